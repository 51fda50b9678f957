"""Whether link flows carry a demand: what enters each vertex of the graph must leave it."""

from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from proxvi.analysis.verify.reported import ReportedFlows
from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.matrices import Matrix, incidence
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import refusal

CONSERVED = 1e-9
"""The share of a vertex's traffic that the arithmetic of a solver may lose."""
_EXCUSED = 1e-3
"""The weight of an imbalance that rounding explains, so that none is made without need."""
_UNIT_FLOW = 1e-4
"""A linear programme counts in this share of the mean flow, as its tolerances are absolute."""


@record
class Balance:
    """The reported flows against a demand by pair. Tables are by class and vertex."""

    assignment: Assignment
    reported: ReportedFlows
    demand: Floats

    @cached_property
    def vehicles(self) -> Floats:
        """By class and edge, with the flows on turns and zone entries that fit best."""
        turns = self._turn_flows.reshape(self.reported.vehicles.shape[0], -1)
        return np.hstack([self.reported.vehicles, turns])

    @cached_property
    def surplus(self) -> Floats:
        """What leaves beyond what arrives or starts here."""
        return self._net(self.vehicles)

    @cached_property
    def shortfall(self) -> Floats:
        """The trips that end here beyond all that arrives. No balance shows them to be missing
        where as many start."""
        graph = self.assignment.graph
        missing = self._trips_at(graph.sink, "destination") - self._at(graph.head, self.vehicles)
        missing[:, graph.head[graph.links :]] = 0.0
        return np.maximum(missing, 0.0)

    @cached_property
    def allowance(self) -> Floats:
        """The imbalance that rounding explains."""
        graph, sizes = self.assignment.graph, np.abs(self.reported.vehicles)
        noise = self.reported.rounding + CONSERVED * sizes
        return self._at(graph.tail, noise) + self._at(graph.head, noise) + CONSERVED * self._usual

    @property
    def turn_errors(self) -> Floats:
        """By stated turn, how far its flow is from any that fits the links; 0 within rounding."""
        errors = self._residual(self._turn_flows)[self.surplus.size :]
        return np.where(np.abs(errors) > 2 * CONSERVED * self._usual, errors, 0.0)

    def require_known_turn_cost(self) -> None:
        """Refuse flows that can be turned through the junctions at more than one total penalty."""
        penalties = np.tile(self.assignment.costs.penalties, self.reported.vehicles.shape[0])
        charged = self.assignment.graph.links + np.flatnonzero(self.assignment.costs.penalties)
        if set(charged.tolist()) <= set(self.reported.turns):
            return
        fitted = self._turn_matrix @ self._turn_flows
        least, most = (
            self._minimise(s * penalties, self._turn_matrix, fitted, np.inf) for s in (1, -1)
        )
        if penalties @ (most - least) > np.abs(penalties).max() * self.allowance.sum():
            raise refusal(
                "link flows do not show how many vehicles make the penalised turns here,"
                " and the gap depends on it",
                self.reported.place,
                "give a result in JSON, whose `turns` say so",
            )

    @cached_property
    def _usual(self) -> float:
        return float(np.abs(self.reported.vehicles).mean()) or float(self.demand.mean()) or 1.0

    def _at(self, vertex_of: Indices, by_edge: Floats) -> Floats:
        vertices, ends = self.assignment.graph.vertices, vertex_of[: by_edge.shape[1]]
        return np.array([np.bincount(ends, row, vertices) for row in by_edge], np.float64)

    def _trips_at(self, vertex_of: Indices, end: str) -> Floats:
        pairs, vertices = self.assignment.network.pairs, self.assignment.graph.vertices
        cells = pairs.vehicle_class * vertices + vertex_of[getattr(pairs, end)]
        trips = np.bincount(cells, self.demand, self.reported.vehicles.shape[0] * vertices)
        return trips.reshape(-1, vertices).astype(np.float64)

    def _net(self, vehicles: Floats) -> Floats:
        graph = self.assignment.graph
        driven = self._at(graph.tail, vehicles) - self._at(graph.head, vehicles)
        starting = self._trips_at(graph.source, "origin")
        return driven - starting + self._trips_at(graph.sink, "destination")

    @cached_property
    def _turn_matrix(self) -> Matrix:
        """From the flows on the edges that are not links to the surpluses and the stated turns."""
        graph, classes = self.assignment.graph, self.reported.vehicles.shape[0]
        ends = incidence(graph.tail[graph.links :], graph.head[graph.links :], graph.vertices)
        stated = np.array(list(self.reported.turns), np.int64) - graph.links
        turns = csr_array(eye_array(ends.shape[1]))[stated]
        return vstack([block_diag([ends] * classes), hstack([turns] * classes)], format="csr")

    def _residual(self, turn_flows: Floats) -> Floats:
        stated = np.array(list(self.reported.turns.values()), np.float64)
        rest = np.concatenate([self._net(self.reported.vehicles).ravel(), -stated])
        residual: Floats = self._turn_matrix @ turn_flows + rest if turn_flows.size else rest
        return residual

    @cached_property
    def _turn_flows(self) -> Floats:
        """Those that leave the least imbalance beyond rounding."""
        if not self.assignment.costs.penalties.size:
            return np.zeros(0)
        rows, unknowns = self._turn_matrix.shape
        excused = np.zeros(rows)
        excused[: self.allowance.size] = self.allowance.ravel() * (1 - _EXCUSED)
        slack = eye_array(rows)
        matrix = hstack([self._turn_matrix, slack, -slack, slack, -slack])
        weights = np.repeat([0.0, _EXCUSED, 1.0], [unknowns, 2 * rows, 2 * rows])
        upper = np.full(weights.size, np.inf)
        upper[weights == _EXCUSED] = np.tile(excused, 2)
        return self._minimise(weights, matrix, -self._residual(np.zeros(0)), upper)[:unknowns]

    def _minimise(
        self, weights: Floats, matrix: Matrix, target: Floats, upper: Floats | float
    ) -> Floats:
        from scipy.optimize import linprog

        unit = _UNIT_FLOW * self._usual
        bounds = [(0.0, most) for most in np.full(weights.size, upper / unit).tolist()]
        found = linprog(weights, A_eq=matrix, b_eq=target / unit, bounds=bounds)
        if found.x is None:
            message = f"these flows could not be followed through the junctions: {found.message}"
            raise refusal(message, self.reported.place, "check them for absurd values")
        flows: Floats = np.maximum(found.x, 0.0) * unit
        return flows
