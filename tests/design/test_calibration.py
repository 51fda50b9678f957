"""Calibration to counts: worked cases, an independent minimisation, and honest endings."""

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.optimize import minimize
from support.random_networks import RandomNetwork
from support.scenarios import PATH_SETS, Desk, parallel, roads

import proxvi
from proxvi.design import calibration

CORRIDOR = roads({"AB": "1 + f/100", "BC": "1 + f/100", "CD": "1 + f/100"}, {"AD": 1000})


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


@pytest.fixture
def town(networks):
    return networks / "town.yaml"


def counts(by_link, **columns):
    return {"link_id": list(by_link), "count": list(by_link.values()), **columns}


def distorted(problem, seed, size):
    """The problem with a wrong table, some counts of its true flows, and those flows."""
    draw, trips = np.random.default_rng(seed), problem.trips
    flows, zones = proxvi.solve(problem).link_flows, len(trips)
    noise = draw.normal(0, 0.3, trips.shape) + draw.normal(0, 0.2, (zones, 1))
    chosen = draw.choice(np.flatnonzero(flows > 100), size, replace=False)
    counted = {problem.links["id"][link]: flows[link] for link in chosen}
    return problem.edit(trips=trips * np.exp(noise)), counts(counted), flows


@pytest.fixture
def wrong_town(town):
    return distorted(proxvi.load(town), 0, 40)


@pytest.mark.parametrize("paths", PATH_SETS)
def test_it_reaches_the_minimum_that_a_search_without_derivatives_finds(paths):
    links = {"AB": "10 + f/50", "AB2": "12 + f/100", "BC": "5 + f/100", "AC": "20 + f/40"}
    problem = proxvi.load(roads(links, {"AB": 500, "AC": 900, "BC": 300}))
    observed, prior = np.array([700.0, 400.0]), problem.trips[problem.trips > 0]

    def objective(logs):
        trips = problem.trips.copy()
        trips[trips > 0] = new = prior * np.exp(logs)
        flows = proxvi.solve(problem.edit(trips=trips)).link_flows[[1, 3]]
        return (
            np.sum((flows - observed) ** 2 / observed) / 2 + np.sum(new * logs - new + prior) / 10
        )

    least = minimize(objective, np.zeros(3), method="BFGS", options={"eps": 1e-6, "gtol": 1e-3})
    found = proxvi.calibrate(problem, counts({"AB2": 700, "AC": 400}), paths=paths)
    assert found.status == "converged" and found.solves <= 8
    assert found.objective["after"] == approx(least.fun, rel=1e-4)
    assert found.trips[problem.trips > 0] == approx(prior * np.exp(least.x), rel=1e-3)


def test_a_pair_that_never_passes_the_count_can_explain_it():
    """More trips from A to B push those from S to B on to the counted bypass."""
    links = {"SA": "0", "AB": "f/100", "SB": "10 + f/100"}
    problem = proxvi.load(roads(links, {"AB": 1000, "SB": 1000}))
    found = proxvi.calibrate(problem, counts({"SB": 700}))
    a, b = (problem.zones.index(zone) for zone in "AB")
    assert found.trips[a, b] > 1100


def test_counts_that_are_met_change_nothing():
    problem = proxvi.load(CORRIDOR)
    found = proxvi.calibrate(problem, counts({"BC": 1000}))
    assert (found.status, found.solves) == ("converged", 1)
    assert np.array_equal(found.trips, problem.trips) and "Nothing was changed" in found.message


def test_a_town_predicts_better_and_keeps_its_empty_cells(wrong_town):
    problem, observed, truth = wrong_town
    found = proxvi.calibrate(problem, observed)
    before, after = (
        np.linalg.norm(proxvi.solve(each).link_flows - truth) for each in (problem, found.problem)
    )
    assert found.status == "converged" and found.after["geh_below_5"] == 1
    assert after < 0.6 * before
    assert np.array_equal(found.trips == 0, problem.trips == 0)
    assert found.matrix["total"] == approx(
        {"before": problem.trips.sum(), "after": found.trips.sum()}
    )
    assert found.matrix["trip_ends"]["attractions_after"] == approx(found.trips.sum(axis=0))
    assert found.held_out is None and "does not show that the trips are truer" in found.message


def test_held_out_counts_have_no_say(wrong_town):
    problem, observed, _ = wrong_town
    found = proxvi.calibrate(problem, observed, hold_out=0.25)
    unseen = found.counts["held_out"]
    assert (found.after["n"], found.held_out["after"]["n"]) == (30, 10)
    spoilt = observed | {"count": np.where(unseen, 0, observed["count"])}
    again = proxvi.calibrate(problem, spoilt, hold_out=0.25)
    assert np.array_equal(again.trips, found.trips)
    assert "fell" in found.message
    other = proxvi.calibrate(problem, observed, hold_out=0.25, seed=1)
    assert not np.array_equal(other.counts["held_out"], unseen)


def test_a_worse_prediction_is_said():
    found = proxvi.calibrate(proxvi.load(CORRIDOR), counts({"AB": 500, "CD": 1500}), hold_out=0.5)
    assert "predict no better" in found.message


@pytest.mark.parametrize("column", [{"weight": [1, 7.5]}, {"standard_error": [20, 10]}])
def test_a_surer_count_pulls_harder(column):
    observed = counts({"AB": 800, "CD": 1500}, **column)
    found = proxvi.calibrate(proxvi.load(CORRIDOR), observed, prior_weight=1e-9)
    assert found.trips.sum() == approx((800 + 4 * 1500) / 5, rel=1e-4)


def test_counts_by_class_and_for_both_directions(desk):
    file = roads(
        {"AB": "1 + f/100", "BA": "1 + f/100"}, {}, classes={"car": {}, "truck": {"pce": 2}}
    )
    file["od_pairs"] = {
        kind + ends: {"origin": ends[0], "destination": ends[1], "class": kind, "demand": 100}
        for kind in ("car", "truck")
        for ends in ("AB", "BA")
    }
    path = desk.file(file)
    observed = desk.file("link_id,count,class,two_way\nAB,50,truck,\nAB,600,car,yes\n", ".csv")
    out = desk.folder / "new.csv"
    found = desk.json("calibrate", path, observed, "-o", out, "--prior-weight", 1e-6)
    assert found["files"] == [str(desk.folder / f"new_{kind}.csv") for kind in ("car", "truck")]
    again = proxvi.load(path).edit(trips=dict(zip(("car", "truck"), found["files"], strict=True)))
    assert again.trips["car"] == approx(np.array([[0, 300], [300, 0]]), rel=1e-3)
    assert again.trips["truck"] == approx(np.array([[0, 50], [100, 0]]), rel=1e-3)


def test_a_parameter_alone():
    links = {"a": "10 * (1 + alpha * (f/1000)**2)", "b": "15"}
    problem = proxvi.load(parallel(links, {"demand": 3000}, parameters={"alpha": 0.15}))
    observed = counts({"a": 1000}, standard_error=[1])
    found = proxvi.calibrate(problem, observed, fit="alpha", prior_weight=np.inf)
    assert found.parameters == approx({"alpha": 0.5}, rel=1e-3)
    assert found.problem.parameters == found.parameters
    assert np.array_equal(found.trips, problem.trips)


def test_a_parameter_of_the_demand_keeps_its_pairs():
    file = roads(
        {"AB": "f", "BC": "f"}, {"AB": "100 * growth", "BC": 100}, parameters={"growth": 1}
    )
    found = proxvi.calibrate(proxvi.load(file), counts({"AB": 200, "BC": 150}), fit=["growth"])
    assert found.parameters["growth"] == approx(2, rel=0.01)
    assert found.result.link_flows == approx([100 * found.parameters["growth"], 145], rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_every_model_moves_towards_its_counts(seed):
    file = RandomNetwork(seed, flow=100).file
    for pair in (pair for pair in file["od_pairs"].values() if "size" in pair):
        pair["trips"] = pair.pop("size")
        pair["disutility"] = pair["disutility"].replace("size", "trips")
    problem = proxvi.load(file)
    links = proxvi.solve(problem.edit(demand_factor=1.2)).links
    by_class = [column for name, column in links.items() if name.startswith("flow_")]
    vehicles = sum(by_class) if by_class else links["flow"]
    found = proxvi.calibrate(
        problem, {"link_id": links["id"], "count": vehicles}, prior_weight=1e-4
    )
    assert found.status == "converged" and found.contradictions == []
    assert found.after["rmse_percent"] < 0.02 * found.before["rmse_percent"]


@pytest.mark.parametrize(
    ("rows", "groups"),
    [
        ("AB,1000 CD,1050", []),
        ("AB,1000 CD,2000 DE,500", [["AB", "CD"]]),
        ("DE,100 DE,300 AB,1000", [["DE", "DE"]]),
        ("AB,1000 BC,300 BC2,300", [["AB", "BC", "BC2"]]),
        ("AB,1000 BC,300", []),
        ("AB,1000 BX,200", [["BX"]]),
    ],
    ids=["close enough", "in series", "one link", "a junction", "a way round", "a dead end"],
)
def test_contradictions_are_named(desk, rows, groups):
    links = dict.fromkeys(["AB", "BC", "BC2", "CD", "DE", "BX"], "1 + f/100")
    path = desk.file(roads(links, {"AD": 1000, "DE": 200}))
    observed = desk.file("\n".join(["link_id,count", *rows.split()]), ".csv")
    found = desk.json("calibrate", path, observed)["contradictions"]
    assert [group["links"] for group in found] == groups
    assert ("contradict each other" in desk.screen("calibrate", path, observed)) == bool(groups)


@pytest.mark.parametrize("suffix", [".csv", ".omx"])
def test_the_written_trips_give_the_reported_fit(desk, town, suffix):
    if suffix == ".omx":
        pytest.importorskip("h5py")
    problem = proxvi.load(town)
    links = proxvi.solve(problem.edit(demand_factor=1.3)).links
    rows = [f"{link},{flow}" for link, flow in zip(links["id"], links["flow"], strict=True)]
    observed, out = (
        desk.file("\n".join(["link_id,count", *rows[::5]]), ".csv"),
        desk.folder / f"t{suffix}",
    )
    found = desk.json("calibrate", town, observed, "-o", out, "--demand-factor", 1.1)
    assert "holds all the trips" in found["warnings"][-1]
    roads_alone = yaml.safe_load(town.read_text(encoding="utf-8"))
    del roads_alone["od_pairs"]
    options = "--trips", out, "--counts", observed, "--demand-factor", 1.1
    again = desk.json("solve", desk.file(roads_alone), *options)
    assert again["counts"]["rmse_percent"] == approx(found["after"]["rmse_percent"], rel=1e-3)


def test_a_distributed_table_is_the_prior():
    ends = {"zone": ["A", "B", "C"], "productions": [1000, 0, 0], "attractions": [0, 500, 500]}
    file = roads({"AB": "1 + f/100", "AC": "1 + f/100"}, {})
    del file["od_pairs"]
    problem = proxvi.load(file | {"distribution": {"zones": ends, "beta": 0.1}})
    found = proxvi.calibrate(problem, counts({"AB": 700}), prior_weight=1e-6)
    assert proxvi.solve(found.problem).link_flows == approx([700, 500], rel=1e-3)


def test_the_limit_on_solves(wrong_town):
    found = proxvi.calibrate(*wrong_town[:2], max_solves=2)
    assert (found.status, found.solves) == ("iteration_limit", 2)
    assert found.objective["after"] < found.objective["before"]


def test_ctrl_c_keeps_and_writes_the_best_trips(wrong_town, tmp_path):
    def progress(solve):
        if solve.solve == 3:
            raise KeyboardInterrupt

    problem, observed, _ = wrong_town
    found = proxvi.calibrate(problem, observed, progress=progress, output=tmp_path / "t.csv")
    assert found.status == "interrupted" and found.contradictions is None
    assert found.objective["after"] == min(found.steps["objective"]) < found.objective["before"]
    assert problem.edit(trips=tmp_path / "t.csv").trips == approx(found.trips)


def test_the_time_limit_is_for_the_whole_run(wrong_town, monkeypatch):
    solves = []
    monkeypatch.setattr(calibration, "perf_counter", lambda: 400.0 * len(solves))
    found = proxvi.calibrate(*wrong_town[:2], progress=solves.append, time_limit=1000)
    assert (found.status, found.solves) == ("time_limit", 3)
    assert found.objective["after"] < found.objective["before"]


def test_a_prior_without_an_equilibrium_writes_nothing(desk):
    path = desk.file(parallel({"a": {"cost": "f", "limit": 1}}, {"demand": 5}))
    observed, out = desk.file("link_id,count\na,1\n", ".csv"), desk.folder / "t.csv"
    found = desk.json("calibrate", path, observed, "-o", out, status=1)
    assert found["status"] == "infeasible" and found["after"] is None and not out.exists()
    assert "Nothing was calibrated" in desk.screen("calibrate", path, observed, status=1)


def test_a_count_beyond_a_limit_ends_at_a_feasible_table():
    problem = proxvi.load(parallel({"a": {"cost": "f", "limit": 120}}, {"demand": 100}))
    found = proxvi.calibrate(problem, counts({"a": 300}))
    assert found.result.status == "converged" and 115 < found.trips.sum() <= 120


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--hold-out", 20], "below 1"),
        (["--hold-out", 0.5], "none can be held out"),
        (["--seed", 1], "--hold-out"),
        (["--fit", "alpha"], "no parameter 'alpha'"),
        (["--prior-weight", 0], "above 0"),
        (["--prior-weight", "inf"], "nothing to calibrate"),
        (["--max-solves", 0], "1 or more"),
        (["-o", "trips.txt"], ".csv"),
    ],
)
def test_bad_options_are_refused(desk, options, words):
    observed = desk.file("link_id,count\nAB,900\n", ".csv")
    assert words in desk.refusal("calibrate", desk.file(CORRIDOR), observed, *options)


def test_the_counts_are_not_overwritten(desk):
    observed = desk.file("link_id,count\nAB,900\n", ".csv")
    assert "an input" in desk.refusal("calibrate", desk.file(CORRIDOR), observed, "-o", observed)


def test_winnipeg(public_data):
    problem = proxvi.load(public_data / "tntp/Winnipeg/Winnipeg_net.tntp")
    prior, observed, truth = distorted(problem, 0, 300)
    found = proxvi.calibrate(prior, observed)
    others = ~np.isin(problem.links["id"], observed["link_id"])
    before, after = (
        np.linalg.norm((result.link_flows - truth)[others])
        for result in (proxvi.solve(prior), found.result)
    )
    assert found.status == "converged" and found.solves <= 15
    assert found.after["geh_below_5"] >= 0.97 and after <= 0.6 * before
