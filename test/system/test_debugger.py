"""plcctl debug, with a real gdb: what it shows, and what the controller does meanwhile."""
import json
import os
import pty
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from daemon_rig import (APPS, BUILD, PATIENCE, RUNNING, SAFE, SAFE_AT_START, Refused, Rig,
                        task, wait_for)
from debug_rig import Session
from processes import field_of, has_ended

SOURCE = (Path(__file__).parent / "st/debugger/plant.st").read_text()
LINES = {text.split(" // ")[1]: number for number, text in enumerate(SOURCE.splitlines(), 1)
         if " // " in text}
# A library has a file of this name too, and gdb knows files by the end of their paths.
FILE = "timers.st"


def at(comment):
    return f"{FILE}:{LINES[comment]}"


def write_project(rig, sources, **keys):
    folder = rig.new_path("project")
    folder.mkdir()
    for name, text in sources.items():
        (folder / name).write_text(text)
    (folder / "plc.yaml").write_text(json.dumps(
        {"name": "plant", "sources": list(sources), "buses": [rig.bus()], **keys}))
    return folder


def tasks(watchdog="30s"):
    return [task(watchdog=watchdog), task("side", ["Side"], period="3ms")]


def run_plant(rig, *options):
    daemon = rig.start()
    daemon.plcctl("load", write_project(rig, {FILE: SOURCE}, tasks=tasks()), *options)
    rig.await_outputs(RUNNING)
    return daemon


@pytest.fixture(scope="module")
def built(tmp_path_factory, compiler):
    """The plant's debug build, for the tests that need no sources."""
    rig = Rig(tmp_path_factory.mktemp("plant"), compiler)
    rig.plcctl("build", "--debug", write_project(rig, {FILE: SOURCE}, tasks=tasks()),
               "-o", rig.folder / "plant.plcb")
    rig.close()
    bundle = (rig.folder / "plant.plcb").read_bytes()
    before, _, rest = bundle.partition(b"application.so\x7fELF")
    return (b"\x7fELF" + rest)[:int.from_bytes(before[-4:], "little")]


def places(results):
    return [(each["function"], each["instance"], each["line"]) for each in results]


def await_exchanges(rig, count):
    """The bus has two in each period of 2 ms."""
    first = rig.tape.shared.exchanges
    wait_for(lambda: rig.tape.shared.exchanges >= first + count)


def await_halt(daemon, is_halted=True):
    wait_for(lambda: daemon.status()["debugger"]["halted"] == is_halted)


def refusal(call, *arguments, **keys):
    with pytest.raises(Refused) as caught:
        call(*arguments, **keys)
    return str(caught.value)


def assert_stopped_in_safety(rig, daemon):
    status = wait_for(lambda: (now := daemon.status())["debugger"] is None and now)
    assert (status["mode"], rig.tape.last(), daemon.ask("faults")) == ("STOP", SAFE, [])
    first, second = daemon.get("first", "second")
    assert first == second > 0
    return first


def test_lines_are_listed_in_the_projects_code_page(rig):
    folder = write_project(rig, {FILE: SOURCE}, tasks=tasks(), encoding="cp866")
    (folder / FILE).write_bytes(SOURCE.replace("// left", "// 5 А").encode("cp866"))
    daemon = rig.start()
    daemon.plcctl("load", folder, "--debug")
    rig.await_outputs(RUNNING)
    done = subprocess.run([BUILD / "bin/plcctl", "--socket", daemon.socket_path, "debug"],
                          input=f"break {at('left')}\ncontinue\n", capture_output=True,
                          encoding="utf-8", timeout=PATIENCE, env=rig.environment)
    assert "order := order); // 5 А\n" in done.stdout


def test_a_script_steps_through_the_source_and_sees_its_names(rig):
    daemon = run_plant(rig, "--debug")
    script = rig.folder / "script"
    script.write_text("\r\n".join([
        "# As Notepad saves it.", f"BREAK {at('left').upper()}", "continue", "", "step", "step",
        "next", "next", "where", "locals", "set raw := 7", "frame 1", "print THIS^.demand * 2",
        "frame 2", "print at_order^.name", "print table[top]", "print motor", "delete", "out",
        "next", "print flow", "list", "frobnicate", "next"]), "utf-16")
    with script.open() as commands:
        done = subprocess.run([BUILD / "bin/plcctl", "--socket", daemon.socket_path, "debug"],
                              stdin=commands, capture_output=True, text=True, timeout=PATIENCE,
                              env=rig.environment)
    assert (done.returncode, done.stderr) == (
        1, 'plcctl: unknown command "frobnicate"; help lists them\n')
    assert done.stdout[done.stdout.index("(debug)"):] == """\
(debug) BREAK TIMERS.ST:43
breakpoint 1 at timers.st:43
(debug) continue
breakpoint 1, control: Main at timers.st:43
>  43  left(demand := 2, order := order); // left
(debug) step
control: Pump (Main.left) at timers.st:24
>  24  flow := Scale(demand, order); // flow
(debug) step
control: Scale at timers.st:11
>  11  VAR factor : INT := 3; pause : TIME; END_VAR // factor
(debug) next
control: Scale at timers.st:12
>  12  pause := T#1500ms; // pause
(debug) next
control: Scale at timers.st:13
>  13  Scale := raw * factor / divisor; // scale
(debug) where
#0  Scale at timers.st:13
#1  Pump (Main.left) at timers.st:24
#2  Main at timers.st:43
(debug) locals
Scale = 0
raw = 2
order = (weight := 2.5, name := 'white')
factor = 3
pause = T#1s500ms
(debug) set raw := 7
raw = 7
(debug) frame 1
control: Pump (Main.left) at timers.st:24
>  24  flow := Scale(demand, order); // flow
(debug) print THIS^.demand * 2
THIS^.demand * 2 = 4
(debug) frame 2
control: Main at timers.st:43
>  43  left(demand := 2, order := order); // left
(debug) print at_order^.name
at_order^.name = 'white'
(debug) print table[top]
table[top] = 30
(debug) print motor
motor = TRUE
(debug) delete
(debug) out
control: Pump (Main.left) at timers.st:24
>  24  flow := Scale(demand, order); // flow
(debug) next
control: Pump (Main.left) at timers.st:25
>  25  flow := Limited(100); // limit
(debug) print flow
flow = 21
(debug) list
   20  METHOD Limited : INT
   21  VAR_INPUT most : INT; END_VAR
   22  Limited := MIN(flow, most); // limited
   23  END_METHOD // end of Limited
   24  flow := Scale(demand, order); // flow
>  25  flow := Limited(100); // limit
   26  END_FUNCTION_BLOCK // end of Pump
   27
   28  PROGRAM Main
   29  VAR
   30      left, right : Pump;
(debug) frobnicate
STOP: the debugger has left
""".replace("27\n", "27  \n")
    # The halted cycle has run to its end, and nothing was reset.
    assert assert_stopped_in_safety(rig, daemon) == daemon.get("Main.visits")
    records = wait_for(lambda: len(found := [
        each for each in daemon.ask("journal") if each["action"] == "debug"]) == 4 and found)
    assert [records[0]["text"], records[3]["text"]] == ["ends: the debugger has left", "begins"]
    assert "raw = 7" in records[2]["text"] and records[3]["user"] == records[2]["user"] != ""


def test_steps_follow_each_line_while_the_other_tasks_and_the_outputs_stand_still(rig, built):
    daemon = rig.run(built, tasks=tasks())
    session = Session(daemon)
    session.ask(f"break {at('clock')}", f"break {at('idle')}", f"break {at('full')}", "continue")
    rig.await_outputs(SAFE)
    rig.tape.take()
    ticks = session.value("ticks")
    steps = [session.ask(verb) for verb in "step next step next step step out".split()]
    assert places(steps) == [
        ("Main", "Main", LINES["left"]), ("Main", "Main", LINES["right"]),
        ("Pump", "Main.right", LINES["flow"]), ("Pump", "Main.right", LINES["limit"]),
        ("Pump.Limited", "Main.right", LINES["limited"]),
        ("Pump.Limited", "Main.right", LINES["end of Limited"]),
        ("Pump", "Main.right", LINES["limit"])]
    course = ["case", "filling", *["for", "element"] * 3, "for", "hang", "pointer", "second",
              "end of Main"]
    assert [session.ask("next" if i else "out")["line"] for i in range(len(course))] == [
        LINES[each] for each in course]
    assert session.value("ticks") == ticks
    assert session.ask("locals")["values"]["state"] == "Filling"

    # Into the next cycle, and on to the breakpoint in each of some more.
    first = session.value("first")
    assert session.ask("next")["line"] == LINES["first"]
    assert [session.ask("continue")["breakpoint"] for _ in range(5)] == [1] * 5
    assert session.value("first") == first + 5
    assert session.ask("break")["breakpoints"][0]["hits"] == 6
    assert [each["task"] for each in session.ask("task")["tasks"]] == ["control", "side"]
    session.ask("delete", "task SIDE")
    assert {session.ask("step")["function"] for _ in range(3)} == {"Side"}
    assert rig.tape.take() == []
    assert session.quit()["mode"] == "STOP"


def test_during_a_halt_the_watchdog_and_time_wait_and_the_daemon_answers(rig, built):
    daemon = rig.run(built, tasks=tasks("400ms"))
    bundle = rig.bundle(rig.project())
    session = Session(daemon)
    session.ask(f"break {at('left')}", "continue")
    await_halt(daemon)
    rig.await_outputs(SAFE)
    assert daemon.status()["debugger"] == {
        "pid": session.process.pid, "halted": True, "outputs": "safe"}
    assert "RUN, HALTED by a debugger" in daemon.plcctl("status").stdout
    first, second = daemon.get("first", "second")
    assert first == second + 1
    assert "halted" in refusal(daemon.set, {"divisor": 2})
    assert "halted" in refusal(daemon.ask, "force", values={"motor": True})
    for command, keys in [("load", {}), ("load", {"online": True}), ("load", {"shadow": True})]:
        assert "debugger is attached" in refusal(daemon.ask, command, payload=bundle, **keys)
    for command in "reset", "start":
        assert "debugger is attached" in refusal(daemon.ask, command)
    assert "another debugger" in daemon.plcctl("debug", "quit", status=1).stderr
    assert "no session" in refusal(daemon.ask, "debug", action="leave", pid=os.getpid())
    assert daemon.plcctl("backup", rig.folder / "backup")

    before, skipped = session.value("clock.ET + 0"), daemon.status()["tasks"][0]["skipped"]
    began = time.monotonic()
    await_exchanges(rig, 500)
    halted_ms = 1000 * (time.monotonic() - began)
    assert session.ask("continue")["breakpoint"] == 1
    assert 0 <= session.value("clock.ET + 0") - before < halted_ms / 2
    assert daemon.status()["tasks"][0]["skipped"] - skipped < halted_ms / 4
    assert daemon.status()["tasks"][0]["exec_us"]["max"] < 400_000

    session.ask("delete")
    session.send("continue")
    rig.await_outputs(RUNNING)
    await_halt(daemon, False)
    daemon.set({"hangs": True})
    ending = session.await_end(1)
    assert ending["mode"] == "SAFE" and "watchdog" in ending["cause"]
    assert at("hang") in ending["cause"] and rig.tape.last() == SAFE
    assert "no application is running" in daemon.plcctl("debug", status=1).stderr


def test_held_outputs_last_through_halts_but_not_through_a_fault(rig, built):
    daemon = rig.run(built, tasks=tasks())
    rig.tape.take()
    session = Session(daemon, "--hold")
    assert places([session.ask("break pump.limited in main.right", "continue")]) == [
        ("Pump.Limited", "Main.right", LINES["limited"])]
    session.ask("delete", f"break {at('element')} if i = 2 AND state = Filling", "continue")
    assert session.value("i") == 2
    await_halt(daemon)
    await_exchanges(rig, 10)
    assert daemon.status()["debugger"]["outputs"] == "held" and rig.tape.take() == []

    halt = session.ask("delete", "set divisor := 0", "continue")
    assert (halt["cause"], halt["line"]) == ("division by zero", LINES["scale"])
    rig.await_outputs(SAFE)
    assert session.value("raw") == 2
    session.send("continue")
    assert f"division by zero at {at('scale')}" in session.await_end(1)["cause"]
    assert rig.tape.take() == [SAFE]


def test_a_terminal_is_told_of_each_mistake_and_halts_with_ctrl_c(rig):
    daemon = run_plant(rig, "--debug")
    daemon.ask("stop")
    keyboard, terminal = pty.openpty()
    with open(keyboard, "wb", 0) as keys, open(terminal, "rb") as stdin:
        session = Session(daemon, stdin=stdin)
        session.process.stdin = keys
        for command, words in [
                ("continue", "use start"), ("locals", "between two cycles"),
                ("break nowhere.st:3", "no code"), ("break 9999", "no code"),
                ("break timers.st:x", "not a place"), ("break Pmup", 'did you mean "Pump"'),
                ("break 43 if i > 1", "--hold"), ("delete 4", "no breakpoint"),
                ("task contrl", 'did you mean "control"'), ("print", "usage: print EXPRESSION"),
                ("next 3", "usage: next"), ("start soon", "soon"), ("frame 9", "no frame")]:
            assert words in refusal(session.ask, command)
        assert session.ask("break Main", "start")["line"] == LINES["first"]
        for command, words in [
                ("print vists", 'did you mean "visits"'), ("print table[i]", "use 1 to 3"),
                ("print order.wieght", 'did you mean "weight"'), ("print i^", "not a pointer"),
                ("print table[1", "lacks a ]"), ("print 1 / 0", "no value"),
                ("set top := 4", "CONSTANT"), ("set i := 99999", "i: "), ("set i", "NAME := VALUE"),
                ("start", "use continue")]:
            assert words in refusal(session.ask, command)
        assert session.ask("next", "")["line"] == LINES["clock"]

        session.ask("delete")
        session.send("continue")
        rig.await_outputs(RUNNING)
        session.signal(signal.SIGINT)
        assert session.receive()["reason"] == "pause"
        rig.await_outputs(SAFE)
        # A step that never ends, and that the watchdog waits for.
        session.ask(f"break {at('hang')}", "continue", "delete", "set hangs := TRUE")
        session.send("next")
        wait_for(lambda: session.signal(signal.SIGINT) or session.has_reply(0.02))
        assert session.receive()["line"] == LINES["hang"]
        session.ask("set hangs := FALSE")
        session.signal(signal.SIGHUP)
        assert session.await_end(0)["reason"] == "the debugger has left"
    assert_stopped_in_safety(rig, daemon)


def test_a_debugger_that_is_killed_at_any_moment_leaves_stop_and_whole_cycles(rig, built):
    daemon = rig.run(built, tasks=tasks())
    chance = random.Random(11)
    moments = [None, (f"break {at('idle')}", "continue"),
               (f"break {at('left')}", "continue", *["step"] * 500),
               (f"break {at('left')}", f"break {at('ticks')}", *["continue"] * 500)]
    kept = 0
    for number, commands in enumerate(each for each in moments for _ in ("plcctl", "gdb")):
        session = Session(daemon, *["--hold"] * (number % 3 == 0), awaits_halt=commands is not None)
        gdb = session.gdb()
        if commands is None:
            wait_for(lambda: field_of(session.runner, "TracerPid") != "0")
        else:
            session.send(*commands)
            for _ in range(min(len(commands) - 1, chance.randrange(3, 9))):
                session.receive()
            await_exchanges(rig, chance.randrange(1, 12))
        os.kill(gdb if number % 2 else session.process.pid, signal.SIGKILL)
        cycles = assert_stopped_in_safety(rig, daemon)
        assert cycles > kept and session.process.wait(PATIENCE) != 0
        kept = cycles
        wait_for(lambda: has_ended(gdb) and field_of(session.runner, "State") is None)
        daemon.ask("start")
        rig.await_outputs(RUNNING)


@pytest.mark.threaded
def test_a_stop_ends_the_session_whether_or_not_the_debugger_listens(rig, built):
    daemon = rig.run(built, tasks=tasks())
    for is_frozen in False, True:
        session = Session(daemon, "--hold")
        session.ask(f"break {at('left')}", "continue")
        if is_frozen:
            session.signal(signal.SIGSTOP)
        with daemon.connect() as operator:
            operator.send("stop")
            rig.await_outputs(SAFE)
            assert operator.receive()["mode"] == "STOP"
        cycles = assert_stopped_in_safety(rig, daemon)
        assert daemon.get("Main.visits") == (0 if is_frozen else cycles)
        session.signal(signal.SIGCONT)
        assert session.await_end(1)["reason"] == (
            "the debugger did not leave in time, so the application was reset" if is_frozen else
            "the controller was stopped")
        wait_for(lambda: (field_of(session.runner, "State") is None) == is_frozen)
        daemon.ask("start")
        rig.await_outputs(RUNNING)


@pytest.mark.parametrize("end", ["terminate", "kill"])
def test_a_daemon_that_ends_in_a_halt_comes_back_in_stop(rig, built, end):
    daemon = rig.run(built, tasks=tasks())
    daemon.set({"first": 0, "second": 0})
    session = Session(daemon, "--hold")
    session.ask(f"break {at('left')}", "continue")
    gdb = session.gdb()
    getattr(daemon, end)()
    assert end == "kill" or rig.tape.last() == SAFE
    assert session.process.wait(PATIENCE) == 1
    wait_for(lambda: has_ended(gdb) and has_ended(session.runner))
    daemon = rig.start()
    rig.await_outputs(SAFE_AT_START)
    first, second = daemon.get("first", "second")
    assert (daemon.status()["mode"], first) == ("STOP", second)


def test_a_debugger_that_cannot_attach_disturbs_nothing(rig):
    daemon = rig.run()
    rig.tape.take()
    command = [BUILD / "bin/plcctl", "--socket", daemon.socket_path, "debug", "where"]
    # Like an engineer beside the service, it lacks capabilities that the runner has.
    weaker = [shutil.which("setpriv"), "--bounding-set=-sys_ptrace,-sys_nice"]
    for prefix, path, words in [([], rig.folder, "install the package gdb"),
                                (weaker, os.environ["PATH"], "as root")][:1 + (os.getuid() == 0)]:
        done = subprocess.run([*prefix, *command], capture_output=True, text=True, timeout=PATIENCE,
                              env={**rig.environment, "PATH": str(path)})
        assert done.returncode == 1 and words in done.stderr
        assert done.stdout == "RUN: the debugger did not attach\n"
    assert "ssh -t" in rig.plcctl("--host", "plc", "debug", status=2).stderr
    assert "pid" in refusal(daemon.ask, "debug")
    daemon.load(rig.project(), shadow=True)
    assert "shadow" in daemon.plcctl("debug", status=1).stderr
    assert rig.tape.take() == [] and daemon.status()["debugger"] is None


@pytest.mark.tooling
def test_an_optimised_program_halts_and_can_be_changed_online_for_a_debug_build(rig):
    daemon = run_plant(rig)
    done = daemon.plcctl("debug", "--hold", f"break {at('scale')}", "continue", "print Main.table",
                         "locals", status=1)
    assert "optimised" in done.stderr and "needs a debug build" in done.stderr
    assert f"breakpoint 1, control: Scale at {at('scale')}" in done.stdout
    assert "Main.table = [10, 20, 30]" in done.stdout
    daemon.ask("start")
    visits = daemon.get("Main.visits")
    daemon.plcctl("load", "--online", "--debug", next(rig.folder.glob("project*")))
    wait_for(lambda: daemon.status()["probation"] is None)
    assert Session(daemon).ask("break Main", "continue", "locals")["values"]["visits"] >= visits


def test_a_c_application_is_debugged_in_c(rig):
    text = (APPS / "panel.c").read_text()
    daemon = rig.start()
    daemon.plcctl("load", "--debug", write_project(rig, {"panel.c": text}, tasks=[task()]))
    rig.await_outputs(RUNNING)
    session = Session(daemon, "--hold")
    halt = session.ask("break read_diagnostics if panel->count % 7 == 3", "continue")
    assert (halt["function"], halt["file"]) == ("read_diagnostics", "panel.c")
    assert int(session.value("panel->count")) % 7 == session.value("Main.count") % 7 == 3
    assert {session.ask("step")["function"] for _ in range(4)} == {"read_diagnostics"}
    assert {"task", "panel", "own"} <= set(session.ask("locals")["values"])
    assert [each["function"] for each in session.ask("where")["frames"]] == [
        "read_diagnostics", "cycle"]
    assert "panel->twice" in session.ask("delete", "out")["text"]
    session.ask("set panel->table[1] = 9")
    assert daemon.get("Main.table") == [1, 9, 3]
    assert [session.ask("next")["function"] for _ in range(4)] == ["cycle"] * 4

    wait_for(lambda: "panel->count++" in session.ask("next")["text"])
    halt = session.ask("set panel = 0", "continue")
    assert (halt["cause"], halt["text"].strip()) == ("Segmentation fault", "panel->count++;")
    rig.await_outputs(SAFE)
    session.send("quit")
    assert "panel.c" in session.await_end(1)["cause"]
