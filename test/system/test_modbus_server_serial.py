"""The Modbus server on serial lines, and mbpoll and pymodbus as its clients in every framing."""
import fcntl
import re
import struct
import subprocess
import termios

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.mei_message import ReadDeviceInformationRequest
from pymodbus.other_message import ReportSlaveIdRequest
from pymodbus.register_read_message import ReadWriteMultipleRegistersRequest
from pymodbus.register_write_message import MaskWriteRegisterRequest
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer

from daemon_rig import PATIENCE, wait_for
from modbus_server_rig import (NODE, ascii_frame, entries, read_request, rtu_frame, words,
                               write_request)

pytest_plugins = ["modbus_server_rig"]

MAP = {
    "holding_registers": entries((0, "Main.word1"), (1, "Main.word2"), (2, "Main.ratio"),
                                 (100, "Main.table")),
    "input_registers": entries((0, "Main.long")),
    "coils": entries((0, "Main.flags")),
    "discrete_inputs": entries((0, "Main.byte1")),
}
FRAMES = {"rtu": rtu_frame, "ascii": ascii_frame}
READ, ANSWER = read_request(0), b"\x03\x02\x12\x34"
# Longer than any stall of the machine, for the tests in which a pause must not end a frame.
PATIENT = {"frame_timeout": "10s"}


def line(wire, framing="rtu", **keys):
    return {"port": str(wire.path), "address": NODE, "framing": framing, "baud": 115200, **keys}


def serve(site, framing="rtu", **keys):
    wire = site.wire().plug()
    site.start(serial=[line(wire, framing, **keys)], **MAP)
    return wire


def deliver(site, wire, data):
    """Sends bytes, and lets the server see them before any that follow."""
    wire.send(data)
    site.daemon.status()
    wait_for(lambda: fcntl.ioctl(wire.far, termios.FIONREAD, bytes(4)) == bytes(4))
    site.daemon.await_cycles(2)


# ---- Independent clients ----

@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii"])
def test_pymodbus_uses_every_function(site, framing):
    wire = serve(site, "ascii" if framing == "ascii" else "rtu")
    client = site.keep(
        ModbusTcpClient("127.0.0.1", site.port, timeout=PATIENCE) if framing == "tcp" else
        ModbusSerialClient(site.cable(wire), baudrate=115200, timeout=PATIENCE, strict=False,
                           framer=ModbusRtuFramer if framing == "rtu" else ModbusAsciiFramer))
    assert client.connect()
    assert client.read_input_registers(0, 2, NODE).registers == [0xA1B2, 0xC3D4]
    assert client.read_discrete_inputs(0, 8, NODE).bits == [1, 1, 0, 1, 0, 1, 0, 1]
    assert client.write_coil(1, True, NODE).value
    assert client.write_coils(8, [True, False, True], NODE).count == 3
    assert client.read_coils(0, 16, NODE).bits == [0, 1, *[0] * 6, 1, 0, 1, *[0] * 5]
    assert client.write_register(0, 0x0012, NODE).value == 0x0012
    assert client.execute(MaskWriteRegisterRequest(0, 0xF2, 0x25, unit=NODE)).or_mask == 0x25
    assert client.execute(ReadWriteMultipleRegistersRequest(
        read_address=0, read_count=2, write_address=1, write_registers=[7],
        unit=NODE)).registers == [0x17, 7]
    assert client.write_registers(100, list(range(123)), NODE).count == 123
    assert client.read_holding_registers(100, 125, NODE).registers == [*range(123), 0, 0]
    assert client.read_holding_registers(4, 1, NODE).exception_code == 2
    assert client.execute(ReportSlaveIdRequest(unit=NODE)).identifier.endswith(b"\xFFplcd")
    objects = client.execute(ReadDeviceInformationRequest(2, unit=NODE)).information
    assert (objects[0], objects[6]) == (b"plcd", b"rig")
    assert site.daemon.get("Main.word1", "Main.table[122]", "Main.flags[10]") == [0x17, 122, True]


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_mbpoll_reads_and_writes_every_table(site, framing):
    wire = serve(site)
    target = (["-p", str(site.port), "127.0.0.1"] if framing == "tcp" else
              ["-b", "115200", "-P", "none", site.cable(wire)])

    def mbpoll(options, *values, status=0):
        done = subprocess.run(["mbpoll", "-m", framing, "-a", str(NODE), "-0", "-1", "-o", "10",
                               *options.split(), *target, *values],
                              capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == status, done.stdout + done.stderr
        return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.M) if status == 0 else done.stderr

    assert mbpoll("-t 3:hex -r 0 -c 2") == ["0xA1B2", "0xC3D4"]
    assert mbpoll("-t 1 -r 0 -c 3") == ["1", "1", "0"]
    mbpoll("-t 4:float -B -r 2", "12.75")
    mbpoll("-t 4 -r 1", "9")
    mbpoll("-t 0 -r 5", "1", "0", "1")
    assert mbpoll("-t 0 -r 4 -c 4") == ["0", "1", "0", "1"]
    assert mbpoll("-t 4:float -B -r 2") == ["12.75"]
    assert "Illegal data address" in mbpoll("-t 4 -r 50", status=1)
    assert site.daemon.get("Main.ratio", "Main.word2") == [12.75, 9]


# ---- Frames ----

@pytest.mark.parametrize("framing", FRAMES)
def test_split_and_pipelined_frames_are_answered(site, framing):
    wire, frame = serve(site, framing, **PATIENT), FRAMES[framing]
    write = write_request(1, 5)
    for byte in frame(write):
        deliver(site, wire, bytes([byte]))
    wire.expect(frame(write[:5]))
    wire.send(frame(write_request(1, 6)) + frame(read_request(1)) + frame(READ)[:3])
    wire.expect(frame(write[:5]) + frame(b"\x03\x02\x00\x06"))
    wire.send(frame(READ)[3:])
    wire.expect(frame(ANSWER))
    assert site.link(1)["errors"] == 0


@pytest.mark.parametrize("framing", FRAMES)
def test_an_unknown_function_and_a_wrong_size_get_exceptions(site, framing):
    wire, frame = serve(site, framing), FRAMES[framing]
    for request, reply in [(b"\x41\x01\x02", b"\xC1\x01"), (b"\x08\x00\x00\x12\x34", b"\x88\x01"),
                           (READ + b"\x07", b"\x83\x03"), (write_request(0, 1)[:-1], b"\x90\x03")]:
        wire.send(frame(request))
        wire.expect(frame(reply))


@pytest.mark.parametrize("framing", FRAMES)
def test_damaged_frames_write_nothing_and_the_next_one_is_answered(site, framing):
    wire, frame = serve(site, framing, frame_timeout="5ms"), FRAMES[framing]
    good = frame(write_request(0, 1))
    damaged = [good[:size] for size in range(2, len(good))]
    damaged += [good[:at] + bytes([good[at] ^ 4]) + good[at + 1:] for at in range(len(good))]
    for count, bad in enumerate(damaged, 1):
        wire.send(bad + frame(READ))
        wire.expect(frame(ANSWER))
        assert site.link(1)["errors"] >= count
    deliver(site, wire, bytes(range(100, 200)) * 30)
    wire.send(frame(READ))
    wire.expect(frame(ANSWER))
    assert site.link(1)["requests"] == len(damaged) + 1


@pytest.mark.parametrize("framing", FRAMES)
def test_other_nodes_are_passed_over_and_a_broadcast_is_obeyed_in_silence(site, framing):
    wire, frame = serve(site, framing, **PATIENT), FRAMES[framing]
    lure = rtu_frame(b"\x06\x00\x00\x00\x01")
    traffic = [frame(pdu, node=5) for pdu in [
        read_request(0, 4), b"\x03\x08" + lure, write_request(0, *struct.unpack(">4H", lure)),
        write_request(0, 1)[:5], READ, b"\x83\x02"]]
    traffic += [frame(READ, node=0), frame(write_request(1, 9), node=0)]
    wire.send(b"".join(traffic) + frame(read_request(0, 2)))
    wire.expect(frame(b"\x03\x04" + words([0x1234, 9])))
    for part in traffic[1].partition(lure):
        deliver(site, wire, part)
    wire.send(frame(READ))
    wire.expect(frame(ANSWER))
    assert (site.link(1)["requests"], site.link(1)["errors"]) == (3, 0)


def test_a_request_inside_a_damaged_frame_is_not_obeyed(site):
    wire = serve(site)
    carrier = rtu_frame(b"\x03\x08" + rtu_frame(b"\x06\x00\x00\x00\x01"), node=5)
    wire.send(carrier[:-2] + b"\x55\x55")
    site.await_link(1, errors=1)
    wire.send(rtu_frame(READ))
    wire.expect(rtu_frame(ANSWER))


def test_a_reply_of_another_node_that_ends_with_a_zero_hides_no_request(site):
    wire = serve(site, **PATIENT)
    reply = next(frame for value in range(65536)
                 if (frame := rtu_frame(b"\x03\x04" + words([0, value]), node=5))[-1] == 0)
    wire.send(reply + rtu_frame(READ))
    wire.expect(rtu_frame(ANSWER))


@pytest.mark.parametrize("framing", FRAMES)
def test_the_echo_of_a_reply_is_removed(site, framing):
    wire, frame = serve(site, framing, echo=True), FRAMES[framing]
    write = frame(b"\x06\x00\x01\x00\x07")
    wire.send(write)
    wire.expect(write)
    deliver(site, wire, write[:3])
    wire.send(write[3:] + frame(READ))
    wire.expect(frame(ANSWER))
    # This echo is lost.
    wire.send(frame(read_request(1)))
    wire.expect(frame(b"\x03\x02\x00\x07"))
    assert (site.link(1)["requests"], site.link(1)["errors"]) == (3, 0)


def test_an_echo_that_nobody_declared_is_pointed_out_and_removed_from_then_on(site):
    wire = serve(site)
    wire.send(rtu_frame(READ))
    wire.expect(rtu_frame(ANSWER))
    wire.send(rtu_frame(ANSWER))
    wait_for(lambda: "set echo: true" in site.daemon.log())
    write = rtu_frame(b"\x06\x00\x01\x00\x07")
    wire.send(write)
    wire.expect(write)
    wire.send(write + rtu_frame(READ))
    wire.expect(rtu_frame(ANSWER))


def test_a_second_reply_waits_for_the_echo_of_the_first(site):
    wire = serve(site, echo=True, **PATIENT)
    write = rtu_frame(b"\x06\x00\x01\x00\x07")
    wire.send(write + rtu_frame(READ))
    wire.expect(write)
    site.daemon.await_cycles(10)
    wire.send(write)
    wire.expect(rtu_frame(ANSWER))
    wire.send(rtu_frame(ANSWER) + rtu_frame(READ))
    wire.expect(rtu_frame(ANSWER))
    assert site.link(1)["requests"] == 3


def test_a_reply_is_dropped_once_the_master_has_gone_on(site):
    wire = serve(site, frame_timeout="1ms")
    with site.frozen_runner():
        wire.send(rtu_frame(write_request(1, 3)))
        site.await_link(1, requests=1)
        for _ in range(200):
            site.daemon.status()
        wire.send(rtu_frame(read_request(1)))
        site.daemon.status()
    wire.expect(rtu_frame(b"\x03\x02\x00\x03"))


# ---- Ports ----

def test_lines_share_the_map_and_an_adapter_may_come_and_go(site):
    steady, loose = site.wire().plug(), site.wire()
    site.start(host={"ports": {"COM2": str(loose.path)}},
               serial=[line(steady, "ascii", address=3), line(loose, port="com2")], **MAP)
    assert site.link(2)["state"] == "down"
    for value in 1, 2:
        site.connect().write(0, value)
        steady.send(ascii_frame(READ, node=3))
        steady.expect(ascii_frame(b"\x03\x02" + words([value]), node=3))
        loose.plug()
        site.await_link(2, state="open")
        loose.send(rtu_frame(READ) + rtu_frame(READ)[:4])
        loose.expect(rtu_frame(b"\x03\x02" + words([value])))
        if value == 1:
            assert site.daemon.log().count("is not there") == 1
        loose.close()
        site.await_link(2, state="down")
    assert site.daemon.log().count("is open now") == 2
