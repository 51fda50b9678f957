import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from proxvi.errors import Fault, Place
from proxvi.output.terminal.table import Figure, column_blocks, ranked_table, text_table
from proxvi.output.terminal.text import amount, fault_lines, inert, number, wrapped


@given(st.text())
def test_no_text_can_command_a_terminal(text):
    assert inert(text).isprintable()


def test_escapes_are_spelled_out_and_names_are_kept():
    assert inert("\x1b[2Jé\u202e東[/bold]\n") == "\\x1b[2Jé\\u202e東[/bold]\\n"


def test_a_name_cannot_forge_a_second_error():
    lines = list(fault_lines("warning", Fault("link a\nerror: b", Place("f", 1))))
    assert lines == ["warning: f:1: link a", "  error: b"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (4.0, "4"),
        (-0.0, "0"),
        (1 / 3, "0.333333"),
        (999999.7, "1000000"),
        (12345678.9, "12345679"),
        (1.5e-7, "1.50e-07"),
        (float("inf"), "inf"),
        (float("nan"), ""),
    ],
)
def test_numbers_are_short(value, text):
    assert number(value) == text


def test_totals_are_grouped():
    assert [amount(1260907.44), amount(3e12)] == ["1,260,907.44", "3,000,000,000,000"]


def test_text_goes_left_and_numbers_right_even_beside_wide_letters():
    lines = text_table({"id": ["東京", "a"], "flow": np.array([1.5, 100.0])})
    assert lines == ["id    flow", "東京   1.5", "a      100"]


@given(st.text("ab 東", max_size=200), st.integers(8, 80))
def test_wrapping_fits_and_loses_nothing(text, columns):
    lines = wrapped(text, columns, indent=" ")
    assert max(map(cell_len, lines)) <= columns
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_a_wide_table_wraps_its_text_but_not_its_numbers():
    lines = text_table({"id": ["x" * 200], "to": ["y" * 90], "flow": [123456.0]})
    assert max(map(len, lines)) <= 80
    assert ("".join(lines).count("x"), "".join(lines).count("y")) == (200, 90)
    assert lines[1].endswith("123456")


def test_a_wide_matrix_continues_in_blocks():
    labels = [f"link{i}" for i in range(30)]
    lines = list(column_blocks("A", ["path", "p1"], labels, [[Figure(i)] for i in range(30)]))
    assert max(map(len, lines)) <= 80
    cells = [cell for line in lines if line.startswith("p1") for cell in line.split()[1:]]
    assert cells == [str(i) for i in range(30)]


def test_a_ranked_table_leaves_out_what_has_no_rank():
    lines = ranked_table({"id": list("abcd")}, np.array([1, np.nan, 3, 0]), "Top")
    assert lines == ["", "Top", "id", "c", "a"]
