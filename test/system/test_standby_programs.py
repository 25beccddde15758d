"""What a program keeps across a switch, and what it learns of its partner."""
import struct
import time

from bus_wire import await_value
from daemon_rig import BUILD, wait_for
from standby_rig import SOURCE, Pair
from state_rig import MoodyDisk

# With a steady error, MikroDAT's output is a straight line over time, from which a lost state
# departs. Ours leaves a long gap out of its integral, but never falls.
LOOPS = SOURCE.replace("counter := count;", "counter := count; Loops();") + """
PROGRAM Loops
VAR
    control : WORD; data : ARRAY[0..36] OF WORD; vendors : REAL; own : PID;
    began : LTIME; seconds, departure, highest : REAL; calls : UDINT;
END_VAR
PIDP1(control, 7, 0.0, 0, 0.0, 0.5, 0.0, 0.0, 0.0, 1000.0, 0.0, 1.0, 0.0, vendors, data);
own(SP := 1.0, PV := 0.0, Ti := T#1s, OutMax := 1000.0);
began := SEL(calls = 0, began, LTIME());
calls := calls + 1;
seconds := TO_REAL(TO_LINT(LTIME() - began)) / 1.0E9;
highest := MAX(highest, own.Out);
departure := MAX(departure, ABS(vendors - seconds), highest - own.Out);
END_PROGRAM
"""


def test_pid_loops_keep_their_state_across_a_switch_and_a_take_over(rig):
    pair = Pair(rig)
    a, b = pair.run(pair.project(LOOPS))
    wait_for(lambda: a.get("Loops.vendors") > 0.1 and a.get("Loops.highest") > 1.1)
    a.ask("standby", action="switch")
    pair.await_step("B")
    pair.kill("B")
    pair.await_writes("A")
    pair.assert_smooth("ABA")
    assert a.get("take_overs") == 2 and a.get("Loops.departure") < 0.02


# A defect ends with the next load, which this holds up for as long as the clock is not set.
WAITING = SOURCE + """
{attribute 'system_event' := 'init'}
FUNCTION OnInit
VAR result : RTS_IEC_RESULT; END_VAR
WHILE SysTimeRtcGet(result) < 1_000_000 DO Delay(5); END_WHILE
END_FUNCTION
"""
RETAINED, UNLOADABLE, FAULT, CLOCK = 1, 2, 4, 8


def words(main, line=0):
    memory = (0x2 if main & RETAINED else 0) | (0x100 if main & CLOCK else 0)
    return [main, 0, 0, line, 0, 0, memory, 0, 0, 0]


def test_the_program_sees_its_partner_s_clock_retained_values_and_defects(rig):
    pair, disk, clock = Pair(rig), MoodyDisk(rig), rig.new_path("clock")
    clock.write_bytes(bytes(8))
    pair.prefixes["A"] = [word.replace("LD_PRELOAD=", f"LD_PRELOAD={BUILD}/test/stepped_clock.so:")
                          for word in disk.prefix] + [f"STEPPED_CLOCK={clock}"]
    pair.hosts["A"] = {"retain": {"flush": "100ms"}}

    def project(patience):
        return pair.project(WAITING, libraries=["microdat", "control", "codesys3"],
                            handler_watchdog=patience)

    def step_clock(seconds):
        with open(clock, "r+b", buffering=0) as file:
            file.write(struct.pack("q", seconds))

    _, b = pair.run(project("30s"))
    step_clock(1000 - int(time.time()))
    pair.order("A", "Crash", on="A")
    line = SOURCE.split("Crash: count")[0].count("\n") + 1
    await_value(b, "Report.words", words(FAULT | CLOCK, line))
    assert b.get("Report.main_word") == FAULT | CLOCK and b.get("Report.hsb[0]") & 0x100
    step_clock(0)
    pair.await_step("B")
    await_value(b, "Report.words", words(0))

    with disk.failing("retain.db"):
        await_value(b, "Report.words", words(RETAINED))
    await_value(b, "Report.words", words(0))

    # This is no fault of the program, so the last one's line does not come back.
    with disk.failing("plcd.db"):
        b.load(project("31s"))
        await_value(b, "Report.words", words(UNLOADABLE))
