"""SysSocket, SysCom and SysDir of the library codesys3, against real sockets, ptys and folders."""
import os
import socket
import termios
import time

import pytest

from codesys3_rig import (ERR_FAILED, ERR_INVALID_HANDLE, ERR_NO_OBJECT, ERR_OK, ERR_TIMEOUT,
                          INVALID_HANDLE, baud_of, listener, patient, port_of, reserved_port)
from daemon_rig import PATIENCE, wait_for
from shell_rig import CUTTING_WATCHDOG
from modbus_server_rig import Wire

pytest_plugins = ["codesys3_rig"]

STREAM, DATAGRAMS = 1, 2
PEEK, DONTWAIT = 2, 8
WOULDBLOCK, ADDRINUSE, CONNREFUSED, ISCONNECTED, NOTCONNECTED, CLOSED = (
    0x206, 0x207, 0x209, 0x20D, 0x20E, 0x211)


@pytest.fixture
def habits(rig, codesys3_applications):
    def start(program, **options):
        project = rig.project(codesys3_applications("habits"), buses=[], tasks=[patient(program)])
        return rig.start(project, **options)
    return start


def accept(server):
    peer = server.accept()[0]
    peer.settimeout(PATIENCE)
    return peer


def connect(console, keep):
    """Returns the far end of the console's socket."""
    server = keep(listener())
    handle = console.open("Create", code=STREAM)
    assert console.result("SockConnect", handle=handle, port=port_of(server)) == ERR_OK
    return keep(accept(server))


# ---- Sockets ----

def test_a_blocking_server_echoes_for_one_client_after_another(habits, keep):
    port = port_of(keep(reserved_port()))
    daemon = habits("Server")
    daemon.set({"ServerPort": port})
    wait_for(lambda: daemon.get("Server.Result") == ERR_TIMEOUT)
    for message in b"first", bytes(range(256)) * 8:
        with socket.create_connection(("127.0.0.1", port), PATIENCE) as client:
            client.sendall(message)
            assert keep(client.makefile("rb")).read(len(message)) == message
            client.shutdown(socket.SHUT_WR)
            assert client.recv(1) == b""

    client = keep(socket.create_connection(("127.0.0.1", port), PATIENCE))
    client.sendall(b"!")
    assert client.recv(1) == b"!"
    daemon.ask("stop")
    assert client.recv(1) == b""
    assert daemon.get("Server.Peer.sin_port", "Server.Peer.sin_addr.ulAddr") == [
        socket.htons(port_of(client)), 0x0100007F]


def test_a_client_with_a_retained_handle_logs_on_after_a_restart(rig, habits, keep):
    server = keep(listener())
    daemon = habits("Client")
    daemon.set({"ClientPort": port_of(server)})
    with accept(server) as peer:
        peer.sendall(b"one;")
        assert peer.recv(9) == b"4\n"
        daemon.terminate()
    daemon = rig.start()
    with accept(server) as peer:
        peer.sendall(b"two;")
        assert peer.recv(9) == b"8\n"
    keep(accept(server))
    assert (rig.state / "files/log.txt").read_text() == "one;two;"


def test_a_connection_tells_silence_from_the_end(console, keep):
    peer = connect(console.start(), keep)
    assert console.result("SockConnect") == ISCONNECTED
    assert console.value("Recv", flags=DONTWAIT) == (0, WOULDBLOCK)
    peer.sendall(b"abc")
    assert console.value("Recv", flags=PEEK) == (3, ERR_OK)
    assert (console.value("Recv", flags=0, text="....."), console.get("text")) == (
        (3, ERR_OK), "abc..")

    console.begin("Flood")
    assert keep(peer.makefile("rb")).read(8_000_000).lstrip(b"\0") == b"!"
    assert console.finish("value", "result") == [8_000_000, ERR_OK]

    assert console.result("Shutdown", flags=1) == ERR_OK
    assert peer.recv(1) == b""
    assert console.value("Send", flags=0)[0] == 0
    peer.sendall(b"z")
    peer.shutdown(socket.SHUT_WR)
    assert [console.value("Recv"), console.value("Recv")] == [(1, ERR_OK), (0, CLOSED)]
    assert console.result("SockClose") == ERR_OK
    assert console.result("SockClose") == ERR_INVALID_HANDLE


def test_a_wait_ends_before_the_watchdog(console, keep):
    connect(console.start(tasks=[patient(watchdog=CUTTING_WATCHDOG)]), keep)
    assert console.value("Recv") == (0, ERR_TIMEOUT)
    assert console.daemon.status()["mode"] == "RUN"


def test_what_goes_wrong_with_a_socket_has_its_result(console, keep):
    console.start()
    handle = console.open("Create", code=STREAM)
    assert console.result("Bind", handle=handle, port=port_of(keep(listener()))) == ADDRINUSE
    assert console.value("Recv") == (0, NOTCONNECTED)
    assert console.result("SockConnect", port=port_of(keep(reserved_port()))) == CONNREFUSED
    count, result = console.value("Recv")
    assert count == 0 and result != ERR_OK

    console.restart()
    assert console.open("Create", code=STREAM) != handle
    assert console.result("SockClose", handle=handle) == ERR_INVALID_HANDLE


def test_accept_fills_no_more_of_the_address_than_there_is_room_for(console, keep):
    port = port_of(keep(reserved_port()))
    handle = console.start().open("Create", code=STREAM)
    assert [console.result("Bind", handle=handle, port=port), console.result("Listen")] == [0, 0]
    client = keep(socket.create_connection(("127.0.0.1", port), PATIENCE))
    console.open("Accept", size=4, **{"peer.sin_addr.ulAddr": 9})
    assert console.get("size", "peer.sin_port", "peer.sin_addr.ulAddr") == [
        16, socket.htons(port_of(client)), 9]


def test_a_connected_udp_socket_exchanges_datagrams(console, keep):
    peer = keep(socket.socket(type=socket.SOCK_DGRAM))
    peer.bind(("127.0.0.1", 0))
    peer.settimeout(PATIENCE)
    handle = console.start().open("Create", code=DATAGRAMS)
    assert console.result("SockConnect", handle=handle, port=port_of(peer)) == ERR_OK
    assert console.value("Send", text="ping") == (4, ERR_OK)
    message, address = peer.recvfrom(9)
    for reply in b"", message:
        peer.sendto(reply, address)
        assert console.value("Recv") == (len(reply), ERR_OK)


# ---- Serial ports ----

def test_a_talker_waits_for_whole_messages_and_does_not_delay_a_stop(rig, habits, wires):
    wire = wires(Wire(rig.new_path("tty")).plug())
    daemon = habits("Talker", host={"ports": {"COM1": str(wire.path)}})
    wire.expect(b"hello\r")
    wire.send(b"abcdef")
    wire.expect(b"dcba")
    wire.send(b"gh")
    wire.expect(b"hgfe")
    daemon.ask("stop")
    assert daemon.status()["mode"] == "STOP"


def test_a_port_keeps_its_settings_and_has_one_user(rig, console, wires):
    wire = wires(Wire(rig.new_path("tty")).plug())
    console.start({"COM7": wire.path}, ports={"COM7": {"baud": 19200}})
    assert console.value("ComOpen", port=3) == (INVALID_HANDLE, ERR_NO_OBJECT)
    handle = console.open("ComOpen", port=7)
    assert console.value("ComOpen") == (INVALID_HANDLE, ERR_FAILED)
    assert console.result("ComGetSettings", handle=handle) == ERR_OK
    first = console.get("settings")
    assert first == {"sPort": 7, "byStopBits": "SYS_ONESTOPBIT", "byParity": "SYS_NOPARITY",
                     "ulBaudrate": "SYS_BR_19200", "ulTimeout": 0, "ulBufferSize": 0}

    blank = {name: value for name, value in first.items() if name != "sPort"}
    for parity, bits in ("SYS_ODDPARITY", termios.PARODD), ("SYS_EVENPARITY", 0):
        wanted = {"byStopBits": "SYS_TWOSTOPBITS", "byParity": parity, "ulBaudrate": "SYS_BR_57600",
                  "ulTimeout": 5, "ulBufferSize": 64}
        assert console.result("ComSetSettings", settings=wanted) == ERR_OK
        control = termios.tcgetattr(wire.far)[2] & (termios.CSTOPB | termios.PARODD)
        assert (control, baud_of(wire.far)) == (termios.CSTOPB | bits, 57600)
        assert console.result("ComSetTimeout", timeout_ms=70) == ERR_OK
        assert console.result("ComGetSettings", settings=blank) == ERR_OK
        assert console.get("settings") == {**wanted, "sPort": 7, "ulTimeout": 70}

    assert console.result("ComClose") == ERR_OK
    assert console.open("ComOpen2") != handle


def test_a_port_reads_and_writes_what_it_can(rig, console, wires):
    wire = wires(Wire(rig.new_path("tty")).plug())
    handle = console.start({"COM1": wire.path}).open("ComOpen", port=1)
    assert console.value("ComRead", handle=handle, count=1, timeout_ms=20) == (0, ERR_TIMEOUT)
    wire.send(b"abcde")
    assert console.value("ComRead", count=2, timeout_ms=0xFFFFFFFF) == (2, ERR_OK)
    assert console.value("ComRead", count=9, timeout_ms=0) == (3, ERR_TIMEOUT)
    assert console.get("text") == "cde"
    wire.send(b"fgh")
    assert console.value("ComRead", count=1, timeout_ms=0xFFFFFFFF) == (1, ERR_OK)
    assert console.result("ComPurge") == ERR_OK
    assert console.value("ComRead", timeout_ms=0) == (0, ERR_TIMEOUT)
    count, result = console.value("ComWrite", count=1_000_000)
    assert 0 < count < 1_000_000 and result == ERR_TIMEOUT
    wire.expect(bytes(count))


# ---- The host ----

def test_an_entry_and_the_calendar_are_the_hosts(rig, console):
    console.start()
    path = rig.state / "files/Report.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(bytes(1234))
    os.utime(path, (1_600_000_000, 1_700_000_000))
    assert (console.result("Entry"), console.get("text")) == (ERR_OK, "Report.csv")
    info = console.get("info")
    assert (info["ulSize"], info["tDirFileTime"]["ulLastAccess"],
            info["tDirFileTime"]["ulLastModification"]) == (1234, 1_600_000_000, 1_700_000_000)
    before_ms = time.time_ns() // 10**6
    assert before_ms <= console.open("Now") <= time.time_ns() // 10**6
