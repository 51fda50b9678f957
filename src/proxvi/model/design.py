"""A design problem: an objective in the totals, and the inputs that may be chosen to improve it."""

from collections.abc import Mapping
from typing import NamedTuple

from proxvi.arrays import Offsets, record
from proxvi.errors import Place
from proxvi.expressions import Expression

TOTALS = ("vehicle_time", "delay", "vehicle_distance", "revenue", "total_cost")


class Choice(NamedTuple):
    """A parameter, or an attribute with one unknown for each of some links."""

    lower: float
    upper: float
    place: Place
    links: Offsets | None = None


@record
class Design:
    objective: Expression
    """In the `TOTALS` and the parameters."""
    maximise: bool
    parameters: Mapping[str, Choice]
    attributes: Mapping[str, Choice]
    place: Place
