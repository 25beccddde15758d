"""What becomes of handles and of waiting calls at a stop, a load, an online change and a shadow."""
import os
import signal
import socket
import termios

import pytest

from change_rig import change, shadow
from daemon_rig import BUILD, SAFE_AT_START, outputs, task, wait_for
from shell_rig import (C, CUTTING_WATCHDOG, FOREVER, LOOPBACK, Line, Shell, c_project, c_shell,
                       client, listener, receive)

NEW = C.FILE_WRITE | C.FILE_CREATE


class Holdings:
    """A shell with a handle of each kind, and their far ends."""

    def __init__(self, rig, **keys):
        self.line = Line(rig)
        self.host = {"ports": {"COM2": self.line.path}}
        shell = self.shell = c_shell(rig, host=self.host, project=keys)
        self.file = shell.file_open("log", NEW)
        self.folder = shell.folder_open("")
        self.port = shell.port_open("com2")
        self.server = shell.socket_open(False)
        assert [shell.socket_bind(self.server, LOOPBACK, 0),
                shell.socket_listen(self.server, 5)] == [0, 0]
        self.number = shell.socket_get(self.server, C.SOCKET_LOCAL_PORT)
        self.peer = client(rig, self.number)
        self.connection = shell.socket_accept(self.server, FOREVER)
        assert self.checks() == [0] * 5

    def checks(self):
        kinds = C.HANDLE_FILE, C.HANDLE_FOLDER, C.HANDLE_PORT, C.HANDLE_SOCKET, C.HANDLE_SOCKET
        handles = self.file, self.folder, self.port, self.server, self.connection
        return [self.shell.check(kind, handle) for kind, handle in zip(kinds, handles)]

    def assert_they_work(self, word):
        shell = self.shell
        self.peer.sendall(word)
        self.line.say(word)
        assert shell.socket_receive(self.connection, 9, FOREVER) == len(word)
        assert shell.port_read(self.port, len(word), FOREVER) == len(word)
        assert shell.file_write(self.file, len(word)) == len(word)
        assert shell.socket_send(self.connection, len(word), 0) == len(word)
        assert receive(self.peer, len(word)) == word

    def assert_they_are_gone(self):
        """The program can have the same port and address again, under other handles."""
        shell = self.shell
        assert self.peer.recv(1) == b""
        assert shell.port_open("COM2") > 0
        server = shell.socket_open(False)
        assert [shell.socket_bind(server, LOOPBACK, self.number),
                shell.socket_listen(server, 1)] == [0, 0]
        assert shell.file_open("log", NEW) > 0
        assert self.checks() == [C.ERROR_HANDLE] * 5


@pytest.mark.threaded
def test_a_stop_closes_all_handles_after_its_handler(rig):
    held = Holdings(rig)
    daemon = held.shell.daemon
    daemon.set({"Shell.n[4]": held.file})
    daemon.ask("stop")
    assert (held.shell.files / "log").read_text() == "s"
    with pytest.raises(ConnectionRefusedError):
        client(rig, held.number)
    daemon.ask("start")
    held.assert_they_are_gone()
    wait_for(lambda: "a handle that the last stop had closed" in daemon.log())


@pytest.mark.parametrize("how", ["load", "reset", "fault", "restart"])
def test_no_handle_outlasts_its_program(rig, how):
    held = Holdings(rig)
    daemon = held.shell.daemon
    daemon.set({"Shell.n[4]": held.file})
    if how == "load":
        daemon.load(c_project(rig))
        assert (held.shell.files / "log").read_text() == "sc"
    elif how == "restart":
        daemon.kill()
        daemon = rig.start(host=held.host)
    else:
        if how == "fault":
            os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
            daemon.await_mode("SAFE")
        daemon.ask("reset")
        daemon.ask("start")
    held.shell = Shell(daemon)
    held.assert_they_are_gone()


@pytest.mark.threaded
def test_handles_stay_open_through_online_changes(rig):
    held = Holdings(rig)
    daemon = held.shell.daemon
    descriptors = []
    for word in b"one", b"two", b"six":
        runner = daemon.status()["runner_pid"]
        held.line.say(b"!")
        change(daemon, c_project(rig))
        assert daemon.status()["runner_pid"] != runner
        assert (held.shell.port_read(held.port, 1, FOREVER), held.shell.data(1)) == (1, b"!")
        held.assert_they_work(word)
        descriptors.append(len(os.listdir(f"/proc/{daemon.status()['runner_pid']}/fd")))
    assert (held.shell.files / "log").read_bytes() == b"onetwosix"
    assert max(descriptors) - min(descriptors) <= 1  # the channel may not be closed yet
    client(rig, held.number)
    assert held.shell.socket_accept(held.server, FOREVER) > 0
    daemon.ask("stop")
    daemon.ask("start")
    held.assert_they_are_gone()


def test_on_probation_a_close_takes_effect_and_the_old_program_gets_the_rest_back(rig):
    keys = {"online_change": {"on_fault": "resume", "probation": "1h"}}
    held = Holdings(rig, **keys)
    shell, daemon = held.shell, held.shell.daemon
    old = daemon.status()["runner_pid"]
    udp = shell.socket_open(True)
    assert shell.socket_bind(udp, LOOPBACK, 0) == 0
    number = shell.socket_get(udp, C.SOCKET_LOCAL_PORT)
    assert shell.file_write(held.file, 4, b"old;") == 4
    ticket = shell.ticket
    change(daemon, c_project(rig, **keys))
    assert shell.file_write(held.file, 7, b"newest;") == 7
    assert shell.close(C.HANDLE_SOCKET, udp) == 0
    first, second = shell.socket_open(True), shell.socket_open(True)
    assert [shell.socket_bind(each, LOOPBACK, number) for each in (first, second)] == [
        0, C.ERROR_ADDRESS_IN_USE]
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.sendto(b"x", ("127.0.0.1", number))
    assert shell.socket_receive(first, 9, FOREVER) == 1
    assert [shell.close(C.HANDLE_PORT, held.port),
            shell.close(C.HANDLE_SOCKET, held.server)] == [0, 0]
    assert shell.port_open("COM2") > 0
    with pytest.raises(ConnectionRefusedError):
        client(rig, held.number)
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    wait_for(lambda: daemon.status()["runner_pid"] == old)
    assert daemon.get("Shell.done") == ticket
    held.peer.sendall(b"back")
    assert (shell.socket_receive(held.connection, 9, FOREVER), shell.data(4)) == (4, b"back")
    assert held.checks() == [0, 0, C.ERROR_HANDLE, C.ERROR_HANDLE, 0]
    assert shell.file_write(held.file, 4, b"old;") == 4
    assert (shell.files / "log").read_bytes() == b"old;newest;old;"


def test_a_shadow_has_no_side_effects_and_inherits_what_it_knows_of(rig):
    held = Holdings(rig)
    shell, daemon = held.shell, held.shell.daemon
    shadow(daemon, c_project(rig))
    # The shadow repeats each of these calls.
    held.assert_they_work(b"once")
    assert shell.folder_make("made") == 0
    assert shell.path_rename("made", "renamed") == 0
    assert shell.close(C.HANDLE_FOLDER, held.folder) == 0
    late = shell.file_open("late", NEW)
    daemon.ask("shadow", action="promote")
    assert daemon.get("Shell.result") == C.ERROR_SHADOW
    assert sorted(os.listdir(shell.files)) == ["late", "log", "renamed"]
    assert held.checks() == [0, C.ERROR_HANDLE, 0, 0, 0]
    assert shell.check(C.HANDLE_FILE, late) == C.ERROR_HANDLE
    held.assert_they_work(b"more")
    assert (shell.files / "log").read_bytes() == b"oncemore"


def test_side_effects_begin_with_the_init_handler(rig):
    shell = c_shell(rig)
    assert shell.daemon.get("Shell.at_initialize", "Shell.at_init") == [C.ERROR_SHADOW, 0]
    assert os.listdir(shell.files) == []


def test_a_stop_ends_every_kind_of_wait(rig):
    line = Line(rig)
    server, number = listener(rig)
    shell = c_shell(rig, "1h", host={"ports": {"COM1": line.path}})

    def connected():
        handle = shell.socket_open(False)
        assert shell.socket_connect(handle, LOOPBACK, number, FOREVER) == 0
        return handle

    def listening():
        handle = shell.socket_open(False)
        assert [shell.socket_bind(handle, LOOPBACK, 0), shell.socket_listen(handle, 1)] == [0, 0]
        return handle

    def asking():
        handle = connected()
        assert shell.modbus_begin(handle, 1, 3, 1, 3_000_000) == 0
        return handle

    for call, opening, *arguments in [
            ("socket_accept", listening, FOREVER), ("socket_receive", connected, 1, FOREVER),
            ("port_read", lambda: shell.port_open("COM1"), 1, FOREVER),
            ("modbus_finish", asking, 2, True), ("sleep", lambda: 3000 * 10**9)]:
        rig.await_outputs(outputs(motor=True, lamp=True, speed_ma=4))
        shell.begin_waiting(call, opening(), *arguments)
        assert shell.daemon.ask("stop")["mode"] == "STOP"
        assert (rig.tape.last(), shell.finish()) == (SAFE_AT_START, C.ERROR_STOPPED), call
        shell.daemon.ask("start")


def test_a_load_and_the_end_of_plcd_end_a_wait_in_the_only_task(rig):
    def project():
        return rig.project("system_shell", tasks=[task(programs=["Shell"], watchdog="1h")])

    shell = Shell(rig.start(project()))
    for ending in lambda: shell.daemon.load(project()), shell.daemon.terminate:
        shell.begin_waiting("socket_receive", shell.socket_open(True), 1, FOREVER)
        ending()


def test_a_silent_peer_trips_no_watchdog(rig):
    shell = c_shell(rig, CUTTING_WATCHDOG)
    handle = shell.socket_open(True)
    assert shell.socket_bind(handle, LOOPBACK, 0) == 0
    assert shell.socket_receive(handle, 1, 5) == C.ERROR_TIMEOUT
    assert "watchdog is" not in shell.daemon.log()
    assert shell.socket_receive(handle, 1, FOREVER) == C.ERROR_TIMEOUT
    wait_for(lambda: "because this task's watchdog is 2000 ms" in shell.daemon.log())
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.sendto(b"x", ("127.0.0.1", shell.socket_get(handle, C.SOCKET_LOCAL_PORT)))
    assert shell.socket_receive(handle, 1, FOREVER) == 1


def test_a_stop_lets_a_port_send_what_it_still_has(rig):
    log, discarding = rig.new_path("uart"), f"discard {termios.TCOFLUSH}"
    shell = c_shell(rig, host={"ports": {"P": Line(rig).path}}, prefix=[
        "env", f"LD_PRELOAD={BUILD}/test/uart.so", f"UART_LOG={log}", "UART_LACKS=speed",
        f"ASAN_OPTIONS={rig.environment['ASAN_OPTIONS']}:verify_asan_link_order=0"])
    port = shell.port_open("P")
    shell.daemon.ask("stop")
    shell.daemon.ask("start")
    assert shell.check(C.HANDLE_PORT, port) == C.ERROR_HANDLE
    assert discarding not in log.read_text()
    assert shell.port_open("P") > 0
    assert discarding in log.read_text()
