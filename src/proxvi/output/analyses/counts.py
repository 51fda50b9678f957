"""The fit to traffic counts, as JSON and for a terminal."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from proxvi.analysis.counts import Fit, Validation, VolumeGroup
from proxvi.model import Network
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.table import Figure, ranked_table, text_table
from proxvi.output.terminal.text import counted, wrapped

HOURLY = "GEH assumes that flows and counts are hourly."


def count_columns(validation: Validation, network: Network) -> Columns:
    """A row for each count. `class` and `screenline` are there where the counts have any."""
    counts = validation.counts
    columns: Columns = {"link_id": list(counts.labels)}
    if (counts.vehicle_class >= 0).any():
        names = [*(kind.name for kind in network.classes), "all"]
        columns["class"] = [names[kind] for kind in counts.vehicle_class]
    if any(counts.screenlines):
        columns["screenline"] = list(counts.screenlines)
    flow = validation.flow
    difference = flow - counts.count
    return columns | {
        "count": counts.count.copy(),
        "flow": flow.copy(),
        "difference": difference,
        "geh": validation.geh.copy(),
    }


def counts_document(validation: Validation, network: Network) -> dict[str, Any]:
    return {
        **validation.fit._asdict(),
        "note": HOURLY,
        "volume_groups": [
            {"from": group.low, "to": group.high, **group.fit._asdict()}
            for group in validation.groups
        ],
        "screenlines": [
            {"name": line.name, "n": line.n, "count": line.counted, "flow": line.flow}
            for line in validation.screenlines
        ],
        "rows": Records.of(count_columns(validation, network)),
    }


def counts_lines(validation: Validation, network: Network, all_rows: bool) -> Iterator[str]:
    table = count_columns(validation, network)
    table["GEH"] = np.round(table.pop("geh"), 2)
    # Every count gets a rank, so that one that is met exactly is listed too.
    yield from ranked_table(table, 1 + validation.geh, "Counts, the worst fit first", all_rows)
    if len(validation.groups) > 1:
        yield from text_table(group_columns(validation), "Fit by volume group")
    if validation.screenlines:
        yield from text_table(screenline_columns(validation), "Screenlines")
    yield ""
    yield from wrapped(f"Fit to {fit_sentence(validation.fit)}. {HOURLY}", indent="  ")


def fit_sentence(fit: Fit) -> str:
    """Such as "141 counts: GEH below 5 on 40.4%, RMSE 31.2%, R² 0.871"."""
    parts = [f"GEH below 5 on {fit.geh_below_5:.1%}"]
    parts += [] if isnan(fit.rmse_percent) else [f"RMSE {fit.rmse_percent:.1f}%"]
    parts += [] if isnan(fit.r2) else [f"R² {fit.r2:.3f}"]
    return f"{counted(fit.n, 'count')}: {', '.join(parts)}"


def group_columns(validation: Validation) -> Columns:
    fits = [group.fit for group in validation.groups]
    return {
        "volume": list(map(_range_of, validation.groups)),
        "counts": [fit.n for fit in fits],
        "GEH below 5": [_percent(100 * fit.geh_below_5) for fit in fits],
        "RMSE": [_percent(fit.rmse_percent) for fit in fits],
    }


def screenline_columns(validation: Validation) -> Columns:
    lines = validation.screenlines
    count, flow = np.array([(line.counted, line.flow) for line in lines]).T
    shares = 100 * (flow - count) / np.where(count > 0, count, np.nan)
    return {
        "screenline": [line.name for line in lines],
        "counts": [line.n for line in lines],
        "count": count,
        "flow": flow,
        "difference": [_percent(share, "+") for share in shares],
    }


def _range_of(group: VolumeGroup) -> str:
    if group.high == np.inf:
        return f"{group.low:,.0f} or more"
    return f"{group.low:,.0f} to {group.high:,.0f}"


def _percent(value: float, sign: str = "") -> Figure:
    return Figure("" if isnan(value) else f"{value:{sign}z.1f}%")
