"""Stand-ins for systemd, the watchdog device and the LEDs."""
import contextlib
import socket

from daemon_rig import wait_for


class Manager:
    """Listens where systemd would."""

    def __init__(self, rig, name=None):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        name = name or str(rig.new_path("notify"))
        self.socket.bind(name.replace("@", "\0"))
        self.socket.setblocking(False)
        self.lines = []
        rig.endings.append(self.socket.close)
        rig.environment.update(NOTIFY_SOCKET=name, WATCHDOG_USEC="200000")

    def heard(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                self.lines += self.socket.recv(4096).decode().splitlines()
        return self.lines

    def await_status(self, text):
        wait_for(lambda: [line.removesuffix("; no real time") for line in self.heard()
                          if line.startswith("STATUS=")][-1:] == [f"STATUS={text}"])

    def feedings(self):
        return self.heard().count("WATCHDOG=1")


class Panel:
    def __init__(self, rig):
        self.watchdog = rig.new_path("watchdog")
        self.watchdog.touch()
        self.leds = {role: rig.new_path(role) for role in ("run", "fault", "io")}
        for folder in self.leds.values():
            folder.mkdir()
            (folder / "brightness").touch()
            (folder / "max_brightness").write_text("255\n")
        self.host = {"watchdog": {"device": str(self.watchdog), "timeout": "16s"},
                     "leds": {role: str(folder) for role, folder in self.leds.items()}}

    def history(self, role):
        return (self.leds[role] / "brightness").read_text().split()

    def await_lights(self, **lights):
        """A steady light is not written to while a blinking one turns three times."""
        wait_for(lambda: all(self.history(role)[-1:] == [{"on": "255", "off": "0"}[light]]
                             for role, light in lights.items() if light != "blinking"))
        before = {role: len(self.history(role)) for role in lights}
        wait_for(lambda: all(len(self.history(role)) >= before[role] + 3
                             for role, light in lights.items() if light == "blinking"))
        assert [role for role, light in lights.items()
                if light != "blinking" and len(self.history(role)) != before[role]] == []


@contextlib.contextmanager
def holding(rig, event):
    """Keeps apps/dawdler.c in that handler. Yields a function that waits until it is there."""
    files = rig.state / "files"
    files.mkdir(parents=True, exist_ok=True)
    (files / f"in-{event}").unlink(missing_ok=True)
    (files / f"hold-{event}").touch()
    try:
        yield lambda: wait_for((files / f"in-{event}").exists)
    finally:
        (files / f"hold-{event}").unlink()
