# A tank that drains all the time, and a pump that keeps its level between two marks.
name: tank
sources: [tank.st]

tasks:
  - name: control
    period: 10ms
    priority: 20
    programs: [Tank]

buses:
  - name: rack
    driver: sim
    task: control
    modules:
      - type: DIM716
        channels: {in1: overflow_switch}
      - type: DIM713
        channels:
          out1: {name: pump, safe: false}
          out2: {name: alarm_lamp, safe: true}
  - name: field
    driver: sim
    period: 100ms
    modules:
      - type: KAPP2-AI8
        address: 5
        channels:
          in1: {name: level, scale: {from: [4, 20], to: [0, 100]}, unit: "%", on_loss: hold}

simulation:
  wires:
    - {from: level, to: overflow_switch, threshold: 95}
  models:
    - {type: integrator, to: level, initial: 10, rate: -8, from: {pump: 20}, min: 0, max: 100}
    - {type: noise, to: level, amplitude: 0.1}
