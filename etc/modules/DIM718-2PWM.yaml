type: DIM718-2PWM
description: 8 digital outputs, with PWM on 3 and 4; the revision with 10 and 9 bytes
family: fbus
input_bytes: 10
output_bytes: 9
# Its parameters are not documented, so they stay as they are, with whatever safe values they hold.
fbus: {name: DIM718}
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: state, count: 8, offset: 1}
outputs:
  - {terminal: out, count: 8, offset: 0}
  - {terminal: first_half, first: 3, count: 2, offset: 1, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
  - {terminal: second_half, first: 3, count: 2, offset: 3, stride: 4, encoding: u16, range: [0, 3276.75], unit: ms}
