"""The IPP's subproblems on generated paths: rounds of steps, with a search after each round."""

from collections.abc import Iterator
from functools import partial
from math import inf, log2

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.faults import infeasible_message, unbounded_message
from proxvi.ipp.driver import Schedule
from proxvi.ipp.generated.newton import Damping, Newton
from proxvi.ipp.generated.schedule import MANY_SWEEPS, DetourSchedule
from proxvi.ipp.generated.state import State
from proxvi.ipp.generated.steps import Round, TermMaker
from proxvi.ipp.generated.terms import LogQuadraticTerm, QuadraticTerm
from proxvi.ipp.records import Ending, Move, Trial
from proxvi.model import Settings

GAP_AT_ROUNDING = 1e-13
PATHS_FOUND = 1e-9
"""A relative gap below which searches find few new paths."""
PATIENCE, PATIENCE_AT_ROUNDING = 150, 6
"""Rounds without a better gap."""
ANY_SHARE = 1e30
"""Of its excess, a round that may leave this much ends after one step."""
TRIALS_FOR_GIVEN_WEIGHT = 200
"""Many, since a λ that the user gives cannot rise instead."""


class GeneratedSubproblems:
    def __init__(self, state: State, settings: Settings, schedule: Schedule) -> None:
        self._state, self._settings, self._schedule = state, settings, schedule
        self._term: TermMaker = QuadraticTerm
        if settings.distance == "log-quadratic":
            self._term = partial(LogQuadraticTerm, mu=settings.mu)
        self._round: Round | None = None
        self._k, self._idle_rounds = 1, 0
        self._best = self._gap_before = self._overflow = inf
        self._ending: Ending | None = None
        self._demand_held = True
        self._damping = Damping(state.assignment.costs)
        self._empty_flow = _empty_flow(state)

    def trials(self, weight: float) -> Iterator[Trial]:
        self._round = self._round or self._begin_round()
        eta = self._schedule.eta(self._k)
        halvings = int(-log2(min(max(eta, 1e-16), 1)))
        usual = 4 + 2 * halvings if self._settings.weight is None else TRIALS_FOR_GIVEN_WEIGHT
        return self._round.trials(weight, eta, usual)

    def accept(self) -> Move:
        assert self._round is not None
        self._k += 1
        state, outcome = self._state, self._round.accept()
        gap = self._end_round() if outcome.ends_round else None
        if isinstance(self._schedule, DetourSchedule):
            # Without the demand, sweeps are cheap: many of them are no reason to raise λ.
            sweeps = min(outcome.sweeps, MANY_SWEEPS) if self._demand_held else outcome.sweeps
            self._schedule.learn(outcome.shortfall, sweeps)
            # Where costs are no gradient, rounds may go in circles. A larger λ stops that.
            circling = self._idle_rounds and not state.assignment.separable
            self._schedule.rescale(state.trip_cost, 2 * state.gap.relative if circling else 0.0)
        return Move(outcome.length, gap)

    def diagnose(self) -> Ending | None:
        return self._ending

    def certify(self) -> float:
        if self._round is not None:
            self._end_round()
        state = self._state
        return state.gap.value if state.walls.breached(state.vehicles) is None else inf

    def _begin_round(self) -> Round:
        state, gap = self._state, self._state.gap
        routes_done = gap.relative <= self._settings.tol
        # Finding the paths takes many rounds, and those that hold the demand are far cheaper.
        # Limits may be unable to carry a demand that is held.
        may_hold = state.elastic is not None and not state.prices.links.size
        finding_paths = not routes_done and gap.relative > PATHS_FOUND
        self._demand_held = may_hold and finding_paths and not self._demand_held
        problem = state.restricted(self._demand_held)
        if state.prices.links.size:
            # Without the prices, or they and their penalties would drive each other up.
            trip_cost = state.mean_trip_cost(state.costs)
            state.prices.calibrate(state.vehicles, trip_cost, state.pair_demand, gap)
        share = self._share_to_leave()
        if problem.stays and routes_done and gap.demand == gap.value:
            # Single steps settle the demands, and ask for no smaller λ.
            path_costs = problem.cost_differences(state.priced)[problem.routes :]
            problem.stays.weigh_against(state.cheapest, path_costs)
            share = ANY_SHARE
        newton = Newton(problem, state.assignment.costs.pce, self._empty_flow, self._damping)
        costs = None if state.walls.breached(state.vehicles) is not None else state.costs
        start = problem.point(problem.start, state.vehicles, costs)
        return Round(problem, newton, self._term, start, state.trip_cost, share)

    def _share_to_leave(self) -> float:
        """Of a round's excess: a tenth, or more where exactness would be wasted.

        It is wasted near the tolerance, and where each search brings most of the gap back.
        """
        gap = self._state.gap
        near_the_end = 0.3 * min(self._settings.tol / gap.value, 1.0) if gap.value else 0.0
        slow_progress = min(0.6 * gap.relative / self._gap_before, 0.5)
        return max(0.1, near_the_end, slow_progress)

    def _end_round(self) -> float | None:
        """Returns the gap, unless some cost is not yet its formula's."""
        assert self._round is not None
        state = self._state
        state.move(self._round.problem, self._round.centre.x)
        self._round = None
        self._gap_before = state.gap.relative or inf
        state.measure(state.gap.relative)
        gap = state.gap.value
        self._idle_rounds = 0 if gap < 0.9 * self._best else self._idle_rounds + 1
        self._best = gap if not self._idle_rounds else self._best
        breached = state.walls.breached(state.vehicles)
        if breached is not None:
            if (stuck := state.walls.advance(breached, gap)).any():
                state.walls.refuse_unless_poles(state.vehicles, stuck)
                self._ending = Ending("infeasible", state.walls.pole_message(stuck))
            self._best = inf if gap <= 1e-6 else self._best
        self._ending = self._ending or self._hopeless()
        return gap if breached is None else None

    def _hopeless(self) -> Ending | None:
        state = self._state
        if state.elastic and (pairs := state.elastic.unbounded(state.demand)).size:
            return Ending("unbounded", unbounded_message(state.assignment, pairs))
        overflow, self._overflow = self._overflow, state.gap.limits
        persistent = state.gap.limits > max(0.9 * overflow, state.gap.relative, self._settings.tol)
        if persistent and (limits := state.overloaded()) is not None:
            return Ending("infeasible", infeasible_message(state.assignment, limits))
        at_rounding = self._best < GAP_AT_ROUNDING
        if self._idle_rounds >= (PATIENCE_AT_ROUNDING if at_rounding else PATIENCE):
            cause = "rounding allows no smaller gap" if at_rounding else "the gap no longer falls"
            return Ending(
                "stalled", f"Stalled at a gap of {state.gap.value:.2e}: {cause}; raise --tol."
            )
        return None


def _empty_flow(state: State) -> Floats | None:
    """By edge, the flow at which to take the slope of an empty one; None if zero serves for all.

    It is positive where the slope at zero is infinite, as for √f, and would hold the flow there.
    """
    usual = state.pair_demand
    at_zero = state.walls.slopes(np.zeros(state.vehicles.shape)).max(axis=0)
    steep = at_zero * usual > 1e6 * state.trip_cost
    return 1e-3 * usual * steep if steep.any() else None
