"""Projects around apps/signals.c, and what their history and their traces hold."""
import contextlib
import csv
import json
import signal
from datetime import datetime

from daemon_rig import Refused, task, wait_for
from processes import threads

PROGRAMS = "Main", "Other", "Kept"


def noise(count):
    return [f"Main.noise[{index}]" for index in range(count)]


def signals(rig, *defines, period="1ms", **keys):
    keys.setdefault("tasks", [task(programs=PROGRAMS, period=period)])
    return rig.project(rig.compiler.build("signals", *defines).read_bytes(), **keys)


def recording(rig, variables, *defines, period="1ms", tasks=None, **settings):
    return signals(rig, *defines, period=period, **({"tasks": tasks} if tasks else {}),
                   services={"history": {"variables": variables, **settings}})


def link(daemon):
    return daemon.status()["services"][0]["links"][0]


def series(daemon, name, **keys):
    return daemon.ask("history", names=[name], **{"points": 100000, **keys})["series"][name]


def lines(points):
    """The runs of points between gaps."""
    runs = [[]]
    for point in points:
        if point[1] is None:
            runs.append([])
        else:
            runs[-1].append(point)
    return [run for run in runs if run]


def values(points):
    return [value for _, value in points]


def await_lines(daemon, name, count, length=3):
    """Returns them once there are that many, and the last has that length."""
    return wait_for(lambda: len(runs := lines(series(daemon, name))) >= count and
                    len(runs[-1]) >= length and runs)


def assert_counts(points):
    """Each line of a counter has every cycle. Its last value may come again, at the present."""
    for line in lines(points):
        counts = values(line[:-1] if len(line) > 1 and line[-1][1] == line[-2][1] else line)
        assert counts == [counts[0] + index for index in range(len(counts))]


def parse_csv(text):
    heading, *rows = csv.reader(text.splitlines())
    assert heading == ["time", "variable", "value"]
    return [(round(datetime.fromisoformat(time).timestamp() * 1000), name,
             float(value) if value else None) for time, name, value in rows]


def pieces(daemon, names, **keys):
    with daemon.connect() as client:
        while keys.get("from_ms", 0) is not None:
            client.send("history", names=names, format="csv", **keys)
            reply = json.loads(client.reader.readline())
            if "error" in reply:
                raise Refused(reply["error"])
            assert reply["result"]["content_type"] == "text/csv; charset=utf-8"
            yield parse_csv(client.reader.read(reply["payload"]).decode())
            keys["from_ms"] = reply["result"]["next_ms"]


def exported(daemon, name, **keys):
    return [[time, value] for piece in pieces(daemon, [name], **keys) for time, _, value in piece]


@contextlib.contextmanager
def stalled(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def stall(daemon, cycles):
    """Stops the supervisor while the first task runs at least that many cycles."""
    runner = daemon.status()["runner_pid"]
    with stalled(daemon):
        first = task_sleeps(runner)
        wait_for(lambda: task_sleeps(runner) > first + cycles)


def task_sleeps(runner):
    for status in threads(runner).values():
        if "control" in status["Name"]:
            return int(status["voluntary_ctxt_switches"])
    raise AssertionError("the task has no thread")
