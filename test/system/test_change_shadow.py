"""A shadow repeats the live cycles, shows where its outputs differ, and harms nothing."""
import os
import random
import shutil
import signal
import struct
import subprocess

import pytest

from change_rig import (assert_account_is_right, await_shadow_cycles, await_waiting_switch, hold,
                        line, meddler, refused, run, shadow, source_project)
from daemon_rig import (BUILD, BUTTON_BYTE, LEVEL_BYTE, PATIENCE, ROOT, RUNNING, SAFE, Refused,
                        outputs, task, wait_for)
from modbus_server_rig import entries
from processes import threads

pytest_plugins = ["modbus_server_rig"]

# An input, write or cycle that the shadow misses, or gets at another time, changes `speed`.
DIGEST = """
PROGRAM Main
VAR {} hash : UDINT; order : INT; held : INT; blink : TON; END_VAR
blink(IN := NOT blink.Q, PT := T#7ms);
hash := hash * 31 + INT_TO_UDINT(order) + INT_TO_UDINT(held) + BOOL_TO_UDINT(button)
        + REAL_TO_UDINT(level * 1000.0) + TIME_TO_UDINT(TIME()) + BOOL_TO_UDINT(blink.Q);
order := 0;
speed := UDINT_TO_REAL(hash MOD 19997) / 1000.0;
motor := button;
END_PROGRAM
"""


def differing(daemon):
    return {each["name"]: each for each in daemon.ask("shadow")["outputs"] if each["differs"]}


@pytest.mark.threaded
def test_an_equivalent_program_never_differs_whatever_plant_and_operators_do(rig, site):
    keys = {"services": {"modbus_server": {"listen": f"127.0.0.1:{site.port}",
                                           "holding_registers": entries((0, "Main.order"))}}}
    daemon = rig.start(source_project(rig, DIGEST.format(""), **keys))
    daemon.ask("force", values={"Main.held": 4})
    shadow(daemon, source_project(rig, DIGEST.format("moved : ARRAY[1..9] OF LINT;"), **keys))
    panel, dice = site.connect(), random.Random(5)
    for _ in range(300):
        rig.tape.shared.inputs[BUTTON_BYTE] = dice.randrange(2)
        rig.tape.shared.inputs[LEVEL_BYTE:LEVEL_BYTE + 2] = struct.pack("<H", dice.randrange(65536))
        value = dice.randrange(1, 30000)
        dice.choice([lambda: panel.write(0, value),
                     lambda: daemon.set({"Main.order": value}),
                     lambda: daemon.ask("force", values={"Main.held": value}),
                     lambda: daemon.ask("force", values={"button": bool(value % 2)}),
                     lambda: daemon.ask("unforce")])()
    state = await_shadow_cycles(daemon)
    assert (state["outputs"], state["missed"]) == ([], 0)
    assert len(set(rig.tape.take())) > 20


def test_a_difference_is_shown_with_its_size_and_never_reaches_the_bus(rig):
    daemon = run(rig, line(rig))
    state = shadow(daemon, line(rig, name="candidate", edit=(
        "speed := 20.0;", "speed := 20.0 - INT_TO_REAL(order); motor := order < 8;")))
    assert (state["project"], state["differed"]) == ("candidate", 0)
    daemon.set({"Main.order": 10})
    wait_for(lambda: len(differing(daemon)) == 2)
    motor, speed = differing(daemon).values()
    assert (motor["name"], motor["live"], motor["shadow"]) == ("motor", True, False)
    assert (speed["live"], speed["unit"]) == (20, "mA")
    assert speed["difference"] == pytest.approx(-10, abs=0.001)
    daemon.set({"Main.order": 4})
    wait_for(lambda: list(differing(daemon)) == ["speed"])
    speed = differing(daemon)["speed"]
    assert (speed["difference"], speed["largest"]) == pytest.approx((-4, -10), abs=0.001)
    assert [row.split()[:5] for row in daemon.plcctl("shadow").stdout.splitlines()[-2:]] == [
        ["motor", "TRUE", "TRUE", "none", "now"], ["speed", "20", "mA", "16", "mA"]]
    assert "1 DIFFERING now, 2 so far" in daemon.plcctl("status").stdout
    assert rig.tape.take() == []


def test_a_difference_of_one_cycle_is_not_missed(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, edit=("lamp := FALSE;", "lamp := pulse;")))
    daemon.set({"Main.pulses_wanted": 25})
    wait_for(lambda: daemon.get("Main.pulses") == 25)
    wait_for(lambda: [(each["name"], each["times"], each["differs"])
                      for each in daemon.ask("shadow")["outputs"]] == [("lamp", 25, False)])


def test_an_output_that_the_new_program_no_longer_writes_differs(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, edit=("motor := TRUE;", "")))
    assert list(differing(daemon)) == ["motor"]


def test_an_output_that_is_dropped_differs_before_its_task_has_cycled(rig):
    keys = {"tasks": [task(period="1h")], "buses": [rig.bus(period="2ms")]}
    daemon = run(rig, line(rig, **keys))
    daemon.ask("load", shadow=True, payload=rig.bundle(
        line(rig, edit=("motor := TRUE;", ""), **keys)))
    assert list(wait_for(lambda: differing(daemon))) == ["motor"]


def test_an_output_that_is_set_by_hand_meanwhile_is_compared_with_that_value(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, edit=("lamp := FALSE;", "lamp := FALSE; spare := FALSE;")))
    daemon.set({"spare": True})
    assert wait_for(lambda: differing(daemon))["spare"]["live"] is True
    daemon.set({"spare": False})
    wait_for(lambda: not differing(daemon))


def test_a_task_with_another_period_is_compared_too(rig):
    keys = {"buses": [rig.bus(period="2ms")]}
    daemon = run(rig, line(rig, tasks=[task()], **keys))
    daemon.ask("load", shadow=True, payload=rig.bundle(
        line(rig, edit=("lamp := FALSE;", "lamp := order = 1 AND button;"),
             tasks=[task(period="3ms")], **keys)))
    daemon.set({"Main.order": 1})
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    assert list(wait_for(lambda: differing(daemon))) == ["lamp"]
    assert daemon.ask("shadow")["cycles"] > 0
    daemon.ask("shadow", action="promote")
    rig.await_outputs(outputs(motor=True, lamp=True, valve=True, speed_ma=20))


def test_values_that_are_apart_only_for_a_moment_are_not_shown(rig):
    keys = {"buses": [rig.bus(period="2ms")]}
    daemon = run(rig, line(rig, tasks=[task()], **keys))
    shadow(daemon, line(rig, edit=("lamp := FALSE;", "lamp := order = 1 OR order = 2 AND pulse;"),
                        tasks=[task(period="3ms")], **keys))
    daemon.set({"Main.order": 1})
    wait_for(lambda: differing(daemon))
    daemon.set({"Main.order": 2, "Main.pulses_wanted": 10**9})
    for _ in range(30):
        lamp, = await_shadow_cycles(daemon, 1)["outputs"]
        assert lamp["differs"] == (lamp["live"] != lamp["shadow"])


def test_follow_prints_each_turn_until_the_shadow_ends(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, edit=("lamp := FALSE;", "lamp := order = 1;")))
    with subprocess.Popen([BUILD / "bin/plcctl", "--socket", daemon.socket_path, "shadow", "-f"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                          env=rig.environment) as follower:
        try:
            daemon.set({"Main.order": 1})
            assert follower.stdout.readline().endswith("  lamp: live FALSE, shadow TRUE\n")
            daemon.set({"Main.order": 0})
            assert follower.stdout.readline().endswith("  lamp: differed until now, both FALSE\n")
            daemon.plcctl("shadow", "discard")
            assert follower.wait(PATIENCE) == 1 and "no shadow" in follower.stderr.read()
        finally:
            follower.kill()


# ---- Promotion ----

@pytest.mark.threaded
def test_a_promotion_keeps_the_state_that_the_shadow_has_built_up(rig):
    daemon = run(rig, line(rig, name="old"))
    daemon.set({"Main.pulses_wanted": 2**31 - 1})
    state = shadow(daemon, line(rig, "GROWN", name="new", edit=(
        "lamp := FALSE;", "lamp := FALSE; padding[1] := padding[1] + order; order := 0;")))
    for _ in range(3):
        daemon.set({"Main.order": 7})
        daemon.await_cycles()
    assert daemon.ask("shadow", action="promote")["warnings"] is None
    status = daemon.status()
    assert (status["project"], status["shadow"]) == ("new", None)
    assert status["runner_pid"] == state["runner_pid"]
    assert daemon.get("Main.padding[1]", "Main.order") == [21, 0]
    daemon.await_cycles()
    assert_account_is_right(daemon)
    daemon.set({"Main.pulses_wanted": 0})
    wait_for(lambda: daemon.get("Counter.runs") + daemon.status()["tasks"][1]["skipped"] ==
             daemon.get("Main.pulses"))
    assert rig.tape.take() == []
    daemon.kill()
    assert rig.start().status()["project"] == "new"


def test_a_write_that_the_shadow_cannot_hold_is_named(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, edit=("order : INT", "order : SINT")))
    daemon.set({"Main.order": 100})
    await_shadow_cycles(daemon)
    assert daemon.ask("shadow")["misfit"] is None
    daemon.set({"Main.order": 300})
    wait_for(lambda: "a write: Main.order cannot hold" in daemon.plcctl("shadow").stdout)
    assert "missed a write: Main.order" in daemon.ask("shadow", action="promote")["warnings"]


def test_the_retained_values_that_a_promotion_would_drop_are_named_before_it(rig):
    daemon = run(rig, line(rig))
    told = daemon.plcctl("load", "--shadow", line(rig, edit=("kept", "renamed"))).stderr
    assert "a promotion will drop the retained value of Main.kept" in told


def test_a_promotion_that_is_held_leaves_the_shadow_running(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig, "CHOOSY"))
    for name, holder in ("Main.may_leave", "the live program"), ("Main.may_enter", "both programs"):
        hold(daemon, name)
        wait_for(lambda: f"held by {holder}" in daemon.plcctl("shadow").stdout)
        with refused(daemon, "no moment for the switch came within 20ms"):
            daemon.ask("shadow", action="promote", timeout="20ms")
        await_shadow_cycles(daemon)
    daemon.set({"Main.may_leave": True, "Main.may_enter": True})
    daemon.plcctl("shadow", "promote")
    assert_account_is_right(daemon)


def test_a_discard_gives_up_a_promotion_that_waits(rig):
    daemon = run(rig, line(rig))
    shadow(daemon, line(rig))
    hold(daemon, "Main.may_leave")
    with daemon.connect() as promoter:
        promoter.send("shadow", action="promote", timeout="1h")
        await_waiting_switch(daemon)
        daemon.ask("shadow", action="discard")
        with pytest.raises(Refused, match="given up"):
            promoter.receive()
    assert daemon.status()["shadow"] is None


# ---- What is cut off ----

def scheduling_of(pid):
    return {(os.sched_getscheduler(thread), os.sched_getparam(thread).sched_priority)
            for thread, status in threads(pid).items() if status["Name"] == "control"}


def test_files_sockets_and_priority_come_only_with_the_promotion(rig):
    daemon = run(rig, meddler(rig))
    live = scheduling_of(daemon.status()["runner_pid"])
    made = [rig.state / "files/relative", rig.folder / "absolute"]
    daemon.set({"Main.path": str(made[1])})
    runner = shadow(daemon, meddler(rig, "MEDDLES"))["runner_pid"]
    assert [path.exists() for path in made] == [False, False]
    assert scheduling_of(runner) == {(os.SCHED_OTHER, 0)}
    wait_for(lambda: "shadow/control: cut off" in daemon.log())
    daemon.ask("shadow", action="promote")
    wait_for(lambda: daemon.get("Main.sockets") > 0)
    assert [path.exists() for path in made] == [True, True]
    assert daemon.get("Main.side_effects") and scheduling_of(runner) == live


def test_nothing_of_a_shadow_is_stored(rig):
    daemon = run(rig, line(rig, name="live"))
    shadow(daemon, line(rig, name="candidate", edit=("kept := kept + 1;", "kept := -5;")))
    daemon.set({"Main.kept": 10**9})
    await_shadow_cycles(daemon)
    daemon.terminate()
    daemon = rig.start()
    assert (daemon.status()["project"], daemon.status()["shadow"]) == ("live", None)
    assert daemon.get("Main.kept") > 10**9


@pytest.mark.parametrize("fault, cause", [("crash", "instruction"), ("hang", "watchdog"),
                                          ("kill", "kill")])
def test_a_fault_of_the_shadow_harms_nothing(rig, fault, cause):
    daemon = run(rig, meddler(rig))
    runner = shadow(daemon, meddler(rig, "MEDDLES", tasks=[task(watchdog="1s")]))["runner_pid"]
    if fault == "kill":
        os.kill(runner, signal.SIGKILL)
    else:
        daemon.set({"Main.fault": fault})
    wait_for(lambda: daemon.status()["shadow"]["state"] == "faulted")
    assert cause in daemon.status()["shadow"]["cause"].lower()
    assert "has FAULTED" in daemon.plcctl("shadow").stdout
    with refused(daemon, "the shadow has faulted"):
        daemon.ask("shadow", action="promote")
    assert (daemon.status()["mode"], daemon.ask("faults")) == ("RUN", [])
    daemon.ask("shadow", action="discard")
    assert daemon.status()["shadow"] is None


def test_a_slow_shadow_holds_up_nothing_and_owns_up_to_what_it_missed(rig):
    tasks = [task(period="250us")]
    daemon = run(rig, meddler(rig, tasks=tasks))
    runner = shadow(daemon, meddler(rig, "MEDDLES", tasks=tasks))["runner_pid"]
    os.kill(runner, signal.SIGSTOP)
    wait_for(lambda: daemon.ask("shadow")["missed"] > 0)
    with refused(daemon, "did not catch up"):
        daemon.ask("shadow", action="promote", timeout="50ms")
    assert "MISSED" in daemon.plcctl("status").stdout
    os.kill(runner, signal.SIGCONT)
    result = daemon.ask("shadow", action="promote", timeout="1m")
    assert "fell behind and missed" in result["warnings"]
    assert rig.tape.take() == []


def test_a_shadow_is_not_blamed_for_waiting_but_for_the_time_that_it_takes(rig):
    daemon = run(rig, meddler(rig))
    shadow(daemon, meddler(rig, "MEDDLES", tasks=[task(watchdog="100ms")]))
    daemon.set({"Main.fault": "wait"})
    wait_for(lambda: "has waited" in daemon.log())
    await_shadow_cycles(daemon)
    daemon.set({"Main.fault": "toil"})
    assert "watchdog" in wait_for(lambda: daemon.status()["shadow"]["cause"])


def test_a_shadow_that_cannot_catch_up_leaves_time_to_the_daemon(rig):
    daemon = run(rig, meddler(rig))
    if scheduling_of(daemon.status()["runner_pid"]) == {(os.SCHED_OTHER, 0)}:
        pytest.skip("needs real-time scheduling")
    runner = shadow(daemon, meddler(rig, "MEDDLES"))["runner_pid"]
    daemon.set({"Main.fault": "lag"})
    daemon.await_cycles(10)
    with daemon.connect() as promoter:
        promoter.send("shadow", action="promote", timeout="1h")
        for policy in (os.SCHED_FIFO, 5), (os.SCHED_OTHER, 0), (os.SCHED_FIFO, 5):
            wait_for(lambda: scheduling_of(runner) == {policy})


@pytest.mark.parametrize("ending", ["discard", "stop", "reset", "load", "shadow", "fault"])
def test_a_shadow_ends_with_the_run_that_it_follows(rig, ending):
    daemon = run(rig, line(rig))
    runner = shadow(daemon, line(rig, "GROWN"))["runner_pid"]
    if ending == "discard":
        daemon.ask("shadow", action="discard")
    elif ending == "fault":
        os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    elif ending in ("load", "shadow"):
        result = daemon.ask("load", payload=rig.bundle(line(rig)), shadow=ending == "shadow")
        assert "the shadow that was running is discarded" in result["warnings"]
    else:
        daemon.ask(ending)
    wait_for(lambda: not os.path.exists(f"/proc/{runner}"))
    rig.await_outputs(SAFE if ending in ("stop", "reset", "fault") else RUNNING)
    assert (daemon.status()["shadow"] is None) == (ending != "shadow")


def test_a_shadow_needs_run_and_its_commands_need_a_shadow(rig):
    daemon = run(rig, line(rig))
    for verb in [], ["promote"], ["discard"]:
        assert "no shadow is running" in daemon.plcctl("shadow", *verb, status=1).stderr
    daemon.plcctl("shadow", "promotee", status=2)
    daemon.ask("stop")
    assert "only in RUN" in daemon.plcctl("load", "--shadow", line(rig), status=1).stderr


def test_both_edits_of_the_dryer_pass_its_scenario(rig):
    """docs/online-change.md then shows that only a shadow tells them apart."""
    folder = shutil.copytree(ROOT / "examples/dryer", rig.new_path("dryer"))
    for edit in "hasty.st", "mended.st":
        shutil.copy(folder / "edits" / edit, folder / "dryer.st")
        assert "1 passed, 0 failed" in rig.plcctl("test", folder).stdout
