"""Devices for the Modbus masters: a pymodbus server, behind a wire that can spoil its replies."""
import asyncio
import collections
import socket
import struct
import threading
import time

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

from bus_wire import Wire
from daemon_rig import PATIENCE

FRAMERS = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer, "tcp": ModbusSocketFramer}
TABLES = {"coil": "c", "discrete_input": "d", "holding": "h", "input": "i"}

Request = collections.namedtuple("Request", "unit function address quantity frame")


class Pymodbus:
    """pymodbus's own server with one of its framers, on loopback."""

    def __init__(self, framing, sizes):
        self.units = {unit: ModbusSlaveContext(zero_mode=True, **{
            key: ModbusSequentialDataBlock(0, [0] * size) for key in ("co", "di", "hr", "ir")})
            for unit, size in sizes.items()}
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.connection = socket.create_connection(self.call(self.start(framing)), PATIENCE)

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(PATIENCE)

    async def start(self, framing):
        self.server = ModbusTcpServer(ModbusServerContext(self.units, single=False),
                                      FRAMERS[framing], address=("127.0.0.1", 0))
        self.serving = asyncio.create_task(self.server.serve_forever())
        await self.server.serving
        return self.server.server.sockets[0].getsockname()

    async def stop(self):
        await self.server.server_close()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for each in others:
            each.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def ask(self, frame):
        self.connection.sendall(frame)
        return self.connection.recv(4096)

    def close(self):
        self.call(self.stop())
        self.connection.close()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()


class Devices(Wire):
    """`sizes` maps each unit to the length of its tables. `fault(request)` may name a mishap."""

    def __init__(self, framing, sizes, path):
        self.framing = framing
        self.server = Pymodbus(framing, sizes)
        self.requests = []
        self.replies = []
        self.dead = set()
        self.echoes = False
        self.fault = lambda request: None
        self.patience = PATIENCE  # an older request is not answered, however this thread stalls
        self.held = None
        super().__init__(None if framing == "tcp" else path)

    def close(self):
        try:
            super().close()
        finally:
            self.server.close()

    def put(self, unit, table, address, values):
        with self.lock:
            self.server.units[unit].store[TABLES[table]].setValues(address, list(values))

    def take(self, unit, table, address, count):
        with self.lock:
            values = self.server.units[unit].store[TABLES[table]].getValues(address, count)
            return [int(value) for value in values]

    def shapes(self, since=0):
        """The distinct (function, address, quantity or value) that have been asked."""
        return {request[1:4] for request in self.requests[since:]}

    def split(self, data):
        while data:
            if self.framing == "tcp":
                size, body = 6 + data[5], data[6:]
            elif self.framing == "ascii":
                size = data.index(b"\n") + 1
                body = bytes.fromhex(data[1:size - 2].decode())
            else:
                size = 9 + data[6] if data[1] in (15, 16) else 13 + data[10] if data[1] == 23 else 8
                body = data
            yield Request(*struct.unpack_from(">BBHH", body), data[:size])
            data = data[size:]

    def poisoned_reply(self, request):
        """A sound reply to a read of input registers, with values that they never have."""
        if request.quantity == 0:
            return self.server.ask(request.frame)
        before = self.take(request.unit, "input", request.address, request.quantity)
        self.put(request.unit, "input", request.address, [9999] * request.quantity)
        reply = self.server.ask(request.frame)
        self.put(request.unit, "input", request.address, before)
        return reply

    def spoil(self, request, fault):
        if fault == "drop":
            return b""
        if fault == "beyond the gateway":
            exception = bytes([0, 3, request.unit, request.function | 0x80, 0x0B])
            self.later(0.1, request.frame[:4] + exception)
            return b""
        if fault in ("late", "late for itself"):
            self.held = (self.poisoned_reply(request), self.idle_at,
                         request.unit if fault == "late for itself" else None)
            return b""
        if fault == "corrupt":
            reply = self.poisoned_reply(request)
            # TCP has no checksum of its own, so there it is the header that suffers.
            at = 3 if self.framing == "tcp" else len(reply) // 2
            return reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1:]
        reply = self.server.ask(request.frame)
        return {None: reply, "truncate": reply[:-3], "deaf": b"", "echo": request.frame + reply,
                "noise": b"\x00\xFF" + reply}[fault]

    def late_reply(self, request):
        """Comes at the worst moment: just as another request waits for its own."""
        if not self.held or self.held[2] not in (None, request.unit):
            return b""
        (reply, asked_at, _), self.held = self.held, None
        return reply if time.monotonic() - asked_at < self.patience else b""

    def hear(self, data):
        if self.echoes:
            self.say(data)
        for request in self.split(data):
            self.requests.append(request)
            if request.unit in self.dead or request.unit not in self.server.units:
                continue
            late = self.late_reply(request)
            self.replies.append(late + self.spoil(request, self.fault(request)))
            if time.monotonic() - self.idle_at < self.patience:
                self.say(self.replies[-1])
