"""The runtime's work in one cycle, with 1,680 bytes in and 1,680 out.

The programs are empty. cycle_cost.c takes each project through the real linker and cycle path.
"""
import json

from harness import BUILD, Figure, make_bundle, run, write_yaml

IMAGE_BYTES = 1680
MODULES = 60
MODULE_BYTES = IMAGE_BYTES // MODULES
LIMIT_US = 2

SOURCE = """#include <plc/app.h>
struct state {{ {fields} }};
static const struct plc_member members[] = {{ {members} }};
static void cycle(struct plc_task *task, void *state) {{ (void)task; (void)state; }}
static const struct plc_program programs[] = {{{{PLC_PROGRAM("P", struct state, members, cycle)}}}};
const struct plc_application plc_application = {{PLC_APPLICATION(programs)}};
"""


def bundle_of(folder, fields, members, channels=lambda position: {}, **group):
    write_yaml(folder / "modules/wide.yaml", {
        "type": "wide", "input_bytes": MODULE_BYTES, "output_bytes": MODULE_BYTES,
        "inputs": [{"terminal": "in", **group}], "outputs": [{"terminal": "out", **group}]})
    (folder / "main.c").write_text(SOURCE.format(
        fields="\n".join(fields), members=",\n".join(f"{{{member}}}" for member in members)))
    modules = [{"type": "wide", "channels": channels(position)} for position in range(MODULES)]
    return make_bundle(folder, sources=["main.c"],
                       buses=[{"name": "rack", "driver": "sim", "modules": modules}])


def raw_bytes(folder):
    return bundle_of(folder, [f"uint8_t in[{IMAGE_BYTES}], out[{IMAGE_BYTES}];"], [
        'PLC_ARRAY(struct state, in), .binding = PLC_BIND_INPUT, .channel = "%IB0"',
        'PLC_ARRAY(struct state, out), .binding = PLC_BIND_OUTPUT, .channel = "%QB0"'])


def bound_channels(folder, c_type, encoding, bits, order=1):
    """Every channel has a variable of its own, and every analogue one a scale of its own.

    With `order` -1 the variables lie in reverse, so that no two channels can move together.
    """
    count = 8 * MODULE_BYTES // bits
    terminals = [(side, number) for side in ("in", "out") for number in range(1, count + 1)]
    places = [(side, position, number) for position in range(1, MODULES + 1)
              for side, number in terminals][::order]

    def scales(position):
        return {f"{side}{number}": {"scale": {"from": [0, 1000 + position], "to": [-5, 5 + number]}}
                for side, number in terminals if encoding != "bit"}

    return bundle_of(
        folder, [f"{c_type} {side}{position}_{number};" for side, position, number in places],
        [f'PLC_{side.upper()}PUT(struct state, {side}{position}_{number}, '
         f'"rack.{position}.{side}{number}")' for side, position, number in places],
        scales, count=count, encoding=encoding)


def cost_of(bundle):
    cost = json.loads(run(BUILD / "bench/cycle_cost", bundle))
    if cost["bytes"] != [IMAGE_BYTES, IMAGE_BYTES]:
        raise RuntimeError(f"{bundle}: the task moves {cost['bytes']} bytes")
    return cost


def figure(name, medians, limit=None, baseline="memcpy"):
    return Figure(name, medians[0], "us", f"{baseline} {medians[1]:.2f} us", limit)


def measure(folder):
    costs = {name: cost_of(bundle) for name, bundle in [
        ("raw bytes", raw_bytes(folder / "raw")),
        ("420 + 420 scaled 32-bit channels", bound_channels(folder / "i32", "float", "i32", 32)),
        ("840 + 840 scaled 16-bit channels", bound_channels(folder / "u16", "float", "u16", 16)),
        ("13,440 + 13,440 digital channels", bound_channels(folder / "bit", "bool", "bit", 1))]}
    for name, cost in costs.items():
        yield figure(name, cost["warm"], LIMIT_US)
    scattered = cost_of(bound_channels(folder / "scattered", "float", "u16", 16, order=-1))
    yield figure("840 + 840 scaled 16-bit channels, out of order", scattered["warm"])
    yield figure("raw bytes, and the call that wakes a bus", costs["raw bytes"]["waking"],
                 baseline="memcpy and futex wake")
    for name, cost in costs.items():
        yield figure(f"{name}, after 1 ms asleep", cost["paced"])
