type: KAPP2-AI8
description: 8 analogue inputs, in mA
family: tbus
tbus: {word_order: CDAB, functions: [3]}
inputs:
  # This one module begins at register 11.
  - {terminal: in, count: 8, holding_register: 11, encoding: f32, unit: mA}
  - {terminal: under, count: 8, of: in, below: 4}    # an open circuit
  - {terminal: over, count: 8, of: in, above: 20}    # a short circuit
