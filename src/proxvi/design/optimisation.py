"""The best values of a design's unknowns: local descents from several starts, and a fresh solve.

Descents advance in legs of a few solves. A leg is a pure function of its state, so that any
worker may take it, the answer does not depend on the workers, and an interruption loses little.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import inf
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.design.descent import Descent, Sample, step
from proxvi.design.distribution import distribute
from proxvi.design.objective import Objective
from proxvi.design.targeting import Target, marginal_cost_start
from proxvi.errors import Fault, InputError, Place, refusal
from proxvi.ipp.records import Status
from proxvi.model import Network
from proxvi.model.design import Design
from proxvi.model.link_edits import names_in_use
from proxvi.solving.outcome import Outcome
from proxvi.solving.run import Loaded, solve_network

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like the built-in `map`, but the results may come in any order."""

FEW_UNKNOWNS, STARTS, STARTS_AMONG_MANY = 30, 8, 3
"""Among more unknowns than these, a random start is too far from any good point to pay."""
LEG_SOLVES, TARGET_SOLVES, SOLVES, LEADER_SOLVES = 10, 70, 100, 1500
"""Every start gets `SOLVES`, and then the best one goes on."""


@record
class Start:
    number: int
    origin: str
    x: Floats
    target: Target | None = None
    """Flows to approach first."""
    towards: Descent | None = None
    """The descent to those."""
    descent: Descent | None = None
    solves: int = 0
    stopped: Status | None = None
    """Why its latest leg was cut short."""

    @property
    def value(self) -> float:
        return self.descent.at.value if self.descent else inf

    @property
    def finished(self) -> bool:
        return self.descent is not None and self.descent.finished


class Leg(NamedTuple):
    """What is reported after each leg."""

    start: int
    solves: int
    """Of all starts so far."""
    objective: float | None
    """The best so far."""
    seconds: float


@record
class Optimum:
    objective: Objective
    status: Status
    starts: list[Start]
    """The best first."""
    values: Floats
    chosen: Network
    """With those values."""
    before: Outcome
    after: Outcome
    warnings: tuple[Fault, ...]
    seconds: float


def optimise(
    network: Network, count: int | None, seed: int, run: Map, progress: Callable[[Leg], None] | None
) -> Optimum:
    began, limit = perf_counter(), network.settings.time_limit
    design = _checked_design(network)
    network = replace(network, settings=replace(network.settings, time_limit=None))
    before = _solved(network, limit)
    fixed = before.equilibrium.network if network.distribution else network
    search = _Search(
        Objective(replace(fixed, settings=network.settings), design), run, progress, began, limit
    )
    if before.converged:
        search.objective.value(before.equilibrium)  # refuses a total that cannot be had
    stopped = _cut_short(before) or search.run(count, seed)
    starts = sorted(search.starts, key=lambda start: start.value)
    objective, warnings = Objective(network, design), list(_notes(network, search.objective))
    if not starts or starts[0].descent is None or starts[0].value == inf:
        status = stopped or ("stalled" if before.converged else before.run.status)
        found = objective.present(), network, before, before
    else:
        x = starts[0].descent.at.x
        after = _solved(chosen := objective.network_at(x), None)
        status = stopped or ("converged" if starts[0].finished else "iteration_limit")
        status = status if after.converged else after.run.status
        warnings += _disagreement(objective, starts[0], after)
        found = objective.values(x), chosen, before, after
    return Optimum(objective, status, starts, *found, tuple(warnings), perf_counter() - began)


class _Search:
    def __init__(
        self,
        objective: Objective,
        run: Map,
        progress: Callable[[Leg], None] | None,
        began: float,
        limit: float | None,
    ) -> None:
        self.objective, self._map, self._progress = objective, run, progress
        self._began, self._limit = began, limit
        self._advance = partial(_advance, objective)
        self.starts: list[Start] = []

    def run(self, count: int | None, seed: int) -> Status | None:
        """Returns the reason if it was cut short."""
        try:
            self.starts = _starts(self.objective, count, seed, self._seconds_left())
            while going := self._going():
                if (left := self._seconds_left()) == 0:
                    return "time_limit"
                for start in self._map(self._advance, self._with_time(going, left)):
                    self._record(start)
                    if start.stopped == "interrupted":
                        return "interrupted"
        except KeyboardInterrupt:
            return "interrupted"
        return None

    def _going(self) -> list[Start]:
        leader = min(self.starts, key=lambda start: start.value)
        going = [start for start in self.starts if not start.finished and start.solves < SOLVES]
        return going or ([leader] if not leader.finished and leader.solves < LEADER_SOLVES else [])

    def _with_time(
        self, going: list[Start], left: float | None
    ) -> Iterator[tuple[Start, float | None]]:
        """The time left is read as each leg is handed out."""
        for start in going:
            yield start, None if left is None else self._seconds_left()

    def _record(self, start: Start) -> None:
        self.starts[start.number - 1] = start
        if self._progress:
            best = min(each.value for each in self.starts)
            shown = None if best == inf else -best if self.objective.design.maximise else best
            solves = sum(each.solves for each in self.starts)
            self._progress(Leg(start.number, solves, shown, perf_counter() - self._began))

    def _seconds_left(self) -> float | None:
        return None if self._limit is None else max(self._limit - perf_counter() + self._began, 0)


class _Solves:
    """The solves of one leg, each warm from the last."""

    def __init__(self, objective: Objective, seconds: float | None) -> None:
        self._objective, self.count = objective, 0
        self._warm: Outcome | None = None
        self._deadline = None if seconds is None else perf_counter() + seconds
        self.best: Sample | None = None
        """Of the objective, and not of a target."""

    def sample(self, x: Floats, target: Target | None = None) -> Sample:
        left = None if self._deadline is None else self._deadline - perf_counter()
        if left is not None and left <= 0:
            raise TimeoutError
        self.count += 1
        try:
            outcome = solve_network(self._objective.network_at(x), self._warm, time_limit=left)
        except InputError:  # these values leave a cost undefined, or a pair without a path
            return Sample(x, inf, np.zeros(x.size))
        if reason := _cut_short(outcome):
            raise KeyboardInterrupt if reason == "interrupted" else TimeoutError
        self._warm = outcome if outcome.converged else self._warm
        if target:
            return target.sample(x, outcome)
        sample = self._objective.sample(x, outcome)
        self.best = sample if self.best is None or sample.value < self.best.value else self.best
        return sample


def _advance(objective: Objective, task: tuple[Start, float | None]) -> Start:
    """One leg. While a start follows its target, the objective is sampled where the leg ends."""
    start, solves = task[0], _Solves(objective, task[1])
    descent, target, towards = start.descent, start.target, start.towards
    try:
        if target:
            towards = _leg(towards, start.x, partial(solves.sample, target=target), solves)
            reached = solves.sample(towards.at.x)
            descent = descent if descent and descent.at.value < reached.value else Descent(reached)
            if towards.finished or start.solves + solves.count >= TARGET_SOLVES:
                target = towards = None
        else:
            descent = _leg(descent, start.x, solves.sample, solves)
    except (KeyboardInterrupt, TimeoutError) as error:
        start = replace(
            start, stopped="time_limit" if type(error) is TimeoutError else "interrupted"
        )
        if solves.best and solves.best.value < start.value:
            descent = Descent(solves.best)
    count = start.solves + solves.count
    return replace(start, descent=descent, target=target, towards=towards, solves=count)


def _leg(
    descent: Descent | None, x: Floats, sample: Callable[[Floats], Sample], solves: _Solves
) -> Descent:
    descent = descent or Descent(sample(x))
    while not descent.finished and solves.count < LEG_SOLVES:
        descent = step(descent, sample)
    return descent


def _starts(
    objective: Objective, count: int | None, seed: int, seconds: float | None
) -> list[Start]:
    """Marginal-cost pricing if it applies, the present values, and a Latin hypercube."""
    present = objective.scaled(objective.present())
    count = count or (STARTS if present.size <= FEW_UNKNOWNS else STARTS_AMONG_MANY)
    starts = [Start(0, "present", present)]
    if priced := marginal_cost_start(objective, present, seconds):
        starts.insert(0, Start(0, "marginal cost", *priced))
    random, rest = np.random.default_rng(seed), max(count - len(starts), 0)
    cells = random.permuted(np.tile(np.arange(rest), (present.size, 1)), axis=1).T
    starts += [Start(0, "random", x) for x in (cells + random.random(cells.shape)) / max(rest, 1)]
    return [replace(start, number=at + 1) for at, start in enumerate(starts[:count])]


def _checked_design(network: Network) -> Design:
    if (design := network.design) is None:
        remedy = "add one: design: {minimize: vehicle_time, parameters: {toll: [0, 10]}}"
        raise refusal("there is no `design` to optimize", Place(network.file), remedy)
    for name, choice in design.attributes.items():
        if name not in names_in_use(network):
            remedy = "set `toll_factor`, the cost of one unit of toll" if name == "toll" else ""
            message = f"no cost or limit depends on {name}, so no driver would notice it"
            raise refusal(message, choice.place, remedy or "name it in a cost")
    return design


def _solved(network: Network, limit: float | None) -> Outcome:
    """From a cold start, as `proxvi solve` would."""
    network = replace(network, settings=replace(network.settings, time_limit=limit))
    return distribute(Loaded(network)) if network.distribution else solve_network(network)


def _cut_short(outcome: Outcome) -> Status | None:
    return outcome.run.status if outcome.run.status in ("interrupted", "time_limit") else None


def _notes(network: Network, objective: Objective) -> Iterator[Fault]:
    if network.distribution:
        yield Fault(
            "the search holds the distributed trips fixed; only the solves before and after do not",
            network.distribution.place,
            "repeat it from the answer, to let the trips follow",
        )
    present, (lower, upper) = objective.present(), objective.bounds
    if ((present < lower) | (present > upper)).any():
        message = "the present values lie outside the bounds, so the answer may be worse than they"
        yield Fault(message, objective.design.place)


def _disagreement(objective: Objective, best: Start, after: Outcome) -> Iterator[Fault]:
    if not after.converged or objective.network.distribution:
        return
    searched = -best.value if objective.design.maximise else best.value
    allowed = max(1e-6, objective.network.settings.tol**0.5)
    if abs((fresh := objective.value(after.equilibrium)) - searched) > allowed * abs(searched):
        yield Fault(
            f"the search found {searched:.8g} at these values, and a fresh solve gives {fresh:.8g}",
            objective.design.place,
            "the equilibrium is not unique there, as where two routes of constant cost tie",
        )
