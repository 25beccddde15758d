type: DIM710
description: 4 frequency inputs
family: fbus
input_bytes: 25
parameter_bytes: 1
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: no_signal, count: 4, offset: 0}
  # 16#FFFFFFFF with no signal.
  - {terminal: period, count: 4, offset: 1, encoding: u32, type: UDINT, unit: us}
  - {terminal: counter, count: 4, offset: 17, encoding: u16}
parameters:
  - {name: mode, offset: 0, values: {frequency: 0, encoder: 1}}
