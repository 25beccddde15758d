type: AIM729
description: 2 voltage inputs, as raw codes
family: fbus
input_bytes: 9
parameter_bytes: 2
inputs:
  # Anything but 0: the values are not valid.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 2, offset: 1, encoding: i32}
parameters:
  - {name: filter, count: 2, offset: 0, values: {50Hz: 0, 500Hz: 1, 1000Hz: 2}}
