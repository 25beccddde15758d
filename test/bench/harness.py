"""What the groups of figures share: the figure itself, projects and daemons."""
import contextlib
import json
import os
import re
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = Path(os.environ.get("PLCD_BUILD", ROOT / "build"))
PATIENCE = 30
# Or the benchmarks would operate a real controller.
os.environ.pop("PLCD_HOST", None)


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    baseline: str
    limit: float | None = None  # None: shown for comparison only
    decimals: int = 2

    def text(self, number):
        return f"{number:.{self.decimals}f} {self.unit}".strip()

    def is_missed(self):
        return self.limit is not None and not self.value <= self.limit


def run(*command):
    """Returns what the command prints."""
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(f"{command[0]} failed with status {result.returncode}: {result.stderr}")
    return result.stdout


def count_instructions(folder, *command):
    """Those of its own process, and not of its children."""
    profile = folder / "callgrind.out"
    run("valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={profile}", *command)
    return int(re.findall(r"^summary: (\d+)", profile.read_text(), re.M)[0])


def wait_for(condition, pause=0.0005):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never came true")
        time.sleep(pause)
    return value


def free_ports(count):
    with contextlib.ExitStack() as probes:
        return [probes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
                for _ in range(count)]


def write_yaml(path, tree):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(tree))


def build_bundle(project, bundle):
    run(BUILD / "bin/plcctl", "build", project, "-o", bundle)
    return bundle


def make_bundle(folder, **keys):
    """Builds the project whose plc.yaml has these keys."""
    write_yaml(folder / "plc.yaml", {"name": "bench", **keys})
    return build_bundle(folder, folder / "bench.plcb")


class Daemon:
    """A plcd whose socket and state are in `folder`, for a `with` statement."""

    def __init__(self, folder, *arguments, **environment):
        folder.mkdir(exist_ok=True)
        self.path = folder / "plcd.sock"
        self.log = folder / "plcd.log"
        self.files = []
        with open(self.log, "w") as log:
            self.started = time.monotonic()
            self.process = subprocess.Popen(
                [BUILD / "bin/plcd", "--config", BUILD / "share/plcd/plcd.yaml", "--state-dir",
                 folder / "state", "--socket", self.path, *arguments],
                stderr=log, env={**os.environ, **environment})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for file in self.files:
            file.close()
        self.process.terminate()
        self.process.wait()

    def connect(self):
        """Returns a new connection as a file, or None if nothing listens yet."""
        if self.process.poll() is not None:
            raise RuntimeError(self.log.read_text())
        with socket.socket(socket.AF_UNIX) as connection:
            if connection.connect_ex(str(self.path)) != 0:
                return None
            connection.settimeout(PATIENCE)
            self.files.append(connection.makefile("rw"))
        return self.files[-1]

    def ask(self, command, file=None, data=b"", **keys):
        file = file or (self.files[0] if self.files else wait_for(self.connect))
        print(json.dumps({"command": command, **keys}), file=file, flush=True)
        file.buffer.write(data)
        file.buffer.flush()
        reply = json.loads(file.readline())
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["result"]

    def load(self, bundle, **keys):
        data = bundle.read_bytes()
        return self.ask("load", data=data, payload=len(data), **keys)

    def task(self):
        """The status of the first task."""
        status = self.ask("status")
        if status["mode"] != "RUN":
            raise RuntimeError(f"{status['mode']}: {status['cause']}")
        return status["tasks"][0]

    def pids(self):
        return [pid for pid in (self.process.pid, self.ask("status")["runner_pid"]) if pid]
