type: AIM731
description: 2 analogue outputs, 0 to 10 V or -10 to 10 V
family: fbus
input_bytes: 5
output_bytes: 4
parameter_bytes: 13
watchdog: true
fbus: {initial_offset: 0, safe_offset: 4, safe_bytes: 4}
inputs:
  # Bits 2 and 3 show the ranges, so a value other than 0 need not be a fault.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: overload, count: 2, offset: 0}
  - {terminal: state, count: 2, offset: 1, encoding: u16, range: [0, 10], unit: V,
     by: range, scalings: {-10..10V: {range: [-10, 10]}}}
outputs:
  - {terminal: out, count: 2, offset: 0, encoding: u16, range: [0, 10], unit: V,
     by: range, scalings: {-10..10V: {range: [-10, 10]}}}
parameters:
  - {name: range, count: 2, offset: 9, values: {0..10V: 0, -10..10V: 1}}
  # 0 is no limit. 1 is 0.15 V/s, and each step about doubles that.
  - {name: slew, count: 2, offset: 11, max: 16}
