"""Kills the runner at random moments."""
import os
import random
import signal
import time

import pytest

from daemon_rig import SANITIZE, task, wait_for

KILLS = 40 if SANITIZE else 1000
SAFE_IMAGE = bytes(1024)
WIDE_MODULE = """
type: WIDE
output_bytes: 1024
watchdog: true
outputs: [{terminal: out, count: 512, offset: 0, encoding: u16}]
"""


def pattern_project(rig, **bus_keys):
    project = rig.project("pattern", tasks=[task(period="250us")],
                          buses=[rig.bus(modules=["WIDE"], **bus_keys)])
    (project / "modules").mkdir()
    (project / "modules/WIDE.yaml").write_text(WIDE_MODULE)
    return project


def is_torn(image):
    return image != image[:1] * len(SAFE_IMAGE)


def test_the_driver_can_tell_a_torn_image(rig):
    daemon = rig.start(pattern_project(rig))
    wait_for(lambda: rig.tape.shared.recorded > 10)
    assert not any(map(is_torn, rig.tape.take()))
    daemon.set({"Main.tears": True})
    wait_for(lambda: any(map(is_torn, rig.tape.take())))


@pytest.mark.threaded
def test_outputs_go_safe_and_are_never_torn_when_the_runner_is_killed(rig):
    # A bus on its own period copies the outputs while the task is writing the next ones.
    projects = [pattern_project(rig), pattern_project(rig, period="250us")]
    daemon = rig.start()
    chance = random.Random(2)
    descriptors = []
    with daemon.connect() as client:
        for kill in range(KILLS):
            client.ask("load", payload=rig.bundle(projects[2 * kill // KILLS]))
            runner = client.ask("status")["runner_pid"]
            # One kill in ten may come before the first cycle.
            if chance.random() < 0.9:
                wait_for(lambda: rig.tape.last() not in (None, SAFE_IMAGE))
            time.sleep(chance.uniform(0, 0.001))
            os.kill(runner, signal.SIGKILL)
            wait_for(lambda: client.ask("status")["mode"] == "SAFE")
            assert rig.tape.last() == SAFE_IMAGE, f"kill {kill}"
            assert not any(map(is_torn, rig.tape.take())), f"kill {kill}"
            descriptors.append(daemon.descriptor_count())
        assert "SIGKILL" in client.ask("status")["cause"]
    assert min(descriptors[-10:]) == min(descriptors[:10])
    assert daemon.thread_count() < 10
