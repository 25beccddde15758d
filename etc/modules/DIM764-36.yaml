type: DIM764-36
description: 8 counter or timer inputs; the revision with 36 bytes of inputs
family: fbus
input_bytes: 36
output_bytes: 2
parameter_bytes: 19
fbus: {name: DIM764}
inputs:
  # 1 to 5: its FPGA is not ready.
  - {terminal: diagnostic, offset: 0, encoding: u8, type: BYTE, on_loss: 255}
  - {terminal: done, offset: 1, encoding: u8, type: USINT}    # the last command carried out
  - {terminal: undefined, count: 8, offset: 2}
  - {terminal: value, count: 8, offset: 3, encoding: u32, type: UDINT}   # counts, or ticks of 50 MHz
  - {terminal: in, count: 8, offset: 35}
outputs:
  - {terminal: command, offset: 0, encoding: u8, type: USINT}   # done + 1 carries out the resets
  - {terminal: reset, count: 8, offset: 1}
parameters:
  - {name: zero, offset: 0, bits: 16, max: 0}
  - {name: filter_clock, offset: 2, values: {50MHz: 0, 5MHz: 1, 2.5MHz: 2}}
  - {name: mode, count: 8, offset: 3, stride: 2, values: {count: 3, period: 0, interval: 1, phase: 2, "off": 4}}
  - {name: conditional, count: 8, offset: 4, stride: 2, bit: 0, bits: 1, values: {"off": 0, "on": 1}}
  - {name: filter, count: 8, offset: 4, stride: 2, bit: 1, bits: 1, values: {"off": 0, "on": 1}}
  - {name: edge, count: 8, offset: 4, stride: 2, bit: 2, bits: 1, values: {rising: 0, falling: 1}}
