"""Clients that change, stop, force and kill at random."""
import contextlib
import os
import random
import signal
import time
from pathlib import Path

from change_rig import line, meanwhile, run
from daemon_rig import RUNNING, SAFE, Refused, task
from modbus_server_rig import Exceptional, entries
from processes import children


class Chaos:
    """Each public method is one step of one client. Any of them may be refused."""

    def __init__(self, rig, site, services=None, **options):
        keys = {"services": {**(services or {}), "modbus_server": {
            "listen": f"127.0.0.1:{site.port}",
            "holding_registers": entries((0, "Main.order"), (1, "Main.kept"))}}}
        resume = {"on_fault": "resume", "probation": "300ms"}
        links = [{"from": "Counter.runs", "to": "Main.orders_summed"}]
        self.editions = [
            line(rig, "FRAIL", name="plain", links=links, **keys),
            line(rig, "FRAIL", "GROWN", name="grown", online_change=resume, **keys),
            line(rig, "CHOOSY", name="choosy", links=links, online_change=resume, **keys),
            line(rig, "GROWN", name="lone", tasks=[task()], **keys)]
        self.bundles = [rig.bundle(each) for each in self.editions]
        self.rig = rig
        self.daemon = run(rig, self.editions[0], **options)
        self.panel = site.connect()
        self.accounts = 0

    def operate(self, dice):
        load = {"command": "load", "payload": dice.choice(self.bundles)}
        online = {"online": True, "timeout": "100ms"}
        weights, requests = zip(
            (8, {**load, **online}), (2, {**load, **online, "dry_run": True}),
            (6, {**load, "shadow": True}), (2, {"command": "rollback", **online}),
            (6, {"command": "shadow", "action": "promote", "timeout": "100ms"}),
            (1, {"command": "shadow", "action": "discard"}), (1, {"command": "rollback"}),
            (1, load), (1, {"command": "stop"}), (4, {"command": "start"}),
            (1, {"command": "step"}), (1, {"command": "reset"}))
        request = dice.choices(requests, weights)[0]
        with self.daemon.connect() as client:
            if client.ask("status")["mode"] == "SAFE":
                request = load
            client.send(**request)
            if dice.random() < 0.1:
                time.sleep(dice.random() * 0.02)
            else:
                client.receive()

    def meddle(self, dice):
        order = {"Main.order": dice.randrange(100)}
        command, keys = dice.choice([
            ("set", {"values": order}), ("force", {"values": order}), ("unforce", {}),
            ("force", {"values": {"button": dice.random() < 0.5, "valve": True}}), ("unforce", {}),
            ("set", {"values": {"Main.pulses_wanted": dice.randrange(10**6)}}),
            ("set", {"values": {"Main.may_leave": dice.random() < 0.8}}),
            ("set", {"values": {"Main.may_enter": dice.random() < 0.8}}),
            ("set", {"values": {"Main.divisor": int(dice.random() < 0.97)}}),
            ("watch", {"names": ["Main.count", "Main.edition", "motor"]}),
            ("shadow", {}), ("io", {}), ("faults", {})])
        self.daemon.ask(command, **keys)

    def audit(self, _):
        """A plain load or a reset starts the account afresh, except for what is retained."""
        count, kept, slips, firsts, cells = self.daemon.get(
            "Main.count", "Main.kept", "Main.timer_slips", "Main.firsts", "Main.cells")
        assert (slips, firsts, cells[1:]) == (0, min(count, 1), [0, count, 0]) and kept >= count
        self.accounts += 1
        assert set(self.rig.tape.take()) <= {RUNNING, SAFE}

    def use_modbus(self, dice):
        with contextlib.suppress(Exceptional):
            self.panel.write(0, dice.randrange(100))
            self.panel.read(0, 3)

    def runners(self):
        """The live one, and those of a shadow, a probation and a load."""
        return children(self.daemon.process.pid)

    def harm(self, dice):
        time.sleep(dice.random() * 0.2)
        with contextlib.suppress(ProcessLookupError, FileNotFoundError, IndexError):
            pid = dice.choice(self.runners())
            with open(os.pidfd_open(pid)) as runner:
                if pid not in self.runners():
                    return
                if dice.random() < 0.5:
                    signal.pidfd_send_signal(runner.fileno(), signal.SIGKILL)
                    return
                signal.pidfd_send_signal(runner.fileno(), signal.SIGSTOP)
                time.sleep(dice.random() * 0.05)
                signal.pidfd_send_signal(runner.fileno(), signal.SIGCONT)

    def rage(self, seed, steps, *others):
        def client(step, dice):
            def repeat():
                with contextlib.suppress(Refused):
                    step(dice)
                time.sleep(dice.random() * 0.004)
            return meanwhile(repeat)

        dice = random.Random(seed)
        with contextlib.ExitStack() as clients:
            for step in self.operate, self.meddle, self.audit, self.use_modbus, self.harm, *others:
                clients.enter_context(client(step, random.Random(dice.random())))
            for _ in range(steps):
                with contextlib.suppress(Refused):
                    self.operate(dice)

    def is_in_order(self):
        """Once left alone, it runs or it is safe."""
        with contextlib.suppress(Refused):
            self.daemon.ask("shadow", action="discard")
        before = self.daemon.status()
        image = self.rig.tape.last()
        time.sleep(0.01)
        after = self.daemon.status()
        if before["mode"] != after["mode"] or after["probation"] is not None:
            return False
        if after["mode"] != "RUN":
            return image == SAFE
        return image == RUNNING and after["tasks"][0]["cycles"] > before["tasks"][0]["cycles"]

    def holdings(self):
        self.daemon.ask("reset")
        self.daemon.ask("file", action="list")  # starts the one thread that is made on demand
        maps = Path(f"/proc/{self.daemon.process.pid}/maps").read_text()
        return (self.daemon.descriptor_count(), self.daemon.thread_count(), maps.count("memfd:"),
                len(self.runners()))
