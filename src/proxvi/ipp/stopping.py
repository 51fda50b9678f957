"""When a run ends: its tolerance, its limits and Ctrl-C."""

import signal
import threading
from time import perf_counter
from types import FrameType

from proxvi.ipp.records import Ending, Step


def converged(gap: float, tol: float) -> Ending:
    return Ending("converged", f"Converged: the gap {gap:.2e} is within the tolerance {tol:g}.")


class Stopping:
    """The stop tests. As a context it defers Ctrl-C until the iterate is consistent."""

    def __init__(self, tol: float, max_iter: int, time_limit: float | None) -> None:
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self._began = perf_counter()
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

    def from_outside(self) -> Ending | None:
        if self._interrupted:
            return Ending(
                "interrupted", "Interrupted: this is the best result so far; let it run to finish."
            )
        if self.time_limit is not None and self.seconds() >= self.time_limit:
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
