"""What `solve` shows while it runs and when it has finished, in each of its forms."""

import sys
from collections.abc import Iterable
from math import inf

from proxvi.api import Problem, Result, Step
from proxvi.cli.console import discard, note, say, say_text, warn_of
from proxvi.cli.extracts import Extracts
from proxvi.output.tables.export import TableFormat, TableName
from proxvi.output.terminal.iterations import LiveRows


class Screen:
    """Under --quiet: nothing, unless the run fails."""

    def step(self, step: Step) -> None:
        """A step has been accepted."""

    def end(self, result: Result) -> None:
        if result.status != "converged":
            warn_of(result.message)


class JsonScreen(Screen):
    """The document. A city's rows go to standard error: to a log, only once the run is long."""

    LONG_SECONDS = 2.0

    def __init__(self, extracts: Extracts, all_rows: bool, quiet: bool) -> None:
        self._extracts, self._live = extracts, LiveRows(all_rows)
        self._silence = inf if quiet else 0 if sys.stderr.isatty() else self.LONG_SECONDS

    def step(self, step: Step) -> None:
        if step.x is None and step.seconds >= self._silence:
            note(*self._live.after(step))

    def end(self, result: Result) -> None:
        result.write_json(sys.stdout, **self._extracts.printed)
        sys.stdout.flush()
        super().end(result)


class ExportScreen(Screen):
    """One table alone, fit to be redirected into a file."""

    def __init__(self, form: TableFormat, name: TableName, all_rows: bool) -> None:
        self._form, self._name, self._all_rows = form, name, all_rows

    def end(self, result: Result) -> None:
        say_text(result.table(self._form, of=self._name, all_rows=self._all_rows))
        super().end(result)


class TextScreen(Screen):
    """The tables. Steps without vectors are shown as they happen."""

    def __init__(self, problem: Problem, extracts: Extracts, all_rows: bool) -> None:
        self._extracts, self._all_rows = extracts, all_rows
        self._live = LiveRows(all_rows)
        # Held back, so that bad input prints no part of a result.
        self._unsaid = problem.text().split("\n")

    def step(self, step: Step) -> None:
        if step.x is None:
            self._say_early([*self._unsaid, *self._live.after(step)])
            self._unsaid = []

    def end(self, result: Result) -> None:
        steps = result.steps
        say(*self._unsaid)
        if steps and steps[0].x is not None:
            say_text(result.table(all_rows=self._all_rows))
        else:
            say(*self._live.at_end(steps))
        say_text(result.text(all_rows=self._all_rows, **self._extracts.printed))

    def _say_early(self, lines: Iterable[str]) -> None:
        try:
            say(*lines)
        except BrokenPipeError:
            if not self._extracts.has_files:
                raise
            discard(sys.stdout)  # nobody reads on, but the files are still wanted
