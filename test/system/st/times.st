(* Durations, dates and times of day. *)
PROGRAM Main
VAR
    second : TIME := T#1s; last : TIME := T#49d17h2m47s295ms; fine : LTIME := LTIME#1500us;
    noon : TOD := TOD#12:00; leap : DATE := D#2024-02-29; stamp : DT := DT#2024-02-29-13:14:15;
    long_stamp : LDT := LDT#2024-02-29-13:14:15.25; dwell : DINT := 2500; half : REAL := 0.5;
    y, mo, d, h, mi, s, ms : INT; day : DATE; n, wrong : DINT;
END_VAR

(* Literals *)
as_UDINT := TO_UDINT(TIME#1d_2h3m4s5ms); as_UDINT := TO_UDINT(t#1.5H); // 93784005 | 5400000
as_UDINT := TO_UDINT(T#90m); as_UDINT := TO_UDINT(last); // 5400000 | 4294967295
as_ULINT := TO_ULINT(LT#1s2ms3us4ns); as_UDINT := TO_UDINT(TIME_OF_DAY#00:01:02.5); // 1002003004 | 62500
as_UDINT := TO_UDINT(DATE#1970-01-02); as_UDINT := TO_UDINT(stamp); // 86400 | 1709212455
as_UDINT := TO_UDINT(DATE_AND_TIME#2106-02-07-06:28:15); // 4294967295
as_ULINT := TO_ULINT(LDATE#1970-01-02); as_ULINT := TO_ULINT(LTOD#00:00:01.5); // 86400000000000 | 1500000000

(* Numbers count the type's unit *)
as_TIME := DINT_TO_TIME(dwell); as_TIME := DINT_TO_TIME(2500); // T#2s500ms | T#2s500ms
as_TIME := REAL_TO_TIME(half * 3); as_TIME := TO_TIME(WORD#20); as_TIME := TO_TIME(-half); // T#2ms | T#20ms | T#0ms
as_DINT := TIME_TO_DINT(second); as_REAL := TIME_TO_REAL(second); // 1000 | 1000.0
as_TOD := DINT_TO_TOD(dwell); as_DT := DINT_TO_DT(dwell); // TOD#00:00:02.500 | DT#1970-01-01-00:41:40
as_LINT := LTIME_TO_LINT(fine); as_BOOL := TO_LTIME(dwell) = LTIME#2us500ns; // 1500000 | TRUE

(* Among themselves *)
as_DATE := DT_TO_DATE(stamp); as_TOD := DT_TO_TOD(stamp); // D#2024-02-29 | TOD#13:14:15
as_DT := DATE_TO_DT(leap); as_TIME := TOD_TO_TIME(noon); // DT#2024-02-29-00:00:00 | T#12h
as_TIME := LTIME_TO_TIME(fine); as_ULINT := TO_ULINT(TIME_TO_LTIME(last)); // T#1ms | 4294967295000000
as_DT := LDT_TO_DT(long_stamp); as_TOD := TO_TOD(long_stamp); // DT#2024-02-29-13:14:15 | TOD#13:14:15.250
as_LDATE := TO_LDATE(stamp); as_LTOD := noon; // LDATE#2024-02-29 | LTOD#12:00:00

(* Arithmetic *)
as_TIME := last + second; as_TIME := second - last; as_BOOL := second - T#2s > second; // T#999ms | T#1s1ms | TRUE
as_TIME := second * 3; as_TIME := dwell * T#2ms; as_TIME := second / 3; // T#3s | T#5s | T#333ms
as_TIME := second * half; as_TIME := second / half; as_UDINT := T#1m / second; // T#500ms | T#2s | 60
as_TIME := T#2500ms MOD second; as_ULINT := TO_ULINT(second + fine); // T#500ms | 1001500000
as_TOD := noon + second; as_TOD := noon - second; as_TIME := noon - TOD#11:30; // TOD#12:00:01 | TOD#11:59:59 | T#30m
as_UDINT := TO_UDINT(noon + T#13h); as_TIME := D#2024-03-02 - leap; // 90000000 | T#2d
as_DT := stamp + T#11h; as_DT := stamp - T#1500ms; // DT#2024-03-01-00:14:15 | DT#2024-02-29-13:14:14
as_TIME := stamp - DT#2024-02-29-13:00; as_TIME := TO_TIME(long_stamp - stamp); // T#14m15s | T#250ms
as_BOOL := fine < second; as_BOOL := stamp < long_stamp; as_BOOL := leap >= D#2024-03-01; // TRUE | TRUE | FALSE
as_TIME := MAX(second, last); as_TIME := LIMIT(T#2s, second, T#3s); // T#49d17h2m47s295ms | T#2s
as_BOOL := MIN(second, fine) = fine; as_DATE := SEL(dwell > 0, D#1970-01-01, leap); // TRUE | D#2024-02-29

(* The same by name *)
as_TIME := ADD_TIME(second, second); as_TIME := SUB_TIME(T#3s, second); // T#2s | T#2s
as_TOD := ADD_TOD_TIME(noon, T#1h); as_TOD := SUB_TOD_TIME(noon, T#1h); // TOD#13:00:00 | TOD#11:00:00
as_DT := ADD_DT_TIME(stamp, second); as_DT := SUB_DT_TIME(stamp, second); // DT#2024-02-29-13:14:16 | DT#2024-02-29-13:14:14
as_TIME := SUB_DATE_DATE(leap, D#2024-02-28); as_TIME := SUB_TOD_TOD(noon, TOD#9:00); // T#1d | T#3h
as_TIME := SUB_DT_DT(stamp, TO_DT(leap)); as_TIME := MUL_TIME(second, 2); // T#13h14m15s | T#2s
as_TIME := DIV_TIME(second, 4); as_TIME := MULTIME(second, 1.5); as_TIME := DIVTIME(second, 2); // T#250ms | T#1s500ms | T#500ms
as_BOOL := ADD_LTIME(fine, fine) = MUL_LTIME(fine, 2); // TRUE
as_BOOL := SUB_LTIME(fine, LTIME#1ms) = DIV_LTIME(fine, 3); // TRUE
as_BOOL := SUB_LTOD_LTOD(ADD_LTOD_LTIME(LTOD#1:00, fine), SUB_LTOD_LTIME(LTOD#1:00, fine)) = T#3ms; // TRUE
as_BOOL := SUB_LDT_LDT(ADD_LDT_LTIME(long_stamp, fine), SUB_LDT_LTIME(long_stamp, fine)) = T#3ms; // TRUE
as_BOOL := SUB_LDATE_LDATE(LDATE#2025-01-01, LDATE#2024-01-01) = LTIME#366d; // TRUE

(* The calendar *)
as_INT := DAY_OF_WEEK(leap); as_INT := DAY_OF_WEEK(D#2026-02-01); // 4 | 0
as_DATE := CONCAT_DATE(2100, 3, 1); as_TOD := CONCAT_TOD(1, 2, 3, 4); // D#2100-03-01 | TOD#01:02:03.004
as_DT := CONCAT_DT(2038, 1, 19, 3, 14, 8); // DT#2038-01-19-03:14:08
as_DT := CONCAT_DATE_TOD(leap, noon); as_LTOD := CONCAT_LTOD(1, 2, 3, 0); // DT#2024-02-29-12:00:00 | LTOD#01:02:03
as_BOOL := CONCAT_DATE_LTOD(leap, LTOD#13:14:15.25) = long_stamp; // TRUE
as_BOOL := CONCAT_LDT(2024, 2, 29, 13, 14, 15, 250) = long_stamp; // TRUE
as_LDT := CONCAT_LDT(2400, 2, 29, 1, 2, 3); // LDT#2400-02-29-01:02:03
SPLIT_DT(stamp, YEAR => y, MONTH => mo, DAY => d, HOUR => h, MINUTE => mi, SECOND => s);
as_INT := y; as_INT := mo; as_INT := d; as_INT := h; as_INT := mi; as_INT := s; // 2024 | 2 | 29 | 13 | 14 | 15
SPLIT_LDT(LDT#2399-12-31-23:59:58.125, YEAR => y, MONTH => mo, DAY => d, MILLISECOND => ms);
as_INT := y; as_INT := mo; as_INT := d; as_INT := ms; // 2399 | 12 | 31 | 125
SPLIT_TOD(TOD#23:58:57.5, HOUR => h, MILLISECOND => ms); as_INT := h; as_INT := ms; // 23 | 500
SPLIT_LTOD(LTOD#01:02:03, MINUTE => mi, SECOND => s); as_INT := mi; as_INT := s; // 2 | 3
FOR n := 0 TO 49710 DO
    day := TO_DATE(n * 86400);
    SPLIT_DATE(day, YEAR => y, MONTH => mo, DAY => d);
    IF CONCAT_DATE(y, mo, d) <> day OR TO_DATE(CONCAT(TO_STRING(y), '-', TO_STRING(mo), '-', TO_STRING(d))) <> day THEN
        wrong := wrong + 1;
    END_IF
END_FOR
as_DINT := wrong; as_INT := y; as_INT := mo; as_INT := d; // 0 | 2106 | 2 | 7
END_PROGRAM
