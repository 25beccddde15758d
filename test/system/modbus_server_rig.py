"""Modbus servers of the tests' own, and raw clients that share no code with them."""
import contextlib
import os
import select
import signal
import socket
import struct
import subprocess
import threading
import tty

import pytest
from pymodbus.utilities import computeCRC, computeLRC

from daemon_rig import APPS, BUILD, PATIENCE, task, wait_for
from processes import threads

NODE = 17


class Exceptional(Exception):
    """An exception reply. Its argument is the code."""


@contextlib.contextmanager
def exception(code):
    with pytest.raises(Exceptional) as caught:
        yield
    assert caught.value.args == (code,)


def entries(*items):
    """From addresses and names, each perhaps with further keys."""
    return [{"address": address, "var": name, **dict(*keys)} for address, name, *keys in items]


def words(values):
    return struct.pack(f">{len(values)}H", *values)


def read_request(address, count=1, function=3):
    return struct.pack(">BHH", function, address, count)


def write_request(address, *values):
    return struct.pack(">BHHB", 16, address, len(values), 2 * len(values)) + words(values)


def tcp_frame(pdu, transaction=1, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def rtu_frame(pdu, node=NODE):
    return bytes([node]) + pdu + struct.pack(">H", computeCRC(bytes([node]) + pdu))


def ascii_frame(pdu, node=NODE):
    body = bytes([node]) + pdu
    return b":" + (body + bytes([computeLRC(body)])).hex().upper().encode() + b"\r\n"


class Connection:
    def __init__(self, port, source="127.0.0.1", host="127.0.0.1"):
        self.socket = socket.create_connection((host, port), PATIENCE, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = self.socket.makefile("rb")

    def close(self):
        self.reader.close()
        self.socket.close()

    def receive(self):
        """Returns the transaction, the unit and the PDU."""
        transaction, protocol, length, unit = struct.unpack(">HHHB", self.reader.read(7))
        assert protocol == 0
        return transaction, unit, self.reader.read(length - 1)

    def is_hung_up(self):
        try:
            return self.reader.read(1) == b""
        except ConnectionResetError:
            return True

    def ask(self, pdu):
        self.socket.sendall(tcp_frame(pdu))
        reply = self.receive()[2]
        assert reply[0] & 0x7F == pdu[0] & 0x7F
        if reply[0] & 0x80:
            raise Exceptional(*reply[1:])
        return reply

    def read(self, address, count=1, function=3):
        reply = self.ask(read_request(address, count, function))
        return list(struct.unpack(f">{count}H", reply[2:]))

    def write(self, address, *values):
        request = write_request(address, *values)
        assert self.ask(request) == request[:5]

    def mask(self, address, keep, put):
        request = struct.pack(">BHHH", 22, address, keep, put)
        assert self.ask(request) == request

    def read_bits(self, address, count=1, function=1):
        bits = int.from_bytes(self.ask(read_request(address, count, function))[2:], "little")
        assert bits >> count == 0
        return [bits >> i & 1 for i in range(count)]

    def write_bits(self, address, *bits):
        data = sum(bit << i for i, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little")
        request = struct.pack(">BHHB", 15, address, len(bits), len(data)) + data
        assert self.ask(request) == request[:5]


class Wire:
    """A pseudo-terminal. `path` leads to the server's end while it is plugged in."""

    def __init__(self, path):
        self.path = path
        self.descriptors = []

    def plug(self):
        self.near, self.far = self.descriptors = os.openpty()
        tty.setraw(self.far)
        self.path.symlink_to(os.ttyname(self.far))
        return self

    def close(self):
        self.path.unlink(missing_ok=True)
        for descriptor in self.descriptors:
            os.close(descriptor)
        self.descriptors = []

    def send(self, data):
        assert os.write(self.near, data) == len(data)

    def expect(self, expected):
        """Replies come in order, so this also shows that nothing was sent before it."""
        data = b""
        while len(data) < len(expected) and expected.startswith(data):
            assert select.select([self.near], [], [], PATIENCE)[0], data
            data += os.read(self.near, len(expected) - len(data))
        assert data == expected


class Cable:
    """Joins two wires, so that a program can open the other end."""

    def __init__(self, one, other):
        self.ends = {one.near: other.near, other.near: one.near}
        self.stop, self.stopper = os.pipe()
        self.thread = threading.Thread(target=self.carry)
        self.thread.start()

    def carry(self):
        while self.stop not in (ready := select.select([*self.ends, self.stop], [], [])[0]):
            for end in ready:
                os.write(self.ends[end], os.read(end, 4096))

    def close(self):
        os.close(self.stopper)
        self.thread.join()
        os.close(self.stop)


class Site:
    """A daemon that serves apps/registers.st on a port that is reserved for it."""

    def __init__(self, rig, application, stack):
        self.rig = rig
        self.application = application
        self.stack = stack
        self.service = "modbus_server"
        self.reservation = self.keep(socket.socket())
        self.reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.reservation.bind(("127.0.0.1", 0))
        self.port = self.reservation.getsockname()[1]

    def keep(self, thing):
        self.stack.callback(thing.close)
        return thing

    def project(self, keys=None, **settings):
        server = {"listen": f"127.0.0.1:{self.port}", **settings}
        return self.rig.project(**{
            "application": self.application, "buses": [], "services": {self.service: server},
            "tasks": [task(), task("slow", ["Other"], period="1h")], **(keys or {})})

    def start(self, keys=None, host=None, **settings):
        self.daemon = self.rig.start(self.project(keys, **settings), host=host)

    def load(self, keys=None, **settings):
        self.daemon.load(self.project(keys, **settings))

    def serve(self, keys=None, **settings):
        """Returns a first client."""
        self.start(keys, **settings)
        return self.connect()

    def connect(self, **options):
        return self.keep(Connection(self.port, **options))

    def wire(self):
        return self.keep(Wire(self.rig.new_path("tty")))

    def cable(self, wire):
        """Returns the path of a port that is connected to the wire."""
        other = self.wire().plug()
        self.keep(Cable(wire, other))
        return str(other.path)

    @contextlib.contextmanager
    def frozen_runner(self):
        runner = self.daemon.status()["runner_pid"]
        os.kill(runner, signal.SIGSTOP)
        try:
            wait_for(lambda: all(each["State"][0] == "T" for each in threads(runner).values()))
            yield
        finally:
            os.kill(runner, signal.SIGCONT)

    def link(self, index=0):
        return self.daemon.status()["services"][0]["links"][index]

    def await_link(self, index=0, **facts):
        wait_for(lambda: facts.items() <= self.link(index).items())


def compile_st(source, folder):
    subprocess.run([BUILD / "bin/plcc", "-o", folder / "app.so", source], check=True)
    return (folder / "app.so").read_bytes()


@pytest.fixture(scope="session")
def registers_application(tmp_path_factory):
    return compile_st(APPS / "registers.st", tmp_path_factory.mktemp("registers"))


@pytest.fixture
def site(rig, registers_application):
    with contextlib.ExitStack() as stack:
        yield Site(rig, registers_application, stack)
