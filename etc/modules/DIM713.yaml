type: DIM713
description: 2 relay outputs
family: fbus
input_bytes: 2
output_bytes: 1
parameter_bytes: 2
watchdog: true
fbus: {initial_offset: 0, safe_offset: 1, safe_bytes: 1}
inputs:
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: state, count: 2, offset: 1}
outputs:
  - {terminal: out, count: 2, offset: 0}
