"""Public cities, against their published answers and an independent gap."""

import numpy as np
import pytest
from pytest import approx
from support.equilibrium import assert_equilibrium

import proxvi
from benchmarks.city import CAPACITY, HEAD, LENGTH, POWER, TAIL, TIME, TOLL, B, City

CHICAGO_FACTORS = {"distance_factor": 0.04, "toll_factor": 0.02}
PUBLISHED = {
    "SiouxFalls": (4231335.28710744, {}),
    "Anaheim": (1286032.17109602, {}),
    "Barcelona": (1265654.92203176, {}),
    "Winnipeg": (827911.494629963, {}),
    "Chicago-Sketch": (17313018.7387477, CHICAGO_FACTORS),
}


def beckmann(links, flows, distance_factor=0, toll_factor=0):
    time, b, power, capacity, length, toll = links[:, [TIME, B, POWER, CAPACITY, LENGTH, TOLL]].T
    mean_time = time * (1 + b / (power + 1) * (flows / capacity) ** power)
    return flows @ (mean_time + distance_factor * length + toll_factor * toll)


@pytest.fixture
def file_of(public_data):
    return lambda city, kind="net": next((public_data / "tntp" / city).glob(f"*_{kind}.t*"))


@pytest.mark.parametrize("city", PUBLISHED)
def test_the_published_answers(file_of, city):
    objective, factors = PUBLISHED[city]
    result = proxvi.solve(proxvi.load(file_of(city), **factors), tol=1e-12)
    document = result.to_dict(paths=True)
    assert_equilibrium(file_of(city), document, tol=1.01e-12, **factors)
    links, flows = City.read(file_of(city)).links, result.link_flows
    assert beckmann(links, flows, **factors) == approx(objective, rel=1e-11)
    published = {(a, b): f for a, b, f, _ in np.loadtxt(file_of(city, "flow"), skiprows=1)}
    expected = np.array([published[link[TAIL], link[HEAD]] for link in links])
    unique = links[:, [TIME, B]].all(axis=1)
    assert flows[unique] == approx(expected[unique], abs=0.01)


@pytest.mark.parametrize("city", ["Berlin-Center", "Austin-1117"])
def test_the_largest_cities(file_of, city):
    result = proxvi.solve(proxvi.load(file_of(city)), tol=1e-10)
    assert result.status == "converged"
    assert abs(City.read(file_of(city), file_of(city, "trips")).gap(result.link_flows)) < 1.01e-10


@pytest.mark.parametrize("city", ["Chicago-Sketch", "Berlin-Center"])
def test_any_number_of_threads_gives_the_same_bits(file_of, city):
    problem = proxvi.load(file_of(city))
    one, *more = (proxvi.solve(problem, tol=1e-10, threads=threads) for threads in (1, 2, 5))
    for other in more:
        assert (other.gap, other.link_flows.tobytes()) == (one.gap, one.link_flows.tobytes())


@pytest.mark.parametrize(("factor", "tol"), [(0.01, 1e-10), (3, 1e-10), (10, 1e-6)])
@pytest.mark.parametrize("city", ["SiouxFalls", "Anaheim", "Berlin-Friedrichshain"])
def test_any_demand(file_of, city, factor, tol):
    assert proxvi.solve(proxvi.load(file_of(city), demand_factor=factor), tol=tol).gap <= tol


def test_the_papers_distance(file_of):
    result = proxvi.solve(proxvi.load(file_of("Winnipeg")), tol=1e-10, distance="log-quadratic")
    assert_equilibrium(file_of("Winnipeg"), result.to_dict(paths=True), tol=1.01e-10)
