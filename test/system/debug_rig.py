"""Runs plcctl debug, with a real gdb, on the daemons of a rig."""
import json
import os
import select
import signal
import subprocess

from daemon_rig import BUILD, PATIENCE, Refused, wait_for
from processes import children


class Session:
    """One run of plcctl --json debug, which takes its commands one by one."""

    def __init__(self, daemon, *options, stdin=subprocess.PIPE, awaits_halt=True):
        self.runner = daemon.status()["runner_pid"]
        self.process = subprocess.Popen(
            [BUILD / "bin/plcctl", "--socket", daemon.socket_path, "--json", "debug", *options],
            stdin=stdin, stdout=subprocess.PIPE, bufsize=0, env=daemon.rig.environment)
        daemon.rig.endings.append(self.discard)
        if awaits_halt:
            self.receive()

    def gdb(self):
        """Its process, as soon as it has one."""
        return wait_for(lambda: children(self.process.pid))[0]

    def send(self, *commands):
        self.process.stdin.write("".join(f"{command}\n" for command in commands).encode())

    def has_reply(self, patience):
        return select.select([self.process.stdout], [], [], patience)[0] != []

    def receive(self):
        assert self.has_reply(PATIENCE)
        reply = json.loads(self.process.stdout.readline())
        if "error" in reply:
            raise Refused(reply["error"])
        return reply

    def ask(self, *commands):
        """The result of the last."""
        self.send(*commands)
        return [self.receive() for _ in commands][-1]

    def value(self, expression):
        return self.ask(f"print {expression}")["values"][expression]

    def await_end(self, status):
        """The daemon's last word."""
        ending = self.receive()
        assert (ending["state"], self.process.wait(PATIENCE)) == ("ended", status)
        return ending

    def quit(self):
        self.send("quit")
        return self.await_end(0)

    def signal(self, number=signal.SIGKILL):
        os.kill(self.process.pid, number)

    def discard(self):
        with self.process:
            self.process.kill()
