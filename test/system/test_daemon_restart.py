"""What the state folder brings back, also after damage, and who may use it."""
import os
import random
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from daemon_rig import RUNNING, SAFE, SAFE_AT_START, SANITIZE, Daemon, Refused, wait_for
from processes import has_ended


@pytest.mark.parametrize("end", [Daemon.terminate, Daemon.kill])
def test_the_stored_project_runs_again_without_its_files(rig, end):
    project = rig.project()
    daemon = rig.start(project)
    rig.await_outputs(RUNNING)
    shutil.rmtree(project)
    end(daemon)
    rig.tape.take()
    assert rig.start().status()["mode"] == "RUN"
    rig.await_outputs(RUNNING)
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]


@pytest.mark.parametrize("names_project", [False, True])
@pytest.mark.parametrize("mode", ["STOP", "SAFE"])
def test_stop_and_safe_survive_a_restart_as_soon_as_they_show(rig, mode, names_project):
    project = rig.project()
    daemon = rig.start(project)
    rig.await_outputs(RUNNING)
    with daemon.connect() as client:
        if mode == "STOP":
            client.send("stop")
        else:
            os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
        cause = daemon.await_mode(mode)["cause"]
        daemon.kill()
    rig.tape.take()
    daemon = rig.start(*[project] * names_project)
    status = daemon.status()
    assert (status["mode"], status["cause"], status["project"]) == (mode, cause, "rig")
    rig.await_outputs(SAFE_AT_START)
    assert rig.tape.take() == [SAFE_AT_START]
    daemon.ask("reset")
    daemon.ask("start")
    rig.await_outputs(RUNNING)


def test_the_runner_dies_with_its_supervisor(rig):
    daemon = rig.run()
    runner = daemon.status()["runner_pid"]
    assert not has_ended(runner)
    daemon.kill()
    wait_for(lambda: has_ended(runner))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_ends_the_daemon_with_safe_outputs(rig, number):
    daemon = rig.run()
    daemon.process.send_signal(number)
    assert daemon.await_exit() == 0
    assert rig.tape.last() == SAFE
    assert not daemon.socket_path.exists()


@pytest.mark.parametrize("own, words", [
    ("socket_path", "another plcd is already using the state folder"),
    ("state", "another plcd answers on"),
])
def test_a_second_daemon_is_refused(rig, own, words):
    daemon = rig.run()
    second = rig.launch(rig.project(), **{own: rig.new_path("other")})
    assert second.await_exit() == 1
    assert words in second.log()
    daemon.await_cycles()
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]


def test_a_simulation_touches_neither_the_buses_nor_the_state_of_a_real_run(rig):
    real = rig.run()
    real.ask("stop")
    assert real.status()["simulated"] is False
    real.terminate()
    stored = (rig.state / "plcd.db").read_bytes()
    exchanges = rig.tape.shared.exchanges

    simulated = rig.start("--simulate")
    assert simulated.status()["project"] is None
    assert simulated.load(rig.project(name="trial")) == "RUN"
    wait_for(lambda: simulated.ask("io")["motor"])
    assert "RUN (simulated)" in simulated.plcctl("status").stdout
    simulated.terminate()
    assert rig.start("--simulate").status()["project"] == "trial"
    assert (rig.state / "plcd.db").read_bytes() == stored
    assert rig.tape.shared.exchanges == exchanges


def stored_database(rig):
    """Of a stopped project with one fault report."""
    daemon = rig.run()
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    daemon.await_mode("SAFE")
    daemon.ask("reset")
    daemon.terminate()
    return (rig.state / "plcd.db").read_bytes()


def start_on(rig, database):
    """Returns the mode, having checked that it is the intact project's or an honest SAFE."""
    (rig.state / "plcd.db").write_bytes(database)
    rig.tape.shared.recorded = rig.tape.taken = 0
    daemon = rig.start()
    status = daemon.status()
    if status["mode"] == "SAFE":
        assert "damaged" in status["cause"] and status["cause"] in daemon.log()
        assert daemon.ask("faults")[-1]["kind"] == "store"
    else:
        assert (status["mode"], daemon.get("Main.text")) == ("STOP", "idle")
        assert daemon.ask("reset")["warnings"] is None
    rig.await_outputs(SAFE_AT_START)
    assert rig.tape.take() == [SAFE_AT_START]
    # Whatever was damaged, the store must take changes again.
    if status["mode"] == "STOP":
        assert daemon.ask("start")["warnings"] is None
    daemon.terminate()
    return status["mode"]


def test_a_flipped_bit_in_the_store_gives_safe_or_the_intact_project(rig):
    database = stored_database(rig)
    chance = random.Random(3)
    # SQLite's header is small but decides much, so it gets more than its share.
    places = [*range(16, 100), *chance.sample(range(100, len(database)), 60)]
    modes = set()
    for at in chance.sample(places, 25) if SANITIZE else places:
        print("byte", at)
        flipped = database[at] ^ 1 << chance.randrange(8)
        modes.add(start_on(rig, database[:at] + bytes([flipped]) + database[at + 1:]))
    assert modes == {"SAFE", "STOP"}


def test_a_truncated_store_gives_safe(rig):
    database = stored_database(rig)
    for size in (0, 1, 100, 4096, len(database) // 2, len(database) - 4096):
        assert start_on(rig, database[:size]) == "SAFE", size


def test_damage_is_still_shown_after_another_restart_and_ends_with_a_load(rig):
    start_on(rig, stored_database(rig)[:5000])
    daemon = rig.start()
    assert "damaged" in daemon.status()["cause"]
    assert len(list(rig.state.glob("plcd.db.damaged-*"))) == 1
    with pytest.raises(Refused, match="no application to reset"):
        daemon.ask("reset")
    assert daemon.load(rig.project()) == "RUN"
    daemon.kill()
    assert rig.start().status()["mode"] == "RUN"


def test_damage_to_the_copy_of_the_safe_values_is_mended_at_the_next_start(rig):
    database = stored_database(rig)
    (rig.state / "io.plcb").write_bytes(b"noise")
    assert start_on(rig, database) == "STOP"
    assert start_on(rig, database[:5000]) == "SAFE"


def test_a_store_from_a_later_release_is_left_alone(rig):
    stored_database(rig)
    with closing(sqlite3.connect(rig.state / "plcd.db")) as database:
        [mark] = database.execute("PRAGMA application_id").fetchone()
        database.executescript(f"PRAGMA user_version = 2; PRAGMA application_id = {mark + 1}")
    later = (rig.state / "plcd.db").read_bytes()
    daemon = rig.launch()
    assert daemon.await_exit() == 1
    assert "from a later release" in daemon.log()
    assert (rig.state / "plcd.db").read_bytes() == later


def test_a_load_that_cannot_be_stored_is_refused(rig):
    rig.run().terminate()
    limit = 1 << 20
    daemon = rig.start(prefix=["prlimit", f"--fsize={limit}"])
    rig.await_outputs(RUNNING)
    rig.tape.take()
    code = rig.compiler.build("panel").read_bytes()
    # The runner's copy of the application just fits, and a database around it does not.
    with pytest.raises(Refused, match="cannot write .*plcd.db"):
        daemon.load(rig.project(code.ljust(limit, b"\0"), name="large"))
    daemon.await_cycles()
    assert rig.tape.take() == []
    daemon.kill()
    assert rig.start().status()["project"] == "rig"
