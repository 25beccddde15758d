"""Lost modules, slow and hung drivers, and what the application learns of them."""
import os
import signal

import pytest

from daemon_rig import (BUTTON_BYTE, LEVEL_BYTE, RUNNING, SAFE, Refused, rack_modules, task,
                        wait_for)

BUS_OK, BUS_DEGRADED, BUS_DOWN = 1, 2, 3
TASK_RUNNING = 2


def hang(tape):
    tape.shared.hangs = True
    wait_for(lambda: tape.shared.is_hanging)


def raise_inputs(rig, daemon):
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    rig.tape.shared.inputs[LEVEL_BYTE:LEVEL_BYTE + 2] = (0xFF, 0xFF)
    await_inputs(daemon, True, 20, True)


def await_inputs(daemon, *values):
    wait_for(lambda: daemon.get("Main.button", "Main.level", "Main.level_good") == list(values))


def test_the_application_reads_the_diagnostics_of_tasks_and_buses(rig):
    daemon = rig.run()
    daemon.await_cycles()
    count, cycles, *rest = daemon.get("Main.count", "Main.task_cycles", "Main.task_state",
                                      "Main.task_count", "Main.bus_count")
    assert (cycles, rest) == (count - 1, [TASK_RUNNING, 1, 1])
    assert daemon.get("Main.bus_transactions") > 0
    names = ("Main.bus_state", "Main.bus_present")
    assert daemon.get(*names, "Main.bus_errors") == [BUS_OK, 0b1111, 0]
    for lost, state in (0b0010, BUS_DEGRADED), (0b1111, BUS_DOWN), (0, BUS_OK):
        rig.tape.shared.lost = lost
        wait_for(lambda: daemon.get(*names) == [state, 0b1111 & ~lost])
    daemon.await_cycles()
    assert daemon.get("Main.bus_errors") == daemon.status()["buses"][0]["errors"] > 0


@pytest.mark.threaded
def test_a_lost_module_gives_its_on_loss_values_until_it_returns(rig):
    daemon = rig.run()
    raise_inputs(rig, daemon)
    rig.tape.shared.lost = 0b1001
    await_inputs(daemon, True, 4, False)
    [bus] = daemon.status()["buses"]
    assert bus["state"] == "degraded"
    assert [module["present"] for module in bus["modules"]] == [False, True, True, False]
    wait_for(lambda: "module 4 (AIM730) does not answer" in daemon.log())
    rig.tape.shared.lost = 0
    await_inputs(daemon, True, 20, True)
    wait_for(lambda: "module 4 (AIM730) answers again" in daemon.log())
    assert rig.tape.last() == RUNNING


@pytest.mark.threaded
@pytest.mark.parametrize("timing", [{"task": "control"}, {"period": "2ms"}])
def test_a_hung_driver_stalls_no_task_and_its_inputs_are_marked_bad(rig, timing):
    daemon = rig.run(buses=[rig.bus(**timing)])
    raise_inputs(rig, daemon)
    hang(rig.tape)
    daemon.await_cycles(20)
    await_inputs(daemon, True, 20, False)
    rig.tape.shared.hangs = False
    await_inputs(daemon, True, 20, True)
    assert daemon.status()["mode"] == "RUN"


def test_a_slow_driver_does_not_set_the_pace_of_its_task(rig):
    daemon = rig.run()
    rig.tape.shared.delay_ns = 100_000_000

    def outruns_the_bus():
        exchanges = rig.tape.shared.exchanges
        daemon.await_cycles(10)
        return rig.tape.shared.exchanges <= exchanges + 1

    wait_for(outruns_the_bus)
    daemon.ask("stop")
    assert rig.tape.last() == SAFE


def test_a_hung_bus_keeps_no_other_from_its_safe_values_and_takes_its_own_when_it_returns(rig):
    stuck = rig.new_tape()
    relay = {"type": "DIM713", "channels": {"out1": "relay"}}
    daemon = rig.run(buses=[rig.bus("stuck", stuck, [relay]), rig.bus()])
    daemon.set({"relay": True})
    wait_for(lambda: stuck.last() == b"\1")
    hang(stuck)
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    rig.await_outputs(SAFE)
    daemon.await_mode("SAFE")
    wait_for(lambda: [bus["state"] for bus in daemon.status()["buses"]] == ["down", "ok"])
    wait_for(lambda: "has not taken the safe values" in daemon.log())
    assert stuck.last() == b"\1"
    stuck.shared.hangs = False
    wait_for(lambda: stuck.last() == b"\0")


def test_a_driver_that_never_returns_holds_up_neither_a_load_nor_the_end(rig):
    # Two daemons, so that the test waits only once for their patience to run out.
    other, fresh = rig.new_tape(), rig.new_tape()
    loading = rig.run()
    ending = rig.start(rig.project(buses=[rig.bus(tape=other)]), state=rig.new_path("state"),
                       socket_path=rig.new_path("socket"))
    threads = loading.thread_count()
    hang(rig.tape)
    hang(other)
    ending.process.terminate()
    reply = loading.ask("load", payload=rig.bundle(rig.project(buses=[rig.bus(tape=fresh)])))
    assert reply["mode"] == "RUN" and "a driver did not return" in reply["warnings"]
    wait_for(lambda: fresh.last() == RUNNING)
    assert ending.await_exit() == 0 and "a driver did not return" in ending.log()
    rig.tape.shared.hangs = False
    rig.await_outputs(SAFE)
    wait_for(lambda: loading.thread_count() == threads)
    loading.await_cycles()


def test_the_first_cycle_waits_for_the_first_read(rig):
    rig.tape.shared.inputs[BUTTON_BYTE] = 1
    rig.tape.shared.delay_ns = 30_000_000
    daemon = rig.run(tasks=[task(period="1h")], buses=[rig.bus(period="10ms")])
    assert daemon.get("Main.count", "Main.button") == [1, True]


def test_the_simulator_is_operated_through_plcctl(rig):
    daemon = rig.start(rig.project(
        buses=[{"name": "rack", "driver": "sim", "modules": rack_modules()}],
        simulation={"inputs": {"level": 20}, "wires": [{"from": "motor", "to": "button"}]}))
    await_inputs(daemon, True, 20, True)
    daemon.plcctl("set", "button=false")
    await_inputs(daemon, False, 20, True)
    daemon.plcctl("backplane", "release", "button")
    daemon.plcctl("backplane", "lose", "rack", "4")
    await_inputs(daemon, True, 4, False)
    assert "lost: 4 (AIM730)" in daemon.plcctl("status").stdout
    assert "BAD" in daemon.plcctl("io").stdout
    daemon.plcctl("backplane", "return", "rack", "4")
    await_inputs(daemon, True, 20, True)
    assert "positions 1 to 4" in daemon.plcctl("backplane", "lose", "rack", "5", status=1).stderr
    daemon.plcctl("backplane", "shake", "rack", status=2)


def test_a_real_bus_takes_no_orders_meant_for_the_simulator(rig):
    daemon = rig.run()
    with pytest.raises(Refused, match="not simulated"):
        daemon.ask("backplane", action="lose", bus="rack", position=1)
    with pytest.raises(Refused, match="force it instead"):
        daemon.set({"button": True})


def test_outputs_that_are_set_together_reach_the_bus_together(rig):
    daemon = rig.start(rig.project("idle", buses=[
        rig.bus(modules=["DIM718"] * 56, period="250us")]))
    daemon.await_mode("RUN")
    names = [f"rack.{position}.out{number}" for position in range(1, 57) for number in range(1, 9)]
    with daemon.connect() as client:
        for turn in range(150):
            client.ask("set", values=dict.fromkeys(names, turn % 2 == 0))
    assert {image[::17] for image in rig.tape.take()} == {bytes(56), b"\xFF" * 56}
