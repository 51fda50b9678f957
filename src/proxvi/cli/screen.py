"""What `solve` shows while it runs and when it has finished, in each of its forms."""

import sys
from collections.abc import Iterable
from math import inf

from proxvi.cli.console import discard, note, say, say_json, warn_of
from proxvi.cli.extracts import Extracts
from proxvi.ipp.records import Step
from proxvi.model import Problem
from proxvi.output.document import result_document
from proxvi.output.tables.export import TableFormat, exported_table
from proxvi.output.terminal.iterations import LiveRows, iteration_table
from proxvi.output.terminal.solution import heading, labels_of_x, solution_lines, verdict
from proxvi.solving.outcome import Outcome


class Screen:
    """Under --quiet: nothing, unless the run fails."""

    def step(self, step: Step) -> None:
        """A step has been accepted."""

    def end(self, outcome: Outcome) -> None:
        if not outcome.converged:
            warn_of(outcome.run.message)


class JsonScreen(Screen):
    """The document. A city's rows go to standard error: to a log, only once the run is long."""

    LONG_SECONDS = 2.0

    def __init__(self, extracts: Extracts, all_rows: bool, quiet: bool) -> None:
        self._extracts, self._live = extracts, LiveRows(all_rows)
        self._silence = inf if quiet else 0 if sys.stderr.isatty() else self.LONG_SECONDS

    def step(self, step: Step) -> None:
        if step.x is None and step.seconds >= self._silence:
            note(*self._live.after(step))

    def end(self, outcome: Outcome) -> None:
        say_json(result_document(outcome, self._extracts.paths) | self._extracts.document(outcome))
        super().end(outcome)


class ExportScreen(Screen):
    """The iteration table alone, fit to be redirected into a file."""

    def __init__(self, form: TableFormat, all_rows: bool) -> None:
        self._form, self._all_rows = form, all_rows

    def end(self, outcome: Outcome) -> None:
        say(*exported_table(outcome.run.steps, labels_of_x(outcome), self._form, self._all_rows))
        super().end(outcome)


class TextScreen(Screen):
    """The tables. Steps without vectors are shown as they happen."""

    def __init__(self, problem: Problem, extracts: Extracts, all_rows: bool) -> None:
        self._extracts, self._all_rows = extracts, all_rows
        self._live = LiveRows(all_rows)
        self._unsaid = heading(problem)  # held back, so that bad input prints no part of a result

    def step(self, step: Step) -> None:
        if step.x is None:
            self._say_early([*self._unsaid, *self._live.after(step)])
            self._unsaid = []

    def end(self, outcome: Outcome) -> None:
        steps = outcome.run.steps
        say(*self._unsaid)
        if steps and steps[0].x is not None:
            say(*iteration_table(steps, labels_of_x(outcome), self._all_rows))
        else:
            say(*self._live.at_end(steps))
        say(*solution_lines(outcome, self._all_rows, self._extracts.paths))
        say(*self._extracts.lines(outcome, self._all_rows))
        say(*verdict(outcome))

    def _say_early(self, lines: Iterable[str]) -> None:
        try:
            say(*lines)
        except BrokenPipeError:
            if not self._extracts.files:
                raise
            discard(sys.stdout)  # nobody reads on, but the files are still wanted
