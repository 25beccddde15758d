"""Structured Text in a project: channels, addresses, tasks, C, faults and the toolchain."""
import contextlib
import json
import os
import select
import signal
import subprocess

import pytest

from daemon_rig import wait_for

pytest_plugins = ["offline_rig"]

MODULES = [
    {"type": "DIM716", "channels": {"in1": {"name": "button", "at": "%IX0.0"},
                                    "in2": {"name": "guard", "at": "%IX0.1"}}},
    {"type": "DIM716", "channels": {"in1": {"name": "left_end", "at": "%IX1.0"},
                                    "in2": {"name": "right_end", "at": "%IX1.1"}}},
    {"type": "DIM713", "channels": {"out1": "lamp", "out2": {"name": "horn", "at": "%QX0.3"}}},
    {"type": "DIM713", "channels": {"out1": {"name": "left_coil", "at": "%QX1.0"},
                                    "out2": {"name": "right_coil", "at": "%QX1.1"}}},
    {"type": "KAPP2-AI8", "channels": {
        "in1": {"name": "level", "scale": {"from": [4, 20], "to": [0, 100]}, "on_loss": -1},
        "in2": {"name": "flow", "scale": {"from": [4, 20], "to": [0, 100]}}}},
    {"type": "KAPP2-AO4", "channels": {
        "out1": {"name": "valve", "scale": {"from": [4, 20], "to": [0, 100]}}}},
]


def write_project(desk, source, **keys):
    desk.write("main.st", source)
    desk.write("plc.yaml", {"name": "test", "sources": ["main.st"],
                            "buses": [{"name": "rack", "driver": "sim", "modules": MODULES}],
                            **keys})


def plcc(desk, *arguments, **options):
    return desk.run(desk.build / "bin/plcc", *arguments, **options)


def test_channels_are_globals_and_addresses_reach_them_too(desk):
    write_project(desk, """
        VAR_GLOBAL flow : INT; switches AT %IB0 : BYTE; END_VAR
        FUNCTION_BLOCK Cylinder
        VAR at_end AT %I* : BOOL; coil AT %Q* : BOOL; strokes : INT; END_VAR
        coil := NOT at_end;
        END_FUNCTION_BLOCK
        PROGRAM Main
        VAR good : BOOL; whole : INT; closed AT %IX0.1 : BOOL;
            pair : ARRAY[1..2] OF Cylinder; END_VAR
        lamp := button;
        valve := level / 2;
        good := QUALITY(level);
        whole := flow;
        %QX0.3 := closed AND %IX0.0;
        pair[1](); pair[2]();
        END_PROGRAM
        VAR_CONFIG
            Main.pair[1].at_end AT %IX1.0 : BOOL; Main.pair[1].coil AT %QX1.0 : BOOL;
            Main.pair[2].at_end AT %IX1.1 : BOOL; Main.pair[2].coil AT %QX1.1 : BOOL;
            Main.pair[2].strokes : INT := 12;
        END_VAR""")
    module = {"bus": "rack", "position": 5}
    desk.play({"set": {"button": True, "level": 50, "flow": 12.7, "left_end": True}},
              {"advance": "20ms"},
              {"expect": {"lamp": True, "valve": 25, "horn": False, "switches": 1,
                          "Main.good": True, "Main.whole": 13, "Main.pair[2].strokes": 12,
                          "left_coil": False, "right_coil": True}},
              {"lose": module}, {"force": {"guard": True, "lamp": False, "right_end": True}},
              {"advance": "20ms"},
              {"expect": {"Main.good": False, "level": -1, "horn": True, "lamp": False,
                          "Main.closed": True, "switches": 3, "right_coil": False}},
              {"return": module}, {"unforce": ["lamp", "guard"]},
              {"force": {"Main.pair[1].at_end": False}}, {"advance": "20ms"},
              {"expect": {"Main.good": True, "lamp": True, "horn": False, "left_coil": True}})


@pytest.mark.parametrize("statements, complaint", [
    ("lamp := buton;", 'main.st:2:9: unknown name "buton"; did you mean "button"?'),
    ("lamp := level;", "main.st:2:9: expected BOOL, not REAL"),
    ("lamp := QUALITY(n);", "main.st:2:17: "),
    ("END_PROGRAM VAR_GLOBAL level : STRING; END_VAR", "main.st:2:24: level is an analogue"),
    ("END_PROGRAM VAR_GLOBAL button : REAL; END_VAR", "main.st:2:24: button is a digital channel"),
    ("END_PROGRAM PROGRAM Lamp", "main.st:2:21: Lamp names both a program and a channel"),
    ("lamp := %IX900.0;", "no module lies at %IX900.0"),
    ("horn := TRUE; %QX0.3 := FALSE;", "an output has one writer"),
])
def test_a_wrong_use_of_a_channel_is_refused(desk, statements, complaint):
    write_project(desk, f"PROGRAM Main VAR n : INT; END_VAR\n{statements}")
    assert complaint in desk.refusal("check")


def test_plcc_alone_says_that_it_knows_no_channels(desk):
    write_project(desk, "PROGRAM Main lamp := button;")
    assert "plcctl check does" in plcc(desk, "--check", "main.st", status=1).stderr


def test_the_options_of_the_project_reach_the_compiler(desk):
    write_project(desk, """PROGRAM Main
        VAR word AT %MW1 : WORD := 16#0400; bit AT %MX1.10 : BOOL; x : REAL := 1; END_VAR
        x := BOOL_TO_REAL(bit) / x - 1;""", addressing="word", real_division="fault")
    said = desk.refusal("sim", "--cycles", 3)
    assert "division by zero at main.st:3 in Main, program Main, task main, cycle 2" in said


TASKS = """
VAR_GLOBAL trigger : BOOL; trace : STRING; END_VAR
PROGRAM Counter
VAR_INPUT stride : INT := 1; END_VAR
VAR_OUTPUT count : INT; END_VAR
VAR pressed : BOOL; END_VAR
count := count + stride;
pressed := button;
END_PROGRAM
PROGRAM Mark VAR_INPUT letter : STRING; END_VAR
IF LEN(trace) < 3 THEN trace := CONCAT(trace, letter); END_IF
END_PROGRAM
VAR_GLOBAL copied : INT; END_VAR
CONFIGURATION Plant
RESOURCE Cpu ON PLC
    TASK slow(INTERVAL := T#100ms, PRIORITY := 5);
    TASK fast(INTERVAL := T#5ms, PRIORITY := 0);
    TASK on_flag(SINGLE := trigger, PRIORITY := 2);
    TASK on_guard(SINGLE := guard, PRIORITY := 3);
    TASK on_end(SINGLE := %IX1.0, PRIORITY := 3);
    PROGRAM third WITH slow : Mark(letter := 'c');
    PROGRAM first WITH fast : Mark(letter := 'a');
    PROGRAM second WITH fast : Mark(letter := 'b');
    PROGRAM quick WITH fast : Counter(count => copied);
    PROGRAM lazy WITH slow : Counter(stride := 10);
    PROGRAM flagged WITH on_flag : Counter;
    PROGRAM guarded WITH on_guard : Counter;
    PROGRAM ended WITH on_end : Counter;
    PROGRAM idle : Counter;
END_RESOURCE
END_CONFIGURATION
"""


def test_the_tasks_of_a_configuration_run_their_instances(desk):
    write_project(desk, TASKS)
    desk.play({"advance": "202ms"},
              {"expect": {"trace": "abc", "quick.count": 41, "copied": 41, "lazy.count": 30,
                          "idle.count": 21, "flagged.count": 0, "guarded.count": 0}},
              {"set": {"trigger": True, "guard": True, "left_end": True, "button": True}},
              {"advance": "50ms"},
              {"expect": {"flagged.count": 1, "guarded.count": 1, "ended.count": 1,
                          "quick.pressed": True, "guarded.pressed": True, "lazy.pressed": False}},
              {"advance": "50ms"}, {"expect": {"lazy.pressed": True}})


EVENTS = """
VAR_GLOBAL request, other : BOOL; END_VAR
PROGRAM Serve VAR count : INT; seen : BOOL; END_VAR
count := count + 1; request := FALSE; seen := other;
END_PROGRAM
PROGRAM Count VAR count : INT; END_VAR count := count + 1; END_PROGRAM
PROGRAM Edge VAR seen : BOOL; END_VAR seen := %IX1.1; END_PROGRAM
"""


@pytest.mark.parametrize("configuration, keys", [
    ("""CONFIGURATION Plant TASK a(SINGLE := request); TASK b(SINGLE := other);
        TASK c(SINGLE := %IX1.1); PROGRAM Serve WITH a : Serve; PROGRAM Count WITH b : Count;
        PROGRAM Edge WITH c : Edge; END_CONFIGURATION""", {}),
    ("", {"tasks": [{"name": "idle", "period": "10ms", "programs": []},
                    {"name": "a", "event": "request", "programs": ["Serve"]},
                    {"name": "b", "event": "other", "programs": ["Count"]},
                    {"name": "c", "event": "right_end", "programs": ["Edge"]}]}),
], ids=["configuration", "plc.yaml"])
def test_an_event_is_seen_although_only_event_tasks_use_its_variable(desk, configuration, keys):
    write_project(desk, EVENTS + configuration, **keys)
    desk.play({"advance": "30ms"}, {"set": {"other": True, "right_end": True}}, {"advance": "30ms"},
              {"expect": {"Count.count": 1, "Edge.seen": True}},
              *[{"set": {"request": True}}, {"advance": "30ms"}] * 2,
              {"expect": {"Serve.count": 2, "request": False}})


def test_the_tasks_can_be_written_for_plc_yaml(desk):
    desk.write("main.st", "VAR_GLOBAL button, guard : BOOL; END_VAR" + TASKS)
    plcc(desk, "--check", "--tasks", "tasks.json", "main.st")
    assert json.loads(desk.read("tasks.json"))[:3] == [
        {"name": "slow", "period": "100ms", "priority": 27, "programs": ["third", "lazy"]},
        {"name": "fast", "period": "5ms", "priority": 32, "programs": ["first", "second", "quick"]},
        {"name": "on_flag", "event": "trigger", "priority": 30, "programs": ["flagged"]}]


def test_the_tasks_of_plc_yaml_go_first_and_a_link_ends_the_warning(desk):
    source = """VAR_GLOBAL total : LINT; END_VAR
        PROGRAM Sum total := total + 1; END_PROGRAM
        PROGRAM Show VAR copy, seen : LINT; END_VAR seen := {}; END_PROGRAM
        CONFIGURATION Plant TASK one(INTERVAL := T#1s);
        PROGRAM Sum WITH one : Sum; PROGRAM Show WITH one : Show; END_CONFIGURATION"""
    tasks = [{"name": "fast", "period": "1ms", "priority": 20, "programs": ["Sum"]},
             {"name": "slow", "period": "10ms", "programs": ["Show"]}]
    write_project(desk, source.format("total"), tasks=tasks)
    said = desk.plcctl("check").stderr
    assert "main.st:3:61: warning: the tasks fast and slow share total" in said
    write_project(desk, source.format("copy"), tasks=tasks,
                  links=[{"from": "total", "to": "Show.copy"}])
    done = desk.plcctl("sim", "--cycles", 25, "--print", "Show.seen")
    assert (done.stdout, done.stderr) == ("Show.seen = 21\n", "")


def test_without_tasks_the_program_that_no_other_calls_runs(desk):
    desk.write("main.st", """
        VAR_GLOBAL RETAIN a : INT := 1; END_VAR VAR_GLOBAL PERSISTENT RETAIN b : INT := 2; END_VAR
        {define WIDE}
        PROGRAM Inner VAR RETAIN n : INT; END_VAR
        {IF defined (WIDE) AND NOT defined (TALL)} n := n + a + b; {ELSE} no ST here {END_IF}
        END_PROGRAM
        PROGRAM Outer Inner(); Inner(); END_PROGRAM""")
    done = desk.plcctl("sim", "main.st", "--cycles", 2, "--print", "Inner.n")
    assert (done.stdout, done.stderr) == ("Inner.n = 12\n", "")


def test_sources_are_tested_and_loaded_without_a_project(desk, rig):
    desk.write("main.st", "PROGRAM Main VAR n : INT; END_VAR n := Line.speed + 1;")
    desk.write("Line.gvl", "VAR_GLOBAL speed : INT := 6; END_VAR")
    desk.write("check.yaml", {"steps": [{"expect": {"Main.n": 7}, "within": "20ms"}]})
    desk.plcctl("test", "main.st", "Line.gvl", "check.yaml")
    daemon = rig.start()
    daemon.plcctl("load", desk.folder / "main.st", desk.folder / "Line.gvl")
    wait_for(lambda: daemon.get("Main.n") == 7)


def test_sources_with_no_program_have_nothing_to_run(desk):
    desk.write("main.st", "FUNCTION F : INT END_FUNCTION")
    assert "has no PROGRAM" in desk.refusal("sim", "main.st")


EXTERNALS = """
TYPE Sample : STRUCT flag : BOOL; value : LREAL; name : STRING(7); END_STRUCT END_TYPE
{attribute 'external'} FUNCTION Scaled : Sample
VAR_INPUT given : Sample; factor : INT := 3; END_VAR
VAR_OUTPUT cycle : DINT; END_VAR
VAR_IN_OUT calls : INT; END_VAR
END_FUNCTION
{attribute 'external'} FUNCTION Total : DINT VAR_IN_OUT row : ARRAY[*] OF INT; END_VAR END_FUNCTION
{attribute 'external'} FUNCTION_BLOCK Adder
VAR_INPUT step : DINT; END_VAR VAR_IN_OUT sum : DINT; END_VAR VAR calls : INT := 10; END_VAR
END_FUNCTION_BLOCK
PROGRAM Main
VAR a : Sample := (value := 1.5, name := 'one'); b : Sample; cycle, sum, all : DINT; calls : INT;
    row : ARRAY[-1..1] OF INT := [1, 20, 300]; adder : Adder; END_VAR
b := Scaled(given := a, calls := calls, cycle => cycle);
all := Total(row);
adder(step := 4, sum := sum);
END_PROGRAM
"""

NATIVE = """#include "plc_pous.h"
void pou_Scaled(struct plc_task *task, struct Sample *given, int16_t factor, int32_t *cycle,
                int16_t *calls, struct Sample *result)
{
    given->value *= factor;
    *result = *given;
    *cycle = task->cycle;
    ++*calls;
}
int32_t pou_Total(struct plc_task *task, int32_t *row)
{
    const int16_t *values = (const int16_t *)((char *)task->data + row[0]);
    int32_t total = 0;
    for (int32_t i = row[1]; i <= row[2]; i++)
        total += values[i - row[1]];
    return total;
}
void pou_Adder(struct plc_task *task, struct Adder *self)
{
    *(int32_t *)((char *)task->data + self->sum) += self->step;
    self->calls++;
}
"""


def test_pous_in_c_keep_the_rules_of_a_call(desk):
    write_project(desk, EXTERNALS, sources=["main.st", "native.c"])
    desk.write("native.c", NATIVE)
    names = "a.value", "b.value", "b.name", "cycle", "calls", "all", "sum", "adder.calls"
    assert desk.sim(2, *(f"Main.{name}" for name in names)) == [1.5, 4.5, "one", 2, 2, 321, 8, 12]


def test_the_header_compiles_whatever_the_variables_are_called(desk):
    desk.write("main.st", """{attribute 'external'} FUNCTION_BLOCK Odd
        VAR double, task, errno, NULL, INT8_MAX, NAN, int16_t, n : INT; END_VAR END_FUNCTION_BLOCK
        {attribute 'external'} FUNCTION F : STRING
        VAR_INPUT self, uint8_t : INT; b : BYTE; END_VAR""")
    plcc(desk, "--header", "plc_pous.h", "main.st")
    desk.write("native.c", """#include <errno.h>
        #include <math.h>
        #include "plc_pous.h"
        void pou_Odd(struct plc_task *task, struct Odd *self) { self->n = self->double_; }""")
    desk.run("cc", "-fsyntax-only", "-I", desk.build / "include", "native.c")


def test_a_pou_in_c_that_is_missing_or_differs_is_refused(desk):
    write_project(desk, EXTERNALS, sources=["main.st", "native.c"])
    desk.write("native.c", NATIVE.replace("pou_Total", "pou_Sum"))
    said = desk.refusal("check", PLC_CFLAGS="-O0")
    assert "main.st:8:33: Total is external, but no C file" in said and "undefined" not in said
    desk.write("native.c", NATIVE.replace("int16_t factor", "float factor"))
    assert "native.c:2:6: error: conflicting types" in desk.refusal("check", PLC_CFLAGS="-O0")


FAULTS = {
    "pump.st": """FUNCTION_BLOCK Pump
VAR_INPUT case_number : INT; END_VAR
VAR row : ARRAY[1..3] OF INT; zero : INT; nowhere : POINTER TO INT; small : INT(0..9); END_VAR
VAR nobody : Drive; END_VAR
CASE case_number OF
1: row[1] := 1 / zero;
2: row[case_number + 2] := 1;
3: nowhere^ := 1;
4: nowhere := ADR(zero) + 16#7000_0000; zero := nowhere^;
5: small := case_number * 2;
6: nobody.Start();
7: zero := Inverse(zero);
8: Check();
END_CASE
METHOD Check
zero := 1 / zero;
END_METHOD
END_FUNCTION_BLOCK
INTERFACE Drive METHOD Start END_METHOD END_INTERFACE
""",
    "parts/inverse.st": "FUNCTION Inverse : INT VAR_INPUT n : INT; END_VAR\nInverse := 1 / n;",
    "main.st": """FUNCTION_BLOCK Station VAR pumps : ARRAY[1..2, 0..1] OF Pump; END_VAR
pumps[2, 0](case_number := choice);
END_FUNCTION_BLOCK
VAR_GLOBAL choice : INT; END_VAR
PROGRAM Main VAR north, south : Station; END_VAR
south();
END_PROGRAM""",
}


def test_a_fault_names_the_file_the_line_and_the_instance(desk, rig):
    for name, source in FAULTS.items():
        desk.write(name, source)
    desk.write("plc.yaml", {"name": "faults", "sources": list(FAULTS),
                            "tasks": [{"name": "main", "period": "2ms", "watchdog": "30s"}]})
    desk.plcctl("build")
    instance = "instance Main.south.pumps[2][0], program Main, task main"
    for choice, (cause, place) in enumerate([
            ("division by zero", "pump.st:6 in Pump"), ("index 4", "pump.st:7 in Pump"),
            ("null", "pump.st:8 in Pump"), ("outside", "pump.st:9 in Pump"),
            ("10", "pump.st:10 in Pump"), ("unset reference", "pump.st:11 in Pump"),
            ("division by zero", "parts/inverse.st:2 in Inverse"),
            ("division by zero", "pump.st:16 in Pump.Check")], 1):
        said = desk.refusal("sim", "faults.plcb", "--set", f"choice={choice}")
        assert cause in said and f" at {place}, {instance}, cycle 1" in said

    daemon = rig.start()
    daemon.plcctl("load", desk.folder)
    daemon.plcctl("set", "choice=1")
    daemon.await_mode("SAFE")
    wait_for(lambda: f"pump.st:6 in Pump, {instance}" in daemon.plcctl("faults").stdout)


def test_a_fault_in_an_initial_value_names_its_file(desk):
    desk.write("main.st", "VAR_GLOBAL zero : INT; END_VAR PROGRAM Main END_PROGRAM")
    desk.write("rates.st", "VAR_GLOBAL\nrate : INT := 60 / zero;\nEND_VAR")
    assert "division by zero at rates.st:2 " in desk.refusal("sim", "main.st", "rates.st")


def test_an_endless_loop_is_a_fault_at_its_line(desk):
    write_project(desk, """PROGRAM Main VAR wait : TON; END_VAR
        wait(IN := TRUE, PT := T#1s);
        WHILE NOT wait.Q DO wait(); END_WHILE""",
                  tasks=[{"name": "main", "period": "10ms", "watchdog": "100ms"}])
    desk.plcctl("build")
    for _ in range(15):  # it may be caught at any of the loop's instructions
        assert "at main.st:3 in Main," in desk.refusal("sim", "test.plcb")


STUCK = """FUNCTION Spin : INT
WHILE TRUE DO ; END_WHILE
END_FUNCTION
INTERFACE Link METHOD Follow END_METHOD END_INTERFACE
FUNCTION_BLOCK Helper VAR_INPUT n : INT; END_VAR
IF n = 4 THEN n := 1 / (n - 4); ELSIF n = 5 THEN WHILE TRUE DO ; END_WHILE END_IF
END_FUNCTION_BLOCK
FUNCTION_BLOCK Pump IMPLEMENTS Link
VAR_INPUT choice : INT; END_VAR VAR own : Helper; next : Link; END_VAR
VAR_TEMP passing : Helper; END_VAR
own(n := 0);
CASE choice OF
1: WHILE TRUE DO ; END_WHILE
2: Spin();
3: next := THIS^; Follow();
4, 5: passing(n := choice);
6: own(n := 5);
END_CASE
METHOD Follow next.Follow(); END_METHOD
END_FUNCTION_BLOCK
PROGRAM Main VAR choice : INT; pumps : ARRAY[1..3] OF Pump; END_VAR
pumps[1](); pumps[2](choice := choice);
WHILE choice = 7 DO ; END_WHILE
"""


def test_hangs_overflows_and_temporary_blocks_name_their_instance(desk):
    write_project(desk, STUCK, tasks=[{"name": "main", "period": "10ms", "watchdog": "200ms"}])
    desk.plcctl("build")
    pump = ", instance Main.pumps[2]"
    for choice, (cause, place) in enumerate([
            ("watchdog", f":13 in Pump{pump}"), ("watchdog", f":2 in Spin{pump}"),
            ("stack overflow", pump), ("division by zero", f":6 in Helper{pump}"),
            ("watchdog", f":6 in Helper{pump}"), ("watchdog", f":6 in Helper{pump}.own"),
            ("watchdog", ":23 in Main")], 1):
        said = desk.refusal("sim", "test.plcb", "--set", f"Main.choice={choice}")
        assert cause in said and f"{place}, program Main," in said


def test_only_the_pous_that_a_program_reaches_become_c(desk):
    desk.write("main.st", "PROGRAM Main VAR wait : TON; END_VAR wait(IN := TRUE);")
    desk.write("library.st", """TYPE Spare : STRUCT n : INT := 1; END_STRUCT END_TYPE
        FUNCTION_BLOCK Unused VAR count : CTUD; it : Spare; text : STRING; END_VAR
        count(); text := TO_STRING(it.n);""")
    plcc(desk, "--c", "alone.c", "main.st")
    plcc(desk, "--c", "both.c", "main.st", "library.st")
    plcc(desk, "--c", "all.c", "--all", "main.st", "library.st")
    assert desk.read("both.c") == desk.read("alone.c")
    assert "TON" in desk.read("alone.c") and "CTUD" not in desk.read("alone.c")
    assert "CTUD" in desk.read("all.c")


def test_check_needs_no_c_compiler_and_writes_nothing(desk):
    desk.write("main.st", "PROGRAM Main END_PROGRAM")
    done = plcc(desk, "--check", "main.st", CC="false")
    assert (done.stdout, done.stderr) == ("", "")
    assert [path.name for path in desk.folder.iterdir()] == ["main.st"]


def test_cc_names_the_compiler_of_every_step(desk):
    desk.write("main.st", "PROGRAM Main END_PROGRAM")
    desk.write("cross.sh", 'echo "$@" >>calls\nshift\nexec cc "$@"\n')
    plcc(desk, "main.st", CC="sh cross.sh --target=x", PLC_CFLAGS="-DEXTRA -O0")
    calls = desk.read("calls").splitlines()
    assert len(calls) == 2 and all("--target=x" in call and "-DEXTRA" in call for call in calls)
    assert (desk.folder / "application.so").exists()
    assert "name a compiler in CC" in desk.refusal("check", "main.st", CC="no-such-compiler")


@pytest.mark.parametrize("arguments", [
    [], ["--fast", "main.st"], ["--check", "-o", "a.so", "main.st"], ["--check", "native.c"],
    ["-o", "main.st", "native.c"], ["--c", "native.c", "main.st", "./native.c"]], ids=" ".join)
def test_wrong_usage_has_its_own_status_and_spoils_no_source(desk, arguments):
    desk.write("main.st", "PROGRAM Main END_PROGRAM")
    desk.write("native.c", "")
    plcc(desk, *arguments, status=2)
    assert (desk.read("main.st"), desk.read("native.c")) == ("PROGRAM Main END_PROGRAM", "")


@pytest.mark.parametrize("command, number, on_term", [
    ("plcctl build", signal.SIGTERM, "-"), ("plcctl sim", signal.SIGINT, "-"),
    ("plcctl check", signal.SIGHUP, ""), ("plcc main.st", signal.SIGINT, "-")])
def test_an_interrupted_build_leaves_no_process_and_no_file(desk, command, number, on_term):
    write_project(desk, "PROGRAM Main END_PROGRAM")
    desk.write("stuck.sh", f"trap '{on_term}' TERM\ntail -f /dev/null &\n"
               "echo $PPID $$ $! > ids.new; mv ids.new ids; wait")
    program, argument = command.split()
    # A test that runs in the background inherits ignored signals.
    with subprocess.Popen(["env", "--default-signal", desk.build / "bin" / program, argument],
                          cwd=desk.folder, env={**desk.environment, "CC": "sh stuck.sh"}) as build:
        wait_for((desk.folder / "ids").exists)
        ends = [os.pidfd_open(int(word)) for word in desk.read("ids").split()]
        build.send_signal(number)
    try:
        assert build.returncode == -number
        assert list(desk.temporary.iterdir()) == []
        wait_for(lambda: len(select.select(ends, [], [], 0)[0]) == len(ends))
    finally:
        for end in ends:
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(end, signal.SIGKILL)
            os.close(end)
