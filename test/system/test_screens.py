"""Operator screens, as the controller checks, shows and operates them."""
import json
import os
import select
import signal

import pytest

from daemon_rig import Refused, wait_for
from hmi_rig import BOX, PROGRAM, Screen, button, project, serve
from web_rig import Reply, Site

SVG = """<?xml version="1.0" encoding="{}"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
  xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" width="2in" height="96"
  onload="alert(1)"><script>alert(2)</script><inkscape:grid/>
<foreignObject><p xmlns="http://www.w3.org/1999/xhtml">x</p></foreignObject>
<a xlink:href="javascript:alert(3)"><rect id="box" inkscape:label="b" width="5" class="bar"
  style="fill:url(#g); position:fixed; stroke:URL( 'http://a/b');filter:\\75rl(//a)"/></a>
<use xlink:href="other.svg#a"/><image href="data:image/png;base64,AA=="/>
<text id="words">Бак &lt;b&gt;</text></svg>"""
TREE = ["svg", {"width": "2in", "height": "96", "viewBox": "0 0 192 96"}, {},
        ["g", {}, {}, ["rect", {"id": "box", "width": "5"}, {"fill": "url(#g)"}]], ["use", {}, {}],
        ["image", {"href": "data:image/png;base64,AA=="}, {}],
        ["text", {"id": "words"}, {}, "Бак ", "<", "b", ">"]]


def text(name, **keys):
    return {"type": "text", "name": name, "at": BOX, **keys}


def main(*elements, **keys):
    return {"screens": [{"name": "main", "elements": elements}], **keys}


def test_each_mistake_is_named_at_the_build(rig):
    bomb = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    files = {"a.svg": SVG.format("UTF-8"), "torn.svg": "<svg>\n<g></svg>", "a.png": "text",
             "bomb.svg": f'<!DOCTYPE svg [<!ENTITY e0 "aaaa">{bomb}]><svg a="&e9;"/>',
             "deep.svg": "<svg>" + "<g>" * 100, "comma.svg": '<svg viewBox="0 0 80,5 40"/>'}
    elements = [
        (text("a", value="Main.levle"), 'did you mean "level"'),
        (text("a", value="Main.table"), "name a part of it"),
        (text("a", value="Main.name", text="%d"), "takes %s and not %d"),
        (text("a", value="Main.count", text="Count"), "no place for the value"),
        (text("a", visible="Main.count"), "this is a number, and a BOOL is needed"),
        (text("a", visible="Main.count == 1"), "those of Structured Text"),
        (text("a", visible="Main.level > 1,5"), "decimal point"),
        (text("a", visible="Main.name > 1"), "> cannot take a text and a number"),
        (text("a", text={"de": "Pumpe"}), '"de" is not listed under languages'),
        (text("a", value="Main.phase", list="phases"), '"Filing", which this value can never be'),
        (text("a", fill="alarn"), 'did you mean "alarm"'),
        (text("a", fill=["red", "blue"]), "can never apply"),
        (text("a", color="red"), 'did you mean "colour"'),
        (text("a", min=1), 'a text takes no "min"'),
        (text("a", level=8), "a level is 0 to 7"),
        ({"type": "bar", "at": [1, 2, 3]}, "[x, y, width, height]"),
        ({"type": "meter", "at": BOX}, 'this meter needs the key "value"'),
        ({"type": "curve", "points": [[0, 0], [1, 1]]}, "two control points"),
        ({"type": "image", "at": BOX, "image": "a.png"}, "is no PNG"),
        ({"type": "image", "at": BOX, "image": "elsewhere.jpg"}, "under assets:"),
        ({"id": "bxo"}, 'did you mean "box"'),
        ({"id": "words"}, "<script>"), ({"id": "words"}, '"words" is bound already'),
        (button("a", toggle="Main.count"), "Main.count is no BOOL"),
        (button("a", toggle="switch"), "switch cannot be written"),
        (button("a", enter="most"), "most cannot be written"),
        (button("a", enter={"var": "Main.count", "min": 2, "max": 1}), "min is above max"),
        (button("a", momentary="Main.kept"), "could leave the button pressed"),
        (button("a", momentary="Main.push", go="back"), "can do nothing else"),
        (button("a", assign="Main.flag := 1"), "a BOOL is needed"),
        (button("a", go="mian"), 'did you mean "main"'),
        (button("a", go="loop"), "give it menu: true"),
    ]
    screens = [{"name": "main", "svg": "a.svg", "elements": [each for each, _ in elements]},
               {"name": "loop", "elements": [{"type": "screen", "at": BOX, "screen": "loop"}]},
               *({"name": name, "svg": f"{name}.svg"}
                 for name in ("torn", "bomb", "deep", "comma"))]
    folder = project(rig, files, hmi={"texts": {"phases": {"Filing": "x"}}, "screens": screens})
    said = rig.plcctl("check", folder, status=1).stderr
    assert [words for words in [
        *(words for _, words in elements), "does one contain itself", "line 2: mismatched tag",
        "amplification", "more levels than the limit of 64", "viewBox must be four numbers",
        "a.svg is shown without scripts, <script>, <foreignObject>, links to other files",
    ] if words not in said] == []


def test_a_drawing_keeps_only_what_draws_however_it_was_saved(rig):
    files = {"a.svg": SVG.format("UTF-8").replace("\n", "\r\n").encode("utf-8-sig"),
             "b.svg": SVG.format("UTF-16").encode("utf-16"),
             "c.svg": SVG.format("KOI8-R").encode("koi8-r"),
             "d.svg": SVG.split("?>", 1)[1].encode("cp866")}
    folder = project(rig, files, hmi={"screens": [{"name": name, "svg": name} for name in files]})
    settings = folder / "plc.yaml"
    settings.write_text(json.dumps({**json.loads(settings.read_text()), "encoding": "cp866"}))
    viewer = Site(rig, folder).token("viewer")
    for name in files:
        with Screen(viewer, name) as screen:
            shape = screen.first["screens"][name]
        assert shape["size"] == [192, 96]
        assert viewer.post("screen_file", name=shape["drawing"]).json() == TREE
    assert viewer.post("screen_file", name="main.st").status == 422


@pytest.mark.parametrize("size, part, mistake", [
    ("21,7mm", "", 'line 1: width is "21,7mm"'),
    ("9", '<circle r="27,5"/>', 'line 2: r is "27,5"'),
    ("9", '<rect x="1,5"/>', 'line 2: x is "1,5"'),
    ("9", '<g style="stroke-width: 0,5"/>', 'line 2: stroke-width is "0,5"'),
    ("9", '<text x="1,5" font-family="a,b"/><path d="M 1,5" stroke-dasharray="1,5"/>', None),
])
def test_a_comma_in_a_drawing_is_a_mistake_where_one_number_belongs(rig, size, part, mistake):
    folder = project(rig, {"a.svg": f'<svg width="{size}" height="9">\n{part}</svg>'},
                     hmi={"screens": [{"name": "main", "svg": "a.svg"}]})
    said = rig.plcctl("check", folder, status=1 if mistake else 0).stderr
    assert f"{mistake}; write it with a decimal point" in said if mistake else said == ""


def test_pictures_that_nobody_reads_cannot_fill_the_memory(rig):
    site = serve(rig, {"a.png": b"\x89PNG".ljust(8 << 20)},
                 hmi={"screens": [{"name": "main", "image": "a.png"}]})
    viewer = site.token("viewer")
    unread = [viewer.send("POST", "screen_file", {"name": "a.png"}) for _ in range(5)]
    assert len(site.token("engineer").post("screen_file", name="a.png").body) == 8 << 20
    assert viewer.ask("status")["mode"] == "RUN"
    assert [bool(select.select([each.sock], [], [], 0)[0]) for each in unread] == [
        True, True, True, True, False]
    for each in unread:
        assert len(Reply(each.getresponse()).body) == 8 << 20
        each.close()


def test_cells_follow_the_variables_in_the_viewers_language(rig):
    texts = {
        "%5.1f|%-6d|%04x|%+e|%%|80 % full": (
            "Main.level", " 42.2|42    |002a|+4.225000e+01|%|80 % full"),
        "%s %n %999999999s": ("Main.phase", "Idle %n " + "Idle".rjust(64)),
        "%s = %d ms": ("Main.wait", "T#1s500ms = 1500 ms"),
        "[%.2s]": ("CONCAT('Ёж', Main.name)", "[Ёж]"),
        "%d": ("Main.table[2] / Main.count", "---"),
        "%.1f": ("-Main.level / 1000", "0.0"),
        "%u": ("SEL(Main.phase = Phase#Idle AND Main.wait > T#1s, 1, 2 + 3 * 4 MOD 5)", "4"),
    }
    site = serve(rig, hmi=main(
        *(text(form, text=form, value=value) for form, (value, _) in texts.items()),
        text("listed", value="Main.phase", list="phases", text={"en": "is %s", "ru": "— %s"}),
        text("moved", visible="switch", move_x="Main.level * 2", fill={"value": "Main.tint"},
             stroke=[{"when": "Main.flag", "then": "alarm"}, "#123"]),
        text("name", value="Main.name"),
        languages={"en": "English", "ru": "Русский"},
        texts={"phases": {"Idle": {"en": "idle", "ru": "стоит"}, "1": {"en": "filling"}}}))
    viewer = site.token("viewer")
    with Screen(viewer, language="RU") as screen, Screen(viewer, language="xx") as english:
        for form, (_, shown) in texts.items():
            screen.await_cell(form, text=shown)
        english.await_cell("listed", text="is idle")
        for phase, shown in ("Idle", "— стоит"), ("Filling", "— filling"), (2, "— Draining"):
            site.daemon.set({"Main.phase": phase})
            screen.await_cell("listed", text=shown)
        assert screen.cell("moved") == {
            "visible": 0, "move_x": 84.5, "fill": "#0080ff", "stroke": "#123"}
        site.daemon.set({"Main.flag": True, "switch": True, "Main.name": "'$FF\"$N%s'"})
        screen.await_cell("moved", visible=1, stroke="#c62828")
        screen.await_cell("name", text='ÿ"\n%s')
        site.daemon.ask("force", values={"Main.level": 1})
        screen.await_cell("moved", move_x=2, quality="forced")
        site.daemon.ask("backplane", action="lose", bus="rack", position=1)
        screen.await_cell("moved", quality="lost")
        os.kill(site.daemon.status()["runner_pid"], signal.SIGKILL)
        screen.await_cell("name", text="---")
        assert screen.events.next()["live"] is False


def test_the_controller_enforces_limits_levels_and_locks(rig):
    hmi = main(
        button("level", enter={"var": "Main.level", "min": 0.1, "max": "Main.table[3] * 2"}),
        button("name", enter={"var": "Main.name", "min": 2, "max": 4}),
        button("wait", enter={"var": "Main.wait", "max": "T#5s"}),
        button("flag", toggle="Main.flag", enabled="NOT Main.lock"),
        button("sum", assign=["Main.count := Main.count + 20000", "Main.other := Main.count / 2.0",
                              "Main.phase := Draining", "Main.name := 'it$'s'"]),
        button("high", toggle="Main.closed", level=3),
        {"type": "screen", "at": BOX, "screen": "part", "level": "engineer"})
    hmi["screens"] += [{"name": "part", "elements": [button("inner", enter="Main.other")]},
                       {"name": "service", "level": 3}]
    site = serve(rig, hmi=hmi)
    daemon = site.daemon
    operator, senior = site.token("operator"), site.token("operator", "senior", level=3)
    with Screen(site.token("engineer")) as whole, Screen(operator) as screen:
        assert set(whole.shapes) - set(screen.shapes) == {"high", "inner", None}
        for name, typed, variable, stored in [
                ("level", " 0,1 ", "level", 0.1), ("level", 60, "level", 60),
                ("name", "'ёж'", "name", "'ёж'"), ("wait", "2.5s", "wait", "T#2s500ms")]:
            screen.operate(name, value=typed)
            assert daemon.get(f"Main.{variable}") == stored
        screen.await_cell("wait", entry="2s500ms", range="≤ 5s")
        for name, typed, words in [
                ("level", "60.001", "must be 0.1 … 60"), ("level", "NaN", "NaN"), ("level", "", ""),
                ("level", [1], "single value"), ("name", "a", "length must be 2 … 4"),
                ("name", "abcde", "length"), ("wait", "6s", "≤ 5s")]:
            with pytest.raises(Refused, match=words):
                screen.operate(name, value=typed)

        screen.operate("sum")
        with pytest.raises(Refused, match="Main.count: .*32767"):
            screen.operate("sum")
        assert daemon.get("Main.count", "Main.other", "Main.phase", "Main.name") == [
            20000, 10000, "Draining", "it's"]
        screen.operate("flag")
        daemon.set({"Main.lock": True})
        with pytest.raises(Refused, match="locked"):
            screen.operate("flag")

        assert [caller.post("operate", **whole.keys(name, value=1)).status for caller, name in [
            (site.token("viewer"), "level"), (operator, "high"), (senior, "inner"),
            (senior, "high")]] == [403, 403, 403, 200]
        assert "have changed" in operator.post(
            "operate", **{**whole.keys("flag"), "revision": 0}).json()["error"]
    assert [[each["name"] for each in caller.ask("screens")["screens"]]
            for caller in (operator, senior)] == [["main"], ["main", "service"]]
    assert [operator.post("screen", name=name).status for name in ("part", "service")] == [422] * 2
    assert [operator.post("set", values=values).status for values in [
        {"main.LEVEL": 7}, {"Main.level": 70}, {"Main.flag": False}, {"Main.other": 1},
        {"Main.level": 8, "Main.count": 1}]] == [200, 422, 422, 403, 403]
    assert daemon.get("Main.level", "Main.flag", "Main.closed") == [7, True, False]
    assert [(each["user"], each["subject"], each["text"]) for each in daemon.ask("journal")
            if each["action"] == "operate" and not each["error"]][-1] == (
        "operator-bot", "main", "Main.level=0.1 (was 42.25)")


def test_a_lock_holds_for_a_groups_parts_and_for_writes_that_come_together(rig):
    drawing = """<svg width="9" height="9"><g id="panel"><g id="unbound"><rect id="inner"/></g></g>
        <g id="service"><rect id="secret"/></g></svg>"""
    hmi = main(
        {"id": "inner", "toggle": "Main.closed"}, {"id": "panel", "enabled": "NOT Main.flag"},
        {"id": "service", "level": 3}, {"id": "secret", "toggle": "Main.pulse"},
        button("flag", toggle="Main.flag", enabled="NOT Main.lock"),
        button("lock", toggle="Main.lock", enabled="NOT Main.flag"),
        button("low", enter={"var": "Main.other", "max": "Main.table[1]"}),
        button("high", enter={"var": "Main.table[1]", "min": "Main.other"}),
        button("more", assign="Main.count := Main.count + 1"))
    hmi["screens"][0]["svg"] = "a.svg"
    site = serve(rig, {"a.svg": drawing}, hmi=hmi)
    daemon, operator = site.daemon, site.token("operator")
    with Screen(operator) as screen:
        assert [operator.post("set", values=values).status for values in [
            {"Main.flag": True, "Main.lock": True}, {"Main.other": 9, "Main.table[1]": 1},
            {"Main.pulse": True}]] == [422, 422, 403]
        assert screen.shapes["secret"]["hidden"]
        assert screen.shapes["inner"]["within"] == [screen.shapes["panel"]["number"]]

        # A frozen runner keeps each write waiting while the next is checked.
        runner = daemon.status()["runner_pid"]
        os.kill(runner, signal.SIGSTOP)
        waiting = [operator.send("POST", "operate", screen.keys(name))
                   for name in ("flag", "more", "more")]
        refusals = [operator.post("operate", **screen.keys(name)) for name in ("lock", "inner")]
        os.kill(runner, signal.SIGCONT)
        assert [Reply(each.getresponse()).status for each in waiting] == [200] * 3
        for each in waiting:
            each.close()
    assert all("locked" in each.json()["error"] for each in refusals)
    assert daemon.get("Main.flag", "Main.lock", "Main.count") == [True, False, 2]


def test_a_momentary_button_is_seen_by_a_cycle_and_never_stays_pressed(rig):
    hmi = main(button("push", momentary="Main.push", enabled="NOT Main.lock"),
               button("open", momentary_off="Main.closed"))
    site = serve(rig, hmi=hmi)
    daemon = site.daemon

    def await_release(reason):
        wait_for(lambda: not daemon.get("Main.push"))
        wait_for(lambda: "Main.push" + reason in [each["text"] for each in daemon.ask("journal")])

    with Screen(site.token("operator")) as screen:
        for _ in range(5):
            screen.operate("push", phase="press")
            screen.operate("push", phase="release")
            wait_for(lambda: not daemon.get("Main.push"))
            daemon.await_cycles(2)
        assert daemon.get("Main.pushes") == 5

        screen.operate("open", phase="press", holder="a")
        screen.operate("push", phase="press", holder="a")
        await_release(", since its browser fell silent")
        wait_for(lambda: daemon.get("Main.closed"))
        with pytest.raises(Refused, match="has been released"):
            screen.operate("push", phase="hold", holder="a")

        screen.operate("push", phase="press")
        daemon.ask("force", values={"Main.lock": True})
        await_release(", since it was locked")
        daemon.ask("unforce")
        daemon.set({"Main.lock": False})

        hmi["screens"][0]["title"] = "Changed"
        changed = rig.bundle(project(rig, source=PROGRAM + " ", hmi=hmi, online_change={
            "on_fault": "resume", "probation": "1h"}))
        runner = daemon.status()["runner_pid"]
        screen.operate("push", phase="press")
        daemon.ask("load", payload=changed, online=True)
        wait_for(lambda: not daemon.get("Main.push"))
        with pytest.raises(Refused, match="replaced"):
            screen.events.until(lambda _: False)

    # The program on probation took the pressed button over, and the old one was left with it.
    os.kill(daemon.status()["runner_pid"], signal.SIGKILL)
    wait_for(lambda: (now := daemon.status())["runner_pid"] == runner and not now["probation"])
    wait_for(lambda: not daemon.get("Main.push"))

    daemon.ask("load", payload=changed, shadow=True)
    shadow = daemon.ask("shadow")["runner_pid"]
    with Screen(site.token("operator")) as screen:
        screen.operate("push", phase="press")
        os.kill(shadow, signal.SIGSTOP)
        while not daemon.ask("shadow")["missed"]:
            daemon.set({"Main.bulk": [1] * 1024})
        for _ in range(100):
            daemon.set({"Main.other": 1})
        screen.operate("push", phase="release")
        wait_for(lambda: not daemon.get("Main.push"))
    os.kill(shadow, signal.SIGCONT)
    assert "fell behind" in daemon.ask("shadow", action="promote")["warnings"]
    wait_for(lambda: not daemon.get("Main.push"))
