"""Tasks, events, links, timers and faults in virtual time."""
import random
import re

import pytest

pytest_plugins = ["offline_rig"]


def cyclic(program, period="10ms", **keys):
    return {"name": program.lower(), "period": period, "programs": [program], **keys}


def on_event(program, event="Player.level", **keys):
    return {"name": program.lower(), "event": event, "programs": [program], **keys}


def rack(**keys):
    modules = [{"type": "DIM716", "channels": {"in1": "button"}},
               {"type": "KAPP2-AI8", "channels": {"in1": "level"}}]
    return [{"name": "rack", "driver": "sim", "modules": modules, **keys}]


@pytest.mark.parametrize("exchange_time", ["0", "3ms", "9ms", "25ms"])
def test_sim_runs_exactly_the_cycles_asked_for(desk, exchange_time):
    desk.project(tasks=[cyclic("Second", "1s"), cyclic("First")], buses=rack(),
                 simulation={"buses": {"rack": {"exchange_time": exchange_time}}})
    for cycles in 0, 1, 2, 33, 34, 1000:
        assert desk.sim(cycles, "First.runs") == [cycles]


def test_each_task_keeps_its_own_rate_without_drift(desk):
    desk.project(tasks=[cyclic("First", "250us"), cyclic("Second", "7ms"), cyclic("Third", "1h")])
    assert desk.sim(4001, "First.now_ns", "Second.runs", "Second.now_ms", "Third.runs") == [
        10**9, 143, 994, 1]


def test_tasks_that_are_due_together_run_by_priority(desk):
    desk.project(tasks=[cyclic("First", priority=1), cyclic("Second", "20ms", priority=32),
                        cyclic("Third", priority=7)])
    assert desk.sim(3, "order") == [231_31_231]


def test_a_task_runs_its_programs_in_the_order_listed(desk):
    desk.project(tasks=[{"name": "all", "period": "1ms", "programs": ["third", "FIRST", "Second"]}])
    assert desk.sim(2, "order") == [312_312]


def test_an_event_task_runs_once_for_each_rising_edge(desk):
    desk.project(tasks=[cyclic("Player"), on_event("First")])
    seeded = random.Random(1)
    for pattern in [0, 0b1, 0b100, 0b11110, 0x55555555] + [seeded.getrandbits(60) for _ in "abc"]:
        edges = f"{pattern:b}0".count("10")
        assert desk.sim(61, "First.runs", given=[f"Player.pattern={pattern}"]) == [edges]


@pytest.mark.parametrize("priorities, order", [
    ((5, 5, 5), 123), ((1, 2, 3), 321), ((5, 30, 5), 213), ((5, 9, 9), 231)])
def test_event_tasks_run_by_priority_and_then_in_order(desk, priorities, order):
    events = [on_event(program, priority=priority)
              for program, priority in zip(["First", "Second", "Third"], priorities)]
    desk.project(tasks=[cyclic("Player"), *events])
    assert desk.sim(5, "order", given=["Player.pattern=2#1010"]) == [order * 1001]


def test_a_pulse_of_one_fast_cycle_starts_its_task_at_that_time(desk):
    desk.project(tasks=[cyclic("Second", "1s"), cyclic("Player", "250us"), on_event("First")])
    assert desk.sim(8, "First.runs", "First.now_ns", given=["Player.pattern=2#1000"]) == [1, 750000]


def test_an_input_starts_an_event_task_though_no_cycle_sees_it(desk):
    pulses = {"type": "square", "to": "button", "period": "10ms", "duty": 0.1, "delay": "5ms"}
    desk.project(tasks=[cyclic("Second", "1s"), on_event("First", "button")],
                 buses=rack(period="1ms"), simulation={"models": [pulses]})
    assert desk.sim(2, "First.runs", "First.now_ms") == [100, 995]


def test_an_input_that_is_on_from_the_start_is_no_edge(desk):
    desk.project(tasks=[cyclic("Second"), on_event("First", "button")], buses=rack(),
                 simulation={"inputs": {"button": True}})
    desk.play({"expect": {"First.runs": 0}, "during": "1s"},
              {"set": {"button": False}}, {"advance": "10ms"}, {"set": {"button": True}},
              {"expect": {"First.runs": 1}, "within": "10ms"})


@pytest.mark.parametrize("priority, cycle", [(1, 10), (32, 9)])
def test_a_link_carries_a_mebibyte_from_the_last_complete_cycle(desk, priority, cycle):
    desk.project(tasks=[cyclic("Sender", "1ms"), cyclic("Receiver", "3ms", priority=priority)],
                 links=[{"from": "Sender.words", "to": "Receiver.words"}])
    assert desk.sim(11, "Receiver.words[0]", "Receiver.words[262143]", "Receiver.torn") == [
        cycle, cycle, 0]


def outputs(on, off, pulse):
    return {"Timers.on.Q": on, "Timers.off.Q": off, "Timers.pulse.Q": pulse}


@pytest.mark.parametrize("period, unit, start", [("1ms", "ms", "7ms"), ("1h", "h", "1180h")],
                         ids=["milliseconds", "across the wrap of TIME"])
def test_timers_switch_in_the_very_cycle(desk, period, unit, start):
    desk.project(tasks=[{"name": "only", "period": period, "programs": ["Timers", "First"]}])
    desk.play({"set": {"Timers.preset": f"24{unit}"}}, {"advance": start},
              {"set": {"Timers.in": True}}, {"advance": period},
              {"expect": outputs(False, True, True), "during": f"23{unit}"}, {"advance": period},
              {"expect": {**outputs(True, True, False), "Timers.on.ET": f"24{unit}"}},
              {"set": {"Timers.in": False}}, {"advance": period},
              {"expect": outputs(False, True, False), "during": f"23{unit}"}, {"advance": period},
              {"expect": outputs(False, False, False)})


def test_time_wraps_after_49_days_and_the_long_time_does_not(desk):
    desk.project(tasks=[cyclic("First", "1h")])
    assert desk.sim(1201, "First.now_ms", "First.now_ns") == [
        1200 * 3600_000 - 2**32, 1200 * 3600 * 10**9]


def test_the_handler_gets_power_on_init_start_and_the_timer(desk):
    desk.project(tasks=[cyclic("First")], timer="25ms")
    assert desk.sim(0, "events", "ticks") == [12, 0]
    assert desk.sim(101, "events", "ticks") == [123, 40]


def test_the_application_reads_the_state_of_tasks_and_buses(desk):
    desk.project(tasks=[cyclic("Monitor")], buses=rack())
    desk.play({"advance": "100ms"},
              {"expect": {"Monitor": {"cycles": 10, "overruns": 0, "present": 3, "errors": 0}}},
              {"lose": {"bus": "rack", "position": 1}}, {"advance": "100ms"},
              {"expect": {"Monitor.present": 2, "Monitor.errors": {"min": 10, "max": 20}}})


def test_a_slow_bus_does_not_hold_up_its_task(desk):
    desk.project(tasks=[cyclic("First")], buses=rack(),
                 simulation={"buses": {"rack": {"exchange_time": "95ms"}}})
    early, late = (desk.sim(cycles, "First.now_ms")[0] for cycles in (50, 150))
    assert late - early == pytest.approx(1000, abs=10)


def test_every_run_gives_the_same_values(desk):
    desk.project(
        tasks=[cyclic("Player", "1ms"), cyclic("First", "3ms"), on_event("Second"),
               on_event("Third", "button")],
        buses=rack(period="700us"),
        simulation={"models": [{"type": "noise", "to": "level", "amplitude": 5}],
                    "wires": [{"from": "level", "to": "button", "threshold": 0}]})
    runs = [desk.json("sim", "--cycles=300", "--set=Player.pattern=16#5A5A5A") for _ in range(5)]
    assert runs[0]["Third.runs"] > 50 and runs[0]["Second.runs"] == 9
    assert runs == runs[:1] * 5


@pytest.mark.parametrize("way, cause, statement", [
    ("pointer", "invalid memory access to 0x0 (SIGSEGV)", "*wrecker->nowhere = 1"),
    ("abort", "abort or failed assertion (SIGABRT)", "abort()"),
    ("exit", "the application called exit(7)", "exit(7)"),
    ("stack", "stack overflow", "descend|frame"),
    ("fault", "the valve is stuck", "plc_fault"),
    ("hang", "watchdog: still running after 300ms", "while"),
])
def test_a_fault_ends_sim_with_its_cause_and_place(desk, way, cause, statement):
    desk.project(tasks=[cyclic("Wrecker", watchdog="300ms" if way == "hang" else "1m")])
    error = desk.json("sim", "--cycles=9", f"--set=Wrecker.way={way}", status=1)["error"]
    place = re.fullmatch(rf"SAFE: {re.escape(cause)} at \S*laboratory.c:(\d+) in (wreck|descend), "
                         "program Wrecker, task wrecker, cycle 3", error)
    assert place, error
    lines = (desk.root / "test/system/apps/laboratory.c").read_text().splitlines()
    assert any(part in lines[int(place[1]) - 1] for part in statement.split("|"))


def test_a_fault_fails_its_scenario_and_the_next_starts_afresh(desk):
    desk.project(tasks=[cyclic("Wrecker")])
    calm = {"expect": {"ticks": 0}, "during": "1s"}
    desk.write("tests/a.yaml", [{"steps": [{"set": {"Wrecker.way": "exit"}}, calm]},
                                {"steps": [calm]}])
    first, second = desk.json("test", status=1)["scenarios"]
    assert "at 20ms: SAFE: the application called exit(7)" in first["failure"]
    assert second["passed"]
