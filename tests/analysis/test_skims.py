"""`--skims`, against sums worked by hand and the result's own O/D costs."""

import csv
from math import inf, isnan

import pytest
from pytest import approx
from support.random_networks import RandomNetwork
from support.scenarios import roads

from proxvi.routing.search import distances

TRIANGLE = {
    "AB": {"cost": "1 + f", "length": 10, "toll": 0},
    "BC": {"cost": "2", "length": 20, "toll": 4},
    "AC": {"cost": "30", "length": 5, "toll": 0},
}


def skims(desk, network, *options):
    """The result, and the rows of the skims by origin and destination."""
    path = desk.folder / "skims.csv"
    result = desk.json("solve", network, "--skims", path, *options)
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = {(row.pop("origin"), row.pop("destination")): row for row in csv.DictReader(stream)}
    return result, {
        pair: {name: float(cell or "nan") for name, cell in row.items()}
        for pair, row in rows.items()
    }


def test_time_and_distance_follow_the_cheapest_path(desk, path_set):
    network = desk.file(roads(TRIANGLE, {"AC": 3, "AB": 1}))
    _, found = skims(desk, network, path_set, "--toll-factor", 0.5, "--distance-factor", 0.1)
    assert len(found) == 9
    assert found["A", "C"] == approx({"cost": 7 + 2 + 3, "time": 7, "distance": 30})
    assert found["B", "C"] == approx({"cost": 6, "time": 2, "distance": 20})
    assert found["B", "B"] == {"cost": 0, "time": 0, "distance": 0}
    assert found["C", "A"] == {"cost": inf, "time": inf, "distance": inf}


def test_of_parallel_links_the_cheapest_counts(desk):
    links = {"AB": {"cost": "9", "length": 1}, "AB2": {"cost": "0", "length": 2}}
    _, found = skims(desk, desk.file(roads(links, {"AB": 1})))
    assert found["A", "B"] == {"cost": 0, "time": 0, "distance": 2}


def test_the_papers_network_has_costs_but_no_lengths(desk, nagurney9):
    _, found = skims(desk, nagurney9)
    assert [found[tuple(pair)]["cost"] for pair in ("AB", "GH", "AH")] == approx([80, 90, 100])
    assert isnan(found["A", "B"]["distance"]) and found["B", "A"]["cost"] == inf


@pytest.mark.parametrize("seed", range(4))
def test_costs_are_those_of_the_pairs(desk, seed):
    features = ["classes", "limits", "turns", "zones", "closures", "elastic"]
    result, found = skims(desk, RandomNetwork(seed, features=features).write(desk.folder))
    for pair in result["od_pairs"]:
        row = found[pair["origin"], pair["destination"]]
        assert row[f"cost_{pair['class']}"] == approx(pair["cost"])


def test_a_town_in_several_batches(desk, town, monkeypatch):
    monkeypatch.setattr(distances, "MOST_CELLS", 1500)
    result, found = skims(desk, town)
    for pair in result["od_pairs"]:
        row = found[pair["origin"], pair["destination"]]
        assert [row["cost"], row["time"]] == approx([pair["cost"]] * 2)
        assert 0 < row["distance"] < inf


def test_omx_holds_the_same_matrices(desk):
    h5py = pytest.importorskip("h5py")
    path = desk.folder / "skims.omx"
    desk.json("solve", desk.file(roads(TRIANGLE, {"AC": 3})), "--skims", path)
    with h5py.File(path) as file:
        assert file["data/cost"][:].ravel() == approx([0, 6, inf, 0])
        assert file["data/distance"][0, 1] == 30


def test_an_unknown_format_is_refused(desk, nagurney9):
    assert ".csv" in desk.refusal("solve", nagurney9, "--skims", desk.folder / "skims.xlsx")
