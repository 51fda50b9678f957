"""How well flows fit traffic counts, in the measures that agencies report."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.formats.counts import Counts

GOOD_GEH = 5
VOLUME_GROUPS = (0, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, np.inf)
"""Wide enough for hourly counts and for daily ones. An empty group is left out."""


class Fit(NamedTuple):
    """A measure that the counts leave undefined is NaN."""

    n: int
    geh_below_5: float
    """A share, from 0 to 1."""
    rmse_percent: float
    """The root of the mean squared error, in percent of the mean count."""
    r2: float
    """The square of the correlation of flows and counts."""


class VolumeGroup(NamedTuple):
    """The counts from `low` up to, but not including, `high`."""

    low: float
    high: float
    fit: Fit


class Screenline(NamedTuple):
    name: str
    n: int
    counted: float
    flow: float


class Validation(NamedTuple):
    """A result against counts. `flow` and `geh` are by count."""

    counts: Counts
    flow: Floats
    geh: Floats
    fit: Fit
    groups: list[VolumeGroup]
    screenlines: list[Screenline]


def geh(flow: Floats, count: Floats) -> Floats:
    """√(2 (flow − count)² / (flow + count)), with 0/0 = 0."""
    total = flow + count
    return np.abs(flow - count) * np.sqrt(2 / np.where(total > 0, total, np.inf))


@np.errstate(all="ignore")
def fit_of(flow: Floats, count: Floats) -> Fit:
    if not count.size:
        return Fit(0, np.nan, np.nan, np.nan)
    rmse = np.sqrt(np.mean((flow - count) ** 2))
    x, y = flow - flow.mean(), count - count.mean()
    return Fit(
        count.size,
        float(np.mean(geh(flow, count) < GOOD_GEH)),
        float(100 * rmse / count.mean()) if count.any() else np.nan,
        float(np.minimum((x @ y) ** 2 / ((x @ x) * (y @ y)), 1.0)),
    )


def validate(counts: Counts, class_flows: Floats) -> Validation:
    """`class_flows` are vehicles by class and link."""
    flow, count = counts.modelled(class_flows), counts.count
    groups = [
        VolumeGroup(low, high, fit_of(flow[rows], count[rows]))
        for low, high in pairwise(VOLUME_GROUPS)
        if (rows := (low <= count) & (count < high)).any()
    ]
    names = np.array(counts.screenlines, object)
    screenlines = [
        Screenline(name, int(rows.sum()), float(count[rows].sum()), float(flow[rows].sum()))
        for name in dict.fromkeys(counts.screenlines)
        if name and (rows := names == name).any()
    ]
    return Validation(counts, flow, geh(flow, count), fit_of(flow, count), groups, screenlines)
