"""The MQTT client under more changes than it can send: its rate, and what is left of the loop."""
import getpass
import os
import shutil
import subprocess
import time
from statistics import quantiles

from harness import Daemon, Figure, free_ports, make_bundle, wait_for, write_yaml

COUNT = 2000
SECONDS = 3
SOURCE = f"""PROGRAM Main
VAR cells : ARRAY[1..{COUNT}] OF DINT; i : INT; END_VAR
FOR i := 1 TO {COUNT} DO cells[i] := cells[i] + 1; END_FOR
END_PROGRAM
"""


def link(daemon):
    return daemon.ask("status")["services"][0]["links"][0]


def observe(folder, count, qos):
    """Returns the messages per second, and the 99th percentile of a reply's time in ms."""
    bundle = make_bundle(
        folder, sources=["main.st"], tasks=[{"name": "scan", "period": "10ms"}],
        services={"mqtt": {"qos": qos, "publish": [f"Main.cells[{i + 1}]" for i in range(count)]}})
    with Daemon(folder, "--config", folder / "plcd.yaml", bundle) as daemon:
        first = wait_for(lambda: link(daemon)["sent"])
        times = []
        began = time.monotonic()
        while (asked := time.monotonic()) < began + SECONDS:
            sent = link(daemon)["sent"]
            times.append(time.monotonic() - asked)
            time.sleep(0.003)
    return (sent - first) / SECONDS, quantiles(times, n=100)[98] * 1000


def measure(folder):
    port, = free_ports(1)
    write_yaml(folder / "plcd.yaml", {"services": {"mqtt": {"broker": f"127.0.0.1:{port}",
                                                            "id": "bench"}}})
    (folder / "main.st").write_text(SOURCE)
    (folder / "broker.conf").write_text(
        f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\nallow_anonymous true\n")
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin") or "mosquitto"
    with subprocess.Popen([program, "-c", folder / "broker.conf"],
                          stderr=subprocess.DEVNULL) as broker:
        try:
            idle_ms = observe(folder, 0, 1)[1]
            for qos in (1, 0):
                rate, reply_ms = observe(folder, COUNT, qos)
                yield Figure(f"messages with QoS {qos}", rate, "/s",
                             f"of {COUNT * 100:,} changes/s", decimals=0)
                yield Figure(f"p99 of a status request meanwhile, QoS {qos}", reply_ms, "ms",
                             f"with no values {idle_ms:.2f} ms")
        finally:
            broker.terminate()
