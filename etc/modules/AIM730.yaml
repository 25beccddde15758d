type: AIM730
description: 2 analogue outputs, 0 to 20 mA
family: fbus
input_bytes: 5
output_bytes: 4
watchdog: true
inputs:
  - {terminal: state, count: 2, offset: 1, encoding: u16, range: [0, 20], unit: mA}
outputs:
  - {terminal: out, count: 2, offset: 0, encoding: u16, range: [0, 20], unit: mA}
