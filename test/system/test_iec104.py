"""The IEC 104 station against scapy. tshark must then accept every frame that the station sent."""
import contextlib
import random
import struct
import time

import pytest
from scapy.contrib.scada.iec104 import IEC104_S_Message, IEC104_U_Message

from daemon_rig import APPS, Refused, task, wait_for
from iec104_rig import (CONFIRMED, COUNTERS, DEACTIVATED, DEACTIVATION, NEGATIVE, STATION,
                        TERMINATED, HungUp, Station, complaints, dissect, point, time_fields,
                        time_of)
from modbus_server_rig import compile_st

pytest_plugins = ["iec104_rig"]

DENIED = CONFIRMED | NEGATIVE
FLAG = [point(1, "Main.flag", "M_SP_TB_1")]
COUNT = [point(1, "Main.count", "M_ME_TE_1")]
BURST = [point(100, "Main.burst", "M_ME_NB_1")]
FAST = {"tasks": [task(period="500us")]}


@pytest.fixture(scope="module")
def application(tmp_path_factory):
    return compile_st(APPS / "bay.st", tmp_path_factory.mktemp("bay"))


@pytest.fixture
def station(rig, application, streams):
    with contextlib.ExitStack() as stack:
        yield Station(rig, application, stack, streams)


def brief(item):
    return item.ioa, item.value, item.flags


def swapped(bits):
    """scapy shows a bit string's first octet as the highest. That holds the bits 1 to 8."""
    return int.from_bytes(bits.to_bytes(4, "little"), "big")


def burst(first, last):
    return [(100 + i, count) for count in range(first, last + 1) for i in range(10)]


def pairs(items):
    return [(item.ioa, item.value) for item in items]


# ---- Monitoring ----

def test_every_type_is_sent_as_an_event_and_plain_in_an_interrogation(station, tmp_path):
    forms = [("flag", "M_SP_NA_1", "M_SP_TB_1", True, 1),
             ("position", "M_DP_NA_1", "M_DP_TB_1", 2, 2),
             ("word_bits", "M_BO_NA_1", "M_BO_TB_1", 0x81000042, swapped(0x81000042)),
             ("ratio", "M_ME_NA_1", "M_ME_TD_1", -0.25, -8192),
             ("steps", "M_ME_NB_1", "M_ME_TE_1", -1234, -1234),
             ("volts", "M_ME_NC_1", "M_ME_TF_1", 110.5, 110.5),
             ("energy", "M_IT_NA_1", "M_IT_TB_1", 2**32 + 77, 77)]
    points = [point(70000 + 2 * i + tagged, f"Main.{form[0]}", form[1 + tagged], spontaneous=True)
              for i, form in enumerate(forms) for tagged in (0, 1)]
    centre = station.serve(points)
    before = time.time() * 1000 - 1
    station.daemon.set({f"Main.{form[0]}": form[3] for form in forms})
    events = sorted(centre.take_events(len(points)), key=lambda item: item.ioa)
    wanted = [(each["type"], each["ioa"], forms[i // 2][4], "") for i, each in enumerate(points)]
    assert [(each.type, *brief(each)) for each in events] == wanted
    assert all(before <= time_of(each) <= time.time() * 1000 for each in events[1::2])
    found = {**centre.interrogate(), **centre.interrogate("C_CI_NA_1", rqt=5)}
    assert [(each.type, *brief(each)) for each in found.values()] == [
        (wanted[i - i % 2][0], *rest) for i, (_, *rest) in enumerate(wanted)]
    assert [each.cause for each in found.values()] == [STATION] * 12 + [COUNTERS] * 2
    assert time_of(centre.read_point(70011)) == time_of(events[11])
    rows = dissect([centre.frames], tmp_path / "pcap", "iec60870_asdu.float", "iec60870_asdu.ioa")
    assert ["110.5", "70011"] in rows


def test_tshark_does_find_a_frame_that_is_wrong(tmp_path):
    whole = bytes.fromhex("68120000 0000 0d0103000100 010000 0000803f00")
    assert not complaints([[whole]], tmp_path / "good")
    assert complaints([[whole[:7] + b"\2" + whole[8:]]], tmp_path / "bad")


def test_groups_sequences_broadcasts_and_the_originator(station):
    centre = station.serve([point(1000, "Main.many", "M_ME_TE_1", group=2), *FLAG,
                            point(5, "Main.volts", 13, group=16)], common_address=513)
    station.daemon.set({"Main.many": list(range(300))})
    own = {"common_asdu_address": 513}
    assert pairs(centre.take_events(299)) == [(1000 + i, i) for i in range(1, 300)]
    frames = centre.received
    found = centre.interrogate(header=own, qoi=STATION + 2)
    assert pairs(found.values()) == [(1000 + i, i) for i in range(300)]
    assert {each.cause for each in found.values()} == {STATION + 2}
    assert centre.received - frames == 2 + 4
    assert list(centre.interrogate(header=own, qoi=STATION + 16)) == [5]
    assert not centre.interrogate(header=own, qoi=STATION + 3)
    everyone = {"common_asdu_address": 65535, "origin_address": 9}
    assert len(centre.interrogate(header=everyone)) == 302
    assert (centre.last.common_asdu_address, centre.last.origin_address) == (513, 9)
    assert centre.ask("C_IC_NA_1", header=own, qoi=STATION + 17) == DENIED
    assert centre.ask("C_IC_NA_1", 0, DEACTIVATION, own, qoi=STATION) == DEACTIVATED | NEGATIVE


def test_each_cycle_is_an_event_with_its_own_time(station):
    centre = station.serve(COUNT)
    station.daemon.set({"Main.goal": 100})
    events = centre.take_events(100)
    assert [each.value for each in events] == list(range(1, 101))
    times = [time_of(each) for each in events]
    assert times == sorted(times) and len(set(times)) > 50


def test_deadbands_scales_overflow_and_double_points(station):
    centre = station.serve([
        point(1, "Main.volts", "M_ME_NC_1", deadband=1),
        point(2, "Main.ratio", "M_ME_NB_1", scale={"from": [0, 1], "to": [0, 1000]}),
        point(3, "Main.wide", "M_ME_NC_1"), point(4, "Main.closed", "M_DP_NA_1", off="Main.opened"),
        point(5, "Main.steps", "M_ME_NB_1", spontaneous=False),
        point(6, "Main.tap", "M_ME_NB_1", valid="Main.healthy")])
    for name, value in [("volts", 0.5), ("volts", 1), ("steps", 3), ("volts", 1.25), ("volts", 2),
                        ("volts", 0), ("ratio", 0.1234), ("ratio", 0.1232), ("ratio", 40),
                        ("wide", -1e300), ("opened", True), ("closed", True), ("opened", False),
                        ("tap", 4), ("healthy", True)]:
        station.daemon.set({f"Main.{name}": value})
    assert list(map(brief, centre.take_events(10))) == [
        (1, 1.25, ""), (1, 0, ""), (2, 123, ""), (2, 32767, "ov"),
        (3, struct.unpack("<f", b"\xff\xff\x7f\xff")[0], "ov"), (4, 1, ""), (4, 3, ""), (4, 2, ""),
        (6, 4, "iv"), (6, 4, "")]
    assert centre.read_point(5)[:4] == ("M_ME_NB_1", 5, 5, 3)


def test_cyclic_points_and_counters(station):
    centre = station.serve([point(1, "Main.flag", "M_SP_TB_1", cycle="100ms"),
                            point(2, "Main.volts", "M_ME_TF_1", cycle="100ms"),
                            point(3, "Main.energy", "M_IT_TB_1", cycle="100ms")])
    assert [centre.item()[:3] for _ in range(4)] == [("M_SP_NA_1", 2, 1), ("M_ME_NC_1", 1, 2)] * 2
    first, second = centre.take_events(2)
    assert (first.type, second.fields.sq) == ("M_IT_TB_1", first.fields.sq + 1)


def test_a_frozen_counter_is_read_as_it_was(station):
    centre = station.serve([point(1, "Main.energy", "M_IT_NA_1", group=1),
                            point(2, "Main.steps", "M_IT_NA_1", group=4),
                            point(3, "Main.flag", "M_SP_NA_1")])
    station.daemon.set({"Main.energy": 10, "Main.steps": 20, "Main.flag": True})
    assert centre.event().ioa == 3
    assert not centre.interrogate("C_CI_NA_1", rqt=1, frz=1)
    station.daemon.set({"Main.energy": 11, "Main.steps": 21, "Main.flag": False})
    assert centre.event().ioa == 3
    assert not centre.interrogate("C_CI_NA_1", {"test": 1}, rqt=5, frz=1)
    assert pairs(centre.interrogate("C_CI_NA_1", rqt=5).values()) == [(1, 10), (2, 21)]
    again, = centre.interrogate("C_CI_NA_1", rqt=1).values()
    assert (again.value, again.cause, again.fields.sq) == (11, COUNTERS + 1, 1)
    assert centre.ask("C_CI_NA_1", rqt=5, frz=2) == DENIED


def test_quality_follows_force_channel_and_mode(station):
    centre = station.serve([point(1, "Main.volts", "M_ME_TF_1"), point(2, "level", "M_ME_NC_1"),
                            point(3, "Main.latch", "C_SC_NA_1")])
    daemon = station.daemon

    def await_flags(*wanted):
        while [flags[1], flags[2]] != list(wanted):
            event = centre.event()
            flags[event.ioa] = event.flags
            assert event.value != 7 or "sb" in event.flags

    flags = {ioa: item.flags for ioa, item in centre.interrogate().items()}
    await_flags("", "")
    daemon.ask("force", values={"Main.volts": 7})
    await_flags("sb", "")
    daemon.ask("force", values={"Main.volts": 0})
    daemon.ask("unforce", names=["Main.volts"])
    await_flags("", "")
    station.rig.tape.shared.lost = 1 << 3
    await_flags("", "iv")
    station.rig.tape.shared.lost = 0
    await_flags("", "")
    daemon.ask("stop")
    await_flags("nt", "nt")
    assert centre.ask("C_SC_NA_1", 3, scs=1) == DENIED
    daemon.ask("start")
    await_flags("", "")
    assert daemon.get("Main.latch") is False
    daemon.set({"Main.crash": True})
    await_flags("iv nt", "iv nt")
    assert centre.ask("C_SC_NA_1", 3, scs=1) == DENIED
    assert [each.flags for each in centre.interrogate().values()] == ["iv nt"] * 2


def test_time_tags_follow_a_synchronisation_and_the_machine_does_not(station):
    centre = station.serve([*FLAG, point(2, "Main.latch", "C_SC_NA_1")], command_age="60s")
    then = 2_222_222_222
    assert centre.ask("C_SC_TA_1", 2, scs=1, **time_fields(then)) == DENIED
    assert centre.ask("C_CS_NA_1", **{**time_fields(then), "day_of_month": 0}) == DENIED
    start = time.time()
    centre.send("C_CS_NA_1", **time_fields(then))
    answer = centre.item()
    assert answer.cause == CONFIRMED and start - 0.001 <= time_of(answer) / 1000 <= time.time()
    station.daemon.set({"Main.flag": True})
    assert -0.1 <= time_of(centre.event()) / 1000 - then <= time.time() - start < 60
    centre.execute("C_SC_TA_1", 2, scs=1, **time_fields(then))


# ---- Commands ----

def test_each_command_and_set_point_reaches_its_variable(station):
    centre = station.serve([
        point(1, "Main.latch", "C_SC_NA_1"), point(2, "Main.position", "C_DC_NA_1"),
        point(3, "Main.ratio", "C_SE_NA_1", scale={"from": [0, 200], "to": [0, 1]}),
        point(4, "Main.tap", "C_SE_NB_1", min=1, max=19), point(5, "Main.limit", "C_SE_NC_1"),
        point(6, "Main.word_bits", "C_BO_NA_1"), point(7, "Main.position", "C_SE_NB_1")])
    daemon, now = station.daemon, time_fields(time.time())
    for ioa, variable, plain, tagged, field, cases in [
            (1, "latch", "C_SC_NA_1", "C_SC_TA_1", "scs", [(1, True), (0, False)]),
            (2, "position", "C_DC_NA_1", "C_DC_TA_1", "dcs", [(2, 2), (1, 1)]),
            (3, "ratio", "C_SE_NA_1", "C_SE_TA_1", "normed_value", [(16384, 100), (-8192, -50)]),
            (4, "tap", "C_SE_NB_1", "C_SE_TB_1", "scaled_value", [(19, 19), (1, 1)]),
            (5, "limit", "C_SE_NC_1", "C_SE_TC_1", "scaled_value", [(2.5, 2.5), (-8, -8)]),
            (6, "word_bits", "C_BO_NA_1", "C_BO_TA_1", "bsi", [(swapped(1), 1), (128, 2**31)])]:
        for name, tag, (sent, stored) in zip((plain, tagged), ({}, now), cases):
            centre.execute(name, ioa, **{field: sent}, **tag)
            assert daemon.get(f"Main.{variable}") == stored
    assert centre.ask("C_DC_NA_1", 2, dcs=3) == DENIED
    assert centre.ask("C_SE_NB_1", 4, scaled_value=20) == DENIED
    assert centre.ask("C_SE_NB_1", 7, scaled_value=256) == DENIED
    assert centre.ask("C_SE_NC_1", 5, scaled_value=float("nan")) == DENIED
    assert centre.ask("C_SC_NA_1", 1, scs=1, qu=1) == DENIED
    centre.execute("C_SC_NA_1", 1, header={"test": 1}, scs=1)
    daemon.ask("force", values={"Main.limit": 3})
    assert centre.ask("C_SE_NC_1", 5, scaled_value=4) == DENIED
    assert daemon.get("Main.latch", "Main.position", "Main.tap", "Main.limit") == [False, 1, 1, 3]
    journal = daemon.plcctl("journal").stdout
    assert "Main.tap=19" in journal and "20 is outside 1 to 19" in journal


def test_select_before_operate(station):
    points = [point(1, "Main.latch", "C_SC_NA_1", select=True)]
    one = station.serve(points, select_timeout="60s")
    other = station.begin("127.0.0.2")
    assert one.ask("C_SC_NA_1", 1, scs=1) == DENIED
    assert one.ask("C_SC_NA_1", 1, scs=0, s_or_e=1) == CONFIRMED
    assert other.ask("C_SC_NA_1", 1, scs=1, s_or_e=1) == DENIED
    assert other.ask("C_SC_NA_1", 1, scs=0) == DENIED
    assert one.ask("C_SC_NA_1", 1, scs=1) == DENIED
    assert one.ask("C_SC_NA_1", 1, scs=1, s_or_e=1) == CONFIRMED
    assert one.ask("C_SC_NA_1", 1, DEACTIVATION, scs=1, s_or_e=1) == DEACTIVATED
    assert one.ask("C_SC_NA_1", 1, scs=1) == DENIED
    assert one.ask("C_SC_NA_1", 1, scs=1, s_or_e=1) == CONFIRMED
    assert station.daemon.get("Main.latch") is False
    one.execute("C_SC_NA_1", 1, scs=1)
    assert one.ask("C_SC_NA_1", 1, scs=1) == DENIED
    assert station.daemon.get("Main.latch") is True
    station.daemon.load(station.project(points, select_timeout="100ms"))
    assert one.ask("C_SC_NA_1", 1, scs=1, s_or_e=1) == CONFIRMED
    wait_for(lambda: other.ask("C_SC_NA_1", 1, scs=1, s_or_e=1) == CONFIRMED)
    assert one.ask("C_SC_NA_1", 1, scs=1) == DENIED


def test_a_pulse_ends_by_itself_even_without_its_centre_and_at_a_stop(station):
    centre = station.serve([
        point(1, "Main.close_coil", "C_DC_NA_1", off="Main.open_coil", pulse="100ms"),
        point(2, "Main.latch", "C_SC_NA_1", pulse="60s"), point(3, "Main.open_coil", "M_SP_TB_1")])
    daemon = station.daemon
    centre.execute("C_DC_NA_1", 1, dcs=1, qu=1)
    on, off = centre.take_events(2)
    assert (on.value, off.value) == (1, 0) and time_of(off) - time_of(on) >= 95
    assert centre.ask("C_SC_NA_1", 2, scs=1) == CONFIRMED
    assert centre.ask("C_SC_NA_1", 2, scs=1) == DENIED
    assert centre.ask("C_DC_NA_1", 1, dcs=2) == CONFIRMED
    centre.cut()
    wait_for(lambda: daemon.get("Main.close_coil", "Main.pulses") == [False, 1])
    assert daemon.get("Main.latch") is True
    daemon.ask("stop")
    daemon.ask("start")
    wait_for(lambda: daemon.get("Main.latch") is False)


def test_the_four_negative_causes(station):
    centre = station.serve([*FLAG, point(2, "Main.latch", "C_SC_NA_1")])
    assert centre.ask("C_RC_NA_1", 2, rcs=1) == 44 | NEGATIVE
    assert centre.ask("M_SP_NA_1", 1) == 44 | NEGATIVE
    assert centre.ask("C_SC_NA_1", 2, cause=3, scs=1) == 45 | NEGATIVE
    assert centre.ask("C_CS_NA_1", cause=DEACTIVATION, **time_fields(1e9)) == 45 | NEGATIVE
    for address in (2, 65535):
        assert centre.ask("C_SC_NA_1", 2, header={"common_asdu_address": address},
                          scs=1) == 46 | NEGATIVE
    assert centre.ask("C_SC_NA_1", 1, scs=1) == 47 | NEGATIVE
    assert centre.ask("C_DC_NA_1", 2, dcs=2) == 47 | NEGATIVE
    assert centre.ask("C_IC_NA_1", 1, qoi=STATION) == 47 | NEGATIVE
    assert centre.ask("C_RD_NA_1", 2, cause=5) == 47 | NEGATIVE
    assert station.daemon.get("Main.latch") is False


# ---- The link ----

def test_both_sequence_numbers_wrap(station):
    centre = station.serve(FLAG, k=200)
    centre.acknowledges = False
    read = struct.pack("<BBBBH", 102, 1, 5, 0, 1) + b"\1\0\0"
    while centre.sent < 33000:
        for _ in range(200):
            centre.send_asdu(read)
        while centre.received <= centre.sent:
            frame = centre.read()
        assert struct.unpack_from("<H", frame, 4)[0] == centre.sent % 32768 * 2
    assert centre.received > 32768 and list(centre.interrogate()) == [1]


def test_a_peer_that_stops_acknowledging_gets_k_frames_and_loses_nothing(station):
    centre = station.serve(BURST, FAST, k=5, t1="400ms")
    centre.acknowledges = False
    station.daemon.set({"Main.goal": 100})
    centre.await_hang_up()
    assert centre.received == 1 + 5
    assert "did not acknowledge within t1" in station.daemon.log()
    station.daemon.load(station.project(BURST, FAST))
    assert pairs(station.resume().take_events(1000)) == burst(1, 100)


def test_links_cut_in_a_burst_lose_and_reorder_nothing(station):
    centre = station.serve(BURST, FAST)
    station.daemon.set({"Main.goal": 400})
    chance, wanted, taken = random.Random(104), burst(1, 400), 0
    for _ in range(6):
        if taken < 3000:
            taken += len(centre.take_events(chance.randrange(1, 300)))
        acknowledged = taken + len(centre.events)
        centre.acknowledges = False
        centre.control("testfr")
        centre.cut()
        centre = station.resume()
        first = centre.event()
        assert pairs([first]) == [wanted[acknowledged]]
        centre.events.appendleft(first)
        taken = acknowledged
    assert pairs(centre.take_events(4000 - taken)) == wanted[taken:]
    station.await_link(queued=0, lost=0, missed=0)


def test_an_overflow_drops_the_oldest_and_is_counted(station):
    station.start(BURST, FAST, queue=25)
    station.daemon.set({"Main.goal": 10})
    station.await_link(queued=25, lost=75, state="open")
    wait_for(lambda: "the queue of 25 events is full" in station.daemon.log())
    assert pairs(station.begin().take_events(25)) == burst(1, 10)[75:]
    station.await_link(queued=0, lost=75, state="active")


def test_centres_have_their_own_place_and_one_active_connection(station):
    station.start([*COUNT, point(2, "Main.latch", "C_SC_NA_1")], centres=[
        {"name": "north", "allow": ["127.0.0.1", "127.0.0.2"]},
        {"name": "south", "allow": ["127.0.1.0/24"], "commands": False}])
    with pytest.raises(HungUp):
        station.connect("127.0.0.3").read()
    main, spare = station.begin(), station.connect("127.0.0.2").control("testfr")
    station.daemon.set({"Main.goal": 1})
    assert main.event().value == 1
    main.control("testfr").acknowledges = False
    station.daemon.set({"Main.goal": 2})
    assert main.event().value == 2
    assert not spare.control("testfr").events
    spare.control("startdt")
    station.daemon.set({"Main.goal": 3})
    assert [each.value for each in spare.take_events(2)] == [2, 3]
    assert not main.control("testfr").events
    south = station.begin("127.0.1.9")
    assert [each.value for each in south.take_events(3)] == [1, 2, 3]
    assert south.ask("C_SC_NA_1", 2, scs=1) == DENIED
    spare.execute("C_SC_NA_1", 2, scs=1)
    station.await_link(centre="north", clients=2, refused=1)


def test_stopdt_waits_for_the_acknowledgement_and_keeps_events(station):
    centre = station.serve(COUNT)
    centre.acknowledges = False
    station.daemon.set({"Main.goal": 1})
    assert centre.event().value == 1
    centre.write(IEC104_U_Message(stopdt_act=1))
    centre.write(IEC104_U_Message(testfr_act=1))
    assert centre.receive().testfr_con
    centre.write(IEC104_S_Message(rx_seq_num=centre.received))
    assert centre.receive().stopdt_con
    station.daemon.set({"Main.goal": 2})
    station.await_link(queued=1)
    assert not centre.control("testfr").events
    assert centre.control("startdt").event().value == 2


def test_stopdt_is_confirmed_though_the_spare_connection_has_taken_over(station):
    main = station.serve(COUNT)
    main.acknowledges = False
    station.daemon.set({"Main.goal": 1})
    assert main.event().value == 1
    main.write(IEC104_U_Message(stopdt_act=1))
    main.control("testfr")
    assert station.resume().event().value == 1
    main.acknowledge()
    main.write(IEC104_U_Message(testfr_act=1))
    assert main.receive().stopdt_con


def test_an_idle_link_is_tested_and_a_silent_one_closed(station):
    station.start(FLAG, t3="100ms", t1="300ms")
    centre = station.connect()
    assert centre.receive().testfr_act
    centre.await_hang_up()
    assert "did not answer TESTFR within t1" in station.daemon.log()


def test_a_malformed_frame_ends_its_own_connection_only(station):
    steady = station.serve(FLAG)
    for text in ["474554202f", "6803", "68fe", "680403000000", "680407010000", "68040b000000",
                 "680401000800", "680400000000", "680e02000000 640106000100 00000014",
                 "680d00000000 640106000100 000000", "680e00000000 640206000100 00000014",
                 "680800000000 2d010600"]:
        centre = station.resume("127.0.0.2")
        centre.acknowledges = False
        centre.write(bytes.fromhex(text))
        centre.await_hang_up()
    unstarted = station.connect("127.0.0.2")
    unstarted.send("C_IC_NA_1", qoi=STATION)
    unstarted.await_hang_up()
    assert list(steady.interrogate()) == [1]
    assert station.link()["errors"] == 13 > station.daemon.log().count("disconnected")


def test_idle_connections_give_way_at_the_limit(station):
    active = station.serve(FLAG, max_clients=2)
    idle = station.connect().control("testfr")
    station.begin("127.0.0.2")
    idle.await_hang_up()
    station.connect("127.0.0.3").await_hang_up()
    assert list(active.interrogate()) == [1]


# ---- Loads ----

def test_a_load_keeps_the_connection_and_announces_other_points(station):
    centre = station.serve(COUNT)
    station.daemon.load(station.project(COUNT), online=True)
    station.daemon.set({"Main.goal": 1})
    assert brief(centre.event()) == (1, 1, "") and not centre.items
    station.daemon.load(station.project([*COUNT, point(2, "Main.goal", 11)]), online=True)
    assert centre.item().type == "M_EI_NA_1"
    station.daemon.set({"Main.goal": 2})
    assert sorted(pairs(centre.take_events(2))) == [(1, 2), (2, 2)]
    assert centre.ask("C_IC_NA_1", qoi=STATION) == CONFIRMED
    assert [centre.item().cause for _ in range(3)] == [STATION, STATION, TERMINATED]


def test_an_end_of_initialisation_comes_again_until_it_is_acknowledged(station):
    centre = station.serve(COUNT)
    centre.acknowledges = False
    station.daemon.set({"Main.goal": 1})
    assert centre.event().value == 1
    station.daemon.load(station.project([*COUNT, point(2, "Main.goal", 11)]), online=True)
    assert centre.item().type == "M_EI_NA_1"
    centre.write(IEC104_S_Message(rx_seq_num=centre.received - 1))
    centre.control("testfr").cut()
    station.begin()


def test_points_that_were_asked_for_before_their_first_values_are_sent_again(station):
    """The new program's handler keeps its task from sampling."""
    station.application = "dawdler"
    station.daemon = station.rig.start(station.project([]))
    station.daemon.await_cycles()
    centre, hold = station.begin(), station.rig.state / "files/hold-change"
    points = [point(1, "Main.motor", "M_SP_NA_1", group=1), point(2, "Main.motor", "M_SP_NA_1")]
    bundle = station.rig.bundle(station.project(points, {"handler_watchdog": "30s"}))
    hold.touch()
    with station.daemon.connect() as client:
        client.send("load", payload=bundle, online=True)
        assert centre.item().type == "M_EI_NA_1"
        early = [centre.interrogate(qoi=STATION + 1)[1], centre.read_point(2)]
        hold.unlink()
        assert client.receive()["loaded"]
    assert list(map(brief, early)) == [(1, 0, "iv"), (2, 0, "iv")]
    assert list(map(brief, centre.take_events(2))) == [(1, 1, ""), (2, 1, "")]


def test_a_pulse_whose_variable_a_change_has_removed_is_over(station, tmp_path):
    (tmp_path / "other.st").write_text("PROGRAM Main VAR coil : BOOL; END_VAR END_PROGRAM")
    edited = station.project([point(1, "Main.coil", "C_SC_NA_1", pulse="20ms")],
                             {"application": compile_st(tmp_path / "other.st", tmp_path)})
    centre = station.serve([point(1, "Main.latch", "C_SC_NA_1", pulse="60s")])
    assert centre.ask("C_SC_NA_1", 1, scs=1) == CONFIRMED
    station.daemon.load(edited, online=True)
    station.daemon.ask("stop")
    station.daemon.ask("start")
    assert centre.item().cause == TERMINATED
    centre.execute("C_SC_NA_1", 1, scs=1)


def test_mistakes_are_refused_with_their_cause(station):
    station.start(FLAG)
    for points, settings, cause in [
            ([point(1, "Main.flag", "M_SP_TB1")], {}, "M_SP_TB_1"),
            ([point(1, "Main.flg", 1)], {}, 'did you mean "flag"'),
            ([point(1, "Main.volts", 1)], {}, "needs a BOOL"),
            ([point(9, "Main.flag", 1), point(1, "Main.many", 11)], {}, "the address 9 already"),
            ([point(0xFFFFFF, "Main.many", 11)], {}, "run past"),
            ([point(1, "Main.flag", 1, deadband=1)], {}, 'takes no "deadband"'),
            ([point(1, "button", 45)], {}, "cannot be written"),
            ([point(1, "Main.kept", 45, pulse="1s")], {}, "is retained"),
            ([point(1, "Main.latch", 46, pulse="1s")], {}, 'needs "off"'),
            ([point(1, "Main.energy", 15, group=5)], {}, "groups 1 to 4"),
            (FLAG, {"t2": "20s"}, "shorter than t1"), (FLAG, {"w": 13}, "above k"),
            (FLAG, {"centres": []}, "at least one centre")]:
        with pytest.raises(Refused, match=cause):
            station.daemon.load(station.project(points, **settings))
