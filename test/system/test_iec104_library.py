"""Programs that build their own ASDUs and have callbacks, against scapy and then tshark."""
import contextlib
import random
import struct
import subprocess
import time

import pytest

from daemon_rig import BUILD, task, wait_for
from iec104_rig import (CONFIRMED, DEACTIVATED, DEACTIVATION, NEGATIVE, STATION, TERMINATED,
                        Station, point, time_fields, time_of)
from st_values import FIXTURES

pytest_plugins = ["iec104_rig"]

DENIED = CONFIRMED | NEGATIVE
TABLE = [point(500, "Main.flag", "M_SP_NA_1"), point(14, "Main.latch", "C_SC_NA_1")]


def tasks(period="2ms"):
    """The callbacks' task is not the fastest, which has the event handlers."""
    return {"tasks": [task(period=period), task("other", ["Other"], period="1ms")]}


@pytest.fixture(scope="module")
def applications(tmp_path_factory):
    folder = tmp_path_factory.mktemp("iec104")
    workshop = FIXTURES / "iec104/workshop.st"
    (folder / "edited.st").write_text("{define EDITED}\n" + workshop.read_text())
    sources = {"kapp2": ["--library", "codesys3", FIXTURES / "iec104/kapp2.st"],
               "workshop": [workshop], "edited": [folder / "edited.st"]}

    def build(name):
        if not (folder / name).exists():
            subprocess.run([BUILD / "bin/plcc", "--library", "iec104", "-o", folder / name,
                            *sources[name]], check=True)
        return (folder / name).read_bytes()
    return build


@pytest.fixture
def station(rig, applications, streams):
    with contextlib.ExitStack() as stack:
        yield Station(rig, applications("workshop"), stack, streams)


def do(station, job, values=None):
    station.daemon.set({**(values or {}), "Main.job": job})
    wait_for(lambda: station.daemon.get("Main.job") == "Idle")


def counters(station):
    return list(station.daemon.get("Iec60870104Status").values())


def values(items, ioa):
    return [each.value for each in items if each.ioa == ioa]


def await_journal(station, *texts):
    wait_for(lambda: all(map(station.daemon.plcctl("journal").stdout.__contains__, texts)))


def test_a_program_written_for_the_kapp2_runs_unchanged(station, applications):
    station.daemon = station.rig.start(station.project(
        [], {"application": applications("kapp2"), "tasks": [task(programs=["PLC_PRG"])]}))
    centre = station.begin()
    assert centre.ask("C_SE_NC_1", 300, scaled_value=10.5) == CONFIRMED
    assert centre.item()[:4] == ("M_ME_NC_1", 1, 200, 10.5)
    assert [each[:4] for each in centre.interrogate().values()] == [
        ("M_SP_NA_1", STATION, 100, 0), ("M_ME_NC_1", STATION, 200, 10.5)]
    assert centre.ask("C_SE_NC_1", 301, scaled_value=1) == 44 | NEGATIVE
    assert centre.ask("C_SC_NA_1", 300, scs=1) == 44 | NEGATIVE
    assert station.daemon.get("Setpoint") == 10.5 and counters(station) == [0, 0, 0]
    await_journal(station, "C_SE_NC_1 300", "10.5 to the program", "no callback has taken it")


def test_the_library_without_its_station_gets_a_warning(station):
    for keys in ({"services": {}}, {}):
        project = station.project([], {**tasks(), "buses": [], "libraries": ["iec104"], **keys})
        said = station.rig.plcctl("check", project).stderr
        assert ("add iec104 under services:" in said) == bool(keys)


def test_commands_reach_the_callbacks_only_if_they_may_move_the_plant(station):
    station.start([], tasks(), centres=[{"name": "north", "allow": ["127.0.0.1"]},
                                        {"name": "south", "allow": ["127.0.0.2"],
                                         "commands": False}])
    centre, daemon = station.begin(), station.daemon
    tag, encoded = time_fields(1_700_000_000.25), [0x1A, 0x4F, 13, 22, 14, 11, 23]
    centre.execute("C_SC_TA_1", 10, scs=1, qu=2, **tag)
    centre.execute("C_SE_TC_1", 10, scaled_value=-2.5, ql=100, **tag)
    assert [list(each.values()) for each in daemon.get("orders.single", "orders.setpoint")] == [
        [10, "C_SC_TA_1", True, 2, False, {"encodedValue": encoded}],
        [10, "C_SE_TC_1", -2.5, 100, False, {"encodedValue": encoded}]]
    assert centre.ask("C_SC_NA_1", 11) == DENIED
    assert centre.ask("C_SC_NA_1", 12) == 47 | NEGATIVE
    assert centre.ask("C_DC_NA_1", 10, dcs=2) == 44 | NEGATIVE
    assert centre.ask("C_SC_NA_1", 20) == CONFIRMED
    for number in range(30):
        centre.send("C_SE_NC_1", 14, scaled_value=number)
    assert [centre.item()[1:4] for _ in range(30)] == [(CONFIRMED, 14, i) for i in range(30)]
    assert centre.ask("C_SC_NA_1", 10, scs=1, s_or_e=1) == DENIED
    assert centre.ask("C_SE_NC_1", 10, scaled_value=1, action=1) == DENIED
    assert centre.ask("C_SC_NA_1", 10, DEACTIVATION, scs=1) == DEACTIVATED | NEGATIVE
    assert centre.ask("C_SC_NA_1", 10, header={"test": 1}, scs=1) == DENIED
    assert centre.ask("C_SE_NC_1", 10, scaled_value=float("inf")) == DENIED
    south = station.begin("127.0.0.2")
    assert south.ask("C_SC_NA_1", 10, scs=1) == DENIED
    assert list(south.interrogate()) == [1001, 1002]
    daemon.ask("stop")
    assert centre.ask("C_SC_NA_1", 10, scs=1) == DENIED
    assert centre.ask("C_IC_NA_1", qoi=STATION) == DENIED
    daemon.ask("start")
    centre.execute("C_SC_NA_1", 10)
    assert daemon.get("orders.calls") == 37
    await_journal(station, "iec104 north", "the program has refused it", "it is a selection",
                  "may not give commands", "not in RUN")


def test_each_type_goes_out_as_it_was_built(station):
    centre = station.serve([], tasks())
    centre.execute("C_SC_NA_1", 10)
    then, start = 2_222_222_222, time.time()
    assert centre.ask("C_CS_NA_1", **time_fields(then)) == CONFIRMED
    centre.execute("C_SC_NA_1", 10)
    first = len(centre.frames)
    do(station, "EachType")
    events = centre.take_events(1 + 48 + 1)
    items = {each.ioa: each for each in (centre.item() for _ in range(3))}
    sent = {frame[6]: frame[6:].hex(" ") for frame in centre.frames[first:]}
    assert sent[1] == "01 01 c1 07 01 02 ff ff ff 81"
    assert sent[30] == "1e 01 03 00 01 00 1e 00 00 00 00 00 80 00 01 01 00"
    assert sent[13] == "0d b0 03 00 01 00 01 00 00" + " 00 00 c0 bf 01" * 48
    assert sent[45] == "2d 01 0a 00 01 00 2d 00 00 0d"
    assert (events[-1].value, items[63].value) == (2.5, 7)
    assert time_of(events[-1]) == time_of(items[63])
    assert -0.1 <= time_of(events[-1]) / 1000 - then <= time.time() - start + 0.1


def test_local_time_tags_agree_with_the_calendar(station):
    station.rig.environment["TZ"] = "CET-1CEST,M3.5.0,M10.5.0/3"
    centre = station.serve([], tasks(), time_zone="local")
    centre.execute("C_SC_NA_1", 10)
    chance = random.Random(56)
    moments = [0, 2**64 - 1, 4_102_444_800_000, 946_684_800_000, 951_825_600_000, 978_303_599_999,
               *(chance.randrange(946_684_800_000, 4_102_000_000_000) for _ in range(94))]
    do(station, "Times", {"Main.moments": moments})
    events = centre.take_events(100)
    assert [each.fields.iv_time for each in events] == [1] * 3 + [0] * 97
    for moment, event in zip(moments[3:], events[3:]):
        tag = event.fields
        assert time_of(event) == moment + (1 + tag.su) * 3_600_000
        assert tag.weekday == time.gmtime(time_of(event) // 1000).tm_wday + 1
        assert tag.month in (3, 10) or tag.su == (3 < tag.month < 10)


def test_mistakes_fail_and_are_counted_and_a_leak_stops_nothing(station):
    centre = station.serve([], tasks())
    centre.execute("C_SE_NC_1", 10)
    do(station, "Mistakes")
    assert station.daemon.get("Main.outcomes") == [False] * 18
    assert counters(station) == [0, 0, 17]
    wait_for(lambda: "17 calls rejected" in station.daemon.log())
    do(station, "Leak")
    assert counters(station) == [0, 200 - 128, 17]
    do(station, "Reply")
    assert [each.ioa for each in centre.take_events(2)] == [5, 4]
    assert list(centre.interrogate()) == [1001, 1002]
    assert centre.ask("C_SC_NA_1", 21) == 44 | NEGATIVE
    centre.control("stopdt").control("startdt")
    assert list(centre.interrogate()) == [1001, 1002]
    do(station, "Reply")
    assert station.daemon.get("Main.has_replied") is False


def test_data_waits_for_a_centre_and_each_loss_is_counted(station):
    station.start([], tasks(), queue=600)
    do(station, "Flood")
    assert station.daemon.get("Main.taken") == 1000 and counters(station) == [500, 0, 0]
    station.await_link(queued=600, lost=400)
    wait_for(lambda: "500 dropped" in station.daemon.log())
    centre = station.begin()
    assert list(centre.interrogate()) == [1001, 1002]
    assert values(centre.events, 3) == list(range(401, 1001))


def test_two_tasks_send_at_once_and_nothing_is_lost_or_reordered(station):
    centre = station.serve([], tasks("1ms"), k=200)
    station.daemon.set({"goal": 100, "Other.goal": 2000})
    sent = {1: [], 2: []}
    for _ in range(2100):
        ioa, value = struct.unpack_from("<Hxf", centre.read(), 12)
        sent[ioa].append(value)
    assert sent == {1: list(range(1, 101)), 2: list(range(1, 2001))}


def test_a_long_answer_arrives_whole_and_one_that_is_too_long_says_so(station):
    centre = station.serve([], tasks(), k=3)
    station.daemon.set({"answers.length": 1000})
    centre.acknowledges = False
    assert centre.ask("C_IC_NA_1", qoi=STATION + 1) == CONFIRMED
    station.daemon.await_cycles(20)
    centre.acknowledges = True
    centre.acknowledge()
    assert [struct.unpack_from("<BxxxH", centre.read(), 8) for _ in range(1001)] == [
        *((STATION + 1, ioa) for ioa in range(1001, 2001)), (TERMINATED, 0)]
    station.daemon.set({"answers.length": 3000})
    assert centre.ask("C_IC_NA_1", qoi=STATION) == CONFIRMED
    while (frame := centre.read())[6] != 100:
        pass
    assert frame[8] == TERMINATED | NEGATIVE and counters(station)[0] > 0
    assert centre.ask("C_IC_NA_1", qoi=STATION + 2) == DENIED


def test_the_table_serves_its_addresses_and_the_program_the_rest(station):
    centre = station.serve(TABLE, tasks())
    centre.execute("C_SC_NA_1", 14, scs=1)
    assert centre.ask("C_SE_NC_1", 14) == 47 | NEGATIVE
    assert station.daemon.get("Main.latch", "orders.calls") == [True, 0]
    centre.execute("C_SC_NA_1", 10)
    assert centre.ask("C_SC_NA_1", 99) == 47 | NEGATIVE
    assert sorted(centre.interrogate()) == [500, 1001, 1002]
    assert not centre.interrogate(qoi=STATION + 2)
    station.daemon.set({"Main.flag": True, "goal": 1})
    assert sorted(each.ioa for each in centre.take_events(2)) == [1, 500]
    station.daemon.ask("stop")
    assert list(centre.interrogate()) == [500]


def test_a_command_that_a_stop_overtakes_is_refused_and_never_carried_out(station):
    station.daemon = daemon = station.rig.start(station.project([], tasks("1h")))
    wait_for(lambda: daemon.get("iec104.Internal.bulletin.epoch"))
    centre = station.begin()
    centre.send("C_SC_NA_1", 10)
    wait_for(lambda: daemon.get("iec104.Internal.inbox.count") == 1)
    centre.send("C_IC_NA_1", qoi=STATION)
    centre.control("testfr")
    daemon.set({"Main.says_farewell": True})
    daemon.ask("stop")
    assert sorted(centre.item()[:2] for _ in range(2)) == [("C_IC_NA_1", DENIED),
                                                           ("C_SC_NA_1", DENIED)]
    assert centre.event().ioa == 9
    daemon.ask("start")
    wait_for(lambda: daemon.status()["tasks"][0]["cycles"] == 2)
    assert daemon.get("orders.calls") == 0
    await_journal(station, "taken back before the program had it")


def test_a_crash_refuses_the_command_and_a_load_begins_anew(station):
    station.start([], tasks())
    daemon = station.daemon
    daemon.set({"goal": 3})
    station.await_link(queued=3)
    daemon.load(station.project([], tasks()))
    daemon.set({"goal": 2})
    centre = station.begin()
    assert values(centre.take_events(5), 1) == [1, 2, 3, 1, 2]
    centre.items.clear()
    assert centre.ask("C_SC_NA_1", 13) == DENIED
    daemon.await_mode("SAFE")
    await_journal(station, "has not answered, though it may have had it")
    assert centre.ask("C_IC_NA_1", qoi=STATION) == DENIED
    daemon.load(station.project([], tasks()))
    assert centre.item().type == "M_EI_NA_1"
    centre.execute("C_SC_NA_1", 10)


def test_a_damaged_outbox_is_logged_and_does_the_station_no_harm(station):
    centre = station.serve([], tasks())
    daemon, outbox = station.daemon, "iec104.Internal.outbox"
    centre.execute("C_SC_NA_1", 10)
    daemon.ask("stop")
    stamp, chance = daemon.get(f"{outbox}.last_stamp"), random.Random(8)
    good = bytes.fromhex("010103000100 070000 01")
    cases = [(1, 255, good, 300), (1, 10, good, 20), (1, 10, good, 2**32 - 1), (9, 10, good, 24),
             (1, 10, b"\1\x7f" + good[2:], 24), (2, 10, b"\xee" + good[1:], 24), (1, 0, b"", 14),
             *((chance.randrange(4), 10, chance.randbytes(10), 24) for _ in range(10)),
             (1, 10, good, 24)]
    for stamp, (kind, size, asdu, total) in enumerate(cases, stamp + 1):
        record = struct.pack("<QIBB", stamp, 0, kind, size) + asdu
        daemon.set({f"{outbox}.last_stamp": stamp, f"{outbox}.size": total,
                    **{f"{outbox}.records[{i}]": byte for i, byte in enumerate(record)}})
    assert centre.event()[:4] == ("M_SP_NA_1", 3, 7, 1)
    assert "look for a stray pointer" in daemon.log()


def test_an_online_change_loses_nothing_and_registers_the_new_instances(station, applications):
    centre = station.serve([], tasks())
    daemon = station.daemon
    edited = station.project(TABLE, {**tasks(), "application": applications("edited")})
    station.rig.bundle(edited)
    centre.execute("C_SC_NA_1", 10)
    daemon.set({"goal": 10**6})
    daemon.load(edited, online=True)
    daemon.await_cycles()
    daemon.set({"goal": 0})
    count = daemon.get("Main.count")
    events = centre.take_events(count + 1)
    assert values(events, 1) == list(range(1, count + 1)) and values(events, 8) == [0]
    assert centre.item().type == "M_EI_NA_1"
    do(station, "Reply")
    assert centre.event().ioa == 4
    assert [centre.ask("C_SC_NA_1", ioa) for ioa in (20, 21)] == [47 | NEGATIVE, CONFIRMED]


def test_a_shadow_sends_nothing_and_its_promotion_repeats_nothing(station, applications):
    centre = station.serve([], tasks())
    daemon = station.daemon
    daemon.load(station.project([], {**tasks(), "application": applications("edited")}),
                shadow=True)
    daemon.await_cycles(110)
    daemon.plcctl("shadow", "promote")
    assert centre.ask("C_SC_NA_1", 21) == CONFIRMED
    assert daemon.get("Main.has_marked") and not centre.events
    daemon.load(station.project([], tasks()), shadow=True)
    assert centre.ask("C_SC_NA_1", 20) == 44 | NEGATIVE
    daemon.set({"goal": 10**6})
    centre.receive()
    daemon.plcctl("shadow", "promote")
    daemon.await_cycles()
    daemon.set({"goal": 0})
    count = daemon.get("Main.count")
    assert [each[2:4] for each in centre.take_events(count)] == [
        (1, number) for number in range(1, count + 1)]
    assert centre.ask("C_SC_NA_1", 20) == CONFIRMED
    assert daemon.get("orders.calls") == 3 and not centre.events
