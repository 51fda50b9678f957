"""What a logit model needs of its settings and its network, checked before anything is solved."""

from dataclasses import replace
from itertools import product

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.path_sets import MOST_PATHS, STEPS_PER_PATH, all_paths, as_paths
from proxvi.errors import Fault, InputError, Place, did_you_mean, refusal
from proxvi.model import Network, Settings
from proxvi.routing.enumeration import Enumerator, TooManyPathsError
from proxvi.routing.graph import Paths


def check_route_choice(assignment: Assignment, settings: Settings) -> list[Fault]:
    """Refuses what logit cannot be combined with. Returns the warnings."""
    place = settings.places.get("logit")
    if settings.logit is None:
        if settings.routes is None:
            return []
        message = "only logit chooses among a set of routes"
        raise refusal(message, settings.places.get("routes"), "add --logit THETA, or leave it out")
    logit_theta(assignment.network, settings)
    if settings.objective == "system":
        raise refusal(
            "logit describes drivers who choose, and in a system optimum routes are given to them",
            place,
            "leave out one of the two; to price logit drivers, put the tolls in the costs",
        )
    if (limited := assignment.limits.links).size:
        raise refusal(
            f"link {assignment.network.links.ids[limited[0]]} has a `limit`, and logit cannot keep"
            " to one: it loads every route, and the price of a limit is not among its unknowns",
            place,
            "give the link a cost that rises steeply near its limit, such as `davidson`",
        )
    if settings.routes == "all":
        every_route(assignment, settings)
    if settings.split is None:
        return []
    message = "this has no effect, as logit leaves only one split of the link flows"
    return [Fault(message, settings.places.get("split"), "leave it out")]


def logit_theta(network: Network, settings: Settings) -> Floats:
    """By class."""
    given, names = settings.logit, [kind.name for kind in network.classes]
    assert given is not None
    if isinstance(given, float):
        return np.full(max(len(names), 1), given)
    place = settings.places.get("logit")
    for name in given:
        if name not in names:
            known = f"the classes are {', '.join(names)}" if names else "give one number for all"
            raise refusal(f"there is no class {name!r}", place, did_you_mean(name, names) or known)
    for name in names:
        if name not in given:
            remedy = "give one for each class, or one number for all"
            raise refusal(f"class {name} has no θ", place, remedy)
    return np.array([given[name] for name in names])


def every_route(assignment: Assignment, settings: Settings) -> Paths:
    """Each pair's own paths, or else all its loop-free ones, whatever the solver's path set."""
    if assignment.enumerated is not None:
        return assignment.enumerated
    network, allowed, every = (
        assignment.network,
        assignment.costs.allowed,
        replace(settings, paths="all"),
    )
    try:
        paths = all_paths(network, assignment.graph, allowed, assignment.listed, every, True)
    except InputError:
        raise refusal(
            f"the loop-free routes are too many to enumerate: the limit is {MOST_PATHS:,}",
            settings.places.get("routes"),
            "use --routes efficient, or list each pair's `paths`",
        ) from None
    assert paths is not None
    return paths


def routes_between_zones(assignment: Assignment, vehicle_class: int) -> Paths:
    """A class's loop-free routes between all zones, for pairs origin · zones + destination."""
    graph, most = assignment.graph, 100 * MOST_PATHS
    enumerator = Enumerator(graph, assignment.costs.allowed, most, 10 * MOST_PATHS * STEPS_PER_PATH)
    ends = product(graph.source.tolist(), graph.sink.tolist())
    try:
        return as_paths(
            {at: enumerator.paths(vehicle_class, *pair) for at, pair in enumerate(ends)}
        )
    except TooManyPathsError:
        message = "there are no skims, as the loop-free routes between all zones are too many"
        raise refusal(message, Place(assignment.network.file), "use --routes efficient") from None
