"""What a project may have at least, and what is refused with its limit named."""
import os

import pytest

pytest_plugins = ["offline_rig"]

MIB = 1024 * 1024


def application(state, members, statement, names=("Main",)):
    """A C source in which each of `names` is the same program."""
    programs = "".join(f'{{"{name}", &type, NULL, cycle}},\n' for name in names)
    return f"""#include <plc/app.h>
#include <string.h>
typedef struct {{ {state} }} S;
static const struct plc_member members[] = {{ {members} }};
static const struct plc_type type = {{PLC_STRUCT("S", S, members)}};
static void cycle(struct plc_task *task, void *state) {{ S *s = state; {statement} }}
static const struct plc_program programs[] = {{ {programs} }};
const struct plc_application plc_application = {{PLC_APPLICATION(programs)}};
"""


def counters(count):
    return application("uint32_t runs; bool odd;", "{PLC_VAR(S, runs)}, {PLC_VAR(S, odd)}",
                       "s->odd = ++s->runs % 2;", [f"p{number}" for number in range(count)])


def tasks(cyclic, events):
    return [{"name": f"t{number}", "programs": [f"p{number}"],
             **({"period": f"{number + 1}ms"} if number < cyclic else {"event": "p0.odd"})}
            for number in range(cyclic + events)]


def buses(count, modules):
    return [{"name": f"bus{index}", "driver": "sim", "modules": modules} for index in range(count)]


def write_project(desk, source, **keys):
    desk.write("main.c", source)
    desk.write("plc.yaml", {"name": "large", "sources": ["main.c"], **keys})


def test_32_cyclic_and_64_event_tasks_all_run(desk):
    write_project(desk, counters(96), tasks=tasks(32, 64))
    assert desk.sim(100, *(f"p{number}.runs" for number in range(96))) == (
        [99 // period + 1 for period in range(1, 33)] + [50] * 64)


def test_16384_programs_all_run(desk):
    programs = [f"p{number}" for number in range(16384)]
    write_project(desk, counters(16384),
                  tasks=[{"name": "a", "period": "1s", "programs": programs}])
    assert desk.sim(3, "p0.runs", "p16383.runs") == [3, 3]


def test_16_buses_of_64_modules_carry_256_kib_each_way(desk):
    desk.write("modules/wide.yaml", {
        "type": "Wide", "input_bytes": 256, "output_bytes": 256,
        "inputs": [{"terminal": "in", "count": 64, "encoding": "u32"}],
        "outputs": [{"terminal": "out", "count": 64, "encoding": "u32"}]})
    source = application(
        "uint32_t in[65536], out[65536];",
        '{PLC_ARRAY(S, in), .binding = PLC_BIND_INPUT, .channel = "%ID0"},'
        '{PLC_ARRAY(S, out), .binding = PLC_BIND_OUTPUT, .channel = "%QD0"}',
        "for (int i = 0; i < 65536; i++) s->out[65535 - i] = s->in[i] + 1;")
    write_project(desk, source, buses=buses(16, ["Wide"] * 64))
    desk.play({"set": {"bus0.1.in1": 10, "bus15.64.in64": 20}}, {"advance": "20ms"},
              {"expect": {"bus15.64.out64": 11, "bus0.1.out1": 21, "bus7.7.out7": 1,
                          "%QD65535": 11}})


def test_16_mib_of_data_can_be_used_and_read(desk):
    write_project(desk, application(f"uint8_t bytes[{16 * MIB}];", "{PLC_ARRAY(S, bytes)}",
                                    "memset(s, task->cycle, sizeof *s);"),
                  tasks=[{"name": "a", "period": "1s", "watchdog": "1m"}])
    assert desk.sim(2, "Main.bytes[0]", f"Main.bytes[{16 * MIB - 1}]") == [2, 2]


def test_too_much_data_is_refused(desk):
    write_project(desk, application(f"uint8_t bytes[{64 * MIB + 1}];", "{PLC_ARRAY(S, bytes)}",
                                    "s->bytes[0]++;"))
    assert "larger than the limit of 64 MiB" in desk.refusal("check")


@pytest.mark.parametrize("keys, limit", [
    ({"tasks": tasks(33, 0)}, "limit of 32 cyclic and 64 event tasks"),
    ({"tasks": tasks(1, 65)}, "limit of 32 cyclic and 64 event tasks"),
    ({"tasks": tasks(32, 65)}, "limit of 96"),
    ({"buses": buses(17, [])}, "limit of 16"),
    ({"buses": buses(1, ["DIM716"] * 65)}, "limit of 64"),
    ({"buses": buses(1, ["Huge"] * 5)}, "limit of 1024 KiB"),
])
def test_too_many_parts_are_refused(desk, keys, limit):
    desk.write("modules/huge.yaml", {"type": "Huge", "input_bytes": 256 * 1024})
    desk.project(**keys)
    assert limit in desk.refusal("check").splitlines()[0]


@pytest.mark.parametrize("name, mebibytes, command", [
    ("plc.yaml", 16, "check"), ("modules/a.yaml", 16, "check"), ("tests/motor.yaml", 16, "test"),
    ("main.c", 64, "check main.c"), ("a.plcb", 256, "check a.plcb"), ("motor.so", 256, "build")])
def test_a_file_over_its_limit_is_refused(desk, name, mebibytes, command):
    desk.motor()
    desk.write(name, "")
    os.truncate(desk.folder / name, mebibytes * MIB + 1)
    assert f"{name} is larger than the limit of {mebibytes} MiB" in desk.refusal(*command.split())


def test_a_pipe_in_place_of_a_file_is_refused_and_not_waited_for(desk):
    os.mkfifo(desk.folder / "plc.yaml")
    assert "not a regular file" in desk.refusal("check")


def test_deep_nesting_and_runaway_aliases_are_refused(desk):
    desk.write("plc.yaml", "name: " + "[" * 100_000)
    assert "limit of 64 levels" in desk.refusal("check")
    desk.write("plc.yaml", "a0: &a0 [x, x]\n" + "".join(
        f"a{level + 1}: &a{level + 1} [*a{level}, *a{level}]\n" for level in range(60)))
    assert "limit of 1000000 values, counting aliases" in desk.refusal("check")
