"""What to tell the user when a network cannot be solved as it stands."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.matrices import Positions
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import Fault, InputError, NoPathError, refusal, some_of


def unreachable_error(assignment: Assignment, pair_rows: Positions) -> InputError:
    remedy = "check the links' directions, closures, bans and turns, and the nodes that cannot be "
    remedy += "passed"
    if not assignment.network.drop_unreachable:
        remedy += "; or leave these pairs out with --drop-unreachable"
    message = f"no path serves {describe_pairs(assignment, pair_rows)}"
    return NoPathError(Fault(message, assignment.network.pairs.places[int(pair_rows[0])], remedy))


def negative_cost_error(
    assignment: Assignment, vehicle_class: int, edge: int, cost: float
) -> InputError:
    """For a cost below zero, or an undefined one, met where paths are generated."""
    network, links = assignment.network, assignment.network.links
    if edge < assignment.graph.links:
        what, place = f"link {links.ids[edge]}", links.places[edge]
    else:
        turn = network.turns[int(np.flatnonzero(assignment.turn_edges == edge)[0])]
        what = f"the turn from {links.ids[turn.from_link]} to {links.ids[turn.to_link]}"
        place = turn.place or links.places[turn.from_link]
    whose = f" for class {network.classes[vehicle_class].name}" if network.classes else ""
    kind = "marginal cost" if assignment.costs.system else "cost"
    if not cost < 0:
        remedy = "make its formula defined at every flow"
        return refusal(f"the {kind} of {what}{whose} is undefined at some flows", place, remedy)
    return refusal(
        f"the {kind} of {what}{whose} is negative ({cost:g}), and generated paths need costs "
        "of zero or more",
        place,
        "keep it at zero or above, as max(0, …) does; or set `paths: all` if the paths are few",
    )


def infeasible_message(assignment: Assignment, limit_rows: Positions) -> str:
    ids, limits = assignment.network.links.ids, assignment.limits
    named = some_of(
        (f"{ids[limits.links[row]]} (limit {limits.caps[row]:g})" for row in limit_rows),
        limit_rows.size,
    )
    links, them = ("link", "its limit") if limit_rows.size == 1 else ("links", "their limits")
    return f"Infeasible: {links} {named} cannot carry the demand; raise {them} or lower the demand."


def pole_message(assignment: Assignment, links: Positions, poles: Floats) -> str:
    """`poles` holds the flow at which the cost of each of these links becomes infinite."""
    ids = assignment.network.links.ids
    named = (f"{ids[link]} ({pole:.6g})" for link, pole in zip(links, poles, strict=True))
    return (
        "Infeasible: the demand cannot be carried below the flows at which these links' costs "
        f"become infinite: {some_of(named, links.size)}; raise their capacities or lower the "
        "demand."
    )


def unbounded_message(assignment: Assignment, pair_rows: Positions) -> str:
    named = some_of((assignment.network.pair_id(int(row)) for row in pair_rows), pair_rows.size)
    pairs = "pair" if pair_rows.size == 1 else "pairs"
    return (
        f"Unbounded: the demand of {pairs} {named} grows without bound, as the disutility stays "
        "above the cost; make the disutility fall with demand or the costs rise with flow."
    )


def describe_pairs(assignment: Assignment, pair_rows: Positions) -> str:
    """How many pairs and trips these are, and the largest of them by name."""
    network = assignment.network
    volumes = volumes_of(assignment, pair_rows)

    def describe(at: int) -> str:
        row, zones = int(pair_rows[at]), network.zones.ids
        ends = f"{zones[network.pairs.origin[row]]} → {zones[network.pairs.destination[row]]}"
        volume = {0: "elastic", 1: "1 trip"}.get(volumes[at], f"{volumes[at]:g} trips")
        return f"{network.pair_id(row)} ({ends}, {volume})"

    named = some_of(map(describe, np.argsort(-volumes, kind="stable")), pair_rows.size)
    if pair_rows.size == 1:
        return f"pair {named}"
    return f"{pair_rows.size:,} pairs with {volumes.sum():g} trips: {named}"


def volumes_of(assignment: Assignment, pair_rows: Positions) -> Floats:
    """The fixed demand of these pairs, or the `trips` of the elastic ones that have any."""
    demand = assignment.demand
    elastic = assignment.network.pairs.disutility.index[pair_rows] >= 0
    return np.where(elastic, np.nan_to_num(demand.trips[pair_rows]), demand.fixed[pair_rows])
