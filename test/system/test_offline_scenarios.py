"""plcctl test: its steps, what a failure shows, and JUnit."""
from xml.etree import ElementTree

import pytest

pytest_plugins = ["offline_rig"]

FAILING = """\
name: the motor starts at once
steps:
  - set: {start_button: true}
  - expect: {horn: true, contactor: true, Motor.warning.ET: {min: 1s, max: 2s}}
    within: 500ms
"""


def failure(desk, *steps):
    desk.write("scenario.yaml", {"steps": steps})
    return desk.json("test", ".", "scenario.yaml", status=1)["scenarios"][0]["failure"]


def test_a_failure_shows_each_difference_with_its_place_and_time(desk):
    desk.motor()
    desk.write("tests/at_once.yaml", FAILING)
    assert desk.plcctl("test", status=1).stdout == """\
FAIL  the motor starts at once (500ms)
tests/at_once.yaml:4:26: at 500ms: contactor is FALSE, expected TRUE within 500ms
      - expect: {horn: true, contactor: true, Motor.warning.ET: {min: 1s, max: 2s}}
                             ^
tests/at_once.yaml:4:43: at 500ms: Motor.warning.ET is T#500ms, expected at least T#1s and at \
most T#2s within 500ms
      - expect: {horn: true, contactor: true, Motor.warning.ET: {min: 1s, max: 2s}}
                                              ^
ok    the horn warns before the motor starts (2s30ms)
1 passed, 1 failed
"""


def test_within_and_during_are_exact_to_the_nanosecond(desk):
    desk.motor()
    press = {"set": {"start_button": True}}
    assert desk.play(press, {"expect": {"contactor": True}, "within": "2010ms"}) == 2010_000
    assert desk.play(press, {"expect": {"contactor": False}, "during": "2009.999999ms"})
    assert "is FALSE" in failure(
        desk, press, {"expect": {"contactor": True}, "within": "2009.999999ms"})
    assert "at 2s10ms: contactor is TRUE, expected FALSE during 1m" in failure(
        desk, press, {"expect": {"contactor": False}, "during": "1m"})


def test_during_sees_a_change_that_lasts_one_cycle(desk):
    desk.project(tasks=[{"name": "a", "period": "250us", "programs": ["Player"]}])
    assert "at 10ms: Player.level is TRUE" in failure(
        desk, {"set": {"Player.pattern": 1 << 40}},
        {"expect": {"Player.level": False}, "during": "1s"})


def test_forces_beat_the_program_and_the_inputs_until_they_end(desk):
    desk.motor()
    desk.play({"force": {"contactor": True}}, {"expect": {"contactor": True}, "within": "20ms"},
              {"unforce": "contactor"}, {"expect": {"contactor": False}, "within": "20ms"},
              {"force": {"stop_button": True}},
              {"set": {"start_button": True}},
              {"expect": {"horn": False}, "during": "1s"},
              {"unforce": ["stop_button"]}, {"expect": {"horn": True}, "within": "20ms"})


def test_numbers_are_compared_with_a_tolerance_or_a_range(desk):
    desk.project(
        tasks=[{"name": "a", "period": "1ms", "programs": ["First"]}],
        buses=[{"name": "rack", "driver": "sim",
                "modules": [{"type": "KAPP2-AI8", "channels": {"in1": "level"}}]}],
        simulation={"inputs": {"level": 4}})
    given = [{"set": {"level": 12.3}}, {"advance": "2ms"}]
    desk.play(*given, {"expect": {"level": 12.3}}, {"expect": {"level": 12}, "tolerance": 0.5},
              {"expect": {"level": {"min": 12.3, "max": 12.3}}},
              {"release": "level"}, {"expect": {"level": 4}, "within": "1ms"})
    assert "level is 12.3, expected 12.301\n" in failure(
        desk, *given, {"expect": {"level": 12.301}})
    assert "expected 12.0 +/- 0.2" in failure(
        desk, *given, {"expect": {"level": 12}, "tolerance": 0.2})


def test_a_range_tells_neighbouring_64_bit_numbers_apart(desk):
    desk.project(tasks=[{"name": "a", "period": "1ms", "programs": ["Player"]}])
    given = {"set": {"order": 2**63 + 1}}
    desk.play(given, {"expect": {"order": {"min": 5, "max": 2**63 + 1}}})
    assert "expected at most" in failure(desk, given, {"expect": {"order": {"max": 2**63}}})
    assert "expected at least" in failure(desk, given, {"expect": {"order": {"min": 2**63 + 2}}})


@pytest.mark.parametrize("step, advice", [
    ({"expect": {"contacter": True}}, 'did you mean "contactor"?'),
    ({"expect": {"horn": "loud"}}, '"loud" is neither true nor false'),
    ({"expect": {"Motor.warning": {}}}, "names no member"),
    ({"expect": {"Motor.warning.ET": {"min": "2s", "max": "1s"}}}, "min is above max"),
    ({"set": {"start_buton": True}}, 'did you mean "start_button"?'),
    ({"lose": {"bus": "rock", "position": 1}}, 'did you mean "rack"?'),
])
def test_a_step_that_makes_no_sense_fails(desk, step, advice):
    desk.motor()
    assert advice in failure(desk, step, {"expect": {"horn": False}})


def test_all_malformed_scenarios_are_reported_before_any_runs(desk):
    desk.motor()
    desk.write("tests/a.yaml", "steps:\n- advance: 5\n- expcet: {horn: on}\n- expect: {}\n"
                               "- {advance: 1s, within: 1s}\n- {set: {a: 1}, expect: {a: 1}}\n")
    desk.write("tests/z.yml", "steps:\n- advance: 1s\n")
    messages = desk.refusal("test").splitlines()[::3]
    expected = [("a.yaml:2:12", "has no unit"), ("a.yaml:3:3", 'did you mean "expect"?'),
                ("a.yaml:4:11", "is empty"), ("a.yaml:5:3", "go with expect"),
                ("a.yaml:6:3", "exactly one of"), ("z.yml:1:1", "expects nothing")]
    assert len(messages) == len(expected)
    for message, (place, advice) in zip(messages, expected):
        assert message.startswith(f"tests/{place}: ") and advice in message


def test_scenarios_are_those_named_or_listed_or_in_the_folder(desk):
    desk.motor()
    desk.write("listed.yaml", {"steps": [{"expect": {"horn": False}}]})

    def files(*arguments):
        return [scenario["file"] for scenario in desk.json("test", *arguments)["scenarios"]]

    assert files() == ["tests/motor.yaml"]
    (desk.folder / "tests/motor.yaml").rename(desk.folder / "named.yaml")
    assert "there is no scenario" in desk.refusal("test")
    desk.edit("plc.yaml", "tasks:", "tests: [listed.yaml]\ntasks:")
    assert files() == ["listed.yaml"]
    assert files(".", "named.yaml") == ["named.yaml"]
    assert "cannot read none.yaml" in desk.refusal("test", ".", "none.yaml")


def test_junit_parses_whatever_the_names_are(desk):
    desk.motor()
    desk.edit("plc.yaml", '"desk"', '"R&D <1>"')
    names = {"a < b && \"c\" > 'd' ]]>": None, "насос, Größe": None, "two\nlines": "two lines",
             "bell\a escape\x1b \uffff": "bell? escape? ?"}
    desk.write("tests/motor.yaml",
               [{"name": name, "steps": [{"expect": {"horn": False}}]} for name in names])
    desk.write("tests/x&\udcff.yaml", FAILING.replace("500ms", "500ms  # <&>"))
    desk.plcctl("test", "--junit", "out.xml", status=1)
    suite = ElementTree.parse(desk.folder / "out.xml").getroot()
    assert [suite.get(key) for key in ("name", "tests", "failures")] == ["R&D <1>", "5", "1"]
    *passed, failed = suite.findall("testcase")
    assert [case.get("name") for case in passed] == [shown or name for name, shown in names.items()]
    assert [len(case) for case in passed] == [0] * 4
    assert failed.get("classname") == "tests/x&\xff.yaml" and failed.get("time") == "0.500000"
    assert failed.find("failure").get("message").endswith("expected TRUE within 500ms")
    assert failed.find("failure").text.count("^\n") == 2


def test_a_junit_file_that_cannot_be_written_fails_the_run(desk):
    desk.motor()
    assert "cannot write none/a.xml" in desk.plcctl("test", "--junit=none/a.xml", status=1).stderr
