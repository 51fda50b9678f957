"""`Result.gradient`: its arguments, checked, and its answer in the shapes that `edit` takes."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.sensitivity.gradient import Linearisation
from proxvi.analysis.totals import totals_of
from proxvi.api.analyses import LOOSEST_GAP, refined
from proxvi.api.problem import as_mapping
from proxvi.arrays import Floats
from proxvi.errors import Argument, Place, refusal
from proxvi.model import Network
from proxvi.model.edits import link_row
from proxvi.model.numbers import FINITE
from proxvi.solving.outcome import Equilibrium, Outcome

WEIGHTS, TOTALS = Place(Argument("weights")), Place(Argument("totals"))


def linearised(outcome: Outcome) -> Linearisation:
    run, place = outcome.run, Place(outcome.name)
    if not isinstance(outcome.solution, Equilibrium):
        remedy = "solve it at two values of a parameter, and compare the results"
        raise refusal("this is a plain VI, which has no link flows to differentiate", place, remedy)
    if not outcome.converged and (
        run.gap > LOOSEST_GAP or run.status in ("infeasible", "unbounded")
    ):
        message = f"there is no gradient, as no equilibrium was reached ({run.status})"
        raise refusal(message, place, "see the result's message")
    if run.gap > LOOSEST_GAP:
        warnings.warn(
            f"at a gap of {run.gap:.1e} the routes in use, and so the gradient, may be wrong;"
            f" solve with tol={LOOSEST_GAP:g} or less",
            stacklevel=2,
        )
    outcome = refined(outcome)
    return Linearisation(Conditions(outcome.equilibrium), outcome.run.gap)


def gradient(linear: Linearisation, weights: Any, totals: Any) -> dict[str, Any]:
    equilibrium = linear.conditions.equilibrium
    network = equilibrium.network
    if weights is None and totals is None:
        raise TypeError("gradient needs weights for the link flows, or totals")
    found = linear.gradient(
        None if weights is None else _by_link(weights, network),
        _coefficients(as_mapping(totals, "totals"), equilibrium),
        trips=True,
        attributes=network.links.attributes,
        parameters=network.parameters,
    )
    assert found.trips is not None
    by_class = {kind.name: table for kind, table in zip(network.classes, found.trips, strict=False)}
    return {
        "trips": by_class or found.trips[0],
        "attributes": found.attributes,
        "parameters": found.parameters,
    }


def _by_link(weights: Any, network: Network) -> Floats:
    ids = network.links.ids
    remedy = "give a number for each link, in their order, or a dict of numbers by link id"
    # A pandas Series is by id if its index is text, and by position otherwise.
    labels = list(weights.keys()) if hasattr(weights, "keys") else []
    if isinstance(weights, Mapping) or (labels and all(isinstance(key, str) for key in labels)):
        values, rows = np.zeros(len(ids)), {link: row for row, link in enumerate(ids)}
        for link, weight in weights.items():
            row = rows[link] if link in rows else link_row(network, link, WEIGHTS)
            values[row] += FINITE.check(weight, f"the weight of link {link}", WEIGHTS)
        return values
    try:
        values = np.array(weights, np.float64)
    except (TypeError, ValueError):
        raise refusal("these are not numbers", WEIGHTS, remedy) from None
    if values.shape != (len(ids),):
        message = f"the shape is {values.shape}, and there are {len(ids):,} links"
        raise refusal(message, WEIGHTS, remedy)
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise refusal(f"the weight of link {ids[row]} is {values[row]}", WEIGHTS, remedy)
    return values


def _coefficients(totals: Mapping[str, Any], equilibrium: Equilibrium) -> dict[str, float]:
    if not totals:
        return {}
    known = {"total_cost": equilibrium.total_cost, **totals_of(equilibrium)._asdict()}
    known = {name: value for name, value in known.items() if value is not None}
    for name in (name for name in totals if name not in known):
        raise refusal(f"this result has no total {name!r}", TOTALS, f"it has {', '.join(known)}")
    return {name: FINITE.check(value, name, TOTALS) for name, value in totals.items()}
