"""What the names in a network's expressions stand for, and the rows that lack a value."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, positions_of_runs
from proxvi.errors import MOST_FAULTS
from proxvi.expressions import Expression, Scope, VectorFunction
from proxvi.model import Network
from proxvi.model.network import PairIndex


def link_scope(network: Network, expressions: tuple[Expression, ...] = ()) -> Scope:
    """For formulas of the link flows. `f_reverse` is prepared only if `expressions` use it."""
    links = network.links
    sums = {name: (by.link, by.other, by.weight) for name, by in network.interactions.items()}
    if any("f_reverse" in expression.text for expression in expressions):
        sums["f_reverse"] = _opposites(network)

    @cache
    def positions() -> dict[str, int]:
        return {link_id: position for position, link_id in enumerate(links.ids)}

    constants: Mapping[str, float | Floats] = {**network.parameters, **links.attributes}
    return Scope(
        len(links.ids), constants, "f", lambda link_id: positions().get(link_id), sums, links.texts
    )


def pair_scope(network: Network, trips: Floats) -> Scope:
    """For formulas of the demands."""
    constants: Mapping[str, float | Floats]
    constants = {**network.parameters, **network.pairs.attributes, "trips": trips}
    return Scope(trips.size, constants, "d", PairIndex(network).row, {})


def _opposites(network: Network) -> tuple[Indices, Indices, Floats]:
    """Each link with each link that runs the other way. A loop is not its own opposite."""
    links, nodes = network.links, len(network.nodes.ids)
    forward = links.tail.astype(np.int64) * nodes + links.head
    backward = links.head.astype(np.int64) * nodes + links.tail
    order = np.argsort(forward, kind="stable")
    ends, starts = np.unique(forward[order], return_index=True)
    offsets = np.append(starts, order.size)
    run = np.minimum(np.searchsorted(ends, backward), ends.size - 1)
    opposed = np.flatnonzero((ends[run] == backward) & (links.tail != links.head))
    link = np.repeat(opposed, np.diff(offsets)[run[opposed]])
    other = order[positions_of_runs(offsets, run[opposed])]
    return link.astype(np.int32), other.astype(np.int32), np.ones(link.size)


def blank_names(function: VectorFunction, columns: Mapping[str, Floats]) -> dict[str, Flags]:
    """By column, the rows that have no value in it although the function needs one."""
    blanks = {name: np.isnan(column) for name, column in columns.items()}
    return {name: rows & function.rows_using(name) for name, rows in blanks.items() if rows.any()}


def first_rows(faulty: Flags, most: int = MOST_FAULTS + 1) -> list[int]:
    """As many of the faulty rows as are worth a message each."""
    return [int(row) for row in np.flatnonzero(faulty)[:most]]


def others(faulty: Flags) -> str:
    """What follows the name of the first faulty row when it stands for all."""
    count = np.count_nonzero(faulty) - 1
    return f" (and of {count:,} more)" if count else ""
