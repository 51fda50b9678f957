"""The active set of an equilibrium, and its conditions as one function F with its slopes.

The vector, the state, is the vehicles by class and edge, then the elastic demands, then the
prices. F is the priced route costs, the negated disutilities and the room under each limit.
Traffic is in equilibrium where F does not change along any direction that is open both ways.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array

from proxvi.arrays import Flags, Floats
from proxvi.compiler.box import finite_part
from proxvi.compiler.matrices import Matrix, sparse
from proxvi.compiler.network.costs import NEARLY_EMPTY
from proxvi.solving.outcome import Equilibrium, total_paid

CLEARLY = 1e3
"""How many times larger one of two complementary numbers must be to count as the nonzero one."""
BLUR = 1e-12, 1e-9
"""The range within which the gap says what is too small to tell from zero."""


class Activity(NamedTuple):
    active: Flags
    tied: Flags
    """On the verge: neither in use nor any worse than what is."""


def activity(amount: Floats, slack: Floats, gap: float) -> Activity:
    """At an equilibrium one of the two is zero: a path's flow or its excess cost, a pair's demand
    or its cost beyond the disutility, a limit's price or its room. Both are relative here."""
    active = amount > _beyond(slack, gap)
    return Activity(active, ~active & (slack < _beyond(amount, gap)))


def least_slack(gap: float) -> float:
    """Below this, what is not in use at all is tied."""
    return CLEARLY * float(np.clip(gap, *BLUR))


def _beyond(other: Floats, gap: float) -> Floats:
    return np.clip(CLEARLY * other, least_slack(gap), 1 / CLEARLY)


NEAR_A_KINK = 1e-6
"""As a share of a flow: a solver gets no nearer to a kink than this for certain."""
SLOPE_JUMP = 1e-2
"""A slope that changes by this share in so short a way has met a kink."""


@dataclass(frozen=True, eq=False)
class Conditions:
    equilibrium: Equilibrium

    @cached_property
    def sizes(self) -> tuple[int, int, int]:
        """Of the three parts of the state."""
        assignment = self.equilibrium.assignment
        elastic, limited = assignment.demand.elastic, assignment.limits.links
        return assignment.costs.allowed.size, elastic.size, limited.size

    def state(
        self,
        vehicles: Floats | float = 0.0,
        demand: Floats | float = 0.0,
        prices: Floats | float = 0.0,
    ) -> Floats:
        parts = zip((vehicles, demand, prices), self.sizes, strict=True)
        return np.concatenate([np.broadcast_to(np.ravel(part), size) for part, size in parts])

    @cached_property
    def trip_cost(self) -> float:
        """The mean, as a measure of costs."""
        traffic = self.equilibrium.traffic
        paid = total_paid(traffic.demand, np.abs(traffic.cheapest))
        return paid / float(traffic.demand.sum()) if paid else 1.0

    @cached_property
    def usual_flow(self) -> float:
        """Where nobody travels the flows are mere traces, and one that would be felt stands in."""
        flows = self.equilibrium.link_flows
        usual = float((flows / flows.sum()) @ flows) if flows.any() else 0.0
        steepest = float(np.abs(self.jacobian.diagonal()).max())
        felt = self.trip_cost / steepest if steepest else usual or 1.0
        is_fixed = self.equilibrium.assignment.demand.fixed.any()
        return usual if is_fixed or usual * CLEARLY > felt else felt

    @cached_property
    def unit(self) -> Floats:
        """By entry of the state, the unit in which a usual slope of F is 1."""
        slope = self.trip_cost / self.usual_flow
        return self.state(slope**-0.5, slope**-0.5, slope**0.5)

    @cached_property
    def jacobian(self) -> Matrix:
        traffic = self.equilibrium.traffic
        return self._jacobian_at(traffic.vehicles, traffic.demand)

    @cached_property
    def stiffness(self) -> Floats:
        """By entry of the state, the size of its row of the Jacobian, in the diagonal's terms."""
        stiffness: Floats = abs(self.jacobian) @ self.unit / self.unit
        return stiffness

    @cached_property
    def kinks(self) -> Matrix:
        """What the Jacobian's entries jump by, where the flows lie on a kink of a formula."""
        traffic, random = self.equilibrium.traffic, np.random.default_rng(0)
        by_edge, by_pair = (
            NEAR_A_KINK * random.uniform(1, 2, size)
            for size in (traffic.vehicles.shape[1], traffic.demand.size)
        )
        above, below = (
            self._jacobian_at(
                traffic.vehicles * (1 + s * by_edge), traffic.demand * (1 + s * by_pair)
            )
            for s in (1, -1)
        )
        jumps = above - below
        return csr_array(jumps.multiply(abs(jumps) > SLOPE_JUMP * abs(above)))

    @cached_property
    def cost_gradient(self) -> Floats:
        """Of the total cost."""
        equilibrium, costs = self.equilibrium, self.equilibrium.assignment.costs
        flows = np.maximum(equilibrium.link_flows, NEARLY_EMPTY)
        external = costs.link_cost.transposed_product(flows, equilibrium.class_flows.sum(axis=0))
        by_link = equilibrium.link_costs + np.outer(costs.pce, external)
        return _finite(self.state(np.pad(by_link, ((0, 0), (0, costs.penalties.size)))))

    @cached_property
    def goals(self) -> Floats:
        """Two gradients, as rows: of the total cost, and of the burden on all travellers, which
        adds the turn penalties and the worth of trips that are given up.

        F is taken off both. It is zero along every open direction but for the solver's error,
        which a nearly flat direction would magnify.
        """
        equilibrium, assignment = self.equilibrium, self.equilibrium.assignment
        worth = equilibrium.disutilities[assignment.demand.elastic]
        turns = np.zeros(assignment.costs.allowed.shape)
        turns[:, assignment.graph.links :] = assignment.costs.penalties
        cost = self.cost_gradient - _finite(self.state(equilibrium.edge_costs, -worth))
        return np.array([cost, cost + _finite(self.state(turns, -worth))])

    def link_flows(self, change: Floats) -> Floats:
        """What a change of the state does to the link flows."""
        flows: Floats = self.equilibrium.assignment.costs.loading() @ change[: self.sizes[0]]
        return flows

    def _jacobian_at(self, vehicles: Floats, demand: Floats) -> Matrix:
        assignment = self.equilibrium.assignment
        costs, limited, elastic = (
            assignment.costs,
            assignment.limits.links,
            assignment.demand.elastic,
        )
        worth = csr_array((0, 0))
        if (disutility := assignment.demand.disutility) is not None:
            worth = disutility.jacobian(np.maximum(demand, NEARLY_EMPTY))[elastic][:, elastic]
        kind, limit = np.nonzero(costs.allowed[:, limited])
        entries = kind * assignment.graph.edges + limited[limit], limit, costs.price_weight[kind]
        blocks = [
            [costs.jacobian(vehicles), None, sparse(entries, (self.sizes[0], limited.size))],
            [None, -worth, None],
            [-costs.loading()[limited], None, None],
        ]
        return finite_part(block_array(blocks, format="csr"))


def _finite(values: Floats) -> Floats:
    """What is infinite is so because nobody uses it."""
    return np.where(np.isfinite(values), values, 0.0)
