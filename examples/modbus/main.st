(* Sheds the heaters while the site draws too much, or its meter cannot be read. *)
PROGRAM Main
VAR
    limit_kw : REAL := 50.0;
    calm : TON;
END_VAR

calm(IN := QUALITY(site_power) AND site_power < limit_kw, PT := T#30s, Q => heaters_allowed);
END_PROGRAM
