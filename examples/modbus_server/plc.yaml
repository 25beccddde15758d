# An oven that an operator panel or a SCADA system runs over Modbus TCP.
name: oven
sources: [oven.st]

buses:
  - name: rack
    driver: sim
    modules:
      - type: DIM716
        channels: {in1: door_open}
      - type: DIM713
        channels:
          out1: {name: heater, safe: false}
      - type: KAPP2-AI8
        channels:
          in1: {name: temperature, scale: {from: [4, 20], to: [0, 400]}, unit: degC}

services:
  modbus_server:
    listen: 127.0.0.1:15020
    # The same map on RS-485 as well:
    # serial:
    #   - {port: /dev/ttyUSB0, address: 1, baud: 19200}
    coils:
      - {address: 0, var: Oven.start}
    discrete_inputs:
      - {address: 0, var: heater}
      - {address: 1, var: door_open}
    holding_registers:
      - {address: 0, var: Oven.recipe}
    input_registers:
      - {address: 0, var: Oven.phase}
      - {address: 1, var: temperature}
      - {address: 3, var: Oven.batches}

simulation:
  models:
    - {type: integrator, to: temperature, initial: 20, rate: -2, from: {heater: 12}, min: 20, max: 400}
