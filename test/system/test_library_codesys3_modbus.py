"""CmpModbusKAPP82: masters against pymodbus's servers, and a slave against its clients."""
import random
import shutil
import struct

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from bus_modbus import Devices
from change_rig import change, source_project
from codesys3_rig import baud_of, fixture_text, patient, port_of, reserved_port
from daemon_rig import PATIENCE, ROOT, wait_for
from shell_rig import CUTTING_WATCHDOG
from modbus_server_rig import NODE, Cable, Wire

pytest_plugins = ["codesys3_rig"]

OK = "ERROR_OK"
FRAMINGS = pytest.mark.parametrize("framing", ["tcp", "rtu"])


@pytest.fixture
def master(rig, console, wires):
    """Starts the console, with its first context ready for units 1 and 2, and returns those."""
    def start(framing, **keys):
        devices = wires(Devices(framing, {1: 2100, 2: 10, 255: 10}, rig.new_path("tty")))
        console.start({"COM2": devices.path} if framing == "rtu" else {}, **keys)
        make_context(console, devices, 0)
        return devices
    return start


def make_context(console, devices, which, **values):
    is_tcp = devices.framing == "tcp"
    assert console.modbus("NewTcp" if is_tcp else "NewRtu", which=which,
                          port=devices.port if is_tcp else 2, **values) == OK
    assert console.modbus("SetTimeout", timeout_ms=300_000) == OK
    assert not is_tcp or console.modbus("Connect") == OK


def transfer(console, code=3, address=0, count=1, unit=1, **values):
    return console.modbus("Transfer", code=code, address=address, count=count, unit=unit, **values)


def read_marked(console, devices, mark, **values):
    devices.put(1, "holding", 0, [mark])
    return transfer(console, **values), console.get("words[0]")


@FRAMINGS
def test_all_eight_functions_move_their_largest_blocks(console, master, framing):
    devices = master(framing)
    chance = random.Random(3)
    for code, table, name, count, limit in [(1, "coil", "bits", 2000, 2),
                                            (2, "discrete_input", "bits", 2000, 2),
                                            (3, "holding", "words", 125, 65536),
                                            (4, "input", "words", 125, 65536)]:
        values = [chance.randrange(limit) for _ in range(count)]
        devices.put(1, table, 7, values)
        assert (transfer(console, code, 7, count), console.get(name)) == (OK, values)
        assert transfer(console, code, 8, 3) == OK
        assert console.get(name) == values[1:4] + values[3:]

    bits = [chance.choice([0, 0, 1, 2, -128]) for _ in range(2000)]
    assert transfer(console, 15, 3, 1968, bits=bits) == OK
    assert devices.take(1, "coil", 3, 1968) == [bit != 0 for bit in bits[:1968]]
    words = [chance.randrange(65536) for _ in range(125)]
    assert transfer(console, 16, 300, 123, words=words) == OK
    assert devices.take(1, "holding", 300, 124) == [*words[:123], 0]
    for value in 0x100, 0:
        assert transfer(console, 5, 9, unit=2, **{"words[0]": value}) == OK
        assert devices.take(2, "coil", 9, 1) == [value != 0]
    assert transfer(console, 6, 9, unit=2, **{"words[0]": 0xABCD}) == OK
    assert devices.take(2, "holding", 9, 1) == [0xABCD]
    assert {request.function for request in devices.requests} == {1, 2, 3, 4, 5, 6, 15, 16}


@FRAMINGS
def test_a_failed_transfer_leaves_the_buffer_alone_and_the_next_one_works(console, master, framing):
    devices = master(framing)
    assert read_marked(console, devices, 11) == (OK, 11)
    assert read_marked(console, devices, 12, unit=2, address=10) == ("ERROR_ILLEGAL_ADDRESS", 11)
    assert console.modbus("SetTimeout", timeout_ms=30) == OK
    assert read_marked(console, devices, 13, unit=9) == ("ERROR_TIMEOUT", 11)
    assert [console.modbus("SetTimeout", timeout_ms=300_000), console.modbus("Flush")] == [OK, OK]
    assert read_marked(console, devices, 14) == (OK, 14)
    if framing == "rtu":
        devices.fault = lambda request: "corrupt"
        assert transfer(console, 4, count=2) == "ERROR_CRC"
    else:
        devices.fault = lambda request: "beyond the gateway"
        assert transfer(console, 4, count=2) == "ERROR_EXCEPTION"
    assert console.get("words[0]") == 14
    devices.fault = lambda request: None
    assert read_marked(console, devices, 15) == (OK, 15)


@FRAMINGS
def test_a_server_that_goes_away_is_reached_again(console, master, framing):
    """The program reconnects over TCP, and a serial port is opened anew by itself."""
    devices = master(framing)
    assert transfer(console) == OK
    devices.unplug()
    assert [transfer(console), console.modbus("Connect"), transfer(console)] == [
        "ERROR_CONNECTION"] * 3
    devices.plug()
    assert framing == "rtu" or console.modbus("Connect") == OK
    assert read_marked(console, devices, 21) == (OK, 21)
    assert console.modbus("Close") == OK
    assert transfer(console) == (OK if framing == "rtu" else "ERROR_CONNECTION")


@FRAMINGS
def test_a_stop_ends_a_transfer_and_a_context_outlasts_that_and_a_restart(console, master, framing):
    devices = master(framing)
    console.begin("Transfer", code=3, count=1, unit=9)
    wait_for(lambda: devices.requests)
    console.daemon.ask("stop")
    assert console.finish("error") == "ERROR_CONNECTION"
    for mark, resume in enumerate([lambda: console.daemon.ask("start"), console.restart], 30):
        resume()
        if framing == "tcp":
            assert [transfer(console), console.modbus("Connect")] == ["ERROR_CONNECTION", OK]
        assert read_marked(console, devices, mark) == (OK, mark)


def test_the_watchdogs_limit_ends_a_transfer_and_frees_the_link(console, master):
    devices = master("tcp", tasks=[patient(watchdog=CUTTING_WATCHDOG)])
    assert transfer(console, unit=-1) == OK
    assert devices.requests[0].unit == 255
    assert transfer(console, unit=9) == "ERROR_TIMEOUT"
    assert read_marked(console, devices, 41) == (OK, 41)


def test_contexts_share_a_port_and_each_has_its_own_line(console, master):
    devices = master("rtu", tasks=[patient(), patient("Rival")])
    make_context(console, devices, 1, baudrate=19200)
    for which, baud in (0, 115200), (1, 19200), (0, 115200):
        assert transfer(console, which=which) == OK
        assert baud_of(devices.slave) == baud

    devices.unplug()
    devices.plug()
    assert transfer(console, which=1) != OK
    assert transfer(console) == OK

    devices.dead.add(1)
    console.daemon.set({"Rival.error": "ERROR_PARAMETER"})
    wait_for(lambda: devices.requests[-1].function == 5)
    assert transfer(console, unit=2) == "ERROR_BUSY"
    assert baud_of(devices.slave) == 9600


def test_the_example_sheds_a_load_and_finds_its_meter_again(rig, wires):
    meter = wires(Devices("tcp", {1: 20}, None))
    folder = shutil.copytree(ROOT / "examples/poller", rig.new_path("poller"))
    source = folder / "poller.st"
    assert "15021" in source.read_text()
    source.write_text(source.read_text().replace("15021", str(meter.port)))
    daemon = rig.start(folder)

    def draw(power_kw, sheds):
        meter.put(1, "input", 12, struct.unpack(">2H", struct.pack(">f", power_kw)))
        wait_for(lambda: daemon.get("Poller.power_kw", "Poller.is_online") == [power_kw, True])
        assert meter.take(1, "coil", 0, 1) == [sheds]

    draw(62.5, True)
    draw(45, True)
    meter.unplug()
    wait_for(lambda: daemon.get("Poller.error") == "ERROR_CONNECTION")
    meter.plug()
    draw(12.25, False)


def test_a_slave_serves_the_same_arrays_over_rtu_and_tcp_and_through_a_change(rig, wires, keep):
    port = port_of(keep(reserved_port()))
    wire, far_end = (wires(Wire(rig.new_path("tty")).plug()) for _ in range(2))
    wires(Cable(wire, far_end))
    server = {
        "listen": f"127.0.0.1:{port}", "serial": [{"port": "COM2", "address": NODE}],
        "coils": [{"address": 0, "var": "coils", "byte_per_bit": True}],
        "discrete_inputs": [{"address": 0, "var": "inputs", "byte_per_bit": True}],
        "holding_registers": [{"address": 0, "var": "holding"}],
        "input_registers": [{"address": 0, "var": "measured"}]}
    keys = {"libraries": ["codesys3"], "buses": [], "services": {"modbus_server": server}}
    source = fixture_text("slave.st")
    daemon = rig.start(source_project(rig, source, **keys),
                       host={"ports": {"COM2": str(wire.path)}})
    tcp = keep(ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE))
    rtu = keep(ModbusSerialClient(str(far_end.path), baudrate=115200, timeout=PATIENCE,
                                  strict=False))
    assert tcp.connect() and rtu.connect()
    chance = random.Random(5)

    def mirror(writer, reader, value):
        bits = [chance.random() < 0.5 for _ in range(200)]
        assert writer.write_coils(0, bits, NODE).count == 200
        assert reader.read_coils(0, 200, NODE).bits == bits
        assert daemon.get("coils") == bits
        wait_for(lambda: reader.read_discrete_inputs(0, 200, NODE).bits == bits)
        pair = struct.unpack("<2H", struct.pack("<f", value))
        assert writer.write_registers(198, pair, NODE).count == 2
        wait_for(lambda: struct.pack(">2H", *reader.read_input_registers(0, 2, NODE).registers)
                 == struct.pack(">f", 2 * value))
        assert reader.read_coils(199, 2, NODE).exception_code == 2

    mirror(tcp, rtu, 12.345)
    moved = source.replace("VAR_GLOBAL", "VAR_GLOBAL spare : ARRAY[1..99] OF LREAL;")
    change(daemon, source_project(rig, moved, **keys))
    mirror(rtu, tcp, -0.75)
