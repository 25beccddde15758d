type: KAPP2-AI8
description: 8 analogue inputs, in mA
family: tbus
input_bytes: 32
inputs:
  - {terminal: in, count: 8, offset: 0, encoding: f32, unit: mA}
