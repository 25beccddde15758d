"""The memory of examples/tank, and the time from starting plcd to its first cycle."""
import re
import time
from pathlib import Path
from statistics import median

from harness import BUILD, ROOT, Daemon, Figure, build_bundle, run, wait_for

STARTS = 15


def memory_mib(daemon, kind):
    text = "".join(Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in daemon.pids())
    return sum(map(int, re.findall(rf"^{kind}: +(\d+) kB", text, re.M))) / 1024


def memory_figures(folder, bundle):
    with Daemon(folder / "empty") as daemon:
        empty = {kind: memory_mib(daemon, kind) for kind in ("Pss", "Rss")}
    with Daemon(folder / "tank", bundle) as daemon:
        # As the demo does.
        wait_for(lambda: daemon.ask("io") and daemon.ask("vars") and daemon.task()["cycles"] > 200,
                 pause=0.1)
        locked = "locked" if daemon.ask("status")["memory_locked"] else "not locked"
        for kind, limit in [("Pss", 12), ("Rss", None)]:
            yield Figure(f"{kind.upper()} of both processes, {locked}", memory_mib(daemon, kind),
                         "MiB", f"plcd with no project {empty[kind]:.1f} MiB", limit, decimals=1)


def first_cycle_ms(folder, *arguments):
    """An upper bound: it ends when a client has seen the cycle."""
    with Daemon(folder, *arguments) as daemon:
        wait_for(lambda: daemon.task()["cycles"] > 0)
        return 1000 * (time.monotonic() - daemon.started)


def bare_start_ms():
    started = time.monotonic()
    run(BUILD / "bin/plcd", "--version")
    return 1000 * (time.monotonic() - started)


def start_figures(folder, bundle):
    fresh, stored, bare = zip(*((first_cycle_ms(folder / str(i), bundle),
                                 first_cycle_ms(folder / str(i)), bare_start_ms())
                                for i in range(STARTS)))
    for name, times in [("stored project", stored), ("bundle into a new state", fresh)]:
        yield Figure(f"first cycle, {name}", median(times), "ms",
                     f"plcd --version {median(bare):.1f} ms; slowest of {STARTS} starts "
                     f"{max(times):.1f} ms", limit=100, decimals=1)


def measure(folder):
    bundle = build_bundle(ROOT / "examples/tank", folder / "tank.plcb")
    yield from memory_figures(folder, bundle)
    yield from start_figures(folder, bundle)
