"""Policies, pinning, overruns, and tasks that never sleep."""
import os
import subprocess

import pytest

from daemon_rig import SAFE_AT_START, SANITIZE, Refused, task, wait_for
from processes import entries, field_of, thread_ids

CPUS = sorted(os.sched_getaffinity(0))
IS_PRIVILEGED = subprocess.call(["chrt", "--fifo", "48", "true"], stderr=subprocess.DEVNULL) == 0
UNPRIVILEGED = ["prlimit", "--rtprio=0", "--memlock=65536"]
if os.geteuid() == 0:
    UNPRIVILEGED += ["setpriv", "--bounding-set=-sys_nice,-ipc_lock", "--inh-caps=-all"]


def fifo_priority(thread):
    """0 under normal scheduling."""
    priority = os.sched_getparam(thread).sched_priority
    assert os.sched_getscheduler(thread) == (os.SCHED_FIFO if priority else os.SCHED_OTHER)
    return priority


def busy_project(rig, main=None, other=None, **keys):
    return rig.project("busy", tasks=[task(**main or {}), task("other", ["Other"], **other or {})],
                       **keys)


def test_threads_get_the_policy_and_the_cpu_that_status_claims(rig):
    daemon = rig.start(busy_project(rig, {"priority": 32, "cpu": CPUS[-1]}, {"priority": 1}))
    status = daemon.status()
    wait_for(lambda: {"watchdog", "rack"} <= thread_ids(daemon.process.pid).keys())
    own, tasks = thread_ids(daemon.process.pid), thread_ids(status["runner_pid"])
    priorities = [fifo_priority(thread) for thread in
                  (own["watchdog"], own["rack"], tasks["control"], tasks["other"])]
    assert priorities == ([48, 46, 42, 11] if IS_PRIVILEGED else [0] * 4)
    assert status["realtime"] == IS_PRIVILEGED
    assert {each["policy"] for each in status["tasks"]} == {"fifo" if IS_PRIVILEGED else "other"}
    assert os.sched_getaffinity(tasks["control"]) == {CPUS[-1]}
    assert os.sched_getaffinity(tasks["other"]) == set(CPUS)
    # The sanitizers turn mlockall() into a call that does nothing.
    for process in daemon.process.pid, status["runner_pid"]:
        assert (field_of(process, "VmLck") != "0") == (status["memory_locked"] and not SANITIZE)


@pytest.mark.parametrize("options, project, warns", [
    ({"prefix": UNPRIVILEGED}, {}, True),
    ({"host": {"realtime": "off"}}, {}, False),
    ({}, {"realtime": "off"}, not IS_PRIVILEGED),
])
def test_tasks_run_on_normal_scheduling_if_they_must(rig, options, project, warns):
    daemon = rig.start(busy_project(rig, **project), **options)
    daemon.await_cycles()
    status = daemon.status()
    assert (status["realtime"], status["tasks"][0]["policy"]) == (False, "other")
    assert fifo_priority(thread_ids(status["runner_pid"])["control"]) == 0
    assert ("tasks run on normal scheduling" in daemon.log()) == warns
    assert "normal, NOT real-time" in daemon.plcctl("status").stdout


@pytest.mark.parametrize("host, project", [({"realtime": "required"}, {}),
                                           ({}, {"realtime": "required"})])
def test_required_real_time_refuses_to_start_without_the_privilege(rig, host, project):
    daemon = rig.launch(rig.project(**project), host=host, prefix=UNPRIVILEGED)
    assert daemon.await_exit() == 1
    assert "realtime is required" in daemon.log() and "CAP_SYS_NICE" in daemon.log()
    assert rig.tape.take() == []


def test_required_real_time_is_never_less(rig):
    daemon = rig.start()
    project = rig.project(realtime="required")
    daemon.plcctl("load", project, status=0 if IS_PRIVILEGED else 1)
    policies = [each["policy"] for each in daemon.status()["tasks"]]
    assert policies == (["fifo"] if IS_PRIVILEGED else [])


def test_required_real_time_refuses_a_load_without_the_privilege(rig):
    daemon = rig.start(rig.project(), prefix=UNPRIVILEGED)
    with pytest.raises(Refused, match="realtime is required"):
        daemon.load(rig.project(realtime="required"))
    daemon.await_cycles()


def test_an_overrun_is_counted_and_its_slots_are_skipped(rig):
    daemon = rig.start(busy_project(rig))
    daemon.await_cycles()
    before = daemon.status()["tasks"][0]
    daemon.set({"Main.busy_us": 21000, "Main.busy_cycles": 3})
    wait_for(lambda: daemon.get("Main.busy_cycles") == 0)
    after = daemon.status()["tasks"][0]
    assert after["overruns"] >= before["overruns"] + 3
    assert after["skipped"] >= before["skipped"] + 3 * 10
    assert after["exec_us"]["max"] >= 20999
    assert daemon.status()["mode"] == "RUN"


def test_tasks_that_never_sleep_starve_neither_plcctl_nor_the_bus_nor_the_watchdog(rig):
    # The daemon is kept to the CPUs that the tasks fill, whatever else the machine has.
    cpus = CPUS[0], CPUS[:2][-1]
    project = busy_project(
        rig, *({"period": "250us", "priority": 32, "cpu": cpu, "watchdog": "1s"} for cpu in cpus),
        buses=[rig.bus(period="2ms")])
    daemon = rig.start(project, prefix=["taskset", "--cpu-list", f"{cpus[0]},{cpus[1]}"])
    daemon.set({"Main.busy_us": 20000, "Main.busy_cycles": 5000,
                "Other.busy_us": 20000, "Other.busy_cycles": 5000})
    exchanges = rig.tape.shared.exchanges
    daemon.await_cycles(10)
    assert daemon.plcctl_json("status")["mode"] == "RUN"
    assert daemon.get("Main.busy_cycles") > 0
    assert rig.tape.shared.exchanges > exchanges + 10
    daemon.set({"Main.busy_us": 100_000_000})
    assert "watchdog" in daemon.await_mode("SAFE")["cause"]
    assert rig.tape.last() == SAFE_AT_START


def test_a_task_that_waits_behind_a_busy_one_does_not_take_its_respite(rig):
    daemon = rig.start(busy_project(rig, {"priority": 30}, {"priority": 10}),
                       prefix=["taskset", "--cpu-list", str(CPUS[-1])])
    tasks = thread_ids(daemon.status()["runner_pid"])
    daemon.set({"Main.busy_us": 100_000, "Main.busy_cycles": 5000,
                "Other.busy_us": 100_000, "Other.busy_cycles": 5000})

    def policies():
        return {os.sched_getscheduler(tasks[name]) for name in ("control", "other")}

    wait_for(lambda: policies() == {os.SCHED_OTHER})
    wait_for(lambda: policies() == {os.SCHED_FIFO if IS_PRIVILEGED else os.SCHED_OTHER})


def test_a_runner_whose_threads_were_looked_at_can_be_ended_on_one_cpu(rig):
    """Each entry of /proc that has been used is more for a dying thread to clear away."""
    daemon = rig.start(busy_project(rig, {"priority": 30}, {"priority": 10}),
                       prefix=["taskset", "--cpu-list", str(CPUS[-1])])
    for _ in range(10):
        assert entries(daemon.status()["runner_pid"], "task",
                       lambda thread: [each.lstat() for each in thread.iterdir()])
        assert daemon.ask("reset")["mode"] == "STOP"
