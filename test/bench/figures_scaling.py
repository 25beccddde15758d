"""Ten times the variables, points, modules and source: time and memory beside the usual size.

The usual size is 10,000 variables in 50 programs of 60 lines, 1,000 points each for Modbus and
IEC 104, and 64 modules.
"""
import time
from statistics import median

from figures_footprint import memory_mib
from figures_iec104 import Centre
from harness import (BUILD, Daemon, Figure, count_instructions, free_ports, make_bundle, run,
                     wait_for)

FACTOR, ROUNDS = 10, 3
PROGRAMS, POINTS = 50, 1000


def program(index):
    names = ", ".join(f"v{number}" for number in range(200))
    work = "".join(f"IF v{number} > 9 THEN v{number} := v{number + 1} * 0.5; END_IF\n"
                   for number in range(57))
    return (f"PROGRAM P{index} VAR {names} : REAL; END_VAR\n"
            f"{work}o{index} := i{index};\nEND_PROGRAM\n")


def bus(number):
    """Its channels are those of 50 programs."""
    def module(kind, terminal, name, position):
        return {"type": kind, "channels": {
            f"{terminal}{1 + index // 32}": f"{name}{number * PROGRAMS + index}"
            for index in range(position, PROGRAMS, 32)}}

    return {"name": f"bus{number}", "driver": "sim", "period": "50ms", "modules": [
        module(*kind, position) for kind in (("DIM716", "in", "i"), ("DIM713", "out", "o"))
        for position in range(32)]}


def timed(action):
    began = time.monotonic()
    result = action()
    return (time.monotonic() - began) * 1000, result


def observe(folder, size):
    """Returns the figures by their names and units."""
    folder.mkdir()
    (folder / "main.st").write_text("".join(map(program, range(size * PROGRAMS))))
    names = [f"P{index // 20}.v{index % 20}" for index in range(size * POINTS)]
    modbus_port, iec104_port = free_ports(2)
    build_ms, bundle = timed(lambda: make_bundle(
        folder, sources=["main.st"], tasks=[{
            "name": "scan", "period": "50ms", "watchdog": "30s",
            "programs": [f"P{index}" for index in range(size * PROGRAMS)]}],
        buses=[bus(number) for number in range(size)], services={
            "modbus_server": {"listen": f"127.0.0.1:{modbus_port}", "holding_registers": [
                {"address": 2 * index, "var": name} for index, name in enumerate(names)]},
            "iec104": {"listen": f"127.0.0.1:{iec104_port}", "points": [
                {"ioa": 1 + index, "var": name, "type": "M_ME_NC_1"}
                for index, name in enumerate(names)]}}))
    check_ms = median(timed(lambda: run(BUILD / "bin/plcctl", "check", bundle))[0]
                      for _ in range(9))
    with Daemon(folder / "daemon") as daemon:
        daemon.ask("status")
        load_ms = timed(lambda: daemon.load(bundle))[0]
        wait_for(lambda: daemon.task()["cycles"] > 20, pause=0.1)
        centre = Centre(iec104_port)
        return {("building", "ms"): build_ms, ("checking the bundle", "ms"): check_ms,
                ("loading it", "ms"): load_ms,
                ("PSS of both processes", "MiB"): memory_mib(daemon, "Pss"),
                ("an interrogation", "ms"):
                    median(centre.interrogate(len(names))[0] for _ in range(9)),
                ("a status", "ms"): median(timed(daemon.task)[0] for _ in range(9))}


def measure(folder):
    rounds = [[observe(folder / f"{size}.{number}", size) for size in (1, FACTOR)]
              for number in range(ROUNDS)]
    for name, unit in rounds[0][0]:
        usual, large = (median(each[index][name, unit] for each in rounds) for index in (0, 1))
        yield Figure(name, large / usual, "x", f"{usual:.1f} {unit}, and {large:.1f} {unit}",
                     FACTOR, decimals=1)
    usual, large = (count_instructions(folder, BUILD / "bin/plcctl", "check",
                                       folder / f"{size}.0/bench.plcb") for size in (1, FACTOR))
    yield Figure("plcctl's instructions in that check", large / usual, "x",
                 f"{usual:,} and {large:,}", FACTOR)
