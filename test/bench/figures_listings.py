"""What a viewer's largest reads take, in an application of 100,000 globals and 1,024 modules."""
import http.client
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from harness import Daemon, Figure, make_bundle, write_yaml

GLOBALS = 100000
ROUNDS = 21
LIMIT_MS = 10
NAMES = [f"measured_value_{index}" for index in range(GLOBALS)]
SOURCE = "VAR_GLOBAL\n" + "".join(f"{name} : REAL := 1.2345678;\n" for name in NAMES) + """END_VAR
PROGRAM Main VAR table : ARRAY[1..1024] OF REAL := [1024(1.2345678)]; END_VAR END_PROGRAM
"""
BUSES = [{"name": f"bus{index}", "driver": "sim", "period": "1s",
          "modules": [{"type": "AIM730"}] * 64} for index in range(16)]
REQUESTS = (
    ("a page of 200 variables", "vars", {"parent": "", "limit": 200}),
    ("a page of a search that finds nothing", "vars", {"filter": "nowhere", "limit": 200}),
    ("the whole list, refused", "vars", {}),
    ("get of 500 names", "get", {"names": NAMES[:500]}),
    ("get of 4 KiB of REALs", "get", {"names": ["Main.table"]}),
    ("get of a misspelt name", "get", {"names": ["measured_valeu_7"]}),
    ("io of 64 modules", "io", {"all": True, "details": True,
                                "modules": [f"bus0.{index + 1}" for index in range(64)]}),
)


def time_ms(connection, token, command, keys, rounds=ROUNDS):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    body = json.dumps(keys).encode()
    times = []
    for _ in range(rounds):
        started = time.monotonic()
        connection.request("POST", f"/api/v1/{command}", body, headers)
        response = connection.getresponse()
        reply = response.read()
        times.append(1000 * (time.monotonic() - started))
        if response.status not in (200, 422):
            raise RuntimeError(reply)
    return median(times)


def longest_wait_ms(daemon, work):
    longest = 0
    while not work.done():
        started = time.monotonic()
        daemon.ask("faults")
        longest = max(longest, time.monotonic() - started)
    return 1000 * longest


def measure(folder):
    (folder / "main.st").write_text(SOURCE)
    bundle = make_bundle(folder, sources=["main.st"], buses=BUSES,
                         tasks=[{"name": "control", "period": "1ms", "watchdog": "30s"}])
    write_yaml(folder / "plcd.yaml", {"web": {"listen": "127.0.0.1:0"}})
    with Daemon(folder / "daemon", "--config", folder / "plcd.yaml", bundle) as daemon:
        viewer, engineer = (daemon.ask("user", action="token", name=role, role=role)["token"]
                            for role in ("viewer", "engineer"))
        daemon.task()
        port = re.search(r"listening on \S+:(\d+)", daemon.log.read_text())[1]
        connection = http.client.HTTPConnection("127.0.0.1", int(port))
        with ThreadPoolExecutor() as pool:
            whole = pool.submit(time_ms, connection, engineer, "vars", {}, rounds=3)
            longest_ms = longest_wait_ms(daemon, whole)
        whole_ms = whole.result()
        yield Figure("longest wait of another client", longest_ms, "ms",
                     f"during an engineer's whole list of {whole_ms:.0f} ms", decimals=0)
        for name, command, keys in REQUESTS:
            yield Figure(name, time_ms(connection, viewer, command, keys), "ms",
                         f"an engineer's whole list {whole_ms:.0f} ms", LIMIT_MS, decimals=1)
        connection.close()
