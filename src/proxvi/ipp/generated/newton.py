"""Newton's method for a proximal subproblem on detours.

Its linear model holds each link's own slope alone, and is solved by sweeps. The line search and
the error test use the true costs.
"""

from math import inf, isfinite

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.ipp.generated.relaxation import Accuracy, Linearisation, Relaxation
from proxvi.ipp.generated.restricted import Point, Restricted
from proxvi.ipp.generated.terms import QuadraticTerm

MOST_FACTOR = 1e3
MOST_EXTENSIONS = 10
"""Times the usual number of trials."""


class Damping:
    """A factor on the model's slopes. Undamped steps spiral outwards where a skew part dominates.

    Damped ones converge for any λ, though slowly, so they get more trials while those pay.
    """

    def __init__(self, costs: EdgeCosts) -> None:
        self._has_skew_part = not (costs.separable or costs.system)  # those are gradients
        self.factor = 1.0

    def tries_again(self, errors: list[float], usual_trials: int) -> bool:
        """Learn from the errors of a subproblem's failed trials."""
        if not self._has_skew_part:
            return len(errors) < usual_trials
        if len(errors) > 1 and errors[-1] > errors[-2]:
            self.factor = min(1.5 * self.factor, MOST_FACTOR)
        gaining = min(errors[-usual_trials:]) < 0.7 * min(errors[:-usual_trials], default=inf)
        return gaining and len(errors) < MOST_EXTENSIONS * usual_trials

    def relax(self) -> None:
        """Learn that a step was accepted."""
        self.factor = max(0.9 * self.factor, 1.0)


MOST_SHORTENINGS = 30
ROUNDING = 1e-14


class Newton:
    def __init__(
        self, problem: Restricted, pce: Floats, empty_flow: Floats | None, damping: Damping
    ) -> None:
        self._problem, self._pce, self._empty_flow = problem, pce, empty_flow
        self.damping, self.sweeps = damping, 0
        self.flow_noise = 0.0
        """How much the rounding of flows shows in costs: Σ flow · (slope · flow)²."""
        self._plain = pce.size == 1 and bool(pce[0] == 1)

    def step(
        self, point: Point, differences: Floats, term: QuadraticTerm, accuracy: Accuracy
    ) -> Point:
        """The next trial after `point`, where the operator is `differences`."""
        problem = self._problem
        slopes, felt = self._common_slopes(point)
        flows = point.vehicles[0] if self._plain else self._pce @ point.vehicles
        self.flow_noise = float((flows * (slopes * flows) ** 2).sum())
        if self.damping.factor > 1:
            slopes = self.damping.factor * slopes
        stiffness = term.stiffness
        if problem.stays:
            stiffness = stiffness.copy()
            stiffness[problem.routes :] += problem.stays.slopes(point.x[problem.routes :])
        gradient = differences + term.smooth_gradient(point.x)
        linear = Linearisation(
            point.x,
            term.centre,
            problem.total,
            term.scale,
            gradient,
            stiffness,
            slopes,
            term.barrier,
        )
        if self._plain:
            model = Relaxation(problem, linear, accuracy)
            self.sweeps += model.solve()
            x, moved = model.x, model.change[None]
        else:
            x, moved = self._solve_in_pce(linear, felt, accuracy), np.zeros(point.vehicles.shape)
            problem.incidence.load(0, x.size, x - point.x, moved)
        return self._along(point, differences, term, x, moved, self._pce / felt)

    def _solve_in_pce(self, linear: Linearisation, felt: Floats, accuracy: Accuracy) -> Floats:
        """The model is symmetric in PCE, with each class's costs divided by how it feels them."""
        problem = self._problem
        pce, felt = self._pce[problem.vehicle_class], felt[problem.vehicle_class]
        scaled = Linearisation(
            linear.x * pce,
            linear.centre * pce,
            linear.total * pce,
            linear.scale * pce,
            linear.gradient / felt,
            linear.stiffness / (pce * felt),
            linear.slopes,
            None if linear.barrier is None else linear.barrier * (pce / felt)[:, None],
        )
        model = Relaxation(problem, scaled, accuracy)
        self.sweeps += model.solve()
        inside = np.clip(linear.x + (model.x - scaled.x) / pce, 0.0, linear.total)
        return np.where(model.x >= scaled.total, linear.total, np.where(model.x > 0, inside, 0.0))

    def _common_slopes(self, point: Point) -> tuple[Floats, Floats]:
        """Slopes by edge for all classes, and by class how strongly it feels them."""
        problem, vehicles = self._problem, point.vehicles
        if self._empty_flow is not None:
            vehicles = np.where(
                vehicles.sum(axis=0) > 1e-12 * self._empty_flow, vehicles, self._empty_flow
            )
        slopes = problem.costs.slopes(vehicles)
        if point.prices.size:
            slopes = problem.prices.added_to(slopes, problem.prices.slopes(point.prices))
        if len(slopes) == 1:
            return slopes[0], np.ones(1)
        flows = vehicles.sum(axis=0) * slopes.all(axis=0)
        felt = (slopes * flows).sum(axis=1)
        scale = felt / felt.mean() if felt.all() else np.ones(felt.size)
        return (slopes / scale[:, None]).max(axis=0), scale

    def _along(
        self,
        point: Point,
        differences: Floats,
        term: QuadraticTerm,
        x: Floats,
        moved: Floats,
        metric: Floats,
    ) -> Point:
        """Go towards x, but no farther than where the true operator points back half as much."""
        problem = self._problem
        step = x - point.x
        weighted = step if self._plain else step * metric[problem.vehicle_class]
        moved_weighted = moved if self._plain else moved * metric[:, None]
        linear = float((differences * weighted).sum())
        descent = linear + float((term.gradient(point.x) * weighted).sum())
        length, trial = 1.0, problem.point(x, point.vehicles + moved)
        for _ in range(MOST_SHORTENINGS):
            slope = linear + float((term.gradient(trial.x) * weighted).sum())
            slope += float(((trial.costs - point.costs) * moved_weighted).sum())
            if trial.worth is not None and point.worth is not None:
                slope -= float(((trial.worth - point.worth) * weighted[problem.routes :]).sum())
            if isfinite(slope) and (
                slope <= -descent / 2
                or descent >= 0
                or slope <= ROUNDING * float((trial.costs * np.abs(moved_weighted)).sum())
            ):
                return trial
            length *= min(max(descent / (descent - slope), 0.3), 0.8) if isfinite(slope) else 0.3
            trial = problem.point(point.x + length * step, point.vehicles + length * moved)
        return point
