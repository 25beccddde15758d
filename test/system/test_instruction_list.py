"""Instruction List: each kind of instruction, seeded random lists against a model, and errors. In
the sources here, a | stands for the end of a line."""
import operator
import random

import pytest

from chart_rig import Instructions
from drawing_rig import check, pou, project, record
from test_plcc_errors import assert_messages

pytest_plugins = ["offline_rig"]

HELPERS = """
TYPE Phase : (Idle, Busy); Other : (Idle, Off); Pair : STRUCT a, b : INT; END_STRUCT END_TYPE
INTERFACE Adder METHOD Add : INT VAR_INPUT n : INT; END_VAR END_METHOD END_INTERFACE
FUNCTION_BLOCK Sum IMPLEMENTS Adder
VAR_INPUT by : INT := 1; END_VAR VAR_OUTPUT total : INT; END_VAR
LD total|ADD by|ST total
METHOD Add : INT VAR_INPUT n : INT; END_VAR|LD total|ADD n|ST total|ST Add|END_METHOD
ACTION Clear:|LD 0|ST total|END_ACTION
END_FUNCTION_BLOCK
FUNCTION Digits : INT VAR_INPUT a, b, c : INT; END_VAR
LD a|MUL 10|ADD b|MUL 10|ADD c|ST Digits|END_FUNCTION
FUNCTION Early : INT VAR_INPUT n : INT; END_VAR
LD 1|ST Early|LD n|EQ 1|RETC|LD 2|ST Early|LD n|NE 2|RETCN|LD 3|ST Early|RET|LD 4|ST Early
END_FUNCTION
FUNCTION Nothing|RET|END_FUNCTION
FUNCTION_BLOCK Looks VAR LD, ST : BOOL; END_VAR top: LD S= ST; ST := LD; END_FUNCTION_BLOCK
"""
VARIABLES = """VAR on : BOOL := TRUE; off, x, y : BOOL; seven : INT := 7; i, j : INT; big : DINT;
    w : WORD := 16#F0F0; r : REAL; long : LREAL; t : TIME; text : STRING; phase : Phase;
    pair : Pair := (a := 1, b := 2); copy : Pair; row : ARRAY[1..3] OF INT := [4, 5, 6];
    sum : Sum; sums : ARRAY[1..2] OF Sum; adder : Adder; p : POINTER TO INT; timer : TON;
    up : CTU; down : CTD; sr : SR; rs : RS; edge : R_TRIG; END_VAR"""
CASES = [
    ("LDN off|ST x|STN y", {"x": True, "y": False}),
    ("LD w|ANDN 16#00FF|ORN 16#FFFE|XORN w|NOT|ST w", {"w": 0x00F1}),
    ("LD 16#FF|STN w", {"w": 0xFF00}),
    ("ld on|& on|&N off|st x|xor on|st y", {"x": True, "y": False}),
    ("LD on|S x|S y|R on|LD off|R x|S on|LD TRUE|R y", {"x": True, "y": False, "on": False}),
    ("LD seven|ADD 1|MUL -3|SUB 1|DIV 2|ST i|MOD 5|ST j", {"i": -12, "j": -2}),
    ("LD seven|MUL 10000|ST big", {"big": 70000}),
    ("LD 5|ST i|ST r|ST long|LD 0.1|ST long", {"i": 5, "r": 5.0, "long": 0.1}),
    ("LD seven|ST i|LD i|ST seven|ADD 1|ST i|ST j|ADD i|ST i", {"i": 16, "j": 8}),
    ("LD seven|ADD 1, 2, 3|ST i|GT 12, 11|ST x", {"i": 13, "x": True}),
    ("LD T#1s|MUL 3|ADD T#5ms|ST t|GE T#3s|ST x", {"t": "T#3s5ms", "x": True}),
    ("LD Busy|ST phase|EQ Idle|ST x|LD Idle|NE phase|ST y", {"x": False, "y": True}),
    ("LD 'ab'|CONCAT 'cd', 'e'|ST text|CONCAT text|LEN|ST i", {"text": "abcde", "i": 10}),
    ("LD pair|ST copy|LD row[2]|ST copy.a|LD w.4|ST x", {"copy": {"a": 5, "b": 2}, "x": True}),
    ("LD seven|ADR|ST p|LD p^|ST i|LD sum|ST adder|LD 3|adder.Add|ST j", {"i": 7, "j": 3}),
    ("LD 100|SUB( seven|MUL(|LD 2|ADD 1|)|)|ST i", {"i": 79}),
    ("LD off|ORN( on|AND off|)|ST x", {"x": True}),
    ("LD seven|ADD( 1|ST seven|)|ST i", {"i": 8, "seven": 1}),
    ("LD 1|Digits 2, 3|INT_TO_REAL|DIV 2|ST r|LD 0|LIMIT 99, 10|ST i", {"r": 61.5, "i": 10}),
    ("Digits(|c := 1,|a := (|LD seven|ADD 1|),|b := seven - 5|)|ST i", {"i": 821}),
    ("LD seven|ST j|Digits(1, 2, 3)|ST i|LD 1|LD MAX(2, 3)|ST big", {"i": 123, "big": 3}),
    ("ADD(IN1 := seven, IN2 := 1)|ST i|CAL Digits(1, 2, 4)|ST j|Nothing()", {"i": 8, "j": 124}),
    ("LD 1|Early|ST i|LD 2|Early|ST j|LD 3|Early|ST seven", {"i": 1, "j": 2, "seven": 3}),
    ("CAL sum|CAL sum(by := 5, total => i)|CAL sum.Clear|CAL sums[2](7)",
     {"i": 6, "sum.total": 0, "sums[2].total": 7}),
    ("LD on|CALC sum|CALCN sum(by := 10)|ST x|LD off|CALCN sum", {"sum.total": 2, "x": True}),
    ("LD 2|sum.Add|LD 3|sum.Add", {"sum.total": 5}),
    ("LD T#0s|PT timer|LD on|IN timer|CLK edge|ST x", {"timer.Q": True, "edge.Q": True, "x": True}),
    ("LD 2|PV up|PV down|LD on|CU up|LD down|LDN on|LD down|NOT|CD down",
     {"up.CV": 1, "down.CV": 1}),
    ("LD on|CU up|R up|S1 sr|S rs|R1 rs", {"up.CV": 0, "sr.Q1": True, "rs.Q1": False}),
    ("LD off|JMPC a|JMPCN b|a: LD 1|JMP c|b: LD 300|c: ST i", {"i": 300}),
    ("LD on|JMPC a|LD 1|JMP b|a: LD 2.5|b: ST long", {"long": 2.5}),
    ("LD on|JMPC a|LD seven|JMP b|a: LD r|SUB 0.5|b: ST r", {"r": -0.5}),
    ("LD on|JMPCN a|LD 'long text'|JMP b|a: LD 'x'|b:|c: ST text", {"text": "long text"}),
    ("LD 0|again: ADD seven|ST i|GT 20|JMPC done|LD i|JMP again|done: ST x", {"i": 21, "x": True}),
    ("JMP test|more: ST x|LD i|ADD 1|ST i|test: LD i|LT 3|JMPC more", {"i": 3, "x": True}),
    ("LD off|JMPC next|LD 'other type'|next: LD 1|ST i", {"i": 1}),
    ("LD seven|" + "ADD 1|" * 3000 + "ST i", {"i": 3007}),
    ("(* a *) LD (* b *) seven // c|(* d|*) ST i", {"i": 7}),
]


def test_each_instruction_does_what_the_standard_says(desk):
    desk.write("main.il", (HELPERS + "".join(
        f"FUNCTION_BLOCK Case{number} {VARIABLES}|{code}|END_FUNCTION_BLOCK|"
        for number, (code, _) in enumerate(CASES)) + "PROGRAM Main VAR " + "".join(
        f"c{number} : Case{number}; " for number in range(len(CASES))) + "END_VAR|" + "".join(
        f"CAL c{number}|" for number in range(len(CASES))) + "END_PROGRAM").replace("|", "\n"))
    expected = {f"Main.c{number}.{name}": value
                for number, (_, values) in enumerate(CASES) for name, value in values.items()}
    done = desk.plcctl("check", "main.il")
    assert "warning" not in done.stderr
    assert desk.json("sim", "main.il", *(f"--print={name}" for name in expected)) == expected


LOGIC = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
ARITHMETIC = {"ADD": operator.add, "SUB": operator.sub, "MUL": operator.mul}
COMPARISONS = {name: getattr(operator, name.lower()) for name in "GT GE EQ NE LE LT".split()}
NAMES = {bool: ["x", "y"], int: ["m", "n"]}


def random_lines(chance, kind, count, label=None, depth=0):
    """Goes on from a current result of `kind`. With a `label`, which is a number and a kind, it may
    jump there. Returns the lines and the kind at their end."""
    def operand(kind):
        return chance.choice(NAMES[kind] + ([*"abcd"] if kind is bool else ["3", "-2"]))

    lines = []
    for _ in range(count):
        choice = chance.randrange(8)
        negation = chance.choice(["", "N"]) if kind is bool else ""
        word = chance.choice(list(LOGIC if kind is bool else ARITHMETIC)) + negation
        if choice == 0:
            kind = chance.choice([bool, int])
            lines.append(f"LD {chance.choice(NAMES[kind])}")
        elif choice < 3:
            store = chance.choice(["ST", "STN", "S", "R"]) if kind is bool else "ST"
            lines.append(f"{store} {chance.choice(NAMES[kind])}")
        elif choice == 3 and depth < 2:
            inner, end = random_lines(chance, kind, 3, depth=depth + 1)
            lines += [f"{word}( {chance.choice(NAMES[kind])}", *inner,
                      *([] if end is kind else [f"LD {operand(kind)}"]), ")"]
        elif choice == 4 and kind is int:
            lines.append(f"{chance.choice(list(COMPARISONS))} {operand(int)}")
            kind = bool
        elif choice == 4 and label is not None:
            lines += [f"JMPC{negation} l{label[0]}"] if label[1] is bool else [
                f"JMPC{negation} {(own := f'own{chance.getrandbits(40)}')}", f"LD {operand(int)}",
                f"JMP l{label[0]}", f"{own}:"]
        else:
            lines.append(f"{word} {operand(kind)}")
    return lines, kind


def random_list(chance):
    lines, kind = ["LD a"], bool
    for number in range(6):
        wanted = chance.choice([bool, int])
        more, kind = random_lines(chance, kind, 10, (number, wanted))
        lines += [*more, *([] if kind is wanted else [f"LD {NAMES[wanted][0]}"]), f"l{number}:"]
        kind = wanted
    return lines + [f"ST {NAMES[kind][0]}"]


def interpret(lines, values):
    def apply(word, left, right):
        if word in ARITHMETIC:
            return (ARITHMETIC[word](left, right) + 2**31) % 2**32 - 2**31
        return COMPARISONS[word](left, right) if word in COMPARISONS else LOGIC[
            word.removesuffix("N")](left, right != word.endswith("N"))

    result, deferred, at = None, [], 0
    while at < len(lines):
        word, _, name = lines[at].partition(" ")
        at += 1
        if word.startswith("JMP"):
            is_taken = word == "JMP" or result != word.endswith("N")
            at = lines.index(f"{name}:") if is_taken else at
        elif word in ("ST", "STN", "S", "R"):
            values[name] = {"ST": result, "STN": not result, "S": result or values[name],
                            "R": not result and values[name]}[word]
        elif word == ")":
            result = apply(*deferred.pop(), result)
        elif not word.endswith(":"):
            value = values[name] if name in values else int(name)
            deferred += [(word[:-1], result)] if word.endswith("(") else []
            result = value if word == "LD" or word.endswith("(") else apply(word, result, value)


def test_random_lists_in_xml_run_as_an_interpreter_runs_them(desk):
    chance = random.Random(3)
    inputs = [chance.getrandbits(4) for _ in range(40)]
    lists = {f"List{number}": random_list(chance) for number in range(30)}
    traces = record(desk, [(name, pou(name, Instructions("\n".join(lines)), kind="functionBlock",
                                      outputVars="x, y : BOOL; m, n : DINT := 5"), "xymn")
                           for name, lines in lists.items()], inputs)
    for name, lines in lists.items():
        values = {"x": False, "y": False, "m": 5, "n": 5}
        for row, seen in zip(inputs, traces[name]):
            values.update({bit: bool(row >> number & 1) for number, bit in enumerate("abcd")})
            interpret(lines, values)
            assert seen == [values[each] for each in "xymn"], "\n".join(lines)


MISTAKES = [
    ("¦ST n", "ST needs a current result, and there is none here"),
    ("LD on|CAL wait|¦ST on", "the call before it leaves none"),
    ("LD on|¦AND|ST on", "AND needs an operand on its line"),
    ("LD on ¦ST on", 'expected the end of the line, not "ST"'),
    ("LD on¦;|ST on", 'this body is in IL, which has no ";"'),
    ("LD on|n ¦:= 1;", 'which has no ":="'),
    ("LD on|¦IF on THEN", "expected an instruction such as LD"),
    ("¦LDD on|ST on", 'unknown operator "LDD"; did you mean "LD"?'),
    ("LD n|¦Frobnicate 1|ST n", 'unknown function "Frobnicate"'),
    ("LD ¦levle|ST level", 'did you mean "level"?'),
    ("LD level|MUL 0¦,5|ST level", "write a decimal point; or, for two operands"),
    ("LD level|MIN 99¦,5|ST level", "a space after the comma"),
    ("LD n|¦MAX(1, 2)|ST n", "a call with parentheses does not take the current result"),
    ("LD n|ADD 1|¦SHL(2)|ST n", "which would be lost; leave them out"),
    ("LD on|S ¦n", "only a BOOL can be switched on or off, not INT"),
    ("LD on|¦ADD 2|ST n", '"+" does not work on BOOL'),
    ("LD ¦level|ST n", "expected INT, not REAL"),
    ("LD n|ST ¦5", "cannot be written"),
    ("LD n|¦JMPC done|done:", "JMPC needs a BOOL as the current result, not INT"),
    ("LD n|¦S on", "S needs a BOOL"),
    ("LD on|JMPC ¦dome|done:", 'there is no label "dome"; did you mean "done"?'),
    ("done: LD on|¦done:", "there is a label done already"),
    ("LD on|JMP ¦5", "JMP needs the name of a label"),
    ("LD on|JMPC done|LD n|¦done: ST n", "is INT here, but BOOL on another way to the label done"),
    ("LD on|top: ST on|LD text|¦JMP top", "here, but BOOL on another way to the label top"),
    ("LD on|JMPC done|CAL wait|¦done: ST on", "there is none on this way to the label done"),
    ("LD on|AND¦( on|ST on", 'this "(" has no ")"'),
    ("LD on|¦)|ST on", "expected an instruction"),
    ("LD on|AND( on|¦JMP done|)|done:", "JMP cannot stand in parentheses"),
    ("LD on|AND(|¦)", '")" needs a current result'),
    ("LD on|IN ¦on", "IN gives the current result to a block, so it needs an instance"),
    ("LD on|¦CU wait", 'TON has no parameter "CU"'),
    ("CAL ¦n", "cannot be called"),
    ("n := 1;|¦LD n|ST n", "IL in a body of Structured Text is not supported"),
]


@pytest.mark.parametrize("code, text", [pytest.param(*row, id=row[1]) for row in MISTAKES])
def test_one_mistake_gives_one_message_at_its_place(desk, code, text):
    assert_messages(desk, "PROGRAM Main VAR n : INT; level : REAL; on : BOOL; text : STRING; "
                    "wait : TON; END_VAR\n" + code.replace("|", "\n") + "\nEND_PROGRAM", text)


def test_parentheses_nest_up_to_the_limit(desk):
    def nested(depth):
        return project(pou("Main", Instructions(
            "LD n\n" + "ADD( n\n" * depth + (")\n" + "ADD 1\n" * 15) * depth + "ST n"), "n : INT"))

    assert check(desk, nested(250), status=0) == []
    assert check(desk, nested(300)) == ["Main: this is nested deeper than the limit of 256 levels"]


def test_a_fault_names_its_instruction_and_an_endless_loop_ends(desk):
    desk.write("main.il", "PROGRAM Main VAR n : INT; END_VAR\nLD 1\nADD 2\nDIV n\nADD 3\nST n\n")
    assert "division by zero at main.il:4" in desk.refusal("sim", "main.il")
    desk.write("main.il", "PROGRAM Main\nLD TRUE\ntop: JMPC top\n")
    desk.write("plc.yaml", {"name": "loop", "sources": ["main.il"],
                            "tasks": [{"name": "control", "period": "10ms", "watchdog": "50ms"}]})
    assert "watchdog" in desk.refusal("sim")
