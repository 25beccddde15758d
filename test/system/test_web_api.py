"""The command table over HTTP, and the limits on its clients."""
import contextlib
import json
import os
import random
import signal
import socket
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from daemon_rig import PATIENCE, RUNNING, wait_for
from web_rig import Site, st_project


@pytest.fixture
def site(rig):
    site = Site(rig, rig.project(name='a "rig"\\'), connections=8)
    rig.await_outputs(RUNNING)
    return site


def clients(site):
    return site.daemon.status()["services"][-1]["links"][0]["clients"]


def is_closed(connection):
    with contextlib.suppress(ConnectionResetError):
        while connection.recv(65536):
            pass
    return True


def test_commands_take_a_body_or_a_query_and_carry_payloads(rig, site):
    bot = site.token("engineer")
    assert bot.ask("set", values={"Main.text": "é&<"}) == {}
    assert bot.get(f"get?names=main.text&names={quote('Main.table[1]')}&format=iec").json() == {
        "result": {"main.text": "'é&<'", "Main.table[1]": "2"}}
    assert len(bot.get("log?lines=2").json()["result"]) == 2
    assert bot.get("io?details").json()["result"][0]["name"] == "button"
    for reply, status, words in [
            (bot.get("log?lines=many"), 422, '"lines" must be a whole number'),
            (bot.get("log?line=1"), 422, 'did you mean "lines"'),
            (bot.get("log?lines=1&lines=2"), 400, "twice"),
            (bot.get("get?names=%ff"), 400, "UTF-8"),
            (bot.get("stauts"), 404, 'did you mean "status"'),
            (bot.request("POST", "get", "[1]"), 400, "object"),
            (bot.request("POST", "get", "{"), 400, "not JSON"),
            (bot.request("DELETE", "status"), 405, "GET, POST"),
            (bot.post("load", payload=5), 400, "octet-stream")]:
        assert (reply.status, words in reply.json()["error"]) == (status, True), reply.body
    # The path decides, or a GET could change something.
    assert bot.get("status?command=stop").json()["result"]["mode"] == "RUN"

    data = random.Random(1).randbytes(3 << 20)
    assert bot.request("POST", "file?action=put&name=a.bin", data).status == 200
    reply = bot.post("file", action="get", name="a.bin")
    assert reply.body == data and json.loads(reply.headers["Plcd-Result"])["size"] == len(data)
    assert "sandbox" in reply.headers["Content-Security-Policy"]
    loaded = bot.request("POST", "load?online", rig.bundle(rig.project(name="next")))
    assert loaded.json()["result"]["loaded"] and bot.ask("status")["project"] == "next"


def test_a_monitor_follows_values_and_their_quality_through_a_fault(rig, site):
    state = {}

    def reaches(wanted):
        def merge(event):
            state["mode"] = event["mode"]
            for name, value in event["values"].items():
                state[name] = (value, state.get(name, (0, 0))[1])
            for name, quality in event["quality"].items():
                state[name] = (state[name][0], quality)
            return wanted.items() <= state.items()
        events.until(merge)

    names = ["motor", "MAIN.TEXT", "nothing", "level"]
    with site.token("viewer").stream("monitor", names=names) as events:
        reaches({"mode": "RUN", "motor": (True, "good"), "nothing": (None, "absent")})
        site.daemon.set({"Main.text": "new"})
        site.daemon.ask("force", values={"motor": False})
        rig.tape.shared.lost = 0b1000
        reaches({"MAIN.TEXT": ("new", "good"), "motor": (False, "forced"), "level": (4, "lost")})
        os.kill(site.daemon.status()["runner_pid"], signal.SIGKILL)
        reaches({"mode": "SAFE", "MAIN.TEXT": (None, "absent"), "motor": (False, "good")})
        site.daemon.load(rig.project())
        reaches({"mode": "RUN", "MAIN.TEXT": ("idle", "good"), "motor": (True, "good")})
        assert events.next()["quality"] == {}
    wait_for(lambda: clients(site) == 0)
    assert "5000 names" in site.token("viewer").post("monitor", names=["a"] * 5001).json()["error"]


def test_prometheus_reads_the_metrics_and_the_openapi_file_is_whole(site):
    bot = site.token("viewer")
    site.daemon.await_cycles()
    samples = {(sample.name, *sample.labels.values()): sample.value for family in
               text_string_to_metric_families(bot.get("/metrics").body.decode())
               for sample in family.samples}
    assert samples["plcd_mode", "RUN"] == samples["plcd_module_present", "rack", "4", "AIM730"] == 1
    assert samples["plcd_mode", "SAFE"] == samples["plcd_forces", ] == 0
    assert [key[2] for key in samples if key[0] == "plcd_info"] == ['a "rig"\\']
    cycles = bot.ask("status")["tasks"][0]["cycles"]
    assert 3 <= samples["plcd_task_cycles_total", "control"] <= cycles
    assert 0 < samples["plcd_task_latency_seconds", "control", "p50"] < 1

    document = bot.get("openapi.json").json()
    operations = [each for path in document["paths"].values() for each in path.values()]
    assert len({each["operationId"] for each in operations}) == len(operations)
    force = document["paths"]["/api/v1/force"]["post"]
    assert force["x-role"] == "engineer"
    schema = force["requestBody"]["content"]["application/json"]["schema"]
    assert schema["properties"]["values"] == {"type": "object"}

    site.daemon.ask("stop")
    [task] = bot.ask("status", details=True)["tasks"]
    bars = task["exec_us"]["histogram"]
    assert sum(count for _, count in bars) == task["cycles"]
    assert bars == sorted(bars) and bars[-1][0] >= task["exec_us"]["max"] - 0.05


def test_large_requests_are_refused_before_their_body_comes(site):
    for role, path, kind, size, status in [
            (None, "login", "json", 17 << 10, 413), ("operator", "get", "json", 257 << 10, 413),
            ("engineer", "get", "json", 2 << 20, 413),
            ("engineer", "load", "octet-stream", 300 << 20, 413),
            ("operator", "load", "octet-stream", 1 << 20, 403), (None, "load", "json", 10, 401)]:
        caller = site.token(role) if role else site.stranger()
        reply = caller.request("POST", path, headers={"Content-Type": f"application/{kind}",
                                                      "Content-Length": str(size)})
        assert reply.status == status, path
    assert site.stranger().get("/", Padding="x" * 100000).status == 431


def test_idlers_and_noise_cannot_keep_a_user_out(site):
    bot = site.token("operator")
    chance = random.Random(2)
    with bot.stream("monitor") as events, contextlib.ExitStack() as stack:
        idlers = [stack.enter_context(site.connect()) for _ in range(40)]
        for idler in idlers[20:]:
            with contextlib.suppress(OSError):
                idler.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n"[:chance.randrange(40)] +
                              chance.randbytes(chance.randrange(3) * 20))
        assert bot.ask("stop")["mode"] == "STOP"
        events.until(lambda event: event["mode"] == "STOP")
        assert is_closed(idlers[0]) and clients(site) <= 8
    wait_for(lambda: clients(site) == 0)


def test_streams_that_lag_share_one_limit(rig):
    """Each would be cut at 4 MiB too, so the log has to say which limit it was."""
    site = Site(rig, st_project(rig, f"""PROGRAM Main
        VAR count : DINT; texts : ARRAY[1..100] OF STRING(999) := [100('{"x" * 999}')]; END_VAR
        count := count + 1; texts[1] := TO_STRING(count); END_PROGRAM"""))
    engineer = site.token("engineer")
    site.daemon.ask("stop")
    body = json.dumps({"names": ["Main.texts"]})
    request = (f"POST /api/v1/watch HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n"
               f"Authorization: {engineer.headers['Authorization']}\r\n"
               f"Content-Type: application/json\r\n\r\n{body}")
    with contextlib.ExitStack() as stack:
        laggards = [stack.enter_context(socket.socket()) for _ in range(24)]
        for each in laggards:
            each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            each.settimeout(PATIENCE)
            each.connect(("127.0.0.1", site.port))
            each.sendall(request.encode())
            assert each.recv(12) == b"HTTP/1.1 200"
        site.daemon.ask("start")

        def sip():
            """Or they would be cut for their silence."""
            for each in laggards:
                with contextlib.suppress(ConnectionError):
                    each.recv(4096)
            return "is cut, since all together are 32 MiB behind" in site.daemon.log()

        wait_for(sip)
        with engineer.stream("watch", names=["Main.count"]) as events:
            site.daemon.ask("stop")
            last = site.daemon.get("Main.count")
            events.until(lambda event: event["values"]["Main.count"] == last)


def test_a_command_that_waits_ends_with_its_connection(site):
    bot, runner = site.token("viewer"), site.daemon.status()["runner_pid"]
    os.kill(runner, signal.SIGSTOP)
    with contextlib.closing(bot.send("POST", "vars")):
        assert bot.ask("status")["mode"] == "RUN"
        wait_for(lambda: clients(site) == 1)
    wait_for(lambda: clients(site) == 0)
    assert site.daemon.status()["mode"] == "RUN"
    os.kill(runner, signal.SIGCONT)


@pytest.mark.tooling
def test_a_request_that_trickles_in_is_cut(site):
    with site.connect() as slow:
        slow.sendall(b"GET / HTTP/1.1\r\nPadding: ")
        wait_for(lambda: clients(site) == 1)

        def is_cut():
            with contextlib.suppress(OSError):
                slow.sendall(b"x")
            return clients(site) == 0
        wait_for(is_cut)


def test_a_taken_port_is_tried_again_and_plcd_ends_with_requests_open(rig):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        address = "127.0.0.1:%d" % squatter.getsockname()[1]
        daemon = rig.start(rig.project(), host={"web": {"listen": address}})
        assert daemon.status()["mode"] == "RUN" and f"cannot listen on {address}" in daemon.log()
    wait_for(lambda: f"listening on http://{address}" in daemon.log())
    daemon.terminate()

    site = Site(rig)
    bot = site.token("engineer")
    with bot.stream("watch", names=["motor"]) as events:
        assert "motor" in events.next()["values"]
        waiting = [site.stranger().send("POST", "login", {"name": "a", "password": "b"}),
                   bot.send("POST", "doctor", {"time": "200ms"})]
        site.daemon.terminate()
    for connection in waiting:
        connection.close()


def test_a_project_cannot_open_a_web_server(rig):
    project = rig.project(services={"web": {"listen": "127.0.0.1:0"}})
    assert "configure it in plcd.yaml" in rig.plcctl("check", project, status=1).stderr
