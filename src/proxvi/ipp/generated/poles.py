"""Edge costs that are defined at every flow, also past a link's pole.

A start or a trial step may put more on a link than its formula allows. Such a link gets a wall a
little short of the brink, and past the wall its cost goes on along the tangent. The wall moves
towards the brink for as long as the equilibrium lies beyond it.
"""

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.faults import negative_cost_error, pole_message
from proxvi.errors import InputError

FIRST_CLEARANCE, LEAST_CLEARANCE = 0.05, 1e-8
"""Between a wall and its brink, as a share of the brink's flow."""
VAST = 1e100
"""A cost that counts as infinite, as its square would soon overflow."""
POLE = 1e3
"""A cost that rises this many times from the first wall to the last has a pole."""


class WalledCosts:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment, self._costs = assignment, assignment.costs
        self._brink = np.full(self._costs.links, np.inf)
        self._clearance = np.full(self._costs.links, FIRST_CLEARANCE)
        self._wall: Floats | None = None

    def values(self, vehicles: Floats) -> Floats:
        """By class and edge: finite, and none negative."""
        while True:
            inside, beyond = self._split(vehicles)
            values = self._costs.route_costs(inside)
            if values.min() >= 0 and values.max() < VAST:
                break
            self._build(inside, _faulty(values))
        if beyond is not None:
            slopes = np.maximum(self._costs.slopes(inside)[:, : beyond.size], 0.0)
            values[:, : beyond.size] += np.where(beyond > 0, slopes * beyond, 0.0)
        return values

    def slopes(self, vehicles: Floats) -> Floats:
        """By class and edge, with 0 for one that is negative or undefined."""
        return np.fmax(self._costs.slopes(self._split(vehicles)[0]), 0.0)

    def breached(self, vehicles: Floats) -> Flags | None:
        """The links whose cost is not their formula's; None if there are none."""
        beyond = self._split(vehicles)[1]
        return None if beyond is None else beyond > 0

    def advance(self, breached: Flags, gap: float) -> Flags:
        """Move the walls that a nearly settled flow has passed. Returns those that cannot move."""
        pressed = breached & (gap <= np.maximum(self._clearance / 10, 1e-6))
        stuck: Flags = pressed & (self._clearance <= LEAST_CLEARANCE)
        self._clearance[pressed & ~stuck] /= 10
        self._place()
        return stuck

    def refuse_unless_poles(self, vehicles: Floats, stuck: Flags) -> None:
        """A flow that presses past a brink with a finite cost has no valid cost."""
        inside = self._split(vehicles)[0]
        nearer = self._costs.route_costs(inside).max(axis=0)[: stuck.size]
        farther = self._costs.route_costs(inside * (1 - FIRST_CLEARANCE)).max(axis=0)[: stuck.size]
        for link in np.flatnonzero(stuck & (nearer <= POLE * farther)):
            raise self._error(vehicles, int(link))

    def pole_message(self, stuck: Flags) -> str:
        return pole_message(self._assignment, np.flatnonzero(stuck), self._brink[stuck])

    def _split(self, vehicles: Floats) -> tuple[Floats, Floats | None]:
        """The vehicles up to the walls, and by link the flow past them."""
        if self._wall is None:
            return vehicles, None
        flows = self._costs.link_flows(vehicles)
        beyond = np.maximum(flows - self._wall, 0.0)
        if not beyond.any():
            return vehicles, None
        return _thinned(vehicles, np.where(beyond > 0, self._wall / flows, 1.0)), beyond

    def _build(self, vehicles: Floats, faulty: Flags) -> None:
        """Find by bisection the share of each faulty link's flow at which its cost still holds."""
        links = self._costs.links
        for edge in np.flatnonzero(faulty[links:]):
            raise self._error(vehicles, links + int(edge))
        low, high = np.where(faulty[:links], 0.0, 1.0), np.ones(links)
        for _ in range(60):
            middle = (low + high) / 2
            fails = _faulty(self._costs.route_costs(_thinned(vehicles, middle)))[:links]
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        brink = low * self._costs.link_flows(vehicles)
        for link in np.flatnonzero(faulty[:links] & (brink <= 0)):
            raise self._error(vehicles, int(link))
        self._brink = np.where(faulty[:links], brink, self._brink)
        self._place()

    def _place(self) -> None:
        self._wall = self._brink * (1 - self._clearance)

    def _error(self, vehicles: Floats, edge: int) -> InputError:
        by_class = self._costs.route_costs(vehicles)[:, edge]
        worst = int(np.argmin(np.where(np.isfinite(by_class), by_class, -np.inf)))
        return negative_cost_error(self._assignment, worst, edge, float(by_class[worst]))


def _faulty(values: Floats) -> Flags:
    return np.asarray(~((values >= 0) & (values < VAST)).all(axis=0))


def _thinned(vehicles: Floats, share: Floats) -> Floats:
    """With this share of each link's vehicles."""
    thinned = vehicles.copy()
    thinned[:, : share.size] *= share
    return thinned
