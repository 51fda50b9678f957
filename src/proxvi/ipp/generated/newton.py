"""Newton's method for a proximal subproblem of the restricted master.

Its model keeps only the diagonal of the link costs' Jacobian, which makes it a convex quadratic
program on a box. The line search and the error test use the true costs.
"""

from dataclasses import field, replace
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.master import Point, RestrictedMaster
from proxvi.ipp.generated.minimiser import Minimiser
from proxvi.ipp.generated.multipliers import CapacityMultipliers
from proxvi.ipp.generated.poles import ExtendedCosts
from proxvi.ipp.generated.quadratic import Accuracy, Hinges, QuadraticProgram
from proxvi.ipp.generated.terms import QuadraticTerm


class NewtonStep(NamedTuple):
    point: Point
    sweeps: int
    flow_noise: float
    """How much the rounding of flows shows in costs: Σ flow · (slope · flow)²."""


@record
class Newton:
    pce: Floats
    empty_flow: Floats | None
    """By edge, the flow at which to take the slope of an empty one; None if zero serves for all."""
    asymmetric: bool
    nonconvex: bool
    """As the system optimum is, if classes differ in PCE or in their costs."""
    minimiser: Minimiser = field(default_factory=Minimiser)
    damping: float = 1.0
    """A factor on the slopes. Undamped steps spiral outwards where a skew part dominates."""

    @staticmethod
    def of(
        costs: EdgeCosts, functions: ExtendedCosts, trip_cost: float, pair_demand: float
    ) -> "Newton":
        at_zero = functions.slopes(np.zeros(costs.allowed.shape)).max(axis=0)
        infinite = at_zero * pair_demand > tuning.INFINITE_SLOPE * trip_cost
        empty_flow = tuning.NEARLY_EMPTY * pair_demand * infinite if infinite.any() else None
        unlike = len(set(zip(costs.pce.tolist(), costs.perceived, strict=True))) > 1
        asymmetric = not (costs.separable or costs.system)
        return Newton(costs.pce, empty_flow, asymmetric, nonconvex=costs.system and unlike)

    def aim(self, failures: int) -> float:
        """The sweeps' share of the error test. Where nonconvex, failures are not their fault."""
        falls = 0 if self.nonconvex else min(failures, tuning.MOST_AIM_FALLS)
        return tuning.FIRST_AIM * tuning.AIM_FALL**falls

    def tries_again(self, errors: list[float], usual_trials: int) -> bool:
        """Whether a subproblem deserves another trial after those that failed with these errors."""
        if not self.asymmetric:
            return len(errors) < usual_trials + self.nonconvex * tuning.NONCONVEX_TRIALS
        earlier = min(errors[:-usual_trials], default=inf)
        gaining = min(errors[-usual_trials:]) < tuning.TRIALS_GAIN * earlier
        return gaining and len(errors) < tuning.MOST_EXTENSIONS * usual_trials

    def after_failure(self, errors: list[float]) -> "Newton":
        if self.asymmetric and len(errors) > 1 and errors[-1] > errors[-2]:
            return replace(
                self, damping=min(tuning.DAMPING_RISE * self.damping, tuning.MOST_DAMPING)
            )
        return self

    def after_success(self) -> "Newton":
        return replace(self, damping=max(tuning.DAMPING_FALL * self.damping, 1.0))

    def step(
        self,
        master: RestrictedMaster,
        point: Point,
        operator: Floats,
        term: QuadraticTerm,
        accuracy: Accuracy,
    ) -> NewtonStep:
        """The next trial after `point`, where the master's operator is `operator`."""
        slopes, class_scale = self._common_slopes(master, point)
        flows = point.vehicles[0] if self._one_class else self.pce @ point.vehicles
        hinges = _hinges(master.multipliers, point.vehicles, class_scale)
        flow_noise = float((flows * (hinges.added_to(slopes, hinges.room < 0) * flows) ** 2).sum())
        diagonal = term.curvature
        if master.excess_demand:
            diagonal = diagonal.copy()
            diagonal[master.routes :] += master.excess_demand.slopes(point.x[master.routes :])
        program = QuadraticProgram(
            point.x,
            term.centre,
            master.total,
            term.scale,
            operator + term.smooth_gradient(point.x),
            diagonal,
            self.damping * slopes,
            hinges,
            term.barrier,
        )
        if self._one_class:
            x, change, sweeps, _ = self.minimiser.minimise(master, program, accuracy)
            moved = change[None]
        else:
            x, sweeps = self._minimise_in_pce(master, program, class_scale, accuracy)
            moved = np.zeros(point.vehicles.shape)
            master.incidence.load(0, x.size, x - point.x, moved)
        trial = self._line_search(master, point, operator, term, x, moved, self.pce / class_scale)
        return NewtonStep(trial, sweeps, flow_noise)

    @property
    def _one_class(self) -> bool:
        """Whether vehicles and PCE are the same."""
        return self.pce.size == 1 and bool(self.pce[0] == 1)

    def _common_slopes(self, master: RestrictedMaster, point: Point) -> tuple[Floats, Floats]:
        """Slopes by edge and scales by class, whose products bound each class's own slopes."""
        vehicles, multipliers = point.vehicles, master.multipliers
        if self.empty_flow is not None:
            used = vehicles.sum(axis=0) > 1e-12 * self.empty_flow
            vehicles = np.where(used, vehicles, self.empty_flow)
        slopes = point.functions.slopes(vehicles)
        if len(slopes) == 1:
            return slopes[0], np.ones(1)
        priced = multipliers.added_to(slopes, multipliers.slopes(point.prices))
        flows = vehicles.sum(axis=0) * priced.all(axis=0)
        weighted = (priced * flows).sum(axis=1)
        scale = weighted / weighted.mean() if weighted.all() else np.ones(weighted.size)
        return (slopes / scale[:, None]).max(axis=0), scale

    def _minimise_in_pce(
        self,
        master: RestrictedMaster,
        program: QuadraticProgram,
        class_scale: Floats,
        accuracy: Accuracy,
    ) -> tuple[Floats, int]:
        """The model is symmetric with flows in PCE, and each class's costs divided by its scale."""
        pce, scale = self.pce[master.vehicle_class], class_scale[master.vehicle_class]
        in_pce = QuadraticProgram(
            program.x * pce,
            program.centre * pce,
            program.total * pce,
            program.scale * pce,
            program.gradient / scale,
            program.diagonal / (pce * scale),
            program.slopes,
            program.hinges,
            None if program.barrier is None else program.barrier * (pce / scale)[:, None],
        )
        x, _, sweeps, _ = self.minimiser.minimise(master, in_pce, accuracy)
        inside = np.clip(program.x + (x - in_pce.x) / pce, 0.0, program.total)
        return np.where(x >= in_pce.total, program.total, np.where(x > 0, inside, 0.0)), sweeps

    def _line_search(
        self,
        master: RestrictedMaster,
        point: Point,
        operator: Floats,
        term: QuadraticTerm,
        x: Floats,
        moved: Floats,
        metric: Floats,
    ) -> Point:
        """Backtrack from x until φ′(t) ≤ −φ′(0)/2, φ′ being the true operator along the step.

        `moved` is the step by class and edge, and `metric` weighs the classes as the model does.
        """
        step = x - point.x
        weighted = step if self._one_class else step * metric[master.vehicle_class]
        moved_weighted = moved if self._one_class else moved * metric[:, None]
        linear = float((operator * weighted).sum())
        descent = linear + float((term.gradient(point.x) * weighted).sum())
        length, trial = 1.0, master.point(point.functions, x, point.vehicles + moved)
        for _ in range(tuning.MOST_BACKTRACKS):
            slope = linear + float((term.gradient(trial.x) * weighted).sum())
            slope += float(((trial.costs - point.costs) * moved_weighted).sum())
            if trial.inverse_demand is not None and point.inverse_demand is not None:
                change = trial.inverse_demand - point.inverse_demand
                slope -= float((change * weighted[master.routes :]).sum())
            if isfinite(slope) and (
                slope <= -descent / 2
                or descent >= 0
                or slope <= tuning.SLOPE_ROUNDING * (trial.costs * np.abs(moved_weighted)).sum()
            ):
                return trial
            secant = descent / (descent - slope) if isfinite(slope) else 0.0
            length *= min(max(secant, tuning.LEAST_BACKTRACK), tuning.MOST_BACKTRACK)
            x, vehicles = point.x + length * step, point.vehicles + length * moved
            trial = master.point(trial.functions, x, vehicles)
        return replace(point, functions=trial.functions)


def _hinges(multipliers: CapacityMultipliers, vehicles: Floats, class_scale: Floats) -> Hinges:
    """The limits' penalties, as steep as any class feels them."""
    if not multipliers.links.size:
        return Hinges(multipliers.links, multipliers.prices, multipliers.penalty)
    weight = (multipliers.assignment.costs.price_weight / class_scale).max()
    return Hinges(multipliers.links, multipliers.room(vehicles), weight * multipliers.penalty)
