type: DIM718
description: 8 digital outputs, with PWM on 1 to 4
family: fbus
input_bytes: 18
output_bytes: 17
watchdog: true
inputs:
  - {terminal: overload, count: 4, offset: 0}   # of the pairs 1-2 to 7-8
  - {terminal: state, count: 8, offset: 1}
outputs:
  - {terminal: out, count: 8, offset: 0}
  - {terminal: first_half, count: 4, offset: 1, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
  - {terminal: second_half, count: 4, offset: 3, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
