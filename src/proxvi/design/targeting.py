"""A start for link attributes: the values at which drivers come nearest to the system optimum.

With B the Beckmann function, v* the optimum's flows and v(τ) the equilibrium at the tolls τ,

    G(τ) = B(v*, τ) − B(v(τ), τ) ≥ 0

is convex, has the continuous gradient v* − v(τ), and is zero only where the tolls bring v* about.
Unlike the objective it has no kinks, so a descent on it gets past them. It begins at the
marginal-cost tolls, which are its minimum if every link may have its own.
"""

from dataclasses import replace
from math import inf

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.compiler.network.compile import compile_network
from proxvi.compiler.network.conditions import EquilibriumConditions
from proxvi.design.descent import Sample
from proxvi.design.objective import Block, Objective
from proxvi.errors import InputError
from proxvi.model import Network
from proxvi.solving.outcome import Outcome
from proxvi.solving.run import solve_network

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
"""For the integral from v(τ) to v*: exact up to powers of 7."""


@record
class Target:
    vehicles: Floats
    demand: Floats
    total_cost: float
    block: Block
    rise: Floats
    """By class and link of the block, what the attribute adds to the cost from bound to bound."""

    def sample(self, x: Floats, outcome: Outcome) -> Sample:
        """G plus the optimum's total cost, so that its changes are judged against that."""
        if not outcome.converged:
            return Sample(x, inf, np.zeros(x.size))
        assignment, at = outcome.equilibrium.assignment, outcome.equilibrium.traffic
        conditions = EquilibriumConditions(assignment, np.arange(at.demand.size))
        vehicles, demand = self.vehicles - at.vehicles, self.demand - at.demand
        change = np.concatenate([vehicles.ravel(), demand, 0 * at.prices])
        slopes = [
            conditions.value(at.vehicles + t * vehicles, at.demand + t * demand, at.prices) @ change
            for t in (1 + _NODES) / 2
        ]
        gradient = np.zeros(x.size)
        gradient[self.block.unknowns] = (self.rise * vehicles[:, self.block.links]).sum(axis=0)
        value = float(_WEIGHTS @ slopes) / 2 + self.total_cost
        return Sample(x, value if np.isfinite(value) else inf, gradient)


def marginal_cost_start(
    objective: Objective, present: Floats, seconds: float | None
) -> tuple[Floats, Target] | None:
    """For the first attribute that raises a cost, as a toll does; None if there is none."""
    for block in objective.blocks:
        if block.links is None:
            continue
        bounds = np.tile(present, (2, 1))
        bounds[:, block.unknowns] = [[0.0], [1.0]]
        try:
            least, most = map(objective.network_at, bounds)
            if not (_costs(most, None) > _costs(least, None))[:, block.links].any():
                continue
            outcome = solve_network(least, objective="system", time_limit=seconds)
            optimum = outcome.equilibrium
            vehicles = optimum.traffic.vehicles
            rise = (_costs(most, vehicles) - _costs(least, vehicles))[:, block.links]
        except InputError:  # a bound leaves a cost undefined, or the model has no system optimum
            continue
        if outcome.run.status == "interrupted":
            raise KeyboardInterrupt
        x, largest = present.copy(), rise.max(axis=0)
        x[block.unknowns] = optimum.tolls[block.links] / np.where(largest > 0, largest, inf)
        target = Target(vehicles, optimum.traffic.demand, abs(optimum.total_cost), block, rise)
        return np.clip(np.nan_to_num(x), 0.0, 1.0), target
    return None


def _costs(network: Network, vehicles: Floats | None) -> Floats:
    """By class and edge; on empty roads if no vehicles are given."""
    costs = compile_network(network, replace(network.settings, objective="user")).costs
    return costs.route_costs(np.zeros(costs.allowed.shape) if vehicles is None else vehicles)
