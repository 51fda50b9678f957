"""Trip distribution in equilibrium with the congested costs.

Assign a table, and make the gravity table at the costs that result: the answer is a fixed point of
that map. Anderson's method on ln(trips) reaches it in 10 to 20 solves, where successive averages
gain three digits in 40.
"""

from collections import deque
from dataclasses import replace
from math import exp, inf, log
from time import perf_counter
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.compile import compile_network
from proxvi.design.balancing import Unbalanced
from proxvi.design.gravity import Gravity
from proxvi.errors import refusal
from proxvi.ipp.driver import Progress
from proxvi.ipp.records import Ending, Run, Step
from proxvi.model import Network
from proxvi.model.distribution import Distribution
from proxvi.model.trips import cells_of
from proxvi.solving.outcome import Distributed, Equilibrium, Outcome
from proxvi.solving.run import Earlier, Loaded, Warn, solve_network

MOST_SOLVES = 300
MOST_TERMS, FEWEST_TERMS, MOST_NUMBERS = 30, 9, 10_000_000
"""Anderson's memory. Heavy congestion needs many terms, but each holds arrays by pair."""
FIRST_DAMPING = 0.6
"""Congestion pushes back on a change of the table, so a full step overshoots."""
PLAIN_GAIN = 1e-9
"""A fall of the objective, per trip, that rounding and the assignments' gaps cannot explain."""
PATIENCE = 25
"""The solves without a better table after which the run has stalled."""
ASSIGNMENT_SHARE = 1e-4
"""Of the mismatch, the gap to assign to: Anderson's differences must not drown in its noise."""
LOOSEST_GAP, TIGHTEST_GAP = 1e-5, 1e-14
STEEPEST = 100
"""β times the mean cost. Usual models have 1 to 3; beyond this the mean hardly falls any more."""


class Table(NamedTuple):
    """A table that was assigned, and how it differs from the gravity table at its own costs."""

    beta: float
    logs: Floats
    outcome: Outcome
    residual: Floats
    """ln(gravity table) − ln(this one)."""
    mismatch: float
    mean_cost: float


class _Stop(Exception):
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


def distribute(
    loaded: Loaded,
    progress: Progress | None = None,
    earlier: Earlier | None = None,
    warn: Warn | None = None,
) -> Outcome:
    """Solve a network that has a `distribution`. The outcome's network has the table instead."""
    assert isinstance(loaded.problem, Network)
    outcome = _Loop(loaded.problem, progress, earlier, warn).run()
    return replace(outcome, seconds={**outcome.seconds, "read": loaded.seconds})


def with_fixed_trips(network: Network) -> Network:
    """The network with the table that its `distribution` gives, if it has one."""
    if network.distribution is None:
        return network
    outcome = distribute(Loaded(network))
    if not outcome.converged:
        message = f"the trips could not be distributed. {outcome.run.message}"
        raise refusal(message, network.distribution.place)
    return outcome.equilibrium.network


def with_trips_at(network: Network, flows: Floats, prices: Floats | None) -> Network:
    """The network with the gravity table at the costs of these link flows, to judge them by."""
    from scipy.optimize import brentq

    ends, network = network.distribution, replace(network, distribution=None)
    assert ends is not None
    assignment = compile_network(network, network.settings)
    costs, limits = assignment.costs, assignment.limits
    vehicles = np.pad(flows / costs.pce[0], (0, costs.penalties.size))[None]
    paid = np.zeros(flows.size) if prices is None else np.nan_to_num(prices)
    edge_costs = limits.priced(costs.route_costs(vehicles), paid[limits.links], costs.price_weight)
    gravity, target = Gravity(assignment, ends, edge_costs), ends.mean_cost or 1.0

    def trips(beta: float) -> Floats:
        return np.exp(gravity.balanced(-beta * gravity.costs))

    def excess(beta: float) -> float:
        return float(trips(beta) @ gravity.costs) / gravity.total - target

    try:
        beta = brentq(excess, 0, STEEPEST / target, xtol=1e-300) if ends.beta is None else ends.beta
        return gravity.with_trips(trips(beta))
    except (Unbalanced, ValueError):
        message = "at the costs of these flows, no table of trips meets this `distribution`"
        raise refusal(message, ends.place, "check that the flows are of this network") from None


class _Loop:
    """Each solve is a row of the iteration table. The best table is kept, however the run ends."""

    def __init__(
        self,
        network: Network,
        progress: Progress | None,
        earlier: Earlier | None,
        warn: Warn | None,
    ) -> None:
        assert network.distribution is not None
        self._began, self._settings, self._progress = perf_counter(), network.settings, progress
        self._ends: Distribution = network.distribution
        self._network = replace(network, distribution=None)
        assignment = compile_network(self._network, network.settings)
        for warning in assignment.warnings if warn else ():
            assert warn is not None
            warn(str(warning))
        empty = assignment.costs.route_costs(np.zeros(assignment.costs.allowed.shape))
        self._gravity = Gravity(assignment, self._ends, empty)
        self._compile_seconds = perf_counter() - self._began
        self._warm: Outcome | Earlier | None = earlier
        self._first_costs = self._earlier_costs(earlier)
        self._steps: list[Step] = []
        self._best: Table | None = None
        self._latest: Table | None = None
        self._damping = FIRST_DAMPING

    def run(self) -> Outcome:
        try:
            if self._ends.beta is None:
                self._find_beta()
            else:
                logs = self._gravity.balanced(-self._ends.beta * self._first_costs)
                self._settle(self._assign(self._ends.beta, logs, 1.0))
            ending = Ending("stalled", "Stalled: the gap falls no further; raise --tol.")
        except _Stop as stop:
            ending = stop.ending
        except Unbalanced as failure:
            ending = Ending(
                "stalled", "Stalled: the trip ends could not be balanced; lower `beta`."
            )
            if failure.shortage:
                ending = Ending("infeasible", self._gravity.explain(failure.shortage))
        except KeyboardInterrupt:
            if self._best is None:
                raise
            message = "Interrupted: this is the best result so far; let it run to finish."
            ending = Ending("interrupted", message)
        return self._outcome(ending)

    def _settle(self, table: Table, until_mean_is_sure: bool = False) -> Table:
        """Iterate at this table's β, to the tolerance or until its mean cost is plainly off."""
        best, idle = table, 0
        terms = min(max(MOST_NUMBERS // table.logs.size, FEWEST_TERMS), MOST_TERMS)
        history = deque([table], terms)
        while idle < PATIENCE:
            if until_mean_is_sure and table.mismatch < min(self._mean_error(table) / 20, 1e-2):
                return table
            try:
                logs = self._gravity.balanced(_anderson(history, self._damping))
            except Unbalanced:  # a wild extrapolation
                history = deque([table], terms)
                logs = self._gravity.balanced(_anderson(history, self._damping))
            trial = self._assign(table.beta, logs, best.mismatch)
            was_plain, gain = len(history) == 1, _gain(table, trial)
            idle = 0 if trial.mismatch < best.mismatch or gain > PLAIN_GAIN else idle + 1
            best = min(best, trial, key=lambda each: each.mismatch)
            if gain >= 0:
                table = trial
                self._damping = min(self._damping * 1.5**was_plain, FIRST_DAMPING)
            else:
                self._damping /= 3**was_plain
                history.clear()
            history.append(table)
        return best

    def _find_beta(self) -> None:
        """The secant method in ln β, within a bracket: the mean cost falls as β rises."""
        target, gravity = self._ends.mean_cost or 0.0, self._gravity
        table = self._assign(1 / target, gravity.balanced(-self._first_costs / target), 1.0)
        too_flat, too_steep, before = -inf, inf, None
        while True:
            table = self._settle(table, until_mean_is_sure=True)
            at, error = log(table.beta), log(max(table.mean_cost, 1e-300) / target)
            self._refuse_unreachable_mean(table)
            too_flat, too_steep = (at, too_steep) if error > 0 else (too_flat, at)
            slope = -0.3  # the elasticity of the mean cost in usual cities
            if before is not None and before.beta != table.beta:
                slope = log(table.mean_cost / before.mean_cost) / log(table.beta / before.beta)
            step = np.clip(-error / slope, -1.5, 1.5) if slope < 0 else np.copysign(1.5, error)
            goal = at + step if too_flat < at + step < too_steep else (too_flat + too_steep) / 2
            if goal == at or not np.isfinite(goal):
                return
            logs = table.logs * exp(goal - at)
            if before is not None and before.beta != table.beta:
                share = (exp(goal) - table.beta) / (table.beta - before.beta)
                logs = table.logs + share * (table.logs - before.logs)
            before = table
            table = self._assign(exp(goal), gravity.balanced(logs), min(table.mismatch, abs(error)))

    def _refuse_unreachable_mean(self, table: Table) -> None:
        target, steepness = self._ends.mean_cost or 0.0, table.beta * table.mean_cost
        # At given costs, a table's entropy bounds how far any β can lower its mean cost.
        least = table.mean_cost - log(table.logs.size) / table.beta
        if table.mean_cost < target and steepness < (target / table.mean_cost - 1) / STEEPEST:
            reached, remedy = "even where cost hardly deters", "lower"
        elif least > target or (table.mean_cost > target and steepness > STEEPEST):
            reached, remedy = "even where trips are nearly as short as the ends allow", "raise"
        else:
            return
        self._best = table
        message = (
            f"Stalled: no β was found that gives a mean trip cost of {target:g}. It is"
            f" {table.mean_cost:.6g} {reached} (β = {table.beta:.3g}); {remedy} `mean_cost`."
        )
        raise _Stop(Ending("stalled", message))

    def _assign(self, beta: float, logs: Floats, expected_mismatch: float) -> Table:
        """One solve. Raises _Stop where the run is over, converged or not."""
        settings, trips = self._settings, np.exp(logs)
        tight = max(expected_mismatch, settings.tol) * ASSIGNMENT_SHARE
        tol = min(max(tight, min(TIGHTEST_GAP, settings.tol)), LOOSEST_GAP)
        left = settings.time_limit and max(settings.time_limit - self._seconds(), 1e-9)
        network = self._gravity.with_trips(trips)
        outcome = solve_network(network, self._warm, tol=tol, max_iter=None, time_limit=left)
        self._warm = outcome
        costs = outcome.equilibrium.traffic.cheapest
        if outcome.run.status in ("infeasible", "unbounded") or not np.isfinite(costs).all():
            self._best = self._best or Table(beta, logs, outcome, logs, inf, np.nan)
            message = f"Stalled: a trial table could not be assigned. {outcome.run.message}"
            raise _Stop(Ending("stalled", message))
        residual = self._gravity.balanced(-beta * costs) - logs
        mismatch = float(np.abs(np.exp(logs + residual) - trips).sum() / trips.sum())
        table = Table(beta, logs, outcome, residual, mismatch, float(trips @ costs / trips.sum()))
        self._record(table)
        self._test_for_the_end(table)
        return table

    def _record(self, table: Table) -> None:
        before, self._latest = self._latest, table
        if self._best is None or self._gap(table) < self._gap(self._best):
            self._best = table
        moved = np.exp(table.logs) - (np.exp(before.logs) if before else 0.0)
        step = Step(
            k=len(self._steps) + 1,
            inner=len(table.outcome.run.steps),
            weight=1 / table.beta if table.beta else inf,
            length=float(np.abs(moved).sum()) / self._gravity.total,
            error=table.mismatch,
            gap=self._gap(table),
            seconds=self._seconds(),
        )
        self._steps.append(step)
        if self._progress:
            self._progress(step)

    def _test_for_the_end(self, table: Table) -> None:
        settings, most = self._settings, self._settings.max_iter or MOST_SOLVES
        if self._gap(table) <= settings.tol:
            raise _Stop(Ending("converged", ""))
        if table.outcome.run.status == "interrupted":
            raise KeyboardInterrupt
        if settings.time_limit is not None and self._seconds() >= settings.time_limit:
            message = f"the time limit of {settings.time_limit:g} s; raise --time-limit or --tol."
            raise _Stop(Ending("time_limit", f"Stopped at {message}"))
        if len(self._steps) >= most:
            message = f"Stopped at the limit of {most} assignments; raise --max-iter or --tol."
            raise _Stop(Ending("iteration_limit", message))

    def _outcome(self, ending: Ending) -> Outcome:
        best, tol = self._best, self._settings.tol
        if best is None:  # no table meets the ends, so the network is shown empty
            outcome, gap, found = solve_network(self._network), inf, None
        else:
            outcome, gap = best.outcome, self._gap(best)
            found = Distributed(best.beta, best.mean_cost, best.mismatch, len(self._steps))
        if gap <= tol:
            message = (
                f"the gap {gap:.2e}, of both routes and trips, is within the tolerance {tol:g}"
            )
            ending = Ending("converged", f"Converged: {message}.")
        network = replace(outcome.equilibrium.network, settings=self._settings)
        assignment = replace(outcome.equilibrium.assignment, network=network)
        limits = {"max_iter": self._settings.max_iter or MOST_SOLVES, "tol": tol}
        compiling = self._compile_seconds
        return replace(
            outcome,
            run=Run(ending.status, ending.message, gap, tuple(self._steps)),
            solution=replace(outcome.equilibrium, assignment=assignment),
            settings=replace(outcome.settings, time_limit=self._settings.time_limit, **limits),  # type: ignore[arg-type]
            seconds={"read": 0.0, "compile": compiling, "solve": self._seconds() - compiling},
            distribution=found,
        )

    def _gap(self, table: Table) -> float:
        return max(table.outcome.run.gap, table.mismatch, self._mean_error(table))

    def _mean_error(self, table: Table) -> float:
        target = self._ends.mean_cost
        return abs(table.mean_cost / target - 1) if target else 0.0

    def _seconds(self) -> float:
        return perf_counter() - self._began

    def _earlier_costs(self, earlier: Earlier | None) -> Floats:
        """What the first table is made at: a warm start's costs, else those of empty roads."""
        network, costs = self._gravity.network, self._gravity.costs
        if earlier is None:
            return costs
        if isinstance(before := earlier.result, Equilibrium):
            if before.network.zones.ids != network.zones.ids or len(before.network.classes) > 1:
                return costs
            by_cell = np.full(len(network.zones.ids) ** 2, np.nan)
            by_cell[cells_of(before.network)] = before.traffic.cheapest
            known = by_cell[cells_of(network)]
        else:
            by_id = {pair["id"]: pair["cost"] for pair in before.get("od_pairs", ())}
            known = np.array([by_id.get(network.pair_id(row)) for row in range(costs.size)], float)
        return np.where(np.isfinite(known), known, costs)


def _gain(table: Table, trial: Table) -> float:
    """By trip, the fall in Evans's objective: β ∫ costs · d(trips) + Σ trips · (ln trips − 1).

    Its slope is minus the residual. The trapezoid rule serves for the costs, and the second term
    makes it exact for the entropy.
    """
    old, new = np.exp(table.logs), np.exp(trial.logs)
    along = (table.residual + trial.residual) @ (new - old) / 2
    step = trial.logs - table.logs
    bend = np.where(np.abs(step) > 1e-3, (old + new) / 2 * step - (new - old), old * step**3 / 12)
    return float((along - bend.sum()) / old.sum())


def _anderson(history: deque[Table], damping: float) -> Floats:
    """The mix of the tables whose residuals cancel best, moved on by its own damped residual."""
    *others, latest = history
    logs = latest.logs + damping * latest.residual
    if not others:
        return logs
    scale = np.exp(latest.logs / 2)  # a cell counts by its trips, as in the entropy's own norm
    changes = np.array([(other.residual - latest.residual) * scale for other in others])
    sizes = np.maximum(np.linalg.norm(changes, axis=1), np.finfo(float).tiny)
    weights = np.linalg.lstsq(changes.T / sizes, -latest.residual * scale, rcond=1e-8)[0] / sizes
    for weight, other in zip(weights, others, strict=True):
        logs += weight * (other.logs - latest.logs + damping * (other.residual - latest.residual))
    return logs
