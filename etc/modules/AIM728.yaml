type: AIM728
description: 4 analogue inputs, -20 to 20 V
family: fbus
input_bytes: 17
inputs:
  - {terminal: in, count: 4, offset: 1, encoding: i32, raw: [-8388608, 8388608], range: [-20, 20], unit: V}
