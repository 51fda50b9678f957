"""What `proxvi batch` says on standard error while it runs, and the status that it ends with."""

from collections import Counter
from collections.abc import Callable
from time import monotonic

from proxvi.cli.console import BAD_INPUT, MOST_WARNINGS, exit_status, note, warn
from proxvi.errors import Fault
from proxvi.output.terminal.text import counted, fault_lines
from proxvi.study.closures import Line
from proxvi.study.job import CUT_OFF, ERROR

PROGRESS_SECONDS = 2.0


class BatchProgress:
    """Scenarios mostly share their warnings and errors, so each is told once."""

    def __init__(self, runs: int, tell: Callable[[str], None]) -> None:
        self._runs, self._tell = runs, tell
        self._statuses: Counter[str] = Counter()
        self._reused = self._dropping = self._cut_off = 0
        self._warnings: set[str] = set()
        self._errors: set[str] = set()
        self._began = self._told = monotonic()

    def add(self, line: Line) -> None:
        self._statuses[line["status"]] += 1
        self._reused += line["reused"]
        if line.get("trips_cut_off"):  # a finding, which is listed at the end
            self._cut_off += line["status"] == CUT_OFF and line["gap"] is None
        else:
            warn(warning for warning in line["warnings"] if _is_news(warning, self._warnings))
            self._dropping += bool(line["dropped_trips"])
        if line["status"] != "converged" and _is_news(line["message"], self._errors):
            label = "error" if line["status"] == ERROR else "warning"
            note(*fault_lines(label, Fault(f"{line['name']}: {line['message']}")))
        if monotonic() > self._told + PROGRESS_SECONDS and self._statuses.total() < self._runs:
            self._told = monotonic()
            self._tell(self._progress(self._told - self._began))

    def close(self) -> int:
        """Sum up, and return the highest exit status of the runs."""
        counts = ", ".join(f"{count:,} {status}" for status, count in self._statuses.items())
        reused = f" ({self._reused:,} reused)" if self._reused else ""
        seconds = monotonic() - self._began
        self._tell(f"{self._share()} in {seconds:.1f} s{reused}: {counts or 'none finished'}")
        if self._dropping:
            message = f"{counted(self._dropping, 'run')} dropped trips, which no total counts"
            warn([Fault(message, remedy="compare totals only where `dropped_trips` is the same")])
        if self._statuses[ERROR]:
            return BAD_INPUT
        return exit_status(self._statuses["converged"] + self._cut_off == self._runs)

    def _progress(self, seconds: float) -> str:
        done = self._statuses.total()
        if done == self._reused:
            return self._share()
        left = seconds * (self._runs - done) / (done - self._reused)
        return f"{self._share()}, about {left:,.0f} s left"

    def _share(self) -> str:
        return f"{self._statuses.total():,} of {counted(self._runs, 'scenario')}"


def _is_news(message: str, told: set[str]) -> bool:
    """Whether to tell it now. Past a screenful, the JSON lines alone hold them."""
    if message in told or len(told) >= MOST_WARNINGS:
        return False
    told.add(message)
    return True
