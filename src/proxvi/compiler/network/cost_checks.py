"""Tries the link costs at a few flows, to find what would derail a solve before it starts."""

import os

import numpy as np

from proxvi.arrays import Flags
from proxvi.compiler.network.cost_formulas import factors_of
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.compiler.network.demand import Demand
from proxvi.compiler.network.scopes import blank_names, first_rows, others
from proxvi.errors import Findings
from proxvi.expressions import VectorFunction
from proxvi.model import Network, VehicleClass
from proxvi.model.derived import blank_cause

PROBES = (0.001, 0.1, 0.9)
"""The shares of all trips at which a cost's slope is tried."""


def check_costs(network: Network, costs: EdgeCosts, demand: Demand, findings: Findings) -> bool:
    """Check only the links that someone may use. Returns whether a cost may be negative."""
    usable: dict[VectorFunction, Flags] = {}
    for function, allowed in zip(costs.perceived, costs.allowed[:, : costs.links], strict=True):
        for needed in (costs.link_cost, function):
            usable[needed] = usable.get(needed, False) | allowed
    trips = float(demand.fixed.sum() + np.nansum(demand.trips[demand.elastic])) or 1.0
    negative = bool((costs.penalties < 0).any())
    faulty, falling = np.zeros((2, costs.links), bool)
    for function, links in usable.items():
        empty = function.value(np.zeros(costs.links))
        negative |= bool((empty[links] < 0).any())
        faulty |= _refuse(network, function, links & ~faulty, ~np.isfinite(empty), findings)
        for share in PROBES:
            falling |= links & (function.diagonal(np.full(costs.links, share * trips)) < 0)
    for link in first_rows(falling, 1):
        findings.warn(
            f"the cost of link {network.links.ids[link]}{others(falling)} falls as its flow rises",
            network.links.places[link],
            "check its sign: there may be several equilibria",
        )
    return negative or bool(falling.any())


def _refuse(
    network: Network, function: VectorFunction, usable: Flags, undefined: Flags, findings: Findings
) -> Flags:
    """Report the usable links whose cost cannot be computed, and return them."""
    links = network.links
    blanks = blank_names(function, links.attributes)
    faulty = np.logical_or.reduce([undefined, *blanks.values()])
    if "capacity" in links.attributes and (negative := links.attributes["capacity"] < 0).any():
        faulty |= negative & function.rows_using("capacity")
    faulty &= usable
    unexplained = faulty.copy()
    for name, blank in blanks.items():
        if (lacking := blank & unexplained).any():
            _refuse_blanks(network, name, lacking, findings)
        unexplained &= ~blank
    for link in first_rows(unexplained):
        fault, remedy = _explain(network, function, link)
        findings.error(
            f"link {links.ids[link]} {fault}",
            links.places[link],
            f"{remedy}, or close the link with `closed: true`",
            links.cost.distinct[links.cost.index[link]].text,
        )
    return np.asarray(faulty)


def _refuse_blanks(network: Network, name: str, lacking: Flags, findings: Findings) -> None:
    """One error for all the links, since a whole column is often blank."""
    links, first, more = network.links, int(lacking.argmax()), int(lacking.sum()) - 1
    name = blank_cause(links, name, first)
    types, is_imported = links.texts.get("road_type"), links.places[first].file != network.file
    if types and types[first]:
        default = f"`defaults_by: {{road_type: {{{types[first]}: {{{name}: …}}}}}}`"
    else:
        default = f"`link_defaults: {{{name}: …}}`"
        default += ", which in TNTP or GMNS sets all links'," * is_imported
    if os.path.isdir(network.file) or network.file.lower().endswith((".tntp", ".txt", ".gz")):
        default += f" in a YAML file that has `import: {{network: {network.file}}}`"
    findings.error(
        f"link {links.ids[first]} has no {name}, which its cost needs"
        + f"; nor have {more:,} more" * (more > 0),
        links.places[first],
        f"give each link its {name} as a number, or write {default.rstrip(',')}",
        links.cost.distinct[links.cost.index[first]].text,
    )


def _explain(network: Network, function: VectorFunction, link: int) -> tuple[str, str]:
    """The likeliest cause of an undefined cost, and its remedy."""
    values = {name: column[link] for name, column in network.links.attributes.items()}
    classes = (VehicleClass(""), *network.classes)
    by_distance = any(factors_of(network, vehicles)[1] for vehicles in classes)
    if by_distance and not np.isfinite(values.get("length", np.nan)):
        return "has no length, which the distance factor needs", "give its length as a number"
    used = {name: value for name, value in values.items() if function.rows_using(name)[link]}
    if used.get("capacity", 1) <= 0:
        return (
            f"has a capacity of {used['capacity']:g}, which leaves its cost undefined",
            "give it a capacity above zero",
        )
    given = ", ".join(f"{name} = {value:g}" for name, value in used.items())
    return (
        "has no finite cost at zero flow" + (f" ({given})" if given else ""),
        "look for an infinite value, a division by zero, or the log or root of a negative number",
    )
