(* Enumerations, subranges, aliases, structures, unions and arrays, with their initial values. *)
TYPE
    Phase : (Idle, Filling := 5, Full);
    Door : (Open := 2, Full := 9) BYTE;
    Gear : (Reverse := -1, Neutral := 0, Forward := 1);
    Start : Phase := Filling;
    Percent : INT (10..100);
    Speed : REAL := 1.5;
    Row : ARRAY[1..3] OF INT := [7, 8, 9];
    Zone : STRUCT warm : DINT := 21; name : STRING(8) := 'zone'; steps : Row; END_STRUCT;
    Hot : Zone := (warm := 60);
    House : STRUCT zones : ARRAY[0..1, 0..1] OF Zone; attic : Zone := (name := 'attic'); END_STRUCT;
    Room EXTENDS Zone : STRUCT doors : INT := 2; END_STRUCT;
    Gaps : STRUCT a : BYTE; b : LREAL; c : WORD; END_STRUCT;
    Flags : STRUCT first, second : BIT; third : BIT := TRUE; END_STRUCT;
    Overlay : UNION whole : DWORD; bytes : ARRAY[0..3] OF BYTE; number : REAL; flag : BOOL; END_UNION;
END_TYPE
{attribute 'pack_mode' := '1'}
TYPE Packed : STRUCT a : BYTE; b : LREAL; c : WORD; END_STRUCT END_TYPE
{attribute 'to_string'}
TYPE Colour : (Red, Green); END_TYPE

FUNCTION_BLOCK Heater
VAR_INPUT zone : Zone; gain : INT := 3; END_VAR
END_FUNCTION_BLOCK

FUNCTION Fresh : DINT
VAR house : House; hot : ARRAY[1..2] OF Hot; END_VAR
house.zones[1, 1].warm := house.zones[1, 1].warm + 1;
Fresh := house.zones[1, 1].warm + hot[2].warm;
END_FUNCTION

FUNCTION Sum : DINT
VAR_IN_OUT values : ARRAY[*] OF INT; END_VAR
VAR i : DINT; END_VAR
FOR i := LOWER_BOUND(values, 1) TO UPPER_BOUND(values, 1) DO Sum := Sum + values[i]; END_FOR
END_FUNCTION

FUNCTION Twice : DINT
VAR_IN_OUT values : ARRAY[*] OF INT; END_VAR
Twice := 2 * Sum(values);
END_FUNCTION

FUNCTION_BLOCK Corner
VAR_IN_OUT grid : ARRAY[*, *] OF INT; END_VAR
grid[UPPER_BOUND(grid, 1), LOWER_BOUND(grid, 2)] := 99;
END_FUNCTION_BLOCK

PROGRAM Main
VAR CONSTANT N : INT := 2; PRIMES : ARRAY[0..N] OF INT := [2, 3, 5]; END_VAR
VAR
    phase : Phase; door : Door; gear : Gear; start : Start; own : (Up, Down) := Down;
    colour : Colour := Green; percent : Percent; speeds : ARRAY[1..2] OF Speed;
    house, other : House; room : Room := (warm := 5); hot : Hot := (name := 'hot');
    zones : ARRAY[1..3] OF Zone := [(warm := 1), (steps := [4])];
    heaters : ARRAY[1..2] OF Heater := [(gain := 4, zone := (warm := 2))];
    left, right : Row; a, b : INT := 6; flags : Flags; overlay : Overlay; packed : Packed;
    grid : ARRAY[-1..0, 1..N + 1] OF INT := [1, 2, 3, 4, 5, 6]; bare : ARRAY[0..2] OF INT := 1, 2, 3;
    runs : ARRAY[1..6] OF INT := [2(5), 1, 2(), 9]; nested : ARRAY[1..2] OF Row := [[1, 2, 3]];
    names : ARRAY[1..2] OF STRING(3) := ['one', 'two']; corner : Corner; one : BYTE := 1;
END_VAR

(* Enumerations, subranges and aliases *)
as_Phase := phase; as_Door := door; as_Gear := gear; as_Phase := start; // Idle | Open | Neutral | Filling
phase := Full; door := Full; as_INT := phase; as_INT := door; as_INT := own; // 6 | 9 | 1
as_BOOL := Full = door; as_BOOL := phase > Phase#Filling; as_Phase := Phase.Filling + 1; // TRUE | TRUE | Full
as_INT := SIZEOF(door); as_INT := SIZEOF(Phase); as_Phase := MIN(phase, Filling); // 1 | 2 | Filling
as_STRING := TO_STRING(colour); as_STRING := TO_STRING(phase); // 'Green' | '6'
as_INT := percent; percent := percent * 10; as_INT := percent + 1; as_REAL := speeds[2]; // 10 | 101 | 1.5

(* Initial values *)
as_DINT := house.zones[1, 0].warm; as_INT := house.zones[1, 1].steps[3]; // 21 | 9
as_STRING := house.attic.name; as_DINT := house.attic.warm; // 'attic' | 21
as_DINT := room.warm; as_STRING := room.name; as_INT := room.doors; // 5 | 'zone' | 2
as_DINT := hot.warm; as_STRING := hot.name; as_INT := hot.steps[1]; // 60 | 'hot' | 7
as_DINT := zones[1].warm; as_DINT := zones[2].warm; as_DINT := zones[3].warm; // 1 | 21 | 21
as_INT := zones[2].steps[1]; as_INT := zones[2].steps[2]; // 4 | 8
as_INT := heaters[1].gain; as_DINT := heaters[1].zone.warm; as_STRING := heaters[1].zone.name; // 4 | 2 | 'zone'
as_INT := heaters[2].gain; as_DINT := heaters[2].zone.warm; // 3 | 21
as_DINT := Fresh(); as_DINT := Fresh(); // 82 | 82
left[1] := 0; a := 0; as_INT := right[1]; as_INT := b; // 7 | 6
as_INT := runs[2]; as_INT := runs[3]; as_INT := runs[5]; as_INT := runs[6]; // 5 | 1 | 0 | 9
as_INT := nested[1][2]; as_INT := nested[2][2]; as_INT := bare[2]; as_STRING := names[2]; // 2 | 8 | 3 | 'two'

(* Whole values are copied *)
house.zones[one, 0].name := 'cellar'; other := house; house.zones[1, 0].name := '';
as_STRING := other.zones[1, 0].name; right := left; as_INT := right[1]; // 'cellar' | 0
zones[3] := SEL(one = 1, zones[2], zones[1]); as_DINT := zones[3].warm; // 1

(* Layout *)
as_INT := SIZEOF(Gaps); as_INT := SIZEOF(Packed); as_INT := SIZEOF(grid); as_INT := SIZEOF(Flags); // 24 | 11 | 12 | 1
packed.b := 2.5; packed.c := 7; as_LREAL := packed.b * packed.c; // 17.5
flags.second := TRUE; as_BOOL := flags.first; as_BOOL := flags.second; as_BOOL := flags.third; // FALSE | TRUE | TRUE
overlay.number := 1.0; as_DWORD := overlay.whole; as_BYTE := overlay.bytes[3]; // 16#3F800000 | 16#3F
overlay.whole := 2; as_BOOL := overlay.flag AND TRUE; as_INT := SIZEOF(overlay); // TRUE | 4

(* Indices, and arrays of any length *)
as_INT := grid[-1, 3]; as_INT := grid[one - 1, one]; as_INT := PRIMES[PRIMES[one - 1]]; // 3 | 4 | 5
as_DINT := LOWER_BOUND(grid, 1); as_DINT := UPPER_BOUND(grid, 2); // -1 | 3
as_DINT := Sum(bare); as_DINT := Twice(runs); as_DINT := Sum(nested[2]); // 6 | 40 | 24
corner(grid := grid); as_INT := grid[0, 1]; as_INT := grid[-1, 3]; // 99 | 3
END_PROGRAM
