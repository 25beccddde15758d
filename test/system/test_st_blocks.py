"""The standard blocks follow their timing diagrams, on seeded random inputs."""
import itertools
import operator
import random

pytest_plugins = ["offline_rig"]

# With one cycle an hour, the milliseconds of TIME() wrap in cycle 1194.
CYCLES = 1300
HOUR_MS = 3600_000


def signal(generator, changes):
    flips = [generator.random() < changes for _ in range(CYCLES)]
    return list(itertools.accumulate(flips, operator.xor))


def record(desk, inputs, instances, outputs):
    """Calls the `instances` in each cycle, and gives the course of each of the `outputs`."""
    tables = "".join(f"{name} : ARRAY[1..{CYCLES}] OF BOOL := {[int(level) for level in levels]};\n"
                     for name, levels in inputs.items())
    declarations = "".join(f"{name} : {block};\n" for name, (block, _) in instances.items())
    calls = "".join(f"{name}({arguments});\n" for name, (_, arguments) in instances.items())
    stores = "".join(f"seen[{i}][n] := TO_LINT({output});\n" for i, output in enumerate(outputs))
    desk.write("main.st", f"""
        PROGRAM Main
        VAR n : INT; seen : ARRAY[0..{len(outputs) - 1}] OF ARRAY[1..{CYCLES}] OF LINT;
        {tables} {declarations} END_VAR
        n := n + 1;
        {calls} {stores}
        END_PROGRAM
        CONFIGURATION Plant
        TASK hourly(INTERVAL := T#1h, PRIORITY := 1);
        PROGRAM Main WITH hourly : Main;
        END_CONFIGURATION""")
    names = [f"Main.seen[{i}]" for i in range(len(outputs))]
    seen = desk.json("sim", "main.st", "--cycles", CYCLES, *(f"--print={name}" for name in names))
    return {output: seen[name] for output, name in zip(outputs, names)}


def ages(levels):
    """For each cycle, its level and how many cycles ago that began."""
    return [(level, age) for level, run in itertools.groupby(levels) for age, _ in enumerate(run)]


def on_delay(levels, preset):
    return [(level and age >= preset, min(age, preset) * level) for level, age in ages(levels)]


def off_delay(levels, preset):
    first = levels.index(True)
    return [(False, 0)] * first + [(level or age < preset, 0 if level else min(age, preset))
                                   for level, age in ages(levels[first:])]


def pulse(levels, preset):
    start, was_on = None, False
    for now, edge in enumerate(rising(levels)):
        start = now if edge and not was_on else start
        was_on = start is not None and now - start < preset
        yield was_on, now - start if was_on else preset * levels[now]


def rising(levels):
    return [now and not before for before, now in zip([False] + levels, levels)]


def test_timers_keep_their_presets_also_across_the_wrap_of_the_clock(desk):
    levels = signal(random.Random(1), 0.2)
    levels[1185:1200] = [False] * 7 + [True] * 8
    timers = {f"{prefix}{block}_{preset}": (prefix + block, model, preset, unit)
              for block, model in (("TON", on_delay), ("TOF", off_delay), ("TP", pulse))
              for prefix, unit in (("", HOUR_MS), ("L", HOUR_MS * 10**6)) for preset in (0, 4)}
    instances = {name: (block, f"IN := a[n], PT := T#{preset}h")
                 for name, (block, _, preset, _) in timers.items()}
    instances["clock"] = ("RTC", "EN := a[n], PDT := DT#1970-01-02-00:00")
    seen = record(desk, {"a": levels}, instances,
                  [f"{name}.{output}" for name in timers for output in ("Q", "ET")]
                  + ["clock.Q", "clock.CDT", "TIME()", "LTIME()"])
    for name, (_, model, preset, unit) in timers.items():
        assert list(zip(seen[f"{name}.Q"], seen[f"{name}.ET"])) == [
            (q, hours * unit) for q, hours in model(levels, preset)], name
    assert seen["clock.Q"] == levels
    assert seen["clock.CDT"] == [(86400 + 3600 * age) * level for level, age in ages(levels)]
    assert seen["LTIME()"] == [n * HOUR_MS * 10**6 for n in range(CYCLES)]
    assert seen["TIME()"] == [n * HOUR_MS % 2**32 for n in range(CYCLES)]


def count(ups, downs, resets, loads, preset, lowest, highest):
    value = 0
    for up, down, reset, load in zip(rising(ups), rising(downs), resets, loads):
        value = 0 if reset else preset if load else min(max(value + up - down, lowest), highest)
        yield value


def test_counters_count_edges_up_to_the_ends_of_their_types(desk):
    generator = random.Random(2)
    up, down, never = signal(generator, 0.6), signal(generator, 0.6), [False] * CYCLES
    reset, load = ([generator.random() < 0.03 for _ in range(CYCLES)] for _ in range(2))
    ranges = {"": (-2**15, 2**15 - 1), "_DINT": (-2**31, 2**31 - 1), "_LINT": (-2**63, 2**63 - 1),
              "_UDINT": (0, 2**32 - 1), "_ULINT": (0, 2**64 - 1)}
    instances, expected = {}, {}
    for suffix, (lowest, highest) in ranges.items():
        instances[f"u{suffix}"] = (f"CTU{suffix}", "CU := up[n], RESET := reset[n], PV := 3")
        values = list(count(up, never, reset, never, 3, lowest, highest))
        expected |= {f"u{suffix}.CV": values, f"u{suffix}.Q": [value >= 3 for value in values]}
        for name, preset in (f"low{suffix}", lowest + 2), (f"high{suffix}", highest - 2):
            instances[f"d_{name}"] = (f"CTD{suffix}",
                                      f"CD := down[n], LOAD := load[n], PV := {preset}")
            values = list(count(never, down, never, load, preset, lowest, highest))
            expected |= {f"d_{name}.CV": values, f"d_{name}.Q": [value <= 0 for value in values]}
            instances[name] = (f"CTUD{suffix}", "CU := up[n], CD := down[n], R := reset[n], "
                                                f"LD := load[n], PV := {preset}")
            values = list(count(up, down, reset, load, preset, lowest, highest))
            expected |= {f"{name}.CV": values, f"{name}.QU": [value >= preset for value in values],
                         f"{name}.QD": [value <= 0 for value in values]}
    seen = record(desk, {"up": up, "down": down, "reset": reset, "load": load}, instances, expected)
    for output, values in expected.items():
        assert [value % 2**64 for value in seen[output]] == [
            value % 2**64 for value in values], output


def latch(sets, resets, set_wins):
    state = False
    for on, off in zip(sets, resets):
        state = set_wins if on and off else on or (state and not off)
        yield state


def test_triggers_and_bistables_follow_their_inputs(desk):
    generator = random.Random(3)
    a, b = [False] + signal(generator, 0.4)[1:], [True] + signal(generator, 0.4)[1:]
    claimed = list(latch(a, b, True))
    expected = {
        "rise.Q": rising(b), "fall.Q": [False] + rising([not level for level in a])[1:],
        "sets.Q1": claimed, "sets_too.Q1": claimed,
        "resets.Q1": list(latch(a, b, False)), "resets_too.Q1": list(latch(a, b, False)),
        "guard.BUSY": [before and now for before, now in zip([False] + claimed, claimed)]}
    assert record(desk, {"a": a, "b": b}, {
        "rise": ("R_TRIG", "CLK := b[n]"), "fall": ("F_TRIG", "CLK := a[n]"),
        "sets": ("SR", "S1 := a[n], R := b[n]"), "sets_too": ("SR", "SET1 := a[n], RESET := b[n]"),
        "resets": ("RS", "S := a[n], R1 := b[n]"),
        "resets_too": ("RS", "SET := a[n], RESET1 := b[n]"),
        "guard": ("SEMA", "CLAIM := a[n], RELEASE := b[n]")}, expected) == expected
