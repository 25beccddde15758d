type: AIM726
description: 2 analogue inputs, 0 to 40 V
family: fbus
input_bytes: 9
inputs:
  - {terminal: in, count: 2, offset: 1, encoding: u32, raw: [0, 8388607], range: [0, 40], unit: V}
