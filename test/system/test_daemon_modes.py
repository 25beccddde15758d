"""RUN, STOP and SAFE, and what the bus is given in each."""
import pytest

from daemon_rig import RUNNING, SAFE, SAFE_AT_START, Refused, rack_modules, outputs, task, wait_for


@pytest.mark.threaded
def test_outputs_are_safe_before_the_first_cycle_in_stop_and_at_the_end(rig):
    daemon = rig.run()
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]
    assert daemon.ask("stop")["mode"] == "STOP"
    assert rig.tape.take() == [SAFE]
    assert daemon.ask("start")["mode"] == "RUN"
    rig.await_outputs(RUNNING)
    daemon.terminate()
    assert rig.tape.take() == [RUNNING, SAFE]


def test_a_daemon_with_no_project_is_safe_until_one_is_loaded(rig):
    daemon = rig.start()
    status = daemon.status()
    assert (status["mode"], status["project"], status["runner_pid"]) == ("SAFE", None, None)
    for command in ("start", "stop", "step", "reset"):
        with pytest.raises(Refused, match="load"):
            daemon.ask(command)
    assert daemon.load(rig.project()) == "RUN"
    rig.await_outputs(RUNNING)


def test_stop_keeps_the_variables_and_runs_no_cycle(rig):
    daemon = rig.run()
    daemon.ask("stop")
    count = daemon.get("Main.count")
    exchanges = rig.tape.shared.exchanges
    wait_for(lambda: rig.tape.shared.exchanges > exchanges + 10)
    assert daemon.get("Main.count") == count > 0
    daemon.ask("start")
    daemon.await_cycles()
    assert daemon.get("Main.count") >= count + 3


def test_a_step_runs_one_cycle_and_the_outputs_stay_safe(rig):
    daemon = rig.start(rig.project(autostart=False))
    for count in (1, 2, 3):
        assert daemon.ask("step")["mode"] == "STOP"
        assert daemon.get("Main.count", "Main.motor") == [count, True]
    exchanges = rig.tape.shared.exchanges
    wait_for(lambda: rig.tape.shared.exchanges > exchanges + 2)
    assert rig.tape.take() == [SAFE_AT_START]
    daemon.ask("start")
    with pytest.raises(Refused, match="stop it before a step"):
        daemon.ask("step")


@pytest.mark.parametrize("kind", ["warm", "cold", "origin"])
def test_a_reset_ends_in_stop_with_the_initial_values(rig, kind):
    daemon = rig.run()
    daemon.set({"Main.text": "busy", "spare": True})
    assert daemon.ask("reset", kind=kind)["mode"] == "STOP"
    assert daemon.get("Main.count", "Main.text") == [0, "idle"]
    assert rig.tape.last() == SAFE
    rig.tape.take()
    daemon.ask("start")
    rig.await_outputs(RUNNING)
    assert rig.tape.take() == [RUNNING]


def test_a_load_leaves_a_stopped_controller_stopped(rig):
    daemon = rig.run()
    daemon.ask("stop")
    assert daemon.load(rig.project(name="second")) == "STOP"
    assert (daemon.status()["project"], daemon.get("Main.count")) == ("second", 0)
    assert rig.tape.last() == SAFE


@pytest.mark.parametrize("project, host", [({"autostart": False}, {}), ({}, {"autostart": False})])
def test_without_autostart_a_project_waits_in_stop(rig, project, host):
    daemon = rig.start(host=host)
    assert daemon.load(rig.project(**project)) == "STOP"
    assert rig.tape.take() in ([], [SAFE_AT_START])
    daemon.ask("start")
    rig.await_outputs(RUNNING)
    daemon.terminate()
    assert rig.start(host=host).status()["mode"] == "STOP"


@pytest.mark.threaded
def test_a_load_drives_the_outputs_that_it_drops_to_their_safe_values(rig):
    daemon = rig.run()
    other = rig.new_tape()
    assert daemon.load(rig.project(buses=[rig.bus("other", other)])) == "RUN"
    assert rig.tape.last() == SAFE
    wait_for(lambda: other.last() == RUNNING)
    assert other.take() == [SAFE_AT_START, RUNNING]


def test_an_output_holds_across_a_load_that_changes_the_safe_values(rig):
    daemon = rig.run()
    rig.tape.take()
    modules = rack_modules()
    modules[3]["channels"]["out1"]["safe"] = 8
    daemon.load(rig.project(buses=[rig.bus(modules=modules)]))
    rig.await_outputs(RUNNING)
    assert rig.tape.take() == [SAFE, outputs(lamp=True, valve=True, speed_ma=8), RUNNING]


def test_safe_values_do_not_wait_for_the_period_of_a_slow_bus(rig):
    daemon = rig.run(tasks=[task(period="1h")])
    daemon.ask("stop")
    assert rig.tape.last() == SAFE
