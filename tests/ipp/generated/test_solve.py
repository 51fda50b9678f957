"""Settings and endings on generated paths."""

from math import sqrt

import pytest
from pytest import approx
from support.tiny_networks import Workshop, flows, parallel

import proxvi
from proxvi.ipp.generated.subproblems import GeneratedSubproblems

TWO_ROADS = parallel("10 + f**2", "20 + f", demand=10)


@pytest.fixture
def workshop(tmp_path):
    return Workshop(tmp_path, paths="generate")


@pytest.fixture
def town(networks):
    return proxvi.load(networks / "town.yaml")


@pytest.mark.parametrize(
    ("solver", "reason"),
    [
        ({"distance": "entropy"}, "keeps an empty path empty"),
        ({"distance": "logarithmic"}, "keeps an empty path empty"),
        ({"centre": "fixed"}, "fixed set of paths"),
        ({"inner": "viability"}, "flow on every path"),
        ({"start": [5, 5]}, "each enumerated path"),
    ],
)
def test_a_setting_that_cannot_serve_is_refused(workshop, solver, reason):
    assert reason in workshop.refusal(TWO_ROADS | {"solver": solver})


@pytest.mark.parametrize("distance", ["quadratic", "log-quadratic"])
def test_a_given_lambda_is_used(workshop, distance):
    result = workshop.solve(TWO_ROADS | {"solver": {"lambda": "8/k", "distance": distance}})
    assert flows(result) == approx({"a": 4, "b": 6})
    assert [row["lambda"] for row in result["iterations"][:2]] == [8, 4]


@pytest.mark.parametrize("eta", [0.9, 1e-3])
def test_every_step_passes_the_error_test(town, monkeypatch, eta):
    trials, latest, accepted = GeneratedSubproblems.trials, [], []

    def watched(self, weight):
        for trial in trials(self, weight):
            latest.append(trial)
            yield trial

    monkeypatch.setattr(GeneratedSubproblems, "trials", watched)
    result = proxvi.solve(
        town, tol=1e-8, eta=eta, progress=lambda step: accepted.append((step, latest[-1]))
    )
    assert result.status == "converged"
    assert len(accepted) > 5
    for step, trial in accepted:
        assert step.error <= max(step.weight * eta * sqrt(trial.divergence), trial.rounding)


def test_a_tolerance_below_rounding_is_not_called_met(town):
    result = proxvi.solve(town, tol=1e-30)
    assert result.gap < 1e-14
    assert result.status == ("converged" if result.gap <= 1e-30 else "stalled")


def test_a_run_that_is_cut_short_reports_its_true_gap(town):
    result = proxvi.solve(town, tol=1e-12, max_iter=2).to_dict()
    paid = sum(link["flow"] * link["cost"] for link in result["links"])
    least = sum(pair["demand"] * pair["cost"] for pair in result["od_pairs"])
    assert result["status"] == "iteration_limit"
    assert result["gap"] == approx(1 - least / paid)
