"""Who gets what from the web server."""
import json
import os
import pty
import re
import subprocess

import pytest

from daemon_rig import BUILD, PATIENCE, Refused, wait_for
from web_rig import PASSWORD, ROLES, Site

# Written out, so that a slip in the daemon's own table shows. The keys make each fail harmlessly.
LOWEST = {
    "viewer": "status io vars steps get monitor log faults shadow standby session openapi.json "
              "/metrics",
    "operator": "journal start stop reset",
    "engineer": "set force unforce step watch trace load rollback backup restore info bundle "
                "listing symbols file doctor debug frames backplane user login_link end_links",
}
HIGHER_KEYS = [("engineer", "reset", {"kind": "cold"}), ("engineer", "reset", {"kind": "ORIGIN"}),
               ("engineer", "shadow", {"action": "promote"}),
               ("engineer", "shadow", {"action": "discard"}),
               ("engineer", "standby", {"action": "switch"}),
               ("engineer", "standby", {"action": "promote"}),
               ("operator", "journal", {"kind": "write"}), ("viewer", "journal", {"kind": "alarm"})]
HARMLESS = {"doctor": {"time": "never"}, "monitor": {"names": [1]}}
GET_ONLY = "session", "openapi.json", "/metrics"


@pytest.fixture
def site(rig):
    return Site(rig)


def test_every_route_refuses_every_role_that_should_not_have_it(site):
    callers = {None: site.stranger(), **{role: site.token(role) for role in ROLES}}
    cases = [(role, route, HARMLESS.get(route, {}))
             for role, routes in LOWEST.items() for route in routes.split()] + HIGHER_KEYS
    listed = callers["viewer"].get("openapi.json").json()["paths"]
    assert {path.removeprefix("/api/v1/") for path in listed} | set(GET_ONLY) == {
        route for _, route, _ in cases} | {"login", "logout", "password"}
    for lowest, route, keys in cases:
        for role, caller in callers.items():
            status = (caller.get(route) if route in GET_ONLY else caller.post(route, **keys)).status
            is_allowed = role is not None and ROLES.index(role) >= ROLES.index(lowest)
            assert status in ((200, 422) if is_allowed else (403,) if role else (401,)), (
                route, keys, role)
    assert "controller itself" in callers["engineer"].post("debug", pid=1).json()["error"]
    for path, methods in listed.items():
        if "get" not in methods:
            assert callers["engineer"].get(path).status == 405, path


def test_reading_without_a_login_is_a_setting_and_allows_nothing_more(rig):
    stranger = Site(rig, read_without_login=True).stranger()
    assert stranger.ask("status")["mode"] == "SAFE"
    assert stranger.get("session").json()["result"]["by"] == "nothing"
    assert [stranger.post(route).status for route in ("stop", "journal", "password")] == [401] * 3
    assert stranger.get("status", Authorization="Bearer plcd_wrong").status == 401


def test_users_are_made_with_plcctl_and_outlast_a_restart(rig, site):
    def add(name, password, status=0):
        done = subprocess.run([BUILD / "bin/plcctl", "--socket", site.daemon.socket_path, "user",
                               "add", name, "Operator", "--level", "3"], input=password,
                              capture_output=True, timeout=PATIENCE)
        assert done.returncode == status
        return done.stderr.decode()

    assert site.daemon.plcctl_json("user") == []
    add("Анна", "\ufeffпароль с пробелом\r\n".encode())
    assert "8 to 1024 characters" in add("bob", "пароль\n".encode(), 1)
    assert "UTF-8" in add("bob", "длинный пароль".encode("cp1251"), 1)
    assert "already" in add("Анна", b"another password", 1)
    token = site.daemon.plcctl("user", "token", "bot", "viewer").stdout.strip()
    assert "viewer, operator or engineer" in site.daemon.plcctl(
        "user", "role", "bot", "admin", status=2).stderr
    site.daemon.terminate()
    stored = (rig.state / "users.json")
    assert stored.stat().st_mode & 0o077 == 0 and "$argon2id$" in stored.read_text()
    for path in stored, rig.state / "journal.db":
        assert not any(secret.encode() in path.read_bytes() for secret in ("пароль", token))

    site = Site(rig)
    session = site.log_in("Анна", "пароль с пробелом").get("session").json()["result"]
    assert (session["name"], session["role"], session["level"]) == ("Анна", "operator", 3)
    assert site.stranger().get("status", Authorization=f"Bearer {token}").status == 200
    assert site.stranger().post("login", name="bot", password=token).status == 401


def test_a_password_is_asked_for_twice_and_never_shown(site):
    terminal, far_end = pty.openpty()
    seen = b""
    with subprocess.Popen([BUILD / "bin/plcctl", "--socket", site.daemon.socket_path, "user", "add",
                           "anna", "viewer"], stdin=far_end, stdout=far_end,
                          stderr=far_end) as user:
        for prompt in b"password: ", b"once more: ":
            while prompt not in seen:
                seen += os.read(terminal, 100)
            os.write(terminal, PASSWORD.encode() + b"\n")
    os.close(far_end)
    os.close(terminal)
    assert user.returncode == 0 and PASSWORD.encode() not in seen
    site.log_in("ANNA")


def test_an_unreadable_users_file_is_kept_and_lets_nobody_in(rig):
    rig.state.mkdir()
    (rig.state / "users.json").write_text('{"format": 2, "people": []}')
    site = Site(rig)
    assert "users.json cannot be used: it is from a later release" in site.daemon.log()
    with pytest.raises(Refused, match="later release"):
        site.add_user("anna", "viewer")
    assert (rig.state / "users.json").read_text() == '{"format": 2, "people": []}'


@pytest.mark.threaded
def test_a_login_follows_its_user_and_ends_with_the_password(site):
    site.add_user("anna", "engineer")
    reply = site.stranger().post("login", name="anna", password=PASSWORD)
    assert re.search(r"; Max-Age=43200; HttpOnly; SameSite=Strict$", reply.headers["Set-Cookie"])
    first, second = site.log_in("anna"), site.log_in("anna")
    with first.stream("monitor") as events:
        events.next()
        site.daemon.ask("user", action="role", name="anna", role="viewer")
        with pytest.raises(Refused, match="login has ended"):
            events.until(lambda _: False)
    assert first.post("stop").status == 403

    assert first.post("password", old="not that one", new="a fresh one").status == 403
    assert first.post("password", old=PASSWORD, new="short").status == 422
    assert first.ask("password", old=PASSWORD, new="a fresh one")["role"] == "viewer"
    assert (first.get("status").status, second.get("status").status) == (200, 401)
    cookie = first.headers["Cookie"]
    first.ask("logout")
    assert site.stranger().get("status", Cookie=cookie).status == 401
    third = site.log_in("anna", "a fresh one")
    site.daemon.ask("user", action="remove", name="anna")
    assert third.get("status").status == 401


def test_a_login_runs_out_and_a_link_works_once(rig):
    site = Site(rig, login_time="1s")
    code = site.link("operator").split("#login=")[1]
    assert site.stranger().get("status", Cookie=f"plcd_{site.port}={code}").status == 401
    visitor = site.stranger()
    assert visitor.ask("login", code=code)["role"] == "operator"
    assert site.stranger().post("login", code=code).status == 401
    assert site.stranger().post("login", code=visitor.headers["Cookie"].split("=")[1]).status == 401
    wait_for(lambda: visitor.get("status").status == 401)


def test_unlink_ends_the_links_and_their_logins_and_streams_and_no_other(site):
    site.add_user("anna", "operator")
    anna, visitor = site.log_in("anna"), site.stranger()
    used, unused = (site.link("engineer").split("#login=")[1] for _ in range(2))
    visitor.ask("login", code=used)
    assert anna.post("end_links").status == 403
    with visitor.stream("monitor") as events:
        events.next()
        assert site.daemon.plcctl("user", "unlink").stdout == "links and logins ended: 2\n"
        with pytest.raises(Refused, match="login has ended"):
            events.until(lambda _: False)
    assert visitor.get("status").status == 401
    assert site.stranger().post("login", code=unused).status == 401
    assert anna.get("status").status == 200
    assert site.daemon.ask("journal", kind="change")[0]["action"] == "end_links"


def test_guessing_is_slowed_down_but_locks_no_regular_out(site):
    site.add_user("anna", "operator")
    site.log_in("anna")
    guesser = site.stranger("127.0.0.2")
    refusal = wait_for(lambda: (reply := guesser.post("login", name="anna", password="guess"))
                       .status != 401 and reply)
    assert refusal.status == 429 and int(refusal.headers["Retry-After"]) >= 1
    site.log_in("anna")
    site.stranger().post("login", name=PASSWORD, password="in the wrong field")
    records = site.daemon.ask("journal", kind="access")
    failures = [(each["user"], each["origin"]) for each in records if each["error"]]
    assert failures[0] == ("(unknown)", "127.0.0.1")
    assert set(failures[1:]) == {("anna", "127.0.0.2")} and len(failures) >= 6


def test_pages_of_other_sites_are_kept_out(rig):
    site = Site(rig, hosts=["plc1.example"])
    site.add_user("anna", "operator")
    anna = site.log_in("anna")
    for headers, status in [
            ({"Origin": site.url}, 200), ({"Host": "PLC1.example:80"}, 200),
            ({"Host": "[::1]:80", "Origin": "https://[::1]:80"}, 200),
            ({"Host": "evil.example"}, 421), ({"Host": "127.0.0.1.evil.example"}, 421),
            ({"Origin": "http://evil.example"}, 403), ({"Origin": "null"}, 403),
            ({"Origin": "http://127.0.0.1:1"}, 403), ({"Origin": site.url + ".evil.example"}, 403),
            ({"Sec-Fetch-Site": "same-site"}, 403), ({"Content-Type": "text/plain"}, 415)]:
        assert anna.request("POST", "status", {}, headers).status == status, headers
    page = site.stranger().request("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})
    policy = page.headers["Content-Security-Policy"]
    assert page.status == 200 and "default-src 'none'" in policy and "unsafe" not in policy
    assert "frame-ancestors 'none'" in policy
    assert site.stranger().request(
        "GET", "/", headers={"If-None-Match": page.headers["ETag"]}).status == 304
    for path in "/../plcd.yaml", "/%2e%2e/plcd.yaml", "/lib/../../plcd.yaml", "/lib":
        assert anna.get(path).status == 404


def test_tls_and_the_refusal_of_plain_http_beyond_the_loopback(rig):
    daemon = rig.launch(host={"web": {"listen": "192.0.2.7:80"}})
    assert daemon.await_exit() == 1 and "add tls: with a certificate" in daemon.log()
    files = {"certificate": str(rig.folder / "c.pem"), "key": str(rig.folder / "k.pem")}
    daemon = rig.start(host={"web": {"listen": "127.0.0.1:0", "tls": files}})
    assert "c.pem" in daemon.log() and daemon.status()["services"][0]["started"] is False
    daemon.terminate()

    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=localhost", "-keyout",
                    files["key"], "-out", files["certificate"]], check=True, capture_output=True)
    # As PowerShell writes it, and named from the folder of plcd.yaml.
    key = rig.folder / "k.pem"
    key.write_text(key.read_text(), "utf-16", newline="\r\n")
    site = Site(rig, tls={**files, "key": "k.pem"})
    site.add_user("anna", "viewer")
    with site.connect() as unfinished:
        unfinished.sendall(b"\x16\x03\x01\x02\x00\x01")
        anna = site.stranger()
        reply = anna.post("login", name="anna", password=PASSWORD)
        assert reply.headers["Set-Cookie"].endswith("; Secure")
        with anna.stream("monitor") as events:
            assert [events.next()["mode"] for _ in range(2)] == ["SAFE"] * 2
    assert anna.get("status", Origin=f"http://localhost:{site.port}").status == 403


@pytest.mark.threaded
def test_the_journal_tells_who_changed_what_after_a_restart(rig):
    site = Site(rig, rig.project())
    bot = site.token("engineer", "'); DROP TABLE records; --")
    bot.ask("set", values={"Main.text": "a\nb"})
    bot.ask("get", names=["motor"])
    assert bot.post("force", values={"nothing": 1}).status == 422
    assert site.token("viewer").post("stop").status == 403
    site.daemon.ask("reset", kind="cold")
    site.daemon.terminate()
    records = rig.start().ask("journal")
    assert [[each[key] for key in ("kind", "origin", "action", "text")] for each in records] == [
        ["change", "socket", "reset", "kind=cold"], ["access", "127.0.0.1", "stop", None],
        ["change", "socket", "user", "action=token name=viewer-bot role=viewer"],
        ["change", "127.0.0.1", "force", "nothing=1"],
        ["write", "127.0.0.1", "set", "Main.text=a b"],
        ["change", "socket", "user", "action=token name='); DROP TABLE records; -- role=engineer"]]
    assert records[0]["user"] == subprocess.getoutput("id -un")
    assert records[4]["user"] == "'); DROP TABLE records; --" and records[4]["error"] is None
    assert "unknown name" in records[3]["error"] and "role operator" in records[1]["error"]


def test_a_flood_of_one_kind_leaves_the_other_records_and_is_bounded(rig):
    daemon = rig.start()
    daemon.ask("user", action="token", name="bot", role="viewer")
    request = json.dumps({"command": "set", "values": {"x": 1}}).encode() + b"\n"
    with daemon.connect() as client:
        for _ in range(11):
            client.socket.sendall(request * 1000)
            assert all(b"error" in client.reader.readline() for _ in range(1000))
            client.ask("journal", lines=0)
    writes = daemon.ask("journal", kind="write", lines=10000)
    assert daemon.ask("journal", kind="write", before=writes[-1]["number"]) == []
    assert (len(writes), writes[0]["number"]) == (10000, 11001)
    assert [each["action"] for each in daemon.ask("journal", kind="change")] == ["user"]

    daemon.terminate()
    (rig.state / "journal.db").write_bytes(b"noise" * 1000)
    assert [each["action"] for each in rig.start().ask("journal")] == ["damaged"]
