(* Each choice commits the fault that its comment names. *)
TYPE Percent : INT (0..100); END_TYPE

INTERFACE Runner
METHOD Run END_METHOD
END_INTERFACE

FUNCTION Half : Percent
VAR_INPUT share : Percent; END_VAR
Half := share / 2;
END_FUNCTION

FUNCTION Element : INT
VAR_INPUT index : DINT; END_VAR
VAR_IN_OUT values : ARRAY[*] OF INT; END_VAR
Element := values[index]; // 1: array index 4 is outside 1..3
END_FUNCTION

PROGRAM Main
VAR
    choice, zero, n : INT; four : INT := 4; huge : ULINT := 16#FFFF_FFFF_FFFF_FFFF; span : TIME;
    row : ARRAY[1..3] OF INT; grid : ARRAY[-1..1, 0..3] OF INT; text : STRING(3); percent : Percent;
    p : POINTER TO ARRAY[0..9] OF INT; r : REFERENCE TO INT; unset : Runner; trim : INT (-5..5);
END_VAR
CASE choice OF
1: n := Element(four, row);
2: n := four / zero; // 2: division by zero
3: huge := huge / TO_ULINT(zero); // 3: division by zero
4: span := span / zero; // 4: division by zero
5: row[four] := 1; // 5: array index 4 is outside 1..3
6: n := row[zero]; // 6: array index 0 is outside 1..3
7: n := grid[zero, four]; // 7: array index 4 is outside 0..3
8: n := grid[huge, 0]; // 8: is outside -1..1
9: n := row[four * 16384 + 1]; // 9: array index 65537 is outside 1..3
10: text[four] := 1; // 10: array index 4 is outside 0..3
11: percent := four * 26; // 11: the value 104 is outside the subrange 0..100
12: n := Half(-four); // 12: the value -4 is outside the subrange 0..100
13: n := p^[four]; // 13: null pointer
14: p := ADR(row); n := p^[four * 100000000]; // 14: outside the program's data
15: p := ADR(row); p^[-four * 100000000] := 1; // 15: outside the program's data
16: r := 1; // 16: unset reference
17: unset.Run(); // 17: null pointer
18: IF zero <> 0 AND four / zero > 1 THEN n := 1; END_IF // 18: division by zero
19: FOR percent := 99 TO 100 + four DO n := percent; END_FOR // 19: the value 101 is outside the subrange 0..100
20: FOR percent := 99 TO 100 DO ; END_FOR n := Half(percent); // 20: the value 101 is outside the subrange 0..100
21: trim := huge; // 21: is outside the subrange -5..5
END_CASE
END_PROGRAM
