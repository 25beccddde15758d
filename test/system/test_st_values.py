"""Compiled Structured Text computes the values that docs/structured-text.md promises."""
import re

import pytest

from st_values import FIXTURES, UBSAN, check_fixture, simulate

pytest_plugins = ["offline_rig"]


@pytest.mark.parametrize("case", sorted(path.stem for path in (FIXTURES / "cases").iterdir()))
def test_a_case_gives_the_result_that_its_first_line_names(desk, case):
    source = (FIXTURES / f"cases/{case}.st").read_text()
    expected = re.match(r"\(\* expect: result = (\d+) after one scan", source)[1]
    assert simulate(desk, source, "main.result") == {"main.result": expected}


def test_integers_are_computed_in_32_bits_and_cut_when_stored(desk):
    check_fixture(desk, "integers.st")


def test_reals_round_the_same_way_everywhere(desk):
    check_fixture(desk, "reals.st")


def test_times_and_dates_count_in_their_units(desk):
    check_fixture(desk, "times.st")


def test_strings_are_cut_only_when_they_are_stored(desk):
    check_fixture(desk, "strings.st")


def test_derived_types_keep_their_values_at_every_depth(desk):
    check_fixture(desk, "types.st")


def test_pointers_and_references_reach_what_they_were_given(desk):
    check_fixture(desk, "pointers.st")


def test_statements_run_as_often_as_they_should(desk):
    check_fixture(desk, "statements.st")


def test_calls_copy_inputs_and_outputs_in_order(desk):
    check_fixture(desk, "calls.st")


def test_methods_are_those_of_the_real_instance(desk):
    check_fixture(desk, "objects.st")


def test_a_failed_check_is_a_fault_on_its_own_line(desk):
    source = (FIXTURES / "faults.st").read_text()
    desk.write("faults.st", source)
    desk.run(desk.build / "bin/plcc", "faults.st", PLC_CFLAGS=UBSAN)
    desk.write("plc.yaml", {"name": "test", "application": "application.so", "tasks": [
        {"name": "main", "period": "10ms", "programs": ["Main"]}]})
    for line, text in enumerate(source.splitlines(), 1):
        for choice, cause in re.findall(r"// (\d+): (.*)", text):
            said = desk.plcctl("sim", f"--set=Main.choice={choice}", status=1).stderr
            assert f"{cause} " in said and f" at faults.st:{line} " in said, text


def test_literals_that_outgrow_64_bits_are_refused(desk):
    desk.write("main.st", "PROGRAM Main VAR x : LREAL; END_VAR x := 10000000000 * 10000000000;")
    assert "main.st:1:54: this result does not fit in 64 bits" in desk.refusal("sim", "main.st")
