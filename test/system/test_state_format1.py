"""Opens the state folder, the NVRAM image, the bundle and the backup in format1/.

plcd 0.1.0 wrote them, and they stand for what controllers in the field hold. Never regenerate or
edit them: if a test here fails, the product has to change. A new format gets a folder of its own.

Version 1.0 of the meter had faulted, and the load of 2.0 dropped `operator`. The backup followed.
Then the batch went from 41 to 42, which only the NVRAM got, and the daemon was killed.

Their code is for amd64. Any other CPU must refuse just that, and gets the values into a new build
of the sources. Only the rollback cannot be tried there.
"""
import contextlib
import json
import platform
import shutil
from pathlib import Path

import pytest

from daemon_rig import Refused, wait_for
from state_rig import fetch, load, with_nvram
from web_rig import Site, Visitor

FORMAT1 = Path(__file__).parent / "format1"
BUNDLE = FORMAT1 / "meter.plcb"
IS_NATIVE = platform.machine() == "x86_64"


def rebuilt(rig):
    folder, bundle = rig.new_path("sources"), rig.new_path("bundle")
    rig.plcctl("sources", folder, BUNDLE)
    assert (folder / "tariff.csv").read_text() == "day;0.31\n"
    with open(folder / "plc.yaml", "a") as settings:
        settings.write("description: built anew\n")
    rig.plcctl("build", folder, "-o", bundle)
    return bundle


def check_whole(rig, daemon, batch):
    assert fetch(daemon, "bundle") == BUNDLE.read_bytes()
    assert fetch(daemon, "file", action="get", name="logs/shift.csv") == b"41;night\n"
    assert daemon.status()["retain"]["state"] == "ok"
    if not IS_NATIVE:
        assert "amd64" in daemon.status()["cause"]
        load(daemon, rebuilt(rig))
    assert daemon.status()["mode"] == "RUN"
    meter = daemon.get("Meter")
    assert [meter[name] for name in ("batch", "factor", "phase", "totals")] == [
        batch, 1.25, "Filling", [7, 8, 4000000000]]
    assert meter["delay"]["ET"] == "T#1s190ms"
    # The timer would expire at once if the application's time had been lost.
    daemon.set({"Meter.waits": True})
    daemon.await_cycles()
    assert not daemon.get("Meter.delay.Q")
    if IS_NATIVE:
        daemon.ask("rollback")
        assert daemon.ask("info")["version"] == "1.0"
        assert daemon.get("Meter.batch", "Meter.operator") == [batch, "night shift"]


@pytest.mark.parametrize("has_nvram", [False, True])
def test_the_state_folder_opens_whole(rig, has_nvram):
    shutil.copytree(FORMAT1 / "state", rig.state)
    nvram = shutil.copy(FORMAT1 / "nvram", rig.folder)
    daemon = rig.start(host=with_nvram(nvram) if has_nvram else {})
    assert "division by zero at meter.st:5" in daemon.ask("faults")[0]["cause"]
    check_whole(rig, daemon, 42 if has_nvram else 41)


def test_its_values_go_into_a_program_of_this_release(rig):
    shutil.copytree(FORMAT1 / "state", rig.state)
    assert rig.start(rebuilt(rig)).get("Meter.batch", "Meter.phase") == [41, "Filling"]


def test_its_safe_values_outlast_the_database(rig):
    shutil.copytree(FORMAT1 / "state", rig.state)
    (rig.state / "plcd.db").write_bytes(b"noise" * 1000)
    daemon = rig.start()
    wait_for(lambda: daemon.ask("io")["lamp"])


def test_the_backup_is_restored_whole(rig):
    daemon = rig.start()
    with contextlib.nullcontext() if IS_NATIVE else pytest.raises(Refused, match="amd64"):
        daemon.ask("restore", payload=(FORMAT1 / "meter.plck").read_bytes())
    check_whole(rig, daemon, 41)


def test_the_bundle_is_read_and_runs(rig):
    info = json.loads(rig.plcctl("--json", "info", BUNDLE).stdout)
    assert [info[key] for key in ("project", "version", "format", "release", "cpu")] == [
        "meter", "2.0", 1, "0.1.0", "amd64"]
    assert info["checksum"] == "b2c1138caf7164419599cb244be79c85e0953b5d681cc7ffaace458db04b4e9c"
    daemon = rig.start()
    if not IS_NATIVE:
        with pytest.raises(Refused, match="amd64"):
            load(daemon, BUNDLE)
    load(daemon, BUNDLE if IS_NATIVE else rebuilt(rig))
    daemon.set({"Meter.next": True})
    wait_for(lambda: daemon.get("Meter.batch") == 1)


def test_its_users_log_in_and_its_journal_goes_on(rig):
    shutil.copytree(FORMAT1 / "web", rig.state)
    site = Site(rig)
    assert [(each["name"], each["role"], each["level"])
            for each in site.daemon.ask("user", action="list")] == [
        ("shift", "operator", 3), ("laptop", "engineer", 7)]
    site.log_in("shift")
    laptop = Visitor(site, {"Authorization": "Bearer plcd_SyBCHUBMUAEPwEtY5c1dJXevRIfhV5lg"})
    records = laptop.ask("journal")
    assert [(each["number"], each["action"]) for each in records] == [
        (6, "login"), (5, "stop"), (4, "login"), (3, "set"), (2, "user"), (1, "user")]
    assert records[3] == {
        "number": 3, "time": "2026-12-24T21:27:42.802Z", "kind": "write", "user": "laptop",
        "origin": "127.0.0.1", "action": "set", "subject": "plant", "text": "Main.limit=60",
        "error": None}
