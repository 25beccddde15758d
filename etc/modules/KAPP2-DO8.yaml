type: KAPP2-DO8
description: 8 digital outputs
family: tbus
tbus: {functions: [16]}
outputs:
  - {terminal: out, count: 8, holding_register: 10}
