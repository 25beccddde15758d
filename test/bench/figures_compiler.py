"""What Structured Text costs: instructions per scan, and the time to check and to build.

Each program in scans/ has a twin written in C, and both must reach the same known checksums.
"""
import statistics
import time
from pathlib import Path
from typing import Iterator

from harness import BUILD, HERE, Figure, count_instructions, run

PLCC = BUILD / "bin/plcc"
SCANS = HERE / "scans"
CHECKSUMS = {"pid": {1000: "83D8D679", 100000: "01B7593C"},
             "timers": {1000: "255780EA", 100000: "D0BE68C7"}}

# One unit of a library: a type, a function and a block that use most of the language.
UNIT = """\
TYPE Sample{n} : STRUCT
    value : REAL := 1.5;
    stamp : TIME;
    label : STRING(20) := 'none';
END_STRUCT END_TYPE

FUNCTION Mean{n} : REAL
VAR_IN_OUT samples : ARRAY[0..7] OF Sample{n}; END_VAR
VAR i : INT; END_VAR
FOR i := 0 TO 7 DO
    Mean{n} := Mean{n} + samples[i].value / 8.0;
END_FOR
END_FUNCTION

FUNCTION_BLOCK Filter{n}
VAR_INPUT in : REAL; mode : BYTE; END_VAR
VAR_OUTPUT out : REAL; text : STRING; END_VAR
VAR samples : ARRAY[0..7] OF Sample{n}; next : INT; hold : TON; END_VAR
hold(IN := NOT hold.Q AND mode.0, PT := T#100ms); (* paces the samples *)
IF hold.Q THEN
    samples[next].value := LIMIT(-100.0, in * 2.0 + out / 4.0, 100.0);
    samples[next].stamp := TIME();
    next := (next + 1) MOD 8;
END_IF
CASE SHR(mode, 1) AND 16#03 OF
0: out := Mean{n}(samples);
1, 2: text := CONCAT(LEFT(samples[next].label, 4), REAL_TO_STRING(out));
ELSE out := SEL(in > out, in, out);
END_CASE
END_FUNCTION_BLOCK
"""
PROGRAM = "PROGRAM Main VAR f : Filter0; END_VAR f(in := 1.0, mode := 1); END_PROGRAM\n"


def instructions(program: Path, scans: int) -> int:
    return count_instructions(program.parent, program, str(scans))


def per_scan(program: Path, name: str, *sources: object) -> float:
    run("cc", "-O2", "-ffp-contract=off", "-I", BUILD / "include", SCANS / "driver.c", *sources,
        "-o", program)
    for scans, wanted in CHECKSUMS[name].items():
        if run(program, str(scans)).strip() != wanted:
            raise RuntimeError(f"{program.name} does not reach {wanted} after {scans} scans")
    return (instructions(program, 11000) - instructions(program, 1000)) / 10000


def scan_figure(folder: Path, name: str) -> Figure:
    application = folder / f"{name}.so"
    run(PLCC, "-o", application, SCANS / f"{name}.st")
    compiled = per_scan(folder / f"{name}_st", name, SCANS / "application.c", application)
    twin = per_scan(folder / f"{name}_c", name, SCANS / f"{name}.c")
    return Figure(f"{name}: instructions per scan, over C's", compiled / twin, "times",
                  f"{compiled:.0f} against {twin:.0f}", 1.5)


def library(folder: Path, lines: int) -> Path:
    path = folder / f"library{lines}.st"
    count = -(-lines // UNIT.count("\n"))
    path.write_text("".join(UNIT.format(n=n) for n in range(count)) + PROGRAM)
    return path


def median_ms(*commands: tuple) -> list[float]:
    """The commands take turns, so that a change of load hits them alike."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(9):
        for command, samples in zip(commands, times):
            start = time.perf_counter()
            run(*command)
            samples.append(1000 * (time.perf_counter() - start))
    return [statistics.median(samples) for samples in times]


def measure(folder: Path) -> Iterator[Figure]:
    for name in CHECKSUMS:
        yield scan_figure(folder, name)
    one, usual, tenfold = (library(folder, lines) for lines in (1, 30000, 300000))
    small, medium, large = median_ms(*[(PLCC, "--check", path) for path in (one, usual, tenfold)])
    yield Figure("checking 30,000 lines", medium, "ms", f"31 lines {small:.0f} ms", 300)
    yield Figure("checking 300,000 lines, over 30,000", large / medium, "times",
                 f"{large:.0f} ms against {medium:.0f} ms", 12)
    sizes = []
    for source in one, usual:
        run(PLCC, "--c", folder / "program.c", source)
        sizes.append(len((folder / "program.c").read_text().splitlines()))
    yield Figure("lines of C that 30,000 unused lines add", sizes[1] - sizes[0], "lines",
                 f"{sizes[0]} lines without them", 0)
    alone, beside = median_ms(*[(PLCC, "-o", folder / "a.so", path) for path in (one, usual)])
    yield Figure("building a program beside 30,000 unused lines", beside, "ms",
                 f"alone {alone:.0f} ms")
