"""Channels and the variables bound to them: scaling, loss, addresses and wrong bindings."""
import pytest

pytest_plugins = ["offline_rig"]

PROJECT = """\
name: loop
sources: [loop.c]
buses:
  - name: field
    driver: tbus
    port: COM2
    baud: 115200
    modules:
      - type: KAPP2-AI8
        address: 5
        channels:
          in1: {name: level, scale: {from: [4, 20], to: [0, 100]}, on_loss: -1}
          in2: {name: held, at: "%ID4"}
      - type: KAPP2-AO4
        address: 6
        channels:
          out1: {name: valve, scale: {from: [4, 20], to: [100, 0]}, safe: 25}
          out2: {name: spare, safe: 7}
      - type: KAPP2-DO8
        address: 7
        channels: {out1: lamp}
"""


def write_project(desk, members):
    desk.write("plc.yaml", PROJECT)
    desk.write("loop.c", f"""#include <plc/app.h>
typedef struct {{ float level, held, valve; int16_t whole; bool good; }} S;
static const struct plc_member members[] = {{ {members} }};
static void cycle(struct plc_task *task, void *state) {{ S *s = state; s->valve = 2 * s->level; }}
static const struct plc_program programs[] = {{{{PLC_PROGRAM("Loop", S, members, cycle)}}}};
const struct plc_application plc_application = {{PLC_APPLICATION(programs)}};
""")


SOUND = """{PLC_INPUT(S, level, "level")}, {PLC_INPUT(S, whole, "LEVEL")},
    {PLC_INPUT(S, held, "%ID4")}, {PLC_QUALITY(S, good, "level")},
    {PLC_OUTPUT(S, valve, "valve")}"""


def test_values_are_scaled_both_ways_and_outputs_stay_in_their_range(desk):
    write_project(desk, SOUND)
    desk.play({"set": {"level": 12.7}}, {"advance": "10ms"},
              {"expect": {"Loop.whole": 13, "valve": 25.4, "spare": 7}},
              {"set": {"level": 90}}, {"advance": "10ms"},
              {"expect": {"Loop.valve": 180, "valve": 125}})


def test_a_lost_module_gives_its_fallback_or_holds_and_is_marked_bad(desk):
    write_project(desk, SOUND)
    module = {"bus": "field", "position": 1}
    desk.play({"set": {"level": 50, "held": 9}}, {"advance": "10ms"},
              {"lose": module}, {"set": {"held": 11}}, {"advance": "10ms"},
              {"expect": {"Loop": {"level": -1, "held": 9, "good": False}}},
              {"return": module}, {"advance": "10ms"},
              {"expect": {"Loop": {"level": 50, "held": 11, "good": True}}})


def test_a_build_for_another_machine_warns_of_outputs_without_a_watchdog(desk):
    write_project(desk, SOUND)
    assert "plc.yaml:14:9: warning: KAPP2-AO4 has no watchdog" in desk.json("build")["warnings"]


def test_a_safe_value_outside_the_range_is_refused(desk):
    write_project(desk, SOUND)
    desk.edit("plc.yaml", "safe: 25", "safe: -5")
    assert "-5 is out of this channel's range of 0 to 125" in desk.refusal("build")


@pytest.mark.parametrize("members, reasons", [
    ('{PLC_INPUT(S, level, "levle")}, {PLC_INPUT(S, held, "valve")}, {PLC_INPUT(S, good, "held")},'
     '{PLC_OUTPUT(S, whole, "lamp")}, {PLC_QUALITY(S, valve, "level")}',
     ['did you mean "level"?', "is an output", "must be a number", "must be a BOOL",
      "a quality needs a bool"]),
    ('{PLC_OUTPUT(S, valve, "valve")}, {PLC_OUTPUT(S, level, "%QD0")},'
     '{PLC_INPUT(S, whole, "%ID4")}, {PLC_INPUT(S, held, "%ID900")}',
     ["an output has one writer", "has 32 bits, but the variable has 16", "no module lies at"]),
], ids=["names", "addresses"])
def test_every_wrong_binding_is_reported_in_one_run(desk, members, reasons):
    write_project(desk, members)
    messages = [line for line in desk.refusal("sim").splitlines() if " is bound to " in line]
    assert len(messages) == len(reasons)
    for message, reason in zip(messages, reasons):
        assert reason in message
