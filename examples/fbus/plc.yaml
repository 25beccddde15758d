# An oven on Fastwel modules. To try it without them: plcd --simulate examples/fbus
name: fbus
sources: [main.st]
buses:
  - name: rack
    driver: fbus
    port: /dev/ttyUSB0    # or, for a NIM745:  host: 192.0.2.7
    modules:
      - {type: DIM716, parameters: {debounce: 3ms}, channels: {in1: door_closed}}
      - {type: AIM725, parameters: {sensor: Pt100}, channels: {in1: temperature, invalid1: sensor_failed}}
      - {type: DIM713, channels: {out1: heater}}
      - {type: AIM731, parameters: {range1: -10..10V}, channels: {out1: damper}}

simulation:
  models:
    - {type: lag, to: temperature, initial: 20, time_constant: 60s, from: {heater: 400}}
