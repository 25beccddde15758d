"""LD and FBD: single rules, the forms that each editor writes, errors, and an online change."""
import random
import re
import subprocess

from daemon_rig import wait_for
from drawing_rig import Sheet, added, check, linked, pou, project, record, tag, variable
from web_rig import st_project

pytest_plugins = ["offline_rig"]

# The global a in each cycle; b is its opposite. The task's period is 10 ms.
A = [0, 1, 1, 1, 0, 1]
HELPERS = [
    pou("Bump", "x := x + by;", kind="functionBlock", inOutVars="x : INT",
        inputVars="by : INT := 2"),
    pou("Split", "Split := x / 10; rest := x MOD 10; ENO := x > 0;", kind="function", result="INT",
        inputVars="x : INT", outputVars="rest : INT"),
    pou("IsTenth", "IsTenth := x = 0.1;", kind="function", result="BOOL", inputVars="x : LREAL"),
    pou("Gauge", "tenth := IsTenth(x);", kind="functionBlock", inputVars="x : LREAL",
        outputVars="tenth : BOOL"),
]
CASES = {}


def case(language, local, **expected):
    def keep(draw):
        sheet = Sheet(language.removeprefix("CODESYS "), is_placed="CODESYS" not in language)
        draw(sheet)
        CASES[draw.__name__] = pou(draw.__name__, sheet, kind="functionBlock",
                                   outputVars=local), expected
    return keep


@case("LD", "t : TON; q : BOOL; ms : DINT; et : TIME",
      q=[0, 0, 0, 1, 0, 0], ms=[0, 0, 10, 20, 0, 0])
def a_timer_in_a_rung(sheet):
    timer = sheet.block("TON", "t", IN=sheet.contact(sheet.rail, "a"), PT="T#20ms")
    sheet.write(timer["ET"], "et", at=(900, 40))
    sheet.add("rightPowerRail", sheet.coil(timer["Q"], "q"))
    sheet.down().write(sheet.block("TIME_TO_DINT", IN="et"), "ms")


@case("LD", "n, twice : INT; big, done : BOOL", twice=[0, 2, 4, 6, 6, 8], done=[0, 0, 1, 1, 0, 1])
def the_next_block_of_a_rung_sees_a_result(sheet):
    first = sheet.block("ADD", EN=sheet.contact(sheet.rail, "a"), IN1="n", IN2="1")
    second = sheet.block("MUL", EN=first["ENO"], IN1="n", IN2="2")
    third = sheet.block("GT", EN=second["ENO"], IN1="twice", IN2="2")
    sheet.coil(sheet.contact(third["ENO"], "big"), "done")
    sheet.down().coil(third, "big")
    sheet.write(second, "twice")
    sheet.write(first, "n")


@case("LD", "x, y : BOOL", x=[1, 0, 1, 0, 1, 0], y=[1, 0, 1, 0, 1, 0])
def a_contact_is_read_once_for_all_of_its_coils(sheet):
    power = sheet.contact(sheet.rail, "x", negated=True)
    sheet.coil(power, "x")
    sheet.down().coil(power, "y")


@case("LD", "i : INT", i=[3, 3, 3, 3, 3, 3])
def a_jump_backwards(sheet):
    sheet.write(sheet.read("0"), "i")
    sheet.down().add("label", label="again")
    step = sheet.down().block("ADD", EN=sheet.rail, IN1="i", IN2="1")
    sheet.write(step, "i")
    sheet.add("jump", sheet.block("LT", EN=step["ENO"], IN1="i", IN2="3"), label="AGAIN")


@case("FBD", "n : INT; safe : BOOL", n=[0, 100, 100, 100, 100, 100], safe=A)
def en_guards_a_division_and_its_variable(sheet):
    divide = sheet.block("DIV", EN="a", IN1="100", IN2="BOOL_TO_INT(a)")
    sheet.write(divide, "n")
    sheet.write(divide["ENO"], "safe")


@case("FBD", "n, before : INT", n=[1, 2, 3, 4, 5, 6], before=[0, 1, 2, 3, 4, 5])
def feedback_through_a_variable(sheet):
    add = sheet.block("ADD", IN1=None, IN2="1")
    add.inputs["IN1"] = stored = sheet.write(add, "n", "inOutVariable")
    sheet.write(sheet.block("SUB", IN1=stored, IN2="1"), "before")


@case("FBD", "n, copy : INT", copy=[1, 2, 3, 4, 5, 6])
def networks_side_by_side_go_by_their_results(sheet):
    sheet.write(sheet.block("MOVE", at=(600, 0), IN="n"), "copy", at=(700, 60))
    sheet.write(sheet.block("ADD", at=(100, 20), IN1="n", IN2="1"), "n", at=(200, 40))


@case("FBD", "n, m : INT; one, two : Bump", n=[12, 24, 36, 48, 60, 72], m=[12, 24, 36, 48, 60, 72])
def in_outs_in_a_row_and_an_open_input(sheet):
    first = sheet.block("Bump", "one", x="n", by=None)
    sheet.write(sheet.block("Bump", "two", x=first["x"], by="10")["x"], "m")


@case("FBD", "tens, ones : INT; ok : BOOL", tens=[0, 4, 4, 4, 4, 4], ones=[0, 2, 2, 2, 2, 2], ok=A)
def a_function_with_outputs_that_clears_its_eno(sheet):
    split = sheet.block("Split", x=sheet.block("SEL", G="a", IN0="-15", IN1="42"))
    sheet.write(split, "tens")
    sheet.write(split["rest"], "ones")
    sheet.write(split["ENO"], "ok")


@case("FBD", "n : INT; x : REAL", n=[7, 5, 5, 5, 7, 5])
def strings_and_reals_on_wires(sheet):
    word = sheet.block("CONCAT", IN1=sheet.block("SEL", G="a", IN0="'closed'", IN1="'open'"),
                       IN2="'!'")
    sheet.write(sheet.block("MUL", IN1=sheet.block("INT_TO_REAL", IN=sheet.block("LEN", IN=word)),
                            IN2="0.5"), "x")
    sheet.down().write(sheet.block("REAL_TO_INT", IN="x * 2"), "n")


@case("FBD", "rose, low : BOOL; mask : WORD", rose=[0, 1, 0, 0, 0, 1], low=[1, 0, 0, 0, 1, 0],
      mask=[0xFF00] * 6)
def modifiers_on_variables(sheet):
    sheet.write(sheet.read("a", edge="rising"), "rose")
    sheet.down().write(sheet.read("a", negated=True), "low")
    sheet.down().write(sheet.read("WORD#16#FF"), "mask", negated=True)


@case("FBD", "wide : LWORD; tenth : LREAL := 0.1; sum : LREAL; few : BYTE;"
      "high, same, exact : BOOL",
      high=A, same=A, exact=A, few=[0x40, 0x80, 0x80, 0x80, 0x40, 0x80])
def a_block_of_literals_takes_its_type_from_further_on(sheet):
    def choice(first, second):
        return sheet.down().block("SEL", G="a", IN0=first, IN1=second)

    bit = sheet.block("SHL", IN="1", N=choice("0", "40"))
    sheet.write(sheet.block("OR", IN1="LWORD#0", IN2=bit), "wide")
    sheet.down().write(sheet.read("wide.40"), "high")
    sheet.write(sheet.block("EQ", IN1=choice("0.3", "0.1"), IN2="tenth"), "same")
    sheet.write(sheet.block("ADD", IN1=sheet.block("ABS", IN=choice("0.3", "0.1")), IN2="0"), "sum")
    sheet.down().write(sheet.read("sum = tenth"), "exact")
    sheet.write(sheet.block("ROR", IN=choice("16#80", "16#01"), N="1"), "few")


@case("FBD", "gauge : Gauge; held, given, converted, high : BOOL",
      held=A, given=A, converted=A, high=A)
def or_else_from_the_input_that_it_leads_to(sheet):
    def choice(first="0.3", second="0.1"):
        return sheet.down().block("SEL", G="a", IN0=first, IN1=second)

    sheet.write(sheet.block("Gauge", "gauge", x=sheet.block("ABS", IN=choice()))["tenth"], "held")
    sheet.write(sheet.block("IsTenth", x=choice()), "given")
    sheet.write(sheet.block("IsTenth", x=sheet.block("LREAL_TO_LREAL", IN=choice())), "converted")
    bit = sheet.block("SHL", IN="1", N=choice("64", "40"))
    sheet.write(sheet.block("LWORD_TO_BOOL", IN=bit), "high")


def called(kind):
    return added("fbdcalltype", tag("CallType", kind))


@case("CODESYS LD", "c1 : CTU; n, runs : INT; full, late : BOOL",
      n=[0, 1, 1, 1, 1, 2], full=[0, 0, 0, 0, 0, 1], late=[0] * 6, runs=[0, 1, 2, 3, 3, 4])
def networks_without_positions(sheet):
    sheet.title()
    sheet.coil(sheet.contact(sheet.rail, "full"), "late")
    sheet.title()
    counter = sheet.block("CTU", "c1", CU=sheet.contact(sheet.rail, "a"), RESET="", PV="2",
                          content=called("functionblock"))
    sheet.coil(counter["Q"], "full")
    counter.outputs["CV"] = "n"
    sheet.title()
    box = sheet.block("EXECUTE", EN=sheet.contact(sheet.rail, "a"),
                      content=added("stcode", tag("STCode", "runs := runs + 1;")))
    box.outputs = {"ENO": None}


@case("CODESYS FBD", "n : INT", n=[7, 3, 3, 3, 7, 3])
def operators_with_numbered_pins(sheet):
    sheet.add("vendorElement", content=added("fbd/implementationattributes", tag("fbdattributes")))
    choice = sheet.block("SEL", In1="a", In2="7", In3="3", content=called("operator"))
    choice.outputs = {"Out1": None}
    sheet.write(choice, "n")


def test_each_drawing_computes_what_it_shows(desk):
    seen = record(desk, [(name, xml, list(expected)) for name, (xml, expected) in CASES.items()],
                  [1 if a else 2 for a in A], *HELPERS)
    for name, (_, expected) in CASES.items():
        assert dict(zip(expected, map(list, zip(*seen[name])))) == expected, name


def loop_of_connectors(sheet):
    sheet.add("connector", sheet.add("continuation", name="x"), name="x")
    sheet.coil(sheet.add("continuation", name="x"), "on")


def twins(sheet):
    sheet.coil(sheet.rail, "on").id = 2


def lost_source(sheet):
    sheet.coil(sheet.contact(sheet.rail, "on"), "on")
    del sheet.elements[-2]


def short_circuit(sheet):
    timer = sheet.block("TON", "t", IN=sheet.rail)["Q"]
    ends = [timer, sheet.contact(sheet.rail, "on")]
    sheet.add("vendorElement", content=added("ldparallelbranch", tag(
        "ParallelBranch", tag("BranchInput", linked(sheet.rail)),
        tag("BranchTrees", *(tag("Tree", linked(end)) for end in ends)), mode="sce")))


# What is drawn as the second network, and the end of the element's name with the message.
SLIPS = [
    (lambda s: s.coil(s.contact(s.rail, "onn"), "on"),
     'network 2, contact 3: unknown name "onn"; did you mean "on".'),
    (lambda s: s.coil(s.contact(s.rail, "level"), "on"), "network 2, contact 3: .*REAL.*"),
    (lambda s: s.coil(s.contact(None, "on"), "on"), "contact 3: nothing is linked to its input"),
    (lambda s: s.coil(s.rail, ""), "network 2, coil 3: this has no variable"),
    (lambda s: s.coil(s.rail, "on on"), "coil 3: expected the end of the text.*"),
    (lambda s: s.coil(s.rail, "TRUE"), "coil 3: .*variable.*"),
    (lambda s: s.coil(s.rail, "flags"), "coil 3: only a BOOL can be switched .* not WORD; name .*"),
    (lambda s: s.write(s.rail, "flags", storage="reset"), "only a BOOL can be switched .*"),
    (lambda s: s.write(s.block("Split", x="1")["remainder"], "level"),
     r'block 4 \(Split\): Split has no parameter "remainder"'),
    (lambda s: s.coil(s.rail, "on", storage="latch"), 'storage is none, set or reset, not "latch"'),
    (lambda s: s.contact(s.rail, "on", negated=True, edge="rising"), "editors differ on a neg.*"),
    (lambda s: s.contact(s.rail, "on", storage="set"), "only what writes a variable can set.*"),
    (lambda s: s.write(s.read("'text'"), "level"), "inVariable 3: .*STRING.*"),
    (lambda s: s.block("TON", "t", IM=s.rail), r'block 3 \(TON\): .*"IM"; did you mean "IN"\?'),
    (lambda s: s.coil(s.block("TON", "t")["QQ"], "on"), r'block 3 \(TON\): TON has no "QQ".*'),
    (lambda s: s.block("TOF", "t"), "the instance is declared as TON, but drawn as TOF"),
    (lambda s: s.block("TON", IN=s.rail), r"block 3 \(TON\): .*instance.*"),
    (lambda s: s.block("ADDD", IN1="1", IN2="2"), r'block 5 \(ADDD\): unknown .*"ADD"\?'),
    (lambda s: s.coil([s.read("level"), s.rail], "on"), "network 2, .*REAL.*"),
    (lambda s: s.add("jump", s.rail, label="nowhere"), "network 2, jump 3: .*nowhere.*"),
    (lambda s: s.coil(s.add("continuation", name="x"), "on"), 'there is no connector "x"'),
    (loop_of_connectors, "connectors form a loop.*"),
    (twins, "coil 2: another element has this localId too"),
    (lost_source, "coil 4: no element that gives a value has the localId 3"),
    (lambda s: s.add("actionBlock"), "<actionBlock> is not supported in <LD>"),
    (lambda s: s.add("error"), "<error> is not supported in <LD>"),
    (lambda s: s.add("coil", s.rail, tag("variable", "on") + tag("delay")),
     "coil 3: <delay> is not supported in <coil>"),
    (lambda s: s.add("vendorElement", content=tag("alternativeText", "Sequencer")),
     "vendorElement 3: this vendor's element is not supported: Sequencer"),
    (short_circuit, "short-circuit evaluation of parallel branches is not supported.*"),
    (lambda s: (s.coil(s.rail, "on", executionOrderId=1), s.add("return", s.rail)),
     "return 4: other elements of this body have an execution order.*"),
]


def test_an_error_names_the_pou_the_network_and_the_element(desk):
    for draw, message in SLIPS:
        sheet = Sheet()
        sheet.coil(sheet.rail, "on")
        draw(sheet.down())
        said = check(desk, project(pou("Main", sheet, "on : BOOL; level : REAL; t : TON; "
                                       "flags : WORD"), *HELPERS))
        assert {bool(re.fullmatch(f"Main(?=[,:]).* {message}", each)) for each in said} == {True}


def test_an_open_input_is_warned_of_unless_it_is_an_instance_s_plain_one(desk):
    ladder, diagram = Sheet(), Sheet("FBD")
    ladder.coil(ladder.block("AND", IN1="on", IN2="on", IN3=None), "on")
    ladder.down().block("TON", "t", IN=None, PT=None).pins["IN"] = {"negated": True}
    for sheet in ladder, diagram:
        sheet.down().write(sheet.block("MOVE", EN=None, IN="on"), "on")
    local = "on : BOOL; t : TON"
    said = check(desk, project(pou("Main", ladder, local),
                               pou("Other", diagram, local, "functionBlock")), status=0)
    assert said == ["warning: Main, network %d, block %s: nothing is linked to its input %s" % row
                    for row in [(1, "4 (AND)", "IN3, so the call goes without it"),
                                (2, "6 (TON)", "IN, so its negation or edge has no effect"),
                                (3, "8 (MOVE)", "EN, so the block runs in every cycle")]]


def test_a_function_can_be_drawn_but_remembers_no_edge(desk):
    sheet = Sheet()
    contact = sheet.contact(sheet.rail, "x")
    sheet.coil(contact, "F")
    assert check(desk, project(pou("F", sheet, "x : BOOL", "function", "BOOL")), status=0) == []
    contact.attributes["edge"] = "rising"
    assert check(desk, project(pou("F", sheet, "x : BOOL", "function", "BOOL"))) == [
        "F, network 1, contact 2: a function keeps nothing between calls, so it can have no edges "
        "and no feedback"]


def test_a_fault_names_the_element(desk):
    sheet = Sheet("FBD")
    sheet.write(sheet.block("DIV", IN1="1", IN2="n"), "n")
    desk.write("plc.xml", project(pou("Main", sheet, "n : INT")))
    line = desk.read("plc.xml").split("<block")[0].count("\n") + 1
    assert (f"division by zero at plc.xml:{line} in Main, network 1, block 3 (DIV)"
            in desk.refusal("sim", "plc.xml"))


def test_the_longest_rung_compiles_and_a_longer_one_is_refused(desk):
    sheet = Sheet()
    contact = sheet.contact(sheet.rail, "on").xml().replace('"2"', '"%d"').replace('"1"', '"%d"')
    row = "".join(contact % (number, number - 1) for number in range(65536, 2, -1))
    text = project(pou("Main", sheet, "on : BOOL")).replace("<LD>", "<LD>" + row)
    assert check(desk, text, status=0) == []
    assert check(desk, text.replace("<LD>", "<LD><comment/>")) == [
        "Main: this body has more elements than the limit of 65536"]


def test_a_damaged_drawing_is_refused_with_a_place_or_becomes_valid_c(desk):
    chance = random.Random(1)
    original = project(*(xml for xml, _ in CASES.values()), *HELPERS, configuration=tag(
        "configuration", tag("globalVars", variable("a", "BOOL")), name="c"))
    spots = list(re.finditer(r'(refLocalId|formalParameter|typeName|instanceName| x| y)="[^"]*"|'
                             r"(<expression>)[^<]*", original))
    accepted = 0
    for _ in range(25):
        spot = chance.choice(spots)
        other = chance.choice([each for each in spots if each.groups() == spot.groups()])
        desk.write("plc.xml", original[:spot.start()] + other[0] + original[spot.end():])
        done = subprocess.run(
            [desk.build / "bin/plcc", "--all", "--c", "main.c", "--listing", "d.json", "plc.xml"],
            cwd=desk.folder, env=desk.environment, capture_output=True, timeout=desk.patience)
        has_error = re.search(rb"^plc\.xml:\d+:\d+: (?!warning: )", done.stderr, re.MULTILINE)
        assert done.returncode == bool(has_error), done.stderr[-2000:]
        if not has_error:
            accepted += 1
            desk.run("cc", "-fsyntax-only", "-I", desk.root / "include", "main.c")
    assert 5 < accepted < 22


def counting_edges(rig, more_rungs):
    sheet = Sheet()
    for _ in range(more_rungs):
        sheet.down().coil(sheet.contact(sheet.rail, "key", edge="rising"), "fresh", storage="set")
    press = sheet.down().contact(sheet.rail, "key", edge="rising")
    sheet.write(sheet.block("ADD", EN=press, IN1="presses", IN2="1"), "presses")
    return st_project(rig, "", {"plc.xml": project(pou(
        "Main", sheet, "key : BOOL := TRUE; fresh : BOOL; presses : INT"))}, sources=["plc.xml"])


def test_an_edge_is_remembered_through_an_online_change_that_renumbers_the_elements(rig):
    daemon = rig.start(counting_edges(rig, 0))
    wait_for(lambda: daemon.get("Main.presses") == 1)
    changes = daemon.ask("load", payload=rig.bundle(counting_edges(rig, 1)), online=True)["changes"]
    daemon.await_cycles()
    assert daemon.get("Main.presses", "Main.fresh") == [1, True]
    assert changes == []
    assert [each["name"] for each in daemon.ask("vars")] == [
        "Main.key", "Main.fresh", "Main.presses"]
