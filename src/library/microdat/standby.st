(* Hot standby. The partner's words are as it last told them, and 0 before that. A single unit is an
   A in state 5, and all else reads 0. *)

NAMESPACE Internal

FUNCTION Partner : Plc.UnitNews
VAR pair : Plc.PairInfo; END_VAR
Plc.PairStatus(info => pair);
Partner := pair.partner;
END_FUNCTION

FUNCTION SwitchCode : WORD
VAR_INPUT pair : Plc.PairInfo; END_VAR
IF pair.reason = Plc.SWITCH_IO THEN
    SwitchCode := SEL(pair.lost_bus = 0, WORD#1, WORD#2);
ELSIF pair.reason = Plc.SWITCH_FAULT THEN
    CASE pair.partner.fault_kind OF
        Plc.FAULT_WATCHDOG: SwitchCode := 4;
        Plc.FAULT_OPCODE: SwitchCode := 30;
        Plc.FAULT_STACK: SwitchCode := 32;
        Plc.FAULT_MEMORY: SwitchCode := 35;
    ELSE
        SwitchCode := 7;
    END_CASE
END_IF
END_FUNCTION

END_NAMESPACE

(* 1 on unit A, and 0 on unit B. *)
FUNCTION HSBNumPLC
VAR_IN_OUT AB : WORD; END_VAR
VAR pair : Plc.PairInfo; END_VAR
Plc.PairStatus(info => pair);
AB := TO_WORD(pair.is_a);
END_FUNCTION

(* 5, as only the primary runs cycles. An init handler may see 4 on a standby, or 2 on a unit that
   is joining. *)
FUNCTION HSBStatus
VAR_IN_OUT Status : WORD; END_VAR
VAR pair : Plc.PairInfo; END_VAR
Plc.PairStatus(info => pair);
CASE pair.role OF
    Plc.PAIR_PRIMARY: Status := 5;
    Plc.PAIR_STANDBY: Status := 4;
ELSE
    Status := 2;
END_CASE
END_FUNCTION

(* Hands the plant to the standby once that has this scan. Nothing happens without one. *)
FUNCTION IntoStandBy
Plc.PairSwitch();
END_FUNCTION

(* The partner's DgnPLC. Bit 14 is never set, as a standby makes no requests. *)
FUNCTION HSBDgnPLC
VAR_IN_OUT A : WORD; END_VAR
VAR words : Internal.DiagnosticWords; END_VAR
HSBDgnPLCRg(words);
A := words[DGN_PLC];
END_FUNCTION

(* The partner's DgnPLCRg: its retained values, its clock and its racks. While it has a defect, the
   words of its fault too, as the log has them, and bit 1 if the project would not load. *)
FUNCTION HSBDgnPLCRg
VAR_IN_OUT A : ARRAY[0..9] OF WORD; END_VAR
VAR partner : Plc.UnitNews; fault : Plc.FaultInfo; rack : WORD; END_VAR
partner := Internal.Partner();
FillArrayW(A, 0);
IF (partner.defects AND Plc.DEFECT_FAULT) <> 0 THEN
    fault.kind := partner.fault_kind;
    fault.source_line := partner.fault_line;
    fault.watchdog_ms := partner.watchdog_ms;
    A := Internal.WordsOfFault(fault);
END_IF
A[DGN_PLC].PLC_FILE_RP S= (partner.defects AND Plc.DEFECT_LOAD) <> 0;
A[DGN_PLC].PLC_CMOS := A[DGN_CMOS].1 := partner.retain_troubles <> 0;
A[DGN_PLC].PLC_RTC := A[DGN_CMOS].8 := partner.is_clock_unset <> 0;
A[DGN_PLC].PLC_OVV := partner.missing_modules[0] <> 0;
A[DGN_PLC].PLC_NO_RASHES := SHR(partner.silent_buses, 1) <> 0;
FOR rack := 1 TO Internal.LAST_RACK DO
    A[DGN_PLC].PLC_OVV_RASHES S= partner.missing_modules[rack] <> 0;
END_FOR
END_FUNCTION

(* The partner's Units. A standby tries a rack only when the primary has lost it or a marked module
   of it, so this is what it found the last time. *)
FUNCTION HSBUnits
VAR_INPUT Rack : WORD; END_VAR
VAR_IN_OUT Mask : WORD; END_VAR
VAR partner : Plc.UnitNews; END_VAR
partner := Internal.Partner();
Mask := 0;
IF Rack <= Internal.LAST_RACK THEN
    Mask := TO_WORD(partner.missing_modules[Rack]);
END_IF
END_FUNCTION

(* The partner's DgnExp, as old as HSBUnits. *)
FUNCTION HSBDgnExp
VAR_IN_OUT A : WORD; END_VAR
VAR partner : Plc.UnitNews; END_VAR
partner := Internal.Partner();
A := TO_WORD(partner.silent_buses) AND 16#FE;
END_FUNCTION

(* Cause is 2 while the rack has its bit in HSBDgnExp. Otherwise it is 0. *)
FUNCTION HSBDgnExpI
VAR_INPUT Rack : WORD; END_VAR
VAR_IN_OUT Cause : WORD; END_VAR
VAR silent : WORD; END_VAR
HSBDgnExp(silent);
Cause := SEL(Rack <= Internal.LAST_RACK, WORD#0, SHL(SHR(silent, Rack) AND 1, 1));
END_FUNCTION

(* How often the partner's plcd has started as a unit of a pair, modulo 256. *)
FUNCTION HSBPuskPLC
VAR_IN_OUT N : WORD; END_VAR
VAR partner : Plc.UnitNews; END_VAR
partner := Internal.Partner();
N := TO_WORD(partner.starts) AND 16#FF;
END_FUNCTION

(* Word 0, DgnHSB. Bit 1: a link is down. 4: the partner claims to be the primary too. 6: it has
   another release, CPU, time-out or tie-breaker. 7: it has not loaded this project. 8: it has a
   defect. Word 2, DgnSwitchHSB, is the pair's: the count of switches in the high byte, and the
   last reason in the low one. That is 1 for the loss of a rack from 1 on, 2 for a loss in rack 0,
   4 for the watchdog, 30 for an illegal instruction, 32 for the stack, 35 for an invalid access, 7
   for any other fault, and else 0. Word 3, DgnUSBSys. Bit 0: no link is up. 1: there is no standby.
   2 and 3: link 1 or 2 is down. 7: there is no second link. Word 4 has bits 12 and 13 for a link
   that cannot be opened. Word 5 has bit 3 while the partner is not heard, and bit 6 while it has
   another secret or the same letter. *)
FUNCTION DgnHSBRg
VAR_IN_OUT A : ARRAY[0..5] OF WORD; END_VAR
VAR pair : Plc.PairInfo; down : DWORD; END_VAR
FillArrayW(A, 0);
IF NOT Plc.PairStatus(info => pair) THEN
    RETURN;
END_IF
down := (SHL(DWORD#1, pair.link_count) - 1) AND NOT pair.links_up;
A[5].3 := (pair.troubles AND Plc.PAIR_UNHEARD) <> 0;
A[5].6 := (pair.troubles AND Plc.PAIR_REFUSED) <> 0;
A[0].1 := down <> 0;
A[0].4 := NOT A[5].3 AND pair.role = Plc.PAIR_PRIMARY AND pair.partner_role = Plc.PAIR_PRIMARY;
A[0].6 := (pair.troubles AND Plc.PAIR_OTHER_BUILD) <> 0;
A[0].7 := (pair.troubles AND Plc.PAIR_OTHER_PROJECT) <> 0;
A[0].8 := NOT A[5].3 AND pair.partner.defects <> 0;
A[2] := SHL(TO_WORD(pair.switches), 8) OR Internal.SwitchCode(pair);
A[3] := SHL(TO_WORD(down), 2);
A[3].0 := pair.links_up = 0;
A[3].1 := pair.has_standby = 0;
A[3].7 := pair.link_count < 2;
A[4] := SHL(TO_WORD(pair.links_unopened), 12);
END_FUNCTION
