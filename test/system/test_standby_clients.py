"""What the clients of a pair see: services, the console and the example."""
import os
import re
import signal
import socket
import subprocess

import pytest

from console_rig import answer, press
from daemon_rig import BUILD, PATIENCE, ROOT, rack_modules, wait_for
from mqtt_rig import Broker, Observer, machine
from standby_plant import Namespace
from standby_rig import Pair
from web_rig import Site, st_project


def test_a_standby_s_modbus_server_answers_reads_and_refuses_writes(rig):
    pair = Pair(rig)
    pair.run(pair.project(services={"modbus_server": {
        "listen": "127.0.0.1:502", "holding_registers": [{"address": 0, "var": "wanted"}]}}))

    def poll(unit, *values):
        return subprocess.run([*pair.network.units[unit].prefix, "mbpoll", "-q", "-0", "-1", "-r",
                               "0", "-o", "10", "127.0.0.1", *values], capture_output=True)

    assert poll("A", "31").returncode == 0
    wait_for(lambda: b"\t31" in poll("B").stdout)
    assert poll("B", "32").returncode != 0
    pair.kill("A")
    pair.await_role("B", "primary")
    assert pair["B"].get("wanted") == 31
    wait_for(lambda: poll("B", "33").returncode == 0)
    pair.await_writes("B", setting=33)


def on_loopback(rig, unit, ports, host=None):
    """The options that start one unit of a pair."""
    links = [{"listen": f"127.0.0.1:{ports[0]}", "peer": f"127.0.0.1:{ports[1]}"}]
    standby = {"unit": unit, "links": links, "secret_file": "secret", "timeout": "600ms"}
    return {"state": rig.folder / unit, "socket_path": rig.folder / f"{unit}.sock",
            "host": {"standby": standby, **(host or {})}}


class Unit(Site):
    def __init__(self, rig, unit, ports, *arguments):
        super().__init__(rig, *arguments, **on_loopback(rig, unit, ports))


@pytest.mark.tooling
def test_the_console_shows_the_pair_and_switches_over(rig, browser):
    (rig.folder / "secret").write_text("x" * 32)
    ports = free_udp_ports()
    b = Unit(rig, "B", ports[::-1])
    a = Unit(rig, "A", ports, rig.project(buses=[
        {"name": "rack", "driver": "sim", "modules": rack_modules()}]))
    browser.visit(a)
    browser.find(".pair dd", "standby")
    browser.photograph("pair")
    press(browser, ".pair button", "Switch over")
    answer(browser, "Switch over", "same state and outputs")
    browser.find(".banner b", "Not the primary")
    browser.find(".pair dd", "an engineer asked")
    assert not browser.shown("button", "Start")
    wait_for(lambda: b.daemon.ask("standby")["in_step"])
    browser.photograph("pair-standby")
    b.daemon.kill()
    browser.find(".banner b", "No standby")
    browser.find(".pair .tag", "not heard")
    browser.find(".mode-sign", "RUN")
    browser.photograph("pair-alone")


def test_only_the_primary_gives_mqtt_good_values_and_takes_its_commands(rig):
    (rig.folder / "secret").write_text("x" * 32)
    broker, ports = Broker(rig).start(), free_udp_ports()
    seen = {unit: Observer(broker, root=f"plcd/{unit}/") for unit in "AB"}

    def start(unit, ports, *arguments):
        return rig.start(*arguments, **on_loopback(rig, unit, ports, machine(broker.port, id=unit)))

    def assert_roles(primary, standby, wanted):
        seen[primary].expect("mode", mode="RUN")
        seen[standby].expect("mode", mode="STOP")
        assert seen[primary].order("wanted", wanted) is None
        assert seen[standby].order("wanted", -1) == "commands are taken only in RUN"
        seen[primary].expect("values/wanted", value=wanted, quality="good")
        seen[standby].expect("values/wanted", value=wanted, quality="stop")

    b = start("B", ports[::-1])
    a = start("A", ports, st_project(
        rig, "VAR_GLOBAL wanted : INT; END_VAR PROGRAM Main wanted := wanted; END_PROGRAM",
        services={"mqtt": {"publish": ["wanted"], "writable": ["wanted"]}}))
    wait_for(lambda: a.ask("standby")["in_step"])
    assert_roles("A", "B", 1)
    assert "good" not in [each["quality"] for each in seen["B"].all("values/wanted")]
    a.ask("standby", action="switch")
    wait_for(lambda: b.ask("standby")["in_step"] and a.ask("standby")["role"] == "standby")
    assert_roles("B", "A", 2)
    b.kill()
    seen["B"].expect("status", online=False, cause="lost")
    seen["A"].expect("values/wanted", value=2, quality="good")
    assert seen["A"].order("wanted", 3) is None
    seen["A"].expect("values/wanted", value=3, quality="good")


def free_udp_ports():
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as two:
        for each in one, two:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in (one, two)]


@pytest.mark.tooling
def test_the_demo_kills_the_primary_and_the_other_goes_on(rig):
    space = Namespace()
    rig.endings.append(space.close)
    environment = {**rig.environment, "PLCD_BUILD": str(BUILD), "PLCD_DEMO_PAUSE": "0.1",
                   "TMPDIR": str(rig.folder)}
    command = [*space.prefix, "timeout", str(PATIENCE), ROOT / "examples/standby/demo.sh"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as demo:
        reports = (match for line in demo.stdout if (match := re.fullmatch(
            r"(.) is the primary; at the plant: temperature = .*, steps_back = (\d+)\n", line)))
        seen = [next(reports).groups() for _ in range(3)]
        os.kill(demo.pid, signal.SIGTERM)
    assert seen == [("a", "0"), ("b", "0"), ("a", "0")]
    assert list(rig.folder.glob("tmp.*")) == []
