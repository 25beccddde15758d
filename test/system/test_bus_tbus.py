"""The TBUS driver on a pseudo-terminal, with pymodbus as the KAPP2 modules."""
import json
import os
import signal
import struct

import pytest

from bus_modbus import Devices
from bus_wire import await_log, await_presence, await_value, presence, project
from daemon_rig import wait_for

MODULES = [
    {"type": "KAPP2-AI8", "address": 5, "channels": {
        "in1": {"name": "level", "scale": {"from": [4, 20], "to": [0, 100]}},
        "in8": {"name": "current", "on_loss": -1},
        "under1": "level_under", "over1": "level_over"}},
    {"type": "KAPP2-DI16", "address": 3, "channels": {"in1": "first", "in16": "last"}},
    {"type": "KAPP2-AO4", "address": 4, "channels": {"out1": {"name": "valve", "safe": 4}}},
    {"type": "KAPP2-DO8", "address": 6, "channels": {
        "out1": "pump", "out2": {"name": "alarm", "safe": True}}},
]
RUNNING, SAFE = [1, 0], [0, 1]


def low_word_first(value):
    return struct.unpack("<HH", struct.pack("<f", value))


@pytest.fixture
def line(rig, wires):
    return wires(Devices("rtu", {5: 27, 3: 26, 4: 18, 6: 18}, rig.folder / "tty"))


def bus(line, modules=MODULES, **keys):
    return {"driver": "tbus", **line.place(), "period": "30ms", "timeout": "150ms",
            "recovery": "50ms", "modules": modules, **keys}


def start(rig, line, **keys):
    daemon = rig.start(project(rig, bus(line, **keys)))
    daemon.await_mode("RUN")
    return daemon


def run_pump(daemon, line):
    await_presence(daemon, 1, 1, 1, 1)
    daemon.set({"pump": True, "alarm": False})
    await_relays(line, RUNNING)


def await_relays(line, levels):
    wait_for(lambda: line.take(6, "holding", 10, 2) == levels)


def test_the_frames_are_the_documented_ones(rig, line):
    daemon = start(rig, line)
    daemon.set({"valve": 4.0, "field.3.out2": 12.0, "field.3.out3": 20.0, "field.3.out4": 12.345,
                "pump": True, "alarm": False, "field.4.out8": True})
    expected = set(map(bytes.fromhex, [
        "05 03 00 0B 00 10 34 40", "03 03 00 0A 00 10 65 E6",
        "04 10 00 0A 00 08 10 00 00 40 80 00 00 41 40 00 00 41 A0 85 1F 41 45 C4 FB",
        "06 10 00 0A 00 08 10 00 01 00 00 00 00 00 00 00 00 00 00 00 00 00 01 E7 B0"]))
    wait_for(lambda: {request.frame for request in line.requests[-4:]} == expected)
    assert {bytes.fromhex("04 10 00 0A 00 08 E1 98"),
            bytes.fromhex("06 10 00 0A 00 08 E0 7A")} <= set(line.replies)


def test_inputs_are_scaled_and_flagged_by_their_current(rig, line):
    daemon = start(rig, line)
    for current, level, under, over in [(12, 50, False, False), (3.5, -3.125, True, False),
                                        (4, 0, False, False), (21, 106.25, False, True),
                                        (20, 100, False, False)]:
        line.put(5, "holding", 11, low_word_first(current))
        await_value(daemon, "level", level)
        assert daemon.get("level_under", "level_over") == [under, over]


def test_any_register_but_zero_is_an_input_that_is_on(rig, line):
    line.put(3, "holding", 25, [0x0100])
    daemon = start(rig, line)
    await_value(daemon, "last", True)
    assert daemon.get("first") is False


def test_registers_count_and_word_order_can_be_overridden(rig, line):
    line.put(5, "holding", 2, [0x4145, 0x851F])
    daemon = start(rig, line, modules=[{"type": "KAPP2-AI8", "address": 5, "start": 0, "count": 2,
                                        "word_order": "abcd", "channels": {"in2": "current"}}])
    await_value(daemon, "current", 12.345)
    assert line.shapes() == {(3, 0, 4)}


@pytest.mark.parametrize("ending", ["stop", "fault", "sigterm"])
def test_safe_values_reach_the_wire_although_the_first_try_is_lost(rig, line, ending):
    daemon = start(rig, line)
    run_pump(daemon, line)
    mishaps = ["drop"]
    line.fault = lambda request: (
        mishaps.pop() if mishaps and request.unit == 6 and request.frame[8] == 0 else None)
    if ending == "stop":
        daemon.ask("stop")
    elif ending == "fault":
        os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
        await_relays(line, SAFE)
    else:
        daemon.terminate()
    assert mishaps == []
    assert line.take(6, "holding", 10, 2) == SAFE
    assert line.take(4, "holding", 10, 2) == list(low_word_first(4))


def test_safe_values_are_repeated_although_the_first_failure_loses_the_module(rig, line):
    daemon = start(rig, line, failures=1, timeout="400ms", modules=MODULES[3:])
    await_presence(daemon, 1)
    daemon.set({"pump": True, "alarm": False})
    await_relays(line, RUNNING)
    mishaps = ["drop"]
    line.fault = lambda request: mishaps.pop() if mishaps and request.frame[8] == 0 else None
    daemon.terminate()
    assert line.take(6, "holding", 10, 2) == SAFE


def test_inputs_that_wait_behind_other_failures_do_not_stay_good(rig, wires):
    """A second of timeouts ends an exchange, so it takes three rounds to get to the last module."""
    line = wires(Devices("rtu", dict.fromkeys([1, 2, 3], 26), rig.folder / "tty"))
    daemon = start(rig, line, timeout="1s", failures=2, recovery="1h",
                   modules=[{"type": "KAPP2-DI16", "address": unit} for unit in (1, 2, 3)])
    await_presence(daemon, 1, 1, 1)
    line.dead.update([1, 2, 3])
    await_presence(daemon, 0, 0, 0)
    assert daemon.status()["buses"][0]["errors"] < 6
    daemon.kill()


def test_a_load_hands_the_port_over_and_a_held_output_stays_with_its_address(rig, wires):
    def relays(*addresses):
        return [{"type": "KAPP2-DO8", "address": address,
                 "channels": {"out1": {"name": f"relay{address}", "safe": "hold"}}}
                for address in addresses]
    line = wires(Devices("rtu", {4: 18, 6: 18}, rig.folder / "tty"))
    daemon = start(rig, line, modules=relays(6))
    daemon.set({"relay6": True})
    await_relays(line, [1, 0])
    daemon.ask("stop")
    daemon.load(project(rig, bus(line, relays(4, 6))))
    await_presence(daemon, 1, 1)
    assert [line.take(unit, "holding", 10, 1) for unit in (4, 6)] == [[0], [1]]
    assert "is in use" not in daemon.log()


def test_safe_values_are_the_first_writes(rig, line):
    line.put(6, "holding", 10, RUNNING)
    start(rig, line)
    wait_for(lambda: len(line.requests) >= 2)
    assert [request.unit for request in line.requests[:2]] == [4, 6]
    await_relays(line, SAFE)


def test_a_lost_module_that_still_hears_gets_its_safe_values(rig, line):
    daemon = start(rig, line, recovery="1h")
    run_pump(daemon, line)
    line.fault = lambda request: "deaf" if request.unit == 6 else None
    await_presence(daemon, 1, 1, 1, 0)
    daemon.terminate()
    assert line.take(6, "holding", 10, 2) == SAFE


def test_a_module_is_lost_at_the_third_failure_and_then_left_out(rig, line):
    line.put(5, "holding", 11, low_word_first(12) * 8)
    daemon = start(rig, line, recovery="1h")
    await_value(daemon, "current", 12)
    with line.lock:
        line.dead.add(5)
        since = len(line.requests)
    await_presence(daemon, 0, 1, 1, 1)
    assert daemon.get("level", "current") == [50, -1]
    assert daemon.status()["buses"][0]["state"] == "degraded"
    await_log(daemon, "module 1 (KAPP2-AI8, address 5) gave no reply 3 times at 115200 8N1; "
                      "check address, baud rate and A/B wiring")
    wait_for(lambda: len(line.requests) > since + 60)
    assert 1 <= [request.unit for request in line.requests[since:]].count(5) <= 3


def test_probes_of_dead_modules_leave_the_line_to_the_others(rig, line):
    """Each probe costs a timeout, and then nine times that go to the module that is left."""
    line.dead.update([5, 4, 6])
    daemon = start(rig, line, timeout="40ms", period="10ms", recovery="10ms", failures=1,
                   modules=[MODULES[0], {**MODULES[1], "timeout": "3s"}, *MODULES[2:]])
    await_presence(daemon, 0, 1, 0, 0)
    since = len(line.requests)
    wait_for(lambda: {request.unit for request in line.requests[since:]} == {3, 4, 5, 6})
    units = [request.unit for request in line.requests[since:]]
    assert units.count(3) > 3 * (len(units) - units.count(3))


def test_a_module_that_returns_in_stop_gets_the_safe_values(rig, line):
    daemon = start(rig, line)
    run_pump(daemon, line)
    line.dead.add(6)
    await_presence(daemon, 1, 1, 1, 0)
    daemon.ask("stop")
    assert line.take(6, "holding", 10, 2) == RUNNING
    line.dead.clear()
    await_presence(daemon, 1, 1, 1, 1)
    assert line.take(6, "holding", 10, 2) == SAFE


def test_an_adapter_is_picked_up_whenever_it_is_plugged_in(rig, line):
    line.unplug()
    daemon = start(rig, line)
    await_log(daemon, f"{line.path} is not there; check the path")
    assert daemon.status()["buses"][0]["state"] == "down"
    for count in 2, 3:
        line.plug()
        await_presence(daemon, 1, 1, 1, 1)
        line.unplug()
        await_presence(daemon, 0, 0, 0, 0)
        wait_for(lambda: daemon.log().count("is not there") == count)


def test_the_program_reads_quality_state_and_counters(rig, line):
    own = {"io_status0": "modules", "state": "link", "transactions": "tried", "errors": "failed"}
    daemon = rig.start(project(rig, bus(line, channels=own), program="""
        PROGRAM Main
        VAR good, counts : BOOL; seen : DWORD; END_VAR
        good := QUALITY(level);
        seen := modules;
        counts := link = 2 AND failed >= 3 AND tried > failed;
        END_PROGRAM"""))
    await_value(daemon, "Main.seen", 15)
    assert daemon.get("Main.good", "Main.counts") == [True, False]
    line.dead.add(5)
    await_value(daemon, "Main.counts", True)
    assert daemon.get("Main.good", "Main.seen") == [False, 14]


def test_frames_can_be_traced_while_the_bus_runs(rig, line):
    daemon = start(rig, line, modules=MODULES[1:2])
    await_presence(daemon, 1)
    lines = daemon.plcctl("frames", "field", "--count", 6).stdout.splitlines()
    assert any(text.endswith(" > 03 03 00 0A 00 10 65 E6") for text in lines)
    assert any(" < 03 03 20 00 00" in text for text in lines)
    # Shorter requests must be answered, or the driver would not come back to this one.
    line.fault = lambda request: "truncate" if request.quantity == 16 else None
    wait_for(lambda: {"kind": "received", "bytes": "03 03 20" + " 00" * 31} in [
        {key: json.loads(frame)[key] for key in ("kind", "bytes")} for frame in
        daemon.plcctl("--json", "frames", "field", "--count", 6).stdout.splitlines()])
    assert "unknown bus" in daemon.plcctl("frames", "filed", status=1).stderr


def test_a_scan_prints_a_bus_that_runs_and_writes_nothing(rig, line):
    text = rig.plcctl("scan", "tbus", line.path, "first=3", "last=7", "timeout=300ms").stdout
    assert {request.function for request in line.requests} == {3}
    assert [row.split("#")[0].strip() for row in text.splitlines()[-4:]] == [
        "- {type: KAPP2-DI16, address: 3}", "- {type: UNKNOWN, address: 4}",
        "- {type: KAPP2-AI8, address: 5}", "- {type: UNKNOWN, address: 6}"]
    folder = project(rig, {})
    (folder / "plc.yaml").write_text("name: pasted\napplication: app.so\n"
                                     + text.replace("UNKNOWN", "KAPP2-DO8"))
    daemon = rig.start(folder)
    await_presence(daemon, 1, 1, 1, 1)
    assert "is in use" in rig.plcctl("scan", "tbus", line.path, status=1).stderr


def test_the_same_project_runs_on_the_simulator(rig, line):
    daemon = start(rig, line, driver="sim", baud=9600)
    daemon.set({"level": -10})
    await_value(daemon, "level_under", True)
    daemon.set({"level": 150})
    await_value(daemon, "level_over", True)
    assert presence(daemon) == [True] * 4 and line.requests == []
