"""The head of the page: whether the run succeeded, its totals, and what it was run with."""

from collections.abc import Iterable, Iterator, Mapping
from math import isfinite
from typing import Any

import numpy as np

from proxvi.analysis.comparison import compare
from proxvi.analysis.totals import Totals, class_totals, totals_of
from proxvi.errors import Place
from proxvi.formats.registry import TOLL_AS_TIME
from proxvi.formats.results.saved import numbers
from proxvi.output.analyses.comparison import UNCHANGED
from proxvi.output.document import result_document, settings_used
from proxvi.output.report.markup import Markup, element, joined
from proxvi.output.report.roads import Baseline
from proxvi.output.tables.records import Columns, plain
from proxvi.output.terminal.table import Figure
from proxvi.output.terminal.text import counted, number
from proxvi.solving.outcome import Equilibrium, Outcome, count_trips

MOST_WARNINGS, OPEN_WARNINGS = 50, 3
SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "mile": "mi", "foot": "ft", "yard": "yd"}


def alarms(outcome: Outcome, baseline: Baseline | None) -> list[str]:
    """What must be said wherever these numbers go, the drawing included."""
    found = [] if outcome.converged else [f"Not converged: {_words(outcome.run.status)}"]
    if baseline and not baseline.converged:
        found.append(f"Baseline not converged: {_words(baseline.document['status'])}")
    return found


def subtitle(equilibrium: Equilibrium, baseline: Baseline | None) -> str:
    network = equilibrium.network
    parts = [
        "System optimum" if equilibrium.system else "User equilibrium",
        counted(len(network.nodes.ids), "node"),
        counted(len(network.links.ids), "link"),
        counted(network.pairs.origin.size, "O/D pair"),
    ]
    parts += [counted(len(network.classes), "class", "classes")] if network.classes else []
    parts += [f"against {baseline.document['name']} ({baseline.file})"] if baseline else []
    return " · ".join(parts)


def banners(outcome: Outcome, baseline: Baseline | None) -> Markup:
    """The verdict, and beside it the warnings: it certifies only the model that was read."""
    if not outcome.converged:
        caution = "This page shows where the run stopped, not a solution."
        found = [_alarm(alarms(outcome, None)[0], outcome.run.message, caution)]
    elif outcome.warnings:
        found = [element("p", outcome.run.message, class_="banner doubtful")]
    else:
        found = [element("p", outcome.run.message, class_="banner good")]
    if baseline and not baseline.converged:
        doubt = "The differences may be the solver's, not the scenario's."
        found.append(_alarm(alarms(outcome, baseline)[-1], doubt))
    if warnings := outcome.warnings:
        texts = [element("pre", str(warning)) for warning in warnings[:MOST_WARNINGS]]
        cut = f", the first {MOST_WARNINGS} shown" if len(warnings) > MOST_WARNINGS else ""
        parts = [element("strong", counted(len(warnings), "warning") + cut), *texts[:OPEN_WARNINGS]]
        if rest := texts[OPEN_WARNINGS:]:
            parts.append(element("details", element("summary", "The others"), *rest))
        found.append(element("div", *parts, class_="banner doubtful", id="warnings"))
    return joined(*found)


def totals(outcome: Outcome, baseline: Baseline | None) -> Markup:
    """The cards, and a table of the totals by class."""
    if not isinstance(equilibrium := outcome.solution, Equilibrium):
        return Markup()
    cards = [*_total_cards(outcome, equilibrium, baseline), *_cost_cards(equilibrium, baseline)]
    if outcome.anarchy and outcome.anarchy.price is not None:
        cards.append(_card("Price of anarchy", number(outcome.anarchy.price, 5)))
    parts = [element("dl", *cards, class_="totals")]
    if by_class := class_totals(equilibrium):
        table: Columns = {"class": list(by_class)}
        for name, sums in zip(Totals._fields, zip(*by_class.values(), strict=True), strict=True):
            if None not in sums:
                table[_words(name)] = [Figure(_figure(total)) for total in sums]
        parts.append(plain_table(table))
    return joined(*parts)


def effort(outcome: Outcome) -> str:
    steps, gap = counted(len(outcome.run.steps), "step"), number(outcome.run.gap, 3) or "not known"
    seconds, tol = outcome.seconds["solve"], outcome.settings.tol
    return f"{steps} in {seconds:.2f} s. The gap is {gap}, and the tolerance {tol:g}."


def particulars(outcome: Outcome) -> Markup:
    """The assumptions, the parameters and the settings."""
    parts = []
    if isinstance(outcome.solution, Equilibrium) and outcome.solution.network.assumptions:
        items = (element("li", sentence) for sentence in outcome.solution.network.assumptions)
        title = element("summary", "How the files were read")
        parts.append(element("details", title, element("ul", *items), open=""))
    for name, values in (("Parameters", outcome.parameters), ("Settings", settings_used(outcome))):
        if values:
            parts.append(element("details", element("summary", name), _definitions(values)))
    return joined(*parts)


def plain_table(table: Columns) -> Markup:
    """A short table that needs no script. Its first column names the rows."""

    def line(tag: str, values: Iterable[Any]) -> Markup:
        first, *rest = (value if isinstance(value, str) else _figure(value) for value in values)
        cells = (element(tag, text) for text in rest)
        return element("tr", element(tag, first, class_="text"), *cells)

    rows = (line("td", values) for values in zip(*table.values(), strict=True))
    return element("div", element("table", line("th", table), *rows), class_="scroller plain")


def _alarm(headline: str, *sentences: str) -> Markup:
    strong = element("strong", f"{headline}. ")
    return element("p", strong, " ".join(sentences), class_="banner bad", role="alert")


def _total_cards(
    outcome: Outcome, equilibrium: Equilibrium, baseline: Baseline | None
) -> Iterator[Markup]:
    network = equilibrium.network
    saved = (baseline.document.get("totals") if baseline else None) or {}
    time_unit, length_unit = network.time_unit, network.length_unit
    units = (time_unit, time_unit, length_unit, None)
    for (name, total), unit in zip(totals_of(equilibrium)._asdict().items(), units, strict=True):
        if total is not None and (total or saved.get(name) or name != "revenue"):
            title = _words(name).capitalize() + (f" ({SYMBOLS.get(unit, unit)})" if unit else "")
            has_tolls = name == "vehicle_time" and TOLL_AS_TIME in network.assumptions
            remark = "with the tolls inside cost formulas" * has_tolls
            yield _card(title, _figure(total), _against(total, saved.get(name)), remark)
    if baseline:
        place = Place(baseline.file)
        compared = compare(baseline.document, plain(result_document(outcome)), (place, place))
        benefit = compared.appraisal.user_benefit if compared.appraisal else None
        yield _card("Users' benefit", _figure(np.nan if benefit is None else benefit), "in cost")


def _cost_cards(equilibrium: Equilibrium, baseline: Baseline | None) -> Iterator[Markup]:
    trips = count_trips(equilibrium.assignment, equilibrium.traffic.demand)
    cost, saved = equilibrium.total_cost, baseline.document if baseline else {}
    trips_before = float(np.nansum(numbers(saved["od_pairs"], "demand"))) if saved else None
    dropped_before = (saved.get("trips") or {}).get("dropped")
    left_out = {"intrazonal": trips.intrazonal, "dropped": trips.dropped}
    yield _card(
        "Trips assigned",
        _figure(trips.assigned),
        _against(trips.assigned, trips_before),
        *(f"{_figure(volume)} more are {why}" for why, volume in left_out.items() if volume),
        f"the baseline dropped {_figure(dropped_before)}" if dropped_before else "",
    )
    yield _card(
        "Total cost",
        _figure(cost),
        _against(cost, saved.get("total_cost")),
        f"{_figure(cost / trips.assigned)} per trip" if trips.assigned else "",
        f"and {_figure(equilibrium.turn_cost)} in turns" if equilibrium.network.turns else "",
    )


def _card(title: str, figure: str, *remarks: str) -> Markup:
    small = (element("dd", remark, class_="remark") for remark in remarks if remark)
    return element("div", element("dt", title), element("dd", figure), *small)


def _against(now: float, before: float | None) -> str:
    if before is None:
        return ""
    if abs(now - before) <= UNCHANGED * abs(before):
        return "as in the baseline"
    share = f"{100 * (now - before) / abs(before):+.3g}% " if before else ""
    return f"{share}from {_figure(before)}".replace("-", "−")


def _figure(value: float) -> str:
    if not isfinite(value):
        return "not known"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else number(value, 4)


def _definitions(values: Mapping[str, Any]) -> Markup:
    given = ((name, value) for name, value in values.items() if value is not None)
    rows = (element("div", element("dt", name), element("dd", str(value))) for name, value in given)
    return element("dl", *rows)


def _words(status: str) -> str:
    return status.replace("_", " ")
