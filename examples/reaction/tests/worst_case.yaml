name: an edge that just misses a read is answered within two periods and one exchange
steps:
  - set: {stimulus: false}
  - advance: 10.001ms
  - set: {stimulus: true}
  - expect: {response: false}
    during: 4.8ms
  - expect: {response: true}
    within: 20us
