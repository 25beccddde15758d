"""plcctl --host through a real sshd, and building for another CPU."""
import contextlib
import json
import os
import pty
import random
import re
import signal
import struct

import pytest

from daemon_rig import BUILD, PATIENCE, RUNNING, task, wait_for
from processes import has_ended
from ssh_rig import Sshd

pytest_plugins = ["offline_rig"]

EM_AARCH64, EM_ARM = 183, 40


@pytest.fixture
def sshd(rig):
    return Sshd(rig)


def marked(code, machine):
    return code[:18] + struct.pack("<H", machine) + code[20:]


def test_a_load_takes_one_login_and_a_script_sees_only_results(rig, sshd):
    daemon = rig.start()
    done = sshd.plcctl("load", rig.project())
    assert (done.stdout, done.stderr, sshd.logins()) == ("RUN\n", "", 1)
    rig.await_outputs(RUNNING)
    for words, status in (["--json", "info"], 0), (["--json", "get", "nothing"], 1):
        there, here = sshd.plcctl(*words, status=status), daemon.plcctl(*words, status=status)
        assert (there.stdout, there.stderr) == (here.stdout, here.stderr)


def test_the_doctor_examines_the_controller_and_never_the_laptop(sshd):
    assert "on plc: cannot connect" in sshd.plcctl("doctor", status=3).stderr


def test_files_stay_on_the_laptop(rig, sshd):
    rig.run()
    contents = random.Random(1).randbytes(5_000_001)
    (sshd.laptop / "big").write_bytes(contents)
    sshd.plcctl("file", "put", "big")
    assert (rig.state / "files/big").read_bytes() == contents
    sshd.plcctl("file", "get", "big", "copy")
    assert (sshd.laptop / "copy").read_bytes() == contents


def test_a_terminal_is_shown_progress(rig, sshd):
    cpu = rig.start().status()["cpu"]
    project = rig.project()
    screen, terminal = pty.openpty()
    with sshd.running("load", project, stderr=terminal) as process, open(screen, "rb", 0) as reader:
        os.close(terminal)
        assert process.communicate(timeout=PATIENCE)[0] == "RUN\n"
        shown = b""
        with contextlib.suppress(OSError):
            while piece := reader.read(4096):
                shown += piece
    size = len(rig.bundle(project))
    assert re.fullmatch(rf"compiling for {cpu}\r\n(\rsending \d+ of {size} bytes)*"
                        rf"\rsending {size} of {size} bytes\r\nloading\r\n", shown.decode())


def test_the_users_ssh_settings_and_login_scripts_do_no_harm(rig, sshd):
    rig.run()
    sshd.at_login("""printf 'Welcome\\n{"status": 0}\\n\\0plcctl relay'; echo Careful >&2""")
    done = sshd.plcctl("stop", host=None, PLCD_HOST="chatty")
    assert (done.stdout, done.stderr) == ("STOP\n", "Careful\n")
    assert sshd.plcctl("start", host="far").stdout == "RUN\n"
    assert str(sshd.laptop) in sshd.plcctl("status", host="", PLCD_HOST="plc", status=3).stderr


def test_no_shell_reads_the_host_or_the_socket(rig, sshd):
    path = rig.folder / "a b'c\";$(d) `e` *\\\n"
    rig.start(socket_path=path)
    assert json.loads(sshd.plcctl("status", "--json", "--socket", path).stdout)["mode"] == "SAFE"
    for host in "-V", "user@-V", "ssh://-V", "plc;true", "plc true", "$(true)":
        assert "is no host" in sshd.plcctl("status", host=host, status=2).stderr
    assert "takes no --host" in sshd.plcctl("check", status=2).stderr
    assert sshd.logins() == 1


def test_each_way_of_not_reaching_the_daemon_is_told_apart(rig, sshd):
    def error(status=3, **options):
        return json.loads(sshd.plcctl("--json", "status", status=status, **options).stdout)["error"]

    assert re.match(f"on plc: cannot connect to {rig.folder}/socket: .*start plcd", error())
    assert re.match("ssh could not log in to stranger.*Permission denied", error(host="stranger"))
    assert "install openssh-client" in error(PLCD_SSH="./no-ssh")
    for script, words in [("PATH=/nowhere", "plcctl is missing on plc"),
                          ("exit 1", "ended without starting plcctl relay"),
                          ("exec yes", "more than the limit of 1 MiB")]:
        sshd.at_login(script)
        assert words in error()
    rig.start().socket_path.chmod(0)
    # Root may use any socket, unless it gives that right up.
    sshd.at_login("exec setpriv --bounding-set=-dac_override plcctl relay" * (os.getuid() == 0))
    assert re.match("on plc: .*Permission denied; join the group", error(status=1))


@pytest.mark.threaded
def test_a_watch_ends_with_either_side_and_leaves_nothing_behind(rig, sshd):
    daemon = rig.run()

    def ended_by(ending):
        with sshd.running("watch", "motor") as process:
            assert "TRUE" in process.stdout.readline()
            ending(process)
            said = process.communicate(timeout=PATIENCE)[1]
        wait_for(lambda: has_ended(sshd.relay()))
        return process.returncode, said

    assert ended_by(lambda process: os.killpg(process.pid, signal.SIGINT)) == (-signal.SIGINT, "")
    assert ended_by(lambda process: process.kill()) == (-signal.SIGKILL, "")
    assert ended_by(lambda _: os.kill(sshd.relay(), signal.SIGKILL)) == (
        3, "plcctl: the ssh connection to plc broke\n")
    assert ended_by(lambda _: daemon.kill()) == (3, "plcctl: plcd closed the connection\n")


def test_code_for_another_cpu_is_refused_with_what_to_do(rig, sshd):
    daemon = rig.run()
    cpu = daemon.status()["cpu"]
    other, machine = ("armhf", EM_ARM) if cpu != "armhf" else ("arm64", EM_AARCH64)
    foreign = rig.project(marked(rig.compiler.build("panel").read_bytes(), machine))
    with_plugin = rig.project(buses=[rig.bus(driver="./own.so")])
    (with_plugin / "own.so").write_bytes(marked((BUILD / "test/recorder.so").read_bytes(), machine))
    bundle = sshd.laptop / "foreign.plcb"
    assert "checked when it is loaded" in rig.plcctl(
        "build", foreign, "--cpu", other, "-o", bundle).stderr
    for project, there, here in [
            (foreign, "the application was built for .*; build it with .*-gcc", f"--cpu {cpu}"),
            (bundle, f"the bundle was built for .*plcctl build --cpu {cpu}", f"--cpu {cpu}"),
            (with_plugin, "the plugin ./own.so was built for .*-gcc", f"a compiler for {cpu}")]:
        said = sshd.plcctl("load", project, status=1).stderr
        assert re.search(there, said) and f"for {other}, not {cpu}" in said
        assert re.search(f"wrong CPU: {other}.*{here}",
                         daemon.plcctl("load", project, status=1).stderr)
    assert daemon.status()["mode"] == "RUN"


def stand_in_compiler(desk, machine):
    """Compiles for this machine, and then calls the shared object another CPU's."""
    desk.write("cross-cc", '#!/bin/sh\ncc "$@" || exit\nfor output; do :; done\n'
               f"case $output in *.so) printf '\\{machine:o}' |"
               ' dd of="$output" bs=1 seek=18 conv=notrunc status=none; esac\n')
    (desk.folder / "cross-cc").chmod(0o755)
    return str(desk.folder / "cross-cc")


def test_a_build_for_another_cpu_is_checked_against_its_project(desk):
    desk.motor_in_c()
    compiler = stand_in_compiler(desk, EM_ARM)
    built = desk.json("build", "--cpu=armhf", "-o", "arm.plcb", PLC_CROSS_CC=compiler)
    assert (built["warnings"], desk.json("info", "arm.plcb")["cpu"]) == (None, "armhf")
    desk.edit("main.c", '"horn")', '"hron")')
    assert 'did you mean "horn"' in desk.refusal("build", "--cpu=armhf", PLC_CROSS_CC=compiler)
    assert "checked when it is loaded" in desk.json(
        "build", "--cpu=armhf", PLC_CROSS_CC=compiler,
        CC="false")["warnings"]
    assert "not armhf" in desk.refusal("build", "--cpu=armhf", PLC_CROSS_CC="cc")


def test_a_missing_cross_compiler_is_named_by_its_packages(desk):
    desk.write("main.st", "PROGRAM Main END_PROGRAM")
    desk.write("plc.yaml", {"name": "test", "sources": ["main.st"], "tasks": [task()]})
    assert "apt-get install gcc-arm-linux-gnueabihf libc6-dev-armhf-cross" in desk.refusal(
        "build", "--cpu", "armhf", PATH="/nowhere")
    assert "amd64, arm64 or armhf" in desk.plcctl("build", "--cpu", "arm", status=2).stderr
