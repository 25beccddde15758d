"""The test's end of driver_host.c: one unit's driver, called directly."""
import json
import subprocess
from types import SimpleNamespace

from daemon_rig import BUILD, PATIENCE, wait_for
from processes import descriptors

READ, WRITE, URGENT = 1, 2, 4
CANNOT_LISTEN, HEARD_NOTHING, HEARD_TRAFFIC = range(3)


class Host:
    def __init__(self, rig, bus):
        settings = {"name": "pair", "sources": ["main.c"], "buses": [{"name": "field", **bus}]}
        self.log_path = rig.new_path("log")
        with open(self.log_path, "wb") as log:
            self.process = subprocess.Popen(
                [BUILD / "test/driver_host", json.dumps(settings)], stdin=subprocess.PIPE,
                stdout=subprocess.PIPE, stderr=log, text=True, env=rig.environment)
        rig.endings.append(self.close)

    def close(self):
        self.process.communicate(timeout=PATIENCE)
        assert self.process.returncode == 0, self.log()

    def log(self):
        return self.log_path.read_text()

    def begin(self, verb, number=0, data=b""):
        print(verb, number, data.hex(), file=self.process.stdin, flush=True)

    def finish(self):
        line = self.process.stdout.readline()
        assert line, self.log()
        answer = SimpleNamespace(**json.loads(line))
        answer.inputs = bytes.fromhex(answer.inputs)
        return answer

    def call(self, verb, number=0, data=b""):
        self.begin(verb, number, data)
        return self.finish()

    def exchange(self, outputs, kind=READ | WRITE):
        return self.call("exchange", kind, outputs)

    def exchange_until(self, outputs, present):
        """Returns the first answer with those modules."""
        return wait_for(lambda: (answer := self.exchange(outputs)).present == present and answer)

    def has_device_open(self):
        links = descriptors(self.process.pid)
        return any(link.startswith(("/dev/pts/", "socket:")) for link in links)
