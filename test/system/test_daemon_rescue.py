"""A daemon that cannot start still makes the outputs safe that the last one left as they were."""
import sqlite3
from contextlib import closing

import pytest

from bus_fbus import Module, Rack
from bus_modbus import Devices
from bus_wire import await_presence, project
from daemon_rig import RUNNING, SAFE_AT_START, Daemon, wait_for
from standby_rig import Pair

TYPO = {"realtim": "off"}
RELAYS = {"out1": "pump", "out2": {"name": "alarm", "safe": True}}
DONE = "its outputs now have their safe values"


def refused(rig, *arguments, host=TYPO, **options):
    """The log of a start that fails."""
    daemon = rig.launch(*arguments, host=host, **options)
    assert daemon.await_exit() == 1
    return daemon.log()


def crash(rig):
    rig.run().kill()
    assert rig.tape.take()[-1] == RUNNING


def test_a_relay_drops_on_the_port_of_the_last_run_though_the_settings_are_no_yaml(rig, wires):
    line = wires(Devices("rtu", {6: 18}, rig.folder / "tty"))
    host = {"ports": {'Шина "1"': line.place()["port"]}}
    daemon = rig.start(project(rig, {
        "driver": "tbus", **line.place(), "port": 'Шина "1"', "period": "30ms", "timeout": "2s",
        "modules": [{"type": "KAPP2-DO8", "address": 6, "channels": RELAYS}]}), host=host)
    await_presence(daemon, 1)
    daemon.set({"pump": True, "alarm": False})
    wait_for(lambda: line.take(6, "holding", 10, 2) == [1, 0])
    daemon.kill()
    settings = rig.new_path("plcd.yaml")
    settings.write_text("ports: [\n")
    log = refused(rig, "--config", settings)
    assert "not valid YAML" in log and DONE in log
    assert line.take(6, "holding", 10, 2) == [0, 1]


@pytest.mark.parametrize("way", ["serial", "nim745"])
def test_a_rack_that_must_be_set_up_first_gets_its_values_too(rig, wires, way):
    rack = wires(Rack([Module("DIM713")], rig.new_path("tty") if way == "serial" else None))
    daemon = rig.start(project(rig, {
        "driver": "fbus", **rack.place(), "period": "10ms", "timeout": "100ms",
        "recovery": "50ms", "modules": [{"type": "DIM713", "channels": RELAYS}]}))
    await_presence(daemon, 1)
    daemon.set({"pump": True, "alarm": False})
    wait_for(lambda: rack.modules[0].outputs == b"\1")
    daemon.kill()
    wait_for(lambda: DONE in refused(rig))
    assert rack.modules[0].outputs == b"\2"


def test_it_is_done_once_and_changes_neither_the_mode_nor_the_retained_values(rig):
    nvram = rig.new_path("nvram")
    nvram.write_bytes(bytes(1 << 16))
    host = {"retain": {"nvram": str(nvram)}}
    daemon = rig.start(rig.project(), host=host)
    rig.await_outputs(RUNNING)
    daemon.kill()
    rig.tape.take()
    kept = [rig.state / "plcd.db", rig.state / "retain.db", nvram]
    before = [path.read_bytes() for path in kept]
    assert DONE in refused(rig)
    assert rig.tape.take() == [SAFE_AT_START]
    exchanges = rig.tape.shared.exchanges
    assert "last run" not in refused(rig) and rig.tape.shared.exchanges == exchanges
    assert [path.read_bytes() for path in kept] == before
    assert rig.start(host=host).status()["mode"] == "RUN"


def test_it_is_tried_again_until_every_module_has_answered(rig):
    crash(rig)
    rig.tape.shared.lost = 1
    assert "not all of its outputs" in refused(rig)
    rig.tape.shared.lost = 0
    assert DONE in refused(rig)


def test_a_module_behind_many_that_have_died_is_reached(rig, wires):
    line = wires(Devices("rtu", dict.fromkeys(range(1, 9), 18), rig.folder / "tty"))
    modules = [{"type": "KAPP2-DO8", "address": address} for address in range(1, 9)]
    modules[-1]["channels"] = RELAYS
    daemon = rig.start(project(rig, {"driver": "tbus", **line.place(), "period": "30ms",
                                     "timeout": "1s", "modules": modules}))
    await_presence(daemon, *[1] * 8)
    daemon.set({"pump": True, "alarm": False})
    wait_for(lambda: line.take(8, "holding", 10, 2) == [1, 0])
    daemon.kill()
    line.dead = set(range(1, 8))
    daemon = rig.launch(host=TYPO)
    wait_for(lambda: line.take(8, "holding", 10, 2) == [0, 1] or daemon.process.poll())
    daemon.process.terminate()
    assert daemon.await_exit() == 1 and "not all of its outputs" in daemon.log()
    assert line.take(8, "holding", 10, 2) == [0, 1]


@pytest.mark.parametrize("cause", ["is no socket", "secret", "later"])
def test_other_causes_than_the_settings_lead_there_too(rig, cause):
    crash(rig)
    options = {"host": {}}
    if cause == "is no socket":
        options["socket_path"] = rig.folder
    elif cause == "secret":
        options["host"] = {"standby": {"unit": "A", "secret_file": "missing", "links": [
            {"listen": "127.0.0.1:1", "peer": "127.0.0.1:2"}]}}
    else:
        with closing(sqlite3.connect(rig.state / "retain.db")) as database:
            [mark] = database.execute("PRAGMA application_id").fetchone()
            database.executescript(f"PRAGMA user_version = 2; PRAGMA application_id = {mark + 1}")
    log = refused(rig, **options)
    assert cause in log and DONE in log
    assert rig.tape.take() == [SAFE_AT_START]


@pytest.mark.parametrize("end, arguments", [
    (Daemon.terminate, []), (Daemon.kill, ["--check"]), (Daemon.kill, ["--simulate"]),
    (Daemon.kill, ["--grant", "nobody"])])
def test_no_bus_is_touched_after_an_orderly_end_or_by_another_job(rig, end, arguments):
    end(rig.run())
    exchanges = rig.tape.shared.exchanges
    assert "realtim" in refused(rig, *arguments)
    assert rig.tape.shared.exchanges == exchanges


@pytest.mark.parametrize("shares", ["state", "socket"])
def test_a_daemon_that_runs_is_not_disturbed(rig, shares):
    crash(rig)
    rig.start(rig.project(), state=rig.state if shares == "state" else rig.new_path("state"))
    rig.await_outputs(RUNNING)
    rig.tape.take()
    log = refused(rig, socket_path=rig.new_path("socket") if shares == "state" else None)
    assert "last run" not in log and rig.tape.take() == []


def test_a_unit_of_a_pair_leaves_the_outputs_to_its_partner(rig):
    pair = Pair(rig)
    pair.run()
    pair.kill("A")
    pair.await_writes("B")
    assert "last run" not in refused(rig, prefix=pair.network.units["A"].prefix,
                                     state=rig.folder / "stateA")
    pair.await_writes("B")
    pair.assert_smooth("AB")


def test_a_first_start_that_fails_makes_no_state_folder(rig):
    refused(rig)
    assert not rig.state.exists()
