"""Clients that misbehave disturb neither the application nor another client."""
import json
import os
import random
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest

from daemon_rig import RUNNING, SAFE_AT_START, Refused, task, wait_for
from web_rig import st_project

MIB = 1 << 20


@pytest.fixture
def daemon(rig):
    """Afterwards it must still run the same application, and have let go of every client."""
    daemon = rig.run()
    descriptors = daemon.descriptor_count()
    runner = daemon.status()["runner_pid"]
    yield daemon
    daemon.await_cycles()
    assert daemon.status()["runner_pid"] == runner
    assert rig.tape.take() == [SAFE_AT_START, RUNNING]
    wait_for(lambda: daemon.descriptor_count() == descriptors)


def is_disconnected(client):
    try:
        return client.socket.recv(1, socket.MSG_PEEK) == b""
    except ConnectionResetError:
        return True


def test_a_garbled_request_gets_an_error_and_the_next_an_answer(daemon):
    with daemon.connect() as client:
        for line, words in [
            (b"status", "one line of JSON"),
            (b"\xff\xfe\0{", "one line of JSON"),
            (b"[]", "no object"),
            (b"[" * 100000, "one line of JSON"),
            (b"{}", "unknown command"),
            (b'{"command": "statsu"}', 'did you mean "status"'),
            (b'{"command": "stop", "command": "stop"}', "duplicate"),
            (b'{"command": "stop", "now": true}', 'takes no "now"'),
            (b'{"command": "get", "names": "motor"}', "must be a list"),
            (b'{"command": "get", "names": [1]}', "list of one or more names"),
            (b'{"command": "set", "values": {"Main.order": {}}}', "Main.order"),
            (b'{"command": "load"}', "bundle"),
        ]:
            client.socket.sendall(line + b"\n")
            with pytest.raises(Refused, match=words):
                client.receive()
        assert client.ask("status")["mode"] == "RUN"


def test_random_requests_each_get_one_reply(daemon):
    chance = random.Random(4)
    names = ["Main.order", "Main.table", "Main.table[9]", "Main.table[", "Main.timer", "Main.text",
             "Main.", "%IW0", "%IX99999999999.9", "%", "", "rack.0.in1", "rack.1.", "é" * 300]
    values = [None, True, -1, 2 ** 63 - 1, 1e308, "", "T#1s", "'", [], [1, [2]], {"ET": "x"}, {}]
    commands = {"get": ["names"], "set": ["values"], "force": ["values"], "unforce": ["names"],
                "vars": ["filter"], "log": ["after", "lines"], "io": ["details", "all"],
                "backplane": ["action", "bus", "position", "names"]}

    def value_for(key):
        if key == "names" and chance.random() < 0.9:
            return chance.sample(names, chance.randrange(3))
        if key == "values" and chance.random() < 0.9:
            return {chance.choice(names): chance.choice(values)}
        return chance.choice(values + ["lose", "release", "rack"])

    kinds = set()
    with daemon.connect() as client:
        for _ in range(1500):
            command = chance.choice(list(commands))
            client.send(command, format=chance.choice(["iec", "json"]),
                        **{key: value_for(key) for key in commands[command]})
            [kind] = json.loads(client.reader.readline())
            kinds.add(kind)
        assert client.ask("status")["mode"] == "RUN"
    assert kinds == {"result", "error"}


@pytest.mark.parametrize("request_bytes, words", [
    (b"x" * 3 * MIB, "limit of 1 MiB"),
    (b'{"command": "load", "payload": 300000000}\n', "limit of 256 MiB"),
    (b'{"command": "load", "payload": -1}\n', "limit of 256 MiB"),
], ids=["line", "payload", "negative payload"])
def test_a_huge_request_is_refused_with_the_limit(daemon, request_bytes, words):
    with daemon.connect() as client:
        with suppress(ConnectionError):
            client.socket.sendall(request_bytes)
        with pytest.raises(Refused, match=words):
            client.receive()
        assert is_disconnected(client)


def test_a_request_may_come_a_byte_at_a_time_while_others_are_served(daemon):
    with daemon.connect() as slow:
        for byte in b'{"command": "get", "names": ["Main.text"]}\r\n':
            assert daemon.status()["mode"] == "RUN"
            slow.socket.sendall(bytes([byte]))
        assert slow.receive() == {"Main.text": "idle"}


def test_requests_sent_ahead_are_answered_in_order(daemon):
    with daemon.connect() as client:
        for order in range(50):
            client.send("set", values={"Main.order": order})
            client.send("get", names=["Main.order"])
        client.socket.shutdown(socket.SHUT_WR)
        assert [client.receive() for _ in range(100)][1::2] == [
            {"Main.order": order} for order in range(50)]


@pytest.mark.threaded
def test_a_client_may_leave_at_any_byte_of_a_request(rig, daemon):
    bundle = rig.bundle(rig.project(name="half"))
    load = json.dumps({"command": "load", "payload": len(bundle)}).encode() + b"\n" + bundle
    get = b'{"command": "get", "names": ["Main.count"]}\n{"command": "vars"}\n'
    watch = b'{"command": "watch", "names": ["Main.count"]}\n'
    for request in ([get[:size] for size in range(len(get) + 1)] + [watch] * 20 +
                    [load[:size] for size in range(20, len(load), 997)]):
        with daemon.connect() as client:
            client.socket.sendall(request)
    assert daemon.status()["project"] == "rig"


def test_a_client_that_never_reads_is_held_back(daemon):
    with daemon.connect() as deaf:
        deaf.socket.setblocking(False)
        with pytest.raises(BlockingIOError):
            for _ in range(10000):
                deaf.socket.sendall(b'{"command": "vars"}\n' * 1000)
        daemon.await_cycles()


def test_a_watch_that_is_never_read_is_ended(rig):
    daemon = rig.start(rig.project("linked", buses=[],
                                   tasks=[task(programs=["Writer"], period="1ms")]))
    # Long names make long replies.
    names = [f"Writer.block[{index:0200}]" for index in range(200)]
    with daemon.connect() as deaf:
        deaf.ask("watch", names=names)
        daemon.await_cycles(400)
        with pytest.raises(Refused, match="not being read"):
            for _ in range(1000):
                deaf.receive()
        assert deaf.ask("status")["mode"] == "RUN"


def test_a_watch_that_costs_more_than_a_cycle_skips_and_counts_some_but_not_the_last(rig):
    daemon = rig.start(st_project(rig, """PROGRAM Main
        VAR count : DINT; table : ARRAY[1..4000] OF REAL := [4000(1.2345678)]; END_VAR
        count := count + 1; END_PROGRAM"""))
    daemon.ask("stop")
    with daemon.connect() as watcher, ThreadPoolExecutor() as pool, ExitStack() as stack:
        replies = [watcher.ask("watch", names=["Main.count", "Main.table"])]
        pool.submit(replies.extend, map(lambda line: json.loads(line)["result"], watcher.reader))
        stack.callback(watcher.socket.shutdown, socket.SHUT_RDWR)
        daemon.ask("start")
        wait_for(lambda: replies[-1]["lost"] > 0)
        daemon.ask("stop")
        last = daemon.get("Main.count")
        wait_for(lambda: replies[-1]["values"]["Main.count"] == last)
    assert len(replies) - 1 + replies[-1]["lost"] == last - replies[0]["values"]["Main.count"]


@pytest.mark.parametrize("opening", [
    b"", b'{"command": "lo', b'{"command": "watch", "names": ["Main.order"]}\n',
], ids=["silent", "half-way", "watching"])
def test_very_many_clients_keep_no_newcomer_out(daemon, opening):
    with ExitStack() as stack:
        for _ in range(300):
            client = stack.enter_context(daemon.connect())
            with suppress(ConnectionError):
                client.socket.sendall(opening)
        assert daemon.plcctl_json("get", "Main.text") == {"Main.text": "idle"}
        assert daemon.descriptor_count() < 160


def test_clients_cannot_use_up_the_descriptors_that_a_reset_needs(rig):
    daemon = rig.start(rig.project(), prefix=["prlimit", "--nofile=100"])
    with ExitStack() as stack:
        for _ in range(110):
            stack.enter_context(daemon.connect())
        assert daemon.ask("stop") == {"mode": "STOP", "warnings": None}
        assert daemon.ask("reset") == {"mode": "STOP", "warnings": None}


def test_visitors_do_not_pile_up_events_while_the_task_is_held_up(rig):
    daemon = rig.start(rig.project("events"))
    runner = daemon.status()["runner_pid"]
    descriptors = wait_for(lambda: "event logout" in daemon.log() and daemon.descriptor_count())
    os.kill(runner, signal.SIGSTOP)
    for _ in range(100):
        daemon.status()
        wait_for(lambda: daemon.descriptor_count() == descriptors)
    os.kill(runner, signal.SIGCONT)
    with daemon.connect() as client:
        client.ask("stop")
        wait_for(lambda: daemon.log().count("event login") > daemon.log().count("event logout"))
    assert daemon.log().count("event login") < 20


def test_unfinished_loads_cannot_fill_the_memory(daemon):
    chunk = bytes(MIB)
    with ExitStack() as stack:
        first, second = (stack.enter_context(daemon.connect()) for _ in range(2))
        for client, mebibytes in (first, 200), (second, 100):
            client.socket.sendall(b'{"command": "load", "payload": 260000000}\n')
            for _ in range(mebibytes):
                client.socket.sendall(chunk)
        with pytest.raises(Refused, match="other clients"):
            first.receive()
        assert daemon.status()["mode"] == "RUN"
