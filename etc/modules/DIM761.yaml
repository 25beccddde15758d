type: DIM761
description: 4 digital inputs, the first two with counters
family: fbus
input_bytes: 7
inputs:
  - {terminal: in, count: 4, offset: 1}
  - {terminal: counter, count: 2, offset: 2, encoding: u16}
