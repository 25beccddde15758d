type: AIM72503
description: 2 inputs for Russian resistance thermometers
family: fbus
input_bytes: 9
parameter_bytes: 4
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: invalid, count: 2, offset: 0}
  - {terminal: failed, offset: 0, bit: 2}
  - {terminal: no_link, offset: 0, bit: 3}
  - {terminal: open, count: 2, offset: 0, bit: 4, bit_stride: 2}
  - {terminal: shorted, count: 2, offset: 0, bit: 5, bit_stride: 2}
  - {terminal: in, count: 2, offset: 1, encoding: f32, unit: °C}
parameters:
  - {name: zero, offset: 0, max: 0}
  - {name: channels, offset: 1, values: {both: 0, first: 1, second: 2}}
  - name: sensor
    offset: 2
    values: {100P: 0, 50P: 13, 50M: 7, 100M: 14}
  - {name: wires, offset: 3, values: {3: 1, 2: 0}}
