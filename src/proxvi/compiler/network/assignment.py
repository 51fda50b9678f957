"""What a network's solvers work on, and the traffic that they reach."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.compiler.network.demand import Demand
from proxvi.compiler.network.limits import Limits
from proxvi.errors import Fault
from proxvi.model import Network
from proxvi.routing.graph import Graph, PathFlows, Paths

if TYPE_CHECKING:  # it needs the compiled kernels
    from proxvi.routing.pool.pool import PathPool

if TYPE_CHECKING:
    from proxvi.compiler.network.routes import RouteChoice


@record
class Assignment:
    network: Network
    """Without the pairs that were dropped."""
    graph: Graph
    turn_edges: Indices
    """By turn of the network, its edge; -1 if it cannot be made."""
    costs: EdgeCosts
    demand: Demand
    limits: Limits
    listed: Paths
    """The paths that the user listed. Their pairs may use no others."""
    enumerated: Paths | None
    """Every path, sorted by pair; None if paths are to be generated."""
    warnings: tuple[Fault, ...]
    """The compiler's own; the readers' are the network's."""
    dropped_trips: float = 0.0

    @property
    def separable(self) -> bool:
        """Whether each cost and disutility depends on its own flow alone."""
        disutility = self.demand.disutility
        return self.costs.separable and (disutility is None or disutility.separable)


@record
class Traffic:
    """A point that a solver reached. Its path flows add up to `vehicles` and to `demand`."""

    vehicles: Floats
    """By class and edge."""
    demand: Floats
    """By pair."""
    prices: Floats
    """By limited link."""
    cheapest: Floats
    """By pair, the cost of the cheapest of all allowed paths, prices included."""
    path_flows: Callable[[], PathFlows]
    """Every enumerated path, or the generated ones in use. Made on demand: a city has millions."""
    pool: "PathPool | None" = None
    """The generated routes, which a later solve may copy."""
    choice: "RouteChoice | None" = None
    """Under logit, where `cheapest` holds the logsums, and for the most likely path flows."""


@record
class WarmStart:
    """What still applies of an earlier result. Some pairs may be left without a path."""

    path_flows: PathFlows
    prices: Floats
    """By limited link."""
    pool: "PathPool | None" = None
    """The earlier routes of the same pairs in the same graph. If given, `path_flows` is empty."""


def barring(assignment: Assignment, costs: Floats) -> Floats:
    """Costs by class and edge, with inf where an edge is forbidden or its cost undefined."""
    return np.where(assignment.costs.allowed & (costs < np.inf), costs, np.inf)


def path_totals(assignment: Assignment, paths: Paths, values: Floats) -> Floats:
    """By path, the sum along it of values that are given by class and edge."""
    path = np.repeat(np.arange(len(paths)), np.diff(paths.offsets))
    kind = assignment.network.pairs.vehicle_class[paths.pair][path]
    return np.bincount(path, values[kind, paths.edges], len(paths)).astype(float)
