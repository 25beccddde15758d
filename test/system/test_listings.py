"""Lists in pages, and what a caller below engineer may make them cost."""
import random

import pytest

from daemon_rig import Refused
from web_rig import Site, st_project

SOURCE = """
TYPE Phase : (Idle, Filling); END_TYPE
TYPE Row : STRUCT %s : INT; END_STRUCT END_TYPE
TYPE Sheet : STRUCT %s : Row; END_STRUCT END_TYPE
VAR_GLOBAL RETAIN batches : DINT; END_VAR
VAR_GLOBAL flags AT %%MW4 : WORD; END_VAR
PROGRAM Main
VAR
    phase : Phase;
    sheet : Sheet;
    grid : ARRAY[-1..1, 1..2000] OF INT;
    delay : TON;
END_VAR
VAR CONSTANT most : INT := 3; END_VAR
pump := switch;
END_PROGRAM
""" % (", ".join(f"cell{i}" for i in range(1000)), ", ".join(f"row{i}" for i in range(100)))
BUSES = [{"name": "rack", "driver": "sim", "modules": [
    {"type": "DIM716", "channels": {"in1": "switch"}},
    {"type": "DIM713", "channels": {"out1": "pump"}}]},
    *({"name": f"bus{i}", "driver": "sim", "period": "1s", "modules": [{"type": "DIM716"}] * 64}
      for i in range(4))]


def pages(caller, **keys):
    found = [caller.ask("vars", after="", **keys)]
    while found[-1]["next"] is not None:
        found.append(caller.ask("vars", after=found[-1]["next"], **keys))
    return [page["variables"] for page in found]


def names(caller, **keys):
    return [row["name"] for page in pages(caller, **keys) for row in page]


def check_pages_add_up_to_the_list(daemon, viewer):
    chance = random.Random(8)
    for text in "CELL999", "row7.cell1", "p", "nowhere":
        limit = chance.randint(40, 200)
        found = pages(viewer, filter=text, limit=limit)
        assert max(map(len, found)) <= limit and len(found) > 10, "no page looks at all names"
        shared = "name", "type", "task", "channel", "forced", "retained"
        assert [[row[key] for key in shared] for page in found for row in page] == [
            [row[key] for key in shared] for row in daemon.ask("vars", filter=text)]


def check_a_list_of_many_batches(daemon):
    values = {f"Main.sheet.row{row}.cell{cell}": row + cell
              for row in range(100) for cell in (9, 90, 999)}
    daemon.set(values)
    listed = {row["name"]: row["value"] for row in daemon.ask("vars", filter="cell9")}
    assert len(listed) == 11100
    assert {name: value for name, value in listed.items() if value != 0} == values


def check_the_tree(viewer):
    for limit in 1, 2, 200:
        assert names(viewer, parent="", limit=limit) == [
            "Main", "batches", "flags", "switch", "pump"]
    rows = {row["name"]: row for row in viewer.ask("vars", parent="Main")["variables"]}
    assert [row["kind"] for row in rows.values()] == [
        "enumeration", "structure", "array", "structure", "integer"]
    assert rows["Main.phase"]["enumerators"] == ["Idle", "Filling"]
    assert (rows["Main.grid"]["first"], rows["Main.grid"]["count"]) == (-1, 3)
    assert [name for name, row in rows.items() if row["constant"]] == ["Main.most"]
    last = viewer.ask("vars", parent="Main.grid[-1]", after="1998")
    assert [row["name"] for row in last["variables"]] == [
        "Main.grid[-1][1999]", "Main.grid[-1][2000]"] and last["next"] is None
    assert viewer.ask("vars", parent="Main.grid", after="9" * 30)["variables"] == []
    for name in "Main.grid[1,7]", "%MW4":
        assert names(viewer, filter=name) == [name]
    assert names(viewer, filter="Main.grid[2]") == []


def check_modules(daemon, viewer):
    everything = list(daemon.ask("io", all=True))
    second = [name for name in everything if name.startswith("bus3.64.")]
    assert list(viewer.ask("io", all=True, modules=["BUS3.64", "bus3.0"])) == second
    assert list(viewer.ask("io", all=True, modules=["bus3.64"], skip=1, limit=2)) == second[1:3]
    assert viewer.ask("io", modules=["rack.2"]) == {"pump": False}


def test_a_large_application_is_listed_in_pages_and_a_viewer_is_held_to_them(rig):
    site = Site(rig, st_project(rig, SOURCE, buses=BUSES))
    daemon, viewer = site.daemon, site.token("viewer")
    daemon.await_mode("RUN")
    check_pages_add_up_to_the_list(daemon, viewer)
    check_a_list_of_many_batches(daemon)
    check_the_tree(viewer)
    check_modules(daemon, viewer)

    assert len(viewer.ask("get", names=["Main.grid[0]", "pump"])["Main.grid[0]"]) == 2000
    for command, keys, words in (
            ("vars", {"filter": "nowhere"}, 'limit of 500 for a list; give "limit"'),
            ("io", {"all": True}, "more than 500 channels"),
            ("get", {"names": ["pump"] * 501}, "more than 500 names"),
            ("get", {"names": ["Main.grid"]}, "pass 4 KiB")):
        daemon.ask(command, **keys)
        with pytest.raises(Refused, match=words):
            viewer.ask(command, **keys)
    with pytest.raises(Refused, match='did you mean "phase"'):
        daemon.get("Main.phasse")
    for command, keys, words in (
            ("get", {"names": ["Main.phasse"]}, '^unknown name "Main.phasse"$'),
            ("vars", {"parent": "Mian"}, '^unknown name "Mian"$'),
            ("vars", {"parent": "pump"}, "neither an array nor a structure"),
            ("vars", {"limit": 201}, "from 1 to 200"),
            ("vars", {"after": "-1"}, "of an earlier page"),
            ("io", {"modules": ["rack.3"]}, "positions 0 to 2"),
            ("io", {"modules": [2]}, "a bus and a position"),
            ("io", {"modules": ["rack.1"] * 65}, "64 modules"),
            ("io", {"modules": ["rack.1"], "skip": -1}, "0 or more"),
            ("io", {"limit": 5}, 'need "modules"')):
        with pytest.raises(Refused, match=words):
            viewer.ask(command, **keys)
