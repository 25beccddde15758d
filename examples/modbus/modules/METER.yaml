# A made-up power meter with a relay. Take the addresses of a real one from its manual.
type: METER
family: modbus
watchdog: true
modbus: {word_order: CDAB, max_gap: 4}
inputs:
  - {terminal: voltage, count: 3, input_register: 0, encoding: f32, unit: V}
  - {terminal: power, input_register: 10, encoding: i32, step: 0.001, unit: kW}
  - {terminal: energy, input_register: 100, encoding: u64, type: ULINT, unit: Wh, period: 10s}
outputs:
  - {terminal: relay, coil: 0}
