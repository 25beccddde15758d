- name: the heaters go at once and come back after half a minute
  steps:
    - expect: {heaters_allowed: true}
      within: 31s
    - set: {site_power: 60}
    - expect: {heaters_allowed: false}
      within: 600ms
    - set: {site_power: 20}
    - expect: {heaters_allowed: false}
      during: 29s
    - expect: {heaters_allowed: true}
      within: 2s
