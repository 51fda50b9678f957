"""The traffic on the selected links, as JSON and for a terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proxvi.analysis.select_link import Selection
from proxvi.errors import some_of
from proxvi.output.tables.columns import pair_columns
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.table import ranked_table, without_traces
from proxvi.output.terminal.text import counted, number, wrapped
from proxvi.solving.outcome import Equilibrium


def selection_document(equilibrium: Equilibrium, selection: Selection) -> dict[str, Any]:
    return {
        "id": selection.of.name,
        "flow": float(selection.flows.sum()),
        "od_pairs": Records.of(_pairs(equilibrium, selection)),
        "links": Records.of(_links(equilibrium, selection)),
    }


def selection_lines(
    equilibrium: Equilibrium, selection: Selection, all_rows: bool = False
) -> Iterator[str]:
    link, rows, needed = selection.of
    subject = f"Link {link} carries"
    if len(rows) > 1:
        ids = some_of([equilibrium.network.links.ids[row] for row in rows])
        subject = f"The routes over {'any' if needed == 1 else 'all'} of {ids} carry"
    used = np.asarray(without_traces(equilibrium.link_flows))[rows]
    if np.count_nonzero(used) < needed or not selection.pairs.size:
        yield from ["", *wrapped(f"{subject} no traffic.")]
        return
    flows, loaded = np.asarray(without_traces(selection.flows)), selection.loads > 0
    users = counted(int(np.count_nonzero(flows)), "O/D pair")
    title = f"{subject} {number(selection.flows.sum())}, from {users}"
    yield from ranked_table(_pairs(equilibrium, selection), flows, title, all_rows)
    links = _links(equilibrium, selection) | {"of all": equilibrium.link_flows[loaded]}
    title = f"Where the traffic of {link} drives"
    yield from ranked_table(links, np.asarray(without_traces(links["flow"])), title, all_rows)


def _pairs(equilibrium: Equilibrium, selection: Selection) -> Columns:
    columns = pair_columns(equilibrium.network, selection.pairs)
    if equilibrium.network.classes:
        columns["vehicles"] = selection.vehicles
    return columns | {"flow": selection.flows}


def _links(equilibrium: Equilibrium, selection: Selection) -> Columns:
    loaded = selection.loads > 0
    ids = np.array(equilibrium.network.links.ids, object)
    return {"id": ids[loaded], "flow": selection.loads[loaded]}
