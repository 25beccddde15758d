type: AIM725
description: 2 resistance thermometer inputs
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
  - {terminal: in, count: 2, offset: 1, encoding: f32, unit: °C, by: sensor,
     scalings: {150ohm: &ohms {unit: Ω}, 300ohm: *ohms, 600ohm: *ohms, 1500ohm: *ohms, 3000ohm: *ohms}}
parameters:
  - {name: zero, offset: 0, max: 0}
  - {name: channels, offset: 1, values: {both: 0, first: 1, second: 2}}
  - name: sensor
    offset: 2
    values: {Pt100: 0, Pt200: 1, Pt500: 2, Pt1000: 3, Ni100: 4, Ni120: 5, Cu50: 7, Pt50: 13, Cu100: 14,
             150ohm: 8, 300ohm: 9, 600ohm: 10, 1500ohm: 11, 3000ohm: 12}
  - {name: wires, offset: 3, values: {3: 1, 2: 0}}
