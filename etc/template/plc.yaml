name: template
sources: [main.st]

tasks:
  - name: control
    period: 10ms
    programs: [Motor]

buses:
  - name: rack
    driver: sim
    task: control
    modules:
      - type: DIM716
        channels: {in1: start_button, in2: stop_button}
      - type: DIM713
        channels:
          out1: {name: horn, safe: false}
          out2: {name: contactor, safe: false}
