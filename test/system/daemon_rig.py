"""Starts daemons on projects of the tests' own, and talks to them."""
import contextlib
import json
import os
import re
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

from daemon_tape import Tape
from processes import descriptors, threads

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PLCD_BUILD", ROOT / "build"))
SANITIZE = os.environ.get("PLCD_SANITIZE", "")
APPS = ROOT / "test/system/apps"

# Only a failure takes this long.
PATIENCE = 60
SANITIZER_REPORT = re.compile(r"Sanitizer|runtime error:")


def wait_for(condition):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    pause = 0.0002
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.01)
    return value


def outputs(motor=False, lamp=False, valve=False, spare=False, speed_ma=0):
    """The output bytes of the rack below."""
    return struct.pack("<BBHH", motor | lamp << 1, valve | spare << 1,
                       round(speed_ma / 20 * 0xFFFF), 0)


RUNNING = outputs(motor=True, valve=True, speed_ma=20)
SAFE_AT_START = outputs(lamp=True, speed_ma=4)
SAFE = outputs(lamp=True, valve=True, speed_ma=4)  # the valve holds
BUTTON_BYTE, LEVEL_BYTE = 1, 12


def rack_modules():
    return [
        {"type": "DIM716", "channels": {"in1": "button"}},
        {"type": "DIM713", "channels": {"out1": {"name": "motor", "safe": False},
                                        "out2": {"name": "lamp", "safe": True}}},
        {"type": "DIM713", "channels": {"out1": {"name": "valve", "safe": "hold"},
                                        "out2": "spare"}},
        {"type": "AIM730", "channels": {"state1": {"name": "level", "on_loss": 4},
                                        "out1": {"name": "speed", "safe": 4}}},
    ]


def task(name="control", programs=("Main",), **keys):
    """Its watchdog is too long for a loaded machine to trip it."""
    timing = {} if "event" in keys else {"period": "2ms"}
    return {"name": name, "programs": programs, "watchdog": "30s", **timing, **keys}


class Refused(Exception):
    pass


class Client:
    """One connection to the control socket."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.socket.settimeout(PATIENCE)
        self.reader = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.reader.close()
        self.socket.close()

    def send(self, command, payload=b"", **keys):
        request = {"command": command, **keys, **({"payload": len(payload)} if payload else {})}
        self.socket.sendall(json.dumps(request).encode() + b"\n" + payload)

    def receive(self):
        reply = json.loads(self.reader.readline())
        if "error" in reply:
            raise Refused(reply["error"])
        return reply["result"]

    def ask(self, command, **keys):
        self.send(command, **keys)
        return self.receive()


class Daemon:
    """One run of plcd."""

    def __init__(self, rig, command, socket_path):
        self.rig = rig
        self.socket_path = socket_path
        self.log_path = rig.new_path("log")
        with open(self.log_path, "wb") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log,
                                            stderr=log, env=rig.environment)

    def log(self):
        return self.log_path.read_text(errors="replace")

    def connect(self):
        return Client(self.socket_path)

    def ask(self, command, **keys):
        with self.connect() as client:
            return client.ask(command, **keys)

    def status(self):
        return self.ask("status")

    def get(self, *names):
        """The value of one name, or a list for several."""
        values = self.ask("get", names=names)
        return values[names[0]] if len(names) == 1 else [values[name] for name in names]

    def set(self, values):
        self.ask("set", values=values)

    def load(self, project, **keys):
        """Returns the mode. An identical project would pass for a load that disturbs nothing."""
        result = self.ask("load", payload=self.rig.bundle(project), **keys)
        assert result["loaded"]
        return result["mode"]

    def await_mode(self, mode):
        """Returns the status."""
        return wait_for(lambda: (status := self.status())["mode"] == mode and status)

    def await_cycles(self, count=3, index=0):
        first = self.status()["tasks"][index]["cycles"]
        wait_for(lambda: self.status()["tasks"][index]["cycles"] >= first + count)

    def plcctl(self, *arguments, status=0):
        return self.rig.plcctl("--socket", self.socket_path, *arguments, status=status)

    def plcctl_json(self, *arguments):
        return json.loads(self.plcctl("--json", *arguments).stdout)

    # Both leave out what comes with the journal's first record, and then stays.
    def descriptor_count(self):
        return sum("journal.db" not in link for link in descriptors(self.process.pid))

    def thread_count(self):
        return sum("chores" not in each["Name"] for each in threads(self.process.pid).values())

    def await_exit(self):
        return self.process.wait(PATIENCE)

    def terminate(self):
        self.process.terminate()
        assert self.await_exit() == 0, self.log()

    def discard(self):
        """Not even SIGKILL ends a real-time thread that spins in the kernel."""
        if self.process.poll() is None:
            for thread in os.listdir(f"/proc/{self.process.pid}/task"):
                with contextlib.suppress(ProcessLookupError):
                    os.sched_setscheduler(int(thread), os.SCHED_OTHER, os.sched_param(0))
            self.process.kill()
            self.await_exit()

    def kill(self):
        self.process.kill()
        assert self.await_exit() == -signal.SIGKILL, self.log()


class Compiler:
    """Builds each of the applications in apps/ once."""

    def __init__(self, folder):
        self.folder = folder

    def build(self, name, *defines):
        path = self.folder / "-".join([name, *defines, "app.so"])
        if not path.exists():
            subprocess.run(["cc", "-std=gnu11", "-D_GNU_SOURCE", "-O1", "-g", "-shared", "-fPIC",
                            "-funwind-tables", "-Wall", f"-I{ROOT}/include",
                            *(f"-D{each}" for each in defines), "-o", path, f"{name}.c"],
                           cwd=APPS, check=True)
        return path


class Rig:
    """A folder with a state, a recorded rack, and the daemons that a test starts there."""

    def __init__(self, folder, compiler):
        self.folder = folder
        self.compiler = compiler
        self.state = folder / "state"
        self.daemons = []
        self.tapes = []
        self.endings = []  # called once the daemons are gone
        self.bundles = {}
        self.path_count = 0
        self.tape = self.new_tape()
        self.environment = dict(os.environ)
        for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"):
            self.environment[name] = f"{os.environ.get(name, '')}:log_path={folder}/sanitizer"

    def new_path(self, stem):
        self.path_count += 1
        return self.folder / f"{stem}{self.path_count}"

    def new_tape(self):
        self.tapes.append(Tape(self.new_path("tape")))
        return self.tapes[-1]

    def bus(self, name="rack", tape=None, modules=None, **keys):
        """Without `period`, it runs with the fastest task."""
        return {"name": name, "driver": str(BUILD / "test/recorder.so"),
                "port": str((tape or self.tape).path), "modules": modules or rack_modules(), **keys}

    def project(self, application="panel", **keys):
        """Writes a project around a name in apps/ or the bytes of a shared object. No two are
        identical."""
        folder = self.new_path("project")
        folder.mkdir()
        if isinstance(application, str):
            application = self.compiler.build(application).read_bytes()
        (folder / "app.so").write_bytes(application)
        settings = {"name": "rig", "application": "app.so", "tasks": [task()],
                    "buses": [self.bus()], **keys}
        settings.setdefault("description", folder.name)
        (folder / "plc.yaml").write_text(json.dumps(settings, indent=1))
        return folder

    def bundle(self, project):
        """Packs a project without the checks of `plcctl build`, as `plcctl load` does."""
        if project not in self.bundles:
            path = self.new_path("socket")
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(str(path))
                listener.listen()
                listener.settimeout(PATIENCE)
                with subprocess.Popen([BUILD / "bin/plcctl", "--socket", path, "load", project],
                                      stdout=subprocess.DEVNULL, env=self.environment) as sender:
                    with listener.accept()[0] as peer, peer.makefile("rb") as reader:
                        self.bundles[project] = reader.read(
                            json.loads(reader.readline())["payload"])
                        peer.sendall(b'{"result": {"mode": "RUN"}}\n')
                assert sender.returncode == 0
        return self.bundles[project]

    def plcctl(self, *arguments, status=0):
        result = subprocess.run([BUILD / "bin/plcctl", *map(str, arguments)], text=True,
                                capture_output=True, env=self.environment, timeout=PATIENCE)
        assert not SANITIZER_REPORT.search(result.stderr), result.stderr
        assert result.returncode == status, result.stderr
        return result

    def launch(self, *arguments, host=None, prefix=(), state=None, socket_path=None):
        """Starts plcd, with `host` as its plcd.yaml, and does not wait for it."""
        config = self.new_path("plcd.yaml")
        config.write_text(json.dumps(host or {}))
        socket_path = socket_path or self.folder / "socket"
        command = [*prefix, BUILD / "bin/plcd", "--config", config, "--socket", socket_path,
                   "--state-dir", state or self.state, *arguments]
        self.daemons.append(Daemon(self, command, socket_path))
        return self.daemons[-1]

    def start(self, *arguments, **options):
        daemon = self.launch(*arguments, **options)
        wait_for(lambda: "plcd: ready on" in daemon.log() or daemon.process.poll() is not None)
        assert daemon.process.returncode is None, daemon.log()
        return daemon

    def run(self, application="panel", **keys):
        """Starts a daemon on a new project, and waits until that drives the rack."""
        daemon = self.start(self.project(application, **keys))
        self.await_outputs(RUNNING)
        return daemon

    def await_outputs(self, image):
        wait_for(lambda: self.tape.last() == image)

    def close(self):
        """Fails unless each daemon ends in good order and no sanitizer has spoken."""
        for tape in self.tapes:
            tape.shared.hangs = False
        try:
            for daemon in self.daemons:
                if daemon.process.returncode is None:
                    daemon.terminate()
        finally:
            for daemon in self.daemons:
                daemon.discard()
                print(daemon.log()[-4000:])
            with contextlib.ExitStack() as endings:
                for ending in self.endings:
                    endings.callback(ending)
            reports = [path.read_text(errors="replace") for path in self.folder.glob("sanitizer*")]
            reports += filter(SANITIZER_REPORT.search, map(Daemon.log, self.daemons))
            assert not reports, "\n".join(reports)
