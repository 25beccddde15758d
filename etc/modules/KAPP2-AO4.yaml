type: KAPP2-AO4
description: 4 analogue outputs, 0 to 20 mA
family: tbus
tbus: {word_order: CDAB, functions: [16]}
outputs:
  - {terminal: out, count: 4, holding_register: 10, encoding: f32, raw: [0, 20], unit: mA}
