type: AIM792
description: 8 voltage inputs
family: fbus
input_bytes: 21
parameter_bytes: 43
inputs:
  # Bit 0: bad calibration. Bit 1: bad parameters.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: under, count: 8, offset: 3, bit_stride: 2}
  - {terminal: over, count: 8, offset: 3, bit: 1, bit_stride: 2}
  - terminal: in
    count: 8
    offset: 5
    encoding: u16
    unit: V
    by: range
    scalings:
      0..5V: {step: 7.819867e-5}
      0..10V: {step: 1.563973e-4}
      -5..5V: {step: 1.563973e-4, zero: 32768}
      -10..10V: {step: 3.127947e-4, zero: 32768}
parameters:
  - {name: period, offset: 1, min: 1, max: 250, default: 10}    # in ms
  - {name: average, offset: 2, values: {1: 0, 2: 1, 4: 2, 8: 3, 16: 4}}
  - {name: low_limit, count: 8, offset: 3, bits: 16}             # as codes
  - {name: high_limit, count: 8, offset: 19, bits: 16, default: 65535}
  - {name: range, count: 8, offset: 35, values: {0..10V: 1, 0..5V: 0, -5..5V: 2, -10..10V: 3}}
