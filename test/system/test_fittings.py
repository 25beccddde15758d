"""The watchdogs, LEDs and forced SAFE of plcd.yaml, and the reports to systemd.

Plain files stand in for the devices, and keep all that is written to them. test/package has the
tests under a real systemd."""
import os
import pwd
import signal
import subprocess
from pathlib import Path

import pytest

from daemon_rig import BUILD, RUNNING, SAFE_AT_START, wait_for
from fittings_rig import Manager, Panel, holding
from processes import descriptors, field_of


# ---- systemd ----

@pytest.mark.parametrize("is_abstract", [False, True])
def test_the_manager_hears_of_readiness_each_change_and_the_end(rig, is_abstract):
    manager = Manager(rig, f"@{rig.folder.name}" if is_abstract else None)
    daemon = rig.launch(rig.project(name="mill"))
    assert wait_for(manager.heard)[0] == "READY=1"
    assert daemon.status()["mode"] == "RUN"
    manager.await_status("RUN, mill")
    rig.tape.shared.lost = 1
    daemon.ask("force", values={"lamp": True})
    manager.await_status("RUN, mill; rack is degraded; values are forced")
    rig.tape.shared.lost = 0
    runner = daemon.status()["runner_pid"]
    assert b"NOTIFY_SOCKET" not in Path(f"/proc/{runner}/environ").read_bytes()
    os.kill(runner, signal.SIGKILL)
    manager.await_status("SAFE, mill: " + daemon.await_mode("SAFE")["cause"])
    fed = manager.feedings()
    wait_for(lambda: manager.feedings() > fed + 2)
    daemon.terminate()
    assert "STOPPING=1" in manager.heard() and manager.heard().count("READY=1") == 1


def test_a_cause_cannot_add_a_line_to_a_report(rig):
    manager = Manager(rig)
    flag = rig.folder / "safe\nMAINPID=1"
    flag.touch()
    rig.start(host={"safe_start": str(flag)})
    manager.await_status(f"SAFE: the start in SAFE was forced by {rig.folder}/safe MAINPID=1")


def test_a_daemon_that_does_not_start_never_says_that_it_is_ready(rig):
    manager = Manager(rig)
    assert rig.launch(rig.folder / "nowhere").await_exit() == 1
    assert "READY=1" not in manager.heard()


def test_lines_carry_their_priority_only_on_the_journals_own_stream(rig):
    def log(is_journal):
        path = rig.new_path("stream")
        with open(path, "w") as stream:
            facts = os.fstat(stream.fileno())
            environment = {**rig.environment,
                           "JOURNAL_STREAM": f"{facts.st_dev}:{facts.st_ino + (not is_journal)}"}
            with subprocess.Popen([BUILD / "bin/plcd", "--config", config,
                                   "--state-dir", rig.state, "--socket", rig.folder / "socket"],
                                  stderr=stream, env=environment) as daemon:
                wait_for(lambda: daemon.poll() is not None or "ready" in path.read_text())
                daemon.terminate()
            return path.read_text().splitlines()

    config = rig.new_path("plcd.yaml")
    config.write_text("realtime: off")
    assert log(True)[:2] == ["<3>error: SAFE: no application is loaded",
                             f"<6>ready on {rig.folder}/socket"]
    assert log(False)[0] == "plcd: error: SAFE: no application is loaded"
    config.write_text("realtim: off")
    assert [line[:3] for line in log(True)] == ["<3>"] * 3


def test_the_runner_has_no_new_privileges_and_no_descriptor_of_the_store_or_a_bus(rig):
    master, slave = os.openpty()
    with open(master, "rb"), open(slave, "rb"):
        port = os.ttyname(slave)
        daemon = rig.start(rig.project(buses=[rig.bus(), {
            "name": "field", "driver": "tbus", "port": port, "period": "1s",
            "modules": [{"type": "KAPP2-AI8", "address": 5}]}]))
        daemon.ask("reset")
        runner = daemon.status()["runner_pid"]
        secrets = {port, str(rig.state / "plcd.db"), str(rig.state / "retain.db")}
        assert secrets <= set(descriptors(daemon.process.pid))
        files = {name for name in descriptors(runner) if name[0] == "/" and "memfd:" not in name}
        assert files == {"/dev/null", str(daemon.log_path)}
        assert field_of(runner, "NoNewPrivs") == "1"
        daemon.terminate()


def test_safe_values_come_first_after_the_supervisor_was_killed(rig):
    daemon = rig.run()
    daemon.kill()
    assert rig.tape.take()[-1] == RUNNING
    rig.start()
    rig.await_outputs(RUNNING)
    wait_for(lambda: rig.tape.shared.recorded >= rig.tape.taken + 2)
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]


def test_a_daemon_that_is_told_to_end_while_it_starts_moves_no_output(rig):
    with holding(rig, "init") as arrive:
        daemon = rig.launch(rig.project("dawdler"))
        arrive()
        daemon.process.terminate()
    assert daemon.await_exit() == 0
    assert rig.tape.take() == [SAFE_AT_START]
    rig.start().await_cycles()


# ---- Watchdogs and LEDs ----

def test_neither_watchdog_is_fed_while_a_driver_hangs(rig):
    manager, panel = Manager(rig), Panel(rig)
    idle = rig.bus("idle", rig.new_tape(), ["DIM716"], period="1h")
    rig.start(rig.project(buses=[rig.bus(), idle]), host=panel.host)
    rig.await_outputs(RUNNING)
    rig.tape.shared.hangs = True
    manager.await_status("RUN, rig; the driver of rack hangs; rack is down")
    fed = manager.feedings(), len(panel.watchdog.read_text())
    panel.await_lights(io="blinking")
    assert (manager.feedings(), len(panel.watchdog.read_text())) == fed
    rig.tape.shared.hangs = False
    manager.await_status("RUN, rig")
    wait_for(lambda: manager.feedings() > fed[0] and len(panel.watchdog.read_text()) > fed[1])


def test_the_watchdog_is_fed_through_a_slow_start_and_a_slow_end(rig):
    def await_feedings():
        fed = len(panel.watchdog.read_text())
        wait_for(lambda: len(panel.watchdog.read_text()) > fed + 1)

    panel = Panel(rig)
    pipe, project = rig.new_path("pipe"), rig.project("dawdler")
    os.mkfifo(pipe)
    compiler = rig.new_path("cc")
    compiler.write_text(f'#!/bin/sh\n[ ! -p {pipe} ] || read -r _ <{pipe}\nexec cc "$@"\n')
    compiler.chmod(0o755)
    rig.environment["CC"] = str(compiler)
    rig.plcctl("new", rig.folder / "motor")
    daemon = rig.launch(rig.folder / "motor", host=panel.host, state=rig.new_path("state"))
    with open(pipe, "w"):
        pipe.unlink()
        await_feedings()
    daemon.terminate()
    with holding(rig, "init") as arrive:
        daemon = rig.launch(project, host=panel.host)
        arrive()
        await_feedings()
    wait_for(lambda: "ready on" in daemon.log())
    with holding(rig, "stop") as arrive:
        daemon.process.terminate()
        arrive()
        await_feedings()
    assert daemon.await_exit() == 0 and panel.watchdog.read_text()[-1] == "V"


@pytest.mark.parametrize("ending, last", [("terminate", "V"), ("kill", ".")])
def test_only_an_orderly_end_disarms_the_watchdog(rig, ending, last):
    panel = Panel(rig)
    daemon = rig.start(rig.project(), host=panel.host)
    wait_for(lambda: len(panel.watchdog.read_text()) > 1)
    getattr(daemon, ending)()
    assert panel.watchdog.read_text().rstrip("V").strip(".") == ""
    assert panel.watchdog.read_text()[-1] == last
    assert panel.history("run")[-1] == ("0" if ending == "terminate" else "255")


@pytest.mark.parametrize("timeout, told", [
    ("16s", "plcd: the watchdog is armed for 16 s\n"),
    ("16.5s", "warning: the watchdog is armed for 24 s, as it cannot do the timeout")])
def test_the_log_tells_what_the_watchdog_made_of_its_timeout(rig, timeout, told):
    panel = Panel(rig)
    panel.host["watchdog"]["timeout"] = timeout
    rig.environment["ASAN_OPTIONS"] += ":verify_asan_link_order=0"
    daemon = rig.start(host=panel.host, prefix=["env", f"LD_PRELOAD={BUILD}/test/watchdog_chip.so"])
    wait_for(lambda: "the last boot of this computer was caused by the watchdog" in daemon.log())
    assert told in daemon.log()


def test_the_leds_show_the_mode_troubles_and_the_buses(rig):
    panel = Panel(rig)
    daemon = rig.start(host=panel.host)
    panel.await_lights(run="off", fault="on", io="off")
    daemon.load(rig.project())
    panel.await_lights(run="on", fault="off", io="on")
    rig.tape.shared.lost = 2
    daemon.ask("force", values={"lamp": True})
    panel.await_lights(run="on", fault="blinking", io="blinking")
    rig.tape.shared.lost = 0
    daemon.ask("unforce")
    daemon.ask("stop")
    panel.await_lights(run="blinking", fault="off", io="on")
    assert [panel.history(role)[0] for role in panel.leds] == ["0"] * 3


def test_a_missing_device_is_shown_and_picked_up_when_it_comes(rig):
    panel = Panel(rig)
    panel.watchdog.unlink()
    panel.host["leds"]["io"] = "no:such"
    daemon = rig.start(rig.project(), host=panel.host)
    assert wait_for(lambda: daemon.status()["fittings"]["troubles"]) == [
        f"cannot open the watchdog, {panel.watchdog}: No such file or directory",
        "cannot open the I/O LED, /sys/class/leds/no:such/brightness: No such file or directory"]
    assert "FAILING     cannot open the watchdog" in daemon.plcctl("status").stdout
    rig.await_outputs(RUNNING)
    panel.watchdog.touch()
    wait_for(lambda: len(daemon.status()["fittings"]["troubles"]) == 1)
    assert daemon.log().count("cannot open the I/O LED") == 1


def test_a_simulation_leaves_the_fittings_alone(rig):
    panel = Panel(rig)
    daemon = rig.start("--simulate", rig.project(),
                       host={**panel.host, "run_switch": {"channel": "button"}})
    daemon.await_cycles(30)
    daemon.terminate()
    assert (panel.watchdog.read_text(), panel.history("run")) == ("", [])


def test_grant_hands_over_the_devices_and_nothing_else(rig):
    panel, nvram = Panel(rig), rig.new_path("nvram")
    nvram.touch()
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
    host = {**panel.host, "retain": {"nvram": str(nvram)}}
    assert rig.launch("--grant", user.pw_name, host=host).await_exit() == 0
    given = {panel.watchdog, nvram, *(folder / "brightness" for folder in panel.leds.values())}
    owned = {path for path in rig.folder.rglob("*") if path.stat().st_uid == user.pw_uid}
    assert owned == given if os.geteuid() == 0 else owned >= given
    assert not rig.state.exists()
    nvram.unlink()
    for name, message in (user.pw_name, f"cannot give {nvram} to"), ("no one", "no user"):
        daemon = rig.launch("--grant", name, host=host)
        assert daemon.await_exit() == 1 and message in daemon.log()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
@pytest.mark.parametrize("name, is_given", [("own/link", False), ("alias", False),
                                            ("theirs", False), ("by-id", True)])
def test_grant_follows_no_link_that_the_user_could_have_made(rig, name, is_given):
    user, other = pwd.getpwnam("nobody"), rig.folder / "other"
    other.touch()
    (rig.folder / "own").mkdir()
    for link, target in {"own/link": other, "alias": "own/link", "theirs": other,
                         "by-id": "other"}.items():
        (rig.folder / link).symlink_to(target)
    for owned in "own", "theirs":
        os.lchown(rig.folder / owned, user.pw_uid, -1)
    daemon = rig.launch("--grant", "nobody", host={"retain": {"nvram": str(rig.folder / name)}})
    assert (daemon.await_exit(), other.stat().st_uid) == ((0, user.pw_uid) if is_given else (1, 0))


def test_check_judges_the_settings_and_touches_nothing(rig):
    panel = Panel(rig)
    assert rig.launch("--check", host=panel.host).await_exit() == 0
    assert (panel.watchdog.read_text(), panel.history("run"), rig.state.exists()) == ("", [], False)
    for host, message in (({"wachdog": {}}, 'did you mean "watchdog"'),
                          ({"web": {"listen": "nowhere"}}, "listen")):
        daemon = rig.launch("--check", host=host)
        assert daemon.await_exit() == 1 and message in daemon.log()


# ---- A forced start in SAFE ----

@pytest.mark.parametrize("way", ["file", "option"])
def test_a_forced_start_drives_safe_values_runs_nothing_and_is_not_stored(rig, way):
    flag, project = rig.new_path("flag"), rig.project()
    host = {"safe_start": str(flag)}
    rig.start(project, host=host).terminate()
    rig.tape.take()
    if way == "file":
        flag.touch()
    daemon = rig.start(project, *(["--safe"] if way == "option" else []), host=host)
    status = daemon.status()
    assert (status["mode"], status["runner_pid"]) == ("SAFE", None)
    assert status["cause"].endswith("forced by " + (str(flag) if way == "file" else "--safe"))
    rig.await_outputs(SAFE_AT_START)
    daemon.terminate()
    flag.unlink(missing_ok=True)
    assert rig.start(host=host).status()["mode"] == "RUN"


def test_a_file_that_cannot_be_looked_for_counts_as_there(rig):
    flag = rig.new_path("loop")
    flag.symlink_to(flag)
    status = rig.start(rig.project(), host={"safe_start": str(flag)}).status()
    assert status["mode"] == "SAFE"
    assert f"cannot look for {flag}: Too many levels" in status["cause"]


def test_a_load_or_a_reset_leaves_a_forced_safe(rig):
    rig.run().terminate()
    daemon = rig.start("--safe")
    assert daemon.ask("reset")["mode"] == "STOP"
    daemon.terminate()
    assert rig.start("--safe").load(rig.project()) == "RUN"
