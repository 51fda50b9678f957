"""Bounds on the work of cold solves, so that a bad retuning shows. Counts, never times."""

import pytest

import proxvi
from proxvi.ipp.generated.newton import Newton

# Steps and sweeps to 1e-10. Each is a quarter above the count, which rounding alone may move.
BOUNDS = {
    "SiouxFalls": (14, 287),
    "Anaheim": (13, 159),
    "Barcelona": (15, 234),
    "Winnipeg": (15, 260),
    "Chicago-Sketch": (17, 247),
    "Berlin-Center": (14, 120),
    "Austin-1117": (40, 5105),
}


@pytest.fixture
def sweeps(monkeypatch):
    """The number of sweeps in each Newton step."""
    counts, step = [], Newton.step

    def counted(*arguments):
        taken = step(*arguments)
        counts.append(taken.sweeps)
        return taken

    monkeypatch.setattr(Newton, "step", counted)
    return counts


@pytest.mark.parametrize("city", BOUNDS)
def test_the_steps_and_sweeps_of_a_cold_solve(public_data, sweeps, city):
    problem = proxvi.load(next((public_data / "tntp" / city).glob("*_net.t*")))
    result = proxvi.solve(problem, tol=1e-10)
    most_steps, most_sweeps = BOUNDS[city]
    assert result.status == "converged"
    assert len(result.iterations["k"]) <= most_steps
    assert 0 < sum(sweeps) <= most_sweeps
