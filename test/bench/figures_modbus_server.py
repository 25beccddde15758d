"""The Modbus server beside a bare libmodbus server, and what its load does to a 1 ms task.

The two servers take turns in short rounds under the same client, so that the machine's noise hits
both. Each round gives a ratio, and the figure is the median of those.
"""
import os
import subprocess
import time
from statistics import median

from harness import BUILD, HERE, Daemon, Figure, free_ports, make_bundle, run

ROUNDS = 15
MILLISECONDS = 200
LATENCY_ROUNDS = 7
SERVER_CPU = max(os.sched_getaffinity(0))
CLIENT_CPU = min(os.sched_getaffinity(0))


def load(port, clients, kind="read", milliseconds=MILLISECONDS):
    """Returns the requests per second."""
    return float(run("taskset", "--cpu-list", str(CLIENT_CPU), BUILD / "bench/modbus_load",
                     str(port), str(clients), str(milliseconds), kind))


def start(daemon):
    """The loop shares the task's CPU, and leaves the other to the clients."""
    daemon.task()
    os.sched_setaffinity(daemon.process.pid, {SERVER_CPU})
    if daemon.ask("status")["services"][0]["links"][0]["state"] != "open":
        raise RuntimeError(daemon.log.read_text())


def compare(name, ports, clients, kind="read", limit=None):
    rounds = [[load(port, clients, kind) for port in ports] for _ in range(ROUNDS)]
    ours, theirs = map(median, zip(*rounds))
    return Figure(name, median(baseline / plcd for plcd, baseline in rounds), "x",
                  f"plcd {ours:,.0f}/s, libmodbus {theirs:,.0f}/s", limit)


def measure_rates(folder, bundle, port):
    command = ["taskset", "--cpu-list", str(SERVER_CPU), BUILD / "bench/modbus_baseline"]
    with Daemon(folder, bundle) as daemon, \
            subprocess.Popen(command, stdout=subprocess.PIPE) as baseline:
        try:
            start(daemon)
            ports = port, int(baseline.stdout.readline())
            yield compare("time to read 125 registers, 1 client", ports, 1, limit=1)
            yield compare("time to read 125 registers, 32 clients", ports, 32, limit=1)
            yield compare("time to write a register, 1 client", ports, 1, "write")
        finally:
            baseline.terminate()


def latency_while(folder, bundle, activity):
    with Daemon(folder, bundle) as daemon:
        start(daemon)
        activity()
        task = daemon.task()
    if task["policy"] != "fifo":
        raise RuntimeError("this needs SCHED_FIFO; run it as root, or with an rtprio limit of 48")
    return task["latency_us"]["p50"]


def measure_latency(folder, bundle, port):
    activities = {
        "idle": lambda: time.sleep(0.5),
        "1 client reading": lambda: load(port, 1, milliseconds=500),
        "32 clients reading": lambda: load(port, 32, milliseconds=500),
        "32 clients writing": lambda: load(port, 32, "write", milliseconds=500),
    }
    rounds = [{name: latency_while(folder, bundle, activity)
               for name, activity in activities.items()} for _ in range(LATENCY_ROUNDS)]
    for name in list(activities)[1:]:
        yield Figure(f"task's median latency, {name}",
                     median(each[name] / each["idle"] for each in rounds), "x",
                     f"{median(each[name] for each in rounds):.1f} us, "
                     f"idle {median(each['idle'] for each in rounds):.1f} us", 1.2)


def measure(folder):
    port, = free_ports(1)
    bundle = make_bundle(
        folder / "project", sources=[str(HERE / "apps/registers.st")],
        tasks=[{"name": "scan", "period": "1ms", "cpu": SERVER_CPU, "programs": ["Main"]}],
        services={"modbus_server": {
            "listen": port, "holding_registers": [{"address": 0, "var": "Main.registers"}]}})
    yield from measure_rates(folder, bundle, port)
    yield from measure_latency(folder, bundle, port)
