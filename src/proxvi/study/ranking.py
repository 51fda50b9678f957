"""The scenarios of a study in the order of their vehicle time, for a terminal."""

from collections.abc import Iterator, Sequence

from proxvi.output.terminal.table import TOP, text_table
from proxvi.output.terminal.text import counted, wrapped
from proxvi.study.closures import Line
from proxvi.study.scenarios import Scenario

_SAME_TRIPS = 1e-6
"""Elastic demands that differ by a smaller share are the solver's noise."""


def ranked_by_time(scenarios: Sequence[Scenario], lines: Sequence[Line]) -> Iterator[str]:
    """Against the first scenario. Only converged runs of one file that drop as many trips count."""
    by_name = {line["name"]: line for line in lines if _time(line) is not None}
    first = by_name.get(scenarios[0].name)
    if first is None or len({(each.file, each.trips) for each in scenarios}) > 1:
        return
    rows = [by_name[each.name] for each in scenarios if each.name in by_name]
    rows = [row for row in rows if row["dropped_trips"] == first["dropped_trips"]]
    demands = {row["parameters"].get("demand_factor") for row in rows}
    if len(rows) < 2 or len(demands) > 1:  # less demand is no saving
        return
    rows.sort(key=lambda row: row["totals"]["vehicle_time"])
    shown, before = rows[: 2 * TOP], first["totals"]["vehicle_time"]
    table = {
        "scenario": [row["name"] for row in shown],
        "vehicle time": [_time(row) for row in shown],
        "time saved": [before - row["totals"]["vehicle_time"] for row in shown],
    }
    if any(row["totals"]["revenue"] for row in shown):
        table["revenue"] = [row["totals"]["revenue"] for row in shown]
    trips = [row["assigned_trips"] or 0.0 for row in rows]
    if is_elastic := min(trips) > 0 and max(trips) - min(trips) > _SAME_TRIPS * max(trips):
        table["trips"] = trips[: len(shown)]
    cut = f", the first {len(shown)} of {len(rows):,}" if len(rows) > len(shown) else ""
    yield from text_table(table, f"Ranked by vehicle time, against {first['name']}{cut}")
    if is_elastic:
        yield from wrapped(
            "The numbers of trips differ, and fewer trips take less time: judge by the users'"
            " benefit and the revenue, which proxvi compare gives."
        )
    if left_out := len(lines) - len(rows):
        why = "did not converge, or dropped other trips"
        yield from wrapped(f"Not ranked: {counted(left_out, 'run')} that {why}.")


def _time(line: Line) -> float | None:
    converged = line["status"] == "converged" and line["totals"]
    return line["totals"]["vehicle_time"] if converged else None
