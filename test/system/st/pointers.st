(* Pointers and references. *)
TYPE Node : STRUCT value : INT; next : POINTER TO Node; END_STRUCT END_TYPE

FUNCTION Fill
VAR_INPUT at_start : POINTER TO ARRAY[0..32000] OF BYTE; size : UINT; END_VAR
VAR i : UINT; END_VAR
FOR i := 1 TO size DO at_start^[i - 1] := TO_BYTE(i); END_FOR
END_FUNCTION

FUNCTION OwnInput : DWORD
VAR_INPUT value : DWORD; END_VAR
Fill(ADR(value), 2);
OwnInput := value;
END_FUNCTION

FUNCTION OwnResult : STRING
Fill(ADR(OwnResult), 3);
END_FUNCTION

FUNCTION Bump
VAR_INPUT counter : REFERENCE TO INT; END_VAR
counter := counter + 1;
END_FUNCTION

FUNCTION Larger : REFERENCE TO INT
VAR_IN_OUT a, b : INT; END_VAR
IF a > b THEN Larger REF= a; ELSE Larger REF= b; END_IF
END_FUNCTION

FUNCTION_BLOCK Tick
VAR_OUTPUT count : INT; END_VAR
count := count + 1;
END_FUNCTION_BLOCK

PROGRAM Main
VAR
    a : INT := 1; b : INT := 2; words : ARRAY[0..3] OF WORD := [16#1122, 16#3344, 16#5566];
    p : POINTER TO INT := ADR(a); unset : POINTER TO INT; pp : POINTER TO POINTER TO INT;
    pw : POINTER TO WORD; pd : POINTER TO DWORD; pr : POINTER TO REAL; address : DWORD;
    iec : REF_TO INT; r : REFERENCE TO INT; last : Node := (value := 30);
    first : Node := (value := 12, next := ADR(last)); walk : POINTER TO Node; sum : INT;
    tick : Tick; pt : POINTER TO Tick; rt : REFERENCE TO Tick; bits : DWORD := 16#4000_0000;
    bytes : ARRAY[0..3] OF BYTE := [72, 105]; ps : POINTER TO STRING;
END_VAR

(* Pointers *)
as_INT := p^; p^ := 5; as_INT := a; as_BOOL := unset = 0; as_BOOL := p <> NULL; // 1 | 5 | TRUE | TRUE
pp := ADR(p); pp^ := ADR(b); as_INT := pp^^; iec := REF(a); as_INT := iec^; // 2 | 5
pw := ADR(words); as_WORD := pw[2]; pw := pw + 2; as_WORD := pw^; as_WORD := pw[-1]; // 16#5566 | 16#3344 | 16#1122
as_DWORD := pw - ADR(words); as_BOOL := pw > ADR(words); as_INT := SIZEOF(pw); // 2 | TRUE | 4
address := ADR(words); pd := address + 1; as_DWORD := pd^; // 16#66334411
pr := ADR(bits); as_REAL := pr^; pr^ := 1.0; as_DWORD := bits; // 2.0 | 16#3F800000
pw^.0 := TRUE; as_WORD := words[1]; // 16#3345
ps := ADR(bytes); as_STRING := ps^; // 'Hi'
walk := ADR(first);
WHILE walk <> 0 DO sum := sum + walk^.value; walk := walk^.next; END_WHILE
as_INT := sum; pt := ADR(tick); pt^(); as_INT := pt^.count; // 42 | 1

(* To what is smaller than their type, and to locals *)
Fill(ADR(words), 3); as_WORD := words[0]; as_WORD := words[1]; // 16#0201 | 16#3303
Fill(bytes, SIZEOF(bytes)); as_BYTE := bytes[3]; // 4
as_DWORD := OwnInput(16#AABBCCDD); as_INT := LEN(OwnResult()); // 16#AABB0201 | 3

(* References *)
as_BOOL := __ISVALIDREF(r); r REF= a; as_BOOL := __ISVALIDREF(r); // FALSE | TRUE
r := r + 1; Bump(a); Bump(r); as_INT := a; as_BOOL := ADR(r) = ADR(a); // 8 | TRUE
r REF= Larger(a, b); r := 0; as_INT := a; as_INT := Larger(a, b); // 0 | 2
r REF= 0; as_BOOL := __ISVALIDREF(r); rt REF= tick; rt(); as_INT := tick.count; // FALSE | 2
END_PROGRAM
