"""How late a 1 ms task wakes, beside cyclictest.

The two take turns in short rounds, so that the machine's noise hits both. Each round gives a
ratio of medians, and the figure is the median of those.
"""
import os
import time
from statistics import median

from harness import HERE, ROOT, Daemon, Figure, make_bundle, run

ROUNDS = 11
SECONDS = 1
PRIORITY = 20
FIFO_PRIORITY = 10 + PRIORITY
CPU = max(os.sched_getaffinity(0))
RACK = {"name": "rack", "driver": "sim", "task": "scan", "modules": [
    {"type": "DIM716", "channels": {"in1": "stimulus"}},
    {"type": "DIM713", "channels": {"out1": "response"}}]}


def run_plcd(folder, bundle):
    """Returns the latencies in us, and the status."""
    with Daemon(folder, bundle) as daemon:
        daemon.task()
        time.sleep(SECONDS)
        return daemon.task()["latency_us"], daemon.ask("status")


def run_cyclictest(status):
    """Takes the locking that plcd got."""
    if status["tasks"][0]["policy"] != "fifo":
        raise RuntimeError("this needs SCHED_FIFO; run it as root, or with an rtprio limit of 48")
    options = ["--policy=fifo", f"--priority={FIFO_PRIORITY}"]
    options += ["--mlockall"] if status["memory_locked"] else []
    # plcd leaves /dev/cpu_dma_latency alone; with --default-system both see the same idle states.
    output = run("cyclictest", *options, "--default-system", "--threads=1", f"--affinity={CPU}",
                 "--interval=1000", f"--loops={1000 * SECONDS}", "--nsecs", "--verbose")
    rows = [line.split(":") for line in output.splitlines()]
    samples = sorted(int(row[2]) / 1000 for row in rows if row[0].strip() == "0")
    return {"p50": median(samples), "p99": samples[len(samples) * 99 // 100]}


def compare(name, ours, theirs, key, limit=None):
    ratio = median(a[key] / b[key] for a, b in zip(ours, theirs))
    return Figure(name, ratio, "x", f"plcd {median(each[key] for each in ours):.1f} us, "
                  f"cyclictest {median(each[key] for each in theirs):.1f} us", limit)


def measure(folder):
    tasks = [{"name": "scan", "period": "1ms", "priority": PRIORITY, "cpu": CPU}]
    alone = make_bundle(folder / "alone", tasks=tasks, sources=[str(HERE / "apps/idle.c")])
    with_bus = make_bundle(folder / "with_bus", tasks=tasks, buses=[RACK],
                           sources=[str(ROOT / "examples/reaction/reaction.c")])
    task, baseline, chain = [], [], []
    for _ in range(ROUNDS):
        latency, status = run_plcd(folder / "alone", alone)
        task.append(latency)
        baseline.append(run_cyclictest(status))
        chain.append(run_plcd(folder / "with_bus", with_bus)[0])
    yield compare("median", task, baseline, "p50", 1.2)
    yield compare("99th percentile", task, baseline, "p99")
    yield compare("median behind a synchronous bus", chain, baseline, "p50")
