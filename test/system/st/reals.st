(* REAL and LREAL. *)
PROGRAM Main
VAR
    zero : REAL; half : REAL := 0.5; one : REAL := 1; tenth : REAL := 0.1; big : REAL := 16777216;
    near : REAL := 1.000244140625; nan, infinity : REAL; long_one : LREAL := 1; huge : LREAL := 1E300;
    two : INT := 2; seven : INT := 7; odd : DINT := 16777217; bits : DWORD := 16#FFFF_FFFF;
    yes : BOOL := TRUE;
END_VAR
nan := zero / zero;
infinity := one / zero;

(* Literals *)
as_REAL := 1_000.5; as_REAL := 25E-1; as_REAL := REAL#-1.5; as_BOOL := 1E38 > big; // 1000.5 | 2.5 | -1.5 | TRUE
as_LREAL := 0.1; as_LREAL := tenth; as_LREAL := REAL#0.5; // 0.1 | 0.10000000149011612 | 0.5
as_BOOL := tenth = 0.1; as_LREAL := 1.0 / 3.0; // TRUE | 0.3333333333333333

(* Each operation rounds to its type. near * near is 1 + 2**-11 + 2**-24, which a fused one keeps. *)
as_REAL := big + one - big; as_LREAL := big + long_one - big; // 0.0 | 1.0
as_REAL := near * near - 1.00048828125; as_LREAL := one / 3; // 0.0 | 0.3333333432674408
as_REAL := seven / two; as_REAL := seven / 2.0; as_LREAL := odd * 1.0; // 3.0 | 3.5 | 16777217.0
as_LREAL := 1.0 / seven; as_BOOL := seven > 6.5; // 0.14285714285714285 | TRUE
as_REAL := tenth * 1E-30 * 1E-30; as_BOOL := one / -zero < 0; // 0.0 | TRUE
as_REAL := 0.0 - TO_REAL(two / seven); as_REAL := 0 - ABS(zero); // 0.0 | 0.0
as_LREAL := -TO_LREAL(two / seven) + 0.0; as_REAL := -zero; // 0.0 | -0.0

(* Infinities and NaN *)
as_BOOL := infinity > 3E38; as_BOOL := nan = nan; as_BOOL := nan <> nan; // TRUE | FALSE | TRUE
as_BOOL := nan < one OR nan >= one; as_BOOL := IS_VALID(nan); // FALSE | FALSE
as_BOOL := IS_VALID(infinity); as_BOOL := IS_VALID(huge); as_BOOL := IS_VALID(TO_REAL(huge)); // FALSE | TRUE | FALSE
as_REAL := MIN(nan, one); as_REAL := MAX(nan, one); as_REAL := LIMIT(half, nan, one); // 1.0 | 1.0 | 0.5

(* To integers *)
as_INT := TO_INT(half); as_INT := TO_INT(-half); as_INT := REAL_TO_INT(half + 2); // 1 | -1 | 3
as_INT := REAL_TO_INT(2.5); as_INT := REAL_TO_INT(-2.5); as_INT := TO_INT(1.49); // 3 | -3 | 1
as_INT := LREAL_TO_INT(long_one * 0.49999999999999994); // 0
as_LINT := TO_LINT(long_one * 4503599627370497.0); // 4503599627370497
as_INT := TO_INT(big); as_SINT := TO_SINT(-big); as_UINT := TO_UINT(-one); // 32767 | -128 | 0
as_DINT := TO_DINT(nan); as_DINT := TO_DINT(infinity); as_DINT := TO_DINT(-huge); // 0 | 2147483647 | -2147483648
as_ULINT := TO_ULINT(huge); as_LINT := TO_LINT(huge); // 18446744073709551615 | 9223372036854775807
as_WORD := REAL_TO_WORD(-5 * one); as_BYTE := TO_BYTE(one * 257); as_WORD := TO_WORD(nan); // 65531 | 1 | 0
as_DINT := TRUNC(one * 1.9); as_DINT := TRUNC(-1.9); as_DINT := TRUNC(big); // 1 | -1 | 16777216
as_INT := TRUNC_INT(-half - 2); as_SINT := REAL_TRUNC_SINT(big); // -2 | 127
as_BOOL := TO_BOOL(tenth); as_BOOL := REAL_TO_BOOL(-zero); as_REAL := BOOL_TO_REAL(yes); // TRUE | FALSE | 1.0
as_LREAL := DWORD_TO_REAL(bits); as_DWORD := REAL_TO_DWORD(big); // 4294967296.0 | 16777216
as_LREAL := DINT_TO_REAL(odd); as_LREAL := TO_LREAL(odd); // 16777216.0 | 16777217.0

(* Functions and powers *)
as_REAL := ABS(-half); as_LREAL := ABS(-long_one); as_REAL := SQRT(one * 2); // 0.5 | 1.0 | 1.4142135
as_LREAL := SQRT(long_one * 2); as_LREAL := SQRT(two); // 1.4142135623730951 | 1.4142135623730951
as_REAL := LN(one * 2); as_REAL := LOG(one * 1000); as_REAL := EXP(one); // 0.6931472 | 3.0 | 2.7182817
as_REAL := SIN(one); as_REAL := COS(one); as_REAL := TAN(one); // 0.84147096 | 0.5403023 | 1.5574077
as_REAL := ASIN(one); as_REAL := ACOS(-one); as_REAL := ATAN(one); // 1.5707964 | 3.1415927 | 0.7853982
as_REAL := ATAN2(X := -one, Y := zero); as_BOOL := IS_VALID(SQRT(-one)); // 3.1415927 | FALSE
as_REAL := two ** 10; as_REAL := EXPT(half, -2); as_REAL := -2 ** 2; // 1024.0 | 4.0 | -4.0
as_REAL := 2 * two ** 3; as_REAL := two ** -1; as_REAL := EXPT(-2 * one, 3); // 16.0 | 0.5 | -8.0
as_REAL := MAX(seven, 7.5); as_LREAL := SEL(yes, 0, 0.1); as_LREAL := MIN(seven, 0.1); // 7.5 | 0.1 | 0.1
as_LREAL := SQRT(EN := yes, IN := 2); // 1.4142135623730951
as_REAL := FROM_BIG_ENDIAN(TO_BIG_ENDIAN(tenth)); // 0.1
END_PROGRAM
