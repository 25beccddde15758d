(* Something of every kind for a Modbus server to show. *)
TYPE
    Gear : (Low := 1, High := 2, Reverse := -1) INT;
    Recipe : STRUCT
        enabled : BOOL := TRUE;
        dose : REAL := 2.5;
        steps : ARRAY[1..2] OF INT := [7, -8];
    END_STRUCT;
    Link : STRUCT
        id : WORD;
        next : POINTER TO INT;
    END_STRUCT;
END_TYPE

VAR_GLOBAL CONSTANT
    limit : INT := 99;
END_VAR
VAR_GLOBAL
    block AT %MW0 : ARRAY[0..3] OF WORD := [16#1111, 16#2222, 16#3333, 16#4444];
    marker AT %MX1.0 : BOOL;
    lone AT %MX10.3 : BOOL := TRUE;
    percent AT %MW6 : INT(0..100) := 50;
    plain AT %IW2 : WORD;
END_VAR

PROGRAM Main
VAR
    word1 : WORD := 16#1234;
    word2 : WORD := 16#5678;
    long : DWORD := 16#A1B2C3D4;
    huge : LWORD := 16#0102030405060708;
    ratio : REAL := 1.5;
    precise : LREAL := -2.25;
    tiny : SINT := -2;
    byte1 : BYTE := 16#AB;
    byte2 : BYTE := 16#CD;
    flag : BOOL := TRUE;
    flags : ARRAY[0..1999] OF BOOL;
    table : ARRAY[0..7999] OF WORD;
    label : STRING(5) := 'abc';
    wide : WSTRING(2) := "Я";
    gearbox : Gear := Gear#High;
    bounded : DINT(-5..100000) := 3;
    clock : TOD;
    mix : Recipe;
    chain : Link;
    delay : TON;
    count : UDINT;
    twins : ARRAY[0..59] OF UDINT;
    pair : ARRAY[0..99] OF WORD;
    torn : BOOL;
    toggled : WORD;
    shorten : BOOL;
    divisor : INT := 1;
    quotient : INT;
    requests, errors : UDINT;
    i : INT;
END_VAR
count := count + 1;
FOR i := 0 TO 59 DO
    twins[i] := count;
END_FOR;
FOR i := 1 TO 99 DO
    torn := torn OR pair[i] <> pair[0];
END_FOR;
toggled := toggled XOR 16#8000;
IF shorten THEN
    label := 'x';
END_IF;
quotient := limit / divisor;
END_PROGRAM

PROGRAM Other
VAR
    setting : WORD;
END_VAR
;
END_PROGRAM
