"""The Modbus driver in its three framings, with pymodbus as the devices."""
import json
import random
import struct

import pytest
from pymodbus.constants import Endian
from pymodbus.payload import BinaryPayloadBuilder

from bus_modbus import Devices
from bus_wire import await_log, await_presence, await_value, project
from daemon_rig import wait_for

FRAMINGS = ["rtu", "ascii", "tcp"]
# pymodbus's byte order and word order.
ORDERS = {"ABCD": (Endian.Big, Endian.Big), "CDAB": (Endian.Big, Endian.Little),
          "BADC": (Endian.Little, Endian.Big), "DCBA": (Endian.Little, Endian.Little)}
NUMBERS = [("u16", "UINT", "16bit_uint", 0xFE01), ("i16", "INT", "16bit_int", -1234),
           ("u32", "UDINT", "32bit_uint", 0xFE030201), ("i32", "DINT", "32bit_int", -19088743),
           ("u64", "ULINT", "64bit_uint", 0x7E07060504030201),
           ("i64", "LINT", "64bit_int", -0x0123456789ABCDEF),
           ("f32", "REAL", "32bit_float", 12.345),
           ("f64", "LREAL", "64bit_float", -1234.56789012345)]


@pytest.fixture
def devices(rig, wires):
    return lambda framing, sizes=None: wires(
        Devices(framing, sizes or {1: 400}, rig.new_path("tty")))


def device_type(inputs=(), outputs=(), **settings):
    return json.dumps({"type": "DEVICE", "family": "modbus", "modbus": settings,
                       "inputs": inputs, "outputs": outputs})


def start(rig, line, kind, modules=({},), program=None, **keys):
    speed = {} if line.framing == "tcp" else {"baud": 921600, "gap": "200us"}
    bus = {"driver": "modbus", "framing": line.framing, **line.place(), **speed, "period": "10ms",
           "timeout": "300ms", "recovery": "50ms", **keys,
           "modules": [{"type": "DEVICE", "address": 1, **module} for module in modules]}
    daemon = rig.start(project(rig, bus, [kind], program))
    daemon.await_mode("RUN")
    return daemon


def await_rounds(line, count=12):
    since = len(line.requests)
    wait_for(lambda: len(line.requests) > since + count)
    return since


@pytest.mark.parametrize("framing", FRAMINGS)
def test_every_type_goes_both_ways_in_every_word_order(rig, devices, framing):
    line = devices(framing)
    inputs, outputs, values, registers = [], [], {}, []
    for order, (bytes_order, words_order) in ORDERS.items():
        for encoding, kind, method, value in NUMBERS:
            group = {"encoding": encoding, "type": kind, "word_order": order}
            inputs.append({"terminal": f"in_{order}_{encoding}", "input_register": len(registers),
                           **group})
            outputs.append({"terminal": f"out_{order}_{encoding}",
                            "holding_register": len(registers), **group})
            values[f"{order}_{encoding}"] = value
            builder = BinaryPayloadBuilder(byteorder=bytes_order, wordorder=words_order)
            getattr(builder, f"add_{method}")(value)
            registers += builder.to_registers()
    line.put(1, "input", 0, registers)
    daemon = start(rig, line, device_type(inputs, outputs))
    await_presence(daemon, 1)
    assert daemon.get(*(f"field.1.in_{name}" for name in values)) == list(values.values())
    daemon.set({f"field.1.out_{name}": value for name, value in values.items()})
    wait_for(lambda: line.take(1, "holding", 0, len(registers)) == registers)
    assert line.shapes() == {(4, 0, len(registers)), (16, 0, len(registers))}


@pytest.mark.parametrize("framing", FRAMINGS)
def test_bits_and_bytes_use_each_function(rig, devices, framing):
    line = devices(framing)
    line.put(1, "coil", 30, [0] * 9 + [1])
    line.put(1, "discrete_input", 3, [0, 1])
    line.put(1, "holding", 7, [0x8000, 0x0001, 0xFF85])
    daemon = start(rig, line, device_type(
        [{"terminal": "lamp", "count": 10, "coil": 30},
         {"terminal": "switch", "count": 2, "discrete_input": 3},
         {"terminal": "flag", "count": 3, "holding_register": 7, "register_bit": 14},
         {"terminal": "small", "holding_register": 9, "encoding": "i8"}],
        [{"terminal": "relay", "count": 10, "coil": 0}, {"terminal": "horn", "coil": 20},
         {"terminal": "order", "count": 2, "holding_register": 50, "register_bit": 8},
         {"terminal": "trim", "holding_register": 60, "encoding": "i8"}]))
    await_presence(daemon, 1)
    names = "lamp9 lamp10 switch1 switch2 flag1 flag2 flag3 small".split()
    assert daemon.get(*(f"field.1.{name}" for name in names)) == [
        False, True, False, True, False, True, True, -123]
    daemon.set({"field.1.relay2": True, "field.1.relay10": True, "field.1.horn": True,
                "field.1.order2": True, "field.1.trim": -2})
    wait_for(lambda: line.take(1, "holding", 60, 1) == [0xFFFE])
    assert line.shapes(await_rounds(line)) == {
        (1, 30, 10), (2, 3, 2), (3, 7, 3), (15, 0, 10), (5, 20, 0xFF00), (6, 50, 0x200),
        (6, 60, 0xFFFE)}
    assert line.take(1, "coil", 0, 10) == [0, 1, 0, 0, 0, 0, 0, 0, 0, 1]


def register(name, address, **keys):
    return {"terminal": name, "holding_register": address, "encoding": "u16", **keys}


@pytest.mark.parametrize("framing", FRAMINGS)
def test_function_23_writes_and_reads_in_one_request(rig, devices, framing):
    line = devices(framing)
    daemon = start(rig, line, device_type([register("in", 19, count=3)],
                                          [register("out", 20, count=2)], functions=[23]))
    daemon.set({"field.1.out2": 77})
    await_value(daemon, "field.1.in3", 77)
    assert line.shapes() == {(23, 19, 3)}


@pytest.mark.parametrize("settings, inputs, outputs, shapes", [
    ({}, [register("a", 0), register("c", 3), register("b", 1)], [], {(3, 0, 2), (3, 3, 1)}),
    ({"max_gap": 2}, [register("a", 0), register("b", 3), register("c", 7)],
     [register("x", 10, count=2), register("y", 13, count=2)],
     {(3, 0, 4), (3, 7, 1), (16, 10, 2), (16, 13, 2)}),
    ({}, [register("a", 0, count=70, encoding="f32")], [register("x", 200, count=124)],
     {(3, 0, 124), (3, 124, 16), (16, 200, 123), (6, 323, 0)}),
    ({"max_registers": 5}, [register("a", 0, count=3, encoding="u32")], [], {(3, 0, 4), (3, 4, 2)}),
    ({"functions": [6]}, [], [register("x", 10, count=2)], {(6, 10, 0), (6, 11, 0)}),
    ({"functions": [16]}, [], [register("x", 10)], {(16, 10, 1)}),
    ({}, [register("a", 0, count=2, register_stride=10)], [], {(3, 0, 1), (3, 10, 1)}),
])
def test_neighbours_are_merged_as_far_as_the_device_allows(rig, devices, settings, inputs, outputs,
                                                           shapes):
    line = devices("tcp")
    await_presence(start(rig, line, device_type(inputs, outputs, **settings)), 1)
    assert line.shapes() == shapes


def test_slow_and_on_change_points_go_only_when_due(rig, devices):
    line = devices("tcp")
    daemon = start(rig, line, device_type(
        [register("fast", 0), register("slow", 1, period="1h"), register("some", 2, period="50ms")],
        [register("setting", 10, period="on_change")]), timeout="3s")
    await_presence(daemon, 1)
    since = await_rounds(line, 40)
    assert line.shapes(since) == {(3, 0, 1), (3, 2, 1)}
    addresses = [request.address for request in line.requests[since:]]
    assert addresses.count(0) > addresses.count(2)

    daemon.set({"field.1.setting": 5})
    wait_for(lambda: line.take(1, "holding", 10, 1) == [5])
    await_rounds(line)
    assert [request[1:4] for request in line.requests[since:]].count((6, 10, 5)) == 1

    # A device that restarts has forgotten it.
    with line.lock:
        line.put(1, "holding", 10, [0])
        line.hang_up()
    wait_for(lambda: line.take(1, "holding", 10, 1) == [5])


WATCHER = """
PROGRAM Main
VAR wrong : BOOL; END_VAR
wrong := wrong OR (a1 <> 0 AND a1 <> 1111) OR (b1 <> 0 AND b1 <> 2222)
    OR (a2 <> 0 AND a2 <> 3333) OR (b2 <> 0 AND b2 <> 4444)
    OR (QUALITY(a1) AND a1 * b1 = 0) OR (QUALITY(a2) AND a2 * b2 = 0);
END_PROGRAM"""


@pytest.mark.parametrize("framing, count", [("rtu", 1), ("rtu", 2), ("ascii", 2), ("tcp", 1)])
def test_no_spoilt_frame_gives_the_program_a_wrong_value(rig, devices, framing, count):
    """All four requests have replies of the same shape. With one register, no part is a marker."""
    line = devices(framing, {1: 20, 2: 20})
    line.patience = 0.2
    for unit, address, value in (1, 0, 1111), (1, 10, 2222), (2, 0, 3333), (2, 10, 4444):
        line.put(unit, "input", address, [value])
    chance = random.Random(framing)
    mishaps = ["drop", "corrupt", "truncate", "late", "late for itself", "echo", "noise"] * 4
    chance.shuffle(mishaps)
    line.fault = lambda request: mishaps.pop() if mishaps and chance.random() < 0.25 else None
    daemon = start(
        rig, line, device_type([{"terminal": name, "input_register": address, "encoding": "u16",
                                 "count": count} for name, address in (("a", 0), ("b", 10))]),
        [{"address": unit, "channels": {"a1": f"a{unit}", "b1": f"b{unit}"}} for unit in (1, 2)],
        WATCHER, timeout="50ms")
    wait_for(lambda: not mishaps)
    await_rounds(line)
    await_presence(daemon, 1, 1)
    assert daemon.get("a1", "b1", "a2", "b2", "Main.wrong") == [1111, 2222, 3333, 4444, False]
    assert daemon.status()["buses"][0]["errors"] >= 12
    line.put(2, "input", 10, [5])
    await_value(daemon, "b2", 5)


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_a_line_that_echoes_needs_the_key_and_says_so(rig, devices, framing):
    """The echo of this read would pass for its reply, with the coils 9 to 16 off."""
    kind = device_type([{"terminal": "in", "count": 24, "coil": 0x300}],
                       [register("out", 0, count=2)])
    line = devices(framing, {1: 1000})
    line.echoes = True
    line.put(1, "coil", 0x300, [1] * 24)
    daemon = start(rig, line, kind, echo=True)
    await_presence(daemon, 1)
    assert daemon.get("field.1.in9") is True
    line.echoes = False
    await_log(daemon, "the line did not send the request back")
    daemon.terminate()

    line.echoes = True
    daemon = start(rig, line, device_type([{"terminal": "in", "count": 24, "coil": 0x300}]))
    await_log(daemon, "the line sends each request back; set echo: true")
    await_presence(daemon, 0)


def test_an_exception_names_the_request_and_what_to_check(rig, devices):
    line = devices("rtu", {1: 10})
    daemon = start(rig, line, device_type([register("good", 0), register("bad", 50)]))
    await_log(daemon, "module 1 (DEVICE, address 1) refuses function 3 at 50 with exception 2: it "
                      "has no such address")
    await_presence(daemon, 0)
    await_rounds(line)
    assert daemon.log().count("refuses") == 1


def test_units_behind_a_gateway_share_its_connection(rig, devices):
    line = devices("tcp", {1: 10, 2: 10, 255: 10})
    line.put(255, "holding", 0, [42])
    daemon = start(rig, line, device_type([register("in", 0)]),
                   [{"address": 1}, {"address": 2}, {"address": 255}], timeout="3s")
    await_value(daemon, "field.3.in", 42)
    assert line.connections == 1


def test_a_dead_unit_behind_a_gateway_leaves_the_time_to_the_others(rig, devices):
    """The gateway answers for it after ten periods. Probed at every turn, it would get half."""
    gateway = devices("tcp", {1: 10, 2: 10})
    gateway.fault = lambda request: "beyond the gateway" if request.unit == 2 else None
    daemon = start(rig, gateway, device_type([register("in", 0)]), [{}, {"address": 2}],
                   recovery="10ms", timeout="3s")
    await_log(daemon, "the gateway got no reply")
    units = []
    gateway.fault = lambda request: (
        units.append(request.unit) or ("beyond the gateway" if request.unit == 2 else None))
    wait_for(lambda: units.count(2) >= 3)
    assert units.count(1) > 10


def test_a_silent_host_is_probed_without_being_waited_for(rig, devices):
    """With this timeout, a probe that waited would leave the other host some 3 requests each."""
    good, silent = devices("tcp"), devices("tcp")
    silent.dead.add(1)
    daemon = start(rig, good, device_type([register("in", 0)]), [{"timeout": "3s"}, silent.place()],
                   recovery="10ms", failures=1, timeout="500ms")
    await_presence(daemon, 1, 0)
    probes = len(silent.requests)
    wait_for(lambda: len(silent.requests) > probes)
    since = len(good.requests)
    wait_for(lambda: len(silent.requests) > probes + 1)
    assert len(good.requests) - since > 8
    silent.dead.clear()
    await_presence(daemon, 1, 1)


def test_a_host_that_is_down_is_reached_once_it_is_up(rig, devices):
    line = devices("tcp")
    line.unplug()
    daemon = start(rig, line, device_type([register("in", 0)], [register("out", 1)]),
                   [{"channels": {"out": {"safe": 7}}}])
    await_log(daemon, f"cannot connect to 127.0.0.1:{line.port}: Connection refused")
    line.plug()
    await_presence(daemon, 1)
    assert line.take(1, "holding", 1, 1) == [7]


def test_a_bus_that_runs_with_a_task_keeps_64_bits_exact(rig, devices):
    line = devices("tcp")
    line.put(1, "holding", 0, struct.unpack(">4H", struct.pack(">Q", 2**64 - 3)))
    bus = {"driver": "modbus", **line.place(), "task": "control", "modules": [
        {"type": "DEVICE", "channels": {"in": "total", "out": "next"}}]}
    rig.start(project(rig, bus, [device_type([register("in", 0, encoding="u64", type="ULINT")],
                                             [register("out", 4, encoding="u64", type="ULINT")])],
                      "PROGRAM Main next := total + 1; END_PROGRAM"))
    wait_for(lambda: line.take(1, "holding", 4, 4) == [0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE])


@pytest.mark.parametrize("framing", FRAMINGS)
def test_a_scan_finds_the_units(rig, devices, framing):
    line = devices(framing, {2: 10, 3: 1})
    found = rig.plcctl("--json", "scan", "modbus", *line.place().values(), f"framing={framing}",
                       "last=4", "timeout=300ms").stdout
    assert [module["address"] for module in json.loads(found)["modules"]] == [2, 3]
    assert "nothing answers" in rig.plcctl(
        "scan", "modbus", *line.place().values(), f"framing={framing}", "last=1", status=1).stderr
