"""What is installed beside the programs: man pages, completion, the unit, the source archive."""
import re
import shlex
import subprocess
import tarfile

import pytest

from daemon_rig import BUILD, ROOT

pytest_plugins = ["offline_rig"]
pytestmark = pytest.mark.tooling


def page(name):
    return (ROOT / f"man/{name}.scd").read_text()


def test_the_man_pages_name_every_command_option_and_key(desk):
    schemas = (ROOT / "src/project/host.c").read_text()
    wanted = {
        "plcctl.1": re.findall(r"^  (\w+) ", desk.plcctl("help").stdout, re.M),
        "plcd.yaml.5": re.findall(r'\{"(\w+)",\s+FIELD_', schemas),
        **{name: re.findall(r"--[a-z-]+", desk.run(BUILD / "bin" / name[:-2], "--help").stdout)
           for name in ("plcd.8", "plcc.1")}}
    for name, words in wanted.items():
        assert words and [word for word in words if f"*{word}*" not in page(name)] == [], name


def test_the_programs_and_the_packages_have_one_version(desk):
    version = re.match(r"plcd \((.*?)\)", (ROOT / "debian/changelog").read_text())[1]
    for program in "plcd", "plcctl", "plcc":
        assert desk.run(BUILD / "bin" / program, "--version").stdout == f"{program} {version}\n"


def complete(line, **variables):
    """What bash offers at the end of the line."""
    words = [*re.findall(r"[=@:]|[^=@: ]+", line), *([""] if line.endswith(" ") else [])]
    script = f"""
        source {shlex.quote(str(ROOT / "packaging/completion.bash"))}
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        COMP_LINE={shlex.quote(line)} COMP_POINT={len(line)}
        function=$(complete -p {words[0].split("/")[-1]} | grep -o '_plc[a-z_]*')
        $function {shlex.join([words[0], words[-1], words[-2]])}
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], text=True, capture_output=True, check=True,
                          env={"PATH": f"{BUILD}/bin:/usr/bin:/bin", **variables})
    assert done.stderr == ""
    return done.stdout.split()


def test_bash_completes_commands_options_and_the_daemons_names(rig):
    socket = str(rig.run().socket_path)
    assert complete("plcctl --json st") == ["start", "stop", "step", "status", "standby", "steps"]
    assert complete("plcctl load --sh") == ["--shadow"]
    assert complete("plcctl vars --sy") == ["--symbols"]
    assert complete("plcctl reset ") == ["warm", "cold", "origin"]
    assert complete("plcd --c") == ["--check", "--config"]
    assert complete("plcd --s") == ["--safe", "--simulate", "--socket", "--state-dir"]
    assert complete(f"plcctl --socket {socket} get main.tw") == ["Main.twice"]
    assert complete("plcctl force lamp=1 Main.or", PLCD_SOCKET=socket) == ["Main.order="]
    assert complete("plcctl get ", PLCD_SOCKET=socket + "-gone") == []
    assert complete("plcctl load ") == complete("plcctl --socket ") == []
    assert complete("plcctl set a=Main.or", PLCD_SOCKET=socket) == []
    assert complete("plcctl --socket ~/socket get main.tw", HOME=str(rig.folder)) == ["Main.twice"]


@pytest.mark.parametrize("line, offered", [
    ("plcctl --host me@plc stat", "status"), ("plcctl --host=ssh://me@plc:22 reset c", "cold"),
    ("plcctl --host me@plc load --onl", "--online"), ("plcctl build --cpu arm6", "arm64"),
    ("~/bin/plcctl stat", "status"), ("~/bin/plcd --sim", "--simulate")])
def test_completion_copes_with_words_that_bash_splits_or_leaves_unexpanded(line, offered):
    assert complete(line, HOME=str(BUILD)) == [offered]


def test_the_unit_is_valid_and_exposes_little(desk):
    desk.write("plcd.service",
               (ROOT / "systemd/plcd.service.in").read_text().replace("@prefix@", str(BUILD)))
    assert desk.run("systemd-analyze", "verify", "--man=no", "./plcd.service").stderr == ""
    desk.run("systemd-analyze", "security", "--offline=true", "--threshold=30", "./plcd.service")


def test_the_source_archive_holds_all_that_is_committed_and_is_the_same_each_time(desk):
    archives = []
    for name in "first", "second":
        desk.run("make", "-C", ROOT, "dist", f"BUILD={desk.folder}/{name}")
        archives += (desk.folder / name).glob("plcd-*.tar.gz")
    assert archives[0].read_bytes() == archives[1].read_bytes()
    with tarfile.open(archives[0]) as archive:
        packed = {member.name.partition("/")[2] for member in archive if not member.isdir()}
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    assert {name.partition("/")[0] for name in packed} == {
        path.name for path in ROOT.iterdir() if path.name not in (*ignored, ".git")} | {"configure"}
    assert [name for name in packed if "__pycache__" in name] == []
