"""A comparison of two results, as JSON and for a terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proxvi.analysis.comparison import Change, Comparison, Table
from proxvi.arrays import Floats
from proxvi.formats.results.saved import Document
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.table import Figure, ranked_table, text_table
from proxvi.output.terminal.text import amount, number, wrapped

SCHEMA = "proxvi.comparison/1"
UNCHANGED = 1e-7
"""A screen takes a change this far below the largest value for the solvers' own noise."""


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    tables = comparison.tables
    document: dict[str, Any] = {
        "schema": SCHEMA,
        "before": _summary(comparison.before),
        "after": _summary(comparison.after),
        **{name: {"before": old, "after": new} for name, (old, new) in comparison.totals.items()},
    }
    for name, table in tables.items():
        key, cost = ("name", "operator") if name == "variables" else ("id", "cost")
        costs = {f"{cost}_before": table.cost.before, f"{cost}_after": table.cost.after}
        document[name] = Records.of({key: table.ids, **_sides(table.amount), **costs})
    if "links" in tables:
        ids = np.array(tables["links"].ids, object)
        document["only_before"] = ids[~tables["links"].in_after]
        document["only_after"] = ids[~tables["links"].in_before]
    return document


def comparison_lines(comparison: Comparison, all_rows: bool) -> Iterator[str]:
    for label, result in (("Before", comparison.before), ("After", comparison.after)):
        gap = "" if result.get("gap") is None else f", gap {number(result['gap'], 3)}"
        yield from wrapped(f"{label}: {result['name']} ({result['status']}{gap})", indent="  ")
    if comparison.totals:
        yield from _totals(comparison)
    changes = [
        line
        for name, table in comparison.tables.items()
        for line in _SCREENS[name](table, all_rows)
    ]
    yield from changes or ["", "Nothing changed."]


def _summary(result: Document) -> dict[str, Any]:
    return {key: result.get(key) for key in ("name", "status", "gap")}


def _sides(change: Change) -> Columns:
    return {"before": change.before, "after": change.after, "change": change.difference}


def _totals(comparison: Comparison) -> list[str]:
    before, after = np.array(list(comparison.totals.values()), np.float64).T
    change = np.where(np.abs(after - before) <= UNCHANGED * np.abs(before), 0.0, after - before)
    shares = [
        f"{100 * step / abs(old):+.3g}%" if old and abs(step) > 0 else ""
        for old, step in zip(before, change, strict=True)
    ]
    table: Columns = {
        "": [name.replace("_", " ") for name in comparison.totals],
        "before": [Figure("" if np.isnan(value) else amount(value)) for value in before],
        "after": [Figure("" if np.isnan(value) else amount(value)) for value in after],
        "change": change,
        "in percent": list(map(Figure, shares)),
    }
    return text_table(table, "Totals")


def _noise(change: Change) -> float:
    return UNCHANGED * float(np.nanmax(np.abs([*change]), initial=0.0))


def _shown(change: Change) -> dict[str, Floats]:
    sides = {"before": change.before, "after": change.after, "change": change.after - change.before}
    noise = _noise(change)
    return {name: np.where(np.abs(values) <= noise, 0.0, values) for name, values in sides.items()}


def _links(links: Table, all_rows: bool) -> Iterator[str]:
    flows, costs = _shown(links.amount), _shown(links.cost)
    table: Columns = {"link": links.ids, "flow before": flows["before"], "after": flows["after"]}
    table |= {"change": flows["change"], "cost before": costs["before"], "after ": costs["after"]}
    yield from ranked_table(table, np.abs(flows["change"]), "Links whose flow changed", all_rows)
    repriced = np.where(flows["change"] == 0, np.abs(costs["change"]), 0.0)
    yield from ranked_table(table, repriced, "Links whose cost alone changed", all_rows)
    yield from _lone_rows(links, ("link", "flow"), "Links", all_rows)


def _pairs(pairs: Table, all_rows: bool) -> Iterator[str]:
    trips, costs = _shown(pairs.amount), _shown(pairs.cost)
    table: Columns = {"pair": pairs.ids, "cost before": costs["before"], "after": costs["after"]}
    table |= {"change": costs["change"], "demand before": trips["before"], "after ": trips["after"]}
    # What the change is worth to those who travel, and what those who come or go pay.
    rank = np.abs(costs["change"]) * np.fmax(trips["before"], trips["after"])
    rank += np.abs(trips["change"] * costs["after"])
    title = "O/D pairs that changed, weighted by their trips"
    yield from ranked_table(table, rank, title, all_rows)
    yield from _lone_rows(pairs, ("pair", "demand"), "O/D pairs", all_rows)


def _variables(variables: Table, all_rows: bool) -> Iterator[str]:
    values = _shown(variables.amount)
    table: Columns = {"variable": variables.ids, **values}
    yield from ranked_table(table, np.abs(values["change"]), "Variables that changed", all_rows)
    yield from _lone_rows(variables, ("variable", "value"), "Variables", all_rows)


def _lone_rows(table: Table, headings: tuple[str, str], noun: str, all_rows: bool) -> Iterator[str]:
    for side, lone in (("before", ~table.in_after), ("after", ~table.in_before)):
        values = _shown(table.amount)[side]
        columns: Columns = {headings[0]: table.ids, headings[1]: values}
        rank = np.where(lone, 1.0 + np.nan_to_num(np.abs(values)), 0.0)
        yield from ranked_table(columns, rank, f"{noun} that exist only {side}", all_rows)


_SCREENS = {"links": _links, "od_pairs": _pairs, "variables": _variables}
