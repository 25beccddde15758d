(* The redundant pair, as in plc/pair.h. *)

VAR_GLOBAL CONSTANT
    PAIR_STANDBY : UDINT := 2;
    PAIR_PRIMARY : UDINT := 3;

    DEFECT_FAULT : UDINT := 1;
    DEFECT_LOAD : UDINT := 2;

    SWITCH_FAULT : UDINT := 2;
    SWITCH_IO : UDINT := 3;

    PAIR_UNHEARD : DWORD := 1;
    PAIR_REFUSED : DWORD := 2;
    PAIR_OTHER_BUILD : DWORD := 4;
    PAIR_OTHER_PROJECT : DWORD := 8;
END_VAR

TYPE
    UnitNews : STRUCT
        mode, defects, starts, retain_troubles, is_clock_unset : UDINT;
        fault_kind, fault_line, watchdog_ms : UDINT;
        silent_buses : DWORD;
        missing_modules : ARRAY[0..7] OF DWORD;
    END_STRUCT

    PairInfo : STRUCT
        is_a, role, partner_role, has_standby : UDINT;
        troubles : DWORD;
        link_count : UDINT;
        links_up, links_unopened : DWORD;
        switches, reason, lost_bus : UDINT;
        partner : UnitNews;
    END_STRUCT
END_TYPE

{external} FUNCTION PairStatus : BOOL
VAR_OUTPUT info : PairInfo; END_VAR

{external} FUNCTION PairSwitch
