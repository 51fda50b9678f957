"""What it costs each class to use each edge, under either objective."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.matrices import Matrix, MatrixMaker, sparse
from proxvi.expressions import VectorFunction
from proxvi.expressions.entries import Entries, joined

NEARLY_EMPTY = 1e-40
"""Derivatives are taken at no less than this flow, where even that of √f is finite.

The usual powers of a much smaller one would be subnormal, and several times slower to compute.
"""


@record
class EdgeCosts:
    """Costs as functions of `vehicles`, an array by class and edge.

    Under the system objective routes are chosen by the gradient of Σ vehicles · perceived cost,
    which is the perceived cost plus pce · toll.
    """

    link_cost: VectorFunction
    """Of the link flows, with toll and distance factors."""
    perceived: tuple[VectorFunction, ...]
    """By class, of the link flows: `link_cost` itself for a class that sees nothing else."""
    pce: Floats
    allowed: Flags
    """By class and edge: neither closed nor banned."""
    penalties: Floats
    """By edge that is not a link."""
    system: bool

    @property
    def links(self) -> int:
        return self.link_cost.shape[0]

    @property
    def separable(self) -> bool:
        """Whether each link's cost depends on its own flow alone."""
        return all(function.separable for function in self.perceived)

    @cached_property
    def price_weight(self) -> Floats:
        """By class, how many times a link's price each vehicle pays."""
        return self.pce if self.system else np.ones(self.pce.size)

    def link_flows(self, vehicles: Floats, least: float = 0.0) -> Floats:
        """In PCE. Never below zero, where a fractional power is undefined."""
        on_links = vehicles[:, : self.links]
        flows = on_links[0] if self._plain_vehicles else np.einsum("k,ke->e", self.pce, on_links)
        floored: Floats = np.maximum(flows, least)
        return floored

    def link_costs(self, flows: Floats) -> Floats:
        return self.link_cost.value(flows)

    @np.errstate(all="ignore")
    def total_cost(self, vehicles: Floats) -> float:
        """Σ vehicles · link cost, without prices, tolls or turn penalties."""
        on_links = vehicles[:, : self.links].sum(axis=0)
        used = on_links > 0
        return float(np.sum(on_links[used] * self.link_costs(self.link_flows(vehicles))[used]))

    @np.errstate(all="ignore")
    def turn_cost(self, vehicles: Floats) -> float:
        """Σ vehicles · turn penalty."""
        return float(np.sum(vehicles[:, self.links :] * self.penalties))

    def route_costs(self, vehicles: Floats) -> Floats:
        """What routes are chosen by, without prices; 0 on the edges that a class may not use."""
        flows = self.link_flows(vehicles)
        rows = self._by_class(lambda function: function.value(flows))
        if self.system:
            tolls = self.tolls(vehicles)
            with np.errstate(all="ignore"):
                rows = [row + pce * tolls for row, pce in zip(rows, self.pce, strict=True)]
        return self._by_edge(rows, self.penalties)

    def slopes(self, vehicles: Floats) -> Floats:
        """∂ route cost[k, e] / ∂ flow[e] as class k moves. Vast, but finite, for √f at zero."""
        flows = self.link_flows(vehicles, NEARLY_EMPTY)
        rows = self._by_class(lambda function: function.diagonal(flows))
        if self.system:
            with np.errstate(all="ignore"):
                bend = sum(cost.curvature_diagonal(flows, on) for cost, on in self._users(vehicles))
                rows = [2 * row + pce * bend for row, pce in zip(rows, self.pce, strict=True)]
        return self._by_edge(rows, 0.0)

    def tolls(self, vehicles: Floats) -> Floats:
        """By link, the perceived cost that one more PCE on it lays on all vehicles."""
        flows = self.link_flows(vehicles, NEARLY_EMPTY)
        first, *rest = (cost.transposed_product(flows, on) for cost, on in self._users(vehicles))
        with np.errstate(all="ignore"):
            return sum(rest, first)

    def jacobian(self, vehicles: Floats, matrix: MatrixMaker = sparse) -> Matrix:
        """Of the flattened route costs by the flattened vehicles."""
        flows = self.link_flows(vehicles, NEARLY_EMPTY)
        stacked = joined([self._class_entries(k, flows) for k in range(self.pce.size)])
        loading = self.loading(matrix)
        direct = matrix(stacked, (self.allowed.size, self.links)) @ loading
        if not self.system:
            return direct
        bends = joined([cost.curvature_entries(flows, on) for cost, on in self._users(vehicles)])
        return direct + direct.T + loading.T @ matrix(bends, (self.links, self.links)) @ loading

    def loading(self, matrix: MatrixMaker = sparse) -> Matrix:
        """The matrix that takes the flattened vehicles to the link flows."""
        classes, links = np.nonzero(self.allowed[:, : self.links])
        entries = links, classes * self.allowed.shape[1] + links, self.pce[classes]
        return matrix(entries, (self.links, self.allowed.size))

    @cached_property
    def _plain_vehicles(self) -> bool:
        return self.pce.size == 1 and bool(self.pce[0] == 1)

    @cached_property
    def _barred(self) -> Flags | None:
        return None if self.allowed.all() else ~self.allowed

    def _by_class(self, of: Callable[[VectorFunction], Floats]) -> list[Floats]:
        """Classes that share a function share its evaluation."""
        values = {function: of(function) for function in dict.fromkeys(self.perceived)}
        return [values[function] for function in self.perceived]

    def _users(self, vehicles: Floats) -> list[tuple[VectorFunction, Floats]]:
        """Each distinct perceived cost, with the vehicles by link that bear it."""
        users: dict[VectorFunction, Floats] = {}
        for function, on_links in zip(self.perceived, vehicles[:, : self.links], strict=True):
            users[function] = users[function] + on_links if function in users else on_links
        return list(users.items())

    def _class_entries(self, vehicle_class: int, flows: Floats) -> Entries:
        """One class's rows of the Jacobian of the flattened perceived costs by the link flows."""
        rows, columns, values = self.perceived[vehicle_class].jacobian_entries(flows)
        kept = self.allowed[vehicle_class, rows]
        first = vehicle_class * self.allowed.shape[1]
        return Entries(first + rows[kept], columns[kept], values[kept])

    def _by_edge(self, rows: list[Floats], on_turns: Floats | float) -> Floats:
        if len(rows) == 1 and not self.penalties.size:
            table = rows[0][None]
        else:
            table = np.empty(self.allowed.shape)
            for into, row in zip(table, rows, strict=True):
                into[: self.links], into[self.links :] = row, on_turns
        if self._barred is not None:
            table[self._barred] = 0.0
        return table
