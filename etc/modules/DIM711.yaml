type: DIM711
description: 4 digital outputs with PWM
family: fbus
input_bytes: 18
output_bytes: 17
parameter_bytes: 3
watchdog: true
fbus: {initial_offset: 0, safe_offset: 1, safe_bytes: 1}
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: overload, count: 4, offset: 0}
  - {terminal: state, count: 4, offset: 1}
  - {terminal: first_half_state, count: 4, offset: 2, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms,
     by: step, scalings: {12.5us: {range: [0, 819.1875]}}}
  - {terminal: second_half_state, count: 4, offset: 4, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms,
     by: step, scalings: {12.5us: {range: [0, 819.1875]}}}
outputs:
  - {terminal: out, count: 4, offset: 0}
  - {terminal: first_half, count: 4, offset: 1, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms,
     by: step, scalings: {12.5us: {range: [0, 819.1875]}}}
  - {terminal: second_half, count: 4, offset: 3, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms,
     by: step, scalings: {12.5us: {range: [0, 819.1875]}}}
parameters:
  - {name: pwm, count: 4, offset: 2, bits: 1, values: {"off": 0, "on": 1}}
  - {name: step, count: 4, offset: 2, bit: 4, bits: 1, values: {50us: 0, 12.5us: 1}}
