type: AIM723
description: 4 current inputs, as raw codes
family: fbus
input_bytes: 17
parameter_bytes: 4
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: under, count: 4, offset: 0, bit_stride: 2}           # 4 mA
  - {terminal: over, count: 4, offset: 0, bit: 1, bit_stride: 2}    # 20.2 mA
  - {terminal: in, count: 4, offset: 1, encoding: i32}
parameters:
  - {name: filter, count: 4, offset: 0, values: {50Hz: 0, 1000Hz: 2, 100Hz: 4, 25Hz: 5}}
