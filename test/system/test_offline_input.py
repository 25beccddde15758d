"""Mistakes in a project's files, and the ways in which people save and spell them."""
import random
import re
import subprocess

import pytest

pytest_plugins = ["offline_rig"]

VALVE = """\
type: Valve
description: клапан подачи воды
input_bytes: 2
inputs:
  - {terminal: position, encoding: u16, raw: [0, 1000], range: [0, 100], unit: "%"}
"""


def test_an_error_shows_its_file_line_and_column(desk):
    desk.plcctl("new", "mill")
    desk.edit("mill/plc.yaml", "DIM716", "DIM716A")
    for command in "check", "build", "sim", "test":
        assert desk.refusal(command, "mill") == (
            'mill/plc.yaml:14:15: unknown module type "DIM716A"; did you mean "DIM716"?\n'
            "          - type: DIM716A\n"
            "                  ^\n")


MISTAKES = [
    ("period: 10ms", "perod: 10ms", "6:5", 'unknown key "perod" in a task; did you mean "period"?'),
    ("period: 10ms", "period: 10", "6:13", "has no unit"),
    ("period: 10ms", "period: 2,5ms", "6:13", "write a decimal point"),
    ("period: 10ms", "period: 249us", "6:13", "use 250us to 1h"),
    ("period: 10ms", "period: 1h1ns", "6:13", "use 250us to 1h"),
    ("period: 10ms", "period: 1s\n    PERIOD: 2s", "7:5", "repeated; it is on line 6"),
    ("period: 10ms", "period: 1s\n    priority: 33", "7:15", "use 1 to 32"),
    ("    period", "\tperiod", "6:1", "indent with spaces"),
    ("- name: control", "-\tname: control", "5:4", "indent with spaces"),
    ("name:", "```yaml\nname:", "1:1", "belong to Markdown"),
    ("period: 10ms", "period:\u00a010ms", "6:5", "no-break space"),
    ("name: control", "name:\u00a0control", "6:11", "no-break space"),
    ("period: 10ms", "period 10ms\n\n", "6:5", "expected ':'"),
    ("period: 10ms", "period\u00a0: 10ms", "6:5", "no-break space"),
    ("[Motor]", "[Motor, Moter]", "7:23", 'did you mean "Motor"?'),
    ("[Motor]", "[Motor, motor]", "7:23", "run by the task control already"),
    ("[Motor]", "[Motor]\n  - {name: a, event: Motor.warning, programs: []}", "8:22", "not a BOOL"),
    ("[Motor]", "[Motor]\nlinks: [{from: Motor.horn, to: Motor.wanted}]", "8:32", "same type"),
    ("driver: sim", "driver: sin", "11:13", 'did you mean "sim"?'),
    ("task: control", "task: contrl", "12:11", 'did you mean "control"?'),
    ("task: control", "task: control\n    period: 1s", "13:13", "not both"),
    ("in2: stop", "in3: stop", "15:39", "it has diagnostic, in1, in2"),
    ("in2: stop_button", "in2: START_button", "15:44", "is named START_button already"),
    ("in2: stop_button", "in2: stop_buton", "10:3", 'did you mean "stop_buton"?'),
    ("safe: false", "safe: open", "18:36", "give a value or hold"),
    ("safe: false", "safe: [false]", "18:36", "expected a single value"),
    ("safe: false", "safe: ", "18:36", "the value is missing"),
    ("safe: false", "on_loss: hold", "18:39", "use safe"),
    ("safe: false", 'at: "%IX0.0"', "18:34", "use %Q"),
    ("safe: false", "at: %QX0.0", "18:34", "put quotes around"),
    ("motor.so", "none.so", "2:14", "cannot read none.so"),
    ("motor.so", "Motor.SO", "2:14", 'did you mean "motor.so"?'),
    ("buses:", "assets: [Tests\\motor.yaml]\nbuses:", "9:10", 'did you mean "tests/motor.yaml"?'),
    ("DIM716", "DI\u041c716", "14:15", '"\u041c" is no Latin letter; did you mean "DIM716"?'),
    ("period: 10ms", "period: 1s\n    cpu: \u22121", "7:10", "as a plain -"),
    ("buses:", "simulation: {inputs: {stop_button: 0,5}}\nbuses:", "9:38", "a decimal point"),
    ("buses:", "simulation: {inputs: {stop_buton: 1}}\nbuses:", "9:23", '"stop_button"?'),
]


@pytest.mark.parametrize("old, new, place, advice", MISTAKES, ids=[row[1] for row in MISTAKES])
def test_a_mistake_gets_one_message_that_says_what_would_be_right(desk, old, new, place, advice):
    desk.motor()
    desk.edit("plc.yaml", old, new)
    message, shown, caret = desk.refusal("check").splitlines()
    assert message.startswith(f"plc.yaml:{place}: ") and advice in message
    line, column = (int(number) for number in place.split(":"))
    assert shown[4:] == desk.read("plc.yaml").splitlines()[line - 1].replace("\t", " ")
    assert caret == " " * (3 + column) + "^"


def test_one_run_reports_the_errors_of_every_file(desk):
    desk.plcctl("new", "mill")
    desk.edit("mill/plc.yaml", "10ms", "1us")
    desk.edit("mill/plc.yaml", "safe:", "save:")
    desk.write("mill/modules/valve.yaml", VALVE.replace("u16", "u32"))
    desk.edit("mill/plc.yaml", "[Motor]", "[Pump]")

    def places():
        return set(re.findall(r"^(\S+:\d+):\d+: (?!note|warning)", desk.refusal("check", "mill"),
                              re.MULTILINE))

    everywhere = {"mill/plc.yaml:6", "mill/plc.yaml:18", "mill/modules/valve.yaml:5"}
    assert places() == everywhere | {"mill/plc.yaml:7"}
    desk.edit("mill/main.st", "T#2s", "two_seconds")
    assert places() == everywhere | {"main.st:10"}


@pytest.mark.parametrize("content, advice", [
    (b"", 'needs the key "type"'),
    (b"```yaml\ntype: Valve\n", "belong to Markdown"),
    ("type: Valve\ndescription: 給水バルブ、弁\n".encode("cp932"),
     'on line 2, is not valid windows-1252; save the file as UTF-8, or name its code page'),
], ids=["empty", "not YAML", "unknown code page"])
def test_an_unreadable_module_file_is_not_blamed_on_the_project(desk, content, advice):
    desk.motor()
    desk.write("modules/valve.yaml", content)
    desk.edit("plc.yaml", "buses:", "buses:\n  - {name: b, driver: sim, modules: [{type: Valve}]}")
    messages = desk.refusal("check")
    assert messages.startswith("modules/valve.yaml:") and advice in messages
    assert "plc.yaml" not in messages


def test_a_hundred_errors_at_the_end_of_a_huge_file_show_their_lines(desk):
    desk.motor()
    keys = "".join(f"key{number}: 1\n" for number in range(101))
    desk.write("plc.yaml", "name: a\napplication: motor.so\n" + "\n" * 1_000_000 + keys)
    messages = desk.refusal("check")
    assert "plc.yaml:1000102:1: " in messages and "\n    key99: 1\n" in messages
    assert "key100" not in messages and "only the first 100 are shown" in messages


def test_thousands_of_unknown_names_end_after_a_hundred_suggestions(desk):
    desk.motor()
    desk.edit("plc.yaml", "buses:",
              "links:\n" + "- {from: Motor.horn, to: Moter.horn}\n" * 16384 + "buses:")
    assert desk.refusal("check").count('did you mean "Motor.horn"?') == 100


def test_mangled_projects_are_accepted_or_refused_with_a_place(desk):
    desk.motor()
    words = re.split(r"(\w+)", desk.read("plc.yaml"))
    others = words[1::2] + ["", "~", "[]", "{}", "[[a]]", "{a: b}", "-1", "1e99", "''", "*a", "\0"]
    seeded = random.Random(1)
    for _ in range(60):
        mangled = list(words)
        for _ in range(2):
            mangled[seeded.randrange(1, len(words), 2)] = seeded.choice(others)
        desk.write("plc.yaml", "".join(mangled))
        done = desk.run("sh", "-c", '"$0" sim; echo $?', desk.program)
        status = done.stdout.splitlines()[-1]
        assert status == "0" or status == "1" and done.stderr.startswith("plc.yaml:"), done.stderr


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "code page": lambda text: text.encode("cp1251"),
    "no last line end": lambda text: text.rstrip().encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}


@pytest.mark.parametrize("way", SAVED)
def test_files_mean_the_same_however_they_were_saved(desk, way):
    desk.motor_in_c()
    desk.edit("plc.yaml", '"desk"', "мельница")
    desk.edit("plc.yaml", "[main.c]", "[main.c, lib/delay.h]\n\t# a comment behind a tab")
    desk.edit("plc.yaml", "      - type: DIM713", "      - Valve\n      - type: DIM713")
    desk.edit("tests/motor.yaml", "the horn warns before the motor starts", "сначала сирена")
    desk.edit("main.c", "struct motor {", '#include "lib/delay.h"\nstruct motor {')
    desk.edit("main.c", "2000);",
              'DELAY);\nif (task->cycle == 1) plc_log(task, PLC_INFO, WORD "!");')
    desk.write("lib/delay.h", '#define DELAY 2000\n#define WORD "поехали"\n')
    desk.write("modules/valve.yaml", VALVE)
    for name in "plc.yaml", "tests/motor.yaml", "main.c", "lib/delay.h", "modules/valve.yaml":
        desk.write(name, SAVED[way](desk.read(name)))
    done = desk.plcctl("test", "--json")
    assert '"project": "мельница"' in done.stdout and '"name": "сначала сирена"' in done.stdout
    assert "control: поехали!\n" in done.stderr
    assert ("was read as windows-1251" in done.stderr) == (way == "code page")


@pytest.mark.parametrize("way", SAVED)
def test_the_host_file_is_read_however_it_was_saved(desk, way):
    desk.write("host.yaml", SAVED[way]("# настройки узла\nrealtime: off\nautostrat: no\n"))
    done = desk.run(desk.build / "bin/plcd", "--config", "host.yaml", "--state-dir", "state",
                    status=1)
    assert 'host.yaml:3:1: unknown key "autostrat" in plcd.yaml; did you mean' in done.stderr
    assert done.stderr.count("host.yaml:") == 1


@pytest.mark.parametrize("period", ["16ms", "16 ms", "T#16ms", "time#16MS", "0.016s", "'16ms'",
                                    "16_000us", "16000\u00b5s", "16\u00a0ms"])
def test_durations_keys_and_names_are_read_as_people_spell_them(desk, period):
    desk.motor()
    desk.edit("plc.yaml", "period: 10ms", f"PERIOD: {period}\n    Priority: 16#10\n    cpu: 0x0")
    desk.edit("plc.yaml", "type: DIM716", "Type: dim716")
    desk.edit("plc.yaml", "in1: start_button", "IN1: Start_Button")
    desk.edit("plc.yaml", "driver: sim", "driver: SIM")
    assert desk.sim(11, "Motor.warning.ET", given=["start_button=Yes"]) == ["T#160ms"]


def test_a_driver_is_one_driver_in_any_letter_case(desk):
    desk.motor()
    desk.edit("plc.yaml", "buses:", """\
simulation: {wires: [{from: remote, to: start_button}], inputs: {remote: true}}
buses:
  - {name: far, driver: SIM, modules: [{type: DIM716, channels: {in1: remote}}]}""")
    desk.plcctl("check")
    assert desk.sim(3, "horn") == [True]


def test_folders_and_files_are_found_as_windows_leaves_them(desk):
    desk.motor()
    desk.edit("plc.yaml", "      - type: DIM713", "      - Valve\n      - type: DIM713")
    desk.write("Modules/VALVE.YML", VALVE)
    (desk.folder / "tests").rename(desk.folder / "Tests")
    assert desk.json("test")["passed"] == 1
    (desk.folder / "plc.yaml").rename(desk.folder / "plc.yaml.txt")
    assert 'did you mean "plc.yaml.txt"?' in desk.refusal("check")


def test_the_file_that_was_meant_is_named_in_any_alphabet(desk):
    desk.motor()
    desk.write("Рецепты/Ölsäure.csv", "")
    desk.edit("plc.yaml", "buses:", "assets: [рецепты/ölsÄure.csv]\nbuses:")
    assert 'did you mean "Рецепты/Ölsäure.csv"?' in desk.refusal("check")


def test_a_decimal_comma_in_a_scenario_is_named(desk):
    desk.motor()
    desk.write("tests/motor.yaml", "steps:\n- expect: {horn: {min: 0,5}}")
    assert desk.refusal("test").startswith("tests/motor.yaml:2:26: write a decimal point")


def test_every_path_may_have_spaces_and_cyrillic(desk):
    home = "мой стенд 100%"
    assert f"plcctl test '{home}'" in desk.plcctl("new", home).stdout
    (desk.folder / home / "main.st").rename(desk.folder / home / "пуск мотора.ST")
    desk.edit(f"{home}/plc.yaml", "[main.st]", "[пуск мотора.ST]\nassets: [мои рецепты]")
    desk.write(f"{home}/мои рецепты/белый 1.csv", "80;20")
    (desk.folder / "на время").mkdir()
    desk.environment.update(TMPDIR=str(desk.folder / "на время"), PLCD_SOCKET="моё гнездо")
    desk.write("мой узел.yaml", "realtime: off")
    with subprocess.Popen([desk.build / "bin/plcd", "--config", "мой узел.yaml", "--state-dir",
                           "моё состояние?", home], cwd=desk.folder, env=desk.environment,
                          stderr=subprocess.PIPE, encoding="utf-8") as daemon:
        try:
            assert any("ready on" in line for line in daemon.stderr)
            assert desk.json("status")["mode"] == "RUN"
            desk.plcctl("sources", "моя копия")
        finally:
            daemon.terminate()
            daemon.communicate()
    assert desk.read("моя копия/мои рецепты/белый 1.csv") == "80;20"
    assert desk.read("моя копия/пуск мотора.ST") == desk.read(f"{home}/пуск мотора.ST")
    assert (desk.folder / "моё состояние?/plcd.db").exists()
