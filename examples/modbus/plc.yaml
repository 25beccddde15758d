# Two meters behind one Modbus TCP gateway. To try it without them: plcd --simulate examples/modbus
name: modbus
sources: [main.st]
buses:
  - name: meters
    driver: modbus
    host: 127.0.0.1:1502    # the gateway
    period: 250ms
    channels: {errors: meter_errors}
    modules:
      - {type: METER, address: 1, channels: {power: site_power, energy: site_energy}}
      - {type: METER, address: 2, channels: {relay: {name: heaters_allowed, safe: false}}}
