"""Configuring, building and installing from a copy of the tree, and bootstrap.sh."""
import os
import re
import shlex
import shutil

import pytest

pytest_plugins = ["offline_rig"]
pytestmark = pytest.mark.tooling


def copy_tree(desk):
    """With the objects of the build under test, so that only one file is compiled anew."""
    for name in ("src", "hal", "plugins", "include", "etc", "examples", "docs", "man", "packaging",
                 "systemd"):
        shutil.copytree(desk.root / name, desk.folder / name)
    for name in "Makefile", "configure.ac", "config.mk.in", "README.md", "LICENSE":
        shutil.copy2(desk.root / name, desk.folder)
    shutil.copytree(desk.build / "obj", desk.folder / "build/obj",
                    ignore=shutil.ignore_patterns("test", "*.d"))
    (desk.folder / "src/plcctl/new.c").touch()


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_an_installation_works_without_the_tree_and_wherever_it_is_moved(desk):
    copy_tree(desk)
    prefix, stage = desk.folder.parent / "the prefix", desk.folder.parent / "stage"
    desk.run("autoconf")
    desk.run("./configure", f"--prefix={prefix}", "CFLAGS=-O1 -DCONFIGURED")
    assert "-DCONFIGURED" in desk.run("make").stdout
    assert not prefix.exists()

    built = files_under(desk.folder)
    desk.run("make", "install")
    assert files_under(desk.folder) == built, "under sudo, these would belong to root"
    desk.run("make", "install", f"DESTDIR={stage}")
    assert {"bin/plcd", "bin/plcctl", "include/plc/hal.h", "share/man/man8/plcd.8",
            "share/bash-completion/completions/plcctl", "share/plcd/library/control/pid.st",
            "share/doc/plcd/docs/reference/control.md"} <= files_under(prefix)
    links = [page.parent / link for page in (prefix / "share/doc/plcd").rglob("*.md")
             for link in re.findall(r"\]\(([^#:)]+)[#)]", page.read_text())]
    assert len(links) > 100 and [link for link in links if not link.exists()] == []
    assert f'ExecStart="{prefix}/bin/plcd" ' in (
        stage / prefix.relative_to("/") / "lib/systemd/system/plcd.service").read_text()
    assert files_under(stage / prefix.relative_to("/")) == files_under(prefix)
    desk.run("make", "uninstall", f"DESTDIR={stage}")
    assert files_under(stage) == set()

    shutil.rmtree(desk.folder)
    desk.folder.mkdir()
    moved = prefix.rename(prefix.with_name("moved here"))
    desk.program = desk.folder / "link"
    desk.program.symlink_to(moved / "bin/plcctl")
    assert desk.run(moved / "bin/plcd", "--version").stdout.startswith("plcd ")
    assert desk.json("test", moved / "share/doc/plcd/examples/tank")["passed"] > 0
    option, = shlex.split(desk.run("pkg-config", "--cflags", "plcd",
                                   PKG_CONFIG_PATH=f"{moved}/share/pkgconfig").stdout)
    assert os.path.samefile(option.removeprefix("-I"), moved / "include")
    desk.plcctl("new", ".")
    assert desk.json("test")["passed"] == 1
    desk.write("main.c", (desk.root / "test/system/apps/motor.c").read_text())
    desk.edit("plc.yaml", "main.st", "main.c")
    desk.edit("main.c", "= state;", '= state; plc_fault(task, "here");')
    assert "here at main.c:21 in cycle" in desk.refusal("sim")


def bootstrap(desk, *arguments, missing="", user=0, status=0):
    """Runs it among stand-ins that only note how they were called, and returns those calls."""
    note = 'echo "${0##*/} $*" >>"$CALLS"'
    stand_ins = {"apt-get": note, "make": note, "sudo": 'echo sudo >>"$CALLS"; exec "$@"',
                 "id": f"echo {user}",
                 "dpkg": f'case $1 in *foreign*) echo arm64;; --print*) ;; *) {note}; esac',
                 "dpkg-query": f'case " {missing} " in *" $3 "*) exit 1;; esac; echo installed'}
    for name, text in stand_ins.items():
        desk.write(f"bin/{name}", f"#!/bin/sh\n{text}\n")
        (desk.folder / "bin" / name).chmod(0o755)
    desk.write("calls", "")
    done = desk.run(desk.root / "bootstrap.sh", *arguments, status=status,
                    PATH=f"{desk.folder}/bin:{os.environ['PATH']}", CALLS=f"{desk.folder}/calls")
    return done.stderr, desk.read("calls").splitlines()


def test_bootstrap_installs_only_what_is_missing_and_says_so(desk):
    said, (update, install, make) = bootstrap(desk, "check", missing="libev-dev flake8")
    assert said == "bootstrap: installing libev-dev flake8\n"
    assert update.endswith(" update") and make.endswith(" check")
    assert install.endswith(" --no-install-recommends libev-dev flake8")
    assert bootstrap(desk, "install") == ("", [])


def test_bootstrap_goes_through_sudo_unless_it_is_root(desk):
    calls = bootstrap(desk, "install", missing="gcc", user=1000)[1]
    assert [call.split()[0] for call in calls] == ["sudo", "apt-get"] * 2


def test_bootstrap_adds_the_cpu_that_is_missing_and_lets_apt_remove_nothing(desk):
    _, (add, _, install) = bootstrap(desk, "cross", missing="libev-dev:armhf qemu-user")
    assert add == "dpkg --add-architecture armhf"
    assert install.endswith(" --no-remove --no-install-recommends qemu-user libev-dev:armhf")
    assert bootstrap(desk, "check", missing="libev-dev:armhf qemu-user")[0] == ""


def test_check_cross_says_how_to_get_a_tool_that_is_missing(desk):
    said = desk.run("make", "-C", desk.root, "check-cross", "QEMU_arm64=no-qemu", status=2).stderr
    assert "needs no-qemu; run: ./bootstrap.sh cross" in said


def test_bootstrap_does_nothing_on_a_usage_error(desk):
    for arguments in [], ["dmeo"], ["check", "now"]:
        said, calls = bootstrap(desk, *arguments, missing="gcc", status=2)
        assert "usage:" in said and calls == []
