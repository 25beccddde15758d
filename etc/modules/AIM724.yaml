type: AIM724
description: 2 thermocouple inputs
family: fbus
input_bytes: 13
output_bytes: 4
parameter_bytes: 3
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: invalid, count: 2, offset: 0}
  - {terminal: failed, offset: 0, bit: 2}
  - {terminal: no_link, offset: 0, bit: 3}
  - {terminal: open, count: 2, offset: 0, bit: 4, bit_stride: 2}
  - {terminal: in, count: 2, offset: 1, encoding: f32, unit: °C, by: range,
     scalings: {20mV: {unit: mV}, 50mV: {unit: mV}, 100mV: {unit: mV}, 200mV: {unit: mV}}}
  - {terminal: junction, offset: 9, encoding: f32, unit: °C}
outputs:
  - {terminal: external_junction, offset: 0, encoding: f32, unit: °C}
parameters:
  - {name: zero, offset: 0, max: 0}
  - {name: compensation, offset: 1, values: {internal: 3, external: 1, "off": 2}}
  - name: range
    offset: 2
    default: K
    values: {J: 0, K: 1, "N": 2, T: 3, E: 4, R: 5, S: 6, B: 7, L: 17, 20mV: 8, 50mV: 9, 100mV: 10, 200mV: 11}
