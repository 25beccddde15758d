"""A running program that makes one library call whenever a test asks it to."""
import os
import re
import select
import socket
import subprocess
import tty
from types import SimpleNamespace

from daemon_rig import APPS, BUILD, PATIENCE, ROOT, task, wait_for

HEADER = (ROOT / "include/plc/system.h").read_text()
# The enumerators of plc/system.h, without their PLC_.
C = SimpleNamespace(**{name: int(value)
                       for name, value in re.findall(r"\bPLC_(\w+) = (-?\d+)", HEADER)})
FOREVER = 0xFFFFFFFF
LOOPBACK = 0x7F000001


class Shell:
    """`shell.NAME(...)` makes that call. Numbers go to n, texts to first and second, and bytes to
    bytes."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.files = daemon.rig.state / "files"
        self.ticket = 0

    def begin(self, call, *arguments):
        self.ticket += 1
        numbers = [each for each in arguments if isinstance(each, int)]
        texts = [each for each in arguments if isinstance(each, str)]
        values = {"call": call, "ticket": self.ticket, **dict(zip(["first", "second"], texts)),
                  **{f"n[{index}]": int(number) for index, number in enumerate(numbers)}}
        for data in (each for each in arguments if isinstance(each, bytes)):
            values["bytes"] = list(data.ljust(256, b"\0"))
        self.daemon.set({f"Shell.{name}": value for name, value in values.items()})

    def begin_waiting(self, call, *arguments):
        """Returns while the task is in that call."""
        self.begin(call, *arguments)
        wait_for(lambda: f"call {self.ticket} begins" in self.daemon.log())

    def finish(self):
        wait_for(lambda: self.daemon.get("Shell.done") == self.ticket)
        return self.daemon.get("Shell.result")

    def __getattr__(self, call):
        def make(*arguments):
            self.begin(call, *arguments)
            return self.finish()
        return make

    def data(self, size):
        return bytes(self.daemon.get("Shell.bytes")[:size])

    def out(self, count):
        return self.daemon.get("Shell.out")[:count]


def c_project(rig, watchdog="30s", **keys):
    return rig.project("system_shell", **keys, tasks=[
        task(programs=["Drive"], period="1ms"),
        task("calls", ["Shell"], period="2ms", priority=1, watchdog=watchdog)])


# For a test in which the watchdog cuts a call short. The task then has a tenth of it to wake up in,
# and a busy computer stalls for 100 ms at times.
CUTTING_WATCHDOG = "2s"


def c_shell(rig, watchdog="30s", project=None, **options):
    return Shell(rig.start(c_project(rig, watchdog, **(project or {})), **options))


def st_shell(rig, name, library, **options):
    """Runs apps/NAME.st, which is compiled once."""
    path = rig.compiler.folder / f"{name}.so"
    if not path.exists():
        subprocess.run([BUILD / "bin/plcc", "--library", library, "-o", path, APPS / f"{name}.st"],
                       check=True, env={**os.environ, "PLC_CFLAGS": "-O1"})
    return Shell(rig.start(rig.project(path.read_bytes(), tasks=[task(programs=["Shell"])]),
                           **options))


class Line:
    """A pseudo-terminal, whose other end a program opens as `path`."""

    def __init__(self, rig):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.path = os.ttyname(self.slave)
        rig.endings.append(self.close)

    def say(self, data):
        os.write(self.master, data)

    def hear(self, size):
        data = b""
        while len(data) < size:
            assert select.select([self.master], [], [], PATIENCE)[0]
            data += os.read(self.master, size - len(data))
        return data

    def close(self):
        for descriptor in (self.master, self.slave) if self.path else ():
            os.close(descriptor)
        self.path = None


def closing(rig, peer):
    peer.settimeout(PATIENCE)
    rig.endings.append(peer.close)
    return peer


def listener(rig):
    """Returns it and its port."""
    server = closing(rig, socket.create_server(("127.0.0.1", 0)))
    return server, server.getsockname()[1]


def client(rig, port):
    return closing(rig, socket.create_connection(("127.0.0.1", port)))


def reserved_port(rig):
    """One that refuses connections, and that only a server which reuses addresses can take."""
    holder = closing(rig, socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder.getsockname()[1]


def receive(peer, size):
    data = b""
    while len(data) < size and (part := peer.recv(size - len(data))):
        data += part
    return data
