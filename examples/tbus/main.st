(* Pumps while that is enabled and the level can be trusted, and closes the valve as the tank fills. *)
PROGRAM Main
pump := enable AND QUALITY(enable) AND QUALITY(level) AND NOT wire_broken AND level < 90.0;
valve := SEL(pump, 0.0, LIMIT(0.0, 100.0 - level, 100.0));
END_PROGRAM
