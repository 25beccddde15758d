"""An FBUS rack at the level of the wire, on a serial line or behind a NIM745.

It is written from the description of the bus alone. Each module acts on its own stored
parameters, so a wrong group layout gives wrong bytes or silence here as it would in a rack.
"""
import itertools
import struct

from bus_wire import Wire

UNASSIGNED, EVERYONE = 0x7D, 0x7E
SIZES = {"OM751": (2, 0, 0), "DIM713": (2, 1, 2), "DIM715": (2, 0, 0), "DIM716": (7, 0, 12),
         "AIM730": (5, 4, 13), "AIM731": (5, 4, 13), "AIM792": (21, 0, 43)}
COMMON = struct.Struct("<IBBBB HBBH HBBH")
SERIAL_NUMBERS = itertools.count(1000)


def sealed(body):
    return bytes(body) + sum(body).to_bytes(4, "little")


class Module:
    def __init__(self, name, sizes=None, buffers=(64, 64, 64), defers=True):
        inputs, outputs, parameters = self.sizes = sizes or SIZES[name]
        self.name, self.buffers, self.defers = name, buffers, defers
        self.serial_number = next(SERIAL_NUMBERS)
        self.inputs = bytearray(inputs)
        self.eeprom = {1: COMMON.pack(0xFFFFFFFF, 0, 255, 255, 255, *[0] * 8),
                       3: b"\x5A" * parameters}
        self.saves = self.updates = 0
        self.is_dead = False
        self.power_up()

    def power_up(self):
        self.is_dead = self.is_mute = self.daisy_out = False
        self.address = UNASSIGNED
        self.sections = {number: bytearray(data) for number, data in self.eeprom.items()}
        self.sections[0] = struct.pack("<21sIBBBBIBB", self.name.encode(), 7, *self.sizes[:2], 2, 0,
                                       self.serial_number, 1, 4)
        self.outputs = None  # until it is written
        self.history = []    # of (outputs, parameters)
        self.draft = self.result = None
        self.busy_polls = 0

    def common(self):
        names = ("id watchdog output_sync input_sync group output_start output_size output_place "
                 "output_rest input_start input_size input_place input_rest")
        return dict(zip(names.split(), COMMON.unpack(self.sections[1])))

    def drive(self, place, data):
        if data:
            outputs = bytearray(self.outputs or bytes(self.sizes[1]))
            outputs[place:place + len(data)] = data
            assert len(outputs) == self.sizes[1]
            self.outputs = bytes(outputs)
            if self.history[-1:] != [(self.outputs, bytes(self.sections[3]))]:
                self.history.append((self.outputs, bytes(self.sections[3])))

    def control(self, action):
        assert action in (0, 1, 2), "calibration must never be touched"
        if action == 0:
            self.draft = {number: bytearray(self.sections[number]) for number in (1, 3)}
        elif action == 1 and self.draft:
            self.sections.update(self.draft)
            self.draft = None
            self.updates += 1
        elif action == 2:
            self.eeprom = {number: bytes(self.sections[number]) for number in (1, 3)}
            self.saves += 1
            self.busy_polls = 3

    def call(self, code, arguments):
        """Returns the call's data."""
        assert code in (0, 1, 2), "calibration must never be touched"
        if code == 0:
            self.control(arguments[0])
            return b""
        section, offset, length = struct.unpack_from("<BHB", arguments)
        if code == 2:
            assert length <= self.buffers[1] - 7 and offset + length <= len(self.sections[section])
            return self.sections[section][offset:offset + length]
        end = offset + (length & 127)
        assert length & 127 == len(arguments) - 4 <= self.buffers[0] - 4
        assert bool(length & 128) == (end < len(self.draft[section]))
        self.draft[section][offset:end] = arguments[4:]
        return b""

    def obey(self, code, parameters):
        """Returns the status and the data."""
        assert code in (1, 2, 3, 4, 5, 8, 9, 10), f"command {code} must never be sent"
        if code == 1:
            self.address = parameters[0]
        elif code == 2:
            self.daisy_out = bool(parameters[0])
        elif code == 3:
            return bytes([0, self.daisy_out])
        elif code == 5:
            self.drive(parameters[0], parameters[1:])
        elif code == 8:
            self.result = bytes([8, parameters[0], 0]) + self.call(parameters[0], parameters[1:])
            return b"\xFD" if self.defers or self.busy_polls else b"\0" + self.result
        elif code == 9 and self.busy_polls:
            self.busy_polls -= 1
            return b"\xFD" if self.busy_polls % 2 else b"\0\x08\0\xFC".ljust(1 + parameters[0])
        elif code == 9:
            return b"\0" + self.result.ljust(parameters[0], b"\xEE")[:parameters[0]]
        elif code == 10:
            return bytes([0, *self.buffers, *self.sizes[:2], 0, self.sizes[2]])
        return b"\0"


class Rack(Wire):
    """`fault(frame)` may name a mishap for that request's reply."""

    def __init__(self, modules, path):
        self.modules = modules
        self.frames = []
        self.messages = []  # as a NIM745 got them
        self.fault = lambda frame: None
        self.echoes = False
        self.held = b""
        super().__init__(path)

    def living(self):
        return [module for module in self.modules if not module.is_dead]

    def listeners(self, address):
        """An unassigned module hears only while its DAISY_IN is high."""
        enabled = [True] + [each.daisy_out and not each.is_dead for each in self.modules]
        return [module for module, is_enabled in zip(self.modules, enabled) if not module.is_dead
                and (address == EVERYONE
                     or (module.address == address and (address != UNASSIGNED or is_enabled)))]

    def command(self, frame):
        if frame != sealed(frame[:-4]):
            return b""
        results = [(module, module.obey(frame[2], frame[3:-4]))
                   for module in self.listeners(frame[0])]
        replies = [sealed(b"\x41" + result) for module, result in results if not module.is_mute]
        if frame[0] == EVERYONE or not replies:
            return b""
        return replies[0] if len(replies) == 1 else b"\x55" * len(replies[0])

    def group(self, frame):
        """Each member adds its inputs only if all before it have."""
        reply, is_whole = b"\x41", False
        for module in self.living():
            its = module.common()
            end = 1 + its["output_start"] + its["output_size"] + its["output_rest"]
            if its["group"] != frame[0] or frame != sealed(frame[:end]):
                continue
            start = 1 + its["output_start"]
            module.drive(its["output_place"], frame[start:start + its["output_size"]])
            if module.is_mute:
                continue
            if its["input_start"] < len(reply) - 1:
                return b"\x55" * len(reply)
            if its["input_start"] == len(reply) - 1:
                reply += module.inputs[its["input_place"]:][:its["input_size"]]
                is_whole = its["input_rest"] == 0
        return sealed(reply) if is_whole else reply if len(reply) > 1 else b""

    def answer(self, frame):
        self.frames.append(frame)
        fault = self.fault(frame)
        if fault == "hang up":
            self.hang_up()
        if fault in ("unheard", "hang up"):
            return b""
        reply = self.group(frame) if frame[0] >= 0x80 else self.command(frame)
        if not reply:
            return b""
        late, self.held = self.held, b""
        wrong = sealed(b"\x41" + b"\xAA" * (len(reply) - 5))
        if fault == "late":
            self.held = wrong if frame[0] >= 0x80 else reply
        return late + {None: reply, "drop": b"", "late": b"", "truncate": wrong[:-2],
                       "corrupt": wrong[:1] + b"\xAB" + wrong[2:], "objection": wrong + b"\0",
                       "echo": frame + reply}[fault]

    def hear(self, data):
        if self.echoes:
            self.say(data)
        while data:
            data = data[self.hear_serial(data) if self.path else self.hear_adapter(data):]

    def hear_serial(self, data):
        """Frames that wait together have lost the gap between them, but not their checksums."""
        size = 7 + data[1] if data[0] < 0x80 else next(
            size for size in range(5, len(data) + 1) if data[:size] == sealed(data[:size - 4]))
        self.say(self.answer(data[:size]))
        return size

    def hear_adapter(self, data):
        self.messages.append(data)
        if data[4] == 3:
            self.say(data[:4] + b"\0\x10" + bytes(range(16)))
            return 5
        size, expected = struct.unpack_from(">HH", data, 5)
        reply = self.answer(data[9:9 + size])
        if self.held:  # on TCP, what is late is a whole message with its old number
            data, reply, self.held = self.messages[-2], self.held, b""
        status = (8 if len(reply) < expected else 4 if len(reply) > expected else
                  2 if reply and reply != sealed(reply[:-4]) else 0)
        reply = reply[:expected]
        self.say(data[:4] + struct.pack(">BBH", 0, status, len(reply)) + reply)
        return 9 + size
