"""What survives what, and when retained values reach the disk."""
import os
import re
import select
import signal
import time

import pytest

from daemon_rig import SAFE, task, wait_for
from state_rig import (INITIAL, OFTEN, RARELY, TRIO, MoodyDisk, c, count_up, cut_power, declaring,
                       load, retain_status, set_trio, settle, st)

languages = pytest.mark.parametrize("language", [st, c])


def kill_runner(daemon):
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    daemon.await_mode("SAFE")


@pytest.mark.threaded
@languages
def test_what_survives_what(rig, language):
    def after(*steps):
        set_trio(rig.daemons[-1])
        for step in steps:
            step(rig.daemons[-1])
        return rig.daemons[-1].get(*TRIO)

    def ask(command, **keys):
        return lambda daemon: daemon.ask(command, **keys)

    def restart(_):
        rig.start()

    first, second = language(rig), language(rig, description="second")
    assert rig.start(first).get(*TRIO) == INITIAL
    assert after(ask("stop"), ask("start")) == [10, 20, 30]
    assert after(ask("load", payload=second.read_bytes(), online=True)) == [10, 20, 30]
    assert after(ask("load", payload=first.read_bytes())) == [1, 20, 30]
    assert after(kill_runner, ask("reset")) == [1, 20, 30]
    assert after(ask("reset", kind="warm")) == [1, 20, 30]
    assert after(lambda daemon: daemon.terminate(), restart) == [1, 20, 30]
    for kind, values in ("cold", [1, 2, 30]), ("origin", INITIAL):
        assert after(ask("reset", kind=kind)) == values
        assert after(ask("reset", kind=kind), lambda daemon: daemon.kill(), restart) == values
    assert after(kill_runner, ask("reset", kind="cold")) == [1, 2, 30]


def test_every_place_for_a_retained_variable(rig):
    daemon = rig.start(st(rig, """
        VAR_GLOBAL RETAIN total : LREAL; marker AT %MW4 : INT; END_VAR
        VAR_GLOBAL PERSISTENT serial : STRING(9); END_VAR
        FUNCTION_BLOCK Pump
        VAR RETAIN hours : DINT; END_VAR
        VAR speed : INT; END_VAR
        END_FUNCTION_BLOCK
        FUNCTION_BLOCK Valve
        VAR position : INT; END_VAR
        VAR NON_RETAIN moving : BOOL; END_VAR
        END_FUNCTION_BLOCK
        PROGRAM Called VAR RETAIN calls : INT; END_VAR END_PROGRAM
        PROGRAM Main
        VAR pumps : ARRAY[1..3] OF Pump; END_VAR
        VAR RETAIN inlet : Valve; END_VAR
        Called();
        END_PROGRAM"""))
    kept = {"total": 1.5, "marker": 7, "serial": "A-1", "Called.calls": 4,
            "Main.pumps[1].hours": 5, "Main.pumps[3].hours": 6, "Main.inlet.position": 8}
    lost = {"Main.pumps[1].speed": 9, "Main.pumps[3].speed": 9, "Main.inlet.moving": True}
    daemon.set(kept | lost)
    daemon.kill()
    daemon = rig.start()
    assert daemon.get(*kept, *lost) == [*kept.values(), 0, 0, False]
    daemon.ask("reset", kind="cold")
    assert daemon.get(*kept) == [0, 0, "A-1", 0, 0, 0, 0]


def test_a_retained_pointer_follows_its_target_through_a_restart_with_an_edit(rig):
    def program(before):
        return declaring(rig, "chosen : POINTER TO INT;", f"""
            VAR {before} limit : INT := 7; seen : INT; chooses : BOOL; END_VAR
            IF chooses THEN chosen := ADR(limit); END_IF
            IF chosen <> 0 THEN seen := chosen^; END_IF""")

    daemon = rig.start(program(""))
    daemon.set({"Main.chooses": True})
    wait_for(lambda: daemon.get("Main.seen"))
    daemon.terminate()
    daemon = rig.start(program("room : ARRAY[1..9] OF INT := [9(1)];"))
    assert wait_for(lambda: daemon.get("Main.seen")) == 7


def test_a_mebibyte_is_retained(rig):
    daemon = rig.start(declaring(rig, "table : ARRAY[1..262144] OF DINT;"))
    values = {f"Main.table[{index}]": index for index in (1, 1000, 1001, 262144)}
    daemon.set(values)
    daemon.kill()
    daemon = rig.start()
    assert daemon.get(*values) == [*values.values()] and retain_status(daemon)["bytes"] == 1 << 20


@languages
@pytest.mark.parametrize("hangs", [False, True])
def test_a_fault_loses_the_unfinished_cycle_and_no_other(rig, language, hangs):
    daemon = rig.start(language(rig, tasks=[task(watchdog="400ms")] if hangs else [task()]),
                       host=RARELY)
    daemon.set({"Main.fails_at": 20, "Main.hangs": hangs, "Main.counts": True})
    assert ("watchdog" in daemon.await_mode("SAFE")["cause"]) == hangs
    daemon.kill()
    daemon = rig.start()
    daemon.ask("reset")
    assert daemon.get("Main.count", "Main.kept") == [19, 2]


@pytest.mark.threaded
def test_each_task_keeps_its_own_last_cycle(rig):
    tasks = [task(), task("slow", ["Slow"], period="1h"), task("edge", ["Edge"], event="pulse"),
             task("idle", ["Idle"], event="never")]
    counter = "PROGRAM {} VAR RETAIN runs : DINT := 100; END_VAR runs := runs + 1; END_PROGRAM\n"
    daemon = rig.start(st(rig, "".join(map(counter.format, ("Slow", "Edge", "Idle"))) + """
        VAR_GLOBAL pulse, never : BOOL; END_VAR
        PROGRAM Main
        VAR RETAIN pulses : DINT; END_VAR
        VAR wanted : DINT; END_VAR
        pulse := NOT pulse AND pulses < wanted;
        IF pulse THEN pulses := pulses + 1; END_IF
        END_PROGRAM""", tasks=tasks), host=RARELY)
    daemon.set({"Main.wanted": 5})
    names = "Main.pulses", "Slow.runs", "Edge.runs", "Idle.runs"
    wait_for(lambda: daemon.get(*names) == [5, 101, 105, 100])
    kill_runner(daemon)
    daemon.kill()
    daemon = rig.start()
    daemon.ask("reset")
    assert daemon.get(*names) == [5, 101, 105, 100]
    daemon.set({"Idle.runs": 7})
    daemon.kill()
    assert rig.start().get(*names) == [5, 101, 105, 7]


def test_nothing_is_written_until_a_value_changes_and_then_only_its_page(rig):
    disk = MoodyDisk(rig)
    bundle = declaring(rig, "table : ARRAY[1..20000] OF DINT; idle : TON; same : INT;",
                       "VAR busy : DINT; END_VAR VAR RETAIN last : INT; END_VAR "
                       "busy := busy + 1; same := 5; idle(IN := FALSE, PT := T#1s);")
    daemon = rig.start(bundle, host=OFTEN)
    daemon.await_cycles()
    daemon.terminate()
    daemon = rig.start(host=OFTEN, prefix=disk.prefix)
    daemon.await_cycles(50)
    daemon.set({"Main.last": 0})
    assert [deed for deed in disk.deeds() if not deed.name.startswith("journal.db")] == []
    daemon.set({"Main.table[9000]": 1})
    disk.forget()
    daemon.set({"Main.table[9000]": 2})
    daemon.terminate()
    # The page with the value, and the one with the checksums.
    assert [deed.size for deed in disk.deeds("write") if deed.name == "retain.db"] == [4096] * 2
    assert disk.deeds("write", "plcd.db") == []


@pytest.mark.parametrize("host, project, flush_ms", [
    ({}, {}, 1000), (OFTEN, {}, 10), (RARELY, {"retain": {"flush": "20ms"}}, 20)])
def test_a_change_is_committed_unasked(rig, host, project, flush_ms):
    daemon = rig.start(st(rig, **project), host=host)
    status = retain_status(daemon)
    assert (status["state"], status["flush_ms"], status["bytes"]) == ("ok", flush_ms, 12)
    daemon.set({"Main.counts": True})
    wait_for(lambda: retain_status(daemon)["commits"] > status["commits"])
    daemon.kill()
    assert rig.start().get("Main.count") > 0


def test_what_was_acknowledged_survives_a_power_cut(rig, disk):
    def restarted():
        cut_power(rig.daemons[-1], disk)
        return rig.start(**options)

    options = {"state": disk.path / "state", "host": RARELY}
    daemon = rig.start(c(rig), **options)
    settle(daemon)
    count_up(daemon)
    daemon = restarted()
    assert daemon.get("Main.count") == 0, "nothing has asked for a commit"

    daemon.plcctl("set", "Main.kept=21")
    daemon = restarted()
    assert daemon.get("Main.kept") == 21

    count = count_up(daemon)
    assert load(daemon, c(rig, description="second"))["loaded"]
    daemon = restarted()
    assert daemon.get("Main.count", "Main.stops") == [count, 1]

    count = count_up(daemon)
    daemon.terminate()
    disk.cut()
    disk.remount()
    daemon = rig.start(**options)
    assert daemon.get("Main.count", "Main.stops") == [count, 2]

    count = count_up(daemon)
    daemon.ask("stop")
    daemon = restarted()
    assert daemon.get("Main.count", "Main.stops") == [count, 3]

    daemon.ask("reset", kind="cold")
    assert restarted().get("Main.count", "Main.kept") == [0, 2]


@pytest.mark.threaded
def test_a_stuck_disk_delays_neither_a_cycle_nor_the_safe_values(rig):
    disk = MoodyDisk(rig)
    bundle = declaring(rig, "count : DINT; kept : INT;",
                       "count := count + 1; motor := TRUE; valve := TRUE; speed := 20.0;",
                       buses=[rig.bus()])
    daemon = rig.start(bundle, host=OFTEN, prefix=disk.prefix)
    with daemon.connect() as setter, daemon.connect() as stopper:
        with disk.holding("retain.db", "plcd.db"):
            disk.await_held("retain.db")
            setter.send("set", values={"Main.kept": 5})
            wait_for(lambda: daemon.get("Main.kept") == 5)
            daemon.await_cycles(20)
            stopper.send("stop")
            rig.await_outputs(SAFE)
            assert not has_answered(setter) and not has_answered(stopper)
        assert setter.receive() == {} and stopper.receive()["warnings"] is None
    count = daemon.get("Main.count")
    daemon.kill()
    assert rig.start().get("Main.count", "Main.kept") == [count, 5]


def has_answered(client):
    return bool(select.select([client.socket], [], [], 0)[0])


TIMER = "delay : TON;", "delay(IN := TRUE, PT := T#1h);"


def elapsed_ms(daemon):
    text = daemon.get("Main.delay.ET")
    units = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000}
    return sum(int(count) * units[unit] for count, unit in re.findall(r"(\d+)(ms|[smh])", text))


def run_timer(daemon):
    """Stops the program once its timer has run for a while, and returns the elapsed time."""
    wait_for(lambda: elapsed_ms(daemon) > 200)
    daemon.ask("stop")
    return elapsed_ms(daemon)


def check_timer_goes_on(daemon, before_ms, since):
    """It may have gained only the time since the program came back."""
    daemon.ask("step")
    assert before_ms <= elapsed_ms(daemon) <= before_ms + (time.monotonic() - since) * 1000 + 1


def test_a_retained_timer_does_not_count_the_time_that_the_controller_was_off(rig):
    daemon = rig.start(declaring(rig, *TIMER))
    before_ms = run_timer(daemon)
    daemon.kill()
    # Not for a result: this is the time that must not count.
    time.sleep(0.2)
    since = time.monotonic()
    check_timer_goes_on(rig.start(), before_ms, since)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_timer_goes_on_after_a_rollback_from_a_program_that_retains_nothing(rig, restarts):
    daemon = rig.start(declaring(rig, *TIMER))
    before_ms = run_timer(daemon)
    load(daemon, st(rig, "PROGRAM Main END_PROGRAM"))
    since = time.monotonic()
    daemon.ask("rollback")
    if restarts:
        daemon.kill()
        daemon = rig.start()
    check_timer_goes_on(daemon, before_ms, since)
