type: AIM727
description: 4 voltage inputs, as raw codes
family: fbus
input_bytes: 17
parameter_bytes: 4
inputs:
  # Anything but 0: the values are not valid.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 4, offset: 1, encoding: u32}
parameters:
  - {name: filter, count: 4, offset: 0, values: {50Hz: 0, 500Hz: 1, 1000Hz: 2}}
