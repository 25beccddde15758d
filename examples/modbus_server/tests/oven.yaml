# `set` lands between two cycles, as a client's write does.
- name: a batch is baked by its recipe
  steps:
    - set: {Oven.recipe: {degrees: 120, seconds: 30}, Oven.start: true}
    - expect: {Oven.phase: Baking, Oven.start: false}
      within: 11s
    - expect: {temperature: {min: 119, max: 121}, Oven.batches: 0}
      during: 29s
    - expect: {Oven.phase: Idle, Oven.batches: 1, heater: false}
      within: 2s

- name: the door ends a batch, and closing it starts none
  steps:
    - set: {Oven.start: true}
    - expect: {heater: true}
      within: 30ms
    - set: {door_open: true}
    - expect: {heater: false}
      within: 30ms
    - set: {Oven.start: true}
    - advance: 100ms
    - set: {door_open: false}
    - expect: {heater: false, Oven.batches: 0}
      during: 5s
