"""The most likely path flows: an equilibrium, of the largest entropy, whatever the history."""

from itertools import permutations
from math import log

import numpy as np
import pytest
from pytest import approx
from support.equilibrium import assert_equilibrium
from support.random_networks import RandomNetwork
from support.route_choice import largest_entropy, path_flows

import proxvi
from proxvi.compiler.network import routes
from proxvi.routing.bushes import cycles

PATH_SETS = ["all", "generate"]
CHICAGO = {"distance_factor": 0.04, "toll_factor": 0.02}


def network(links, demands, **keys):
    """Links and pairs are named by their ends."""
    rows = {name: row if isinstance(row, dict) else {"cost": row} for name, row in links.items()}
    return {
        "links": {name: {"from": name[0], "to": name[1], **row} for name, row in rows.items()},
        "od_pairs": {
            name: {"origin": name[0], "destination": name[1], "demand": demand}
            for name, demand in demands.items()
        },
        **keys,
    }


def split(file, **settings):
    result = proxvi.solve(proxvi.load(file), split="proportional", **settings)
    assert result.status == "converged" and result.gap <= 1e-10
    assert result.entropy is not None, result.warnings
    return result


@pytest.mark.parametrize("paths", PATH_SETS)
def test_origins_that_share_two_roads_use_them_in_proportion(paths):
    file = network({"AC": "1", "BC": "1", "CD": "f", "CD2": "3*f"}, {"AD": 40, "BD": 120})
    result = split(file, paths=paths)
    assert result.select_link("CD").od_pairs["flow"] == approx([30, 90])
    assert result.entropy == approx(-160 * (0.75 * log(0.75) + 0.25 * log(0.25)))
    assert proxvi.solve(proxvi.load(file)).select_link("CD").od_pairs["flow"] == approx([30, 90])


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize("seed", range(30))
def test_any_model(seed, paths, tmp_path):
    random = RandomNetwork(seed)
    path = random.write(tmp_path)
    result = split(path, paths=paths).to_dict(paths=True)
    assert_equilibrium(path, result)
    demands = {pair["id"]: pair["demand"] for pair in result["od_pairs"]}
    used = [(name, flow) for (name, _), flow in path_flows(result).items() if flow > 0]
    entropy = -sum(flow * log(flow / demands[name]) for name, flow in used)
    assert result["entropy"] == approx(entropy, abs=1e-7)
    if not {"system", "classes"} <= random.features:
        assert entropy == approx(largest_entropy(path, result), abs=1e-4)


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize(
    ("first", "flow"),
    [
        ("5", 5),
        ({"cost": "5", "limit": 2}, 2),
        ({"cost": "5", "limit": 8}, 5),
        ({"cost": "4", "limit": 8}, 8),
        ({"cost": "5", "limit": 0}, 0),
        ("5 + max(0, f - 3)", 3),
        ("5 + f**4", 0),
    ],
)
def test_a_flow_is_free_as_far_as_its_cost_is_flat(first, flow, paths):
    result = split(network({"AB": first, "AB2": "5"}, {"AB": 10}), paths=paths)
    assert result.link_flows[0] == approx(flow, abs=0.01 if "**" in str(first) else 1e-6)


def test_each_class_keeps_to_its_own_cheapest_routes():
    file = network(
        {"AB": {"cost": "f", "fee": 1}, "AB2": {"cost": "f", "fee": 0}},
        {"AB": 10, "AB2": 4},
        classes={"car": {}, "van": {"cost": "cost + fee"}},
        od_defaults={"class": "car"},
    )
    file["od_pairs"]["AB2"]["class"] = "van"
    assert split(file).links["flow_van"] == approx([0, 4], abs=1e-9)


KNOT = {a + b: "0" for a, b in permutations("XYZ", 2)}
KNOTTED = network({"AX": "f", "AY": "f", **KNOT, "ZB": "1 + f"}, {"AB": 8, "XZ": 2})


@pytest.mark.parametrize("paths", PATH_SETS)
def test_a_cycle_of_zero_cost_is_crossed_by_every_loop_free_way(paths):
    assert split(KNOTTED, paths=paths).entropy == approx(8 * log(4) + 2 * log(2))


def test_a_large_knot_is_crossed_by_the_fewest_links(monkeypatch):
    monkeypatch.setattr(cycles, "MOST_WAYS", 3)
    assert split(KNOTTED, paths="generate").entropy == approx(8 * log(2))


def test_a_split_that_was_not_found_is_not_claimed(networks):
    result = proxvi.solve(proxvi.load(networks / "town.yaml"), split="proportional", max_iter=1)
    assert result.entropy is None and "entropy" not in result.to_dict()
    assert result.settings["split"] == "any" and "were not found" in result.warnings[-1]


def test_a_loose_tolerance_gives_the_same_split(networks):
    problem = proxvi.load(networks / "town.yaml")
    loose, tight = (proxvi.solve(problem, split="proportional", tol=tol) for tol in (1e-3, 1e-12))
    assert loose.entropy == approx(tight.entropy, rel=1e-7) and tight.gap <= 1e-12


def test_too_many_paths_are_refused_with_their_count(networks, monkeypatch):
    result = split(networks / "town.yaml")
    count = len(split(networks / "town.yaml").paths["flow"])
    monkeypatch.setattr(routes, "MOST_ROUTES", 10)
    with pytest.raises(proxvi.InputError, match=f"there are {count:,} routes"):
        result.to_dict(paths=True)


@pytest.mark.parametrize(
    ("name", "options", "entropy"),
    [
        ("SiouxFalls/SiouxFalls", {}, 59_235.10),
        ("Anaheim/Anaheim", {}, 8_301.73),
        ("Barcelona/Barcelona", {}, 28_072.51),
        ("Winnipeg/Winnipeg", {}, 20_981.27),
        ("Chicago-Sketch/ChicagoSketch", CHICAGO, 97_721.96),
    ],
)
def test_the_entropies_of_the_public_cities(public_data, name, options, entropy):
    problem = proxvi.load(public_data / f"tntp/{name}_net.tntp", **options)
    result = proxvi.solve(problem, split="proportional")
    assert result.entropy == approx(entropy, rel=1e-6) and result.gap <= 1e-10
    assert proxvi.verify(problem, result).verified


def test_a_city_with_cycles_of_zero_cost(public_data):
    problem = proxvi.load(public_data / "tntp/Berlin-Center/berlin-center_net.tntp")
    result = proxvi.solve(problem, split="proportional")
    assert result.entropy > 0 and result.gap <= 1e-10


@pytest.mark.parametrize(
    ("name", "options"), [("Winnipeg/Winnipeg", {}), ("Chicago-Sketch/ChicagoSketch", CHICAGO)]
)
def test_history_changes_no_select_link_table(public_data, tmp_path, name, options):
    path, trips = (public_data / f"tntp/{name}_{part}.tntp" for part in ("net", "trips"))
    head, body = path.read_text().split("<END OF METADATA>")
    rows = [line for line in body.splitlines() if line.strip()[:1].isdigit()]
    np.random.default_rng(0).shuffle(rows)
    shuffled = tmp_path / "shuffled_net.tntp"
    shuffled.write_text("\n".join([f"{head}<END OF METADATA>", *rows]))
    problem = proxvi.load(path, **options)
    other = proxvi.solve(proxvi.load(path, demand_factor=1.3, **options))
    first, *rest = (
        proxvi.solve(problem, split="proportional"),
        proxvi.solve(problem, split="proportional", warm_start=other),
        proxvi.solve(proxvi.load(shuffled, trips=trips, **options), split="proportional"),
    )
    used = first.links["id"][first.link_flows > 1e-3]
    for link in np.random.default_rng(0).choice(used, 15, replace=False):
        ours = first.select_link(link)
        table = dict(zip(ours.od_pairs["id"], ours.od_pairs["flow"], strict=True))
        for result in rest:
            pairs = result.select_link(link).od_pairs
            again = dict(zip(pairs["id"], pairs["flow"], strict=True))
            moved = sum(abs(table.get(pair, 0) - again.get(pair, 0)) for pair in table | again)
            assert moved <= 1e-3 * ours.flow
