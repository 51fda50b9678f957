"""The page: its template, style and scripts filled with a result, in one string."""

import gzip
import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from proxvi.analysis.counts import Validation
from proxvi.output.analyses.counts import HOURLY, fit_sentence, group_columns, screenline_columns
from proxvi.output.report import summary, tables
from proxvi.output.report.drawing import Drawing
from proxvi.output.report.markup import Markup, element, joined
from proxvi.output.report.plot import convergence_plot, scatter_plot
from proxvi.output.report.roads import Baseline
from proxvi.output.terminal.text import counted
from proxvi.solving.outcome import Equilibrium, Outcome, Point

SCRIPTS = ("cells.js", "table.js", "labels.js", "figure.js", "gestures.js", "map.js", "main.js")
PACKED_FROM = 2_000_000
"""The bytes of data from which a page is too large to mail unless they are compressed."""
MOST_CONNECTORS = 1 / 3
"""A larger share of the links would hide the roads, so the page opens without them."""


def network_page(
    outcome: Outcome, equilibrium: Equilibrium, drawing: Drawing, most_rows: int
) -> str:
    baseline, validation, _ = drawing.context
    shown = [
        tables.link_table(equilibrium, drawing.roads, drawing.context),
        tables.pair_table(equilibrium, baseline, most_rows),
        tables.path_table(equilibrium, most_rows),
    ]
    data: dict[str, Any] = {"tables": shown, "map": drawing.script_data()}
    sections = [_map_section(drawing)]
    if validation:
        shown.insert(0, tables.count_table(validation, equilibrium.network))
        ends = np.flatnonzero(np.diff(validation.counts.row)) + 1
        data["counted"] = [links.tolist() for links in np.split(validation.counts.link, ends)]
        sections.append(_fit_section(validation))
    about = summary.subtitle(equilibrium, baseline)
    return _page(outcome, baseline, about, joined(*sections), data)


def inequality_page(outcome: Outcome, point: Point) -> str:
    """The same page without a map."""
    about = f"A variational inequality in {counted(len(point.names), 'variable')}"
    return _page(outcome, None, about, Markup(), {"tables": tables.point_tables(point)})


def _page(
    outcome: Outcome, baseline: Baseline | None, about: str, drawing: Markup, data: dict[str, Any]
) -> str:
    style, script = _asset("page.css"), "\n".join(map(_asset, SCRIPTS))
    return Template(_asset("page.html")).substitute(
        title=joined(" · ".join([outcome.name, *summary.alarms(outcome, baseline)])),
        name=joined(outcome.name),
        about=joined(about),
        banners=summary.banners(outcome, baseline),
        totals=summary.totals(outcome, baseline),
        drawing=drawing,
        run=joined(summary.effort(outcome)),
        plot=convergence_plot(outcome.run.steps, outcome.settings.tol),
        particulars=summary.particulars(outcome),
        data=_data_element(data | {"iterations": tables.iteration_table(outcome)}),
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
    )


def _map_section(drawing: Drawing) -> Markup:
    """Every view but the first is hidden until it is chosen."""
    views, cluttered = drawing.views, drawing.roads.connector.mean() > MOST_CONNECTORS
    legends = (
        drawing.legend(view).svg(data_view=str(rank), **({"hidden": ""} if rank else {}))
        for rank, view in enumerate(views)
    )
    return Markup(
        Template(_asset("map.html")).substitute(
            map=drawing.map(views).svg(role="img", aria_label="Map"),
            legends=joined(*legends),
            buttons=joined(*(element("button", view.colour_title) for view in views)),
            connectors="" if drawing.style.hide_connectors or cluttered else "checked",
        )
    )


def _fit_section(validation: Validation) -> Markup:
    sentence = element("p", f"{fit_sentence(validation.fit)}. {HOURLY}")
    band = element("p", "In the shaded band GEH is below 5.", class_="note")
    parts = [sentence, summary.plain_table(group_columns(validation))]
    parts += [summary.plain_table(screenline_columns(validation))] if validation.screenlines else []
    sides = element("div", scatter_plot(validation), band), element("div", *parts)
    heading = element("h2", "Fit to counts")
    return element("section", heading, element("div", *sides, class_="sides"), id="fit-to-counts")


def _data_element(data: object) -> Markup:
    """With no `<`, no name can end the element that holds it."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    if len(text) < PACKED_FROM:
        return element("script", Markup(text), type="application/json", id="data")
    packed = b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    return element("script", Markup(packed), type="application/gzip", id="data")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """As a content security policy names the only script or style that it allows."""
    return "sha256-" + b64encode(sha256(text.encode()).digest()).decode()
