type: DIM715
description: 2 digital inputs
family: fbus
input_bytes: 2
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: in, count: 2, offset: 1}
