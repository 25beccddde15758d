type: AIM728
description: 4 analogue inputs, -20 to 20 V
family: fbus
input_bytes: 17
parameter_bytes: 4
inputs:
  # Anything but 0: the values are not valid.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 4, offset: 1, encoding: i32, raw: [-8388608, 8388608], range: [-20, 20], unit: V}
parameters:
  - {name: filter, count: 4, offset: 0, values: {50Hz: 0, 500Hz: 1, 1000Hz: 2}}
