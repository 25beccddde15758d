(* Strings and characters of both widths, and the conversions to and from them. *)
FUNCTION Measure : INT
VAR_IN_OUT CONSTANT text : STRING; END_VAR
Measure := LEN(text);
END_FUNCTION

FUNCTION Brief : STRING(3)
VAR_INPUT text : STRING(5); END_VAR
Brief := RIGHT(text, 4);
END_FUNCTION

PROGRAM Main
VAR CONSTANT SIZE : INT := 2; END_VAR
VAR
    text : STRING := 'abcdef'; empty : STRING; short : STRING(SIZE * 2); usual : STRING;
    long : STRING(1000); wide : WSTRING := "añb€"; wide_short : WSTRING[2];
    letter : CHAR := 'x'; wide_letter : WCHAR := "€"; behind : POINTER TO STRING;
    n : INT; minus : INT := -1; yes : BOOL := TRUE; real_value : REAL := 0.1; zero : REAL;
END_VAR

(* Literals and sizes *)
as_INT := LEN('$$$'$L$N$P$R$T$41'); as_STRING := '$41"'; as_INT := LEN('ñ'); // 8 | 'A"' | 2
as_INT := LEN(wide); as_BOOL := "$20AC" = RIGHT(wide, 1); as_INT := LEN("😀"); // 4 | TRUE | 2
as_INT := SIZEOF(usual); as_INT := SIZEOF(short); as_INT := SIZEOF(wide_short); // 81 | 5 | 6

(* Assignment cuts, and nothing else does *)
short := text; wide_short := wide; as_STRING := short; as_WSTRING := wide_short; // 'abcd' | "añ"
as_STRING := Brief(text); as_STRING := CONCAT(short, short); // 'bcd' | 'abcdabcd'
FOR n := 1 TO 100 DO long := CONCAT(long, '0123456789'); END_FOR
usual := long; as_INT := LEN(usual); as_INT := LEN(long); as_INT := LEN(CONCAT(long, long)); // 80 | 1000 | 2000
as_INT := LEN(LEFT(long, 300)); as_INT := LEN(RIGHT(long, 301)); as_INT := LEN(MID(long, 302, 5)); // 300 | 301 | 302
as_INT := LEN(INSERT(long, text, 500)); as_INT := LEN(DELETE(long, 1, 1)); // 1006 | 999
as_INT := LEN(REPLACE(long, text, 1, 999)); as_INT := FIND(CONCAT(long, text), 'a'); // 1005 | 1001
as_INT := LEN(SEL(yes, text, long)); as_INT := LEN(MIN(text, long)); // 1000 | 1000
as_INT := LEN(TO_STRING(TO_WSTRING(long))); as_INT := Measure(long); // 1000 | 1000
behind := ADR(long);
as_INT := LEN(behind^); as_INT := Measure(LEFT(behind^, 200)); // 1000 | 200
as_BOOL := EQ(LEFT(behind^, 200), LEFT(long, 200), LEFT(behind^, 200)); // TRUE

(* A result may go where an input came from *)
usual := 'ab'; usual := CONCAT(usual, '-', usual); as_STRING := usual; // 'ab-ab'
usual := INSERT(usual, usual, 1); usual := MID(usual, 6, 2); as_STRING := usual; // 'ab-abb'

(* Functions, inside and outside the string *)
as_STRING := LEFT(text, 2); as_STRING := LEFT(text, 9); as_STRING := LEFT(text, minus); // 'ab' | 'abcdef' | ''
as_STRING := RIGHT(text, 2); as_STRING := RIGHT(text, 9); as_STRING := RIGHT(text, 0); // 'ef' | 'abcdef' | ''
as_STRING := MID(text, 2, 3); as_STRING := MID(text, 9, 5); as_STRING := MID(text, 2, 0); // 'cd' | 'ef' | ''
as_STRING := MID(text, 1, 7); as_STRING := MID(STR := text, POS := 2, LEN := 1); // '' | 'b'
as_STRING := INSERT(text, '-', 2); as_STRING := INSERT(text, '-', 0); // 'ab-cdef' | '-abcdef'
as_STRING := INSERT(text, '-', 9); as_STRING := DELETE(text, 2, 3); // 'abcdef-' | 'abef'
as_STRING := DELETE(text, 9, 3); as_STRING := DELETE(text, 2, 0); // 'ab' | 'abcdef'
as_STRING := REPLACE(text, '-', 2, 3); as_STRING := REPLACE(text, '-', 1, 0); // 'ab-ef' | '-bcdef'
as_INT := FIND(text, 'ef'); as_INT := FIND(text, 'efg'); as_INT := FIND(text, empty); // 5 | 0 | 0
as_WSTRING := WMID(wide, 2, 2); as_WSTRING := CONCAT(wide, "!"); as_INT := WFIND(wide, "€"); // "ñb" | "añb€!" | 4
as_WSTRING := WDELETE(wide, 1, 2); as_WSTRING := WINSERT(wide, "-", 3); // "ab€" | "añb-€"
as_WSTRING := WREPLACE(wide, "--", 2, 1); as_WSTRING := WLEFT(wide, WLEN(wide) - 1); // "--b€" | "añb"

(* Order goes by the codes *)
as_BOOL := text < 'abd'; as_BOOL := text > 'abc'; as_BOOL := 'Z' < text; as_BOOL := '$FF' > text; // TRUE | TRUE | TRUE | TRUE
as_BOOL := empty = ''; as_BOOL := text <> short; as_BOOL := wide > "añb$00FF"; // TRUE | TRUE | TRUE
as_STRING := MAX(text, 'b', 'a'); as_STRING := LIMIT('b', text, 'c'); // 'b' | 'b'

(* Characters *)
as_BYTE := text[1]; short[0] := 16#41; as_STRING := short; as_WORD := wide[3]; // 16#62 | 'Abcd' | 16#20AC
as_STRING := CONCAT(text, letter); as_BOOL := letter = 'x'; as_BYTE := TO_BYTE(letter); // 'abcdefx' | TRUE | 120
as_WSTRING := wide_letter; as_STRING := TO_STRING(STRING_TO_CHAR(text)); // "€" | 'a'
as_STRING := CHAR_TO_STRING(BYTE_TO_CHAR(65)); as_WORD := TO_WORD(CHAR_TO_WCHAR(letter)); // 'A' | 120

(* To strings *)
as_STRING := TO_STRING(yes); as_STRING := INT_TO_STRING(minus); as_STRING := TO_STRING(BYTE#16#FF); // 'TRUE' | '-1' | '255'
as_STRING := TO_STRING(TO_ULINT(minus)); as_WSTRING := TO_WSTRING(minus); // '18446744073709551615' | "-1"
as_STRING := TO_STRING(real_value); as_STRING := TO_STRING(REAL#100); as_STRING := TO_STRING(1E20); // '0.1' | '100.0' | '1.0e20'
as_STRING := TO_STRING(zero / zero); as_STRING := TO_STRING(-1 / zero); // 'NaN' | '-Inf'
as_STRING := TO_STRING(T#1500ms); as_STRING := TO_STRING(T#0s); as_STRING := TO_STRING(TOD#8:30); // 'T#1s500ms' | 'T#0ms' | 'TOD#08:30:00'
as_STRING := TO_STRING(DT#2026-01-31-08:30); as_STRING := TO_STRING(D#2100-03-01); // 'DT#2026-01-31-08:30:00' | 'D#2100-03-01'
as_STRING := TO_STRING(LTIME#1s2ns); as_STRING := TO_STRING(wide); // 'LTIME#1s2ns' | 'añb€'
as_BOOL := TO_WSTRING('€😀') = "€😀"; as_BOOL := TO_STRING("😀") = '😀'; // TRUE | TRUE
as_WSTRING := TO_WSTRING('a$FFb'); // "a?b"

(* From strings *)
as_INT := STRING_TO_INT(' -12x'); as_INT := TO_INT('16#FF'); as_INT := TO_INT('INT#1_000'); // -12 | 255 | 1000
as_INT := TO_INT(text); as_INT := TO_INT("42"); as_BOOL := TO_BOOL('true'); as_BOOL := TO_BOOL(text); // 0 | 42 | TRUE | FALSE
as_REAL := TO_REAL('-1.5e2 V'); as_LREAL := TO_LREAL('0.1'); as_REAL := TO_REAL(text); // -150.0 | 0.1 | 0.0
as_REAL := TO_REAL('16#FF'); as_STRING := TO_STRING(TO_REAL('-Inf')); // 255.0 | '-Inf'
as_STRING := TO_STRING(TO_REAL('NaN')); as_REAL := TO_REAL('information'); // 'NaN' | 0.0
as_TIME := TO_TIME('T#1m2.5s'); as_TIME := TO_TIME('15ms'); as_TIME := TO_TIME(text); // T#1m2s500ms | T#15ms | T#0ms
as_DT := TO_DT('DT#2026-01-31-08:30:00'); as_TOD := TO_TOD('8:30'); // DT#2026-01-31-08:30:00 | TOD#08:30:00
as_DATE := TO_DATE('2026-02-30'); // D#1970-01-01
END_PROGRAM
