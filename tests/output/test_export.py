"""The links, paths and pairs as LaTeX, Markdown and CSV."""

import csv
import io

import pytest
from markdown_it import MarkdownIt
from pytest import approx
from support.command_line import in_process
from support.small_models import PLAIN, TWO_ROUTES, saved

ODD = r"=a_b | *c* <i>&\x{50%}"


@pytest.fixture
def table(capsys, tmp_path):
    def export(name, form, model=TWO_ROUTES):
        path = saved(tmp_path, model)
        return in_process(capsys, "solve", path, "--table", form, "--table-of", name)

    return export


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [("links", "flow", [20, 10]), ("paths", "cost", [30, 30]), ("od_pairs", "demand", [30])],
)
def test_csv_has_every_row(table, name, column, values):
    rows = csv.DictReader(io.StringIO(table(name, "csv").out))
    assert [float(row[column]) for row in rows] == approx(values)


def test_latex_sets_names_left_and_numbers_right(table):
    lines = table("links", "latex").out.splitlines()
    assert lines[0] == r"\begin{tabular}{lllrr}" and lines[4] == r"near & A & B & $20$ & $30$ \\"


def test_names_stay_text(table):
    model = TWO_ROUTES | {"links": {ODD: TWO_ROUTES["links"]["near"]}}
    html = MarkdownIt().enable("table").render(table("links", "markdown", model).out)
    assert r"<td>=a_b | *c* &lt;i&gt;&amp;\x{50%}</td>" in html
    escaped = r"=a\_b \textbar{} {*}c{*} \textless{}i\textgreater{}\&\textbackslash{}x\{50\%\} & A"
    assert escaped in table("links", "latex", model).out
    (row,) = csv.DictReader(io.StringIO(table("links", "csv", model).out))
    assert row["id"] == f"'{ODD}"


def test_a_plain_vi_has_no_links(table):
    assert table("links", "csv", PLAIN).status == 2
