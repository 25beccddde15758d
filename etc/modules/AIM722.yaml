type: AIM722
description: 2 current inputs, as raw codes
family: fbus
input_bytes: 9
parameter_bytes: 2
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: overvoltage, count: 2, offset: 0, bit_stride: 2}     # 1 V
  - {terminal: over, count: 2, offset: 0, bit: 1, bit_stride: 2}    # 20.2 mA
  - {terminal: in, count: 2, offset: 1, encoding: i32}
parameters:
  - {name: filter, count: 2, offset: 0, values: {50Hz: 0, 1000Hz: 2, 100Hz: 4, 25Hz: 5}}
