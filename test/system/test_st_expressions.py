"""Random typed expressions give what an independent evaluator says, however they are compiled."""
import os
import random
import struct

import pytest

import st_evaluator as rules
from st_evaluator import COMPARISONS, INTEGERS, REALS, Value
from st_values import UBSAN

pytest_plugins = ["offline_rig"]

# For a longer search: PLCD_SEEDS=100.
SEEDS = range(int(os.environ.get("PLCD_SEEDS", 1)))
EXPRESSIONS = 500
REAL_EDGES = (0.0, -0.0, 0.5, -0.5, 1.5, -2.5, 0.1, 127.5, 255.5, -32768.5, 16777216.0, 2.0**31,
              -2.0**31, 2.0**32, 2.0**63, -2.0**63, 2.0**64, 3e38, -1e30, 1e-40)


class Generator:
    """Each method gives a text and its value. With `literals`, plcc can fold all of it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.choice = self.random.choice
        self.variables = []
        self.literals = 0

    def leaf(self, name, number):
        text = f"{name}#{number!r}".upper()
        if self.random.random() >= self.literals:
            self.variables.append(f"v{len(self.variables)} : {name} := {text};")
            text = f"v{len(self.variables) - 1}"
        return text, rules.convert(Value(number, 64), name)

    def integer_leaf(self, name):
        lowest, highest = rules.limits(*INTEGERS[name])
        return self.leaf(name, self.choice((
            lowest, highest, max(lowest, -1), self.random.randint(max(lowest, -9), 9),
            self.random.randint(0, 70), self.random.randint(lowest, highest),
            self.random.randint(lowest, highest))))

    def typed(self, name, depth):
        """Something of just that type."""
        if depth <= 0 and name in INTEGERS:
            return self.integer_leaf(name)
        if depth <= 0:
            number = self.choice((self.choice(REAL_EDGES), self.random.uniform(-300, 300)))
            return self.leaf(name, rules.real(number, REALS[name]).number)
        text, value = self.choice((self.integer, self.integer, self.real, self.truth))(depth - 1)
        return f"TO_{name}({text})", rules.convert(value, name)

    def binary(self, marks, left, right):
        mark = self.choice(list(marks))
        return f"({left[0]} {mark} {right[0]})", rules.compute(mark, left[1], right[1])

    def beside_literal(self, marks, name, depth):
        """A literal with no type takes that of the other operand."""
        _, value = self.typed(name, 0)
        operands = [(f"({value.number!r})".upper(), value), self.typed(name, depth - 1)]
        return self.binary(marks, *self.random.sample(operands, 2))

    def selection(self, name, depth):
        (a, x), (b, y), (c, z) = (self.typed(name, depth - self.choice((1, 2))) for _ in range(3))
        function = self.choice(("MIN", "MAX", "LIMIT", "SEL", "MUX"))
        if function == "LIMIT":
            return f"LIMIT({a}, {b}, {c})", rules.extreme("MIN", rules.extreme("MAX", y, x), z)
        if function == "SEL":
            text, value = self.truth(depth - 1)
            return f"SEL({text}, {a}, {b})", y if value.number else x
        if function == "MUX":
            text, value = self.leaf("INT", self.random.randint(-1, 3))
            return f"MUX({text}, {a}, {b}, {c})", {0: x, 1: y}.get(value.number, z)
        return f"{function}({a}, {b})", rules.extreme(function, x, y)

    def integer(self, depth):
        name = self.choice(list(INTEGERS))
        form = self.random.randrange(14) if depth > 0 else 0
        if form <= 1:
            return self.typed(name, depth)
        if form == 2:
            return self.selection(name, depth)
        if form == 3:
            text, value = self.real(depth - 1)
            return f"TRUNC({text})", rules.convert(value, "DINT", rounds=False)
        if form == 4:
            return self.sign(*self.integer(depth - 1))
        if form == 5:
            text, value = self.typed(name, depth - 1)
            return f"(NOT {text})", rules.invert(value)
        if form == 6:
            function = self.choice(("SHL", "SHR", "ROL", "ROR"))
            (text, value), (by, count) = self.typed(name, depth - 1), self.integer(0)
            return f"{function}({text}, {by})", rules.shift(function, value, count.number)
        if form == 7:
            function = self.choice(("MIN", "MAX"))
            (a, x), (b, y) = self.integer(0), self.integer(0)
            return f"TO_{name}({function}({a}, {b}))", rules.convert(
                rules.extreme(function, x, y), name)
        marks = ("+", "-", "*", "/", "/", "MOD", "AND", "OR", "XOR")
        if form == 8:
            return self.beside_literal(marks, name, depth)
        return self.binary(marks, self.integer(depth - 1), self.integer(depth - 1))

    def sign(self, text, value):
        return self.choice(((f"(-{text})", rules.negate(value)),
                            (f"ABS({text})", rules.absolute(value))))

    def real(self, depth):
        name = self.choice(list(REALS))
        form = self.random.randrange(8) if depth > 0 else 0
        if form <= 1:
            return self.typed(name, depth)
        if form == 2:
            return self.selection(name, depth)
        if form == 3:
            return self.sign(*self.real(depth - 1))
        if form == 4:
            return self.beside_literal("+-*/", name, depth)
        operands = [self.real(depth - 1), self.choice((self.real, self.integer))(depth - 1)]
        return self.binary("+-*/", *self.random.sample(operands, 2))

    def truth(self, depth):
        form = self.random.randrange(7) if depth > 0 else 0
        if form == 0:
            return self.leaf("BOOL", self.choice((False, True)))
        if form == 1:
            return self.binary(("AND", "OR", "XOR", "=", "<"),
                               self.truth(depth - 1), self.truth(depth - 1))
        if form == 2:
            text, value = self.choice((self.integer, self.real))(depth - 1)
            return f"(NOT TO_BOOL({text}))", Value(value.number == 0, 1, False)
        if form == 3:
            return self.beside_literal(COMPARISONS, self.choice([*INTEGERS, *REALS]), depth)
        return self.binary(COMPARISONS, self.integer(depth - 1),
                           self.choice((self.integer, self.integer, self.real))(depth - 1))

    def expression(self):
        while True:
            self.literals = self.choice((0, 0, 0.5, 1))
            try:
                return self.choice((self.integer, self.integer, self.real, self.truth))(3)
            except ZeroDivisionError:
                continue


@pytest.mark.parametrize("optimisation", ["-O0", "-O2"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_expressions_give_what_the_rules_say(desk, seed, optimisation):
    generator = Generator(seed)
    expressions = [generator.expression() for _ in range(EXPRESSIONS)]
    statements = [f"seen[{i}].{'number' if value.is_real else 'bits'} := {text};"
                  for i, (text, value) in enumerate(expressions)]
    # In one function, the C compiler would take several times as long.
    parts = range(0, EXPRESSIONS, 20)
    desk.write("main.st", "\n".join([
        "TYPE Result : UNION bits : LWORD; number : LREAL; END_UNION END_TYPE",
        f"VAR_GLOBAL seen : ARRAY[0..{EXPRESSIONS - 1}] OF Result;",
        *generator.variables, "END_VAR",
        *(f"FUNCTION Part{i} {' '.join(statements[i:i + 20])} END_FUNCTION" for i in parts),
        "PROGRAM Main", *(f"Part{i}();" for i in parts), "END_PROGRAM"]))
    seen = desk.json("sim", "main.st", "--print=seen",
                     PLC_CFLAGS=f"-g0 {optimisation} {UBSAN}")["seen"]
    for (text, value), result in zip(expressions, seen, strict=True):
        bits = int(result["bits"])
        if not value.is_real:
            assert bits == value.number % 2**64, text
        else:
            number, = struct.unpack("d", struct.pack("Q", bits))
            assert repr(number) == repr(value.number), text
