"""What a network's gap cannot show: demand that runs away, and small pairs far from equilibrium."""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats, Offsets
from proxvi.compiler.enumerated.operator import Incidence
from proxvi.compiler.enumerated.reduction import PAIR_WEIGHT, pair_gaps
from proxvi.compiler.network.assignment import Assignment, Traffic
from proxvi.errors import Fault

_ROUNDING = 1e-14
_NEGLIGIBLE = 1e-9
"""A smaller share of the usual demand could grow by any factor tried here, and still be small."""


@np.errstate(all="ignore")
def runaway_pairs(assignment: Assignment, traffic: Traffic) -> Offsets:
    """The elastic pairs whose cost does not overtake their disutility, however much they travel.

    Their gap can be small all the same: a disutility of 1 + 1/d approaches a cost of 1.
    """
    disutility, demand = assignment.demand.disutility, traffic.demand
    suspect = np.zeros(demand.size, bool)
    if disutility is None:
        return np.flatnonzero(suspect)
    suspect[assignment.demand.elastic] = True
    suspect &= demand > _NEGLIGIBLE * assignment.demand.usual(float(demand.sum()) / demand.size)
    far = disutility.value(np.where(suspect, 1e12 * demand, demand))
    suspect &= (far >= traffic.cheapest - 1e-3 * abs(far)) | (disutility.diagonal(demand) >= 0)
    if not suspect.any():
        return np.flatnonzero(suspect)
    costs, flows = assignment.costs, traffic.path_flows()
    incidence = Incidence(assignment, flows.paths)
    own = np.where(suspect[flows.paths.pair], flows.flow, 0.0)
    rest = flows.flow - own

    def surplus(factor: float) -> Floats:
        """Disutility less cost, as a share of their sizes, with these pairs' flows multiplied."""
        vehicles = incidence.vehicles(rest + factor * own)
        unpriced = costs.route_costs(vehicles)
        by_path = incidence.path_costs(unpriced)
        # A path over a limited link cannot take ever more.
        by_path[incidence.rows[np.isin(flows.paths.edges, assignment.limits.links)]] = np.inf
        cost = incidence.cheapest(by_path)
        value = disutility.value(np.where(suspect, factor * demand, demand))
        return np.where(value == cost, 0.0, (value - cost) / (abs(value) + abs(cost)))

    never_overtaken = np.all([surplus(t) >= -_ROUNDING for t in (2, 10, 1e3, 1e6, 1e12)], axis=0)
    endless = suspect & never_overtaken
    if not endless.any():
        return np.flatnonzero(endless)
    # Rounding may hide a surplus. It then shows at less demand, and the disutility still has a
    # slope where it vanishes, unlike one that ends in a plateau of equilibria.
    factors = 2.0 ** np.arange(1, -44, -3)
    shown = np.array([surplus(t) > _ROUNDING for t in factors])
    sloped = [disutility.diagonal(np.where(suspect, 2 * t * demand, demand)) != 0 for t in factors]
    hidden = shown.any(axis=0) & (sloped & ~shown).any(axis=0)
    return np.flatnonzero(endless & (shown[0] | hidden))


def hidden_pairs(assignment: Assignment, traffic: Traffic, tol: float) -> Iterator[Fault]:
    """A warning for the worst pair, if it is far from equilibrium but too small for the gap."""
    gaps = pair_gaps(assignment, Incidence(assignment, traffic.path_flows().paths), traffic)
    if gaps.size and gaps[row := int(gaps.argmax())] > max(tol / PAIR_WEIGHT, 1e-3):
        yield Fault(
            f"the trips of pair {assignment.network.pair_id(row)} could save {gaps[row]:.1%} of "
            "their cost, which the gap does not show, as other pairs pay so much more",
            assignment.network.pairs.places[row],
            "look for a vast cost or demand; lower --tol, or use --path-set all",
        )
