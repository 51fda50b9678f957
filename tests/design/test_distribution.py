"""The trips are the gravity table at the equilibrium's own costs, by an independent balancing."""

import numpy as np
import pytest
import yaml
from pytest import approx
from support.command_line import in_process

import proxvi
from proxvi.design.balancing import Unbalanced, balanced

ROADS = {
    "from": [1, 2, 3, 4, 1],
    "to": [2, 3, 4, 1, 3],
    "t0": [4, 3, 5, 6, 8],
    "capacity": 5 * [60],
}
ENDS = {"zone": [1, 2, 3, 4], "productions": [100, 60, 0, 90], "attractions": [40, 90, 120, 0]}


def square(ends=ENDS, roads=ROADS, **keys):
    section = {"zones": ends} | ({"beta": 0.2} if "mean_cost" not in keys else {})
    section |= {key: keys.pop(key) for key in ("beta", "mean_cost") if key in keys}
    return proxvi.network(roads | {"two_way": 5 * [True]}, None, distribution=section, **keys)


def furness(costs, beta, productions, attractions):
    table = np.exp(-beta * costs) * (1 - np.eye(len(costs))) * np.outer(productions, attractions)
    for _ in range(3000):
        table *= (productions / np.maximum(table.sum(1), 1e-300))[:, None]
        table *= attractions / np.maximum(table.sum(0), 1e-300)
    return table


def mismatch(result, ends):
    beta = result.to_dict()["distribution"]["beta"]
    sums = (np.array(ends[key], float) for key in ("productions", "attractions"))
    table = furness(result.skims()["cost"], beta, *sums)
    return np.abs(result.trips - table).sum() / table.sum()


@pytest.mark.parametrize("paths", ["all", "generate"])
@pytest.mark.parametrize(
    "keys", [{}, {"beta": 0}, {"beta": 3}, {"mean_cost": 5.9}, {"solver": {"objective": "system"}}]
)
def test_the_table_is_in_equilibrium_with_its_costs(keys, paths):
    steps, problem = [], square(**keys)
    result = proxvi.solve(problem, paths=paths, progress=steps.append)
    assert result.status == "converged" and mismatch(result, ENDS) <= 1e-9
    assert result.gap == steps[-1].gap >= result.to_dict()["distribution"]["mismatch"]
    assert result.total_cost / 250 == approx(keys.get("mean_cost", result.total_cost / 250))
    assert proxvi.verify(problem, result, tol=1e-8)["verified"]


@pytest.mark.parametrize(("city", "total"), [("SiouxFalls", 4617687.8), ("Winnipeg", 877359.8)])
def test_public_cities_need_few_solves(public_data, city, total):
    network = public_data / "tntp" / city / f"{city}_net.tntp"
    plain = proxvi.load(network)
    trips = plain.trips - np.diag(np.diag(plain.trips))
    ends = {"zone": plain.zones, "productions": trips.sum(1), "attractions": trips.sum(0)}
    model = {"import": {"network": network}, "distribution": {"zones": ends, "beta": 0.1}}
    result = proxvi.solve(proxvi.load(model), tol=1e-8)
    assert (result.status, result.warnings) == ("converged", []) and len(result.steps) <= 20
    assert mismatch(result, ends) <= 1e-8 and result.total_cost == approx(total, abs=0.1)


def test_the_flows_of_another_table_are_not_verified():
    assert not proxvi.verify(square(), proxvi.solve(square(beta=0.6)))["verified"]


def test_unequal_totals_are_scaled_with_a_warning():
    result = proxvi.solve(square(ENDS | {"attractions": [80, 180, 240, 0]}, demand_factor=2))
    assert "scaled by 0.5" in result.warnings[0]
    assert result.trips.sum(0) == approx([80, 180, 240, 0])
    assert result.trips.sum(1) == approx([200, 120, 0, 180])


def test_ends_that_cannot_be_met_are_infeasible_and_named():
    result = proxvi.solve(square(ENDS | {"attractions": [200, 25, 25, 0]}))
    assert result.status == "infeasible" and "zone 1, but only" in result.message
    assert not result.link_flows.any() and result.to_dict()["gap"] is None
    cut = square().edit(links={link: {"closed": True} for link in ("4-1", "4-3")})
    assert "zone 4" in proxvi.solve(cut).message


def test_a_shortage_among_several_zones_is_proved():
    logs = np.where(np.kron(np.eye(2), np.ones((2, 2))), 0.0, -np.inf)
    with pytest.raises(Unbalanced) as caught:
        balanced(logs, np.ones(4), np.array([1.1, 1.1, 0.9, 0.9]))
    assert [part.tolist() for part in caught.value.shortage] == [[0, 1], [0, 1]]


def test_ends_that_only_just_fit_are_met():
    ends = {"zone": [1, 2, 3], "productions": [100, 50, 50], "attractions": [100, 50, 50]}
    result = proxvi.solve(square(ends))
    assert result.status == "converged"
    assert result.trips == approx(np.array([[0, 50, 50], [50, 0, 0], [50, 0, 0]]), abs=1e-6)


@pytest.mark.parametrize(("mean", "remedy"), [(0.5, "raise"), (500, "lower")])
def test_a_mean_cost_out_of_reach_is_no_success(mean, remedy):
    result = proxvi.solve(square(mean_cost=mean))
    assert result.status == "stalled" and f"{remedy} `mean_cost`" in result.message


def test_a_run_that_is_cut_short_keeps_its_best_table():
    def ctrl_c(step):
        if step.k == 2:
            raise KeyboardInterrupt

    endings = {
        "interrupted": {"progress": ctrl_c},
        "iteration_limit": {"max_iter": 2},
        "time_limit": {"time_limit": 1e-9},
    }
    for status, keywords in endings.items():
        result = proxvi.solve(square(), **keywords)
        assert result.status == status and result.gap == min(step.gap for step in result.steps)
        assert result.trips.sum(1) == approx(ENDS["productions"])


def test_a_warm_start_begins_at_its_costs_and_an_edit_of_the_trips_fixes_them():
    base = proxvi.solve(square(), tol=1e-12)
    for start in (base, base.to_dict(paths=True)):
        assert len(proxvi.solve(square(), warm_start=start).steps) == 1
    fixed = proxvi.solve(square().edit(trips=base.trips))
    assert "distribution" not in fixed.to_dict() and fixed.link_flows == approx(base.link_flows)
    assert "fixed" in base.sensitivity().warnings[0]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"zone": [1, 2, 3, 9]}, "row 3, column 'zone': the network has no zone '9'"),
        ({"zone": [1, 2, 3, 1]}, "given twice"),
        ({"productions": [100, -60, 0, 90]}, "row 1, column 'productions'"),
        ({"attractions": [0, 0, 0, 0]}, "both must be above zero"),
    ],
)
def test_faulty_ends_are_refused(change, said):
    with pytest.raises(proxvi.InputError) as caught:
        square(ENDS | change)
    assert said in str(caught.value)


def test_the_saved_table_gives_the_same_flows(capsys, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,t0,capacity\n1,2,4,60\n2,3,3,60\n3,1,5,60\n")
    (tmp_path / "ends.csv").write_text("zone,productions,attractions\n1,50,30\n2,30,40\n3,20,30\n")
    plain = {"import": {"links": "roads.csv"}, "demand_factor": 2}
    for name, keys in (("plain", {}), ("ends", {"distribution": {"zones": "ends.csv", "beta": 1}})):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(plain | keys))
    saved = tmp_path / "trips.csv"
    ran = in_process(capsys, "solve", tmp_path / "ends.yaml", "--save-trips", saved)
    assert ran.status == 0 and "Distribution: β 1, mean trip cost" in ran.out
    made = proxvi.solve(proxvi.load(tmp_path / "ends.yaml"))
    read = proxvi.solve(proxvi.load(tmp_path / "plain.yaml", trips=saved))
    assert read.link_flows == approx(made.link_flows)
    assert "replaces the trips" in proxvi.load(tmp_path / "ends.yaml", trips=saved).warnings[0]
