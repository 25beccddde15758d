(* Holds the oven at its setpoint while the door is closed, and opens the damper when it is too hot. *)
PROGRAM Main
VAR
    setpoint : REAL := 180.0;
    heating : RS;
END_VAR

heating(S := temperature < setpoint - 2.0,
        R1 := temperature > setpoint OR sensor_failed OR NOT door_closed OR NOT QUALITY(door_closed),
        Q1 => heater);
damper := LIMIT(0.0, temperature - setpoint - 5.0, 10.0);
END_PROGRAM
