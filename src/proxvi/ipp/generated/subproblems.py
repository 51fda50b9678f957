"""The state of a solve on generated paths: rounds of proximal steps, with a search after each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

from proxvi.compiler.network.assignment import Traffic, WarmStart
from proxvi.compiler.network.faults import infeasible_message, unbounded_message
from proxvi.ipp.generated import schedule, tuning
from proxvi.ipp.generated.columns import ColumnGeneration
from proxvi.ipp.generated.newton import Newton
from proxvi.ipp.generated.rounds import Round, should_hold_demand
from proxvi.ipp.records import Ending, Move, Trial
from proxvi.ipp.schedules import GivenSchedule, given_eta
from proxvi.model import Settings


@dataclass(frozen=True)
class History:
    """What the earlier rounds came to."""

    relative_gap: float = inf
    """Before the latest round."""
    limits_gap: float = inf
    best_gap: float = inf
    idle_rounds: int = 0
    """Since the gap was last bettered."""
    most_idle_rounds: int = 0

    def after(self, relative_gap_before: float, gap: float) -> "History":
        history = replace(self, relative_gap=relative_gap_before or inf)
        if gap < tuning.PROGRESS * self.best_gap:
            return replace(history, best_gap=gap, idle_rounds=0)
        idle = self.idle_rounds + 1
        return replace(history, idle_rounds=idle, most_idle_rounds=max(self.most_idle_rounds, idle))

    def stall(self, gap: float) -> Ending | None:
        at_rounding = self.best_gap < tuning.GAP_AT_ROUNDING
        if self.idle_rounds < (tuning.PATIENCE_AT_ROUNDING if at_rounding else tuning.PATIENCE):
            return None
        cause = "rounding allows no smaller gap" if at_rounding else "the gap no longer falls"
        return Ending("stalled", f"Stalled at a gap of {gap:.2e}: {cause}; raise --tol.")


class GeneratedSubproblems:
    """The driver's `Subproblems` and its `Schedule`, since λ follows from how the rounds go."""

    def __init__(
        self, columns: ColumnGeneration, settings: Settings, warm: WarmStart | None
    ) -> None:
        assert settings.eta is not None
        self._columns, self._settings, self._eta = columns, settings, settings.eta
        self._given = settings.weight and GivenSchedule(settings, settings.weight, settings.eta)
        self._iterate = at = columns.start(warm)
        self._newton = Newton.of(
            columns.assignment.costs, at.functions, at.trip_cost, at.pair_demand
        )
        self._weight = schedule.first_weight(at.trip_cost, at.gap.value)
        self._round: Round | None = None
        self._history = History()
        self._ending: Ending | None = None
        self._k, self._trials_needed, self._demand_held = 1, 0, True

    def weight(self, k: int) -> float:
        return self._given.weight(k) if self._given else self._weight

    def eta(self, k: int) -> float:
        return given_eta(self._settings, self._eta, k)

    def trials(self, weight: float) -> Iterator[Trial]:
        """They go on from the latest trial, also after λ has risen."""
        self._round = self._round or self._begin_round()
        eta, errors = self.eta(self._k), list[float]()
        usual = schedule.usual_trials(eta, may_raise_weight=not self._given)
        term = self._round.proximal_term(self._settings, weight)
        if self._circling:
            # A first trial is explicit in the skew part, and spirals outwards even if it passes.
            # A second one corrects it, as in the extragradient method.
            self._round, _ = self._round.next_trial(self._newton, term, eta, 0)
        while not errors or self._newton.tries_again(errors, usual):
            self._round, trial = self._round.next_trial(self._newton, term, eta, len(errors))
            yield trial
            errors.append(trial.error)
            self._newton = self._newton.after_failure(errors)

    def succeeded(self, inner: int) -> None:
        self._trials_needed = inner

    def failed(self) -> Ending | None:
        if self._given:
            return self._given.failed()
        self._weight *= tuning.RISE_ON_FAILURE
        return schedule.exhausted(self._weight, self._iterate.trip_cost)

    def accept(self) -> Move:
        assert self._round is not None
        trip_cost_before = self._iterate.trip_cost
        steps = tuning.NONCONVEX_STEPS if self._newton.nonconvex else tuning.MOST_STEPS_IN_ROUND
        self._round, outcome = self._round.accept(steps)
        self._newton = self._newton.after_success()
        self._k += 1
        gap = self._end_round() if outcome.ends_round else None
        at = self._iterate
        weight = self._weight * schedule.factor(outcome, self._trials_needed, self._demand_held)
        self._weight = schedule.rescaled(weight, trip_cost_before, at, self._least_weight_per_gap())
        return Move(outcome.length, gap)

    def diagnose(self) -> Ending | None:
        return self._ending

    def certify(self) -> float:
        if self._round is not None:
            self._end_round()
        return self._iterate.gap.value if self._iterate.exact else inf

    def traffic(self) -> Traffic:
        return self._columns.traffic(self._iterate)

    @property
    def _circling(self) -> bool:
        """Whether rounds have gone in circles, as they do where a skew part dominates the costs."""
        return self._newton.asymmetric and self._history.most_idle_rounds > tuning.CIRCLING_ROUNDS

    def _least_weight_per_gap(self) -> float:
        """Long steps empty paths that a cycle will need again."""
        if self._circling:
            return tuning.CIRCLING_WEIGHT_PER_ROUND * self._history.most_idle_rounds
        cycling = self._history.idle_rounds > 0 and not self._columns.assignment.separable
        return tuning.CYCLING_WEIGHT_PER_GAP if cycling else 0.0

    def _begin_round(self) -> Round:
        at, tol = self._iterate, self._settings.tol
        self._demand_held = not self._demand_held and should_hold_demand(at, tol)
        multipliers = at.multipliers
        if multipliers.links.size:
            # Scaled without the prices, or they and their penalties would drive each other up.
            scales = at.unpriced_trip_cost, at.pair_demand
            multipliers = multipliers.with_penalties(at.vehicles, *scales, at.gap)
        master = self._columns.restrict(at, multipliers, self._demand_held)
        return Round.begin(master, at, tol, self._history.relative_gap)

    def _end_round(self) -> float | None:
        """Returns the gap, unless some cost is not yet its formula's."""
        assert self._round is not None
        before, last, self._round = self._iterate, self._round, None
        at = self._columns.advance(before, last.master, last.centre.x, last.trial.functions)
        self._iterate, gap = at, at.gap.value
        self._history = self._history.after(before.gap.relative, gap)
        if not at.exact:
            functions, ending = at.functions.nearer_to_poles(at.vehicles, gap)
            self._iterate, self._ending = replace(at, functions=functions), ending or self._ending
            if gap <= tuning.SETTLED_GAP:  # that was the gap of other costs
                self._history = replace(self._history, best_gap=inf)
        self._ending = self._ending or self._look_for_ending()
        return gap if at.exact else None

    def _look_for_ending(self) -> Ending | None:
        assignment, at = self._columns.assignment, self._iterate
        if at.elastic and (pairs := at.elastic.unbounded(at.demand)).size:
            return Ending("unbounded", unbounded_message(assignment, pairs))
        hoped_for = tuning.PROGRESS * self._history.limits_gap
        self._history = replace(self._history, limits_gap=at.gap.limits)
        if at.gap.limits > max(hoped_for, at.gap.relative, self._settings.tol):
            overloaded = self._columns.overloaded_limits(at)
            if overloaded is not None:
                return Ending("infeasible", infeasible_message(assignment, overloaded))
        return self._history.stall(self._iterate.gap.value)
