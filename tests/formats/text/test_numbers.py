import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proxvi.errors import Findings
from proxvi.formats.text.cells import Source, words_of
from proxvi.formats.text.csv_table import split_rows
from proxvi.formats.text.numbers import parse_number, parse_numbers, read_numbers
from proxvi.model.numbers import as_number


def numbers_in(texts):
    return parse_numbers(words_of(Source("test", " ".join(texts)), ""))


def first_cell(delimiter, *texts):
    """The value of the first text, or the error at it, in a file that has the others too."""
    line = delimiter.join(f'"{text}"' for text in (*texts, "word"))
    findings = Findings()
    (value,) = read_numbers(split_rows("test", line, {}).column(0), "size", findings)
    return str(findings.errors[0]) if findings.errors else value


def test_bulk_reading_rounds_as_python_does():
    chance = random.Random(1)
    texts = []
    for _ in range(40_000):
        digits = "".join(chance.choices("0123456789", k=chance.randint(1, 19)))
        point = chance.randint(0, len(digits))
        texts.append(chance.choice([digits, f"{digits[:point]}.{digits[point:]}"]))
    texts += ["1.49999e+006", "-3", "+.5", "4E-71", "inf", "0." + "3" * 300]
    values, faulty = numbers_in(texts)
    assert not faulty.any()
    assert values.tolist() == [float(text) for text in texts]


@given(st.text("0123456789.eE+-_nainfx", min_size=1, max_size=6))
def test_a_cell_reads_alike_in_bulk_and_beside_a_faulty_one(text):
    alone, beside = numbers_in([text]), numbers_in([text, "word"])
    assert (str(alone[0][0]), alone[1][0]) == (str(beside[0][0]), beside[1][0])


@pytest.mark.parametrize(
    ("delimiter", "texts", "value"),
    [
        (";", ["0,15"], 0.15),
        (";", ["2,125"], 2.125),
        (";", ["2.5"], 2.5),
        (";", ["1.234,5"], 1234.5),
        (";", ["1.800", "0,15"], 1800),
        (";", ["1.800", "0.15"], 1.8),
        (";", ["1,800", "0.15"], 1800),
        (";", ["1,5E+03"], 1500),
        ("\t", ["1.800", "0,15"], 1800),
        ("\t", ["1,800", "0,15"], 1.8),
        (",", ["1.800"], 1.8),
        (",", ["1,800", "0.15"], 1800),
        (",", ["1,234,567"], 1234567),
        (",", ["1 234.5"], 1234.5),
        (",", ["1'234"], 1234),
        (",", ["−2"], -2),
    ],
)
def test_the_decimal_mark_follows_the_file(delimiter, texts, value):
    assert first_cell(delimiter, *texts) == value


@pytest.mark.parametrize(
    ("delimiter", "texts"), [(";", ["1.800"]), (",", ["1,800"]), ("\t", ["1,800", "0,1", "0.1"])]
)
def test_a_mark_that_nothing_settles_is_refused(delimiter, texts):
    error = first_cell(delimiter, *texts)
    assert "ambiguous" in error
    assert f"write 1800 or {texts[0]}0" in error


@pytest.mark.parametrize(
    "text", ["1_0", "0x10", "5 km", "1.2.3", "--1", "٣", ".", "1e", "12,34,56"]
)
def test_other_text_is_not_a_number(text):
    assert parse_number(text) is None
    assert "is not a number" in first_cell(",", text)


@pytest.mark.parametrize("text", ["", " ", "NaN", "(null)", "#N/A"])
def test_a_missing_value_is_nan(text):
    assert math.isnan(first_cell(",", text))


@pytest.mark.parametrize(
    ("text", "value"), [("1_0", None), ("1_000", 1000), ("0.000_1", 1e-4), ("_1", None), ("−2", -2)]
)
def test_tables_and_models_agree_on_what_is_a_number(text, value):
    assert parse_number(text) == as_number(text) == value
