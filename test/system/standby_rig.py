"""Two daemons in network namespaces, which drive one device."""
import itertools
import os
import signal
from pathlib import Path

from daemon_rig import Refused, task, wait_for
from standby_plant import Network, SerialDevice, TcpDevice
from web_rig import st_project

SOURCE = (Path(__file__).parent / "st/standby/plant.st").read_text()
MODULE = """
type: PANEL
family: modbus
outputs:
  - {terminal: counter, holding_register: 0, encoding: u32, type: UDINT}
  - {terminal: lamp, holding_register: 2, encoding: u16, type: UINT}
  - {terminal: setting, holding_register: 3, encoding: u16, type: UINT}
"""
LINKS = "link1", "link2"


def other(unit):
    return "BA"["AB".index(unit)]


class Pair:
    """`settings` go under standby: of both units. Its time-out is too long for a loaded machine to
    run into it."""

    def __init__(self, rig, is_serial=False, network=Network):
        self.rig = rig
        self.network = network()
        rig.endings.append(self.network.close)
        self.device = (SerialDevice(rig.folder) if is_serial
                       else TcpDevice(self.network, rig.new_path("writes")))
        rig.endings.append(self.device.close)
        self.secret = rig.new_path("secret")
        self.secret.write_text("0123456789abcdef" * 2 + "\n")
        self.settings = {"timeout": "600ms"}
        self.units = {}
        self.prefixes = {"A": [], "B": []}
        self.hosts = {"A": {}, "B": {}}
        self.first = 0

    def __getitem__(self, unit):
        return self.units[unit]

    def project(self, source=SOURCE, period="10ms", watchdog="30s", buses=(), bus=None, **keys):
        channels = {name: {"name": name, "safe": 0} for name in ("counter", "lamp", "setting")}
        keys.setdefault("tasks", [task(period=period, watchdog=watchdog),
                                  task("tally", ["Tally"], event="pulse"),
                                  task("report", ["Report"], period="20ms")])
        keys.setdefault("libraries", ["microdat", "control"])
        field = {"name": "field", "driver": "modbus", **self.device.place(), "timeout": "1s",
                 "modules": [{"type": "PANEL", "address": 1, "channels": channels}], **(bus or {})}
        return st_project(self.rig, source, {"modules/panel.yaml": MODULE}, buses=[field, *buses],
                          **keys)

    def start(self, unit, *arguments, host=None, settings=None):
        links = [{"listen": self.network.address(unit, cable),
                  "peer": self.network.address(other(unit), cable)} for cable in LINKS]
        standby = {"unit": unit, "links": links, "secret_file": str(self.secret), **self.settings,
                   **(settings or {})}
        self.units[unit] = self.rig.start(
            *arguments, host={"standby": standby, "ports": self.device.ports(unit),
                              **self.hosts[unit], **(host or {})},
            prefix=[*self.network.units[unit].prefix, *self.prefixes[unit]],
            state=self.rig.folder / f"state{unit}", socket_path=self.rig.folder / f"socket{unit}")
        (self.rig.folder / f"pid{unit}").write_text(str(self.units[unit].process.pid))
        return self.units[unit]

    def run(self, project=None, **settings):
        """Leaves A as the primary and B as the standby. Only A is given the project."""
        self.settings.update(settings)
        self.start("B")
        self.start("A").await_mode("SAFE")
        self.await_role("A", "primary")
        self["A"].load(project or self.project())
        self.await_step("A")
        self.forget()
        return self["A"], self["B"]

    def fence(self):
        """Settings with a command that switches the partner off."""
        command = (f'for file in {self.rig.folder}/pid?; do [ "$(cat $file)" = $PPID ] || '
                   'kill -KILL "$(cat $file)"; done 2>/dev/null; true')
        return {"tie_breaker": {"fence": command}}

    def kill(self, unit):
        self[unit].process.kill()
        self[unit].await_exit()
        (self.rig.folder / f"pid{unit}").unlink(missing_ok=True)

    def signal(self, unit, number):
        os.kill(self[unit].process.pid, number)

    def freeze(self, unit):
        self.signal(unit, signal.SIGSTOP)

    def thaw(self, unit):
        self.signal(unit, signal.SIGCONT)

    def state(self, unit):
        return self[unit].ask("standby")

    def await_role(self, unit, role):
        return wait_for(lambda: (state := self.state(unit))["role"] == role and state)

    def await_problem(self, unit, text):
        wait_for(lambda: text in (self.state(unit)["problem"] or ""))

    def await_step(self, primary):
        """Returns the primary's state, once it has a standby and drives the device."""
        def is_in_step():
            state = self.state(primary)
            return (state["role"] == "primary" and state["in_step"]
                    and self.state(other(primary))["role"] == "standby" and state)
        state = wait_for(is_in_step)
        self.await_writes(primary)
        return state

    def writes(self):
        return self.device.writes()[self.first:]

    def forget(self):
        """Keeps the last write, for the next to be compared with."""
        self.first = max(len(self.device.writes()) - 1, 0)

    def await_writes(self, unit, count=3, **values):
        """Waits for some more from that unit: of a running program, unless `values` say so."""
        first = len(self.device.writes())
        wanted = {"unit": unit, "lamp": 1, **values}.items()
        wait_for(lambda: sum(wanted <= write._asdict().items()
                             for write in self.device.writes()[first:]) >= count)

    def turns(self):
        return "".join(unit for unit, _ in itertools.groupby(each.unit for each in self.writes()))

    def assert_smooth(self, turns):
        """Since forget(), the units have written in this order, and the plant has felt nothing."""
        writes = self.writes()
        assert self.turns() == turns
        assert [each for each in writes if not each.lamp] == []
        assert [(before, after) for before, after in zip(writes, writes[1:])
                if after.counter < before.counter] == []
        assert self[turns[-1]].get("Main.slips") == 0
        self.forget()

    def order(self, unit, what, on=None):
        self.provoke(unit, {"victim": {"A": 1, "B": 0, None: 2}[on], "order": what})

    def provoke(self, unit, values):
        """The fault or the switch may come before the answer."""
        try:
            self[unit].set(values)
        except Refused as refusal:
            assert "ended before it answered" in str(refusal) or "taken over" in str(refusal)
