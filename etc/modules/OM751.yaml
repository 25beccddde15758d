type: OM751
description: field power supply with supervision
family: fbus
input_bytes: 2
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: failed, offset: 1, bit: 0}       # fuse missing or blown, or under 12 V
  - {terminal: good, offset: 1, bit: 1}         # fuse good and over 15 V
  - {terminal: overvoltage, offset: 1, bit: 2}  # over 30 V
