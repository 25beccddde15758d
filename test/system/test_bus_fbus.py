"""The FBUS driver against an emulated rack, on a serial line and behind a NIM745."""
import json
import os
import random
import re
import signal
import struct

import pytest

from bus_fbus import Module, Rack
from bus_wire import await_log, await_presence, await_value, presence, project
from daemon_rig import ROOT, wait_for

MODULES = [
    {"type": "DIM713", "channels": {"out1": "pump", "out2": {"name": "alarm", "safe": True}}},
    {"type": "DIM716", "channels": {"in2": "button", "counter1": "pulses", "diagnostic": "code"}},
    {"type": "AIM730", "channels": {"out1": "valve", "out2": "speed"}},
]
RUNNING, SAFE = b"\x01", b"\x02"
both_ways = pytest.mark.parametrize("way", ["serial", "nim745"])
both_modes = pytest.mark.parametrize("mode", ["single_group", "group_per_module"])


@pytest.fixture
def racks(rig, wires):
    def make(way="serial", modules=("DIM713", "DIM716", "AIM730")):
        modules = [Module(each) if isinstance(each, str) else each for each in modules]
        return wires(Rack(modules, rig.new_path("tty") if way == "serial" else None))
    return make


def bus(rack, modules, **keys):
    return {"driver": "fbus", **rack.place(), "period": "10ms", "recovery": "50ms",
            "timeout": "60ms" if rack.path else "2s", "modules": modules, **keys}


def start(rig, rack, modules=MODULES, program=None, **keys):
    daemon = rig.start(project(rig, bus(rack, modules, **keys), program=program))
    daemon.await_mode("RUN")
    return daemon


def run_pump(daemon, rack):
    await_presence(daemon, 1, 1, 1)
    daemon.set({"pump": True, "alarm": False})
    await_outputs(rack.modules[0], RUNNING)


def await_outputs(module, outputs):
    wait_for(lambda: module.outputs == outputs)


def has_run_without_a_break(module):
    history = [outputs for outputs, _ in module.history]
    return history.index(RUNNING) == len(history) - 1


def await_frames(rack, count=30):
    since = len(rack.frames)
    wait_for(lambda: len(rack.frames) > since + count)
    return rack.frames[since:]


@both_ways
def test_the_frames_are_those_of_the_vendors_master(rig, racks, way):
    rack = racks(way)
    daemon = start(rig, rack, timeout="400ms")
    daemon.set({"pump": True, "alarm": True, "valve": 20, "speed": 0x8000 * 20 / 0xFFFF})
    wait_for(lambda: bytes.fromhex("80 03 FF FF 00 80 01 03 00 00") in rack.frames)
    frames = [frame.hex(" ").upper() for frame in rack.frames]
    assert frames[:5] == ["7E 01 02 00 81 00 00 00", "7E 01 01 7D FD 00 00 00",
                          "7D 00 03 80 00 00 00", "7D 01 01 00 7F 00 00 00",
                          "00 01 02 01 04 00 00 00"]
    assert {"00 00 0A 0A 00 00 00", "00 05 08 02 01 00 00 14 24 00 00 00",
            "00 01 09 1C 26 00 00 00", "00 02 08 00 00 0A 00 00 00", "00 02 08 00 01 0B 00 00 00",
            "00 02 08 00 02 0C 00 00 00"} <= set(frames)
    assert [module.eeprom[1][7:].hex(" ").upper() for module in rack.modules] == [
        "80 00 00 01 00 04 00 00 00 02 00 0C 00", "80 00 00 00 00 05 00 02 00 07 00 05 00",
        "80 01 00 04 00 00 00 09 00 05 00 00 00"]
    if way == "nim745":
        assert rack.messages[:2] == [b"\0\0\0\0\x03", bytes.fromhex("00000001 01 0008 0000")
                                     + rack.frames[0]]
        assert rack.messages[-1][4:9] == bytes.fromhex("01 000A 0013")


@both_ways
@both_modes
def test_values_go_both_ways(rig, racks, way, mode):
    rack = racks(way, [Module("DIM713", defers=False), Module("DIM716", buffers=(12, 12, 16)),
                       "AIM730"])
    rack.modules[1].inputs[:4] = b"\0\x02\x34\x12"
    daemon = start(rig, rack, mode=mode)
    run_pump(daemon, rack)
    assert daemon.get("button", "pulses", "code") == [True, 0x1234, 0]
    daemon.set({"speed": 20})
    await_outputs(rack.modules[2], b"\0\0\xFF\xFF")
    wait_for(lambda: {frame[0] for frame in await_frames(rack, 6)} == (
        {0x80} if mode == "single_group" else {0x80, 0x81, 0x82}))


def test_parameters_watchdog_and_safe_values_are_stored_once(rig, racks):
    rack = racks(modules=["DIM713", "DIM716", "AIM731"])
    modules = [MODULES[0], {"type": "DIM716", "parameters": {"debounce": "3 ms"}},
               {"type": "AIM731", "parameters": {"range1": "-10..10V", "slew": 3},
                "channels": {"out2": {"safe": 10}}}]
    for _ in range(2):
        daemon = start(rig, rack, modules, watchdog="2s")
        await_presence(daemon, 1, 1, 1)
        daemon.terminate()
        assert [module.saves for module in rack.modules] == [1, 1, 1]
    relays, inputs, voltages = rack.modules
    assert relays.eeprom[3] == SAFE + SAFE
    assert inputs.eeprom[3] == b"\x02\x01" + b"\x5A" * 10
    assert voltages.eeprom[3] == b"\x00\x80\xFF\xFF" * 2 + b"\x5A\x01\x00\x03\x03"
    # Never code 0, which is -10 V, and nothing before the range was set.
    assert voltages.history == [(b"\x00\x80\xFF\xFF", voltages.eeprom[3])]
    assert {module.common()["watchdog"] for module in rack.modules} == {2}

    modules[1]["parameters"] = {"counters": False}
    await_presence(start(rig, rack, modules, watchdog="2s"), 1, 1, 1)
    assert [module.saves for module in rack.modules] == [1, 2, 1]


@both_modes
@pytest.mark.parametrize("ending", ["stop", "fault", "sigterm"])
def test_safe_values_reach_the_modules_although_the_group_does_not_hear(rig, racks, mode, ending):
    rack = racks()
    daemon = start(rig, rack, mode=mode)
    run_pump(daemon, rack)
    rack.fault = lambda frame: "unheard" if frame[0] == 0x80 and frame[1:2] == SAFE else None
    if ending == "stop":
        daemon.ask("stop")
    elif ending == "fault":
        os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
        await_outputs(rack.modules[0], SAFE)
    else:
        daemon.terminate()
    assert rack.modules[0].outputs == SAFE
    assert bytes.fromhex("00 02 05 00 02 09 00 00 00") in rack.frames


@both_modes
def test_four_failures_in_a_row_lose_nothing_and_five_do(rig, racks, mode):
    rack = racks("nim745")
    daemon = start(rig, rack, mode=mode, recovery="1h")
    await_presence(daemon, 1, 1, 1)
    for count in 4, 5:
        since = len(rack.frames)
        mishaps = ["drop"] * count
        rack.fault = lambda frame: mishaps.pop() if mishaps and frame[0] == 0x80 else None
        wait_for(lambda: not mishaps)
        await_frames(rack)
        is_asked = any(frame[0] < 0x80 for frame in rack.frames[since:])
        assert (is_asked or presence(daemon) == [False, True, True]) == (count == 5)


@both_ways
@both_modes
def test_the_others_go_on_without_a_dead_module_until_it_is_replaced(rig, racks, way, mode):
    rack = racks(way)
    own = {"io_status0": "low", "io_status1": "high", "errors": "failed"}
    daemon = start(rig, rack, mode=mode, channels=own)
    run_pump(daemon, rack)
    assert daemon.get("low", "high") == [7, 0]
    rack.modules[1].is_dead = True
    await_presence(daemon, 1, 0, 1)
    assert daemon.get("low", "code") == [5, 255] and daemon.get("failed") >= 5
    daemon.set({"speed": 20})
    await_outputs(rack.modules[2], b"\0\0\xFF\xFF")

    spare = Module("DIM716")
    spare.inputs[1] = 2
    rack.modules[1] = spare
    await_value(daemon, "button", True)
    await_presence(daemon, 1, 1, 1)
    await_log(daemon, f"module 2 (DIM716) has been replaced; its serial number is now "
                      f"{spare.serial_number}")
    assert [module.saves for module in rack.modules] == [1, 1, 1]
    assert has_run_without_a_break(rack.modules[0])


@both_modes
def test_modules_that_were_powered_off_get_their_own_addresses_back(rig, racks, mode):
    """They are all of one type, so only the order of the search keeps them apart."""
    rack = racks("nim745", ["DIM713"] * 4)
    daemon = start(rig, rack, [{"type": "DIM713"}] * 4, mode=mode)
    await_presence(daemon, 1, 1, 1, 1)
    daemon.set({"field.1.out1": True, "field.3.out2": True})
    for dead in [0, 2, 3], [0, 1, 2, 3]:
        for index in dead:
            rack.modules[index].is_dead = True
        await_presence(daemon, *(index not in dead for index in range(4)))
        with rack.lock:
            for index in dead:
                rack.modules[index].power_up()
        await_presence(daemon, 1, 1, 1, 1)
        assert [module.address for module in rack.modules] == [0, 1, 2, 3]
        assert [{outputs for outputs, _ in rack.modules[index].history} for index in (0, 2)] == [
            {b"\x01"}, {b"\x02"}]


def test_a_module_that_returns_in_stop_gets_the_safe_values(rig, racks):
    rack = racks("nim745")
    daemon = start(rig, rack)
    run_pump(daemon, rack)
    rack.modules[0].is_dead = True
    await_presence(daemon, 0, 1, 1)
    daemon.ask("stop")
    assert rack.modules[0].outputs == RUNNING
    rack.modules[0].is_dead = False
    await_presence(daemon, 1, 1, 1)
    assert rack.modules[0].outputs == SAFE


@both_modes
@pytest.mark.parametrize("unheard", [[0], [0, 1, 2]])
def test_a_module_that_hears_without_being_heard_keeps_no_old_outputs(rig, racks, mode, unheard):
    """Every request feeds its watchdog, so that will not turn them off."""
    rack = racks("nim745")
    daemon = start(rig, rack, mode=mode)
    run_pump(daemon, rack)
    for index in unheard:
        rack.modules[index].is_mute = True
    await_presence(daemon, *(index not in unheard for index in range(3)))
    daemon.set({"pump": False, "alarm": True})
    await_outputs(rack.modules[0], SAFE)


def test_safe_values_are_sent_again_if_the_connection_breaks_under_them(rig, racks):
    rack = racks("nim745")
    daemon = start(rig, rack)
    run_pump(daemon, rack)
    mishaps = ["hang up"]
    rack.fault = lambda frame: mishaps.pop() if mishaps and frame[:2] == b"\x80" + SAFE else None
    daemon.terminate()
    assert (mishaps, rack.modules[0].outputs) == ([], SAFE)


@both_modes
def test_a_new_connection_keeps_the_modules_behind_a_dead_one(rig, racks, mode):
    rack = racks("nim745")
    daemon = start(rig, rack, mode=mode)
    run_pump(daemon, rack)
    rack.modules[1].is_dead = True
    await_presence(daemon, 1, 0, 1)
    rack.hang_up()
    wait_for(lambda: rack.connections == 2)
    daemon.set({"speed": 20})
    await_outputs(rack.modules[2], b"\0\0\xFF\xFF")
    assert has_run_without_a_break(rack.modules[0])


@pytest.mark.parametrize("dipped", [0, 1])
def test_a_module_returns_although_one_before_it_has_restarted_unnoticed(rig, racks, dipped):
    rack = racks("nim745")
    daemon = start(rig, rack, mode="group_per_module")
    run_pump(daemon, rack)
    rack.modules[2].is_dead = True
    await_presence(daemon, 1, 1, 0)
    with rack.lock:
        rack.modules[dipped].power_up()
        rack.modules[2].power_up()
    await_presence(daemon, 1, 1, 1)
    assert [module.address for module in rack.modules] == [0, 1, 2]


@pytest.mark.parametrize("restarted", [1, 2])
def test_a_module_that_restarts_while_the_rack_is_numbered_ends_in_its_place(rig, racks, restarted):
    """It answers the search for its neighbour, and so is counted twice."""
    rack = racks("nim745", ["DIM713"] * 3)
    pending = [rack.modules[restarted]]
    rack.fault = lambda frame: (
        pending.pop().power_up() if pending and pending[0].daisy_out else None)
    await_presence(start(rig, rack, [{"type": "DIM713"}] * 3), 1, 1, 1)
    assert (pending, [module.address for module in rack.modules]) == ([], [0, 1, 2])


def test_a_first_module_that_is_not_heard_takes_no_other_address(rig, racks):
    rack = racks("nim745")
    daemon = start(rig, rack, mode="group_per_module")
    run_pump(daemon, rack)
    rack.modules[0].is_dead = rack.modules[2].is_dead = True
    await_presence(daemon, 0, 1, 0)
    with rack.lock:
        rack.modules[0].power_up()
        rack.modules[0].is_mute = True
        rack.modules[2].power_up()
    await_presence(daemon, 0, 1, 1)
    assert rack.modules[0].address != 2


def test_safe_values_reach_a_lost_module_that_has_only_its_group(rig, racks):
    rack = racks("nim745")
    daemon = start(rig, rack, mode="group_per_module", recovery="1h")
    run_pump(daemon, rack)
    rack.modules[0].power_up()
    rack.fault = lambda frame: "drop" if frame[0] == 0x80 else None
    await_presence(daemon, 0, 1, 1)
    daemon.terminate()
    assert rack.modules[0].outputs == SAFE


@both_modes
def test_a_module_that_is_added_with_a_stored_group_is_silenced(rig, racks, mode):
    rack = racks("nim745")
    daemon = start(rig, rack, mode=mode)
    run_pump(daemon, rack)
    stranger = Module("DIM713")
    stranger.eeprom = rack.modules[0].eeprom
    stranger.power_up()
    rack.modules.append(stranger)
    wait_for(lambda: stranger.common()["group"] == 0xFF)
    await_presence(daemon, 1, 1, 1)


def test_a_load_hands_the_port_over_and_a_held_output_keeps_its_voltage(rig, racks):
    rack = racks(modules=["AIM731"])
    module = {"type": "AIM731", "channels": {"out1": {"name": "damper", "safe": "hold"}}}
    daemon = start(rig, rack, [module])
    daemon.set({"damper": 10 * 0x4001 / 0xFFFF})
    await_outputs(rack.modules[0], b"\x01\x40\0\0")
    daemon.ask("stop")
    daemon.load(project(rig, bus(rack, [{**module, "parameters": {"range1": "-10..10V"}}])))
    await_presence(daemon, 1)
    assert rack.modules[0].history[-1] == (b"\x00\xA0\0\0", rack.modules[0].eeprom[3])
    assert "is in use" not in daemon.log()


@both_modes
def test_with_require_all_one_lost_module_makes_every_output_safe(rig, racks, mode):
    rack = racks("nim745")
    daemon = start(rig, rack, mode=mode, require_all=True)
    run_pump(daemon, rack)
    rack.modules[2].is_dead = True
    await_presence(daemon, 0, 0, 0)
    assert rack.modules[0].outputs == SAFE
    assert all(frame[0] < 0x80 for frame in await_frames(rack, 10))
    rack.modules[2].is_dead = False
    await_outputs(rack.modules[0], RUNNING)


def test_nothing_after_a_module_of_the_wrong_type_is_driven(rig, racks):
    """The second module has been left out, so the relays that follow are one place too early."""
    rack = racks("nim745", ["DIM713", "DIM713", "DIM713"])
    wanted = [{"type": name} for name in ("DIM713", "DIM716", "DIM713", "DIM713")]
    daemon = start(rig, rack, wanted)
    await_log(daemon, "module 2 is a DIM713, but the project has a DIM716 there")
    await_frames(rack, 200)
    assert presence(daemon) == [True, False, False, False]
    assert [module.outputs for module in rack.modules] == [b"\0", None, None]
    assert daemon.log().count("but the project has") == 1
    with rack.lock:
        rack.modules.insert(1, Module("DIM716"))
        for module in rack.modules[2:]:
            module.power_up()
    await_presence(daemon, 1, 1, 1, 1)


def test_another_revision_is_refused_with_its_sizes(rig, racks):
    rack = racks("nim745", [Module("DIM718", (10, 9, 3))])
    daemon = start(rig, rack, [{"type": "DIM718"}])
    await_log(daemon, "it has 10, 9 and 3 bytes of inputs, outputs and parameters, and its type "
                      "says 18, 17 and 3")
    assert rack.modules[0].outputs is None
    daemon.terminate()
    await_presence(start(rig, rack, [{"type": "DIM718-2PWM"}]), 1)
    assert rack.modules[0].eeprom[3] == b"\x5A" * 3


def test_a_module_that_the_project_has_dropped_leaves_its_old_group(rig, racks):
    rack = racks("nim745", ["DIM713", "DIM715", "DIM715"])
    daemon = start(rig, rack, [{"type": module.name} for module in rack.modules])
    await_presence(daemon, 1, 1, 1)
    daemon.terminate()
    daemon = start(rig, rack, [{"type": "DIM713"}, {"type": "DIM715"}])
    await_presence(daemon, 1, 1)
    await_log(daemon, "the rack has 3 modules, and the project uses the first 2")
    assert (rack.modules[2].common()["group"], rack.modules[2].saves) == (0xFF, 1)


@both_ways
@both_modes
def test_no_spoilt_frame_gives_the_program_a_wrong_value(rig, racks, way, mode):
    """Both replies have the size of a probe's, and the mishaps begin with the first frame."""
    rack = racks(way, ["DIM715", "DIM715"])
    rack.modules[0].inputs[1], rack.modules[1].inputs[1] = 1, 3
    chance = random.Random(way + mode)
    mishaps = ["unheard", "drop", "corrupt", "truncate", "late", "objection", "echo"] * 8
    chance.shuffle(mishaps)
    rack.fault = lambda frame: mishaps.pop() if mishaps and chance.random() < 0.25 else None
    daemon = start(rig, rack, [{"type": "DIM715", "channels": {"in1": f"a{n}", "in2": f"b{n}"}}
                               for n in (1, 2)], """
        PROGRAM Main
        VAR wrong : BOOL; END_VAR
        wrong := wrong OR b1 OR (QUALITY(a1) AND NOT a1) OR (QUALITY(a2) AND NOT (a2 AND b2));
        END_PROGRAM""", mode=mode, **({"timeout": "30ms"} if way == "serial" else {}))
    wait_for(lambda: not mishaps)
    await_frames(rack, 10)
    await_presence(daemon, 1, 1)
    assert daemon.get("Main.wrong") is False
    rack.modules[1].inputs[1] = 0
    await_value(daemon, "b2", False)


@both_ways
def test_an_adapter_is_picked_up_whenever_it_is_plugged_in(rig, racks, way):
    rack = racks(way)
    rack.unplug()
    daemon = start(rig, rack)
    await_log(daemon, "is not there" if way == "serial" else "Connection refused")
    for _ in range(2):
        rack.plug()
        run_pump(daemon, rack)
        rack.unplug()
        await_presence(daemon, 0, 0, 0)


def test_a_line_that_echoes_needs_the_key_and_says_so(rig, racks):
    rack = racks()
    rack.echoes = True
    daemon = start(rig, rack)
    await_log(daemon, "the line sends each request back, so set echo: true")
    daemon.terminate()
    run_pump(start(rig, rack, echo=True), rack)


def catalogue():
    for path in sorted(ROOT.glob("etc/modules/*.yaml")):
        text = path.read_text()
        if "family: fbus" in text:
            sizes = [re.search(rf"^{key}_bytes: (\d+)", text, re.M)
                     for key in ("input", "output", "parameter")]
            yield path.stem, tuple(int(size[1]) if size else 0 for size in sizes)


def test_a_full_rack_with_every_type_of_the_catalogue_runs(rig, racks):
    types = (list(catalogue()) * 2)[:64]
    rack = racks("nim745", [Module(name.split("-")[0], sizes, defers=False)
                            for name, sizes in types])
    daemon = start(rig, rack, [{"type": name} for name, _ in types], period="20ms",
                   channels={"io_status1": "high"})
    await_presence(daemon, *[1] * 64)
    await_value(daemon, "high", 0xFFFFFFFF)


def test_ranges_scale_each_channel_on_its_own(rig, racks):
    rack = racks("nim745", ["AIM792", Module("AIM733", (17, 0, 8))])
    rack.modules[0].inputs[3:13] = struct.pack("<5H", 0b1001, 40000, 40000, 40000, 40000)
    rack.modules[1].inputs[1:9] = struct.pack("<2I", 0x81400000, 0x02400000)
    ranges = {"range1": "0..5V", "range": "-10..10V", "range2": "0..10v", "range3": "-5..5V"}
    daemon = start(rig, rack, [{"type": "AIM792", "parameters": ranges},
                               {"type": "AIM733", "parameters": {"range2": "0..2.5V"}}])
    await_presence(daemon, 1, 1)
    assert rack.modules[0].eeprom[3][35:] == bytes([0, 1, 2, 3, 3, 3, 3, 3])
    assert daemon.get(*(f"field.1.in{n}" for n in (1, 2, 3, 4)), "field.2.in1", "field.2.in2") == (
        pytest.approx([3.1279468, 6.255892, 1.1310653, 2.2621313, 2.5, 1.25], rel=1e-6))
    flags = "1.under1 1.over1 1.under2 1.over2 2.over1 2.unmeasured1 2.under2 2.over2".split()
    assert daemon.get(*(f"field.{flag}" for flag in flags)) == [
        True, False, False, True, True, True, True, False]


@both_ways
def test_a_scan_lists_the_rack_and_changes_no_module(rig, racks, way):
    rack = racks(way, ["DIM713", Module("X\n: #1", (3, 0, 0))])
    text = rig.plcctl("scan", "fbus", *rack.place().values(), "timeout=200ms").stdout
    assert text.splitlines()[-2:] == [
        f"      - {{type: DIM713}}  # serial {rack.modules[0].serial_number}, firmware 1.4; bytes: "
        "2 in, 1 out, 2 of parameters",
        f"      - {{type: {json.dumps('X?: #1')}}}  # serial {rack.modules[1].serial_number}, "
        "firmware 1.4; bytes: 3 in, 0 out, 0 of parameters"]
    assert [(module.outputs, module.updates) for module in rack.modules] == [(None, 0)] * 2
