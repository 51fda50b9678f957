"""When a run ends: its tolerance, its limits and Ctrl-C."""

import signal
import threading
from collections import deque
from time import perf_counter
from types import FrameType

from proxvi.ipp.records import Ending, Step

OVERRUN = 0.1
"""The share of the time limit by which a run may pass it, to measure its last iterate."""
REMEMBERED_PAUSES = 8
"""A few rounds' worth of the pauses between two stop tests."""


def converged(gap: float, tol: float) -> Ending:
    return Ending("converged", f"Converged: the gap {gap:.2e} is within the tolerance {tol:g}.")


class Stopping:
    """The stop tests. As a context it defers Ctrl-C until the iterate is consistent."""

    def __init__(self, tol: float, max_iter: int, time_limit: float | None) -> None:
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self._began = perf_counter()
        self._tested, self._pauses = 0.0, deque[float](maxlen=REMEMBERED_PAUSES)
        self._interrupted = self._listening = False

    def __enter__(self) -> None:
        self._listening = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._interrupt)

    def __exit__(self, *_: object) -> None:
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def seconds(self) -> float:
        return perf_counter() - self._began

    def at_start(self, gap: float) -> Ending | None:
        return self._test(0, gap) or self.from_outside()

    def after(self, step: Step) -> Ending | None:
        return self._test(step.k, step.gap)

    def is_due(self) -> bool:
        """Whether the user or the clock wants the run to end."""
        if self._interrupted or self.time_limit is None:
            return self._interrupted
        # Going on takes one more pause until the next test, and then one to measure the gap.
        to_finish = sum(sorted(self._pauses)[-2:])
        return self.seconds() >= min(self.time_limit, (1 + OVERRUN) * self.time_limit - to_finish)

    def from_outside(self) -> Ending | None:
        now = self.seconds()
        self._pauses.append(now - self._tested)
        self._tested = now
        if self._interrupted:
            return Ending(
                "interrupted", "Interrupted: this is the best result so far; let it run to finish."
            )
        if self.is_due():
            return Ending(
                "time_limit",
                f"Stopped at the time limit of {self.time_limit:g} s; raise --time-limit or --tol.",
            )
        return None

    def certified(self, ending: Ending, gap: float) -> Ending:
        """The ending that the final gap bears out: only it can grant `converged`."""
        if gap <= self.tol and ending.status not in ("infeasible", "unbounded"):
            return converged(gap, self.tol)
        if ending.status == "converged":
            return Ending(
                "stalled",
                f"Stalled: measured afresh, the gap is {gap:.2e}, above {self.tol:g}; raise --tol.",
            )
        return ending

    def _test(self, k: int, gap: float | None) -> Ending | None:
        if gap is not None and gap <= self.tol:
            return Ending("converged", "")
        if k >= self.max_iter:
            return Ending(
                "iteration_limit",
                f"Stopped at the iteration limit of {self.max_iter}; raise --max-iter or --tol.",
            )
        return None

    def _interrupt(self, _signal: int, _frame: FrameType | None) -> None:
        if self._interrupted:  # a second Ctrl-C means now
            raise KeyboardInterrupt
        self._interrupted = True
