"""Edge costs that are defined at every flow, also past a link's pole.

A start or a trial step may put more on a link than its formula allows. Such a link gets a
breakpoint a little short of its pole, and past that its cost goes on along the tangent. The
breakpoint moves towards the pole for as long as the equilibrium lies beyond it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.faults import negative_cost_error, pole_message
from proxvi.errors import InputError
from proxvi.ipp.generated import tuning
from proxvi.ipp.records import Ending

VAST = 1e100
"""A cost that counts as infinite, as its square would soon overflow."""


@record
class ExtendedCosts:
    assignment: Assignment
    pole: Floats
    """By link, the flow at which its formula ceases to give a valid cost; inf if none is known."""
    clearance: Floats
    """By link, between its breakpoint and its pole, as a share of the pole."""

    @staticmethod
    def of(assignment: Assignment) -> "ExtendedCosts":
        links = assignment.costs.links
        clearance = np.full(links, tuning.FIRST_CLEARANCE)
        return ExtendedCosts(assignment, np.full(links, np.inf), clearance)

    def covering(self, vehicles: Floats) -> tuple["ExtendedCosts", Floats]:
        """Functions that are defined at these vehicles, and their values by class and edge."""
        costs = self.assignment.costs
        inside, beyond = self._split(vehicles)
        values = costs.route_costs(inside)
        if not (values.min() >= 0 and values.max() < VAST):
            return self._with_poles(inside, _invalid(values)).covering(vehicles)
        if beyond is not None:
            slopes = np.maximum(costs.slopes(inside)[:, : beyond.size], 0.0)
            values[:, : beyond.size] += np.where(beyond > 0, slopes * beyond, 0.0)
        return self, values

    def slopes(self, vehicles: Floats) -> Floats:
        """By class and edge, with 0 for one that is negative or undefined."""
        return np.fmax(self.assignment.costs.slopes(self._split(vehicles)[0]), 0.0)

    def extended(self, vehicles: Floats) -> Flags | None:
        """The links that are past their breakpoints; None if there are none."""
        beyond = self._split(vehicles)[1]
        return None if beyond is None else beyond > 0

    def nearer_to_poles(
        self, vehicles: Floats, gap: float
    ) -> tuple["ExtendedCosts", Ending | None]:
        """Move the breakpoints that a nearly settled flow has passed, or end if one cannot move."""
        extended = self.extended(vehicles)
        assert extended is not None
        next_clearance = self.clearance / tuning.CLEARANCE_FALL
        pressed = extended & (gap <= np.maximum(next_clearance, tuning.SETTLED_GAP))
        stuck = pressed & (self.clearance <= tuning.LEAST_CLEARANCE)
        moved = replace(self, clearance=np.where(pressed & ~stuck, next_clearance, self.clearance))
        if not stuck.any():
            return moved, None
        moved._refuse_finite_costs(vehicles, stuck)
        message = pole_message(self.assignment, np.flatnonzero(stuck), self.pole[stuck])
        return moved, Ending("infeasible", message)

    @cached_property
    def _breakpoint(self) -> Floats | None:
        return self.pole * (1 - self.clearance) if np.isfinite(self.pole).any() else None

    def _split(self, vehicles: Floats) -> tuple[Floats, Floats | None]:
        """The vehicles up to the breakpoints, and by link the flow past them."""
        if self._breakpoint is None:
            return vehicles, None
        flows = self.assignment.costs.link_flows(vehicles)
        beyond = np.maximum(flows - self._breakpoint, 0.0)
        if not beyond.any():
            return vehicles, None
        return _scaled(vehicles, np.where(beyond > 0, self._breakpoint / flows, 1.0)), beyond

    def _with_poles(self, vehicles: Floats, invalid: Flags) -> "ExtendedCosts":
        """Find by bisection the share of each such link's flow up to which its cost is valid."""
        costs = self.assignment.costs
        links = costs.links
        for edge in np.flatnonzero(invalid[links:]):
            raise self._error(vehicles, links + int(edge))
        low, high = np.where(invalid[:links], 0.0, 1.0), np.ones(links)
        for _ in range(60):
            middle = (low + high) / 2
            fails = _invalid(costs.route_costs(_scaled(vehicles, middle)))[:links]
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        pole = low * costs.link_flows(vehicles)
        for link in np.flatnonzero(invalid[:links] & ~((pole > 0) & (pole < self.pole))):
            raise self._error(vehicles, int(link))
        return replace(self, pole=np.where(invalid[:links], pole, self.pole))

    def _refuse_finite_costs(self, vehicles: Floats, stuck: Flags) -> None:
        """A cost that ends without rising has no pole there: its formula is at fault."""
        costs, inside = self.assignment.costs, self._split(vehicles)[0]
        nearer = costs.route_costs(inside).max(axis=0)[: stuck.size]
        farther = costs.route_costs(inside * (1 - tuning.FIRST_CLEARANCE)).max(axis=0)[: stuck.size]
        for link in np.flatnonzero(stuck & (nearer <= tuning.POLE_RISE * farther)):
            raise self._error(vehicles, int(link))

    def _error(self, vehicles: Floats, edge: int) -> InputError:
        by_class = self.assignment.costs.route_costs(vehicles)[:, edge]
        worst = int(np.argmin(np.where(np.isfinite(by_class), by_class, -np.inf)))
        return negative_cost_error(self.assignment, worst, edge, float(by_class[worst]))


def _invalid(values: Floats) -> Flags:
    return np.asarray(~((values >= 0) & (values < VAST)).all(axis=0))


def _scaled(vehicles: Floats, share: Floats) -> Floats:
    """With this share of each link's vehicles."""
    scaled = vehicles.copy()
    scaled[:, : share.size] *= share
    return scaled
