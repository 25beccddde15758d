"""Damaged sources: plcc ends in good order, and what it accepts is C that compiles."""
import random
import re
import subprocess

import pytest

from daemon_rig import APPS

pytest_plugins = ["offline_rig"]

PIECE = re.compile(r"""\(\*.*|'.*?'|".*?"|\{.*?\}|%I\*|DT#[-:\d]+|[\w#%]+(?:\.\d+)?"""
                   r"|:=|=>|<>|\*\*|\.\.|\n|\S")
# Warnings that newer compilers have made errors.
STRICT = ["-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types",
          "-Werror=int-conversion"]
ODD_PIECES = """0 -1 255 32768 2147483648 16#FFFFFFFFFFFFFFFF 1E38 0.0 '' "" T#0s D#1970-01-01 NULL
    THIS SUPER BOOL BIT SINT ULINT LWORD LREAL LTIME TOD CHAR WCHAR STRING(0) WSTRING %IB3 %QL1 %M*
    VAR_TEMP VAR_STAT VAR_IN_OUT CONSTANT ABSTRACT PRIVATE ADR SIZEOF ^ (* *) { } ' $ ä""".split()


def kind_of(piece):
    return piece[0].isalpha(), piece.isupper(), piece[0].isdigit(), len(piece) == 1


def mutate(source, chance):
    """Most changes keep the syntax, so that they get past the parser."""
    pieces = PIECE.findall(source)
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        at = chance.randrange(len(pieces))
        other = chance.randrange(len(pieces))
        length = chance.choice([1, 1, 2, 5, 30])
        alike = [piece for piece in pieces if kind_of(piece) == kind_of(pieces[at])]
        pieces[at:at + 1] = chance.choice([
            [chance.choice(alike)], [chance.choice(alike)], [chance.choice(alike)],
            [chance.choice(ODD_PIECES)], [], [pieces[at], *pieces[other:other + length]]])
    lines = " ".join(pieces).split("\n")
    if chance.random() < 0.2:
        moved = lines.pop(chance.randrange(len(lines)))
        lines.insert(chance.randrange(len(lines) + 1), moved * chance.randrange(3))
    text = "\n".join(lines)
    return text[:chance.randrange(len(text))] if chance.random() < 0.05 else text


def translate(desk, source):
    """Whether the source was accepted."""
    desk.write("main.st", source)
    done = subprocess.run([desk.build / "bin/plcc", "--all", "--c", "main.c", "main.st"],
                          cwd=desk.folder, env=desk.environment, capture_output=True,
                          timeout=desk.patience)
    has_error = re.search(rb"^main\.st:(\d+:\d+:)? (?!warning: )", done.stderr, re.MULTILINE)
    assert done.returncode == bool(has_error), (done.stderr[-2000:], source)
    return not has_error


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_source_is_refused_with_a_place_or_becomes_valid_c(desk, seed):
    chance = random.Random(seed)
    original = (APPS / "plant.st").read_text()
    assert translate(desk, " ".join(PIECE.findall(original)))
    accepted = 0
    for _ in range(200):
        if translate(desk, mutate(original, chance)):
            accepted += 1
            desk.run("cc", "-fsyntax-only", *STRICT, "-I", desk.build / "include", "main.c")
    assert accepted >= 10


def test_bytes_at_random_are_refused(desk):
    chance = random.Random(0)
    for start in b"", b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF", b"PROGRAM Main ", b"{", b"(* @":
        for size in 31, 32, 5000:
            noise = chance.randbytes(size)
            assert not translate(desk, start + noise + b"?")
            assert not translate(desk, start + noise.replace(b"\0", b"") + b"?")
