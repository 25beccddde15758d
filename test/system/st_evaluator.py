"""What expressions are worth, by the rules of docs/structured-text.md and nothing of plcc's."""
import math
import operator
import struct
from fractions import Fraction
from typing import NamedTuple

INTEGERS = {name: (8 << i, signed) for signed, names in (
    (True, "SINT INT DINT LINT"), (False, "USINT UINT UDINT ULINT"),
    (False, "BYTE WORD DWORD LWORD")) for i, name in enumerate(names.split())}
BIT_STRINGS = ("BYTE", "WORD", "DWORD", "LWORD")
REALS = {"REAL": 32, "LREAL": 64}
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le,
               ">": operator.gt, ">=": operator.ge}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "AND": operator.and_,
             "OR": operator.or_, "XOR": operator.xor}


class Value(NamedTuple):
    """An integer may have outgrown its `bits`, since it is cut only when it is stored."""
    number: object  # a bool, an int or a float
    bits: int
    signed: bool = True

    @property
    def is_real(self):
        return isinstance(self.number, float)


def limits(bits, signed):
    return (-2**(bits - 1), 2**(bits - 1) - 1) if signed else (0, 2**bits - 1)


def wrap(number, bits, signed):
    lowest = limits(bits, signed)[0]
    return (number - lowest) % 2**bits + lowest


def real(number, bits):
    if bits == 32 and isinstance(number, int):
        # By way of a double, a large integer would be rounded twice.
        step = 2**max(abs(number).bit_length() - 24, 0)
        number = round(Fraction(number, step)) * step
    if bits == 32 and abs(number) >= 2**128 - 2**103:
        number *= math.inf
    return Value(float(number) if bits == 64 else struct.unpack("f", struct.pack("f", number))[0],
                 bits)


def convert(value, name, rounds=True):
    number = value.number
    if name == "BOOL":
        return Value(number != 0, 1, False)
    if name in REALS:
        return real(number, REALS[name])
    bits, signed = INTEGERS[name]
    if value.is_real:
        lowest, highest = (-2**63, 2**64 - 1) if name in BIT_STRINGS else limits(bits, signed)
        exact = Fraction(0 if math.isnan(number) else min(max(number, lowest), highest))
        number = math.trunc(exact + Fraction(rounds, 2 if exact > 0 else -2))
    return Value(wrap(int(number), bits, signed), bits, signed)


def compute_reals(mark, a, b):
    bits = max(value.bits for value in (a, b) if value.is_real)
    x, y = real(a.number, bits).number, real(b.number, bits).number
    if mark in COMPARISONS:
        return Value(COMPARISONS[mark](x, y), 1, False)
    if mark == "/":
        return real(x / y if y != 0 else x * math.copysign(math.inf, y), bits)
    return real(OPERATORS[mark](x, y), bits)


def compute(mark, a, b):
    """Raises ZeroDivisionError where a program would fault."""
    if a.is_real or b.is_real:
        return compute_reals(mark, a, b)
    if a.bits == 1:
        return Value((COMPARISONS | OPERATORS)[mark](a.number, b.number), 1, False)
    bits = max(a.bits, b.bits)
    width = max(bits, 32)
    signed = (a.signed or b.signed) and not any(
        value.bits == width and not value.signed for value in (a, b))
    x, y = wrap(a.number, width, signed), wrap(b.number, width, signed)
    if mark in OPERATORS:
        return Value(wrap(OPERATORS[mark](x, y), width, signed), bits, signed)
    if not signed and (mark in COMPARISONS or width == 32):
        x, y, signed = a.number, b.number, a.signed
    if mark in COMPARISONS:
        return Value(COMPARISONS[mark](x, y), 1, False)
    if mark == "MOD" and y == 0:
        return Value(0, bits, signed)
    quotient = math.trunc(Fraction(x, y))
    return Value(wrap(quotient if mark == "/" else x - quotient * y, width, signed), bits, signed)


def negate(value):
    if value.is_real:
        return Value(-value.number, value.bits)
    return Value(wrap(-value.number, max(value.bits, 32), True), value.bits)


def absolute(value):
    if value.is_real:
        return Value(abs(value.number), value.bits)
    return negate(value) if value.number < 0 else value


def shift(name, value, count):
    number, bits, signed = value
    if name in ("SHL", "SHR"):
        count = count if 0 <= count < bits else bits
        number = number << count if name == "SHL" else number >> count
    else:
        left = (count if name == "ROL" else -count) % bits
        number = number % 2**bits << left
        number |= number >> bits
    return Value(wrap(number, bits, signed), bits, signed)


def invert(value):
    return value._replace(number=wrap(~value.number, value.bits, value.signed))


def extreme(name, a, b):
    return a if (a.number < b.number if name == "MIN" else a.number > b.number) else b
