"""Turn penalties and bans: from movement.csv, and from the columns of link.csv that ban turns."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings, Place
from proxvi.expressions import constant
from proxvi.formats.gmns import uses
from proxvi.formats.gmns.classes import Traffic
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.links import TRUE
from proxvi.formats.options import flag
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.ids import REVERSE, IdIndex, look_up
from proxvi.formats.text.numbers import MISSING, read_numbers
from proxvi.model import Links, Nodes, Turn

Move = tuple[int, int]
"""From one link on to the next."""


def read_turns(
    folder: Folder, nodes: Nodes, links: Links, rows: Indices, traffic: Traffic
) -> tuple[Turn, ...]:
    """The turns that cost something or are banned. Link i comes from `rows[i]` of link.csv."""
    turns: dict[Move, Turn] = {}
    if table := folder.tables.get("movement"):
        turns = _movements(folder, table, nodes, links, traffic)
        turns |= _unlisted(folder, table, nodes, links, turns)
    elif folder.options.unlisted_turns:
        message = "this has no effect: the folder has no movements"
        folder.findings.warn(message, flag("unlisted_turns"))
    if folder.dialect.extensions:
        for move, place in _bans_by_column(folder, nodes, links, rows):
            turns[move] = Turn(*move, banned=True, place=place)
    return tuple(filter(_is_rule, turns.values()))


def _is_rule(turn: Turn) -> bool:
    return bool(turn.banned or turn.banned_for or turn.penalty)


def _movements(
    folder: Folder, table: Table, nodes: Nodes, links: Links, traffic: Traffic
) -> dict[Move, Turn]:
    """Every listed turn. One that is listed lane by lane costs its least."""
    findings, cells, index = folder.findings, table["node_id"], IdIndex(links.ids)
    node = look_up(cells, IdIndex(nodes.ids), "node", findings)
    inbound = _links_at(table["ib_link_id"], index, links.head, node, "end", findings)
    outbound = _links_at(table["ob_link_id"], index, links.tail, node, "start", findings)
    minutes = _penalties(folder, table)
    allowed = np.tile(np.isfinite(minutes), (len(traffic.modes), 1))
    if (lists := table.find(*uses.HEADINGS)) is not None:
        allowed &= list(map(uses.Uses(*lists.distinct(), folder).allow, traffic.modes))
        if not allowed.all():
            findings.assume("A turn is banned for each class that its allowed_uses leave out.")
    findings.raise_errors()
    minutes[~allowed.any(axis=0)] = np.inf
    lanes = defaultdict(list)
    for row, move in enumerate(zip(inbound.tolist(), outbound.tolist(), strict=True)):
        lanes[move].append(row)
    turns, is_for_all, costs = {}, np.logical_and.reduce(allowed).tolist(), minutes.tolist()
    for move, rows in lanes.items():
        row = min(rows, key=costs.__getitem__)
        if is_for_all[row] and not costs[row]:
            turns[move] = Turn(*move)
        elif costs[row] == np.inf:
            turns[move] = Turn(*move, banned=True, place=cells.place(row))
        else:
            may = zip(traffic.modes, map(np.any, allowed[:, rows]), strict=True)
            barred = tuple(mode.name for mode, admitted in may if not admitted)
            penalty = constant(costs[row]) if costs[row] else None
            turns[move] = Turn(*move, penalty, place=cells.place(row), banned_for=barred)
    return turns


def _links_at(
    cells: Cells, index: IdIndex, ends: Indices, node: Indices, verb: str, findings: Findings
) -> Indices:
    """The named links; of a two-way link, the direction that has the node at the right end."""
    link = look_up(cells, index, "link", findings)
    for row in map(int, np.flatnonzero((link >= 0) & (node >= 0) & (ends[link] != node))):
        link[row] = index.find(index.ids[link[row]] + REVERSE)
        if link[row] < 0 or ends[link[row]] != node[row]:
            message = f"the link {{}} does not {verb} at this movement's node"
            cells.report(row, findings, message, "check node_id, ib_link_id and ob_link_id")
    return link


def _penalties(folder: Folder, table: Table) -> Floats:
    """In minutes, and infinite for a ban."""
    findings, dialect = folder.findings, folder.dialect
    if (cells := table.find("penalty")) is None:
        return np.zeros(len(table))
    seconds = read_numbers(cells, "penalty", findings)
    cells.refuse(seconds < 0, findings, "the penalty {} is negative", "make it 0 or more")
    if dialect.banning_penalty is None or not (seconds > 0).any():
        findings.assume("The penalties of movement.csv are in seconds.")
        return np.where(np.isnan(seconds), 0.0, seconds / 60)
    rule = f"a turn with a penalty of {dialect.banning_penalty:g} or more is banned"
    if ((seconds > 0) & (seconds < dialect.banning_penalty)).any():
        message = f"lower penalties are not charged, and {rule}, as in {dialect.tool}"
        findings.guess(message, table.place, "if they are seconds, give --dialect gmns")
    else:
        findings.assume(f"As in {dialect.tool}, {rule}.")
    return np.where(seconds >= dialect.banning_penalty, np.inf, 0.0)


def _unlisted(
    folder: Folder, table: Table, nodes: Nodes, links: Links, listed: dict[Move, Turn]
) -> dict[Move, Turn]:
    """The bans, if any, on the turns that movement.csv omits at the nodes that it names."""
    named = np.zeros(len(nodes.ids), np.bool_)
    named[links.head[[before for before, _ in listed]]] = True
    arriving = (named & nodes.through)[links.head] & ~links.closed
    omitted = [
        move
        for move in _moves_from(links, arriving)
        if move not in listed and not links.closed[move[1]]
    ]
    if not omitted:
        return {}
    choice = folder.options.unlisted_turns or folder.dialect.unlisted_turns
    example = " to ".join(quoted(links.ids[link]) for link in omitted[0])
    message = (
        f"the turns that movement.csv omits at its nodes are {choice or 'free'}: "
        f"{len(omitted):,} of them, such as {example}"
    )
    # A U-turn is of use only to get round some other rule.
    matters = any(map(_is_rule, listed.values())) or not all(_turns_back(links, m) for m in omitted)
    if choice is None and matters:
        remedy = "settle it with --unlisted-turns free or --unlisted-turns banned"
        folder.findings.guess(message, table.place, remedy)
    else:
        folder.findings.assume(f"T{message[1:]}.")
    bans = omitted if choice == "banned" else []
    return {move: Turn(*move, banned=True, place=table.place) for move in bans}


def _bans_by_column(
    folder: Folder, nodes: Nodes, links: Links, rows: Indices
) -> Iterator[tuple[Move, Place]]:
    """DTALite lists the nodes that may not come next after a link; TAPLite flags its U-turn."""
    table, findings = folder.tables["link"], folder.findings
    if cells := table.find("non_uturn_flag"):
        texts, which = cells.distinct()
        flagged = np.array([text.lower() in TRUE for text in texts], np.bool_)[which][rows]
        for move in _moves_from(links, flagged):
            if _turns_back(links, move):
                findings.assume("No U-turn may follow a link that has non_uturn_flag.")
                yield move, links.places[move[0]]
    if cells := table.find("restricted_turn_nodes"):
        index, barred = IdIndex(nodes.ids), defaultdict(set)
        for row in map(int, np.flatnonzero(cells.sizes)):
            for name in set(re.split(r"\s*[;,]\s*", cells.text(row))):
                if (node := index.find(name)) >= 0:
                    barred[row].add(node)
                elif name.lower() not in MISSING:
                    message = f"there is no node {quoted(name)}"
                    findings.error(message, cells.place(row), "correct the id, or remove it")
        for move in _moves_from(links, np.isin(rows, list(barred))):
            if links.head[move[1]] in barred[int(rows[move[0]])]:
                findings.assume("No class may turn from a link toward its restricted_turn_nodes.")
                yield move, links.places[move[0]]


def _moves_from(links: Links, chosen: Flags) -> list[Move]:
    leaving = defaultdict(list)
    for link in np.flatnonzero(np.isin(links.tail, links.head[chosen])).tolist():
        leaving[int(links.tail[link])].append(link)
    arriving = zip(np.flatnonzero(chosen).tolist(), links.head[chosen].tolist(), strict=True)
    return [(before, after) for before, node in arriving for after in leaving[node]]


def _turns_back(links: Links, move: Move) -> bool:
    return bool(links.head[move[1]] == links.tail[move[0]])
