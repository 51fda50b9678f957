"""A round: proximal steps on one restricted master, until new paths promise more."""

from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

from proxvi.arrays import Floats, record
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.columns import Iterate
from proxvi.ipp.generated.master import Point, RestrictedMaster
from proxvi.ipp.generated.newton import Newton
from proxvi.ipp.generated.quadratic import Accuracy
from proxvi.ipp.generated.terms import LogQuadraticTerm, QuadraticTerm
from proxvi.ipp.records import Trial
from proxvi.model import Settings


class Outcome(NamedTuple):
    """Of an accepted step."""

    length: float
    shortfall: float
    """The excess cost that is left, as a multiple of the round's goal."""
    sweeps: int
    ends_round: bool


@record
class Round:
    master: RestrictedMaster
    centre: Point
    """The latest accepted point, which is the proximal term's centre."""
    trial: Point
    operator: Floats
    """At the trial."""
    trip_cost: float
    goal: float
    """The excess cost at which the round ends."""
    demand_pull: Floats | None
    """By excess demand, the curvature that holds it near its centre beside λ."""
    steps: int = 0
    sweeps: int = 0
    """Since the latest accepted step."""
    flow_noise: float = 0.0
    """See `NewtonStep`."""

    @staticmethod
    def begin(master: RestrictedMaster, at: Iterate, tol: float, gap_before: float) -> "Round":
        """`gap_before` is the relative gap at the start of the previous round."""
        gap, excess, pull = at.gap, master.excess_demand, None
        only_demand_left = gap.relative <= tol and gap.demand == gap.value
        if excess and only_demand_left:
            path_costs = master.cost_differences(at.priced)[master.routes :]
            excess = excess.against_cheapest(at.cheapest, path_costs)
            master = replace(master, excess_demand=excess)
        start = master.point(
            at.functions, master.start, at.vehicles, at.costs if at.exact else None
        )
        operator = master.operator(start)
        goal = _share_to_leave(at, tol, gap_before) * master.excess_cost(start, operator)
        if excess:
            share = tuning.LAST_PULL if only_demand_left else tuning.PULL
            pull = share * excess.slopes(start.x[master.routes :])
            if only_demand_left and goal:
                goal = inf  # single steps settle the demands, and ask for no smaller λ
        return Round(master, start, start, operator, at.trip_cost, goal, pull)

    def proximal_term(self, settings: Settings, weight: float) -> QuadraticTerm:
        scale = total = self.master.total
        if self.demand_pull is not None:
            scale, demands = total.copy(), slice(self.master.routes, None)
            scale[demands] = 1 / (1 / scale[demands] + self.demand_pull / weight)
        if settings.distance == "log-quadratic":
            return LogQuadraticTerm(self.centre.x, total, scale, weight, settings.mu)
        return QuadraticTerm(self.centre.x, total, scale, weight)

    def next_trial(
        self, newton: Newton, term: QuadraticTerm, eta: float, failures: int
    ) -> tuple["Round", Trial]:
        """Take a Newton step, and measure what the error test needs."""
        master, weight = self.master, term.weight
        aim = newton.aim(failures)
        accuracy = Accuracy(aim * weight * eta, aim * self._rounding(weight))
        trial, sweeps, noise = newton.step(master, self.trial, self.operator, term, accuracy)
        operator = master.operator(trial)
        after = replace(
            self, trial=trial, operator=operator, sweeps=self.sweeps + sweeps, flow_noise=noise
        )
        error = sqrt(float((term.scale * term.residual(trial.x, operator) ** 2).sum()) / 2)
        divergence = term.divergence(trial.x)
        if trial.prices.size:
            divergence += master.multipliers.divergence(trial.prices, weight)
        return after, Trial(error, divergence, after._rounding(weight))

    def accept(self, most_steps: int) -> tuple["Round", Outcome]:
        """Move the centre, and the multipliers, to the latest trial."""
        centre, operator, steps = self.trial, self.operator, self.steps + 1
        multipliers = replace(self.master.multipliers, prices=centre.prices)
        master = replace(self.master, multipliers=multipliers)
        length = sqrt(float(((centre.x - self.centre.x) ** 2).sum()))
        excess = master.excess_cost(centre, operator)
        over = excess <= self.goal or steps >= most_steps or length == 0
        trial = centre
        if centre.prices.size and not over:
            trial = master.point(centre.functions, centre.x, centre.vehicles)
            operator = master.operator(trial)
        after = replace(
            self,
            master=master,
            centre=centre,
            trial=trial,
            operator=operator,
            steps=steps,
            sweeps=0,
        )
        return after, Outcome(length, excess / self.goal if self.goal else 1.0, self.sweeps, over)

    def _rounding(self, weight: float) -> float:
        """The ‖e‖ that the rounding of costs and of flows explains."""
        from_costs = self.master.mass * (self.trip_cost + weight) ** 2
        from_flows = tuning.FLOW_ROUNDING_SHARE * self.flow_noise
        return tuning.COST_ROUNDING * sqrt((from_costs + from_flows) / 2)


def should_hold_demand(at: Iterate, tol: float) -> bool:
    """Finding the paths takes many rounds, and those with a fixed demand are far cheaper.

    Limits may be unable to carry a demand that is held.
    """
    finding_paths = at.gap.relative > max(tol, tuning.PATHS_FOUND)
    return finding_paths and at.elastic is not None and not at.multipliers.links.size


def _share_to_leave(at: Iterate, tol: float, gap_before: float) -> float:
    """Of the excess cost. Exactness is wasted near the tolerance, and while paths are lacking."""
    gap = at.gap
    near_the_end = tuning.EXCESS_LEFT_PER_TOLERANCE * min(tol / gap.value, 1.0) if gap.value else 0
    lacking = min((gap.relative / gap_before) ** 2, tuning.MOST_EXCESS_LEFT)
    usual = min(tuning.EXCESS_LEFT_PER_ROOT_GAP * sqrt(gap.value), tuning.EXCESS_LEFT)
    return max(usual, near_the_end, lacking)
