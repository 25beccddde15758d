(* Heats to the recipe's temperature and holds it for the recipe's time. A client writes the recipe
   and sets start. temperature, door_open and heater are channels of plc.yaml. *)
TYPE
    OvenPhase : (Idle, Heating, Baking);
    // The server refuses a value outside a subrange, so the program need not check it.
    OvenRecipe : STRUCT
        degrees : INT(50..300) := 180;
        seconds : INT(1..3600) := 60;
    END_STRUCT;
END_TYPE

PROGRAM Oven
VAR
    start : BOOL;
    recipe : OvenRecipe;
    phase : OvenPhase;
    batches : UDINT;
    baked : TON;
END_VAR

baked(IN := phase = Baking, PT := T#1s * recipe.seconds);
IF door_open OR NOT QUALITY(temperature) THEN
    phase := Idle;
ELSIF phase = Idle AND start THEN
    phase := Heating;
ELSIF phase = Heating AND temperature >= recipe.degrees THEN
    phase := Baking;
ELSIF baked.Q THEN
    phase := Idle;
    batches := batches + 1;
END_IF;
// A command is taken once, so a door that closes later starts nothing.
start := FALSE;
heater := phase <> Idle AND temperature < recipe.degrees;
END_PROGRAM
