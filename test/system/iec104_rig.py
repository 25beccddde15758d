"""A control centre made of scapy's IEC 104 layers, and tshark as the judge of what it receives."""
import calendar
import collections
import socket
import struct
import subprocess
import time

import pytest
from scapy.contrib.scada import iec104

from daemon_rig import PATIENCE, task, wait_for

ACTIVATION, CONFIRMED, DEACTIVATION, DEACTIVATED, TERMINATED = 6, 7, 8, 9, 10
SPONTANEOUS, STATION, COUNTERS = 3, 20, 37
NEGATIVE = 0x40
IDS = {name: number for number, name in iec104.IEC104_IO_NAMES.items()}
VALUE_FIELDS = ("spi_value", "dpi_value", "bsi", "normed_value", "scaled_value", "counter_value")

# `cause` has NEGATIVE, `flags` is text such as "iv nt", and `fields` is scapy's own object.
Item = collections.namedtuple("Item", "type cause ioa value flags fields")


def time_fields(seconds):
    parts = time.gmtime(seconds)
    return {"sec_milli": parts.tm_sec * 1000 + round(seconds % 1 * 1000) % 1000,
            "minutes": parts.tm_min, "hours": parts.tm_hour, "day_of_month": parts.tm_mday,
            "month": parts.tm_mon, "year": parts.tm_year % 100}


def time_of(item):
    """Its time tag in milliseconds since 1970."""
    tag = item.fields
    assert not tag.iv_time
    return tag.sec_milli + 1000 * calendar.timegm(
        (2000 + tag.year, tag.month, tag.day_of_month, tag.hours, tag.minutes, 0))


def items_of(frame):
    for index, each in enumerate(frame.io):
        known = each.fields
        yield Item(iec104.IEC104_IO_NAMES[frame.type_id], frame.cot | frame.ack * NEGATIVE,
                   frame.information_object_address + index if frame.sq
                   else each.information_object_address,
                   next((known[name] for name in VALUE_FIELDS if name in known), None),
                   " ".join(name for name in ("iv", "nt", "sb", "ca", "ov") if known.get(name)),
                   each)


class HungUp(Exception):
    pass


class Centre:
    """One connection. It checks the station's numbering, and acknowledges while `acknowledges`."""

    def __init__(self, port, streams, source="127.0.0.1"):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = self.socket.makefile("rb")
        self.frames = []
        streams.append(self.frames)
        self.sent = self.received = 0
        self.acknowledges = True
        self.items = collections.deque()
        self.events = collections.deque()

    def close(self):
        self.reader.close()
        self.socket.close()

    def cut(self):
        """Resets the connection, so that what was on its way is lost."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def write(self, frame):
        self.socket.sendall(bytes(frame))

    def acknowledge(self):
        self.write(struct.pack("<BBHH", 0x68, 4, 1, self.received % 32768 * 2))

    def read(self):
        """The bytes of the next frame."""
        try:
            start = self.reader.read(2)
        except ConnectionResetError:
            start = b""
        if not start:
            raise HungUp
        self.frames.append(frame := start + self.reader.read(start[1]))
        if not frame[2] & 1:
            assert struct.unpack_from("<H", frame, 2)[0] == self.received % 32768 * 2
            self.received += 1
            if self.acknowledges:
                self.acknowledge()
        return frame

    def receive(self):
        """Returns the next frame, and files its objects under `events` or `items`."""
        self.last = frame = iec104.iec104_decode(self.read())
        if isinstance(frame, iec104.IEC104_I_Message):
            assert frame.num_io == len(frame.io) and not frame.payload
            (self.events if frame.cot == SPONTANEOUS else self.items).extend(items_of(frame))
        return frame

    def control(self, function):
        """Sends a U-frame, and reads up to its confirmation."""
        self.write(iec104.IEC104_U_Message(**{f"{function}_act": 1}))
        while not self.receive().fields.get(f"{function}_con"):
            pass
        return self

    def await_hang_up(self):
        try:
            while True:
                self.receive()
        except HungUp:
            pass

    def send(self, name, ioa=0, cause=ACTIVATION, header=None, **fields):
        element = getattr(iec104, f"IEC104_IO_{name}_IOA")(information_object_address=ioa, **fields)
        self.write(iec104.IEC104_I_Message_SingleIOA(**{
            "tx_seq_num": self.sent % 32768, "rx_seq_num": self.received % 32768, "cot": cause,
            "type_id": IDS[name], "common_asdu_address": 1, "io": [element], **(header or {})}))
        self.sent += 1

    def send_asdu(self, asdu):
        self.write(struct.pack("<BBHH", 0x68, 4 + len(asdu), self.sent % 32768 * 2,
                               self.received % 32768 * 2) + asdu)
        self.sent += 1

    def item(self):
        """The next object that is no event."""
        while not self.items:
            self.receive()
        return self.items.popleft()

    def event(self):
        while not self.events:
            self.receive()
        return self.events.popleft()

    def take_events(self, count):
        return [self.event() for _ in range(count)]

    def ask(self, name, ioa=0, cause=ACTIVATION, header=None, **fields):
        """Returns the cause of the answer."""
        self.send(name, ioa, cause, header, **fields)
        answer = self.item()
        assert (answer.type, answer.ioa) == (name, ioa)
        return answer.cause

    def execute(self, name, ioa, header=None, **fields):
        assert self.ask(name, ioa, header=header, **fields) == CONFIRMED
        assert self.item()[:3] == (name, TERMINATED, ioa)

    def interrogate(self, name="C_IC_NA_1", header=None, **fields):
        """Returns the objects by their addresses."""
        assert self.ask(name, header=header, **(fields or {"qoi": STATION})) == CONFIRMED
        found = {}
        while (item := self.item()).type != name:
            assert found.setdefault(item.ioa, item) is item
        assert item.cause == TERMINATED
        return found

    def read_point(self, ioa):
        self.send("C_RD_NA_1", ioa, cause=5)
        return self.item()


class Station:
    """A daemon with a station on a port that is reserved for it."""

    def __init__(self, rig, application, stack, streams):
        self.rig, self.application, self.stack, self.streams = rig, application, stack, streams
        reservation = stack.enter_context(socket.socket())
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind(("127.0.0.1", 0))
        self.port = reservation.getsockname()[1]

    def project(self, points, keys=None, **settings):
        station = {"listen": f"127.0.0.1:{self.port}", "points": points, **settings}
        return self.rig.project(**{"application": self.application, "tasks": [task()],
                                   "services": {"iec104": station}, **(keys or {})})

    def start(self, points, keys=None, **settings):
        """Returns once the station has had its first values, from which on changes are events."""
        self.daemon = self.rig.start(self.project(points, keys, **settings))
        self.daemon.await_cycles()
        self.daemon.set({"Main.spare": 1})

    def serve(self, points, keys=None, **settings):
        """Returns a first centre, which has taken the end of initialisation."""
        self.start(points, keys, **settings)
        return self.begin()

    def connect(self, source="127.0.0.1"):
        centre = Centre(self.port, self.streams, source)
        self.stack.callback(centre.close)
        return centre

    def resume(self, source="127.0.0.1"):
        return self.connect(source).control("startdt")

    def begin(self, source="127.0.0.1"):
        centre = self.resume(source)
        assert centre.item()[:3] == ("M_EI_NA_1", 4, 0)
        return centre

    def link(self, index=0):
        return self.daemon.status()["services"][0]["links"][index]

    def await_link(self, index=0, **wanted):
        wait_for(lambda: wanted.items() <= self.link(index).items())


def point(ioa, variable, type_name, **keys):
    return {"ioa": ioa, "var": variable, "type": type_name, **keys}


def dissect(streams, path, *fields):
    """Has tshark read the frames, each as a TCP segment from port 2404. Returns a row for each."""
    with open(path, "wb") as capture:
        capture.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for number, frames in enumerate(streams):
            sequence = 1
            for frame in frames:
                packet = struct.pack(">BBHIBBHIIHHIIBBHI", 0x45, 0, 40 + len(frame), 0, 64, 6, 0,
                                     0x7F000001, 0x7F000001, 2404, 50000 + number, sequence, 1,
                                     0x50, 0x18, 65535, 0) + frame
                capture.write(struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet)
                sequence += len(frame)
    result = subprocess.run(["tshark", "-n", "-r", path, "-T", "fields",
                             *(f"-e{field}" for field in fields)],
                            capture_output=True, text=True, check=True)
    return [line.split("\t") for line in result.stdout.splitlines()]


def complaints(streams, path):
    """What tshark finds wrong with the frames."""
    rows = dissect(streams, path, "iec60870_104.type", "_ws.malformed", "_ws.expert.message",
                   "_ws.col.Info")
    assert len(rows) == sum(map(len, streams))
    return [row for row in rows if not row[0] or row[1] or row[2] or "<ERR" in row[3]]


@pytest.fixture(scope="module")
def streams(tmp_path_factory):
    """Takes what stations have sent. tshark judges it all after the module's last test."""
    streams = []
    yield streams
    assert not complaints(streams, tmp_path_factory.mktemp("capture") / "all.pcap")
