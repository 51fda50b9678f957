"""A cordon's subarea: its trips are the parts of the paths inside, and it solves to their flows."""

import random
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
import yaml
from pytest import approx
from support.random_networks import RandomNetwork

import proxvi


def by_link(result):
    return dict(zip(result.links["id"], result.link_flows, strict=True))


def cut_paths(result, inside):
    """The naive way: every listed path, cut wherever it passes a node outside."""
    document, trips = result.to_dict(paths=True), Counter()
    links = {link["id"]: link for link in document["links"]}
    kinds = {pair["id"]: pair.get("class") for pair in document["od_pairs"]}
    for path in document["paths"]:
        steps = [links[name] for name in path["links"]]
        part = np.cumsum([step["from"] not in inside for step in steps])
        for _, run in groupby(zip(part, steps, strict=True), key=lambda each: each[0]):
            first, *_, last = [step for _, step in run] * 2
            if {first["from"], first["to"]} & inside:
                origin = first["from"] if first["from"] in inside else f"in:{first['id']}"
                destination = last["to"] if last["to"] in inside else f"out:{last['id']}"
                trips[kinds[path["od"]], origin, destination] += path["flow"]
    return trips


def written_trips(path):
    pairs = yaml.safe_load(path.read_text(encoding="utf-8"))["od_pairs"].values()
    return {(p.get("class"), p["origin"], p["destination"]): p["demand"] for p in pairs}


@pytest.mark.parametrize("settings", [{"split": "proportional"}, {"split": "any"}, {"logit": 0.4}])
@pytest.mark.parametrize("seed", range(20))
def test_any_model(seed, settings, tmp_path):
    features = RandomNetwork(seed).features - {"system", "limits" * ("logit" in settings)}
    problem = proxvi.load(RandomNetwork(seed, features=features).write(tmp_path))
    inside = {"n0", "n1", random.Random(seed).choice(problem.links["from"])}
    result, out, warnings = proxvi.solve(problem, **settings), tmp_path / "subarea.yaml", []
    result.write_subarea(out, inside, warn=warnings.append)
    trips, naive = written_trips(out), cut_paths(result, inside)
    cells = trips.keys() | naive.keys()
    assert {c: trips.get(c, 0) for c in cells} == approx({c: naive[c] for c in cells}, abs=1e-9)
    part = proxvi.solve(proxvi.load(out))
    assert part.status == "converged" and ("listed" in features or not warnings)
    if not warnings and "logit" not in settings:
        assert by_link(part) == approx({k: by_link(result)[k] for k in by_link(part)}, abs=1e-5)


def test_a_town_on_the_command_line(desk, networks):
    town, out, nodes = networks / "town.yaml", desk.folder / "in.yaml", desk.folder / "nodes.csv"
    inside = sorted(set(proxvi.load(town).links["from"]))[::2]
    nodes.write_text("\n".join(["node_id", *inside]))
    whole = desk.json("solve", town, "--cordon", nodes, "--subarea", out)
    part = desk.json("solve", out)
    flows = {link["id"]: link["flow"] for link in whole["links"]}
    assert whole["entropy"] > 0 and part["status"] == "converged"
    assert [link["flow"] for link in part["links"]] == approx(
        [flows[link["id"]] for link in part["links"]], abs=1e-3
    )


@pytest.mark.parametrize(
    ("outputs", "reason"),
    [
        ({"cordon": "A,Q"}, "there is no node 'Q'"),
        ({"cordon": []}, "no link lies inside"),
        ({"cordon": "absent.csv"}, "absent.csv"),
        ({"subarea": "inside.csv"}, r"\.yaml"),
    ],
)
def test_refusals(outputs, reason):
    problem = proxvi.load({"links": {"a": {"from": "A", "to": "B", "cost": "1"}}, "od_pairs": {}})
    with pytest.raises(proxvi.InputError, match=reason):
        problem.check_outputs(**outputs)
