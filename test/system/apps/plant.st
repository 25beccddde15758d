(* Uses most of the language in few lines, as raw material for the mutation test. *)
{define FAST 'yes'}
{attribute 'to_string'}
TYPE Phase : (Idle, Filling := 5, Draining) BYTE := Filling; END_TYPE
TYPE
    Percent : INT(0..100) := 50;
    Point : STRUCT x, y : REAL := 1.5; END_STRUCT;
    Spot EXTENDS Point : STRUCT tag : STRING(8) := 'a$Nb'; seen, held : BIT; END_STRUCT;
    Raw : UNION whole : DWORD; halves : ARRAY[0..1] OF WORD; END_UNION;
    Grid : ARRAY[1..2, -1..1] OF SINT := [2(1), 2, 3(4)];
END_TYPE

VAR_GLOBAL CONSTANT
    COUNT : INT := 3;
    READY : USINT := COUNT - 1;
END_VAR
VAR_GLOBAL RETAIN
    total : LINT;
    spots : ARRAY[1..COUNT] OF Spot := [(x := 2), (tag := 'b', held := TRUE)];
    status AT %MW2 : WORD;
    flag AT %MX4.1 : BOOL;
    alarm AT %QX0.0 : BOOL;
    title : WSTRING(12) := "Tank $00E4";
    cursor : POINTER TO Spot := ADR(spots);
END_VAR

NAMESPACE Tools
FUNCTION Sum : DINT
VAR_IN_OUT values : ARRAY[*] OF INT; END_VAR
VAR_OUTPUT last : INT; END_VAR
VAR i : DINT; END_VAR
VAR_STAT calls : UDINT; END_VAR
calls := calls + 1;
FOR i := LOWER_BOUND(values, 1) TO UPPER_BOUND(values, 1) BY 1 DO
    IF values[i] < 0 THEN CONTINUE; ELSIF values[i] = 99 THEN EXIT; END_IF
    Sum := Sum + values[i];
    last := values[i];
END_FOR
ENO := Sum > 0;
END_FUNCTION
END_NAMESPACE

FUNCTION Shifted : Point
VAR_INPUT from : Point; step : REAL := 0.5; END_VAR
Shifted := from;
Shifted.x := LIMIT(-1E3, from.x + step ** 2, SQRT(ABS(from.y)));
END_FUNCTION

INTERFACE Drive
METHOD Start : BOOL VAR_INPUT speed : Percent; END_VAR END_METHOD
PROPERTY Hours : UDINT GET END_GET END_PROPERTY
END_INTERFACE

FUNCTION_BLOCK Motor IMPLEMENTS Drive
VAR_INPUT go : BOOL R_EDGE; END_VAR
VAR_OUTPUT running : BOOL; END_VAR
VAR sensor AT %I* : BOOL; delay : TON := (PT := T#1s500ms); time_on : UDINT; END_VAR
delay(IN := go OR sensor, Q => running);
METHOD Start : BOOL
VAR_INPUT speed : Percent; END_VAR
VAR_INST tries : INT; END_VAR
tries := tries + 1;
Start := speed > 0 AND_THEN THIS^.running;
END_METHOD
PROPERTY Hours : UDINT
GET Hours := time_on / 3600; END_GET
SET time_on := Hours * 3600; END_SET
END_PROPERTY
END_FUNCTION_BLOCK

FUNCTION_BLOCK Pump EXTENDS Motor
VAR_IN_OUT place : Point; END_VAR
VAR size : INT; END_VAR
SUPER^();
place := Shifted(place, step := size);
METHOD FB_init : BOOL
VAR_INPUT retains, copies : BOOL; given : INT; END_VAR
size := given;
END_METHOD
METHOD OVERRIDE Start : BOOL
VAR_INPUT speed : Percent; END_VAR
Start := NOT SUPER^.Start(speed / 2);
END_METHOD
END_FUNCTION_BLOCK

PROGRAM Control
VAR_INPUT limit : INT; END_VAR
VAR
    pump : Pump(7);
    drive : Drive := pump;
    now : Phase;
    cells : Grid;
    raw : Raw;
    row : ARRAY[0..8] OF INT := [1, 2, 3, 4, 5, 6, 7, 8, 9];
    near : REFERENCE TO INT;
    where : Point;
    text : STRING;
    day : DT := DT#2026-01-31-08:30:00;
    counter : CTU;
END_VAR
VAR_TEMP n : INT; ok : BOOL; END_VAR
pump(go := %IX0.1, place := where);
near REF= row[n];
{IF defined (FAST) AND hasvalue (FAST, 'yes')}
total := total + Tools.Sum(EN := TRUE, values := row, last => near, ENO => ok);
{ELSE}
total := 0;
{END_IF}
CASE now OF
    Idle: now := Phase#Filling;
    Filling, Phase.Draining: alarm S= drive.Start(Percent#20);
ELSE
    Tidy();
END_CASE
WHILE n < limit DO n := n + SIZEOF(raw) MOD 3; END_WHILE
REPEAT raw.halves[1] := SHL(status, 2) XOR 16#FF; UNTIL NOT status.READY END_REPEAT
again: cursor^.seen := raw.whole.%B1 <> 0 & flag;
IF drive <> 0 AND drive.Hours > 5 THEN pump.Hours := 0; JMP again; END_IF
text := CONCAT(TO_STRING(now), MID(spots[2].tag, 1, LEN(title)));
day := day + T#1h;
counter(CU := ok, PV := MUX(n, 1, cells[2, -1], SEL(ok, 3, REAL_TO_INT(where.x))));
ACTION Tidy:
limit := 0; status.3 := FALSE;
END_ACTION
END_PROGRAM

PROGRAM Report
VAR_EXTERNAL flag : BOOL; END_VAR
VAR seen : UINT; END_VAR
seen := seen + BOOL_TO_UINT(flag);
END_PROGRAM

CONFIGURATION Plant
RESOURCE Cpu ON PLC
    TASK fast(INTERVAL := T#5ms, PRIORITY := 1);
    TASK change(SINGLE := flag, PRIORITY := 9);
    PROGRAM line WITH fast : Control(limit := COUNT);
    PROGRAM RETAIN log WITH change : Report;
END_RESOURCE
VAR_CONFIG
    Cpu.line.pump.sensor AT %IX1.0 : BOOL;
    line.where : Point := (y := 4);
END_VAR
END_CONFIGURATION
