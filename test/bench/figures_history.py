"""What the history can store, and what a trend over a million points costs a Modbus client.

Ten variables change in every cycle of a 250 us task until they have a million points together, and
the trend shows all ten. The client runs in a process of its own, and rounds with and without trends
take turns.
"""
import json
import multiprocessing
import socket
import struct
import time
from statistics import median, quantiles

from harness import HERE, Daemon, Figure, free_ports, make_bundle, wait_for

NAMES = [f"Main.waves[{index}]" for index in range(10)]
POINTS = 1_000_000
ROUNDS = 5
ROUND_SECONDS = 0.4


def link(daemon):
    return next(each for each in daemon.ask("status")["services"]
                if each["name"] == "history")["links"][0]


def count_stored(daemon):
    """Exports everything. Returns the samples and the seconds that it took."""
    file, count, from_ms, start = wait_for(daemon.connect), 0, 0, time.monotonic()
    while from_ms is not None:
        print(json.dumps({"command": "history", "names": NAMES, "format": "csv",
                          "from_ms": from_ms}), file=file, flush=True)
        reply = json.loads(file.readline())
        text = file.read(reply["payload"])
        count += text.count("\n") - 1 - text.count(",\n")
        from_ms = reply["result"]["next_ms"]
    return count, time.monotonic() - start


def poll_modbus(port):
    """Returns the microseconds of each request, one a millisecond."""
    times, end = [], time.monotonic() + ROUND_SECONDS
    with socket.create_connection(("127.0.0.1", port)) as connection:
        while (start := time.monotonic()) < end:
            connection.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 10))
            if len(connection.recv(256)) != 29:
                raise RuntimeError("the Modbus server refused")
            times.append((time.monotonic() - start) * 1e6)
            time.sleep(0.001)
    return times


def time_trend(daemon):
    start = time.monotonic()
    daemon.ask("history", names=NAMES)
    return (time.monotonic() - start) * 1000


def measure_trends(daemon, port):
    idle, busy, trends = [], [], []
    with multiprocessing.Pool(1) as client:
        for _ in range(ROUNDS):
            idle += client.apply(poll_modbus, [port])
            polling = client.apply_async(poll_modbus, [port])
            while not polling.ready():
                trends.append(time_trend(daemon))
            busy += polling.get()
    yield Figure("a trend over a million points", median(trends), "ms",
                 f"the slowest of {len(trends)}: {max(trends):.0f} ms", 200, 0)
    yield Figure("Modbus median during trends", median(busy) / median(idle), "x",
                 f"{median(busy):.0f} us, idle {median(idle):.0f} us")
    busy_99, idle_99 = (quantiles(times, n=100)[-1] / 1000 for times in (busy, idle))
    yield Figure("Modbus 99th percentile during trends", busy_99, "ms",
                 f"idle {idle_99:.2f} ms", 10)


def measure(folder):
    port, = free_ports(1)
    bundle = make_bundle(
        folder / "project", sources=[str(HERE / "apps/waves.st")],
        tasks=[{"name": "scan", "period": "250us", "watchdog": "5s", "programs": ["Main"]}],
        services={"history": {"variables": NAMES, "flush": "1s"}, "modbus_server": {
            "listen": port, "holding_registers": [{"address": 0, "var": "Main.registers"}]}})
    with Daemon(folder, bundle) as daemon:
        daemon.task()
        start = time.monotonic()
        while link(daemon)["samples"] < POINTS and daemon.task():
            time.sleep(0.2)
        daemon.ask("stop")
        seconds = time.monotonic() - start
        made = daemon.ask("status")["tasks"][0]["cycles"] * len(NAMES)
    with Daemon(folder) as daemon:
        stored, export_seconds = count_stored(daemon)
        yield Figure("time for each sample stored", seconds / stored * 1e6, "us",
                     f"{stored / seconds:,.0f}/s, all that the task made", 100, 0)
        yield Figure("samples missing after a restart", made - stored, "", f"of {made:,}", 0, 0)
        yield Figure("bytes for each sample", link(daemon)["bytes"] / stored, "",
                     "a REAL has 4", decimals=1)
        yield Figure("an export of them all", export_seconds, "s", "")
        daemon.ask("start")
        yield from measure_trends(daemon, port)
