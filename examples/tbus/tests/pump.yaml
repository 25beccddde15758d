- name: a broken wire stops the pump
  steps:
    - set: {enable: true, level: 40}
    - expect: {pump: true, valve: 60}
      within: 300ms
    - set: {level: -25}    # 0 mA
    - expect: {wire_broken: true, pump: false, valve: 0}
      within: 300ms

- name: so does the loss of the input module
  steps:
    - set: {enable: true}
    - expect: {pump: true}
      within: 300ms
    - lose: {bus: field, position: 2}
    - expect: {pump: false}
      within: 300ms
