"""Scales the rows and columns of a table until their sums are given ones (Furness's problem)."""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Offsets

BALANCED = 1e-14
"""The share of all trips by which the columns may miss their sums. Rounding allows little less."""
NEARLY_BALANCED = 1e-11
"""What is accepted where rounding, or a table at the edge of the feasible, allows no better."""
FURNESS_SWEEPS = 60
"""Enough for usual tables. A steep deterrence needs thousands, and Newton's method takes over."""
NEWTON_STEPS = 200
LONGEST_STEP = 20.0
"""In the logarithm of a column's factor: far from the answer, Newton's model is too flat."""


class Shortage(NamedTuple):
    """Destinations that attract more than is produced by all the origins that can reach them."""

    destinations: Offsets
    origins: Offsets


class Unbalanced(Exception):
    """No balanced table was found. With a `shortage`, there provably is none."""

    def __init__(self, shortage: Shortage | None) -> None:
        self.shortage = shortage


def balanced(logs: Floats, productions: Floats, attractions: Floats) -> Floats:
    """The logarithms of a_i b_j exp(logs[i, j]), with these row and column sums, all above zero.

    A cell that must stay empty is −inf.
    """
    allowed = logs > -np.inf
    if shortage := _lone_shortage(allowed, productions, attractions):
        raise Unbalanced(shortage)
    total = float(productions.sum())
    factors = -(logs - logs.max(axis=1, keepdims=True)).max(axis=0)  # no column may underflow
    table, offsets = _with_rows_met(logs, factors, productions)
    factors += _furness(table, productions, attractions)
    table, offsets = _with_rows_met(logs, factors, productions)
    for _ in range(NEWTON_STEPS):
        missing = attractions - table.sum(axis=0)
        if (miss := np.abs(missing).sum() / total) <= BALANCED:
            break
        step = _newton_step(table, productions, attractions, missing)
        # The dual objective is concave, so a step gains if it still leads uphill at its end.
        for length in 0.5 ** np.arange(40):
            trial = _with_rows_met(logs, factors + length * step, productions)
            left = attractions - trial[0].sum(axis=0)
            if left @ step >= 0 or np.abs(left).sum() < miss * total / 2:
                break
        if miss <= NEARLY_BALANCED and np.abs(left).sum() >= 0.9 * miss * total:
            break
        factors, (table, offsets) = factors + length * step, trial
        if shortage := _shortage(allowed, factors, productions, attractions):
            raise Unbalanced(shortage)
    else:
        raise Unbalanced(None)
    balanced_logs: Floats = logs + factors + offsets[:, None]
    return balanced_logs


def _with_rows_met(logs: Floats, factors: Floats, productions: Floats) -> tuple[Floats, Floats]:
    """The table with these logarithms of column factors, and the logarithms of its row factors."""
    table = logs + factors
    largest = table.max(axis=1)
    np.exp(table - largest[:, None], out=table)
    scale = productions / table.sum(axis=1)
    return table * scale[:, None], np.log(scale) - largest


@np.errstate(all="ignore")
def _furness(table: Floats, productions: Floats, attractions: Floats) -> Floats:
    """The logarithms of the column factors after some alternate scalings; 0 if they overflow."""
    by_row = np.ones(productions.size)
    for _ in range(FURNESS_SWEEPS):
        by_column = attractions / (by_row @ table)
        by_row = productions / (table @ by_column)
    factors: Floats = np.log(by_column)
    return factors if np.isfinite(factors).all() else np.zeros(attractions.size)


def _newton_step(
    table: Floats, productions: Floats, attractions: Floats, missing: Floats
) -> Floats:
    hessian = -(table.T / productions) @ table
    # Adding one number to every factor changes nothing, so the Hessian is singular without a ridge.
    hessian[np.diag_indices_from(hessian)] += table.sum(axis=0) * (1 + 1e-13) + 1e-13 * attractions
    step: Floats = np.linalg.solve(hessian, missing).astype(np.float64)
    step -= np.median(step)
    return step * min(1.0, LONGEST_STEP / max(float(np.abs(step).max()), LONGEST_STEP))


def _lone_shortage(allowed: Flags, productions: Floats, attractions: Floats) -> Shortage | None:
    """One destination that too few trips can reach, or all that one origin cannot reach."""
    slack = NEARLY_BALANCED * productions.sum()
    short = (attractions > productions @ allowed + slack) | ~allowed.any(axis=0)
    stuck = (productions > allowed @ attractions + slack) | ~allowed.any(axis=1)
    if not (short.any() or stuck.any()):
        return None
    columns = np.flatnonzero(short)[:1] if short.any() else np.flatnonzero(~allowed[stuck.argmax()])
    return Shortage(columns, np.flatnonzero(allowed[:, columns].any(axis=1)))


def _shortage(
    allowed: Flags, factors: Floats, productions: Floats, attractions: Floats
) -> Shortage | None:
    """Hall's condition, tried on the columns whose factors a shortage has driven highest."""
    order = np.argsort(-factors)
    first = allowed[:, order].argmax(axis=1)
    excess = np.cumsum(attractions[order] - np.bincount(first, productions, order.size))
    if excess.max() <= NEARLY_BALANCED * productions.sum():
        return None
    last = int(excess.argmax())
    return Shortage(np.sort(order[: last + 1]), np.flatnonzero(first <= last))
