"""The Debian packages through their life, under a real systemd. `make check-package` runs this.

The tests are the chapters of one story, so they run in order and end at the first failure."""
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest

from container import Container, run, wait_for

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PLCD_BUILD", ROOT / "build"))
ARCHITECTURE = run("dpkg", "--print-architecture").stdout.strip()
VERSION = run("dpkg-parsechangelog", "--show-field=Version", cwd=ROOT).stdout.strip()
RUNTIME, TOOLS = (f"{name}_{VERSION}_{ARCHITECTURE}.deb" for name in ("plcd", "plcd-dev"))
INSTALL = ["apt-get", "install", "--yes", "--no-install-recommends"]
PEERS = ["curl", "gdb", "mosquitto", "iproute2", "iputils-arping"]
HIGH = {"Tank.high": 71.5}


@pytest.fixture(scope="module")
def box():
    # Not under /tmp, which may be mounted without devices or be too small.
    with tempfile.TemporaryDirectory(dir=BUILD / "package") as folder:
        box = Container(Path(folder) / "root")
        run("cp", "--archive", BUILD / "package/debian", box.root)
        for name in RUNTIME, TOOLS:
            shutil.copy(BUILD / "deb" / name, box.path("/srv"))
        run(BUILD / "bin/plcctl", "build", ROOT / "examples/tank", "-o", box.path("/srv/tank.plcb"))
        box.prepare("apt-get", "update")
        box.prepare(*INSTALL, "--download-only", f"/srv/{RUNTIME}", f"/srv/{TOOLS}", "pkgconf",
                    *PEERS)
        for user in "operator1", "guest":
            box.prepare("useradd", "--create-home", user)
        try:
            box.boot()
            yield box
        finally:
            box.shut_down()


def assert_is_back(box):
    wait_for(lambda: (box.plcctl("status", status=None) or {}).get("mode") == "RUN")
    assert box.plcctl("get", *HIGH) == HIGH
    assert box.plcctl("faults") == []
    wait_for(lambda: box.unit("StatusText").startswith("RUN, tank"))


def journal(box, *options):
    return box.run("journalctl", "--unit=plcd", "--output=cat", *options).stdout


def last_block(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[-1]


def add_rights(box, page):
    box.path("/etc/systemd/system/plcd.service.d").mkdir(exist_ok=True)
    box.path("/etc/systemd/system/plcd.service.d/rights.conf").write_text(last_block(page, "ini"))
    box.run("systemctl", "daemon-reload")


def test_lintian_has_no_complaint():
    run("lintian", "--allow-root", "--pedantic", "--fail-on=error,warning,pedantic",
        BUILD / "deb" / RUNTIME, BUILD / "deb" / TOOLS)


def test_the_runtime_installs_and_starts_with_no_compiler_or_interpreter(box):
    box.run(*INSTALL, f"/srv/{RUNTIME}")
    assert [box.unit(name) for name in ("ActiveState", "UnitFileState", "StatusText")] == [
        "active", "enabled", "SAFE: no application is loaded"]
    for program in "cc", "gcc", "plcc", "python3", "node":
        box.run("sh", "-c", f"command -v {program}", status=127)
    box.run("systemd-analyze", "security", "--threshold=24", "plcd")


def test_only_members_of_the_group_reach_the_controller(box):
    assert "join the group" in box.run("plcctl", "status", user="guest", status=1).stderr
    box.run("usermod", "--append", "--groups", "plcd", "operator1")
    assert box.plcctl("load", "/srv/tank.plcb")["mode"] == "RUN"
    box.plcctl("set", "Tank.high=71.5")
    box.run("ls", "/var/lib/plcd", user="operator1", status=2)
    refusal = box.plcctl("load", "/usr/share/doc/plcd/examples/tank", status=1)
    assert "plcc is not installed here" in refusal["error"]


def test_the_service_is_unprivileged_but_has_real_time_and_serial_rights(box):
    status = box.plcctl("status")
    assert (status["realtime"], status["memory_locked"]) == (True, True)
    assert status["tasks"][0]["policy"] == "fifo"
    account = box.run("id", "--user", "plcd").stdout.strip()
    dialout = box.run("getent", "group", "dialout").stdout.split(":")[2]
    for pid in box.unit("MainPID"), status["runner_pid"]:
        facts = dict(line.split(":\t", 1)
                     for line in box.run("cat", f"/proc/{pid}/status").stdout.splitlines())
        assert set(facts["Uid"].split()) == {account} != {"0"}
        assert dialout in facts["Groups"].split() and facts["NoNewPrivs"] == "1"
    verdicts = {each["check"]: each["verdict"] for each in
                json.loads(box.run("plcctl", "doctor", "--json", "100ms", user="operator1",
                                   status=None).stdout)}
    assert (verdicts["real time"], verdicts["memory lock"]) == ("ok", "ok")
    assert verdicts["state folder"] != "problem"


@pytest.mark.parametrize("signal, told", [("KILL", "status=9/KILL"), ("STOP", "Watchdog timeout")])
def test_it_comes_back_with_its_retained_values_when_killed_or_hung(box, signal, told):
    before = box.unit("MainPID")
    box.run("sh", "-c", f"kill -{signal} {before}")
    wait_for(lambda: box.unit("MainPID") not in ("0", before))
    assert_is_back(box)
    wait_for(lambda: told in journal(box))


def test_a_crash_after_a_faulty_edit_gives_safe_values_and_the_mended_file_a_start(box):
    settings = box.path("/etc/plcd/plcd.yaml")
    sound = settings.read_text()
    settings.write_text(sound + "realtim: off\n")
    box.run("sh", "-c", f"kill -KILL {box.unit('MainPID')}")
    wait_for(lambda: "its outputs now have their safe values" in journal(box))
    settings.write_text(sound)
    assert_is_back(box)


def test_a_restart_or_a_reboot_is_no_fault(box):
    box.run("systemctl", "restart", "plcd")
    assert_is_back(box)
    box.shut_down()
    box.boot()
    assert_is_back(box)


def test_the_service_gets_the_devices_that_plcd_yaml_names(box):
    box.run("install", "--mode=600", "/dev/null", "/dev/stand-in")
    settings = box.path("/etc/plcd/plcd.yaml")
    settings.write_text(settings.read_text() + "watchdog: {device: /dev/stand-in}\n")
    box.run("systemctl", "restart", "plcd")
    wait_for(lambda: box.run("cat", "/dev/stand-in").stdout.startswith(".."))


def test_an_upgrade_keeps_the_state_and_the_settings(box):
    box.run("dpkg-deb", "--raw-extract", f"/srv/{RUNTIME}", "/srv/next")
    control = box.path("/srv/next/DEBIAN/control")
    control.write_text(control.read_text().replace(f"Version: {VERSION}", f"Version: {VERSION}+1"))
    box.run("dpkg-deb", "--build", "/srv/next", "/srv/next.deb")
    before = box.unit("MainPID")
    box.run(*INSTALL, "/srv/next.deb")
    assert box.unit("MainPID") != before
    assert_is_back(box)
    assert "stand-in" in box.path("/etc/plcd/plcd.yaml").read_text()


@pytest.mark.parametrize("removal", ["remove", "purge"])
def test_removing_the_package_ends_the_service_and_keeps_the_state(box, removal):
    pid = box.unit("MainPID")
    box.run("apt-get", removal, "--yes", "plcd")
    box.run("test", "-e", f"/proc/{pid}", status=1)
    assert not box.path("/usr/lib/plcd").exists()
    box.run(*INSTALL, f"/srv/{RUNTIME}")
    assert_is_back(box)


def test_with_the_tools_it_builds_tests_and_changes_an_example(box):
    box.run(*INSTALL, f"/srv/{TOOLS}", "pkgconf")
    box.run("cp", "-r", "/usr/share/doc/plcd/examples/tank", ".", user="operator1")
    assert box.plcctl("test", "tank")["passed"] > 0
    source = box.path("/home/operator1/tank/tank.st")
    source.write_text(source.read_text().replace(
        "END_PROGRAM", "low := low + DINT_TO_REAL(0 / REAL_TO_DINT(high));\nEND_PROGRAM"))
    box.plcctl("load", "--shadow", "tank")
    assert box.plcctl("shadow", "promote")["mode"] == "RUN"
    assert box.plcctl("get", *HIGH) == HIGH
    box.run("sh", "-c", "cc $(pkg-config --cflags plcd) -shared -fPIC -o reaction.so "
            "/usr/share/doc/plcd/examples/reaction/reaction.c", user="operator1")


def test_a_fault_reaches_the_status_line_and_the_journal_as_an_error(box):
    box.plcctl("set", "Tank.high=0", status=None)
    wait_for(lambda: "SAFE, tank: division by zero at tank.st:" in box.unit("StatusText"))
    wait_for(lambda: "SAFE: division by zero" in journal(box, "--priority=err"))
    assert "ready on" in journal(box) and "ready on" not in journal(box, "--priority=warning")


def test_it_serves_modbus_on_port_502_and_names_the_line_of_a_crash_in_c(box):
    folder = box.path("/srv/crash")
    folder.mkdir()
    shutil.copy(ROOT / "test/system/apps/faulty.c", folder)
    (folder / "plc.yaml").write_text(json.dumps({
        "name": "crash", "sources": ["faulty.c"],
        "tasks": [{"name": "control", "period": "10ms", "programs": ["Main"]}],
        "services": {"modbus_server": {"listen": "127.0.0.1:502", "holding_registers": [
            {"address": 0, "var": "Main.event"}]}},
        "buses": [{"name": "rack", "driver": "sim", "modules": [
            {"type": "DIM718", "channels": {"out1": "motor", "out2": "lamp", "out3": "valve"}},
            {"type": "AIM730", "channels": {"out1": "speed"}}]}]}))
    box.run("env", "PLC_CFLAGS=-D_GNU_SOURCE", "plcctl", "load", "/srv/crash", user="operator1")
    box.run("bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/502")
    box.plcctl("set", "Main.fault='null'")
    wait_for(lambda: re.search(r"at faulty.c:\d+", box.unit("StatusText")))


REACH = """PROGRAM Main VAR own, mounted : WORD; listens, addressed : BOOL; END_VAR
    VAR_TEMP socket : DINT; address : SOCKADDRESS := (sin_family := 2, sin_port := 16#0700,
                                                       sin_addr := 16#0100007F); END_VAR
    own := FwSysFileClose(FwSysFileOpen('a', 'w')) AND FwSysFileRename('a', 'b') AND
           FwSysFileDelete('B');
    mounted := FwSysFileClose(FwSysFileOpen('\\FixedDisk2\\a', 'w'));
    socket := FwSysSockCreate(2, 1, 6);
    listens := FwSysSockBind(socket, ADR(address), 16) AND FwSysSockListen(socket, 1);
    FwSysSockClose(socket);
    addressed := FwSysSockSetIPAddress('Ethernet1', '127.0.0.1', '255.0.0.0');"""


def test_a_program_reaches_the_host_with_the_rights_that_the_manual_adds(box):
    """The container shares its clock with this machine, so that is not set."""
    def reach():
        box.run("systemctl", "restart", "plcd")
        wait_for(lambda: (box.plcctl("status", status=None) or {}).get("mode") == "RUN")
        wait_for(lambda: box.plcctl("status")["tasks"][0]["cycles"] > 0)
        return box.plcctl("get", "Main")["Main"]

    box.path("/srv/reach").mkdir()
    box.path("/srv/reach/main.st").write_text(REACH)
    box.path("/srv/reach/plc.yaml").write_text(json.dumps({
        "name": "reach", "sources": ["main.st"], "libraries": ["fastwel"],
        "tasks": [{"name": "main", "period": "100ms", "watchdog": "30s"}]}))
    box.path("/etc/plcd/plcd.yaml").write_text(json.dumps({
        "mounts": {"FixedDisk2": "/srv/plant"}, "allow": {"addresses": {"Ethernet1": "lo"}}}))
    box.run("install", "--directory", "--owner=plcd", "/srv/plant")
    box.plcctl("load", "/srv/reach")
    assert reach() == {"own": 1, "mounted": 0, "listens": True, "addressed": False}
    assert "clock_settime" not in box.unit("SystemCallFilter")
    add_rights(box, "system.md")
    assert reach() == {"own": 1, "mounted": 1, "listens": True, "addressed": True}
    assert {"clock_settime", "openat"} <= set(box.unit("SystemCallFilter").split())
    assert {"cap_sys_time", "cap_sys_nice"} <= set(box.unit("AmbientCapabilities").split())


def restart(box, **settings):
    box.path("/etc/plcd/plcd.yaml").write_text(json.dumps(settings))
    box.run("systemctl", "restart", "plcd")
    wait_for(lambda: (box.plcctl("status", status=None) or {}).get("mode") == "RUN")


def test_every_service_works_in_the_sandbox(box):
    box.run(*INSTALL, *PEERS)
    box.run("systemctl", "revert", "plcd")
    box.run("systemctl", "start", "mosquitto")
    restart(box, web={"listen": "127.0.0.1:80", "read_without_login": True},
            services={"mqtt": {"broker": "localhost", "id": "box"}})
    shutil.copytree(box.path("/usr/share/doc/plcd/examples/tank"), box.path("/srv/tank"))
    with open(box.path("/srv/tank/plc.yaml"), "a") as project:
        project.write("  mqtt: {publish: [level]}\n"
                      "  iec104: {listen: 127.0.0.1, points: [{ioa: 1, type: 1, var: pump}]}\n")
    box.plcctl("load", "--yes", "/srv/tank")

    def states():
        return {each["name"]: each["links"][0]["state"]
                for each in box.plcctl("status")["services"] if each["links"]}

    wait_for(lambda: states() == {"history": "ok", "alarms": "watching", "mqtt": "connected",
                                  "iec104": "open", "web": "open"})
    pages = ROOT / "plugins/web/www"
    for name in ["", "dygraph.js", "dygraph.css", "api/v1/screens", "api/v1/history", "metrics",
                 *(path.relative_to(pages) for path in pages.glob("*/*.*"))]:
        box.run("curl", "--fail", "--silent", f"http://127.0.0.1/{name}")


def test_root_debugs_the_service(box):
    box.plcctl("load", "--debug", "/srv/tank")
    assert "#0  Tank at tank.st:" in box.run("plcctl", "debug", "break Tank", "continue",
                                             "where").stdout
    assert box.plcctl("start")["mode"] == "RUN"


def test_the_service_can_be_a_unit_of_a_pair(box):
    box.path("/etc/plcd/pair.secret").write_text("0123456789abcdef\n")
    restart(box, standby={"unit": "A", "secret_file": "pair.secret", "start_wait": "200ms",
                          "links": [{"listen": "127.0.0.1:7401", "peer": "127.0.0.1:7402"}]})
    assert box.plcctl("standby")["role"] == "primary"


def test_the_hook_of_the_manual_moves_an_address_with_the_rights_that_it_adds(box):
    def has_address():
        return "198.51.100.10/24" in box.run("ip", "address", "show", "eth0").stdout

    def announcements():
        return json.loads(box.run("ip", "-json", "-statistics", "link", "show", "plant")
                          .stdout)[0]["stats64"]["rx"]["packets"]

    box.run("ip", "link", "add", "eth0", "type", "veth", "peer", "name", "plant")
    for end in "eth0", "plant":
        # Too small for IPv6, so only the hook sends anything.
        box.run("ip", "link", "set", end, "mtu", "1000", "up")
    box.path("/etc/plcd/plcd.yaml").write_text(
        "standby:\n  unit: A\n  secret_file: pair.secret\n  start_wait: 200ms\n"
        "  links: [{listen: 127.0.0.1:7401, peer: 127.0.0.1:7402}]\n"
        + last_block("standby.md", "yaml"))
    box.run("systemctl", "restart", "plcd")
    wait_for(lambda: "the hook for primary has failed" in journal(box))
    assert (has_address(), announcements()) == (False, 0)

    add_rights(box, "standby.md")
    box.run("systemctl", "restart", "plcd")
    wait_for(announcements)
    assert has_address()

    # A plcd that is killed runs no hook, and this one is kept from starting again.
    box.path("/etc/plcd/plcd.yaml").write_text("mistake: true\n")
    box.run("systemctl", "kill", "--kill-whom=main", "--signal=KILL", "plcd")
    wait_for(lambda: not has_address())
    restart(box)


def test_every_installed_example_passes_its_scenarios(box):
    examples = sorted(path.parent.name for path in ROOT.glob("examples/*/plc.yaml"))
    for name in examples:
        assert box.plcctl("test", f"/usr/share/doc/plcd/examples/{name}")["passed"] > 0
