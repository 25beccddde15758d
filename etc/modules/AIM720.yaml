type: AIM720
description: 3 voltage and 3 current inputs, as raw codes
family: fbus
input_bytes: 17
parameter_bytes: 4
inputs:
  # Anything but 0: the values are not valid.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: voltage, count: 3, offset: 1, encoding: u16, raw: [0, 4095]}
  - {terminal: current, count: 3, offset: 7, encoding: u16, raw: [0, 4095]}
  - {terminal: ground, offset: 13, encoding: u16}
  - {terminal: reference, offset: 15, encoding: u16}    # about 2.5 V
parameters:
  - {name: range, offset: 0, values: {0..5V: 0, 0..10V: 1, -5..5V: 2, -10..10V: 3}}
  - {name: period, offset: 1, bits: 16, min: 1, default: 40}    # in steps of 256 us
  - {name: filter_depth, offset: 3, max: 10}
