"""What `plcctl check` says of real buses and of module types, and the catalogue's figures."""
import re

import pytest

pytest_plugins = ["offline_rig"]

SERIAL = {"port": "./tty"}
AI8 = {"type": "KAPP2-AI8", "address": 1}


def write(desk, driver, modules, device=None, **keys):
    desk.project("test/system/apps/idle.c", buses=[
        {"name": "field", "driver": driver, "period": "500ms", "modules": modules, **keys}])
    if device:
        desk.write("modules/device.yaml", {"type": "DEVICE", "family": "modbus", **device})


def only_error(desk):
    errors = re.findall(r"^\S+:\d+:\d+: (?!warning)(.*)", desk.refusal("check"), re.M)
    assert len(errors) == 1, errors
    return errors[0]


@pytest.mark.parametrize("driver, keys, modules, message", [
    ("tbus", {}, [AI8], "this bus needs a port"),
    ("tbus", SERIAL, ["KAPP2-AI8"], "needs an address from 1 to 247"),
    ("tbus", SERIAL, [AI8, AI8], "module 1 has the address 1 already"),
    ("tbus", SERIAL, [{**AI8, "address": n} for n in range(1, 33)], "limit of 31 on a TBUS line"),
    ("tbus", SERIAL, [{**AI8, "type": "DIM716"}], "DIM716 does not speak Modbus"),
    ("tbus", SERIAL, [{"type": "KAPP2-AI9", "address": 1}], 'did you mean "KAPP2-AI8"'),
    ("tbus", {**SERIAL, "data_bits": 7}, [AI8], "RTU needs 8 data bits"),
    ("tbus", {**SERIAL, "buad": 9600}, [AI8], 'did you mean "baud"'),
    ("tbus", SERIAL, [{**AI8, "start": 65530}], "in4 would lie past the last address"),
    ("tbus", SERIAL, [{**AI8, "count": 2, "channels": {"in3": "x"}}], "leaves out in3"),
    ("modbus", {"host": "plc.example"}, [AI8], "is no IP address"),
    ("modbus", {"host": "127.0.0.1", "port": 502}, [AI8], "this bus is on TCP"),
    ("modbus", {"host": "127.0.0.1", "framing": "rtu"}, [AI8], "need a port instead of a host"),
    ("modbus", {"framing": "tcp"}, [AI8], "needs a host"),
    ("modbus", SERIAL, [{**AI8, "functions": [3, 22]}], "use 1 to 6, 15, 16 or 23"),
    ("modbus", SERIAL, [{**AI8, "functions": [4]}], "cannot read in1"),
    ("modbus", SERIAL, [{**AI8, "type": "KAPP2-AO4", "functions": [6]}], "cannot write out1"),
    ("fbus", {}, ["DIM716"], "either a port"),
    ("fbus", SERIAL, ["KAPP2-AI8"], "is not of the family fbus"),
    ("fbus", SERIAL, ["DIM764"] * 49,
     "1715 bytes of inputs and 98 of outputs, past the limit of 1680"),
    ("fbus", {**SERIAL, "period": "600ms"}, ["DIM713"], "at least twice the bus's period"),
    ("fbus", {**SERIAL, "watchdog": "1500ms"}, ["DIM713"], "whole seconds"),
    ("sim", {}, [{"type": "AIM731", "parameters": {"range3": "0..10V"}}],
     'no parameter "range3"; it has range (or range1 to range2), slew'),
    ("sim", {}, [{"type": "AIM731", "parameters": {"range": "5V"}}], "not one of 0..10V, -10..10V"),
    ("sim", {}, [{"type": "AIM731", "parameters": {"slew": 17}}], "use 0 to 16"),
    ("sim", {}, [{"type": "AIM730", "parameters": {"range": "4..20mA"},
                  "channels": {"out1": {"safe": 0}}}], "range of 4 to 20"),
    ("sim", {}, [{"type": "DIM716", "channels": {"in1": {"type": "INT"}}}], "always a BOOL"),
    ("sim", {"channels": {"erors": "x"}}, [],
     "it has io_status0, io_status1, transactions, errors"),
])
def test_a_wrong_bus_gets_one_clear_error(desk, driver, keys, modules, message):
    write(desk, driver, modules, **keys)
    assert message in only_error(desk)


def word(name, **keys):
    return {"terminal": name, "encoding": "u16", **keys}


@pytest.mark.parametrize("device, message", [
    ({"inputs": [word("a", count=9)]}, "needs one of coil, discrete_input"),
    ({"inputs": [word("a", coil=0)]}, "is one bit"),
    ({"inputs": [word("a", holding_registr=0)]}, 'did you mean "holding_register"'),
    ({"outputs": [word("a", input_register=0)]}, "an output needs a coil or a holding_register"),
    ({"outputs": [word("a", holding_register=0, encoding="f32"), word("b", holding_register=1)]},
     "the outputs a and b both write address 1"),
    ({"inputs": [word("a", input_register=0, period="on_change")]}, "on_change is for outputs"),
    ({"inputs": [word("a", input_register=0, step=2, range=[0, 1])]}, "either a range, or a step"),
    ({"inputs": [{"terminal": "low", "of": "a", "below": 4}]}, "no analogue input a stands before"),
    ({"inputs": [word("a", by="range")]}, "scalings and by go together"),
    ({"parameters": [{"name": "p", "offset": 0}]}, "parameter_bytes is 0"),
    ({"parameter_bytes": 1, "parameters": [{"name": "p", "offset": 0, "values": {"x": 256}}]},
     "a number from 0 to 255"),
    ({"modbus": {"word_ordr": "CDAB"}, "inputs": [word("a", input_register=0)]}, "word_order"),
])
def test_a_wrong_device_gets_one_clear_error(desk, device, message):
    write(desk, "modbus", [{"type": "DEVICE", "address": n} for n in (1, 2)], device, **SERIAL)
    assert message in only_error(desk)


WORKED_EXAMPLE = ["OM751", "DIM718-2PWM"] + ["DIM716"] * 2 + ["AIM726", "AIM728"] * 4


@pytest.mark.parametrize("driver, keys, modules, too_short, enough, message", [
    ("fbus", {}, WORKED_EXAMPLE, "1ms", "2ms", "which needs 1.18 ms"),
    ("fbus", {"mode": "group_per_module"}, WORKED_EXAMPLE, "11ms", "12ms", "which needs 12.00 ms"),
    ("tbus", {}, [AI8], "7ms", "8ms", "at least 7.4 ms on the wire"),
])
def test_a_period_that_is_too_short_is_warned_of(desk, driver, keys, modules, too_short, enough,
                                                 message):
    for period in too_short, enough:
        write(desk, driver, modules, **SERIAL, **keys, period=period)
        assert (message in (desk.json("check")["warnings"] or "")) == (period == too_short)


# Bytes of inputs, outputs and parameters, from the vendor's header.
FBUS_SIZES = {
    (2, 0, 0): "OM751 DIM715", (2, 1, 2): "DIM712 DIM713",
    (7, 0, 12): "DIM714 DIM716 DIM717 DIM760 DIM761 DIM762", (10, 9, 0): "DIM718-2PWM",
    (18, 17, 3): "DIM711 DIM718 DIM719 DIM763", (25, 0, 1): "DIM710", (35, 2, 19): "DIM764",
    (36, 2, 19): "DIM764-36", (35, 0, 24): "DIM765 DIM766",
    (17, 0, 4): "AIM720 AIM721 AIM723 AIM727 AIM728", (9, 0, 2): "AIM722 AIM726 AIM729",
    (13, 4, 3): "AIM724", (9, 0, 4): "AIM725 AIM72503", (5, 4, 13): "AIM730 AIM731",
    (17, 0, 8): "AIM733", (21, 0, 43): "AIM791 AIM792"}


def test_the_catalogue_has_every_fbus_module_with_its_sizes(desk):
    for sizes, names in FBUS_SIZES.items():
        for name in names.split():
            text = (desk.root / f"etc/modules/{name}.yaml").read_text()
            found = dict(re.findall(r"^(\w+)_bytes: (\d+)", text, re.M))
            keys = "input", "output", "parameter"
            assert tuple(int(found.get(key, 0)) for key in keys) == sizes, name


@pytest.mark.parametrize("name, parameters, terminal, code, value", [
    ("AIM726", {}, "in1", 8388607, 40), ("AIM728", {}, "in1", -1000000, -2.3841861),
    ("AIM730", {}, "state1", 40000, 40000 * 0.00030517),
    ("AIM730", {"range": "4..20mA"}, "state1", 40000, 4 + 40000 * 0.00024414),
    ("AIM731", {}, "state1", 40000, 40000 * 0.00015259),
    ("AIM731", {"range": "-10..10V"}, "state1", 60000, 60000 * 0.00030518 - 10),
    ("AIM791", {}, "in1", 40000, 40000 * 3.128099e-4),
    ("AIM791", {"range": "0..5mA"}, "in1", 40000, 40000 * 7.820249e-5),
    ("DIM765", {}, "voltage1", 1000, 7.4655), ("DIM765", {}, "current1", 1000, 4.0161),
    ("DIM766", {}, "current1", 1000, 3.7422), ("AIM722", {}, "in1", -70000, -70000),
    ("DIM711", {"step": "12.5us"}, "first_half_state1", 800, 10),
])
def test_a_code_has_its_documented_value(desk, name, parameters, terminal, code, value):
    address = "%ID0" if name in ("AIM722", "AIM726", "AIM728") else "%IW0"
    write(desk, "sim", [{"type": name, "parameters": parameters,
                         "channels": {terminal: {"name": "x", "at": address}}}], period="10ms")
    assert desk.sim(2, "x", given=[f"{address}={code % 2**32}"]) == [pytest.approx(value, rel=5e-5)]
