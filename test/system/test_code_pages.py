"""Which code page a legacy file is read in. The texts here are too short for the guess."""
import pytest

pytest_plugins = ["offline_rig"]

AMPERES = "5 А"
STEPS = "steps: [{expect: {horn: false}}]"
SCREEN = "assets: [a.svg]\nservices: {hmi: {screens: [{name: main, svg: a.svg}]}}\nbuses:"


def test_the_projects_code_page_holds_for_its_c_files_module_types_and_scenarios(desk):
    desk.motor_in_c()
    desk.edit("plc.yaml", "buses:", "encoding: koi8-r\nbuses:")
    desk.edit("main.c", "2000);", f'2000);\nplc_log(task, PLC_INFO, "{AMPERES}!");')
    desk.write("main.c", desk.read("main.c").encode("koi8-r"))
    desk.write("tests/motor.yaml", f"name: {AMPERES}\n{STEPS}".replace(
        "[", "[{advance: 20ms}, ").encode("koi8-r"))
    done = desk.plcctl("test")
    assert f"ok    {AMPERES} " in done.stdout and f"control: {AMPERES}!\n" in done.stderr
    assert "UTF-8" not in done.stderr
    desk.write("modules/own.yaml", f"type: Own\n{AMPERES}: 1".encode("koi8-r"))
    assert f'unknown key "{AMPERES}"' in desk.refusal("check")


@pytest.mark.parametrize("text", [
    "encoding: cp866\nname: NAME\nSTEPS",
    "name: NAME\nENCODING:\t'cp866' # DOS\nSTEPS",
    '# first\n\n---\n  name: NAME\n  "encoding" : cp866\n  STEPS',
    "- name: NAME\n  encoding: cp866\n  STEPS",
    "-   encoding: cp866\n    name: NAME\n    STEPS",
    "-\n  name: NAME\n  STEPS\n  encoding: cp866",
])
def test_a_files_own_code_page_is_found_and_goes_before_the_projects(desk, text):
    desk.motor()
    desk.edit("plc.yaml", "buses:", "encoding: windows-1251\nbuses:")
    desk.write("tests/motor.yaml",
               text.replace("NAME", AMPERES).replace("STEPS", STEPS).encode("cp866"))
    assert desk.json("test")["scenarios"][0]["name"] == AMPERES


def test_a_variable_of_that_name_is_no_code_page(desk):
    desk.motor()
    desk.write("tests/motor.yaml", "name: a\nsteps:\n- set:\n    encoding: 850\n# Бак\n".encode(
        "cp1251"))
    assert "was read as windows-1251" in desk.refusal("test")


@pytest.mark.parametrize("name", ["plc.yaml", "tests/motor.yaml", "modules/own.yaml"])
def test_an_unknown_code_page_is_shown_where_it_is_written(desk, name):
    desk.plcctl("new", ".")
    desk.write("modules/own.yaml", "type: Own\n")
    desk.write(name, "encoding: win-1251\n" + desk.read(name))
    message, _, _ = desk.refusal("test").splitlines()
    assert message.startswith(f'{name}:1:11: "win-1251" is no known code page; write a name')


def test_so_it_is_in_the_host_file(desk):
    desk.write("host.yaml", "encoding: ansi\n")
    done = desk.run(desk.build / "bin/plcd", "--check", "--config", "host.yaml", status=1)
    assert 'host.yaml:1:11: "ansi" is no known code page' in done.stderr


@pytest.mark.parametrize("encoding", ["utf-16", "cp1251"])
def test_headers_that_are_not_listed_are_decoded_and_kept(desk, encoding):
    desk.motor_in_c()
    desk.edit("plc.yaml", "buses:", "encoding: windows-1251\nbuses:")
    desk.edit("main.c", "struct motor {", '#include "lib/first.h"\nstruct motor {')
    desk.edit("main.c", "2000);", '2000);\nplc_log(task, PLC_INFO, WORD "!");')
    desk.write("lib/first.h", '#pragma once\n#include "../second.h"\n'.encode(encoding))
    second = f'#pragma once\n#include "lib/first.h"\n#define WORD "{AMPERES}"\n'.encode(encoding)
    desk.write("second.h", second)
    assert f"control: {AMPERES}!\n" in desk.plcctl("sim").stderr
    desk.plcctl("build", "-o", "motor.plcb")
    assert second in (desk.folder / "motor.plcb").read_bytes()


def test_a_drawing_whose_code_page_is_guessed_gets_a_warning(desk):
    desk.motor()
    desk.edit("plc.yaml", "buses:", SCREEN)
    drawing = f'<svg width="9" height="9"><text>{AMPERES}</text></svg>'
    desk.write("a.svg", drawing.encode("cp1251"))
    assert "a.svg is not UTF-8 and is read as windows-1252" in desk.plcctl("check").stderr
    desk.write("a.svg", f'<?xml version="1.0" encoding="windows-1251"?>{drawing}'.encode("cp1251"))
    assert desk.plcctl("check").stderr == ""
