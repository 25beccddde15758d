"""A round of 31 TBUS modules, on a pseudo-terminal that is paced at its baud rate."""
import subprocess

from figures_allocations import calls_by_thread_name
from harness import BUILD, HERE, Daemon, Figure, make_bundle, wait_for

TYPES = ["KAPP2-AI8", "KAPP2-DI16", "KAPP2-AO4", "KAPP2-DO8"]
MODULES = 31
ROUNDS = 15


def measure(folder):
    counts = folder / "counts"
    counts.touch()
    with subprocess.Popen([BUILD / "bench/paced_line", "115200", str(MODULES), str(ROUNDS)],
                          stdout=subprocess.PIPE, text=True) as line:
        try:
            bundle = make_bundle(folder, sources=[str(HERE / "apps/idle.c")], buses=[{
                "name": "field", "driver": "tbus", "port": line.stdout.readline().strip(),
                "period": "400ms", "modules": [{"type": TYPES[index % 4], "address": index + 1}
                                               for index in range(MODULES)]}])
            with Daemon(folder, bundle, PLCD_BENCH_COUNTS=str(counts),
                        LD_PRELOAD=str(BUILD / "bench/allocation_counter.so")) as daemon:
                wait_for(lambda: daemon.ask("status")["buses"][0]["state"] == "ok", pause=0.05)
                before = calls_by_thread_name(daemon, counts)["field"]
                daemon.ask("frames", bus="field")
                times = line.communicate(timeout=60)[0].split()
                calls = calls_by_thread_name(daemon, counts)["field"] - before
        finally:
            line.kill()
    if len(times) != 2:
        raise RuntimeError("the line heard a damaged frame")
    measured, wire = (int(time) / 1000 for time in times)
    yield Figure(f"round of {MODULES} modules at 115200 baud", measured / wire, "x",
                 f"{measured:.1f} ms; the wire and its gaps need {wire:.1f} ms", limit=1.1,
                 decimals=3)
    yield Figure("calls to the allocator on the bus's thread", calls, "",
                 "counted as in the group allocations", limit=0, decimals=0)
