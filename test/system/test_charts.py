"""SFC: single rules, code in each language, what editors write, and errors. In the texts here, a |
stands for the end of a line."""
import random
import re
import subprocess

import pytest

from chart_rig import Action, Drawing, Instructions, inline, named
from drawing_rig import Sheet, added, check, linked, pou, project, record, tag
from test_plcc_errors import assert_messages

pytest_plugins = ["offline_rig"]

# The global a in each cycle; b is its opposite. The task's period is 10 ms.
A = [0, 1, 1, 1, 0, 0, 1, 1]
TOGGLE = """INITIAL_STEP Off: %s END_STEP STEP On: %s END_STEP
    TRANSITION FROM Off TO On := a; END_TRANSITION
    TRANSITION FROM On TO Off := b; END_TRANSITION|"""
TEXTS = {
    "the_actions_of_an_initial_step_run_once_at_least": ("""
        INITIAL_STEP First: Count(N); END_STEP STEP Second: x; END_STEP
        TRANSITION FROM First TO Second := TRUE END_TRANSITION
        ACTION Count: n := n + 1; END_ACTION""", {"n": [1] * 8, "x": [0] + [1] * 7}),
    "an_action_may_come_first_and_be_in_il": (
        "ACTION Count:|LD n|ADD 1|ST n|END_ACTION|" + TOGGLE % ("", "Count();"),
        {"n": [0, 1, 2, 3, 3, 3, 4, 5], "Count.Q": A}),
    "conditions_in_il_have_labels_of_their_own": ("""
        initial_step Off: end_step step On: x(n, y); end_step
        TRANSITION Up (PRIORITY := 1) FROM Off TO On:|LD a|JMPCN end|AND TRUE|end:|END_TRANSITION
        TRANSITION FROM On TO Off: LD b|JMPC end|LD FALSE|end: END_TRANSITION""", {"x": A}),
    "a_condition_is_worked_out_only_while_it_is_enabled": ("""
        INITIAL_STEP Off: END_STEP STEP On: Count(P1); END_STEP
        TRANSITION FROM Off TO On := a; END_TRANSITION
        TRANSITION FROM On TO Off := 1 / n = 1 AND b; END_TRANSITION
        ACTION Count: n := 1; END_ACTION""", {"On.X": A}),
    "a_variable_that_code_writes_too_is_left_alone_between_its_steps": (
        TOGGLE % ("Flip;", "x(L, T#10ms); w.3(N);") + "ACTION Flip: x := NOT x; END_ACTION",
        {"x": [1, 1, 0, 0, 1, 0, 1, 0], "w": [8 * each for each in A]}),
    "a_duration_may_be_a_variable": (
        TOGGLE % ("", "x(D, t); Longer(P0);") + "ACTION Longer: t := t + T#10ms; END_ACTION",
        {"x": [0, 1, 1, 1, 0, 0, 0, 1]}),
    "an_action_may_be_a_chart_that_waits_while_it_is_off": (TOGGLE % ("", "Inner;") + """
        ACTION Inner: INITIAL_STEP Ping: END_STEP STEP Pong: x; END_STEP
        TRANSITION FROM Ping TO Pong := TRUE; END_TRANSITION
        TRANSITION FROM Pong TO Ping := TRUE; END_TRANSITION END_ACTION""",
                                                            {"x": [0, 1, 0, 1, 1, 1, 0, 1]}),
    "a_reset_in_one_chart_clears_what_another_has_stored": ("""
        INITIAL_STEP Off: Count(S); x(SL, T#1h); END_STEP STEP On: Inner(P); END_STEP
        TRANSITION FROM Off TO On := a; END_TRANSITION
        TRANSITION FROM On TO Off := b; END_TRANSITION
        ACTION Count: n := n + 1; END_ACTION
        ACTION Inner: INITIAL_STEP Clear: Count(R); x(R); END_STEP END_ACTION""", {
        "n": [1, 2, 2, 2, 3, 4, 5, 5], "x": [1 - each for each in A]}),
    "two_networks_see_each_other_a_cycle_later": (TOGGLE % ("", "") + """
        INITIAL_STEP Wait: END_STEP STEP Follow: END_STEP
        TRANSITION FROM Wait TO Follow := On.X; END_TRANSITION
        TRANSITION FROM Follow TO Wait := Off.X; END_TRANSITION""", {"Follow.X": [0] + A[:-1]}),
    "an_action_may_follow_its_block": (
        TOGGLE % ("", "Count;") + "END_FUNCTION_BLOCK ACTION Count: n := n + 1; END_ACTION",
        {"n": [0, 1, 2, 3, 3, 3, 4, 5]}),
}
LOCAL = "x, y : BOOL; n : INT; w : WORD; t : TIME; delay : TON"


def toggle(condition, *actions, sheet=None, **attributes):
    """On follows the condition, and Off follows b."""
    sheet = sheet or Drawing()
    start = sheet.transition(sheet.step(None, "Off", initialStep=True), condition, **attributes)
    sheet.jump(sheet.transition(sheet.step(start, "On", *actions), "b"), "Off")
    return sheet


def delayed(sheet):
    """a, once it has been true for 10 ms."""
    return sheet.block("TON", "delay", IN="a", PT="T#10ms")["Q"]


def drawn(language, name, source=delayed):
    sheet = Sheet(language)
    (sheet.coil if language == "LD" else sheet.write)(source(sheet), name)
    return sheet


def with_network():
    sheet = Drawing()
    return toggle(tag("connectionPointIn", tag("connection", refLocalId=delayed(sheet)[0].id)),
                  sheet=sheet)


def with_connectors():
    sheet = Drawing()
    start = sheet.transition(sheet.step(None, "Off", initialStep=True), "a")
    sheet.add("connector", start, name="far")
    sheet.add("comment", content=tag("content", "the next page"))
    on = sheet.step(sheet.add("continuation", name="far"), "On")
    sheet.elements[0].source = sheet.transition(on, "b")
    return sheet


def as_codesys_writes_it():
    """A branch that ends in a jump is linked to the convergence too."""
    sheet = Drawing(is_placed=False)
    fork = sheet.add("selectionDivergence", sheet.step(None, "Off", initialStep=True))
    lost = sheet.jump(sheet.transition(fork, linked(sheet.read("FALSE"))), "Off")
    taken = sheet.transition(fork, linked(sheet.read("Go")))
    join = sheet.add("selectionConvergence", [lost, taken])
    on = sheet.step(join, "On", content=added("sfc/element", tag("attributes", *(
        tag("attribute", text, guid=guid) for guid, text in [
            ("38391c6d-6d4a-42f8-8ee7-9f45e5adafa8", "On"),
            ("01580b27-6378-448b-8ecb-0e4b795b58d6", "FALSE"),
            ("b693554c-1b01-4a8d-afde-9e3a46f7465d", ""),
            ("a6b08bd8-b696-47e3-9cbf-7408b61c9ff8", "Enter"),
            ("700a583f-b4d4-43e4-8c14-629c7cd3bec8", "Stay"),
            ("a2621e18-7de3-4ea6-ae6d-89e9e0b7befd", "Leave")]))))
    sheet.jump(sheet.transition(on, linked(sheet.read("b"))), "Off")
    return sheet


GO = tag("reference", name="Go")
LATE = {"On.X": [0, 0, 1, 1, 0, 0, 0, 1]}
COUNTED = {"n": [0, 1, 2, 3, 3, 3, 4, 5]}
COUNTING = {"st": "n := n + 1; RETURN; n := 0;", "il": Instructions("LD n\nADD 1\nST n\nRET"),
            "FBD": drawn("FBD", "n", lambda sheet: sheet.block("ADD", IN1="n", IN2="1")),
            "LD": drawn("LD", "x", lambda sheet: sheet.contact(sheet.rail, "x", negated=True))}
DRAWINGS = {
    "negated": (toggle("b", negated=True), "", {"On.X": A}),
    "network": (with_network(), "", LATE),
    "connectors": (with_connectors(), "", {"On.X": A}),
    "inline_il": (toggle(inline(Instructions("LDN b"), "")), "", {"On.X": A}),
    "inline_ld": (toggle(inline(drawn("LD", "Go"), "Go")), "", LATE),
    **{f"named_{name}": (toggle(GO), named("transition", Go=code), expected)
       for name, code, expected in [
           ("value", ":= a;", {"On.X": A}), ("statements", "x := a; Go := x;", {"On.X": A}),
           ("il", Instructions("LD a"), {"On.X": A}),
           ("stored", Instructions("LD b\nSTN Go"), {"On.X": A}),
           ("ld", drawn("LD", "Go"), LATE), ("fbd", drawn("FBD", "Go"), LATE)]},
    **{f"{form}_action_{name}": (
        toggle("a", Action(inline(code) if form == "inline" else "Count")),
        named("action", Count=code), {"x": [0, 1, 0, 1, 1, 1, 0, 1]} if name == "LD" else COUNTED)
       for name, code in COUNTING.items() for form in ("inline", "named")},
    "codesys": (as_codesys_writes_it(), named("transition", Go="a") + named(
        "action", Enter="n := 10;", Stay="n := n + 1;", Leave="n := -n;"),
        {"n": [0, 11, 12, 13, -13, -13, 11, 12]}),
}


def drawn_pous():
    return [pou(name, sheet, LOCAL, "functionBlock", extra=extra)
            for name, (sheet, extra, _) in DRAWINGS.items()]


def written_blocks():
    return "".join(f"FUNCTION_BLOCK {name} VAR {LOCAL}; END_VAR|{text}|"
                   for name, (text, _) in TEXTS.items()).replace("|", "\n")


def test_each_rule_holds(desk):
    desk.write("charts.sfc", written_blocks())
    *others, codesys = drawn_pous()
    desk.write("others.xml", project(*others))
    expected = {name: case[-1] for name, case in {**DRAWINGS, **TEXTS}.items()}
    traces = record(desk, [(name, "", list(seen)) for name, seen in expected.items()],
                    [1 if each else 2 for each in A], codesys, files=["charts.sfc", "others.xml"])
    assert {name: dict(zip(expected[name], map(list, zip(*rows))))
            for name, rows in traces.items()} == expected


def test_the_time_of_a_step_stops_at_the_largest_time(desk):
    desk.write("main.sfc", "PROGRAM Main INITIAL_STEP Wait: END_STEP")
    desk.write("plc.yaml", {"name": "long", "sources": ["main.sfc"],
                            "tasks": [{"name": "control", "period": "1h"}]})
    assert desk.sim(24 * 52, "Main.Wait") == [{"X": True, "T": "T#49d17h2m47s295ms"}]


def test_a_fault_names_the_element(desk):
    desk.write("plc.xml", project(pou("Main", toggle("TRUE", Action(inline("n := 1 / n;"))),
                                      "n : INT; b : BOOL")))
    assert re.search(r"division by zero at plc.xml:\d+ in Main, step On, action 1,",
                     desk.refusal("sim", "plc.xml"))


ONE = "INITIAL_STEP A: %s END_STEP|"
LOOP = ONE % "" + "TRANSITION %s END_TRANSITION"
MISTAKES = [
    ("STEP ¦A: END_STEP", "Main, step A: this chart has no initial step"),
    (ONE % "" + "STEP ¦a: END_STEP", "Main has a step named a already"),
    (ONE % "" + "STEP ¦B: END_STEP", "warning: Main, step B: no transition leads to this step"),
    (ONE % "" + "STEP ¦B: END_STEP TRANSITION FROM B TO B := TRUE; END_TRANSITION",
     "warning: Main, step B: this step's network has no initial step"),
    (ONE % "lamp(S); THIS^.¦lamp(R);", "an action under another name in line 2"),
    ("VAR v : ARRAY[0..1] OF BOOL; END_VAR " + ONE % "v[0]; v[1]; v[2 ¦- 1];", "another name"),
    ("VAR m AT %MX0.1 : BOOL; END_VAR " + ONE % "%MX0.0; m; ¦%MX0.1;", "under another name"),
    ("VAR v : ARRAY[0..1] OF BOOL; END_VAR " + ONE % "v[¦n];",
     "warning: Main, step A: if the index changes while this action is on"),
    (ONE % "horn;" + "END_PROGRAM VAR_GLOBAL horn : BOOL; END_VAR FUNCTION_BLOCK Other|" +
     ONE % "¦horn;", "warning: Other, step A: this variable is an action in Main too"),
    ("INITIAL_STEP ¦lamp: END_STEP", "Main has a variable, action or transition named lamp"),
    ("INITIAL_STEP A: lamp(N);|¦STEP B: END_STEP", 'expected END_STEP, not "STEP"'),
    ("INITIAL_STEP A ¦lamp(N); END_STEP", 'expected ":"'),
    (ONE % "¦lump(N);", 'Main, step A: unknown action or variable "lump"; did you mean "lamp"?'),
    (ONE % "¦n(N);", "a step needs an action or a BOOL variable here, not INT"),
    (ONE % "¦A(N);", "a step hides a global or a channel of its name"),
    (ONE % "lamp(¦X);", 'unknown qualifier "X"'),
    (ONE % "¦lamp(D);", "the qualifier D needs a duration"),
    (ONE % "¦lamp(S, T#1s);", "the qualifier S takes no duration"),
    (ONE % "lamp(D, ¦5);", "write a time as in T#100ms"),
    (ONE % "lamp(N, ¦n);", "must be a BOOL"),
    (ONE % "¦n := 1;", "statements stand in an ACTION"),
    (ONE % "" + "¦n := 1;", "expected STEP, TRANSITION or ACTION"),
    (ONE % "" + "¦TRANSISION FROM A TO A := TRUE; END_TRANSITION", 'did you mean "TRANSITION"?'),
    (ONE % "Go;" + "ACTION Go: A.¦X := FALSE; END_ACTION", "only the chart changes a step's X"),
    ("¦n := 1;|ACTION Go: END_ACTION|" + ONE % "", "its statements must stand in an ACTION"),
    (LOOP % "FROM A TO ¦Ab := TRUE;", 'Main, transition from A to Ab: there is no step "Ab"'),
    (LOOP % "Again FROM A TO A := ¦n;", "Main, transition Again: a condition must be a BOOL"),
    (LOOP % "FROM A¦, A TO A := TRUE;", "several steps stand in parentheses"),
    (LOOP % "FROM A TO A ¦lamp;", 'expected ":=" and a condition'),
    (LOOP % "(¦1) FROM A TO A := TRUE;", "expected a priority such as"),
    (LOOP % "FROM A TO A:|LD ¦n|", "expected BOOL, not INT"),
    (LOOP % "FROM A TO A:|LD lamp|¦RETC|", "a condition has no RETC"),
    (ONE % "" + "FUNCTION ¦F|" + ONE % "", "F keeps nothing between calls"),
]


@pytest.mark.parametrize("code, text", [pytest.param(*row, id=row[1]) for row in MISTAKES])
def test_one_mistake_in_a_text_gives_one_message_at_its_place(desk, code, text):
    assert_messages(desk, "PROGRAM Main VAR n : INT; lamp : BOOL; END_VAR\n" +
                    code.replace("|", "\n"), text)


def changed(change):
    """Its elements are Off, a transition, On, a transition and a jump."""
    sheet = toggle("a")
    change(sheet, *sheet.elements)
    return sheet


FLAGS = added("sfcsettings", tag("SFCSettings", tag("Flags", tag("Init", Use="false"),
                                                    tag("Pause", Use=True))))
LEAST_TIME = added("sfc/element", tag("attributes", tag(
    "attribute", "t#1s", guid="cacf1a68-236e-47c2-b7b1-1cf9199718cb")))
REFUSED = [
    (changed(lambda sheet, *_: sheet.add("macroStep")), "",
     ", macroStep 6: a macro step is not supported"),
    (changed(lambda sheet, *_: sheet.add("superStep")), "",
     ": <superStep> is not supported in <SFC>"),
    (changed(lambda sheet, off, *_: sheet.step(off, "Next")), "",
     ", step Next: this must follow a transition, not the step 1"),
    (changed(lambda sheet, _, go, *__: sheet.transition(go, "a")), "",
     ", transition 6: this must follow a step, not the transition 2"),
    (changed(lambda sheet, off, *_: sheet.transition(off, "a")), "",
     ", transition 6: this transition leads to no step"),
    (changed(lambda sheet, *_: sheet.jump(sheet.transition(None, "a"), "On")), "",
     ", transition 6: no step comes before this transition"),
    (changed(lambda sheet, off, *_: sheet.jump(sheet.add("transition", off), "On")), "",
     ", transition 6: this transition has no condition"),
    (changed(lambda sheet, _, go, *__: sheet.jump(go, "Offf")), "",
     ', jumpStep 6: there is no step "Offf"; did you mean "Off"?'),
    (changed(lambda sheet, off, *_: sheet.jump(sheet.transition(sheet.add(
        "simultaneousConvergence", off, linked(None)), "a"), "On")), "",
     ", simultaneousConvergence 6: nothing is linked to one of its inputs"),
    (changed(lambda sheet, off, *_: sheet.jump(sheet.transition(sheet.add(
        "simultaneousConvergence", [off, sheet.add("selectionDivergence")]), "a"), "On")), "",
     ", selectionDivergence 6: no step or transition comes before this"),
    (changed(lambda sheet, *_: sheet.add("actionBlock")), "",
     ", actionBlock 6: these actions hang on no step"),
    (changed(lambda sheet, *_: sheet.add("actionBlock", sheet.read("a"))), "",
     ", actionBlock 7: no step, transition or branch has the localId 6"),
    (changed(lambda sheet, _, go, *__: sheet.step(go, "Not_", negated=True)), "",
     ", step Not_: a negated <step> is not supported"),
    (changed(lambda sheet, _, go, *__: sheet.step(go, "S", content=LEAST_TIME)), "",
     ", step S: CODESYS's minimal and maximal times of a step are not supported"),
    (toggle("a"), FLAGS, ": CODESYS's flag SFCPause is not supported"),
    (toggle("a", priority="high"), "", ', transition 2: priority is a whole number, not "high"'),
    (toggle("n"), "", ", transition 2: expected BOOL, not INT"),
    (toggle(inline(toggle("a"), "")), "", ", transition 2: a condition cannot be a chart"),
    (toggle(GO), named("transition", Go=drawn("LD", "x")),
     ".Go: this gives the transition no value; it must write to Go"),
    (toggle("a", Action("x"), Action("x", "DL", 1)), "",
     ', step On, action 2: unknown qualifier "DL"'),
    (toggle("a", tag("action")), "", ", step On, action 1: an action has either a <reference>"),
    (toggle("a", Action(inline(Instructions("ST n")))), "",
     ", step On, action 1: ST needs a current result"),
]


def test_an_error_in_a_drawing_names_the_pou_and_the_element(desk):
    said = check(desk, project(*(
        pou(f"P{number}", sheet, LOCAL + "; a, b : BOOL", "functionBlock", extra=extra)
        for number, (sheet, extra, _) in enumerate(REFUSED)), pou("Main", "")))
    expected = [f"P{number}{text}" for number, (_, _, text) in enumerate(REFUSED)]
    assert [line[:len(start)] for line, start in zip(said, expected)] == expected
    assert len(said) == len(expected)


def test_the_largest_chart_is_checked_and_a_larger_one_refused(desk):
    def ring(count):
        return "PROGRAM Main VAR x : BOOL; END_VAR\n¦INITIAL_" + "".join(
            f"STEP S{number}: x; END_STEP TRANSITION FROM S{number} TO S{(number + 1) % 4096} "
            ":= x; END_TRANSITION\n" for number in range(count))

    assert_messages(desk, ring(4096).replace("¦", ""))
    assert_messages(desk, ring(4096) + "STEP More: END_STEP", "more steps than the limit of 4096")


def test_a_damaged_chart_is_refused_with_a_place_or_becomes_valid_c(desk):
    chance = random.Random(2)
    desk.write("main.st", "VAR_GLOBAL a, b : BOOL; END_VAR PROGRAM Main END_PROGRAM")
    sources = [("charts.sfc", written_blocks(), r"\w+|[^\w\s]|\n"),
               ("plc.xml", project(*drawn_pous()),
                r'(?<=Id=")\d+|(?<=ame=")\w+|(?<=qualifier=")\w+')]
    accepted = 0
    for name, original, pattern in sources * 10:
        spot, other = chance.sample(list(re.finditer(pattern, original)), 2)
        desk.write(name, original[:spot.start()] + other[0] + original[spot.end():])
        done = subprocess.run([desk.build / "bin/plcc", "--all", "--c", "main.c", "main.st", name],
                              cwd=desk.folder, env=desk.environment, capture_output=True,
                              timeout=desk.patience)
        has_error = re.search(rb"^\S+:\d+:\d+: (?!warning: )", done.stderr, re.MULTILINE)
        assert done.returncode == bool(has_error), done.stderr[-2000:]
        if not has_error:
            accepted += 1
            desk.run("cc", "-fsyntax-only", "-I", desk.root / "include", "main.c")
    assert 0 < accepted < 15
