(* As many registers as one request reads, all changing in every cycle. *)
PROGRAM Main
VAR
    registers : ARRAY[0..124] OF UINT;
    i : INT;
END_VAR
FOR i := 0 TO 124 DO
    registers[i] := registers[i] + 1;
END_FOR;
END_PROGRAM
