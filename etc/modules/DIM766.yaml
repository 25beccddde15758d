type: DIM766
description: 8 supervised digital inputs
family: fbus
input_bytes: 35
parameter_bytes: 24
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: failed, offset: 0}
  - {terminal: broken, count: 8, offset: 1}
  - {terminal: in, count: 8, offset: 2}
  - {terminal: voltage, count: 8, offset: 3, encoding: u16, step: 0.0074655, unit: V}
  - {terminal: current, count: 8, offset: 19, encoding: u16, step: 0.0037422, unit: mA}
parameters:
  # 0 is unsupervised, 1 to 19 stand for 1.8 to 33 kOhm, and 255 is a type 2 input.
  - {name: shunt, count: 8, offset: 0}
  - name: on_delay
    count: 8
    offset: 8
    values: &delays {0ms: 0, 1.4ms: 1, 2.8ms: 2, 4.2ms: 3, 9.8ms: 4, 20ms: 5, 50ms: 6, 100ms: 7, 200ms: 8, 300ms: 9}
  - {name: off_delay, count: 8, offset: 16, values: *delays}
