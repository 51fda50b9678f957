"""The turn penalties and bans of movement.csv."""

from collections.abc import Sequence

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Findings
from proxvi.expressions import constant
from proxvi.formats.gmns.links import REVERSE
from proxvi.formats.gmns.uses import Uses
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.ids import IdIndex, look_up
from proxvi.formats.text.numbers import read_numbers
from proxvi.model import Links, Nodes, Turn

MOVEMENT_HEADINGS = {name: (name,) for name in ("node_id", "ib_link_id", "ob_link_id")}


def read_turns(
    table: Table,
    groups: Table | None,
    nodes: Nodes,
    links: Links,
    classes: Sequence[str],
    findings: Findings,
) -> tuple[Turn, ...]:
    """The movements that cost something. One that is listed lane by lane costs its least."""
    node = look_up(table["node_id"], IdIndex(nodes.ids), "node", findings)
    inbound = _links_at(table["ib_link_id"], links, links.head, node, "end", findings)
    outbound = _links_at(table["ob_link_id"], links, links.tail, node, "start", findings)
    minutes = _penalties(table, groups, classes, findings)
    findings.raise_errors()
    cheapest: dict[tuple[int, int], int] = {}
    for row, move in enumerate(zip(inbound.tolist(), outbound.tolist(), strict=True)):
        if minutes[row] < minutes[cheapest.setdefault(move, row)]:
            cheapest[move] = row
    cells = table["node_id"]
    return tuple(
        Turn(*move, penalty=constant(float(minutes[row])), place=cells.place(row))
        if np.isfinite(minutes[row])
        else Turn(*move, banned=True, place=cells.place(row))
        for move, row in cheapest.items()
        if minutes[row] > 0
    )


def _links_at(
    cells: Cells, links: Links, ends: Indices, node: Indices, verb: str, findings: Findings
) -> Indices:
    """The named links; of a two-way link, the direction that has the node at the right end."""
    index = IdIndex(links.ids)
    link = look_up(cells, index, "link", findings)
    for row in map(int, np.flatnonzero((link >= 0) & (node >= 0) & (ends[link] != node))):
        link[row] = index.find(links.ids[link[row]] + REVERSE)
        if link[row] < 0 or ends[link[row]] != node[row]:
            message = f"the link {{}} does not {verb} at this movement's node"
            cells.report(row, findings, message, "check node_id, ib_link_id and ob_link_id")
    return link


def _penalties(
    table: Table, groups: Table | None, classes: Sequence[str], findings: Findings
) -> Floats:
    """In minutes, and infinite for a movement that no class may make."""
    minutes = np.zeros(len(table))
    if (cells := table.find("penalty")) is not None:
        seconds = read_numbers(cells, "penalty", findings)
        cells.refuse(seconds < 0, findings, "the penalty {} is negative", "make it 0 or more")
        minutes = np.where(np.isnan(seconds), 0.0, seconds / 60)
    if (cells := table.find("allowed_uses")) is not None:
        minutes[~Uses(cells, groups).allow_any(classes)] = np.inf
    return minutes
