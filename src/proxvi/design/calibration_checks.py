"""What a fit does not show: which counts contradict each other, and how far the trips moved."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, diags_array, eye_array, kron
from scipy.sparse.csgraph import connected_components

from proxvi.arrays import Floats, Offsets
from proxvi.compiler.matrices import Sparse, sparse
from proxvi.design.calibration import Calibrated, counters, standard_errors
from proxvi.formats.counts import ALL_CLASSES, Counts
from proxvi.model.trips import cells_of, trip_matrices
from proxvi.solving.outcome import Equilibrium

ALLOWANCE = 2.0
"""In standard errors: counts that agree to within so much each do not contradict each other."""
BANDS = 5
"""Of trip cost, each with about as many of the prior's trips."""


def contradictions(
    counts: Counts, equilibrium: Equilibrium, seconds: float | None
) -> list[Offsets] | None:
    """Groups of counts that no flows can meet together; None if there was no time to tell.

    Traffic is conserved except where trips start and end, whatever the trips and their routes.
    A linear program finds the conserved flows that miss the counts least. Its dual solution
    names the counts in conflict and the junctions between them.
    """
    errors = standard_errors(counts)
    misses = np.abs(counts.modelled(equilibrium.class_flows) - counts.count)
    if (misses <= ALLOWANCE * errors).all():
        return []
    from scipy.optimize import linprog

    seen, conserved = _flow_constraints(counts, equilibrium)
    # The variables: flows, then each count's miss within its allowance, and beyond it either way.
    (size, flows), within = seen.shape, diags_array(errors)
    equations: Sparse = block_array(
        [[seen, within, within, -within], [conserved, None, None, None]]
    )
    bounds = [(0.0, np.inf)] * flows + [(-ALLOWANCE, ALLOWANCE)] * size + [(0.0, np.inf)] * 2 * size
    found = linprog(
        np.concatenate([np.zeros(flows + size), np.ones(2 * size)]),
        A_eq=equations,
        b_eq=np.concatenate([counts.count, np.zeros(conserved.shape[0])]),
        bounds=bounds,
        options={"time_limit": np.inf if seconds is None else max(seconds, 0.0)},
    )
    if not found.success:
        return None
    duals = found.eqlin.marginals * errors.max()
    duals[np.abs(duals) < 1e-6] = 0.0
    return _groups(seen.tocsr(), abs(conserved).tocsr(), duals[:size], duals[size:])


def _groups(
    seen: Sparse, meeting: Sparse, of_counts: Floats, of_junctions: Floats
) -> list[Offsets]:
    """From the duals, the counts round each connected region that gains or loses traffic, and
    those that disagree on the same links."""
    rows = np.flatnonzero(of_counts)
    groups, alone = [], np.ones(rows.size, bool)
    for sign in (1, -1):
        junctions = meeting[sign * of_junctions > 0]
        for region in _connected(junctions):
            around = seen[rows] @ junctions[region].sum(axis=0) > 0
            groups.append(rows[around])
            alone &= ~around
    groups += [rows[alone][same] for same in _connected(seen[rows[alone]])]
    return [np.array(group) for group in sorted({tuple(group) for group in groups if group.size})]


def _connected(matrix: Sparse) -> list[Offsets]:
    """The sets of rows that are joined by having entries in the same columns."""
    count, labels = connected_components(matrix @ matrix.T)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _flow_constraints(counts: Counts, equilibrium: Equilibrium) -> tuple[Sparse, Sparse]:
    """What the counts see of the flows on the allowed edges, and the balance at each junction.

    Classes are pooled unless some count tells them apart.
    """
    graph, allowed = equilibrium.assignment.graph, equilibrium.assignment.costs.allowed
    if (counts.vehicle_class == ALL_CLASSES).all():
        allowed = allowed.sum(axis=0, keepdims=True) > 0
    pairs, edges, ones = equilibrium.network.pairs, np.arange(graph.edges), np.ones(graph.edges)
    junctions = np.ones(graph.vertices, bool)
    junctions[graph.source[pairs.origin]] = junctions[graph.sink[pairs.destination]] = False
    arriving, leaving = (
        sparse((ends, edges, ones), (graph.vertices, graph.edges))
        for ends in (graph.head, graph.tail)
    )
    balance = kron(eye_array(len(allowed)), (arriving - leaving)[junctions], format="csc")
    return counters(counts, *allowed.shape)[:, allowed.ravel()], balance[:, allowed.ravel()]


class Change(NamedTuple):
    before: float
    after: float


class Movement(NamedTuple):
    """Of the trips between different zones, before the demand factor.

    Costs and distances are those at the prior's equilibrium, so that only the trips differ.
    """

    total: Change
    moved: float
    """Σ |after − before| over the cells, as a share of the total before."""
    productions: Floats
    """Before and after, by zone; likewise `attractions`."""
    attractions: Floats
    mean_cost: Change
    mean_distance: Change
    """NaN without lengths."""
    band_limits: Floats
    """The highest cost in each band."""
    bands: Floats
    """Before and after, the share of the trips in each band."""


@np.errstate(all="ignore")
def movement(run: Calibrated) -> Movement:
    prior = run.prior.outcome.equilibrium
    tables = np.array([trip_matrices(point.network) for point in (run.prior, run.best)])
    zones = np.arange(tables.shape[-1])
    tables[..., zones, zones] = 0.0
    totals = tables.sum(axis=(1, 2, 3))
    cells, pairs = np.unique(cells_of(prior.network), return_index=True)
    trips = tables.reshape(2, -1)[:, cells]
    pairs, trips = pairs[trips[0] > 0], trips[:, trips[0] > 0]
    shares, costs = trips / trips.sum(axis=1, keepdims=True), prior.traffic.cheapest[pairs]

    def mean(by_pair: Floats | None) -> Change:
        if by_pair is None or not pairs.size:
            return Change(np.nan, np.nan)
        return Change(*(shares @ by_pair[pairs]).tolist())

    order = np.argsort(costs)
    lasts = np.searchsorted(np.cumsum(shares[0, order]), np.arange(1, BANDS) / BANDS)
    limits = np.unique(costs[order[[*lasts, -1]]]) if pairs.size else costs
    band = np.searchsorted(limits[:-1], costs)
    return Movement(
        total=Change(*totals.tolist()),
        moved=float(np.abs(tables[1] - tables[0]).sum() / totals[0]),
        productions=tables.sum(axis=(1, 3)),
        attractions=tables.sum(axis=(1, 2)),
        mean_cost=mean(prior.traffic.cheapest),
        mean_distance=mean(run.distances),
        band_limits=limits,
        bands=np.array([np.bincount(band, row, limits.size) for row in shares]),
    )
