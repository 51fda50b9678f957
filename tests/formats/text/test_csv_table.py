import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.input_files import AS_CSV, faults_of, write

from proxvi.errors import Findings
from proxvi.formats.text.csv_table import read_table
from proxvi.formats.text.ids import IdIndex
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.text.writing import safe_cell, write_rows

REQUIRED = {"link": ("link_id",), "weight": ("weight",)}
CLEAN = "link_id,weight\nCafé,0.25\nb,12\n"
cell_texts = st.text('ab1 ,;"é\n', max_size=6)


@pytest.mark.parametrize("variant", AS_CSV)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, variant):
    table = read_table(write(tmp_path / "t.csv", AS_CSV[variant](CLEAN)), REQUIRED)
    assert table["link"].texts() == ["Café", "b"]
    assert read_numbers(table["weight"], "weight", Findings()).tolist() == [0.25, 12]


@given(st.lists(st.tuples(cell_texts, cell_texts), max_size=5), st.sampled_from(",;\t"))
def test_cells_are_those_that_the_csv_module_wrote(tmp_path_factory, rows, delimiter):
    stream = io.StringIO()
    written = [("link_id", "weight", "last"), *((*row, "x") for row in rows)]
    csv.writer(stream, delimiter=delimiter).writerows(written)
    table = read_table(write(tmp_path_factory.getbasetemp() / "t.csv", stream.getvalue()), REQUIRED)
    read = list(zip(table["link"].texts(), table["weight"].texts(), strict=True))
    assert read == [(link.strip(), weight.strip()) for link, weight in rows]


def test_a_cell_knows_its_line_and_column(tmp_path):
    text = 'Title\n\nlink_id,weight\n"two\nlines",1\nCafé,  oops\n'
    table = read_table(write(tmp_path / "t.csv", text), REQUIRED)
    place = table["weight"].place(1)
    assert (place.line, place.column) == (6, 8)
    assert table.lines.tolist() == [4, 6]


def test_without_required_columns_the_header_follows_the_title(tmp_path):
    table = read_table(write(tmp_path / "t.csv", "Scenarios;;\nname;toll\nlow;0,5\n"))
    assert table.header == ("name", "toll")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("link_id,wieght\na,1\n", "t.csv:1: there is no column weight"),
        ("link_id,wieght\na,1\n", "did you mean weight for 'wieght'?"),
        ("link_id,weight\na,0,5\n", "t.csv:2:5: this row has 3 cells, but the header has 2"),
        ("link_id,weight,Weight\na,1,2\n", "t.csv:1:16: the column 'Weight' is given twice"),
        ("\n,,\n", "the file is empty"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, expected):
    assert expected in str(faults_of(read_table, write(tmp_path / "t.csv", text), REQUIRED)[0])


@pytest.mark.parametrize(
    "name", ["=1+1", "+a", "-a", "@SUM(A1)", " =1", "\t=1", "\x1b[31m", "a\nb"]
)
def test_a_name_is_inert_when_written_and_is_found_again(tmp_path, name):
    with (tmp_path / "t.csv").open("w") as stream:
        write_rows(stream, ["link_id", "weight"], [(name, -1.5)])
    with (tmp_path / "t.csv").open() as stream:
        _, (cell, weight) = csv.reader(stream)
    assert cell.isprintable()
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert weight == "-1.5"
    assert IdIndex(["other", name]).find(read_table(tmp_path / "t.csv").column(0).text(0)) == 1


@pytest.mark.parametrize("name", ["1-2", "-5", "a_b%", "[/bold]", "Café"])
def test_a_harmless_name_is_written_as_it_is(name):
    assert safe_cell(name) == name


def test_a_cell_is_quoted_for_any_delimiter_that_a_spreadsheet_may_split_at():
    write_rows(stream := io.StringIO(), ["id", "flow"], [("x;=2+2", 1.5), ('a"b', None)])
    assert stream.getvalue() == 'id,flow\n"x;=2+2",1.5\n"a""b",\n'
