type: KAPP2-DI16
description: 16 digital inputs
family: tbus
input_bytes: 2
inputs:
  - {terminal: in, count: 16, offset: 0}
