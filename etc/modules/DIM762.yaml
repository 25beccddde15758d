type: DIM762
description: 8 digital inputs, the first two with counters
family: fbus
input_bytes: 7
inputs:
  - {terminal: in, count: 8, offset: 1}
  - {terminal: counter, count: 2, offset: 2, encoding: u16}
