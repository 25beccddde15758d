# A pump and a valve on KAPP2 modules. To try it without them: plcd --simulate examples/tbus
name: tbus
sources: [main.st]
buses:
  - name: field
    driver: tbus
    port: /dev/ttyUSB0
    period: 100ms
    modules:
      - type: KAPP2-AI8
        address: 5
        channels:
          in1: {name: level, scale: {from: [4, 20], to: [0, 100]}, unit: "%"}
          under1: wire_broken
      - {type: KAPP2-DI16, address: 3, channels: {in1: enable}}
      - {type: KAPP2-AO4, address: 4, channels: {out1: {name: valve, scale: {from: [4, 20], to: [0, 100]}, safe: 0}}}
      - {type: KAPP2-DO8, address: 6, channels: {out1: pump}}
