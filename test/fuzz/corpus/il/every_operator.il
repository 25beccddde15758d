TYPE Pair : STRUCT low, high : INT; END_STRUCT END_TYPE
FUNCTION Scale : INT
VAR_INPUT value : INT; factor : INT := 2; END_VAR
VAR_OUTPUT clipped : BOOL; END_VAR
    LD value
    MUL factor
    ST Scale
    GT 100
    RETCN
    S clipped
END_FUNCTION
PROGRAM Main
VAR
    a, b, c : BOOL;
    n : INT;
    bits : WORD;
    ratio : REAL;
    range : Pair;
    table : ARRAY[0..3] OF INT;
    name : STRING(8);
    delay : TON;
    latch : SR;
END_VAR
again:
    LDN a
    ORN( b
    XOR c
    )
    &N a
    R c
    STN b
    LD n
    ADD(
    LD table[2]
    SUB range.low
    DIV 3
    MOD 7
    )
    Scale 4
    LIMIT 1, 9
    ST range.high
    INT_TO_REAL
    MUL 0.5
    ST ratio
    LE 2.0
    JMPCN done
    Scale(
        value := (
            LD n
            ADD 1
        ),
        clipped => c
    )
    NE 0
    CALC delay(IN := a, PT := T#1s)
    LD T#2s
    PT delay
    LD delay.Q
    S1 latch
    CAL latch
    LD bits
    NOT
    ANDN 16#FF
    ST bits
    LD 'ab'
    CONCAT name
    ST name
    LD bits.3
    JMPC again
done:
    RET
END_PROGRAM
