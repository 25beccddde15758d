type: AIM791
description: 8 current inputs
family: fbus
input_bytes: 21
parameter_bytes: 43
inputs:
  # Bit 0: bad calibration. Bit 1: bad parameters. Bit 2: a fault in the measuring path.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  # Both together mean an open circuit.
  - {terminal: under, count: 8, offset: 3, bit_stride: 2}
  - {terminal: over, count: 8, offset: 3, bit: 1, bit_stride: 2}
  - {terminal: in, count: 8, offset: 5, encoding: u16, step: 3.128099e-4, unit: mA,
     by: range, scalings: {0..5mA: {step: 7.820249e-5}}}
parameters:
  - {name: period, offset: 1, min: 1, max: 250, default: 10}    # in ms
  - {name: average, offset: 2, values: {1: 0, 2: 1, 4: 2, 8: 3, 16: 4}}
  - {name: low_limit, count: 8, offset: 3, bits: 16}             # as codes
  - {name: high_limit, count: 8, offset: 19, bits: 16, default: 65535}
  - {name: range, count: 8, offset: 35, values: {0..20mA: 1, 4..20mA: 2, 0..5mA: 0}}
