(* Functions, blocks, programs and actions: what goes in, what comes out, and in which order. *)
TYPE
    Row : ARRAY[1..3] OF INT;
    Labels : ARRAY[0..1] OF STRING(8);
    Pair : STRUCT a : INT := 1; b : INT := 2; END_STRUCT;
END_TYPE
VAR_GLOBAL trail : DINT; shared_text : STRING := 'old'; shared_pair : Pair; END_VAR

FUNCTION Note : INT
VAR_INPUT digit : INT; END_VAR
trail := trail * 10 + digit;
Note := digit;
END_FUNCTION

FUNCTION Spoil : STRING
shared_text := 'new';
shared_pair.a := 9;
Spoil := '!';
END_FUNCTION

FUNCTION Digits : INT
VAR_INPUT a : INT; b : INT := 8; c : INT := 9; END_VAR
Digits := 100 * a + 10 * b + c;
END_FUNCTION

FUNCTION Scribble : INT
VAR_INPUT row : Row; pair : Pair; text : STRING; END_VAR
Scribble := row[3] + pair.a + LEN(text);
row[3] := 0; pair.a := 0; text := '';
END_FUNCTION

FUNCTION Swapped : Pair
VAR_INPUT pair : Pair; END_VAR
Swapped.a := pair.b;
Swapped.b := pair.a;
END_FUNCTION

FUNCTION Squares : Row
VAR i : INT; END_VAR
FOR i := 1 TO 3 DO Squares[i] := i * i; END_FOR
END_FUNCTION

FUNCTION Divide : INT
VAR_INPUT a, b : INT; END_VAR
VAR_OUTPUT rest : INT := -1; parts : Pair; verdict : STRING; END_VAR
IF b = 0 THEN ENO := FALSE; RETURN; END_IF
Divide := a / b; rest := a MOD b; parts.b := a; verdict := 'fine';
END_FUNCTION

FUNCTION Exchange
VAR_IN_OUT a, b : STRING(8); END_VAR
VAR kept : STRING(8); END_VAR
kept := a; a := b; b := kept;
END_FUNCTION

FUNCTION Forgetful : INT
VAR count : INT := 5; row : Row; text : STRING; edge : R_TRIG; END_VAR
VAR_STAT calls : INT; END_VAR
edge(CLK := TRUE);
count := count + 1; row[2] := row[2] + 1; text := CONCAT(text, 'x'); calls := calls + 1;
Forgetful := Forgetful + 1000 * calls + 100 * count + 10 * row[2] + LEN(text) + TO_INT(edge.Q);
END_FUNCTION

FUNCTION_BLOCK Adder
VAR_INPUT step : INT := 1; row : Row; END_VAR
VAR_OUTPUT total : INT; odd : BOOL; pair : Pair; copy : Row; END_VAR
VAR_TEMP scratch : Pair; pad : Row; END_VAR
scratch.b := scratch.b + 1; pad[1] := pad[1] + 1;
total := total + step; odd := total.0; pair.a := scratch.b; pair.b := pad[1]; copy := row;
PROPERTY Goal : INT SET total := Goal; END_SET END_PROPERTY
END_FUNCTION_BLOCK
ACTION Clear: total := 0; END_ACTION

FUNCTION_BLOCK Namer
VAR_IN_OUT labels : Labels; adder : Adder; END_VAR
labels[1] := CONCAT(labels[0], '2');
adder(step := 100);
END_FUNCTION_BLOCK

FUNCTION_BLOCK Edges
VAR_INPUT up : BOOL R_EDGE; down : BOOL F_EDGE; END_VAR
VAR_OUTPUT count : INT; END_VAR
count := count + TO_INT(up) + 10 * TO_INT(down);
END_FUNCTION_BLOCK

PROGRAM Helper
VAR_INPUT gain : INT; END_VAR
VAR_OUTPUT sum : INT; END_VAR
sum := sum + gain;
END_PROGRAM

PROGRAM PLC_PRG
VAR
    row : Row := [1, 2, 3]; other : Row; pair : Pair; text : STRING := 'abcd'; n, rest : INT;
    labels : Labels := ['pump', 'fan']; spare : Labels := ['x']; ok, no : BOOL; long : LINT;
    one, two : Adder; adders : ARRAY[1..2] OF Adder; namer : Namer; edges : Edges;
    texts : ARRAY[1..1] OF STRING;
END_VAR

(* Arguments *)
as_INT := Digits(1, 2, 3); as_INT := Digits(c := 1, a := 2); as_INT := Digits(1, c := 2,); // 123 | 281 | 182
as_INT := Digits(4); as_INT := Digits(b := 0); // 489 | 9
as_INT := Scribble(row, pair, text); as_INT := Scribble(row, pair, text); // 8 | 8
Exchange(labels[0], labels[1]); as_STRING := labels[0]; as_STRING := labels[1]; // 'fan' | 'pump'
as_INT := Forgetful(); as_INT := Forgetful(); // 1612 | 2612

(* Results and outputs *)
pair := Swapped(pair); as_INT := pair.a; as_INT := pair.b; as_INT := Swapped(Swapped(pair)).a; // 2 | 1 | 2
other := Squares(); as_INT := other[3]; as_INT := Scribble(Squares(), Swapped(pair), 'x'); // 9 | 11
as_INT := Divide(7, 2, rest => long, parts => pair, verdict => labels[0]); as_LINT := long; // 3 | 1
as_INT := pair.a; as_INT := pair.b; as_STRING := labels[0]; // 1 | 7 | 'fine'
n := 9; Divide(n, 5, rest => n); as_INT := n; // 4

(* Blocks *)
one(step := 5); one(); two(); as_INT := one.total; as_INT := two.total; // 10 | 1
one.step := 1; one(row := row, total => n, NOT odd => ok, pair => pair, copy => other);
as_INT := n; as_BOOL := ok; as_INT := pair.a; as_INT := pair.b; as_INT := other[3]; // 11 | FALSE | 3 | 1 | 3
one(step := one.total); as_INT := one.total; one.Clear(); as_INT := one.total; // 22 | 0
two := one; two(); as_INT := two.total; as_INT := one.total; // 11 | 0
namer(labels := labels, adder := one); namer(labels := spare, adder := adders[2]);
as_STRING := labels[1]; as_STRING := spare[1]; as_INT := one.total; as_INT := adders[2].total; // 'fine2' | 'x2' | 100 | 100
edges(up := TRUE, down := TRUE); edges(); edges(down := FALSE); edges(); as_INT := edges.count; // 11
Helper(gain := 4); Helper(sum => n); as_INT := n; as_INT := Helper.sum; // 8 | 8

(* EN and ENO *)
n := 7; rest := 7; ok := TRUE;
n := Divide(EN := no, a := 9, b := 2, rest => rest, ENO => ok); as_INT := n; as_INT := rest; as_BOOL := ok; // 7 | 7 | FALSE
n := Divide(EN := TRUE, a := 9, b := 2, ENO => ok); as_INT := n; as_BOOL := ok; // 4 | TRUE
Divide(9, 0, rest => rest, ENO => ok); as_BOOL := ok; as_INT := rest; // FALSE | -1
as_INT := 1 + Digits(EN := no, a := 1); n := ADD(EN := TRUE, IN1 := 1, IN2 := n, ENO => ok); as_INT := n; // 1 | 5
one(EN := no, step := 3, ENO => ok); as_INT := one.step; as_INT := one.total; as_BOOL := ok; // 100 | 100 | FALSE
one(EN := TRUE, ENO => ok); as_INT := one.total; as_BOOL := ok; // 200 | TRUE

(* An argument without a name goes to the first parameter that is still free *)
as_INT := Digits(a := 1, 2, 3); as_INT := Digits(b := 1, 2, 3); as_INT := FIND(STR1 := 'a.b', '.'); // 123 | 213 | 2

(* A result that is its operand unchanged is still a value *)
as_INT := MOVE(shared_pair).b; as_STRING := MOVE(shared_text); shared_pair := MOVE(shared_pair); MOVE(other); // 2 | 'old'

(* From left to right, and each only once *)
trail := 0; n := Note(1) + Note(2) * Note(3); as_DINT := trail; // 123
trail := 0; Digits(c := Note(3), a := Note(1), b := Note(2)); as_DINT := trail; // 123
trail := 0; n := LIMIT(Note(1), Note(2), Note(3)) + MAX(Note(4), Note(5)); as_DINT := trail; // 12345
trail := 0; ok := Note(1) = 0 AND Note(2) = 0; ok := Note(3) > 0 OR Note(4) > 0; as_DINT := trail; // 1234
trail := 0; ok := GT(Note(1), Note(2), Note(3)); n := MUX(Note(1), Note(4), Note(5)); as_DINT := trail; // 12315
trail := 0; row[Note(2)] := Note(1); adders[Note(1)](step := Note(3), total => n); as_DINT := trail; // 1213
trail := 0; row[Note(1)].3 := TRUE; CASE Note(2) OF 1: ; 2: ; END_CASE as_DINT := trail; // 12
trail := 5; as_DINT := trail + Note(1); as_DINT := Note(2) + trail; // 6 | 514
trail := 0; adders[Note(2)].Goal := Note(1); as_DINT := trail; // 12

(* A string or a structure is read before a later operand changes it *)
as_STRING := CONCAT(shared_text, Spoil()); // 'old!'
shared_text := 'old'; as_STRING := LEFT(shared_text, 1 + LEN(Spoil())); // 'ol'
shared_text := 'old'; as_BOOL := shared_text = LEFT('old', 2 + LEN(Spoil())); // TRUE
shared_text := 'old'; texts[LEN(Spoil())] := shared_text; as_STRING := texts[1]; // 'old'
shared_pair.a := 1; as_INT := Scribble(other, shared_pair, Spoil()); // 5
END_PROGRAM
