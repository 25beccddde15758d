- name: the oven holds its setpoint until its sensor's module is lost
  steps:
    - set: {door_closed: true}
    - expect: {temperature: {min: 179}}
      within: 1m
    - expect: {temperature: {min: 177, max: 181}}
      during: 10s
    - lose: {bus: rack, position: 2}
    - expect: {sensor_failed: true, heater: false}
      within: 30ms
