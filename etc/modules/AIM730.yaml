type: AIM730
description: 2 analogue outputs, 0 to 20 mA or 4 to 20 mA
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
  - {terminal: state, count: 2, offset: 1, encoding: u16, range: [0, 20], unit: mA,
     by: range, scalings: {4..20mA: {range: [4, 20]}}}
outputs:
  - {terminal: out, count: 2, offset: 0, encoding: u16, range: [0, 20], unit: mA,
     by: range, scalings: {4..20mA: {range: [4, 20]}}}
parameters:
  - {name: range, count: 2, offset: 9, values: {0..20mA: 0, 4..20mA: 1}}
  # 0 is no limit. 1 is 0.3 mA/s, and each step about doubles that.
  - {name: slew, count: 2, offset: 11, max: 16}
