"""The far end of a bus: a pseudo-terminal or a TCP port on loopback, served by a thread."""
import contextlib
import os
import select
import socket
import threading
import time
import tty

from daemon_rig import task, wait_for


class Wire:
    """Calls `self.hear(data)` with what the driver sends. Subclasses answer with `self.say()`."""

    def __init__(self, path=None):
        self.path = path
        self.lock = threading.RLock()
        self.listener = self.peer = self.slave = self.failure = None
        self.port = 0
        self.connections = 0
        self.is_open = True
        self.idle_at = time.monotonic()  # what is being heard was sent after this
        self.plug()
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def place(self):
        """Its key in plc.yaml."""
        return {"port": str(self.path)} if self.path else {"host": f"127.0.0.1:{self.port}"}

    def plug(self):
        with self.lock:
            if self.path:
                self.peer, self.slave = os.openpty()
                tty.setraw(self.slave)
                os.set_blocking(self.peer, False)
                self.path.symlink_to(os.ttyname(self.slave))
            else:
                self.listener = socket.create_server(("127.0.0.1", self.port))
                self.port = self.listener.getsockname()[1]

    def hang_up(self):
        with self.lock:
            if self.peer is not None:
                os.close(self.peer)
            self.peer = None

    def unplug(self):
        with self.lock:
            self.hang_up()
            if self.slave is not None:
                self.path.unlink()
                os.close(self.slave)
            if self.listener:
                # Closing alone leaves the port taken while the thread waits on it.
                self.listener.shutdown(socket.SHUT_RDWR)
                self.listener.close()
            self.listener = self.slave = None

    def say(self, data):
        with contextlib.suppress(ConnectionError, BlockingIOError):
            if self.peer is not None:
                os.write(self.peer, data)

    def later(self, seconds, data):
        """Plays a peer that needs that long, and hears nothing meanwhile."""
        select.select([], [], [], seconds)
        self.say(data)

    def accept(self):
        self.hang_up()
        connection = self.listener.accept()[0]
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peer = connection.detach()
        self.connections += 1

    def sources(self):
        return [each for each in (self.peer, self.listener) if each is not None]

    def serve_once(self):
        looked_at = time.monotonic()
        ready = select.select(self.sources(), [], [], 0)[0]
        if not ready:
            self.idle_at = looked_at
        elif ready[0] is self.listener:
            self.accept()
        else:
            data = b""
            with contextlib.suppress(ConnectionError):
                data = os.read(self.peer, 65536)
            if data:
                self.hear(data)
            else:
                self.hang_up()

    def serve(self):
        try:
            while self.is_open:
                with contextlib.suppress(OSError, ValueError):  # unplugged meanwhile
                    select.select(self.sources(), [], [], 0.005)
                with self.lock:
                    self.serve_once()
        except Exception as failure:
            self.failure = failure

    def close(self):
        self.is_open = False
        self.thread.join()
        self.unplug()
        if self.failure:
            raise self.failure


def project(rig, bus, types=(), program=None):
    """A project with this one bus. Without a program, its outputs can be set by hand."""
    folder = rig.project("idle", buses=[{"name": "field", **bus}],
                         tasks=[task(programs=["Main"], period="5ms")])
    (folder / "modules").mkdir()
    for number, text in enumerate(types):
        (folder / f"modules/{number}.yaml").write_text(text)
    if program:
        (folder / "main.st").write_text(program)
        settings = (folder / "plc.yaml").read_text()
        (folder / "plc.yaml").write_text(
            settings.replace('"application": "app.so"', '"sources": ["main.st"]'))
    return folder


def presence(daemon):
    return [module["present"] for module in daemon.status()["buses"][0]["modules"]]


def await_presence(daemon, *expected):
    wait_for(lambda: presence(daemon) == [bool(each) for each in expected])


def await_value(daemon, name, value):
    wait_for(lambda: daemon.get(name) == value)


def await_log(daemon, text):
    wait_for(lambda: text in daemon.log())
