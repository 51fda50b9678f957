"""Which paths are listed, and when they are generated instead."""

import numpy as np
import pytest
from support.tiny_networks import link, pair, parallel

from proxvi.compiler.enumerated.operator import Incidence


def ladder(rungs, **solver):
    """2**rungs paths."""
    links = {
        f"{side}{rung}": link((f"n{rung}", f"n{rung + 1}"), "1 + f")
        for rung in range(rungs)
        for side in "ab"
    }
    return {"links": links, "od_pairs": {"w": pair(("n0", f"n{rungs}"), 1)}, "solver": solver}


@pytest.mark.parametrize(
    ("rungs", "solver", "listed"),
    [
        (7, {}, 128),
        (7, {"paths": "generate"}, None),
        (9, {}, None),
        (9, {"paths": "all"}, 512),
        (9, {"distance": "entropy"}, 512),
        (9, {"start": 1}, 512),
        (60, {}, None),
    ],
)
def test_few_paths_are_listed_and_many_generated(workshop, rungs, solver, listed):
    paths = workshop.compile(ladder(rungs, **solver)).enumerated
    assert (paths and len(paths)) == listed


def test_listing_too_many_paths_is_refused(workshop):
    assert "too many" in workshop.refusal(ladder(60, paths="all"))


def test_a_cost_that_may_be_negative_has_its_paths_listed(workshop):
    file = ladder(9)
    file["links"]["a0"]["cost"] = "f - 1"
    assert len(workshop.compile(file).enumerated) == 512


def test_the_incidence_matrices_follow_the_order_of_the_input(workshop):
    file = parallel("f", "f", demand=1)
    file["links"]["c"] = link("BC", "f")
    file["od_pairs"]["far"] = pair("AC", 1, paths=[["b", "c"], ["a", "c"]])
    assignment = workshop.compile(file)
    incidence = Incidence(assignment, assignment.enumerated)
    x = np.array([1.0, 2, 4, 8])
    assert incidence.vehicles(x).tolist() == [[9, 6, 12]]
    assert incidence.demand(x).tolist() == [3, 12]
    path_costs = incidence.path_costs(np.array([[1.0, 10, 100]]))
    assert path_costs.tolist() == [1, 10, 110, 101]
    assert incidence.cheapest(path_costs).tolist() == [1, 101]
