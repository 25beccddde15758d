type: KAPP2-DI16
description: 16 digital inputs
family: tbus
tbus: {functions: [3]}
inputs:
  - {terminal: in, count: 16, holding_register: 10}
