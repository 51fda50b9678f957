"""The adaptive λ. A small one gives long steps and hard subproblems.

It is kept about where one step ends a round.
"""

from math import log2

from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.columns import Iterate
from proxvi.ipp.generated.rounds import Outcome
from proxvi.ipp.records import Ending


def first_weight(trip_cost: float, gap: float) -> float:
    """About the mean excess cost of a trip."""
    return trip_cost * min(max(gap, tuning.LEAST_FIRST_WEIGHT), 1.0)


def usual_trials(eta: float, may_raise_weight: bool) -> int:
    if not may_raise_weight:
        return tuning.TRIALS_FOR_GIVEN_WEIGHT
    return tuning.TRIALS + tuning.TRIALS_PER_HALVING * int(-log2(min(max(eta, 1e-16), 1)))


def factor(step: Outcome, trials: int, demand_held: bool) -> float:
    """On λ, after a step that took this many trials."""
    easy = trials <= 2 and step.sweeps <= tuning.FEW_SWEEPS
    if easy and trials == 1:
        return tuning.FAST_FALL
    if easy or (step.shortfall > 1 and trials <= 3):
        return tuning.SLOW_FALL
    # Sweeps that leave out the demand are cheap: many of them are no reason to raise λ.
    costly = step.sweeps > tuning.MANY_SWEEPS and not demand_held
    return tuning.RISE if costly and step.shortfall < tuning.OVERSOLVED else 1.0


def rescaled(weight: float, trip_cost_before: float, at: Iterate, least_per_gap: float) -> float:
    """λ falls with the mean trip cost, down to its floor."""
    least = least_per_gap * at.gap.relative if least_per_gap else 0.0
    fallen = weight * min(at.trip_cost / trip_cost_before, 1.0)
    return max(fallen, max(least, tuning.LEAST_WEIGHT) * at.trip_cost)


def exhausted(weight: float, trip_cost: float) -> Ending | None:
    if weight < tuning.MOST_WEIGHT * trip_cost:
        return None
    return Ending(
        "stalled", "Stalled: no lambda lets a subproblem be solved; check the costs for jumps."
    )
