"""The IEC 104 station on loopback: an interrogation, a flood of events, and a fast task beside it.

The centre acknowledges whatever has arrived, with the standard's k of 12. The interrogation's
baseline is a server that only plays back the same frames under the same window.
"""
import multiprocessing
import socket
import struct
import time
from statistics import median

from harness import Daemon, Figure, free_ports, make_bundle, wait_for

POINTS, EVENTS_PER_CYCLE, ROUNDS, SECONDS = 10_000, 25, 7, 1
PROGRAM = f"""
PROGRAM Main
VAR values : ARRAY[0..{POINTS - 1}] OF REAL; floods : BOOL; i, next : INT; made : DINT; END_VAR
IF floods THEN
    FOR i := 1 TO {EVENTS_PER_CYCLE} DO
        next := (next + 397) MOD {POINTS};
        values[next] := values[next] + 1;
        made := made + 1;
    END_FOR
END_IF
END_PROGRAM
"""
INTERROGATION = bytes.fromhex("640106000100 00000014")


class Centre:
    def __init__(self, port):
        self.socket = wait_for(lambda: self.connect(port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(bytes.fromhex("680407000000"))
        self.rest, self.sent, self.received = b"", 0, 0

    @staticmethod
    def connect(port):
        try:
            return socket.create_connection(("127.0.0.1", port), 30)
        except ConnectionRefusedError:
            return None

    def receive(self):
        """Returns the ASDUs that have arrived."""
        data, at, asdus = self.rest + self.socket.recv(1 << 16), 0, []
        while at + 2 <= len(data) and (end := at + 2 + data[at + 1]) <= len(data):
            asdus += [] if data[at + 2] & 1 else [data[at + 6:end]]
            at = end
        self.rest, self.received = data[at:], self.received + len(asdus)
        self.socket.sendall(struct.pack("<BBHH", 0x68, 4, 1, self.received % 32768 * 2))
        return asdus

    def interrogate(self, points=POINTS):
        """Returns the milliseconds and the ASDUs."""
        start, asdus = time.monotonic(), []
        self.socket.sendall(struct.pack("<BBHH", 0x68, 14, self.sent * 2, self.received % 32768 * 2)
                            + INTERROGATION)
        self.sent += 1
        while not asdus or asdus[-1][2] != 10:
            asdus += self.receive()
        if count_objects(asdus, 20) != points:
            raise RuntimeError("the interrogation is not whole")
        return (time.monotonic() - start) * 1000, asdus


def count_objects(asdus, cause):
    return sum(asdu[1] & 0x7F for asdu in asdus if asdu[2] == cause)


def play_back(listener, asdus):
    frames = [bytes([0x68, 4 + len(asdu), 0, 0, 0, 0]) + asdu for asdu in asdus]
    windows = [b"".join(frames[at:at + 12]) for at in range(0, len(frames), 12)]
    peer = listener.accept()[0]
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    while data := peer.recv(256):
        for window in windows if INTERROGATION in data else []:
            peer.sendall(window)
            if window is not windows[-1]:
                peer.recv(256)


def time_interrogations(centre):
    runs = [centre.interrogate() for _ in range(21)]
    return median(each[0] for each in runs), runs[-1][1]


def measure_interrogation(folder, bundle, port):
    with Daemon(folder, bundle) as daemon:
        daemon.task()
        ours, asdus = time_interrogations(Centre(port))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        player = multiprocessing.Process(target=play_back, args=(listener, asdus))
        player.start()
        bare = time_interrogations(Centre(listener.getsockname()[1]))[0]
        player.terminate()
        player.join()
    return Figure(f"an interrogation of {POINTS:,} floats", ours, "ms",
                  f"{bare:.2f} ms to play back its {len(asdus)} frames", 100)


def flood(folder, bundle, port):
    """Returns the task's median latency, the events in a second, and those that did not come."""
    with Daemon(folder, bundle) as daemon:
        daemon.task()
        centre = Centre(port)
        centre.interrogate()
        start, count = time.monotonic(), 0
        daemon.ask("set", values={"Main.floods": True})
        while time.monotonic() < start + SECONDS:
            count += count_objects(centre.receive(), 3)
        rate, latency = count / (time.monotonic() - start), daemon.task()["latency_us"]["p50"]
        daemon.ask("set", values={"Main.floods": False})
        count += count_objects(centre.interrogate()[1], 3)
        return latency, rate, daemon.ask("get", names=["Main.made"])["Main.made"] - count


def idle(folder, bundle):
    with Daemon(folder, bundle) as daemon:
        daemon.task()
        time.sleep(SECONDS)
        task = daemon.task()
    if task["policy"] != "fifo":
        raise RuntimeError("this needs SCHED_FIFO; run it as root, or with an rtprio limit of 48")
    return task["latency_us"]["p50"]


def measure(folder):
    port, = free_ports(1)
    (folder / "main.st").write_text(PROGRAM)
    points = [{"ioa": 1, "var": "Main.values", "type": "M_ME_TF_1"}]
    bundle = make_bundle(
        folder, sources=["main.st"],
        tasks=[{"name": "scan", "period": "1ms", "watchdog": "5s"}],
        services={"iec104": {"listen": f"127.0.0.1:{port}", "points": points}})
    yield measure_interrogation(folder / "daemon", bundle, port)
    quiet, busy, rates, missing = zip(*(
        (idle(folder / "daemon", bundle), *flood(folder / "daemon", bundle, port))
        for _ in range(ROUNDS)))
    yield Figure("time for each event delivered", 1e6 / median(rates), "us",
                 f"{median(rates):,.0f}/s of the {EVENTS_PER_CYCLE * 1000:,} offered", 50, 1)
    yield Figure("events that did not come", sum(missing), "", f"in {ROUNDS} rounds", 0, 0)
    yield Figure("task's median latency meanwhile", median(b / q for b, q in zip(busy, quiet)), "x",
                 f"{median(busy):.1f} us, idle {median(quiet):.1f} us", 1.2)
