"""What `proxvi batch` says on standard error while it runs, and the status that it ends with."""

from collections import Counter
from collections.abc import Callable
from time import monotonic

from proxvi.cli.console import BAD_INPUT, MOST_WARNINGS, exit_status, note, warn
from proxvi.errors import Fault
from proxvi.output.terminal.text import counted, fault_lines
from proxvi.study.batch import Line
from proxvi.study.job import ERROR

PROGRESS_SECONDS = 2.0


class Tally:
    """Scenarios mostly share their warnings and errors, so each is told once."""

    def __init__(self, runs: int, tell: Callable[[str], None]) -> None:
        self._runs, self._tell = runs, tell
        self._statuses: Counter[str] = Counter()
        self._reused = 0
        self._warnings: set[str] = set()
        self._errors: set[str] = set()
        self._began = self._told = monotonic()

    def add(self, line: Line) -> None:
        self._statuses[line["status"]] += 1
        self._reused += line["reused"]
        warn(Fault(warning) for warning in line["warnings"] if _is_news(warning, self._warnings))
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
        if self._statuses[ERROR]:
            return BAD_INPUT
        return exit_status(self._statuses["converged"] == self._runs)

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
