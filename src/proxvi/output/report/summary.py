"""The head of the page: whether the run succeeded, its totals, and what it was run with."""

from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any

import numpy as np

from proxvi.formats.results.saved import numbers
from proxvi.output.analyses.comparison import UNCHANGED
from proxvi.output.document import settings_used
from proxvi.output.report.markup import Markup, element, joined
from proxvi.output.report.roads import Baseline
from proxvi.output.terminal.text import counted, number
from proxvi.solving.outcome import Equilibrium, Outcome, count_trips

MOST_WARNINGS = 50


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
    if outcome.converged:
        found = [element("p", outcome.run.message, class_="banner good")]
    else:
        found = [
            _alarm(
                alarms(outcome, None)[0],
                outcome.run.message,
                "This page shows where the run stopped, not a solution.",
            )
        ]
    if baseline and not baseline.converged:
        doubt = "The differences may be the solver's, not the scenario's."
        found.append(_alarm(alarms(outcome, baseline)[-1], doubt))
    return joined(*found)


def totals(outcome: Outcome, baseline: Baseline | None) -> Markup:
    cards: list[Markup] = []
    if isinstance(outcome.solution, Equilibrium):
        cards += _network_totals(outcome.solution, baseline)
    if outcome.anarchy and outcome.anarchy.price is not None:
        cards.append(_card("Price of anarchy", number(outcome.anarchy.price, 5)))
    gap = number(outcome.run.gap, 3) or "not known"
    cards.append(_card("Gap", gap, f"tolerance {outcome.settings.tol:g}"))
    seconds = f"solved in {outcome.seconds['solve']:.2f} s"
    cards.append(_card("Steps", f"{len(outcome.run.steps):,}", seconds))
    return joined(*cards)


def particulars(outcome: Outcome) -> Markup:
    """The warnings, the parameters and the settings."""
    parts = []
    if warnings := outcome.warnings:
        listed = (element("pre", str(warning)) for warning in warnings[:MOST_WARNINGS])
        shown = f", the first {MOST_WARNINGS} shown" if len(warnings) > MOST_WARNINGS else ""
        parts.append(
            element("details", element("summary", f"Warnings ({len(warnings):,}{shown})"), *listed)
        )
    for title, values in (("Parameters", outcome.parameters), ("Settings", settings_used(outcome))):
        if values:
            parts.append(element("details", element("summary", title), _definitions(values)))
    return joined(*parts)


def _alarm(headline: str, *sentences: str) -> Markup:
    strong = element("strong", f"{headline}. ")
    return element("p", strong, " ".join(sentences), class_="banner bad", role="alert")


def _network_totals(equilibrium: Equilibrium, baseline: Baseline | None) -> Iterator[Markup]:
    trips, cost = (
        count_trips(equilibrium.assignment, equilibrium.traffic.demand),
        equilibrium.total_cost,
    )
    saved = baseline.document if baseline else {}
    cost_before = saved.get("total_cost")
    trips_before = float(np.nansum(numbers(saved["od_pairs"], "demand"))) if saved else None
    yield _card("Total cost", _figure(cost), _against(cost, cost_before))
    if equilibrium.network.turns:
        turns = equilibrium.turn_cost
        yield _card("Turn penalties", _figure(turns), _against(turns, saved.get("turn_cost")))
    left_out = {"intrazonal": trips.intrazonal, "dropped": trips.dropped}
    yield _card(
        "Trips assigned",
        _figure(trips.assigned),
        _against(trips.assigned, trips_before),
        *(f"{_figure(volume)} more are {why}" for why, volume in left_out.items() if volume),
    )
    if trips.assigned:
        average = cost / trips.assigned
        before = cost_before / trips_before if cost_before is not None and trips_before else None
        yield _card("Cost per trip", _figure(average), _against(average, before))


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
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else number(value, 5)


def _definitions(values: Mapping[str, Any]) -> Markup:
    given = ((name, value) for name, value in values.items() if value is not None)
    rows = (element("div", element("dt", name), element("dd", str(value))) for name, value in given)
    return element("dl", *rows)


def _words(status: str) -> str:
    return status.replace("_", " ")
