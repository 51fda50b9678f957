"""The most likely path flows: of all with an equilibrium's costs, those of maximum entropy.

They are a loading over the cheapest routes, whose exponents are the multipliers that hold each
link to its flow. A link is held by a spring as stiff as its cost is steep, so one of constant cost
is free, and a flow that the equilibrium hardly determines is hardly held.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, Offsets
from proxvi.compiler.matrices import entries_of
from proxvi.compiler.network.assignment import Assignment, Traffic, barring, path_totals
from proxvi.compiler.network.gap import network_gap
from proxvi.compiler.network.routes import (
    TIE,
    RouteChoice,
    cheapest_costs,
    list_paths,
    mean_trip_cost,
    route_bushes,
    route_rule,
)
from proxvi.ipp.choice.subproblems import Iterate, LoadingSubproblems, Slopes
from proxvi.ipp.driver import iterate
from proxvi.ipp.stopping import Stopping
from proxvi.routing.bushes.bushes import flattened
from proxvi.routing.bushes.loading import Loading, share_out
from proxvi.routing.graph import PathFlows, Paths
from proxvi.routing.workers import WorkerPool

SHARPNESS = 1e11
"""A spring is this many times its link's slope over the mean trip cost, so that costs move by
about 1e-11 of a trip's. A tolerance below 1e-10 raises it."""
RIGID = 100
"""The stiffest spring, and that of a link which may not move, is this much stiffer than one whose
cost doubles with its flow."""
LOOSEST_FIT = 1e-8
"""Of the held flows. The entropy is about as accurate."""
FITS, NEAR_MISS = (1 / 3, 1e-3), 1e3
"""The misfit to aim at, over the gap that is wanted. A limit or a steep cost magnifies one link's
misfit, so a gap that is less than `NEAR_MISS` times too large gets the closer fit."""
MOST_PINNINGS = 8


class SplitError(Exception):
    """The most likely path flows were not found, for the reason given."""


@np.errstate(all="ignore")
def most_likely(
    assignment: Assignment,
    traffic: Traffic,
    gap: float,
    tol: float,
    stopping: Callable[[float], Stopping],
    workers: WorkerPool,
) -> tuple[Traffic, float]:
    """The split of an equilibrium that has this `gap`, and its own gap, which is within `tol`.

    `stopping` gives the limits of a run to a tolerance.
    """
    aim, reason = min(tol, max(1e-10, 10 * gap)), ""
    # Where the solve is not exact, a route in use may seem dearer than it is.
    for tie in (max(TIE, 100 * gap), max(1e3 * TIE, 1e4 * gap)):
        try:
            return _Split(assignment, traffic, tie, aim, workers).solve(stopping)
        except SplitError as error:
            reason = str(error)
    raise SplitError(reason)


class _Split:
    """Which flows are held where: by link, or by class and link if the costs tell classes apart."""

    def __init__(
        self, assignment: Assignment, traffic: Traffic, tie: float, aim: float, workers: WorkerPool
    ) -> None:
        self._assignment, self._traffic, self._aim, self._workers = (
            assignment,
            traffic,
            aim,
            workers,
        )
        costs, self._trip_cost = assignment.costs, mean_trip_cost(traffic)
        self._costs = costs.route_costs(traffic.vehicles)
        slopes = self._slopes(traffic.vehicles)
        # Marginal costs count vehicles, and each class's own cost, and not only the PCE.
        alike = not costs.system or np.allclose(
            slopes, slopes.max(axis=0) * costs.allowed[:, : costs.links], rtol=1e-9, atol=0
        )
        self._groups = 1 if alike and (not costs.system or np.ptp(costs.pce) == 0) else len(slopes)
        row = np.full(costs.allowed.shape, -1, np.int32)
        row[:, : costs.links] = np.arange(self._groups * costs.links).reshape(self._groups, -1)
        self._row = np.append(row, -1).astype(np.int32)
        self._target = self._flows(traffic.vehicles)
        self._usual = float(traffic.demand.sum()) / max(int((traffic.demand > 0).sum()), 1) or 1.0
        sharpness = max(SHARPNESS, 10 / max(aim, 1e-15))
        if assignment.demand.elastic.size:  # the gap is then the worst pair's, and not a mean
            sharpness *= 30
        self._rigid = RIGID * sharpness / np.maximum(self._target, self._usual)
        by_group = slopes if self._groups > 1 else slopes.max(axis=0)
        self._stiffness = np.fmin(by_group.ravel() * sharpness / self._trip_cost, self._rigid)
        priced = np.zeros(costs.links, np.bool_)
        priced[assignment.limits.links] = traffic.prices > TIE * self._trip_cost
        self._stiffness = np.where(np.tile(priced, self._groups), self._rigid, self._stiffness)
        self._even = self._even_loading(tie * self._trip_cost)

    def solve(self, stopping: Callable[[float], Stopping]) -> tuple[Traffic, float]:
        """A flow may leave the range in which its cost is flat, or pass its limit.

        It is then pinned to the end of that range, until it would rather go back. In the last
        round every flow is held where it was.
        """
        pins, gap = np.full(self._target.size, np.nan), np.inf
        for pinnings in range(MOST_PINNINGS + 1):
            last = pinnings == MOST_PINNINGS
            pins = self._target if last else pins
            free = np.isnan(pins)
            springs = Springs(
                *(self._even, self._row, self._assignment.costs.pce),
                np.where(free, self._target, pins),
                np.where(free, self._stiffness, self._rigid),
                self._workers,
            )
            fit = springs.at(springs.target, np.zeros(self._costs.shape))
            for accuracy in FITS:
                fit = _fit(springs, fit, stopping(accuracy * self._aim))
                traffic, gap = self._traffic_of(fit.exponents)
                if not self._aim < gap < NEAR_MISS * self._aim:
                    break
            levels = np.zeros(pins.size)
            levels[springs.held] = fit.level
            pulled_back = levels * np.sign(pins - self._target) < -1e-6
            if gap <= self._aim and (last or not pulled_back.any()):
                return traffic, gap
            moved = np.where(
                pulled_back, np.nan, np.where(free, self._ends(traffic.vehicles), pins)
            )
            if np.array_equal(moved, pins, equal_nan=True):
                moved = self._target
                if np.array_equal(moved, pins):
                    break
            pins = moved
        raise SplitError(f"the nearest split has a gap of {gap:.1e}")

    def _even_loading(self, tie: float) -> Loading:
        """Equal shares for the cheapest routes that keep off the links which must stay empty."""
        assignment, traffic, costs = self._assignment, self._traffic, self._assignment.costs
        priced = assignment.limits.priced(self._costs, traffic.prices, costs.price_weight)
        priced = barring(assignment, priced)
        empty = costs.link_flows(traffic.vehicles) == 0
        trickle = traffic.vehicles.copy()
        trickle[:, : costs.links] += 1e-6 * self._usual * empty
        shut = empty & (self._slopes(trickle).max(axis=0) > 0)
        shut[assignment.limits.links[assignment.limits.caps == 0]] = True
        self._shut = np.append(shut, np.zeros(costs.penalties.size, np.bool_))
        open_costs = np.where(self._shut, np.inf, priced)
        paths = assignment.listed if assignment.enumerated is None else assignment.enumerated
        excess = path_totals(assignment, paths, open_costs) - traffic.cheapest[paths.pair]
        self._paths = np.flatnonzero(excess <= tie * np.diff(paths.offsets))
        rule = route_rule(assignment, open_costs, tie, efficient=False)
        self._rule = replace(rule, cost=priced) if priced.min(initial=0.0) >= 0 else None
        used = rule if assignment.enumerated is None else None
        travelling = traffic.demand > 0
        bushes = route_bushes(assignment, paths.take(self._paths), used, travelling, self._workers)
        travelling[bushes.pair] = False
        if travelling.any():
            pair = assignment.network.pair_id(int(travelling.argmax()))
            raise SplitError(f"none of the cheapest routes of pair {pair} is in use")
        zeros = np.zeros(priced.shape)
        shares = share_out(bushes, travelling.size, zeros, None, self._workers, summed=False)
        return shares.load(traffic.demand, self._workers)

    def _traffic_of(self, exponents: Floats) -> tuple[Traffic, float]:
        assignment, before, workers = self._assignment, self._traffic, self._workers
        costs, demand = assignment.costs, before.demand
        shares = share_out(self._even.bushes, demand.size, exponents, None, workers)
        loading = shares.load(demand, workers)
        unpriced = costs.route_costs(loading.vehicles)
        priced = assignment.limits.priced(unpriced, before.prices, costs.price_weight)
        if assignment.enumerated is None and not priced.min(initial=0.0) >= 0:
            return replace(before, vehicles=loading.vehicles), np.inf
        cheapest = cheapest_costs(assignment, barring(assignment, priced), workers)
        gap = network_gap(assignment, loading.vehicles, demand, before.prices, cheapest, unpriced)
        paths = partial(list_paths, loading, assignment.network.file)
        if assignment.enumerated is not None:
            paths = partial(_on_all_paths, loading, assignment.enumerated, self._paths)
        choice = RouteChoice(loading, exponents, self._rule, before, shut=self._shut)
        traffic = Traffic(loading.vehicles, demand, before.prices, cheapest, paths, choice=choice)
        return traffic, gap.value

    def _ends(self, vehicles: Floats) -> Floats:
        """By bisection, where each flow stops being harmless on its way to these; else NaN."""
        costs, limits, start = (
            self._assignment.costs,
            self._assignment.limits,
            self._traffic.vehicles,
        )
        allowance = self._aim * self._trip_cost / 10

        def moved(share: Floats) -> Floats:
            return start + np.append(share, np.zeros(costs.penalties.size)) * (vehicles - start)

        def harmful(share: Floats) -> Flags:
            change = np.abs(costs.route_costs(moved(share)) - self._costs)
            harm: Flags = np.asarray(~(change[:, : costs.links] <= allowance).all(axis=0))
            harm[limits.links] |= costs.link_flows(moved(share))[limits.links] > limits.caps
            return harm

        strayed = harmful(np.ones(costs.links))
        low, high = np.zeros(costs.links), np.ones(costs.links)
        for _ in range(50):
            middle = (low + high) / 2
            harm = harmful(middle)
            low, high = np.where(harm, low, middle), np.where(harm, middle, high)
        # A flow that its spring held is not to blame: pinned off target, it would not balance.
        far = np.abs(self._flows(vehicles) - self._target) > 1e-9 * (self._target + self._usual)
        return np.where(np.tile(strayed, self._groups) & far, self._flows(moved(low)), np.nan)

    def _slopes(self, vehicles: Floats) -> Floats:
        """By class and link, the most that one more PCE of it adds to any cost."""
        costs = self._assignment.costs
        if costs.separable and not costs.system:
            return np.abs(np.nan_to_num(costs.slopes(vehicles)[:, : costs.links]))
        _, columns, values = entries_of(costs.jacobian(vehicles))
        slopes = np.zeros(vehicles.size)
        np.maximum.at(slopes, columns, np.abs(np.nan_to_num(values)))
        return slopes.reshape(vehicles.shape)[:, : costs.links] / costs.pce[:, None]

    def _flows(self, vehicles: Floats) -> Floats:
        costs = self._assignment.costs
        by_class: Floats = costs.pce[:, None] * vehicles[:, : costs.links]
        return by_class.ravel() if self._groups > 1 else by_class.sum(axis=0)


def _fit(springs: "Springs", start: Iterate, stopping: Stopping) -> Iterate:
    subproblems = LoadingSubproblems(springs, start, stopping.tol)
    run = iterate(subproblems, subproblems, stopping, None)
    if run.status == "interrupted":
        raise SplitError("the run was interrupted")
    if run.status == "time_limit":
        raise SplitError("the run ran out of time")
    if not run.gap <= LOOSEST_FIT:
        raise SplitError(f"the nearest split misses the link flows by {run.gap:.1e} of their sum")
    return subproblems.centre


def _on_all_paths(loading: Loading, paths: Paths, used: Offsets) -> PathFlows:
    flow = np.zeros(len(paths))
    flow[used] = loading.path_flows().flow
    return PathFlows(paths, flow)


class Springs:
    """The exponent of a PCE is stiffness · (flow − target), on the flows that are held."""

    def __init__(
        self,
        even: Loading,
        row: Indices,
        pce: Floats,
        target: Floats,
        stiffness: Floats,
        workers: WorkerPool,
    ) -> None:
        """`even` is the loading without exponents, and `row` maps its edges to the flows."""
        self._bushes, self._demand = even.core()
        self._pce, self._workers = pce[:, None], workers
        varying = np.zeros(target.size + 1, np.bool_)
        varying[row[self._bushes.edge]] = True
        self.held = np.flatnonzero(varying[:-1] & (stiffness > 0))
        number = np.full(target.size + 1, -1, np.int32)
        number[self.held] = np.arange(self.held.size)
        self.row, self._stiffness = number[row], stiffness[self.held]
        self._rows = self.row[:-1].reshape(even.vehicles.shape)
        self._edges = np.flatnonzero(self.row >= 0)
        self._weights = np.repeat(pce, even.vehicles.shape[1])[self._edges]
        self._first = self._edges[np.unique(self.row[self._edges], return_index=True)[1]]
        self._fixed = self._flows(
            even.vehicles - self._load(np.zeros(even.vehicles.shape)).vehicles
        )
        self.target = target[self.held]

    def at(self, flows: Floats, expected: Floats) -> Iterate:
        loading = self._load(expected)
        loaded = self._fixed + self._flows(loading.vehicles)
        return Iterate(flows, expected, self.levels(expected), loading, loaded)

    def levels(self, exponents: Floats) -> Floats:
        return (exponents / self._pce).ravel()[self._first]

    def slopes(self, at: Iterate) -> Slopes:
        return Slopes(
            lambda change: self._pce * flattened(self._stiffness * change)[self._rows],
            lambda rise: self._flows(at.loading.decrease(rise, None, self._workers)),
            self._stiffness,
            True,
        )

    def gap(self, at: Iterate) -> float:
        return float(np.abs(at.loaded - at.flows).sum() / (at.loaded.sum() or 1.0))

    def recentre(self, at: Iterate) -> Iterate:
        return at

    def _load(self, exponents: Floats) -> Loading:
        shares = share_out(self._bushes, 0, exponents, None, self._workers, summed=False)
        return shares.load(self._demand, self._workers)

    def _flows(self, vehicles: Floats) -> Floats:
        on_edges = self._weights * vehicles.ravel()[self._edges]
        return np.bincount(self.row[self._edges], on_edges, self.held.size).astype(np.float64)
