"""Applications that cannot be loaded, and loads that meet other commands."""
import random
import struct

import pytest

from daemon_rig import RUNNING, SAFE, SAFE_AT_START, Refused, task, wait_for

EM_S390 = 22


def built_with(define):
    return lambda compiler: compiler.build("unloadable", define).read_bytes()


def for_another_cpu(compiler):
    code = compiler.build("unloadable").read_bytes()
    return code[:18] + struct.pack("<H", EM_S390) + code[20:]


UNLOADABLE = {
    "no table": (built_with("NO_TABLE"), "does not define plc_application"),
    "undefined call": (built_with("UNDEFINED_CALL"), "undefined symbol: absent_function"),
    "other ABI": (built_with("OTHER_ABI"), "wrong ABI.*99"),
    "other CPU": (for_another_cpu, "wrong CPU"),
    "truncated": (lambda compiler: compiler.build("unloadable").read_bytes()[:5000], "truncated"),
    "text": (lambda _: b"int main;\n" * 20, "not a shared object"),
    "crash": (built_with("CRASHING_CONSTRUCTOR"),
              r"invalid memory access.*unloadable.c:\d+ in construct"),
    "exit": (built_with("EXITING_CONSTRUCTOR"), "exited with status 5"),
}


def assert_undisturbed(rig, daemon, runner):
    daemon.await_cycles()
    status = daemon.status()
    assert (status["mode"], status["project"], status["runner_pid"]) == ("RUN", "rig", runner)
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]
    assert daemon.ask("faults") == []


@pytest.mark.parametrize("flaw", UNLOADABLE)
def test_a_bad_application_is_refused_while_a_good_one_runs(rig, flaw):
    make, words = UNLOADABLE[flaw]
    daemon = rig.run()
    runner = daemon.status()["runner_pid"]
    with pytest.raises(Refused, match=words):
        daemon.load(rig.project(make(rig.compiler), name="bad"))
    assert_undisturbed(rig, daemon, runner)
    daemon.kill()
    assert rig.start().status()["project"] == "rig"


@pytest.mark.parametrize("flaw", UNLOADABLE)
def test_a_bad_application_gives_safe_at_start_and_in_safe(rig, flaw):
    make, words = UNLOADABLE[flaw]
    daemon = rig.start(rig.project(make(rig.compiler)))
    status = daemon.status()
    assert status["mode"] == "SAFE"
    assert rig.tape.take() == [SAFE_AT_START]
    with pytest.raises(Refused, match=f"SAFE: .*{words}"):
        daemon.load(rig.project(make(rig.compiler), name="second"))
    assert [(report["project"], report["cause"]) for report in daemon.ask("faults")] == [
        ("rig", status["cause"]), ("second", status["cause"])]
    assert daemon.load(rig.project()) == "RUN"
    rig.await_outputs(RUNNING)


def test_a_constructor_that_hangs_is_given_up_and_holds_up_no_safe_values(rig):
    project = rig.project(built_with("HANGING_CONSTRUCTOR")(rig.compiler))
    daemon = rig.run()
    fresh = rig.launch(rig.project(built_with("HANGING_CONSTRUCTOR")(rig.compiler), buses=[]),
                       state=rig.new_path("state"), socket_path=rig.new_path("socket"))
    with daemon.connect() as loader, daemon.connect() as operator:
        loader.send("load", payload=rig.bundle(project))
        daemon.await_cycles()
        operator.send("stop")
        rig.await_outputs(SAFE)
        with pytest.raises(Refused, match="did not finish loading within 5 s"):
            loader.receive()
        assert operator.receive()["mode"] == "STOP"
    wait_for(lambda: "ready on" in fresh.log())
    assert "did not finish loading" in fresh.status()["cause"]


@pytest.mark.parametrize("keys, words", [
    ({"tasks": [task(programs=["Mian"])]}, 'did you mean "Main"'),
    ({"buses": []}, "motor"),
    ({"tasks": [task(cpu=1023)]}, "cannot run on CPU 1023"),
    ({"services": {"nothing": {}}}, 'no service "nothing"'),
    ({"buses": [{"name": "rack", "driver": "/nowhere/driver.so"}]}, "cannot be loaded"),
])
def test_a_refused_project_leaves_the_running_one_untouched(rig, keys, words):
    daemon = rig.run()
    runner = daemon.status()["runner_pid"]
    daemon.ask("force", values={"Main.order": 7})
    with pytest.raises(Refused, match=words):
        daemon.load(rig.project(name="bad", **keys))
    assert_undisturbed(rig, daemon, runner)
    assert daemon.status()["forced"] == {"Main.order": 7}


def test_a_damaged_bundle_is_refused(rig):
    daemon = rig.run()
    runner = daemon.status()["runner_pid"]
    bundle = rig.bundle(rig.project(name="bad"))
    chance = random.Random(1)
    for _ in range(40):
        at = chance.randrange(len(bundle))
        for payload in bundle[:at], bundle[:at] + bytes([bundle[at] ^ 1]) + bundle[at + 1:]:
            with pytest.raises(Refused, match="bundle"):
                daemon.ask("load", payload=payload)
    assert_undisturbed(rig, daemon, runner)


@pytest.mark.threaded
def test_no_output_moves_after_a_stop_that_waits_behind_a_load(rig):
    daemon = rig.run()
    bundle = rig.bundle(rig.project(name="second"))
    # The load cannot get past this bus, which takes no safe values while it hangs.
    with daemon.connect() as loader, daemon.connect() as operator:
        rig.tape.shared.hangs = True
        wait_for(lambda: rig.tape.shared.is_hanging)
        rig.tape.take()
        loader.send("load", payload=bundle)
        wait_for(lambda: daemon.status()["tasks"][0]["cycles"] == daemon.get("Main.count"))
        operator.send("stop")
        daemon.status()
        rig.tape.shared.hangs = False
        loader.receive()
        assert operator.receive()["mode"] == "STOP"
    assert daemon.get("Main.count") == 0
    assert rig.tape.take() == [SAFE]
