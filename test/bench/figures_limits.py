"""How soon input past each stated limit is refused, with the address space capped at 1 GiB."""
import json
import os
import re
import socket
import subprocess
import time

from harness import BUILD, Daemon, Figure, make_bundle

MIB = 1 << 20
CAP = ["prlimit", f"--as={1024 * MIB}"]
EMPTY = "PROGRAM Main VAR go : BOOL; END_VAR END_PROGRAM"
TASK = {"name": "first", "period": "1s"}
BUS = {"driver": "sim", "modules": ["DIM716"]}
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
ALIASES = "".join(f"k{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))


def many(count, **keys):
    return [{"name": f"n{index}", **keys} for index in range(count)]


def body(code):
    return {"main.st": f"PROGRAM Main VAR go : BOOL; END_VAR {code} END_PROGRAM"}


def screens(count, elements, **element):
    one = {"type": "text", "at": [0, 0, 9, 9], **element}
    return {"services": {"hmi": {"screens": many(count, elements=[one] * elements)}}}


def service(name, **keys):
    return {"services": {name: keys}}


def modules(count, **keys):
    return {"buses": many(count, driver="sim", modules=["Own"] * 64),
            "modules/Own.yaml": json.dumps({"type": "Own", **keys})}


def terminals(count):
    return [{"terminal": "in", "count": count}]


# What is too large, what the refusal must name, and the keys of plc.yaml or else the files. A
# number stands for a file of that size.
PROJECTS = [
    ("33 cyclic tasks", "32", {"tasks": many(33, period="1s")}),
    ("65 event tasks", "64", {"tasks": [TASK, *many(65, event="Main.go")]}),
    ("17 buses", "16", {"buses": many(17, **BUS)}),
    ("65 modules", "64", {"buses": many(1, driver="sim", modules=["DIM716"] * 65)}),
    ("16,385 links", "16384", {"links": [{"from": "Main.go", "to": "Main.go"}] * 16385}),
    ("16,385 sources", "16384", {"sources": [f"{index}.st" for index in range(16385)]}),
    ("16,385 programs", "16384",
     {"main.st": "".join(f"PROGRAM P{index} END_PROGRAM\n" for index in range(16385))}),
    ("a name of 128 characters", "127", {"tasks": [{**TASK, "name": "n" * 128}]}),
    ("65 MiB of variables", "64 MiB",
     {"main.st": f"VAR_GLOBAL a : ARRAY[1..{65 * MIB}] OF BYTE; END_VAR {EMPTY}"}),
    ("17 MiB of retained ones", "16 MiB",
     {"main.st": f"VAR_GLOBAL RETAIN a : ARRAY[1..{17 * MIB}] OF BYTE; END_VAR {EMPTY}"}),
    ("a million brackets", "nest", {"main.st": "PROGRAM Main IF " + "(" * 10**6}),
    ("8,000,000 marks", "8000000", body(";" * 8 * 10**6)),
    ("64 MiB of statements", "8000000", body("go := NOT go;\n" * (64 * MIB // 14 - 9))),
    ("2,000,000 operations", "2000000", body(("go := go" + " OR go" * 1000 + ";\n") * 1000)),
    ("a chain of 200,000 operators", "2048", body("go := go" + " OR go" * 200_000 + ";")),
    ("20,000 constants that need each other", "4608", {"main.st": "VAR_GLOBAL CONSTANT " + "".join(
        f"c{index} : INT := c{index + 1};" for index in range(20_000)) + f"END_VAR {EMPTY}"}),
    ("1,025 defines", "1024", body("".join(f"{{define d{index}}}" for index in range(1025)))),
    ("65 MiB of locals", "64 MiB",
     {"main.st": f"PROGRAM Main VAR_TEMP a : ARRAY[1..{65 * MIB}] OF BYTE; END_VAR END_PROGRAM"}),
    ("4,097 terminals", "4096", modules(1, inputs=terminals(4097))),
    ("16 MiB of inputs", "1024 KiB", modules(1, input_bytes=256 * 1024)),
    ("1,048,576 channels", "1000000", modules(4, inputs=terminals(4096))),
    ("16,385 wires", "16384", {"buses": many(1, **BUS),
                               "simulation": {"wires": [{"from": "a", "to": "b"}] * 16385}}),
    ("20,001 assets", "20000", {"assets": ["assets"],
                                **{f"assets/{index}.txt": "" for index in range(20_001)}}),
    ("100,001 points", "100000", service("iec104", listen="127.0.0.1:2404", points=[
        {"ioa": index + 1, "type": "M_SP_NA_1", "var": "Main.go"} for index in range(100_001)])),
    ("2,001 topics", "2000", service("mqtt", publish=["Main.go"] * 2001)),
    ("1,025 histories", "1024", service("history", variables=["Main.go"] * 1025)),
    ("501 screens", "500", screens(501, 1)),
    ("5,001 elements on a screen", "5000", screens(1, 5001)),
    ("51,000 elements", "50000", screens(51, 1000)),
    ("an expression of 2,001 characters", "2000", screens(1, 1, value="1" + "+1" * 1000)),
    ("a source of 4 GiB", "64 MiB", {"main.st": 4096 * MIB}),
    ("an asset of 4 GiB", "MiB", {"assets": ["big.bin"], "big.bin": 4096 * MIB}),
    ("a plc.yaml of 4 GiB", "16 MiB", {"plc.yaml": 4096 * MIB}),
    ("a million levels of YAML", "64", {"plc.yaml": "[" * 10**6}),
    ("aliases for 10^12 values", "1000000", {"plc.yaml": "k0: &a0 x\n" + ALIASES}),
    ("entities for 10^12 bytes", "entit", {
        "sources": ["p.xml"],
        "p.xml": f'<!DOCTYPE project [<!ENTITY e0 "x">{ENTITIES}]><project>&e12;</project>'}),
]

LARGE = f"""PROGRAM Main
VAR bytes : ARRAY[0..{2 * MIB}] OF BYTE; words : ARRAY[0..40000] OF WORD; END_VAR
END_PROGRAM"""
REQUESTS = [
    ("a get of 2 MiB", "1 MiB|1048576", {"command": "get", "names": ["Main.bytes"]}),
    ("a set of 80 KB", "32 KiB|32768", {"command": "set", "values": {"Main.words": [0] * 40001}}),
    ("1,025 forces", "1024",
     {"command": "force", "values": {f"Main.bytes[{2 * index}]": 1 for index in range(1025)}}),
    ("a watch of 2 MiB", "KiB|MiB", {"command": "watch", "names": ["Main.bytes"]}),
    ("a watch of 4,096 pieces", "4095",
     {"command": "watch", "names": [f"Main.bytes[{64 * index}]" for index in range(4096)]}),
    ("a trace of 65 names", "64",
     {"command": "trace", "names": [f"Main.bytes[{index}]" for index in range(65)]}),
    ("a backup of 2 GiB", "GiB|MiB", {"command": "restore", "payload": 2048 * MIB}),
    ("a bundle of 1 GiB", "256 MiB", {"command": "load", "payload": 1024 * MIB}),
    ("a request of 64 MiB", "MiB|KiB", {"command": "x" * (64 * MIB)}),
]


def write_project(folder, contents):
    folder.mkdir()
    keys = {key: value for key, value in contents.items() if "." not in key}
    files = {"main.st": EMPTY,
             "plc.yaml": json.dumps({"name": "limit", "sources": ["main.st"], **keys}),
             **{key: value for key, value in contents.items() if "." in key}}
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content if isinstance(content, str) else "")
        if isinstance(content, int):
            os.truncate(folder / name, content)


def check(folder):
    """Returns the milliseconds, and the refusal."""
    began = time.monotonic()
    done = subprocess.run([*CAP, BUILD / "bin/plcctl", "check", folder], capture_output=True,
                          text=True, errors="replace")
    return (time.monotonic() - began) * 1000, done.stderr if done.returncode == 1 else ""


def ask(daemon, request):
    line = json.dumps(request).encode() + b"\n"
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(daemon.path))
        began = time.monotonic()
        try:
            connection.sendall(line)
        except ConnectionError:
            pass  # the refusal has come before the end
        with connection.makefile("rb") as reader:
            reply = json.loads(reader.readline())
    return (time.monotonic() - began) * 1000, reply.get("error", "")


def judge(name, limit, outcome, baseline):
    milliseconds, refusal = outcome
    if not re.search(limit, refusal.replace(",", "")):
        raise RuntimeError(f"{name}: the limit is not named in: {refusal[:300]!r}")
    return Figure(name, milliseconds, "ms", baseline, 1000, decimals=0)


def measure(folder):
    write_project(folder / "sound", {})
    baseline = f"a sound project {check(folder / 'sound')[0]:.0f} ms"
    for index, (name, limit, contents) in enumerate(PROJECTS):
        write_project(folder / str(index), contents)
        yield judge(name, limit, check(folder / str(index)), baseline)
    (folder / "main.st").write_text(LARGE)
    with Daemon(folder / "daemon", make_bundle(folder, sources=["main.st"])) as daemon:
        daemon.task()
        subprocess.run([*CAP, f"--pid={daemon.process.pid}"], check=True)
        baseline = f"a status {ask(daemon, {'command': 'status'})[0]:.1f} ms"
        for name, limit, request in REQUESTS:
            yield judge(name, limit, ask(daemon, request), baseline)
        daemon.task()
