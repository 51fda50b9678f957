"""Counts: how they are read, and the fit to them."""

from math import sqrt

import numpy as np
import pytest
from pytest import approx

import proxvi
from proxvi.analysis.counts import fit_of
from proxvi.errors import InputError


def test_the_measures_of_fit():
    flow, count = np.array([100.0, 1000, 0]), np.array([150.0, 800, 0])
    # The GEH are 4.47, 6.67 and 0.
    rmse = sqrt((50**2 + 200**2) / 3) / (950 / 3)
    expected = (3, 2 / 3, 100 * rmse, np.corrcoef(flow, count)[0, 1] ** 2)
    assert fit_of(flow, count) == approx(expected)


ROADS = {
    "classes": {"car": {}, "truck": {"pce": 2}},
    "link_defaults": {"cost": "1 + f"},
    "links": {
        "east": {"from": "A", "to": "B"},
        "west": {"from": "B", "to": "A"},
        "on": {"from": "B", "to": "C"},
    },
    "od_pairs": {
        "out": {"origin": "A", "destination": "C", "class": "car", "demand": 900},
        "trucks": {"origin": "A", "destination": "B", "class": "truck", "demand": 100},
        "back": {"origin": "B", "destination": "A", "class": "car", "demand": 300},
    },
}


@pytest.fixture
def counted(desk, tmp_path):
    """The arguments that solve ROADS with these counts."""

    def arguments(text):
        (tmp_path / "counts.csv").write_text(text)
        return "solve", desk.file(ROADS), "--counts", tmp_path / "counts.csv"

    return arguments


def test_counts_are_vehicles_by_class_or_in_both_directions(desk, counted):
    text = "link_id,count,class,two_way\neast,1000,,\neast,90,truck,\nwest,1250,all,yes\non,,,\n"
    fit = desk.json(*counted(text))["counts"]
    assert [(row["link_id"], row["flow"]) for row in fit["rows"]] == [
        ("east", approx(1000)),
        ("east", approx(100)),
        ("west + east", approx(1300)),
    ]
    assert (fit["n"], fit["geh_below_5"]) == (3, 1)
    assert [(group["from"], group["n"]) for group in fit["volume_groups"]] == [(0, 1), (1000, 2)]


def test_screenlines_add_up_their_counts(desk, counted):
    text = "from;to;count;screenline\nA;B;800;river\nB;A;200;river\nB;C;900;\n"
    (line,) = desk.json(*counted(text))["counts"]["screenlines"]
    assert line == {"name": "river", "n": 2, "count": 1000, "flow": approx(1300)}
    screen = desk.screen(*counted(text))
    assert "river 2 1000 1300 +30.0%" in screen and "GEH assumes" in screen


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("link_id,count\neast,1\neats,5\n", "counts.csv:3:1: there is no link 'eats'"),
        ("link_id,count\neast,-1\n", "counts.csv:2:6: the count '-1' is negative"),
        ("from,to,count\nC,B,1\n", "counts.csv:2:1: no link leads"),
        ("link_id,from,to,count\neast,B,A,1\n", "does not lead between"),
        ("link_id,count,class\neast,1,bus\n", "there is no class 'bus'"),
        ("link_id,count,direction\neast,1,NB\n", "for both directions"),
        ("link_id,count,weight\neast,1,0\n", "the weight '0' is not a positive number"),
        ("place,count\neast,1\n", "add a column link_id"),
        ("link_id,count\neast,\n", "there are no counts"),
    ],
)
def test_bad_counts_are_refused_with_their_place(desk, counted, text, words):
    assert words in desk.refusal(*counted(text))


def test_a_column_that_is_not_used_is_named(desk, counted):
    result = desk.json(*counted("link_id,count,pm_count,name\neast,1000,7,Bridge\n"))
    assert "not used: 'pm_count'\n" in result["warnings"][-1]


def test_counts_in_memory_get_the_same_checks():
    problem = proxvi.load(ROADS)
    result = proxvi.solve(problem, counts={"link_id": ["east", "on"], "count": [1000, 450]})
    assert result.counts["geh_below_5"] == result.to_dict()["counts"]["geh_below_5"] == 0.5
    assert result.fit({"link_id": ["on"], "count": [900]})["rmse_percent"] == approx(0, abs=1e-6)
    with pytest.raises(InputError, match="counts, row 0, column 'count'"):
        result.fit({"link_id": ["on"], "count": [-2]})
