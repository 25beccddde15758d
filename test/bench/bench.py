"""Measures plcd, and prints each figure beside its target and a baseline from the same run.

Each figures_GROUP.py in this folder has a `measure(folder)` that yields harness.Figure values.
Arguments choose groups; the default is all. The exit status is 1 if a target is missed, or if
a group raises RuntimeError because it cannot measure.
"""
import importlib
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from harness import HERE

ROW = "  {:<52} {:>10}  {:<18} {:<8} {}"


def describe_machine():
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} CPUs, "
            f"Linux {platform.release()}, load {os.getloadavg()[0]:.1f}")


def show(figure):
    target = "" if figure.limit is None else f"at most {figure.text(figure.limit)}"
    verdict = "" if figure.limit is None else "MISSED" if figure.is_missed() else "met"
    print(ROW.format(figure.name, figure.text(figure.value), target, verdict, figure.baseline),
          flush=True)


def run_group(group):
    """Returns what was missed."""
    module = importlib.import_module(f"figures_{group}")
    print(f"\n{group}: {module.__doc__.splitlines()[0]}", flush=True)
    missed = []
    with tempfile.TemporaryDirectory(prefix="plcd-bench-") as folder:
        try:
            for figure in module.measure(Path(folder)):
                show(figure)
                missed += [f"{group}: {figure.name}"] if figure.is_missed() else []
        except RuntimeError as error:
            print(f"  not measured: {error}")
            missed.append(f"{group}: not measured")
    return missed


def main(chosen):
    groups = sorted(path.stem.removeprefix("figures_") for path in HERE.glob("figures_*.py"))
    if set(chosen) - set(groups):
        sys.exit(f"the groups are: {', '.join(groups)}")
    print(describe_machine())
    print(ROW.format("FIGURE", "MEASURED", "TARGET", "", "BASELINE"))
    missed = [name for group in chosen or groups for name in run_group(group)]
    print("\nMISSED: " + "; ".join(missed) if missed else "\nEvery target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
