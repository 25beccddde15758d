(* Loops, branches, jumps and the forms of assignment. *)
TYPE Level : INT (1..3); END_TYPE

FUNCTION Passes : DINT
VAR_INPUT first, last, step : DINT; END_VAR
VAR i : DINT; END_VAR
FOR i := first TO last BY step DO Passes := Passes + 1; END_FOR
END_FUNCTION

FUNCTION Classify : INT
VAR_INPUT value : LINT; END_VAR
VAR CONSTANT TEN : INT := 10; END_VAR
CASE value OF
    -9223372036854775808..-6: Classify := 1;
    -5..3, 7: Classify := 2;
    TEN: Classify := 3; RETURN;
    11: ;
    5000000000: Classify := 4;
ELSE
    Classify := 5;
END_CASE
Classify := Classify * 10;
END_FUNCTION

PROGRAM Main
VAR
    i, j, n, last : INT; s : SINT; b : BYTE; u : UINT; ul : ULINT; l : LINT; level : Level;
    counters : ARRAY[1..2] OF INT;
    yes : BOOL := TRUE; no, flag : BOOL; letter : CHAR := 'c'; dw : DWORD := 16#FFFF_FFFF;
END_VAR

(* FOR tests before each pass, in the direction of its step *)
as_DINT := Passes(1, 5, 1); as_DINT := Passes(1, 5, 2); as_DINT := Passes(5, 1, -3); // 5 | 3 | 2
as_DINT := Passes(2, 5, -1); as_DINT := Passes(5, 2, 1); // 0 | 0
as_DINT := Passes(4, 4, 1); as_DINT := Passes(4, 4, -1); // 1 | 1
FOR i := 1 TO 3 DO ; END_FOR as_INT := i; FOR i := 9 TO 0 BY -4 DO ; END_FOR as_INT := i; // 4 | -3
FOR i := 5 TO 1 DO ; END_FOR as_INT := i; // 5
last := 10; FOR i := 1 TO last DO last := last - 1; END_FOR as_INT := i; // 6
j := 1; FOR i := 1 TO 4 BY j DO j := 9; n := n + 1; END_FOR as_INT := n; // 4

(* It ends at the ends of its type *)
as_DINT := Passes(2147483646, 2147483647, 1); as_DINT := Passes(0, -2147483648, -2147483648); // 2 | 2
n := 0; FOR b := 0 TO 255 DO n := n + 1; END_FOR as_INT := n; // 256
n := 0; FOR s := 127 TO -128 BY -1 DO n := n + 1; END_FOR as_INT := n; // 256
n := 0; FOR u := 3 TO 0 BY -1 DO n := n + 1; END_FOR as_INT := n; // 4
n := 0; FOR ul := 3 TO 0 BY -2 DO n := n + 1; END_FOR as_INT := n; // 2
n := 0; FOR ul := 16#FFFF_FFFF_FFFF_FFFE TO 16#FFFF_FFFF_FFFF_FFFF DO n := n + 1; END_FOR as_INT := n; // 2
n := 0; FOR l := 9223372036854775806 TO 9223372036854775807 DO n := n + 1; END_FOR as_INT := n; // 2
n := 0; FOR level := 1 TO 3 DO n := n + level; END_FOR as_INT := n; // 6

(* WHILE, REPEAT, EXIT, CONTINUE and JMP *)
n := 0; WHILE no DO n := 1; END_WHILE as_INT := n; REPEAT n := n + 1; UNTIL yes END_REPEAT as_INT := n; // 0 | 1
n := 0;
FOR i := 1 TO 4 DO
    IF i = 2 THEN CONTINUE; END_IF
    FOR j := 1 TO 9 DO
        CASE j OF 3: EXIT; END_CASE
        n := n + i;
    END_FOR
END_FOR
as_INT := n; // 16
n := 0; REPEAT n := n + 1; CONTINUE; n := 99; UNTIL n >= 3 END_REPEAT as_INT := n; // 3
n := 0; WHILE n < 5 DO n := n + 2; CONTINUE; n := 99; END_WHILE as_INT := n; // 6
n := 0;
again: n := n + 1;
IF n < 4 THEN JMP again; END_IF
JMP over; n := 99;
over: as_INT := n; // 4
j := 1; JMP inside; FOR counters[j] := 1 TO 3 DO inside: n := n + 1; END_FOR as_INT := n; // 8

(* IF and CASE *)
IF no THEN n := 1; ELSIF yes THEN n := 2; ELSIF yes THEN n := 3; ELSE n := 4; END_IF as_INT := n; // 2
as_INT := Classify(-6); as_INT := Classify(-5); as_INT := Classify(3); as_INT := Classify(7); // 10 | 20 | 20 | 20
as_INT := Classify(10); as_INT := Classify(11); as_INT := Classify(5000000000); as_INT := Classify(4); // 3 | 0 | 40 | 50
s := -2; CASE s OF -128..-3: n := 1; -2..2: n := 2; END_CASE as_INT := n; // 2
CASE dw OF 0..16#7FFF_FFFF: n := 1; 16#8000_0000..16#FFFF_FFFF: n := 3; END_CASE as_INT := n; // 3
CASE letter OF 'a': n := 1; 'b'..'d': n := 4; END_CASE as_INT := n; // 4

(* Assignments and lazy operators *)
i := b := j := 300; as_INT := j; as_INT := i; // 300 | 44
flag S= yes; flag S= no; flag R= no; as_BOOL := flag; flag R= yes; as_BOOL := flag; // TRUE | FALSE
n := 0; as_BOOL := n <> 0 AND_THEN 1 / n > 0; as_BOOL := n = 0 OR_ELSE 1 / n > 0; // FALSE | TRUE
END_PROGRAM
