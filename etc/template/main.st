(* A motor starter: the horn warns for two seconds, and then the motor runs until it is stopped.
   The buttons, the horn and the contactor are channels of plc.yaml. *)
PROGRAM Motor
VAR
    wanted : RS;
    warning : TON;
END_VAR

wanted(S := start_button, R1 := stop_button);
warning(IN := wanted.Q1, PT := T#2s);
contactor := warning.Q;
horn := wanted.Q1 AND NOT contactor;
END_PROGRAM
