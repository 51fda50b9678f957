"""Trips that are not given, but follow from each zone's trip ends and from the costs."""

from proxvi.arrays import Floats, record
from proxvi.errors import Place


@record
class Distribution:
    """The trips from i to j ≠ i are a_i b_j exp(−β · cost), with both ends' totals met."""

    zones: tuple[str, ...]
    productions: Floats
    """By such zone, before the demand factor. They add up to what `attractions` do."""
    attractions: Floats
    beta: float | None
    mean_cost: float | None
    """The mean trip cost that β is to give, where β is not stated."""
    place: Place
