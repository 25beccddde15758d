type: DIM762
description: 8 digital inputs, the first two with counters
family: fbus
input_bytes: 7
parameter_bytes: 12
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 8, offset: 1}
  - {terminal: counter, count: 2, offset: 2, encoding: u16}
parameters:
  - {name: debounce, offset: 0, values: {none: 0, 200us: 1, 3ms: 2}}
  - {name: counters, offset: 1, values: {"on": 1, "off": 0}}
