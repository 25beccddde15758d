"""The run switch of plcd.yaml."""
import os
import signal

import pytest

from daemon_rig import BUTTON_BYTE, RUNNING, SAFE, SAFE_AT_START, Refused, rack_modules, wait_for
from fittings_rig import holding

SWITCH = {"run_switch": {"channel": "button"}}


def turn(rig, daemon, position):
    rig.tape.shared.inputs[BUTTON_BYTE] = position == "run"
    wait_for(lambda: daemon.status()["fittings"]["run_switch"] == position)


def start_at_run(rig, **keys):
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    daemon = rig.start(rig.project(**keys), host=SWITCH)
    rig.await_outputs(RUNNING)
    return daemon


def stays(rig, daemon, mode):
    """For 200 slots of the bus, which is well past the time that a contact may settle."""
    exchanges = rig.tape.shared.exchanges
    wait_for(lambda: rig.tape.shared.exchanges > exchanges + 200)
    return daemon.status()["mode"] == mode


@pytest.mark.threaded
def test_the_switch_stops_and_starts_and_nothing_overrides_its_stop(rig):
    daemon = start_at_run(rig)
    daemon.ask("force", values={"button": True})
    turn(rig, daemon, "stop")
    daemon.await_mode("STOP")
    assert rig.tape.take()[-1] == SAFE
    with pytest.raises(Refused, match="the run switch is at STOP"):
        daemon.ask("start")
    assert daemon.load(rig.project()) == "STOP"
    assert "run switch  at STOP" in daemon.plcctl("status").stdout
    assert rig.tape.take() == []
    turn(rig, daemon, "run")
    rig.await_outputs(RUNNING)


@pytest.mark.parametrize("starter", ["switch", "start", "load"])
def test_a_turn_to_stop_during_the_start_handler_lets_no_cycle_run(rig, starter):
    rig.tape.shared.inputs[BUTTON_BYTE] = starter != "switch"
    project = rig.project("dawdler", autostart=starter != "start")
    daemon = rig.start(*([] if starter == "load" else [project]), host=SWITCH)
    with daemon.connect() as client, holding(rig, "start") as arrive:
        if starter == "switch":
            turn(rig, daemon, "run")
        else:
            client.send(starter, payload=rig.bundle(project) if starter == "load" else b"")
        arrive()
        turn(rig, daemon, "stop")
    wait_for((rig.state / "files/in-stop").exists)
    assert daemon.await_mode("STOP")["tasks"][0]["cycles"] == 0
    assert rig.tape.take() == [SAFE_AT_START]
    turn(rig, daemon, "run")
    daemon.await_cycles()


def test_a_stop_that_comes_after_a_turn_to_run_is_the_last_word(rig):
    daemon = rig.start(rig.project("dawdler"), host=SWITCH)
    with daemon.connect() as loader, daemon.connect() as stopper:
        with holding(rig, "download") as arrive:
            loader.send("load", payload=rig.bundle(rig.project("dawdler")))
            arrive()
            turn(rig, daemon, "run")
            stopper.send("stop")
            assert stays(rig, daemon, "STOP")
        loader.receive()
        stopper.receive()
    assert stays(rig, daemon, "STOP")


def test_a_turn_in_safe_does_not_start_what_a_reset_brings(rig):
    daemon = rig.start(rig.project("dawdler"), host=SWITCH)
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    daemon.await_mode("SAFE")
    with daemon.connect() as client:
        with holding(rig, "init") as arrive:
            client.send("reset")
            arrive()
            turn(rig, daemon, "run")
            assert stays(rig, daemon, "SAFE")
        client.receive()
    assert stays(rig, daemon, "STOP")


def test_the_switch_makes_the_outputs_safe_while_a_load_waits(rig):
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    daemon = rig.start(rig.project("dawdler"), host=SWITCH)
    wait_for(lambda: rig.tape.last() != SAFE_AT_START)
    with daemon.connect() as client:
        with holding(rig, "download") as arrive:
            client.send("load", payload=rig.bundle(rig.project("dawdler")))
            arrive()
            turn(rig, daemon, "stop")
            rig.await_outputs(SAFE_AT_START)
            rig.tape.take()
        assert client.receive()["mode"] == "STOP"
    assert rig.tape.take() == []


def test_an_operators_stop_lasts_until_the_switch_is_turned(rig):
    daemon = start_at_run(rig)
    daemon.ask("stop")
    assert stays(rig, daemon, "STOP")
    daemon.terminate()
    daemon = rig.start(host=SWITCH)
    assert stays(rig, daemon, "STOP")
    turn(rig, daemon, "stop")
    assert stays(rig, daemon, "STOP")
    turn(rig, daemon, "run")
    daemon.await_mode("RUN")


@pytest.mark.parametrize("position, mode", [("stop", "STOP"), ("run", "RUN")])
def test_at_a_start_the_switch_counts_as_it_stands_then(rig, position, mode):
    daemon = start_at_run(rig)
    turn(rig, daemon, "stop")
    daemon.await_mode("STOP")
    daemon.kill()
    rig.tape.take()
    rig.tape.shared.inputs[BUTTON_BYTE] = position == "run"
    rig.tape.shared.delay_ns = 30_000_000
    daemon = rig.start(host=SWITCH)
    assert daemon.status()["mode"] == mode
    if mode == "STOP":
        assert (daemon.status()["tasks"][0]["cycles"], rig.tape.take()) == (0, [SAFE_AT_START])


def test_a_load_out_of_safe_does_not_start_against_the_switch(rig):
    daemon = rig.start(host={"run_switch": {"channel": "rack.1.in1", "run_when": False}})
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    result = daemon.ask("load", payload=rig.bundle(rig.project()))
    assert result["mode"] == "STOP" and "the run switch is at STOP" in result["warnings"]
    assert rig.tape.take() == [SAFE_AT_START]
    rig.tape.shared.inputs[BUTTON_BYTE] = 0
    rig.await_outputs(RUNNING)


def test_a_module_that_comes_late_starts_the_controller_unless_somebody_has_stopped_it(rig):
    start_at_run(rig).terminate()
    for mode in "RUN", "STOP":
        rig.tape.shared.lost = 1
        daemon = rig.start(host=SWITCH)
        assert daemon.status()["fittings"]["run_switch"] == "lost"
        with pytest.raises(Refused, match="the module of the run switch does not answer"):
            daemon.ask("start")
        if mode == "STOP":
            daemon.ask("stop")
        rig.tape.shared.lost = 0
        daemon.await_mode(mode)
        assert stays(rig, daemon, mode)
        daemon.terminate()


@pytest.mark.parametrize("on_loss, mode", [("hold", "RUN"), (False, "STOP")])
def test_a_lost_switch_has_its_channels_loss_value(rig, on_loss, mode):
    modules = rack_modules()
    modules[0]["channels"]["in1"] = {"name": "button", "on_loss": on_loss}
    daemon = start_at_run(rig, buses=[rig.bus(modules=modules)])
    rig.tape.shared.lost = 1
    daemon.await_mode(mode)
    assert stays(rig, daemon, mode)


def test_the_switch_does_not_clear_a_fault(rig):
    daemon = start_at_run(rig)
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    daemon.await_mode("SAFE")
    turn(rig, daemon, "stop")
    turn(rig, daemon, "run")
    assert stays(rig, daemon, "SAFE")


@pytest.mark.parametrize("channel", ["key", "motor", "level"])
def test_a_project_without_the_switchs_input_is_refused(rig, channel):
    daemon = rig.start(host={"run_switch": {"channel": channel}})
    with pytest.raises(Refused, match=f"run_switch is the channel {channel}, but the project"):
        daemon.load(rig.project())
