type: KAPP2-DO8
description: 8 digital outputs
family: tbus
output_bytes: 1
outputs:
  - {terminal: out, count: 8, offset: 0}
