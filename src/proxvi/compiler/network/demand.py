"""How much each pair travels: a fixed number of trips, or as many as its disutility allows."""

from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.compiler.network.scopes import blank_names, first_rows, others, pair_scope
from proxvi.errors import Findings
from proxvi.expressions import VectorFunction, vectorise
from proxvi.model import Network
from proxvi.model.trips import reads_trips

FIRST_TRIP = 1e-100
"""A demand that stands for none, at which even a disutility like 1/d is finite."""


@record
class Demand:
    fixed: Floats
    """By pair, with the demand factor; 0 on elastic pairs, and perhaps on others."""
    trips: Floats
    """By pair, what `trips` means in a disutility: with the factor, and NaN if there is none."""
    elastic: Indices
    disutility: VectorFunction | None
    """Of all pairs' demands; 0 on fixed pairs."""

    @property
    def travelling(self) -> Flags:
        """The pairs that need a path."""
        travelling = self.fixed > 0
        travelling[self.elastic] = True
        return travelling

    @property
    def insatiable(self) -> Flags:
        """The pairs whose first trip is worth any cost."""
        empty = np.zeros(self.fixed.size)
        return ~np.isfinite(empty if self.disutility is None else self.disutility.value(empty))

    def usual(self, mean_demand: float) -> Floats:
        """By pair, the demand that its own is measured against: the mean, or its size if less."""
        return np.minimum(self._size, mean_demand)

    @cached_property
    @np.errstate(all="ignore")
    def _size(self) -> Floats:
        """A pair's `trips`; without them about its demand at zero cost; failing that, inf."""
        size = np.where(self.trips > 0, self.trips, np.inf)
        rows = self.elastic[size[self.elastic] == np.inf]
        if self.disutility is None or not rows.size:
            return size
        demand = np.where(self.trips > 0, self.trips, 0.0)
        low, high = np.full(rows.size, -128.0), np.full(rows.size, 128.0)
        for _ in range(8):  # bisection on the power of two
            middle = (low + high) / 2
            demand[rows] = 2**middle
            positive = self.disutility.value(demand)[rows] > 0
            low, high = np.where(positive, middle, low), np.where(positive, high, middle)
        size[rows] = np.where((low > -128) & (high < 128), 2**high, np.inf)
        return size


@np.errstate(all="ignore")
def compile_demand(network: Network, findings: Findings) -> Demand:
    pairs, factor = network.pairs, network.demand_factor
    fixed = trips = pairs.trips if factor == 1 else pairs.trips * factor
    if pairs.demand.distinct:
        scope = pair_scope(network, pairs.trips)
        stated = vectorise(pairs.demand.distinct, pairs.demand.index, scope)
        fixed = np.where(pairs.demand.given, factor * stated.value(np.zeros(trips.size)), trips)
    elastic = np.zeros(0, np.int32)
    disutility = None
    if pairs.disutility.distinct and pairs.disutility.given.any():
        elastic = np.flatnonzero(pairs.disutility.given).astype(np.int32)
        fixed = np.where(pairs.disutility.given, 0.0, fixed)
        scope = pair_scope(network, trips)
        disutility = vectorise(pairs.disutility.distinct, pairs.disutility.index, scope)
        _check_disutility(network, disutility, trips, findings)
        unscaled = pairs.disutility.given & ~reads_trips(pairs.disutility) & (factor != 1)
        for row in first_rows(unscaled, 1):
            findings.warn(
                f"the demand factor leaves pair {network.pair_id(row)}{others(unscaled)} as it is",
                pairs.places[row],
                "it scales a fixed `demand`, and the `trips` that a disutility names",
            )
    _check_fixed(network, fixed, findings)
    return Demand(fixed, trips, elastic, disutility)


def _check_fixed(network: Network, fixed: Floats, findings: Findings) -> None:
    for row in first_rows(~((fixed >= 0) & (fixed < np.inf))):
        findings.error(
            f"the demand of pair {network.pair_id(row)} comes to {fixed[row]:g}",
            network.pairs.places[row],
            "a demand must be a finite number, zero or more; check the values that it uses",
        )


def _check_disutility(
    network: Network, disutility: VectorFunction, trips: Floats, findings: Findings
) -> None:
    pairs = network.pairs
    at_first = disutility.value(np.full(trips.size, FIRST_TRIP))
    blanks = blank_names(disutility, {**pairs.attributes, "trips": trips})
    undefined = np.logical_or.reduce([~(at_first > -np.inf), *blanks.values()])
    for row in first_rows(undefined):
        lacking = [name for name, rows in blanks.items() if rows[row]]
        findings.error(
            f"the disutility of pair {network.pair_id(row)} "
            + (f"needs its {lacking[0]}, which is missing" if lacking else "is undefined"),
            pairs.places[row],
            f"give the pair its {lacking[0]}"
            if lacking
            else "it must have a value at small demands; check for a division by zero trips",
            pairs.disutility.distinct[pairs.disutility.index[row]].text,
        )
    rising = disutility.diagonal(np.where(trips > 0, trips / 2, 1.0)) > 0
    for row in first_rows(rising, 1):
        findings.warn(
            f"the disutility of pair {network.pair_id(row)}{others(rising)} rises with its demand",
            pairs.places[row],
            "check its sign: there may be several equilibria, or none",
        )
