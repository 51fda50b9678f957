"""The page: its template, style and scripts filled with a result, in one string."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

from proxvi.output.report import summary, tables
from proxvi.output.report.drawing import Drawing
from proxvi.output.report.markup import Markup, element, joined
from proxvi.output.report.plot import convergence_plot
from proxvi.output.report.roads import Baseline
from proxvi.output.terminal.text import counted
from proxvi.solving.outcome import Equilibrium, Outcome, Point

SCRIPTS = ("cells.js", "table.js", "figure.js", "gestures.js", "map.js", "main.js")


def network_page(
    outcome: Outcome,
    equilibrium: Equilibrium,
    drawing: Drawing,
    baseline: Baseline | None,
    most_rows: int,
) -> str:
    data = {
        "tables": [
            tables.link_table(equilibrium, drawing.roads, baseline is not None),
            tables.pair_table(equilibrium, baseline, most_rows),
            tables.path_table(equilibrium, most_rows),
        ],
        "anchors": dict(zip(drawing.canvas.roads.tolist(), drawing.anchors, strict=True)),
        "widest": drawing.canvas.widest,
    }
    return _page(
        outcome, baseline, summary.subtitle(equilibrium, baseline), _map_section(drawing), data
    )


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
        plot=convergence_plot(outcome.run.steps, outcome.settings.tol),
        particulars=summary.particulars(outcome),
        data=_inert_json(data | {"iterations": tables.iteration_table(outcome)}),
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
    )


def _map_section(drawing: Drawing) -> Markup:
    """Every view but the first is hidden until it is chosen."""
    figures = (
        element(
            "figure",
            element("div", drawing.map(view).svg(role="img", aria_label="Map"), class_="sheet"),
            element("figcaption", drawing.legend(view).svg()),
            data_view=view.name,
            **({"hidden": ""} if rank else {}),
        )
        for rank, view in enumerate(drawing.views)
    )
    buttons = (element("button", view.colour_title, value=view.name) for view in drawing.views)
    section = Template(_asset("map.html"))
    return Markup(section.substitute(figures=joined(*figures), buttons=joined(*buttons)))


def _inert_json(data: object) -> str:
    """With no `<`, no name can end the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """As a content security policy names the only script or style that it allows."""
    return "sha256-" + b64encode(sha256(text.encode()).digest()).decode()
