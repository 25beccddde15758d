type: AIM733
description: 4 analogue inputs, 0 to 5 V or 0 to 2.5 V
family: fbus
input_bytes: 17
parameter_bytes: 8
inputs:
  # Bit 0: the converter misbehaves. Bit 1: it does not respond.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 4, offset: 1, stride: 4, encoding: u24, step: 5.960465e-7, unit: V,
     by: range, scalings: {0..2.5V: {step: 2.980233e-7}}}
  - {terminal: over, count: 4, offset: 4, bit: 0, stride: 4}
  - {terminal: under, count: 4, offset: 4, bit: 1, stride: 4}
  - {terminal: unmeasured, count: 4, offset: 4, bit: 7, stride: 4}
parameters:
  - {name: filter, count: 4, offset: 0, values: {50Hz: 0, 500Hz: 1, 1000Hz: 2, 12.5Hz: 3}}
  - {name: range, count: 4, offset: 4, values: {0..5V: 0, 0..2.5V: 1}}
