"""One daemon through every kind of trouble at once, in turns with a calm between them.

`make check-soak` goes on for PLCD_SOAK seconds, and prints what the daemon held. Without that
there are three turns, which are too few to judge its memory.
"""
import contextlib
import os
import re
import socket
import struct
import time
from statistics import median

import pytest

from chaos_rig import Chaos
from daemon_rig import BUILD, wait_for
from processes import field_of

pytest_plugins = ["modbus_server_rig"]
pytestmark = pytest.mark.tooling

SECONDS = int(os.environ.get("PLCD_SOAK", 0))
SEED = os.environ.get("PLCD_SEED", "1")
GROWTH_LIMIT_KIB = 512  # in the second half, for the heap's fragments
LEAK_LIMIT_KIB = 128  # likewise: less than one block of 32 bytes for each load
# The history's buffer in memory goes by its size, and must be full long before the second half.
SERVICES = {"history": {"variables": [{"var": "Main.kept", "period": "20ms"}], "flush": "100ms",
                        "size": "1MiB"},
            "alarms": [{"name": "odd", "when": "Main.order > 97", "text": "odd"}]}
GREETINGS = [b"", b'{"command": "monitor", "names": ["Main.kept"]}\n', b'{"command": "sta',
             b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n",
             b"POST /api/v1/monitor HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n"
             b"Content-Type: application/json\r\n\r\n{}", bytes.fromhex("000100000006010300000001")]


class Soak(Chaos):
    def __init__(self, rig, site, disk):
        self.clock = rig.new_path("clock")
        self.clock.write_bytes(bytes(8))
        self.meter = rig.new_path("meter")
        self.meter.write_bytes(bytes(8))
        self.disk = disk
        super().__init__(
            rig, site, SERVICES, state=disk.path / "state",
            host={"web": {"listen": "127.0.0.1:0", "read_without_login": True},
                  "retain": {"flush": "100ms"}},
            prefix=["env", f"LD_PRELOAD={BUILD}/test/stepped_clock.so:{BUILD}/test/heap_meter.so",
                    f"STEPPED_CLOCK={self.clock}", f"HEAP_METER={self.meter}"])
        web_port = int(re.search(r"listening on \S+:(\d+)", self.daemon.log())[1])
        self.doors = [(socket.AF_UNIX, str(self.daemon.socket_path)),
                      *((socket.AF_INET, ("127.0.0.1", port)) for port in (site.port, web_port))]
        self.visits = 0

    def visit(self, dice):
        """Any greeting at any door, and no goodbye."""
        family, address = dice.choice(self.doors)
        with socket.socket(family) as visitor, contextlib.suppress(ConnectionError):
            visitor.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            visitor.connect(address)
            visitor.sendall(dice.choice(GREETINGS))
            time.sleep(dice.random() * 0.02)
        self.visits += 1

    def spoil_bus(self, dice):
        self.rig.tape.shared.lost = dice.choice([0, 0, dice.randrange(16)])
        self.rig.tape.shared.delay_ns = dice.choice([0, 0, 0, dice.randrange(20_000_000)])
        time.sleep(dice.random() * 0.1)

    def step_clock(self, dice):
        with open(self.clock, "r+b") as clock:
            clock.write(struct.pack("q", dice.choice([-1, 1]) * 10 ** dice.randrange(9)))
        time.sleep(dice.random() * 0.5)

    def allocated_kib(self):
        with open(self.meter, "r+b") as meter:
            meter.write(bytes(8))
        return wait_for(lambda: struct.unpack("Q", self.meter.read_bytes())[0]) // 1024

    def turn(self, number):
        """Returns the daemon's resident and its allocated KiB, and its holdings, once it is calm
        again."""
        self.daemon.set({"Main.token": number})
        kept = self.daemon.get("Main.kept")
        if number % 3 == 2:
            self.disk.fill()
        self.rage(f"{SEED}.{number}", 20, self.visit, self.spoil_bus, self.step_clock)
        if number % 3 == 2:
            self.disk.free()
        self.rig.tape.shared.lost = self.rig.tape.shared.delay_ns = 0
        wait_for(self.is_in_order)
        self.daemon.ask("load", payload=self.bundles[0])
        holdings = self.holdings()
        assert self.daemon.get("Main.token") == number and self.daemon.get("Main.kept") >= kept
        memory = int(field_of(self.daemon.process.pid, "RssAnon")), self.allocated_kib()
        self.daemon.ask("start")
        return *memory, holdings


def tenths(values, summary):
    return [summary(values[len(values) * i // 10:len(values) * (i + 1) // 10]) for i in range(10)]


def test_nothing_grows_nothing_retained_is_lost_and_no_output_breaks_its_rule(
        rig, site, disk, capsys):
    soak = Soak(rig, site, disk)
    end = time.monotonic() + SECONDS
    turns = []
    while len(turns) < 3 or time.monotonic() < end:
        turns.append(soak.turn(len(turns)))
    resident, allocated, holdings = zip(*turns)
    wait_for(lambda: all(now <= then for now, then in zip(soak.holdings(), holdings[0])))
    if SECONDS:
        # A leak raises the least that is allocated; buffers that fill and empty do not.
        resident, allocated = tenths(resident, median), tenths(allocated, min)
        log = soak.daemon.log()
        with capsys.disabled():
            print(f"\n{len(turns)} turns, {log.count('plcd: loaded')} loads, "
                  f"{log.count('has taken over')} online changes, {log.count('SAFE: ')} faults, "
                  f"{soak.visits} visits, {soak.accounts} audits\n"
                  f"KiB in each tenth, resident: {resident}\nallocated, at least: {allocated}\n"
                  f"descriptors, threads, mappings, runners: {holdings[0]}, then {holdings[-1]}")
        assert resident[-1] - resident[4] <= GROWTH_LIMIT_KIB
        assert allocated[-1] - allocated[4] <= LEAK_LIMIT_KIB

    soak.daemon.kill()
    assert rig.start(state=disk.path / "state").get("Main.token") == len(turns) - 1
