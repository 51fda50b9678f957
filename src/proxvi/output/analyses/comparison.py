"""A comparison of two results, as JSON and for a terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proxvi.analysis.comparison import Appraisal, Change, Comparison, Sides, Table
from proxvi.arrays import Floats
from proxvi.formats.registry import TOLL_AS_TIME
from proxvi.formats.results.saved import Document
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.table import Figure, ranked_table, text_table
from proxvi.output.terminal.text import amount, number, wrapped

SCHEMA = "proxvi.comparison/1"
UNCHANGED = 1e-7
"""A screen takes a change this far below the largest value for the solvers' own noise."""
SHOWN_DIGITS = 1e-5


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    tables = comparison.tables
    document: dict[str, Any] = {
        "schema": SCHEMA,
        "before": _summary(comparison.before),
        "after": _summary(comparison.after),
        **(_appraisal(comparison.appraisal) if comparison.appraisal else {}),
        **_before_and_after(comparison.sums),
    }
    if by_class := comparison.by_class:
        document["classes"] = {name: _appraisal(each) for name, each in by_class.items()}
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
    if comparison.appraisal:
        yield ""
        yield from (line for text in headlines(comparison) for line in wrapped(text, indent="  "))
        yield from _totals(comparison.appraisal.totals | comparison.sums, "Totals")
    if comparison.by_class:
        yield from _classes(comparison)
    changes = [
        line
        for name, table in comparison.tables.items()
        for line in _SCREENS[name](table, all_rows)
    ]
    yield from changes or ["", "Nothing changed."]


def headlines(comparison: Comparison) -> Iterator[str]:
    """Time saved, revenue and the users' benefit, after anything that makes them misleading."""
    assert comparison.appraisal
    totals, benefit = comparison.appraisal
    if any(dropped := comparison.sums["dropped_trips"]):
        old, new = (amount(trips or 0.0) for trips in dropped)
        yield f"Dropped trips, which no total counts: {old} before, {new} after"
    if TOLL_AS_TIME in _assumptions(comparison):
        yield TOLL_AS_TIME
    if (change := _change(totals["vehicle_time"])) is None:
        yield "Time saved: not known, as a result has no totals; solve it again"
    else:
        share = _share(totals["vehicle_time"]).lstrip("+-")
        text = f"Time {'lost' if change > 0 else 'saved'}: {amount(abs(change))}"
        text += f" ({share})" if share else ""
        trips = _change(comparison.sums["demand"]) or 0.0
        which = "more" if trips > 0 else "fewer"
        yield text + (f", with {amount(abs(trips))} {which} trips" if trips else "")
    before, after = totals["revenue"]
    if before or after:
        old, new = ("none stated" if side is None else amount(side) for side in (before, after))
        yield f"Revenue: {new} (before: {old})"
    if benefit is None:
        yield "Users' benefit: not known, as some pairs travel in only one of the results"
    else:
        scale = abs(comparison.sums["total_cost"][0] or 0.0)
        benefit = 0.0 if abs(benefit) <= UNCHANGED * scale else benefit
        paid = ", after the tolls that they pay" if after else ""
        yield f"Users' benefit: {amount(benefit)} in units of cost{paid}"


def _assumptions(comparison: Comparison) -> list[Any]:
    listed = (result.get("assumptions") for result in (comparison.before, comparison.after))
    return [sentence for each in listed if isinstance(each, list) for sentence in each]


def _appraisal(appraisal: Appraisal) -> dict[str, Any]:
    return {"totals": _before_and_after(appraisal.totals), "user_benefit": appraisal.user_benefit}


def _before_and_after(figures: dict[str, Sides]) -> dict[str, Any]:
    return {name: {"before": old, "after": new} for name, (old, new) in figures.items()}


def _summary(result: Document) -> dict[str, Any]:
    return {key: result.get(key) for key in ("name", "status", "gap")}


def _sides(change: Change) -> Columns:
    return {"before": change.before, "after": change.after, "change": change.difference}


def _change(sides: Sides) -> float | None:
    before, after = sides
    if before is None or after is None:
        return None
    return 0.0 if abs(after - before) <= UNCHANGED * abs(before) else after - before


def _share(sides: Sides) -> Figure:
    before, change = sides[0], _change(sides)
    return Figure(f"{100 * change / abs(before):+.3g}%" if before and change else "")


def _figure(value: float | None) -> Figure:
    return Figure("" if value is None else amount(value))


def _totals(figures: dict[str, Sides], title: str) -> list[str]:
    shown = {name: sides for name, sides in figures.items() if any(sides)}
    table: Columns = {
        "": [name.replace("_", " ") for name in shown],
        "before": [_figure(before) for before, _ in shown.values()],
        "after": [_figure(after) for _, after in shown.values()],
        "change": list(map(_change, shown.values())),
        "in percent": list(map(_share, shown.values())),
    }
    return text_table(table, title)


def _classes(comparison: Comparison) -> list[str]:
    classes = comparison.by_class.values()
    table: Columns = {"class": list(comparison.by_class)}
    for name in ("vehicle_time", "delay", "vehicle_distance", "revenue"):
        changes = [_change(each.totals[name]) for each in classes]
        if any(change is not None for change in changes):
            table[name.replace("_", " ")] = changes
    table["users' benefit"] = [each.user_benefit for each in classes]
    return text_table(table, "Changes by class")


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
    # A change below the six digits that are shown would read as none.
    repriced[repriced <= SHOWN_DIGITS * np.abs(costs["before"])] = 0.0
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
