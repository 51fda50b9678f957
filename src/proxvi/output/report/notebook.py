"""A result as a notebook shows it: the verdict, the totals and the map, with no script or style."""

from proxvi.analysis.totals import totals_of
from proxvi.output.report import summary
from proxvi.output.report.drawing import Drawing
from proxvi.output.report.markup import Markup, element, joined
from proxvi.output.tables.columns import variable_columns
from proxvi.output.tables.records import Columns
from proxvi.output.terminal.table import TOP
from proxvi.solving.outcome import Equilibrium, Outcome

_FITTED = '<svg style="max-width: 100%; height: auto; background: white"'


def notebook_html(outcome: Outcome) -> str:
    solution, parts = outcome.solution, [element("strong", outcome.name)]
    if not isinstance(solution, Equilibrium):
        table: Columns = {name: rows[:TOP] for name, rows in variable_columns(solution).items()}
        rest = [element("p", f"The first {TOP} of {solution.x.size:,}.")] * (solution.x.size > TOP)
        parts += [summary.banners(outcome, None), summary.plain_table(table), *rest]
        return element("div", *parts)
    totals = {"total_cost": solution.total_cost, **totals_of(solution)._asdict()}
    totals["dropped_trips"] = solution.assignment.dropped_trips or None
    known = {name.replace("_", " "): [value] for name, value in totals.items() if value is not None}
    drawing = Drawing(outcome, solution).svg_file().replace("<svg", _FITTED, 1)
    parts += [element("p", summary.subtitle(solution, None)), summary.banners(outcome, None)]
    return element("div", joined(*parts), summary.plain_table({**known}), Markup(drawing))
