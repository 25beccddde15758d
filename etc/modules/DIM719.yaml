type: DIM719
description: 8 digital outputs, with PWM on 1 to 4 and half-periods from 0.4 ms
family: fbus
input_bytes: 18
output_bytes: 17
parameter_bytes: 3
watchdog: true
fbus: {initial_offset: 0, safe_offset: 1, safe_bytes: 1}
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: overload, count: 4, offset: 0}   # of the pairs 1-2 to 7-8
  - {terminal: state, count: 8, offset: 1}
  - {terminal: first_half_state, count: 4, offset: 2, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
  - {terminal: second_half_state, count: 4, offset: 4, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
outputs:
  - {terminal: out, count: 8, offset: 0}
  - {terminal: first_half, count: 4, offset: 1, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
  - {terminal: second_half, count: 4, offset: 3, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
parameters:
  - {name: pwm, count: 4, offset: 2, bits: 1, values: {"off": 0, "on": 1}}
