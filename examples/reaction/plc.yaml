# How fast an output follows an input on a rack of twelve FBUS modules. Its 139 bytes take 0.82 ms
# to exchange. `flush: true` on the bus sends the outputs in a second exchange, a period sooner.
name: reaction
sources: [reaction.c]

tasks:
  - {name: scan, period: 2ms, priority: 30, programs: [Copy]}

buses:
  - name: rack
    driver: sim
    task: scan
    flush: false
    modules:
      - type: OM751
      - type: DIM718-2PWM
        channels: {out7: response}
      - type: DIM716
      - type: DIM716
        channels: {in1: stimulus}
      - type: AIM726
      - type: AIM726
      - type: AIM726
      - type: AIM726
      - type: AIM728
      - type: AIM728
      - type: AIM728
      - type: AIM728

simulation:
  buses:
    rack: {exchange_time: 0.82ms}
  models:
    # Each edge comes 10 us later in the scan than the one before, so 200 edges try every phase.
    - {type: square, to: stimulus, period: 20.02ms, delay: 10ms}
