type: DIM713
description: 2 relay outputs
family: fbus
input_bytes: 2
output_bytes: 1
watchdog: true
inputs:
  - {terminal: state, count: 2, offset: 1}
outputs:
  - {terminal: out, count: 2, offset: 0}
