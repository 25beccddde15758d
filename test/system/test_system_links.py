"""The ports of plc/system.h, and its Modbus master against peers that answer wrongly."""
import select
import struct
import termios
import time

import pytest
from pymodbus.utilities import computeCRC

from daemon_rig import wait_for
from shell_rig import (C, CUTTING_WATCHDOG, FOREVER, LOOPBACK, Line, c_shell, closing, listener,
                       receive, reserved_port)

pytest_plugins = ["offline_rig"]

PATIENT = 30_000


def rtu(text):
    body = bytes.fromhex(text)
    return body + struct.pack(">H", computeCRC(body))


def test_a_port_is_an_alias_that_nobody_else_uses(rig):
    lines = [Line(rig) for _ in range(2)]
    shell = c_shell(rig, host={"ports": {"COM1": lines[0].path, "COM2": lines[1].path,
                                         "COM3": str(rig.folder / "gone")}},
                    project={"ports": {"com1": {"baud": 38400, "stop_bits": 2}}, "services": {
                        "modbus_server": {"serial": [{"port": "COM2", "address": 1}]}}})
    assert [shell.port_open(name) for name in (lines[0].path, "COM2", "COM3")] == [
        C.ERROR_NOT_FOUND, C.ERROR_BUSY, C.ERROR_NOT_FOUND]
    wait_for(lambda: "is not under ports: in plcd.yaml" in shell.daemon.log())
    port = shell.port_open("COM1")
    assert termios.tcgetattr(lines[0].slave)[2] & termios.CSTOPB
    assert shell.port_open("COM1") == C.ERROR_BUSY
    for line in (0, 8, 0, 1), (9600, 6, 0, 1), (9600, 8, 3, 1), (9600, 8, 0, 0):
        assert shell.port_set_line(port, *line) == C.ERROR_ARGUMENT
    lines[0].say(b"abc")
    assert shell.port_read(port, 2, FOREVER) == 2
    assert [shell.port_purge(port), shell.port_read(port, 1, 5)] == [1, 0]
    lines[0].close()
    assert {shell.port_read(port, 1, FOREVER), shell.port_write(port, 1)} == {C.ERROR_LOST}


def test_an_rtu_reply_counts_only_if_it_is_the_one_to_the_request(rig):
    line = Line(rig)
    shell = c_shell(rig, host={"ports": {"P": line.path}},
                    project={"ports": {"P": {"baud": 115200}}})
    port = shell.port_open("P")
    for reply, result in [
            (rtu("07 03 04 1234 abcd")[:-1] + b"\0", C.ERROR_CHECKSUM),
            (rtu("08 03 04 1234 abcd"), C.ERROR_MISMATCH),
            (rtu("07 04 04 1234 abcd"), C.ERROR_MISMATCH),
            (rtu("07 03 02 1234"), C.ERROR_MISMATCH), (rtu("07 83 00"), C.ERROR_MISMATCH),
            (rtu("07 83 02"), 2), (rtu("07 03 04 1234 abcd"), 0)]:
        assert shell.modbus_begin(port, 7, 3, 2, PATIENT, b"same") == 0
        assert shell.modbus_begin(port, 7, 3, 2, PATIENT) == C.ERROR_BUSY
        assert shell.modbus_finish(port, 4, False) == C.ERROR_PENDING
        assert line.hear(8) == rtu("07 03 0010 0002")
        line.say(reply[:3])
        assert shell.modbus_finish(port, 4, False) == C.ERROR_PENDING
        line.say(reply[3:])
        assert shell.modbus_finish(port, 4, True) == result
        assert shell.data(4) == (b"\x34\x12\xcd\xab" if result == 0 else b"same")
    assert [shell.modbus_begin(port, 7, 3, 2, 5), shell.modbus_finish(port, 4, True)] == [
        0, C.ERROR_TIMEOUT]
    assert [shell.modbus_begin(port, 0, 15, 9, 5, b"\1\0\7\0\0\0\0\0\1"),
            shell.modbus_finish(port, 0, True)] == [0, 0]
    assert line.hear(19)[8:] == rtu("00 0f 0010 0009 02 05 01")
    for unit, function, count in (0, 3, 1), (248, 3, 1), (1, 7, 1), (1, 3, 0), (1, 3, 126):
        assert shell.modbus_begin(port, unit, function, count, 5) == C.ERROR_ARGUMENT
    assert shell.modbus_finish(port, 4, True) == C.ERROR_ARGUMENT


def test_the_late_reply_to_an_rtu_request_that_was_cut_short_answers_no_other(rig):
    line = Line(rig)
    shell = c_shell(rig, CUTTING_WATCHDOG, host={"ports": {"P": line.path}},
                    project={"ports": {"P": {"baud": 115200}}})
    port = shell.port_open("P")
    for reopens in False, True:
        began = time.monotonic()
        assert shell.modbus_begin(port, 7, 3, 1, 2500) == 0
        assert shell.modbus_finish(port, 2, True) == C.ERROR_TIMEOUT
        line.hear(8)
        if reopens:
            assert shell.close(C.HANDLE_PORT, port) == 0
            port = shell.port_open("P")
        assert shell.modbus_begin(port, 7, 3, 1, PATIENT) == 0
        is_sent = select.select([line.master], [], [], 0)[0]
        is_in_time = time.monotonic() - began < 2.3  # unless the computer is busy
        assert not (is_sent and is_in_time)
        line.say(rtu("07 03 02 aaaa") if is_in_time else b"")
        while not select.select([line.master], [], [], 0.01)[0]:
            assert shell.modbus_finish(port, 2, False) == C.ERROR_PENDING
        line.hear(8)
        line.say(rtu("07 03 02 bbbb"))
        assert (shell.modbus_finish(port, 2, True), shell.data(2)) == (0, b"\xbb\xbb")


def test_the_echo_of_an_adapter_is_not_taken_for_the_reply(rig):
    line = Line(rig)
    shell = c_shell(rig, host={"ports": {"P": line.path}}, project={"ports": {"P": {"echo": True}}})
    port = shell.port_open("P")
    assert shell.modbus_begin(port, 1, 6, 1, PATIENT, b"\5\0") == 0
    line.say(line.hear(8) + rtu("01 86 03"))
    assert shell.modbus_finish(port, 0, True) == 3


def test_a_late_tcp_reply_is_passed_over_and_noise_ends_the_connection(rig):
    server, number = listener(rig)
    shell = c_shell(rig)
    link = shell.socket_open(False)
    assert shell.modbus_begin(link, 1, 1, 3, 5) == C.ERROR_NOT_CONNECTED
    assert shell.socket_connect(link, LOOPBACK, reserved_port(rig), FOREVER) == C.ERROR_REFUSED
    nobody = reserved_port(rig)
    assert shell.socket_connect(link, LOOPBACK, nobody, 0) == C.ERROR_TIMEOUT
    wait_for(lambda: shell.socket_get(link, C.SOCKET_READINESS) == C.NOT_REACHED)
    assert shell.socket_connect(link, LOOPBACK, nobody, 0) == C.ERROR_REFUSED
    assert shell.socket_connect(link, LOOPBACK, number, FOREVER) == 0
    peer = closing(rig, server.accept()[0])

    def reply(request, bits):
        return request[:4] + bytes([0, 4, 1, 1, 1, bits])

    assert shell.modbus_begin(link, 1, 1, 3, 5) == 0
    late = reply(receive(peer, 12), 0b010)
    peer.sendall(late[:5])
    assert shell.modbus_finish(link, 3, True) == C.ERROR_TIMEOUT
    assert shell.modbus_begin(link, 1, 1, 3, PATIENT) == 0
    peer.sendall(late[5:] + reply(receive(peer, 12), 0b101))
    assert (shell.modbus_finish(link, 3, True), shell.data(3)) == (0, b"\1\0\1")
    assert shell.modbus_begin(link, 1, 1, 3, PATIENT, b"same") == 0
    peer.sendall(reply(receive(peer, 12), 0b111))
    assert (shell.modbus_finish(link, 2, True), shell.data(4)) == (C.ERROR_BUFFER, b"same")
    assert shell.modbus_begin(link, 1, 1, 3, PATIENT) == 0
    peer.sendall(b"HTTP/1.1 400 Bad Request\r\n")
    assert shell.modbus_finish(link, 3, True) == C.ERROR_MISMATCH
    assert len(receive(peer, 100)) == 12


@pytest.mark.parametrize("settings, complaint", [
    ({"mounts": {"a/b": "/tmp"}}, "a mount's name is one part of a path"),
    ({"mounts": {"..": "/tmp"}}, "a mount's name is one part of a path"),
    ({"mounts": {"usb": "media"}}, "a mount needs the whole path"),
    ({"mounts": {"usb": {"path": "/media", "removeable": True}}}, 'did you mean "removable"'),
    ({"mounts": {"usb": "/" + "a" * 511}}, "longer than the limit of 511"),
    ({"allow": {"clok": True}}, 'did you mean "clock"'),
    ({"allow": {"addresses": {"Ethernet1": "a" * 16}}}, "the name of a network interface"),
])
def test_a_wrong_setting_of_the_host_is_named(rig, settings, complaint):
    daemon = rig.launch(host=settings)
    assert daemon.await_exit() == 1
    assert complaint in daemon.log()


def test_wrong_libraries_and_line_settings_of_a_project_are_named(desk):
    desk.project(libraries=["fastwell"], ports={
        "COM1": {"boud": 1}, "COM2": {"parity": "mark"},
        "COM3": "/dev/ttyS1", "COM4": [1], "COM5": {"x": 1}})
    said = desk.refusal("check")
    assert all(part in said for part in (
        '"fastwel"', 'did you mean "baud"', "mark", "belongs under ports: in plcd.yaml",
        "as in {baud: ...}", "in a port; the keys are baud, ")), said
