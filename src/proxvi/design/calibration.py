"""Trips and parameters that fit traffic counts and stay close to their prior values.

With t the trips, p their prior, and z the parameters' relative changes, this minimises

    ½ Σ weight · (flow − count)² / variance  +  w Σ (t ln(t/p) − t + p)  +  ½ ‖z‖²

by Gauss–Newton steps in ln(t/p), so that trips stay positive and empty cells stay empty. The
Jacobian is that of the equilibrium, re-routing included, and is never formed: LSMR needs only
its products with vectors, one linear solve each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsmr

from proxvi.analysis.counts import Fit, fit_of
from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.sensitivity.gradient import Linearisation
from proxvi.analysis.sensitivity.perturbations import side_by_side
from proxvi.arrays import Flags, Floats, Offsets
from proxvi.compiler.matrices import Sparse, sparse
from proxvi.errors import InputError, Place, refusal
from proxvi.formats.counts import ALL_CLASSES, Counts
from proxvi.ipp.records import Ending
from proxvi.model import Network
from proxvi.model.edits import edited
from proxvi.model.trips import cells_of, stated_trips, trip_matrices
from proxvi.solving.outcome import Outcome
from proxvi.solving.run import solve_network

LEAST_VARIANCE = 10.0
"""A count's variance is the count, as in GEH. Without a floor a count of 0 would outweigh all."""
LSMR_TOLERANCE, LSMR_STEPS = 1e-3, 200
"""Routes change along a step, so a closer solution of the linear model gains nothing."""
BACKTRACK = 0.35
"""A refused step has mostly crossed a change of routes well before its middle."""
WINDOW, SETTLED = 3, 0.05
"""The run ends once so many solves together gain less than this share of the objective. At the
kinks where routes come into use the gradient does not vanish, so it cannot be the test."""
NEGLIGIBLE = 1e-6
"""A step that promises less than this share of the objective, or of 1, is not tried."""
SHORTEST = 1e-3
"""As a share of the Gauss–Newton step."""
LONGEST = 2.0
"""No step shrinks a cell, or changes a parameter, by more than e to this power."""


@dataclass(frozen=True)
class Options:
    prior_weight: float
    """w. With inf the trips stay as they are."""
    parameters: Sequence[str]
    max_solves: int


class Solve(NamedTuple):
    """One solve of a calibration, as `progress` gets it."""

    solve: int
    objective: float
    """inf if there was no equilibrium."""
    geh_below_5: float
    rmse_percent: float
    accepted: bool
    seconds: float


class Point(NamedTuple):
    x: Floats
    """ln(t/p) for each free cell, then z."""
    network: Network
    outcome: Outcome
    residuals: Floats
    """By count, in standard errors."""
    objective: float


class Calibrated(NamedTuple):
    ending: Ending
    prior: Point
    best: Point
    solves: list[Solve]
    distances: Floats | None = None
    """By pair, the mean length of its routes at the prior's equilibrium."""


def standard_errors(counts: Counts) -> Floats:
    usual = np.sqrt(np.maximum(counts.count, LEAST_VARIANCE))
    return np.where(np.isnan(counts.standard_error), usual, counts.standard_error)


def held_out(counts: Counts, share: float, seed: int) -> Flags:
    """A random share of the counts. Those with a link in common stay together, as one of them
    would give the other away."""
    from scipy.sparse.csgraph import connected_components

    on_links = sparse(
        (counts.row, counts.link, np.ones(counts.row.size)), (len(counts), counts.link.max() + 1)
    )
    sites, site = connected_components(on_links @ on_links.T)
    if sites < 2:
        message = "the counts are all at one place, so none can be held out"
        raise refusal(message, Place("--hold-out"), "leave the option out")
    chosen = np.random.default_rng(seed).permutation(sites)
    return np.isin(site, chosen[: np.clip(round(share * sites), 1, sites - 1)])


def counters(counts: Counts, classes: int, edges: int) -> Sparse:
    """The matrix that takes the flattened vehicles by class and edge to what each count sees."""
    wanted = counts.vehicle_class[counts.row, None]
    entry, kind = np.nonzero((wanted == ALL_CLASSES) | (wanted == np.arange(classes)))
    entries = counts.row[entry], kind * edges + counts.link[entry], np.ones(entry.size)
    return sparse(entries, (len(counts), classes * edges))


def calibrate(
    network: Network, counts: Counts, options: Options, progress: Callable[[Solve], None] | None
) -> Calibrated:
    """The network's `time_limit` is for the whole run. The best point is kept however it ends."""
    return _Calibration(network, counts, options, progress).run()


def _route_lengths(linear: Linearisation) -> Floats | None:
    by_link = linear.conditions.equilibrium.network.links.attributes.get("length")
    if by_link is None:
        return None
    lengths = np.zeros(linear.conditions.vehicles.shape)
    lengths[:, : by_link.size] = by_link
    by_pair: Floats = linear.response.routes.T @ lengths.ravel()
    return by_pair


class _StoppedError(Exception):
    def __init__(self, ending: Ending) -> None:
        self.ending = ending


_INTERRUPTED = Ending("interrupted", "Interrupted: these are the best trips so far.")


class _Calibration:
    def __init__(
        self,
        network: Network,
        counts: Counts,
        options: Options,
        progress: Callable[[Solve], None] | None,
    ) -> None:
        self._network, self._counts, self._options = network, counts, options
        self._progress, self._began = progress, perf_counter()
        self._scales = np.sqrt(np.nan_to_num(counts.weight, nan=1.0)) / standard_errors(counts)
        self._solves: list[Solve] = []
        self._values = np.array([network.parameters[name] for name in options.parameters])
        self._cells: Offsets = np.zeros(0, np.int64)
        """The free cells of the flattened trip matrices."""
        self._prior: Floats = np.zeros(0)
        self._distances: Floats | None = None

    def run(self) -> Calibrated:
        prior = self._best = self._point(np.zeros(0), self._network, solve_network(self._network))
        self._record(prior, prior.outcome.converged)
        if not prior.outcome.converged:
            run = prior.outcome.run
            message = f"Nothing was calibrated, as the prior has no equilibrium yet. {run.message}"
            return Calibrated(Ending(run.status, message), prior, prior, self._solves)
        try:
            ending = self._descend()
        except _StoppedError as stopped:
            ending = stopped.ending
        except KeyboardInterrupt:
            ending = _INTERRUPTED
        return Calibrated(ending, prior, self._best, self._solves, self._distances)

    def _descend(self) -> Ending:
        linear = self._linearised()
        self._free_cells(linear)
        self._distances = _route_lengths(linear)
        self._best = self._best._replace(x=np.zeros(self._cells.size + self._values.size))
        length, bests = 1.0, [self._best.objective]
        while True:
            start, (step, promised) = self._best, self._gauss_newton(linear)
            del linear  # a metropolis's routes take gigabytes
            if promised <= NEGLIGIBLE * max(start.objective, 1.0):
                return Ending("converged", "Converged: a further step would gain nothing.")
            while self._best is start:
                if length < SHORTEST:
                    return self._without_descent(promised)
                self._try(self._moved(start.x, length * step))
                bests.append(self._best.objective)
                length = length * BACKTRACK if self._best is start else min(2 * length, 1.0)
                gain = 1 - bests[-1] / bests[-1 - WINDOW] if len(bests) > WINDOW else 1.0
                if 0 < gain < SETTLED:
                    message = f"the last {WINDOW} solves lowered the objective by only {gain:.2%}"
                    return Ending("converged", f"Converged: {message}.")
            linear = self._linearised()

    def _without_descent(self, promised: float) -> Ending:
        if promised < SETTLED * self._best.objective:
            gain = promised / self._best.objective
            return Ending("converged", f"Converged: a further step promises only {gain:.2%}.")
        return Ending(
            "stalled",
            "Stalled: no step lowers the objective, although the derivatives promise a gain;"
            " routes come into or out of use here. These are the best trips found.",
        )

    def _linearised(self) -> Linearisation:
        outcome = self._best.outcome
        return Linearisation(Conditions(outcome.equilibrium), outcome.run.gap)

    def _free_cells(self, linear: Linearisation) -> None:
        """Those with trips that the model reads, unless a fitted parameter sets their demand."""
        network, partials = linear.conditions.equilibrium.network, linear.partials
        by_trips, cells = partials.of_trips(), cells_of(network)
        free = abs(by_trips.rhs).sum(axis=0) + by_trips.demand.sum(axis=0) > 0
        for name in self._options.parameters:
            free &= partials.of_parameter(name).demand.toarray().ravel() == 0
        trips = stated_trips(network)
        if self._options.prior_weight < inf:
            self._cells = np.setdiff1d(cells[free & (trips > 0)], cells[~free & (trips > 0)])
        self._prior = trip_matrices(network).ravel()[self._cells]
        if not self._cells.size and not self._values.size:
            message = "there is nothing to calibrate, as no trips may change"
            raise refusal(message, Place(network.file), "name a parameter with --fit NAME")

    def _gauss_newton(self, linear: Linearisation) -> tuple[Floats, float]:
        """The step in x that minimises the linear model, and what it would gain there."""
        best, network = self._best, linear.conditions.equilibrium.network
        (shares, z), names = np.split(best.x, [self._cells.size]), self._options.parameters
        # In the unknowns `roots · x` the prior's term is ½‖·‖², which is LSMR's damping.
        curvatures = self._options.prior_weight * self._prior * np.exp(shares)
        roots = np.concatenate(
            [np.sqrt(np.maximum(curvatures, np.finfo(float).tiny)), np.ones(z.size)]
        )
        cells = cells_of(network)
        pairs = np.flatnonzero(np.isin(cells, self._cells))
        rows = np.concatenate([pairs, cells.size + np.arange(z.size)])
        columns = np.searchsorted(self._cells, cells[pairs])
        columns = np.concatenate([columns, shares.size + np.arange(z.size)])
        slopes = np.concatenate([stated_trips(network)[pairs], self._parameters(z)[1]])
        per_unknown = sparse(
            (rows, columns, slopes / roots[columns]), (cells.size + z.size, roots.size)
        )
        partials = linear.partials
        inputs = side_by_side([partials.of_trips(), *map(partials.of_parameter, names)])
        seen = counters(self._counts, *linear.conditions.vehicles.shape)

        def forward(unknowns: Floats) -> Floats:
            self._seconds_left()
            change = linear.change(inputs, per_unknown @ unknowns)
            residuals: Floats = self._scales * (seen @ change[: seen.shape[1]])
            return residuals

        def backward(residuals: Floats) -> Floats:
            adjoint = linear.adjoint(linear.conditions.state((self._scales * residuals) @ seen))
            gradient: Floats = linear.derivatives(adjoint, inputs) @ per_unknown
            return gradient

        jacobian = LinearOperator((len(self._counts), roots.size), forward, backward, dtype=float)
        now, close = roots * best.x, LSMR_TOLERANCE
        target = forward(now) - best.residuals
        new = lsmr(
            jacobian, target, damp=1.0, atol=close, btol=close, conlim=inf, maxiter=LSMR_STEPS
        )[0]
        left = forward(new) - target
        promised = (best.residuals @ best.residuals + now @ now - left @ left - new @ new) / 2
        return (new - now) / roots, float(promised)

    def _moved(self, x: Floats, step: Floats) -> Floats:
        """A cell grows linearly, as the model has it, but shrinks exponentially: never to 0."""
        grows = (step > 0) & (np.arange(x.size) < self._cells.size)
        moved: Floats = x + np.where(
            grows, np.log1p(np.abs(step)), np.clip(step, -LONGEST, LONGEST)
        )
        return moved

    def _parameters(self, z: Floats) -> tuple[Floats, Floats]:
        """Their values and slopes. One that starts at 0 is z itself; any other keeps its sign."""
        scaled = self._values * np.exp(z)
        return np.where(self._values, scaled, z), np.where(self._values, scaled, 1.0)

    def _try(self, x: Floats) -> None:
        """Solve at x, and keep it if it is the best so far."""
        if len(self._solves) >= self._options.max_solves:
            message = f"Stopped at the limit of {len(self._solves)} solves; raise --max-solves."
            raise _StoppedError(Ending("iteration_limit", message))
        shares, z = np.split(x, [self._cells.size])
        values = dict(zip(self._options.parameters, self._parameters(z)[0].tolist(), strict=True))
        try:
            network = edited(self._network, parameters=values)
            matrices = trip_matrices(network)
            matrices.ravel()[self._cells] = self._prior * np.exp(shares)
            by_class = dict(zip((kind.name for kind in network.classes), matrices, strict=False))
            network = edited(network, trips=by_class or matrices[0])
            outcome = solve_network(network, self._best.outcome, time_limit=self._seconds_left())
        except InputError:  # a parameter has left the range in which the model is defined
            self._record(None, False)
            return
        if outcome.run.status == "interrupted":
            raise _StoppedError(_INTERRUPTED)
        point = self._point(x, network, outcome)
        if point.objective < self._best.objective:
            self._best = point
        self._record(point, self._best is point)
        self._seconds_left()

    def _point(self, x: Floats, network: Network, outcome: Outcome) -> Point:
        flows = self._counts.modelled(outcome.equilibrium.class_flows)
        residuals = self._scales * (flows - self._counts.count)
        shares, z = np.split(x, [self._cells.size])
        objective = (residuals @ residuals + z @ z) / 2
        if shares.size:
            divergence = self._prior @ (shares * np.exp(shares) - np.expm1(shares))
            objective += self._options.prior_weight * divergence
        return Point(x, network, outcome, residuals, float(objective) if outcome.converged else inf)

    def _record(self, point: Point | None, accepted: bool) -> None:
        fit, objective = Fit(0, np.nan, np.nan, np.nan), inf
        if point is not None and point.outcome.converged:
            flows = self._counts.modelled(point.outcome.equilibrium.class_flows)
            fit, objective = fit_of(flows, self._counts.count), point.objective
        number, seconds = len(self._solves) + 1, perf_counter() - self._began
        self._solves.append(
            Solve(number, objective, fit.geh_below_5, fit.rmse_percent, accepted, seconds)
        )
        if self._progress:
            self._progress(self._solves[-1])

    def _seconds_left(self) -> float | None:
        """Stops the run if there are none."""
        if (limit := self._network.settings.time_limit) is None:
            return None
        if (left := limit - (perf_counter() - self._began)) <= 0:
            message = f"Stopped at the time limit of {limit:g} s, with the best trips so far."
            raise _StoppedError(Ending("time_limit", message))
        return left
