name: the horn warns before the motor starts
steps:
  - set: {start_button: true}
  - advance: 100ms
  - set: {start_button: false}
  - expect: {horn: true, contactor: false}
    during: 1.8s
  - expect: {horn: false, contactor: true}
    within: 200ms
  - set: {stop_button: true}
  - expect: {contactor: false}
    within: 20ms
