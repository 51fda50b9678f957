"""What the report knows of each link: its traffic, and what that is set against."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from proxvi.analysis.counts import Validation
from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.errors import Place
from proxvi.formats.results.saved import Document, match_links, numbers
from proxvi.model import Network
from proxvi.output.analyses.comparison import UNCHANGED
from proxvi.output.terminal.table import without_traces
from proxvi.solving.outcome import Equilibrium


class Baseline(NamedTuple):
    """A saved result of the network, or of a variant of it."""

    document: Document
    file: str
    links: Indices
    """By saved link, the network's link, or -1."""

    @classmethod
    def matched(cls, document: Document, place: Place, network: Network) -> Self:
        return cls(document, Path(place.file).name, match_links(document, network, place))

    @property
    def converged(self) -> bool:
        return bool(self.document["status"] == "converged")


class Selected(NamedTuple):
    """The traffic that uses some selected links."""

    label: str
    links: Sequence[int]
    loads: Floats
    """By link."""


class Context(NamedTuple):
    """What a result is shown against."""

    baseline: Baseline | None = None
    validation: Validation | None = None
    selected: Sequence[Selected] = ()


@record
class Roads:
    """The network's links, then those that only the baseline has. NaN stands for no value."""

    ids: list[str]
    names: list[str]
    """Empty text where a link has no name."""
    ends: list[tuple[str, str]]
    connector: Flags
    closed: Flags
    removed: Flags
    added: Flags
    flow: Floats
    cost: Floats
    load: Floats
    """Flow over capacity."""
    delay: Floats
    """Cost over the cost in an empty network."""
    flow_before: Floats
    cost_before: Floats

    @property
    def flow_change(self) -> Floats:
        """A link that one side lacks carries nothing there."""
        now = np.where(self.removed, 0.0, self.flow)
        return difference(now, np.where(self.added, 0.0, self.flow_before))


def roads_of(equilibrium: Equilibrium, baseline: Baseline | None) -> Roads:
    links, nodes = equilibrium.network.links, equilibrium.network.nodes.ids
    saved = baseline.document["links"] if baseline else []
    rows = baseline.links.copy() if baseline else np.zeros(0, np.int32)
    gone = [saved[row] for row in np.flatnonzero(rows < 0)]
    size = len(links.ids) + len(gone)
    rows[rows < 0] = np.arange(len(links.ids), size)
    before = np.full((2, size), np.nan)
    before[:, rows] = tidied(numbers(saved, "flow")), numbers(saved, "cost")
    flow = tidied(equilibrium.link_flows)
    return Roads(
        ids=[*links.ids, *(link["id"] for link in gone)],
        names=[*links.texts.get("name", [""] * len(links.ids)), *[""] * len(gone)],
        connector=np.pad(equilibrium.network.connectors, (0, len(gone))),
        ends=[(nodes[tail], nodes[head]) for tail, head in zip(links.tail, links.head, strict=True)]
        + [(link["from"], link["to"]) for link in gone],
        closed=np.pad(links.closed, (0, len(gone))),
        removed=np.arange(size) >= len(links.ids),
        added=~np.isin(np.arange(size), rows) & (baseline is not None),
        flow=padded(flow, size),
        cost=padded(equilibrium.link_costs, size),
        load=padded(flow / _capacities(equilibrium.network), size),
        delay=padded(_delays(equilibrium), size),
        flow_before=before[0],
        cost_before=before[1],
    )


def has_capacities(network: Network) -> bool:
    return bool(np.isfinite(_capacities(network)).any())


def _capacities(network: Network) -> Floats:
    """By link, or NaN. A capacity of 1 on every link is a placeholder in some public networks."""
    capacity = network.links.attributes.get("capacity")
    if capacity is None or (capacity == 1).all():
        return np.full(len(network.links.ids), np.nan)
    return np.where(capacity > 0, capacity, np.nan)


def padded(values: Floats, size: int) -> Floats:
    return np.pad(values, (0, size - values.size), constant_values=np.nan)


def tidied(values: Floats) -> Floats:
    return np.asarray(without_traces(values), float)


def difference(now: Floats, before: Floats) -> Floats:
    """Without the solvers' own noise."""
    with np.errstate(all="ignore"):
        change = now - before
    return np.where(np.abs(change) <= UNCHANGED * max(_largest(now), _largest(before)), 0.0, change)


def _largest(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


def _delays(equilibrium: Equilibrium) -> Floats:
    cost = equilibrium.link_costs
    with np.errstate(all="ignore"):
        empty = equilibrium.assignment.costs.link_costs(np.zeros(cost.size))
        return np.where(cost == empty, 1.0, np.where(empty >= 0, cost / empty, np.nan))
