"""Two saved results side by side."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from proxvi.analysis.totals import Totals
from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Place, refusal
from proxvi.formats.results.saved import Document, Rows, link_keys, match_keys, numbers


class Change(NamedTuple):
    """A value by row in both results, NaN where a result lacks it."""

    before: Floats
    after: Floats

    @property
    def difference(self) -> Floats:
        """With 0 for a missing value, as is right for flows."""
        return np.nan_to_num(self.after) - np.nan_to_num(self.before)


class Table(NamedTuple):
    """The rows of the first result, then those that only the second has."""

    ids: list[str]
    in_before: Flags
    in_after: Flags
    amount: Change
    """The flow of a link, the demand of a pair or the value of a variable."""
    cost: Change
    """For a variable, the operator."""


Sides = tuple[float | None, float | None]
"""A figure before and after; None where a result lacks it."""


class Appraisal(NamedTuple):
    """What a change is worth, to all users or to one class."""

    totals: dict[str, Sides]
    user_benefit: float | None
    """By the rule of half, in units of cost. None where some trips have a cost on one side only."""


class Comparison(NamedTuple):
    before: Document
    after: Document
    sums: dict[str, Sides]
    """Of costs and of trips."""
    tables: dict[str, Table]
    """Under their keys in a result."""
    appraisal: Appraisal | None = None
    by_class: Mapping[str, Appraisal] = {}


def compare(before: Document, after: Document, places: tuple[Place, Place]) -> Comparison:
    """Refuses results that are not of the same problem or of variants of it."""
    if "variables" in before and "variables" in after:
        variables = _table(before["variables"], after["variables"], "name", "value", "operator")
        if not (variables.in_before & variables.in_after).any():
            message = f"this result has no variable in common with {places[0]}"
            raise refusal(message, places[1], "compare results of variants of one problem")
        return Comparison(before, after, {}, {"variables": variables})
    match_keys(link_keys(after, places[1]), link_keys(before, places[0]), places[1], places[0].file)
    links = _table(before["links"], after["links"], "id", "flow", "cost")
    # Under logit demand answers to the logsum, so the users' benefit is measured in that.
    logit = all(
        result["od_pairs"] and "logsum" in result["od_pairs"][0] for result in (before, after)
    )
    cost = "logsum" if logit else "cost"
    pairs = _table(before["od_pairs"], after["od_pairs"], "id", "demand", cost)
    first, second = _sums(before, pairs.amount.before), _sums(after, pairs.amount.after)
    sums = {name: (first.get(name), second.get(name)) for name in first | second}
    benefits = _benefits(pairs)
    appraisal = _appraisal(before.get("totals"), after.get("totals"), benefits)
    class_of = {pair["id"]: pair.get("class") for pair in (*before["od_pairs"], *after["od_pairs"])}
    classes = np.array([class_of[pair] for pair in pairs.ids], object)
    old, new = (result.get("class_totals") or {} for result in (before, after))
    by_class = {
        name: _appraisal(old.get(name), new.get(name), benefits[classes == name])
        for name in dict.fromkeys(filter(None, classes))
    }
    tables = {"links": links, "od_pairs": pairs}
    return Comparison(before, after, sums, tables, appraisal, by_class)


@np.errstate(all="ignore")
def _benefits(pairs: Table) -> Floats:
    """By pair, (demand before + demand after)/2 · (cost before − cost after)."""
    trips = np.nan_to_num([*pairs.amount]).mean(axis=0)
    return np.where(trips > 0, trips * (pairs.cost.before - pairs.cost.after), 0.0)


def _appraisal(before: Document | None, after: Document | None, benefits: Floats) -> Appraisal:
    totals = {name: ((before or {}).get(name), (after or {}).get(name)) for name in Totals._fields}
    benefit = float(benefits.sum())
    return Appraisal(totals, benefit if np.isfinite(benefit) else None)


def _sums(result: Document, demands: Floats) -> dict[str, float | None]:
    total_cost, demand = result.get("total_cost"), float(np.nansum(demands))
    return {
        "total_cost": total_cost,
        **({"turn_cost": result["turn_cost"]} if "turn_cost" in result else {}),
        "demand": demand,
        "dropped_trips": (result.get("trips") or {}).get("dropped"),
        "average_cost": total_cost / demand if total_cost is not None and demand else None,
    }


def _table(before: Rows, after: Rows, key: str, amount: str, cost: str) -> Table:
    first, second = [row[key] for row in before], [row[key] for row in after]
    ids = list(dict.fromkeys(first + second))
    was, now = _positions(ids, first), _positions(ids, second)

    def change(name: str) -> Change:
        old, new = (np.append(numbers(rows, name), np.nan) for rows in (before, after))
        return Change(old[was], new[now])

    return Table(ids, was >= 0, now >= 0, change(amount), change(cost))


def _positions(ids: Sequence[str], among: Sequence[str]) -> Indices:
    position = {name: row for row, name in enumerate(among)}
    return np.array([position.get(name, -1) for name in ids], np.int32)
