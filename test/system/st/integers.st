(* BOOL, integers and bit strings. Most rules appear twice: folded, and worked out at run time. *)
PROGRAM Main
VAR
    yes : BOOL := TRUE; no : BOOL;
    s : SINT := -128; i : INT := 32767; d : DINT := -2147483648;
    l : LINT := -9223372036854775808;
    us : USINT := 255; ud : UDINT := 4000000000; ul : ULINT := 18446744073709551615;
    b : BYTE := 16#81; w : WORD := 65535; dw : DWORD := 16#1234_5678; lw : LWORD;
    zero : INT; one : INT := 1; two : INT := 2; minus : INT := -1; seven : INT := 7;
    long_minus : LINT := -1; long_five : ULINT := 5; year : INT := 2024;
END_VAR
VAR CONSTANT READY : INT := 7; END_VAR

(* Literals *)
as_INT := 2#1010_0101; as_INT := 8#17; as_INT := 16#fF; as_DINT := 1_000_000; // 165 | 15 | 255 | 1000000
as_INT := INT#-5; as_WORD := WORD#16#AB; as_INT := +3; as_INT := 010; // -5 | 16#AB | 3 | 10
as_BOOL := BOOL#1; as_BOOL := 0; as_BOOL := BOOL#TRUE; as_BOOL := yes = 1; // TRUE | FALSE | TRUE | TRUE
as_LINT := l; as_ULINT := ul; // -9223372036854775808 | 18446744073709551615
as_LINT := 3000000000 * 3; as_DINT := -7 / 2; // 9000000000 | -3
as_LREAL := 4294967296 * 2147483648; // 9.223372036854776e+18

(* Precedence *)
as_INT := 1 + two * 3; as_INT := seven - two - one; as_INT := 20 / two * 5; // 7 | 4 | 50
as_INT := seven + 9 MOD 4 * 2; as_INT := -seven + 1; as_INT := 1 - -one; // 9 | -6 | 2
as_BOOL := yes OR yes AND no; as_BOOL := yes XOR yes OR yes; // TRUE | TRUE
as_BOOL := yes XOR yes & no; as_BOOL := NOT no AND no; as_BOOL := one < two = yes; // TRUE | FALSE | TRUE

(* Width and wrapping *)
as_DWORD := w + 1; as_WORD := w + 1; as_DWORD := WORD#65535 + 1; // 65536 | 0 | 65536
as_DINT := i + 1; as_INT := i + 1; as_INT := (i + i) / 2; // 32768 | -32768 | 32767
as_DINT := INT_TO_DINT(i + 1); as_BOOL := us + 1 > us; // -32768 | TRUE
as_LINT := d - 1; as_LINT := d - LINT#1; as_LINT := l - 1; // 2147483647 | -2147483649 | 9223372036854775807
as_ULINT := ul + 2; as_ULINT := ud + ud; as_ULINT := w * w; // 1 | 3705032704 | 4294836225
as_LINT := WORD#1 - WORD#2; as_LINT := b - us; // 4294967295 | 4294967170
as_INT := -s; as_DINT := -d; as_INT := -us; // 128 | -2147483648 | -255
as_INT := ABS(s); as_DINT := ABS(d); as_INT := ABS(-4); as_UDINT := ABS(ud); // 128 | -2147483648 | 4 | 4000000000

(* Division *)
as_INT := -seven / two; as_INT := -seven MOD two; as_INT := seven MOD -two; // -3 | -1 | 1
as_INT := seven MOD zero; as_INT := 7 MOD 0; as_UDINT := ud MOD 0; // 0 | 0 | 0
as_DINT := d / minus; as_DINT := d MOD minus; as_DINT := d / -1; // -2147483648 | 0 | -2147483648
as_LINT := l / minus; as_LINT := l MOD -1; // -9223372036854775808 | 0
as_UDINT := ud / 3; as_ULINT := ul / 2; as_DINT := -seven / UDINT#2; // 1333333333 | 9223372036854775807 | -3
as_LINT := seven / UDINT#2 - 4; as_LINT := INT#7 / UDINT#2 - 4; // -1 | -1

(* Mixed signs go by the values *)
as_BOOL := minus < ud; as_BOOL := minus < ul; as_BOOL := ul > l; // TRUE | TRUE | TRUE
as_BOOL := ul = long_minus; as_BOOL := w = minus; as_BOOL := ud > -1; // FALSE | FALSE | TRUE
as_LINT := MIN(minus, ud); as_UDINT := MAX(minus, ud); // -1 | 4000000000
as_LINT := MIN(long_minus, long_five); as_ULINT := MAX(long_minus, long_five); // -1 | 5
as_ULINT := MAX(ul, minus); as_ULINT := LIMIT(0, long_minus, long_five); // 18446744073709551615 | 0

(* Shifts, rotations and NOT keep the operand's width *)
as_DINT := SHL(year, 14); as_DINT := SHL(INT#2024, 14); as_WORD := SHL(b, 1); // 0 | 0 | 2
as_BYTE := SHL(b, 8); as_DWORD := SHR(dw, 32); as_DWORD := SHL(dw, minus); // 0 | 0 | 0
as_SINT := SHR(s, 2); as_SINT := SHR(s, 200); as_BYTE := SHR(b, seven); // -32 | -1 | 1
as_BYTE := ROL(b, 1); as_BYTE := ROR(b, 1); as_BYTE := ROL(b, 9); as_BYTE := ROL(b, minus); // 3 | 16#C0 | 3 | 16#C0
as_BYTE := ROL(b, ul - 1); as_BYTE := SHL(b, ul); // 16#60 | 0
as_DWORD := ROL(dw, 8); as_DWORD := ROR(dw, zero); as_INT := ROR(one, 1); // 16#34567812 | 16#12345678 | -32768
as_DWORD := SHL(1, seven + 13); as_LWORD := SHL(1, seven + 33); // 16#100000 | 16#10000000000
as_WORD := NOT b; as_DINT := NOT seven; as_WORD := w AND NOT 1; // 16#7E | -8 | 16#FFFE
as_BOOL := (NOT 16#FF AND ul) = 16#FFFF_FFFF_FFFF_FF00; as_BOOL := (NOT 1 AND b) = 128; // TRUE | TRUE
as_BYTE := b AND 16#0F; as_BYTE := b OR 2; as_BYTE := b XOR 16#FF; // 1 | 16#83 | 16#7E

(* Bits and parts *)
as_BOOL := b.0; as_BOOL := b.1; as_BOOL := b.READY; as_BOOL := d.31; // TRUE | FALSE | TRUE | TRUE
as_BYTE := dw.%B1; as_WORD := dw.%W1; as_BOOL := dw.%B0.%X3; // 16#56 | 16#1234 | TRUE
lw.63 := TRUE; lw.%B1 := 16#AB; as_LWORD := lw; // 16#800000000000AB00
year.15 := yes; as_INT := year; year.15 := no; as_INT := year; // -30744 | 2024

(* Conversions *)
as_SINT := INT_TO_SINT(i); as_UINT := TO_UINT(minus); as_LINT := TO_LINT(ud); // -1 | 65535 | 4000000000
as_LWORD := SINT_TO_LWORD(s); as_INT := WORD_TO_INT(w); // 16#FFFFFFFFFFFFFF80 | -1
as_BOOL := TO_BOOL(d); as_BOOL := INT_TO_BOOL(256); as_INT := BOOL_TO_INT(yes); // TRUE | TRUE | 1
as_WORD := INT_TO_BCD(year); as_INT := BCD_TO_INT(b); // 16#2024 | 81
as_UINT := WORD_BCD_TO_UINT(16#9876); as_WORD := UINT_TO_BCD_WORD(409); // 9876 | 16#0409
as_BOOL := IS_VALID_BCD(dw); as_BOOL := IS_VALID_BCD(BYTE#16#1A); // TRUE | FALSE
as_DWORD := TO_BIG_ENDIAN(dw); as_INT := FROM_BIG_ENDIAN(one); // 16#78563412 | 256
as_DWORD := TO_LITTLE_ENDIAN(dw); as_INT := FROM_LITTLE_ENDIAN(one); // 16#12345678 | 1

(* Operators as functions *)
as_INT := ADD(one, two, 4); as_INT := SUB(IN2 := one, IN1 := seven); // 7 | 6
as_INT := MUL(two, 3, seven); as_INT := DIV(seven, two); as_INT := MOD(seven, 4); // 42 | 3 | 3
as_BYTE := AND(b, 3, 255); as_BOOL := OR(no, no, yes); as_BOOL := XOR(yes, yes, yes); // 1 | TRUE | TRUE
as_BOOL := NOT(no); as_INT := MOVE(seven); as_BOOL := NE(one, two); // TRUE | 7 | TRUE
as_BOOL := GT(seven, two, one); as_BOOL := GT(seven, one, two); as_BOOL := GE(two, 2, 1); // TRUE | FALSE | TRUE
as_BOOL := EQ(one, 1, two); as_BOOL := LE(one, 1, two); as_BOOL := LT(one, 1, two); // FALSE | TRUE | FALSE

(* Selection *)
as_INT := MIN(seven, two, 5); as_INT := MAX(minus, us); as_BOOL := MAX(no, yes); // 2 | 255 | TRUE
as_INT := LIMIT(0, minus, 5); as_INT := LIMIT(MX := 5, IN := seven, MN := 0); // 0 | 5
as_INT := SEL(no, 1, 300); as_INT := SEL(yes, 1, 300); as_BOOL := SEL(yes, 0, 1); // 1 | 300 | TRUE
as_INT := MUX(one, 10, 20, 30); as_INT := MUX(seven, 10, 20, 30); as_INT := MUX(minus, 1, 2); // 20 | 30 | 2
as_INT := SEL(no, 4, one / zero); as_INT := MUX(two, one / zero, 1, 300); // 4 | 300
as_REAL := SEL(no, 128, 200) - 300; as_BOOL := MUX(zero, 200, 250) - 201 < 0; // -172.0 | TRUE
as_LINT := SEL(yes, 1, 5000000000); as_REAL := SEL(yes, 1, 2.5); // 5000000000 | 2.5
as_REAL := MUX(two, 1, 2, 2.5); as_LINT := MUX(zero, -1, 4000000000); // 2.5 | -1
END_PROGRAM
