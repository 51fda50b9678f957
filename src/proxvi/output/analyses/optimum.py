"""The outcome of `optimize`, as JSON and for a terminal."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from proxvi.analysis.totals import totals_of
from proxvi.design.optimisation import Optimum, Start
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.solution import heading
from proxvi.output.terminal.table import ranked_table, text_table
from proxvi.output.terminal.text import counted, wrapped
from proxvi.solving.outcome import Outcome

SCHEMA = "proxvi.optimum/1"
SAME = 1e-5
"""Two starts whose objectives differ by less than this share found the same optimum."""
LOCAL = "It is a local optimum: other starts may find a better one."


def optimum_document(found: Optimum) -> dict[str, Any]:
    objective, values = found.objective, found.values.tolist()
    ids, design = objective.network.links.ids, objective.design
    ends = [value for value in _objectives(found) if value is not None]
    before, after = (_totals(outcome) for outcome in (found.before, found.after))
    return {
        "schema": SCHEMA,
        "name": objective.network.name,
        "status": found.status,
        "message": _message(found),
        "maximize" if design.maximise else "minimize": design.objective.text,
        "objective": {"before": _value(found, found.before), "after": _value(found, found.after)},
        "parameters": {
            name: values[at][0] for name, links, at in objective.blocks if links is None
        },
        "attributes": {
            name: {ids[link]: value for link, value in zip(links, values[at], strict=True)}
            for name, links, at in objective.blocks
            if links is not None
        },
        "gap": float(found.after.run.gap),
        "totals": {name: {"before": before[name], "after": after[name]} for name in before},
        "spread": {
            "best": ends[0] if ends else None,
            "median": float(np.median(ends)) if ends else None,
            "worst": ends[-1] if ends else None,
            "at_best": _at_best(found),
        },
        "starts": Records.of(_starts(found)),
        "solves": sum(start.solves for start in found.starts),
        "seconds": found.seconds,
    }


def optimum_lines(found: Optimum, all_rows: bool) -> Iterator[str]:
    objective, document = found.objective, optimum_document(found)
    yield from heading(objective.network)
    starts = _starts(found)
    if found.starts:
        starts["finished"] = ["yes" if finished else "no" for finished in starts["finished"]]
        starts["objective"] = [_text(value) for value in starts["objective"]]
        rank = np.arange(len(found.starts), 0.0, -1)
        yield from ranked_table(starts, rank, "Starts, the best first", all_rows)
    present, (lower, upper) = objective.present(), objective.bounds
    columns = {"before": present, "after": found.values, "lower": lower, "upper": upper}
    if count := len(objective.design.parameters):
        table: Columns = {"parameter": list(objective.design.parameters)}
        table |= {name: column[:count] for name, column in columns.items()}
        yield from ranked_table(
            table, 1 + abs(found.values - present)[:count], "Parameters", all_rows
        )
    for name, links, at in objective.blocks[count:]:
        table = {"link": np.array(objective.network.links.ids, object)[links]}
        table |= {key: column[at] for key, column in columns.items()}
        yield from ranked_table(table, abs(found.values - present)[at], f"The {name}", all_rows)
    rows = {"objective": document["objective"], **document["totals"]}
    rows = {name: row for name, row in rows.items() if row["after"] is not None}
    if rows:
        totals: Columns = {"measure": [name.replace("_", " ") for name in rows]}
        totals |= {key: [_text(row[key]) for row in rows.values()] for key in ("before", "after")}
        sense = "Maximize" if objective.design.maximise else "Minimize"
        yield from text_table(totals, f"{sense} {objective.design.objective.text}")
    yield ""
    yield from wrapped(document["message"])


def _message(found: Optimum) -> str:
    if not _at_best(found):
        if found.status in ("interrupted", "time_limit"):
            why = "Interrupted" if found.status == "interrupted" else "Stopped at the time limit"
            return f"{why} before any start was solved, so the values are the present ones."
        because = "check the bounds" if found.before.converged else found.before.run.message
        return f"No start gave an equilibrium with a finite objective: {because.rstrip('.')}."
    if not found.after.converged:
        return f"The fresh solve at the best values did not converge. {found.after.run.message}"
    reached = f"{_at_best(found)} of {counted(len(found.starts), 'start')} reached it"
    best = f"{_text(_value(found, found.after))}, by a fresh solve"
    if found.status == "converged":
        return f"Converged: the objective is {best}, and {reached}. {LOCAL}"
    why, remedy = {
        "interrupted": ("Interrupted", "let it run to finish"),
        "time_limit": ("Stopped at the time limit", "raise --time-limit"),
    }.get(found.status, ("Stopped while still gaining", "repeat it from the answer to go on"))
    return f"{why}: the best objective so far is {best}, and need not be an optimum; {remedy}."


def _starts(found: Optimum) -> Columns:
    starts: list[Start] = found.starts
    return {
        "start": [start.number for start in starts],
        "from": [start.origin for start in starts],
        "objective": _objectives(found),
        "solves": [start.solves for start in starts],
        "finished": [start.finished for start in starts],
    }


def _objectives(found: Optimum) -> list[float | None]:
    sign = -1 if found.objective.design.maximise else 1
    return [None if start.value == inf else sign * start.value for start in found.starts]


def _at_best(found: Optimum) -> int:
    values = [start.value for start in found.starts if start.value < inf]
    return sum(value - values[0] <= SAME * abs(values[0]) for value in values)


def _value(found: Optimum, outcome: Outcome) -> float | None:
    return found.objective.value(outcome.equilibrium) if outcome.converged else None


def _totals(outcome: Outcome) -> dict[str, float | None]:
    totals = totals_of(outcome.equilibrium)._asdict()
    return totals if outcome.converged else dict.fromkeys(totals)


def _text(value: float | None) -> str:
    return "none" if value is None else f"{value:,.8g}"
