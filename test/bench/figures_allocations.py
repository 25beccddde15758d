"""Calls to the allocator on the task and bus threads of a real daemon.

They are counted from before the first cycle to after the stop, while a client does all that
reaches those threads. A task and a bus that do allocate show that the counter works.
"""
import struct
import sys

from harness import BUILD, HERE, Daemon, Figure, make_bundle, wait_for

sys.path.append(str(HERE.parent / "system"))
from processes import thread_ids  # noqa: E402

CYCLES = 2000
PROJECT = {
    "sources": [str(HERE / "apps/busy.c")],
    "autostart": False,
    "timer": "100ms",
    "tasks": [{"name": "scan", "period": "1ms", "programs": "Busy"},
              {"name": "pulse", "event": "Busy.pulse", "programs": "Follower"},
              {"name": "control_task", "period": "10ms", "programs": "Control"}],
    "links": [{"from": "Busy.count", "to": "Follower.count"}],
    "buses": [
        {"name": "rack", "driver": "sim", "task": "scan", "flush": True, "modules": [
            {"type": "DIM713", "channels": {"out1": "lamp", "out2": "spare"}},
            {"type": "AIM730", "channels": {"out1": "speed"}}]},
        {"name": "field", "driver": "sim", "period": "5ms", "modules": [
            {"type": "KAPP2-AI8", "channels": {"in1": {"name": "level", "on_loss": 4}}}]},
        {"name": "control_bus", "driver": str(BUILD / "bench/allocating_driver.so"),
         "period": "10ms"}],
    "simulation": {"models": [{"type": "lag", "to": "level", "time_constant": "1s", "from": "lamp"},
                              {"type": "noise", "to": "level", "amplitude": 0.1}]},
}


def calls_by_thread_name(daemon, counts):
    calls = dict(struct.iter_unpack("iI", counts.read_bytes()))
    return {name: calls.get(thread, 0)
            for pid in daemon.pids() for name, thread in thread_ids(pid).items()}


def operate(daemon):
    """True once the task has run long enough."""
    daemon.ask("set", values={"Busy.setpoint": 1, "spare": True, "level": 5})
    daemon.ask("backplane", action="release", names=["level"])
    daemon.ask("force", values={"lamp": False, "level": 7, "Busy.setpoint": 2})
    daemon.ask("backplane", action="lose", bus="field", position=1)
    daemon.ask("vars")
    daemon.ask("unforce")
    daemon.ask("backplane", action="return", bus="field", position=1)
    return daemon.task()["cycles"] >= CYCLES


def measure(folder):
    counts = folder / "counts"
    counts.touch()
    with Daemon(folder, make_bundle(folder, **PROJECT), PLCD_BENCH_COUNTS=str(counts),
                LD_PRELOAD=str(BUILD / "bench/allocation_counter.so")) as daemon:
        # Once a task has answered, its thread is set up.
        daemon.ask("vars")
        before = calls_by_thread_name(daemon, counts)
        daemon.ask("start")
        daemon.ask("watch", file=daemon.connect(), names=["Busy.count", "level"])
        wait_for(lambda: operate(daemon), pause=0.05)
        daemon.ask("stop")
        after = calls_by_thread_name(daemon, counts)
        status = daemon.ask("status")
    for path, rows, work in [("cycle", status["tasks"], "cycles"),
                             ("bus", status["buses"], "transactions")]:
        *calls, control = (after[row["name"]] - before[row["name"]] for row in rows)
        if control == 0 or not all(row[work] for row in rows):
            raise RuntimeError(f"nothing can be said of the {path} path: {control} calls, {rows}")
        yield Figure(f"{path} path, {sum(row[work] for row in rows[:-1])} {work}", sum(calls), "",
                     f"{control} in the control's {rows[-1][work]} {work}", limit=0, decimals=0)
