"""The source tree is as docs/architecture.md says, judged by what the object files refer to."""
import graphlib
import re
import subprocess
from collections import defaultdict

import pytest

from daemon_rig import BUILD, ROOT

pytestmark = pytest.mark.tooling

# Where the compiler recurses as the language does. Each counts as one file.
RECURSIONS = [r"src/compiler/sema/.*",
              r"src/compiler/syntax/parse_(expression|instructions)",
              r"src/compiler/plcopen/(body|sequence_code|sequence_read)",
              r"src/compiler/emit/c_(expressions|statements)"]


def part_of(file):
    return "/".join(file.split("/")[:2])


@pytest.fixture(scope="module")
def uses():
    """From each C file, without its ending, to those whose symbols it needs."""
    files = [str(path.relative_to(ROOT))[:-2] for top in ("src", "hal", "plugins")
             for path in (ROOT / top).rglob("*.c")]
    listing = subprocess.run(["nm", "-APg", *(f"{file}.o" for file in files)], cwd=BUILD / "obj",
                             text=True, capture_output=True, check=True).stdout
    homes, needs = defaultdict(list), defaultdict(list)
    for file, symbol, kind in re.findall(r"^(\S+)\.o: (\S+) (\w)", listing, re.M):
        if kind == "U":
            needs[file].append(symbol)
        else:
            homes[symbol].append(file)

    def find(file, symbol):
        near = [home for home in homes[symbol] if part_of(home) == part_of(file)]
        return near or [home for home in homes[symbol] if home.startswith("src/")]

    return {file: {home for symbol in needs[file] for home in find(file, symbol)} for file in files}


@pytest.fixture(scope="module")
def table():
    """From each folder in the table of the source tree to the words under Uses."""
    section = (ROOT / "docs/architecture.md").read_text().split("## The source tree")[1]
    rows = re.findall(r"^\| (`.*?) \|.*\|(.*)\|$", section.split("\n## ")[0], re.M)
    return {folder: set(re.findall(r"\w+", used))
            for folders, used in rows for folder in re.findall(r"`(.*?)`", folders)}


def test_no_files_depend_on_each_other_in_a_circle(uses):
    def node(file):
        return next((pattern for pattern in RECURSIONS if re.fullmatch(pattern, file)), file)

    graph = defaultdict(set)
    for file, others in uses.items():
        graph[node(file)] |= {node(other) for other in others} - {node(file)}
    assert "src/daemon/controller" in graph["src/daemon/operation"]
    graphlib.TopologicalSorter(graph).prepare()


def test_the_table_names_every_part_and_nothing_else(uses, table):
    assert {part_of(file) for file in uses} - set(table) == set()
    assert [folder for folder in table if not (ROOT / folder).is_dir()] == []


def test_a_part_uses_only_what_its_row_leads_to(uses, table):
    def allowed(part):
        named = {f"src/{word}" for word in table[part]} & set(table)
        return {part}.union(*map(allowed, named))

    assert {(file, other) for file, others in uses.items() for other in others
            if part_of(other) not in allowed(part_of(file))} == set()
