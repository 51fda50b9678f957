"""The verdict on a file of flows, as JSON and for a terminal."""

from collections.abc import Iterator
from itertools import groupby
from math import ceil, log10
from typing import Any

import numpy as np

from proxvi.analysis.verify.verdict import Verification
from proxvi.analysis.verify.violations import Kind
from proxvi.arrays import Floats
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.solution import heading
from proxvi.output.terminal.table import TOP, ranked_table, text_table
from proxvi.output.terminal.text import amount, number, wrapped
from proxvi.solving.outcome import Equilibrium

SCHEMA = "proxvi.verification/1"
MOST_LISTED = 100
CAVEAT = (
    "Link flows do not show who drives where, and this network is too large to split them into"
    " routes. Flows for another O/D table would pass too, if it had the same zone totals and the"
    " same total cost, and used a route of every pair."
)
ROUTED_CAVEAT = (
    "Link flows do not show who drives where. They can be split into routes that serve every pair,"
    " but those need not be the routes that their solver found."
)
LOGIT_CAVEAT = (
    "The routes and the loading are proxvi's own. Flows from a solver with another set of routes"
    " belong to another logit model, and do not pass."
)
_KINDS: dict[Kind, tuple[str, str]] = {
    "negative_flow": ("link", "negative flows"),
    "barred_link": ("link", "flows on closed or banned links"),
    "undefined_cost": ("link", "flows at which a cost is undefined"),
    "class_sum": ("link", "total flows that are not the sum of their classes"),
    "over_limit": ("link", "flows above a limit"),
    "imbalance": ("node", "nodes where traffic appears (+) or vanishes (−)"),
    "through_traffic": ("node", "traffic through nodes that may not be passed"),
    "missing_trips": ("node", "trips that never arrive"),
    "junction": ("node", "junctions that lawful turns cannot balance"),
    "turn": ("turn", "stated turn flows that do not fit the links"),
    "unserved_pair": ("pair", "trips that no route over these flows can carry"),
}


def verification_document(found: Verification, reference: Equilibrium | None) -> dict[str, Any]:
    worst: Columns = {"id": []}
    if reference is not None:
        table, rank = _deviations(found, reference)
        rows = np.argsort(-rank, kind="stable")[: min(TOP, np.count_nonzero(rank))]
        worst = {name: np.asarray(column)[rows] for name, column in table.items()}
    return {
        "schema": SCHEMA,
        "name": found.assignment.network.name,
        "verified": found.verified,
        "feasible": found.feasible,
        "routed": found.routed,
        "gap": found.gap,
        "tol": found.tol,
        "message": verdict(found),
        "residuals": vars(found.residuals),
        "rounding_gap": found.rounding,
        "average_excess_cost": found.average_excess_cost,
        "total_cost": found.total_cost,
        "demand": float(found.demand.sum()),
        "violation_count": len(found.violations),
        "violations": [
            {"kind": kind, "id": where, "amount": size} | ({"class": name} if name else {})
            for kind, where, name, size in found.violations[:MOST_LISTED]
        ],
        "worst_links": Records.of(worst),
        "caveat": _caveat(found),
    }


def verification_lines(
    found: Verification, reference: Equilibrium | None, all_rows: bool
) -> Iterator[str]:
    yield from heading(found.assignment.network)
    yield from text_table(_measures(found), f"The flows of {found.reported.place}")
    yield from _violations(found, all_rows)
    if reference is not None:
        table, rank = _deviations(found, reference)
        yield from ranked_table(table, rank, "Links furthest from proxvi's equilibrium", all_rows)
    yield ""
    if found.verified:
        yield from [*wrapped(_caveat(found)), ""]
    yield from wrapped(verdict(found))


def verdict(found: Verification) -> str:
    gap, tol = number(found.gap, 3), f"{found.tol:g}"
    if found.violations:
        worst = found.violations[0]
        noun, what = _KINDS[worst.kind]
        return (
            f"Not feasible: there are {what}, the worst at {noun} {worst.id}"
            f" ({number(worst.amount)}). A gap proves nothing about such flows."
        )
    if found.too_cheap:
        return (
            f"Not feasible: the gap is negative ({gap}). The flows cost less than the demand does"
            " on its cheapest paths, so some of it is missing or takes paths that it may not."
        )
    shown = "carry the demand" if found.routed else "balance at every node and connect every pair"
    if _is_logit(found):
        shown = "are the logit loading at their own costs" if found.verified else "were loaded anew"
    if found.verified:
        return f"Verified: the flows {shown}, and the gap {gap} is within {tol}."
    message = f"Not verified: the flows {shown}, but the gap {gap} is above {tol}."
    if found.residuals.relative == found.gap <= found.rounding:
        enough = 10.0 ** ceil(log10(found.rounding))
        remedy = f"give more, or use --tol {enough:g}"
        return f"{message} Their few digits, or single precision, may explain that: {remedy}."
    return message


def _is_logit(found: Verification) -> bool:
    return found.assignment.network.settings.logit is not None


def _caveat(found: Verification) -> str:
    if not found.feasible:
        return "Link flows do not show who drives where."
    if _is_logit(found):
        return LOGIT_CAVEAT
    return ROUTED_CAVEAT if found.routed else CAVEAT


def _measures(found: Verification) -> Columns:
    assignment, residuals = found.assignment, found.residuals
    measures = {
        "demand": amount(float(found.demand.sum())),
        "total cost": amount(found.total_cost),
        "average excess cost": number(found.average_excess_cost, 3),
        "relative gap": number(found.gap if found.too_cheap else residuals.relative, 3),
    }
    if _is_logit(found):
        measures["average cost above the logsum"] = measures.pop("average excess cost")
        measures["logit gap"] = measures.pop("relative gap")
    if assignment.demand.elastic.size:
        source = "implied" if found.reported.demand is None else "stated"
        measures[f"residual of the {source} demand"] = number(residuals.demand, 3)
    if assignment.limits.links.size:
        measures["residual of limits and prices"] = number(residuals.limits, 3)
    return {"measure": list(measures), "value": list(measures.values())}


def _violations(found: Verification, all_rows: bool) -> Iterator[str]:
    by_kind = sorted(found.violations, key=lambda violation: list(_KINDS).index(violation.kind))
    for kind, violations in groupby(by_kind, lambda violation: violation.kind):
        _, ids, classes, sizes = map(list, zip(*violations, strict=True))
        noun, what = _KINDS[kind]
        table: Columns = {noun: ids, **({"class": classes} if classes[0] else {}), "amount": sizes}
        yield from ranked_table(table, np.abs(sizes), what.capitalize(), all_rows)


def _deviations(found: Verification, reference: Equilibrium) -> tuple[Columns, Floats]:
    """Ranked by flow and cost together, as flows at constant cost need not be unique."""
    flows, expected = found.reported.flows, reference.link_flows
    costs = found.assignment.costs.link_costs(np.maximum(flows, 0.0))
    off = np.abs(flows - expected)
    off[off < 1e-3 * off.max()] = 0.0
    with np.errstate(all="ignore"):
        rank = np.nan_to_num(off * np.abs(costs - reference.link_costs))
    table: Columns = {"id": np.array(found.assignment.network.links.ids, object), "flow": flows}
    table |= {"equilibrium": expected, "difference": flows - expected, "cost": costs}
    return table, rank if rank.any() else off
