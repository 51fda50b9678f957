"""A network in SVG: a map and its legend, apart for the page or side by side in a file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from proxvi.arrays import Floats
from proxvi.output.report import labels, legend
from proxvi.output.report.canvas import canvas_of
from proxvi.output.report.centrelines import centrelines_of
from proxvi.output.report.flow_bands import FlowBands, bands_of
from proxvi.output.report.layout import Points
from proxvi.output.report.markup import Markup, element
from proxvi.output.report.roads import Context, roads_of
from proxvi.output.report.summary import alarms
from proxvi.output.report.views import CONNECTOR, ROUNDING, Style, View, views_of
from proxvi.solving.outcome import Equilibrium, Outcome

NAMESPACE = "http://www.w3.org/2000/svg"
OUTLYING = 0.02
"""The share of what a view shows that may lie beyond each side of the part that it opens on."""


@dataclass(frozen=True)
class Panel:
    """A part of the drawing, and the rectangle that it fills."""

    content: Markup
    corner: complex
    size: complex

    def svg(self, **attributes: str | float) -> Markup:
        box = (self.corner.real, self.corner.imag, self.size.real, self.size.imag)
        return element(
            "svg",
            self.content,
            viewBox=" ".join(f"{side:.0f}" for side in box),
            width=round(self.size.real),
            height=round(self.size.imag),
            font_family=legend.FONT,
            **attributes,
        )


class Drawing:
    def __init__(
        self,
        outcome: Outcome,
        equilibrium: Equilibrium,
        context: Context | None = None,
        style: Style | None = None,
    ) -> None:
        self.context, self.style = context or Context(), style or Style()
        self.roads = roads_of(equilibrium, self.context.baseline)
        self.canvas = canvas_of(equilibrium.network, self.roads)
        # In a small network every link tells, whatever its ends are.
        apart = self.style.hide_connectors or not self.canvas.detailed
        self.views = views_of(self.roads, self.context, self.style, self.roads.connector & apart)
        self._centrelines = centrelines_of(self.canvas)
        self._imperial = equilibrium.network.length_unit in ("mile", "foot", "yard")
        self._caption = legend.Caption(
            outcome.name,
            alarms(outcome, self.context.baseline),
            [*self._notes()],
            bool(self.canvas.zones),
        )

    def svg_file(self) -> str:
        """The first view, as a document of its own."""
        view = self.views[0]
        if self.style.hide_connectors:
            view = view._replace(shades=[each for each in view.shades if each.colour != CONNECTOR])
        network, key = self.map([view]), self.legend(view)
        height = max(network.size.imag, key.size.imag)
        parts = element(
            "g",
            network.svg(y=round((height - network.size.imag) / 2)),
            key.svg(x=round(network.size.real), y=round((height - key.size.imag) / 2)),
        )
        title = element("title", self._caption.title)
        size = complex(network.size.real + key.size.real, height)
        return Panel(Markup(title + parts), 0, size).svg(xmlns=NAMESPACE) + "\n"

    def map(self, views: Sequence[View]) -> Panel:
        """The links as the first view has them, and the marks of every view, the others' hidden."""
        canvas, lines = self.canvas, self._centrelines
        nodes = [*labels.node_marks(canvas, lines)]
        marks = [[*self._marks(view, nodes)] for view in views]
        pinned = [_group(nodes), _group([*labels.zone_marks(canvas)], class_="zones")]
        pinned += [
            _group(own, data_view=str(rank), **({"hidden": ""} if rank else {}))
            for rank, own in enumerate(marks)
        ]
        reach = [lines.points, *(mark.reach for own in (nodes, *marks) for mark in own)]
        corner, size = _frame(np.concatenate(reach), 8 + 2 * canvas.widest * self.style.width)
        parts = [
            element("g", *self._layers(views[0]), class_="links"),
            element("g", *pinned, class_="ink", fill=legend.INK),
        ]
        if canvas.metres_per_pixel:
            size += 26j
            foot = complex(corner.real + 12, corner.imag + size.imag - 12)
            parts.append(legend.scale_bar(canvas.metres_per_pixel, self._imperial, foot))
        return Panel(element("g", *parts), corner, size)

    def legend(self, view: View) -> Panel:
        lines = legend.legend_lines(view, self._caption, self._pixels_per_unit(view))
        content, height = legend.stacked(lines)
        return Panel(content, 0, complex(legend.WIDTH, height))

    def script_data(self) -> dict[str, Any]:
        """What the page needs to draw any view at any zoom. Lists are by drawn link or corner."""
        canvas = self.canvas
        hairlines = self._bands(np.full(canvas.roads.size, canvas.thinnest))
        return {
            "links": canvas.roads.tolist(),
            "corners": np.diff(hairlines.offsets).tolist(),
            # Steps from each anchor to the next are small and often zero, so they pack well.
            "anchors": np.diff(_whole(hairlines.anchors, 1000).reshape(-1, 2), axis=0, prepend=0)
            .ravel()
            .tolist(),
            "hairlines": _shifts(hairlines),
            "views": list(map(self._view_data, self.views)),
            "zones": {zone: [at.real, at.imag] for zone, at in canvas.zones.items()},
            "widest": canvas.widest * self.style.width,
            "typicalLink": canvas.room,
            "labelled": canvas.names_links,
            "detailed": canvas.detailed,
            "metresPerPixel": canvas.metres_per_pixel,
            "barUnits": list(legend.BAR_UNITS[self._imperial].items()),
            "longestBar": legend.LONGEST_BAR,
        }

    def _view_data(self, view: View) -> dict[str, Any]:
        roads = self.canvas.roads
        ratios = None if view.ratios is None else view.ratios[roads] + ROUNDING
        return {
            "shades": [
                {"paint": legend.paint(shade), "connectors": shade.colour == CONNECTOR}
                for shade in view.shades
            ],
            "shade": np.argmax([shade.links[roads] for shade in view.shades], axis=0).tolist(),
            "shifts": _shifts(self._bands(self._widths(view))),
            "amounts": _digits(view.amounts[roads], 5),
            "signed": view.signed,
            "ratios": None if ratios is None else _digits(np.minimum(ratios, 1e9), 5),
            "breaks": list(view.breaks),
            "focus": self._focus(view),
        }

    def _focus(self, view: View) -> list[float] | None:
        """The left, top, right and bottom of where nearly all that the view shows is."""
        lines, sizes = self._centrelines, view.sizes[self.canvas.roads]
        if self.canvas.detailed or not sizes.any():
            return None
        # Squares let a few large changes outweigh the faint ones all over a city.
        weights = (sizes / sizes.max())[lines.owner] ** (2 if view.name == "change" else 1)
        share = OUTLYING if view.name in ("change", "select") else OUTLYING / 20
        sides = []
        for axis in (lines.points.real, lines.points.imag):
            order = np.argsort(axis)
            passed = np.cumsum(weights[order]) / weights.sum()
            sides.append(axis[order[np.searchsorted(passed, [share, 1 - share])]])
        return [float(side) for side in np.ravel(sides, "F")]

    def _layers(self, view: View) -> Iterator[Markup]:
        widths = self._widths(view)
        outlines = _outlines(self._bands(widths))
        for shade in view.shades:
            drawn = np.flatnonzero(shade.links[self.canvas.roads])
            # Only numbers go in, and a city has too many links to build each as an element.
            paths = "".join(
                f'<path data-link="{self.canvas.roads[link]}" d="{outlines[link]}"/>\n'
                for link in drawn[np.argsort(widths[drawn], kind="stable")]
            )
            yield element("g", Markup(paths), **legend.paint(shade))

    def _marks(self, view: View, nodes: list[labels.Mark]) -> Iterator[labels.Mark]:
        canvas, lines = self.canvas, self._centrelines
        yield from labels.spot_marks(canvas, lines, view)
        if captions := labels.link_captions(canvas, self.roads, view):
            yield from labels.link_labels(canvas, lines, captions, self._widths(view), nodes)

    def _bands(self, widths: Floats) -> FlowBands:
        return bands_of(self.canvas, self._centrelines, widths)

    def _widths(self, view: View) -> Floats:
        widths = view.sizes[self.canvas.roads] * self._pixels_per_unit(view)
        return np.maximum(widths, self.canvas.thinnest)

    def _pixels_per_unit(self, view: View) -> float:
        return self.canvas.widest * self.style.width / (view.largest or 1.0)

    def _notes(self) -> Iterator[str]:
        if self._centrelines.shared.any() and not self.canvas.detailed:
            yield "Traffic keeps to the right."
        if self.canvas.guessed == len(self.canvas.names):
            yield "Automatic layout, not a map."
        elif self.canvas.guessed:
            yield f"Nodes placed automatically: {self.canvas.guessed:,}."
        if self.canvas.nudged and self.canvas.guessed < len(self.canvas.names):
            yield "Crowded nodes moved apart."


def _group(marks: Sequence[labels.Mark], **attributes: str) -> Markup:
    return element("g", *(mark.svg for mark in marks), **attributes)


def _whole(points: Points, per_pixel: int) -> Floats:
    """x and y in turn, as whole numbers of a fraction of a pixel."""
    whole: Floats = np.round(points.view(float) * per_pixel).astype(np.int64)
    return whole


def _shifts(bands: FlowBands) -> list[float]:
    """From each corner's anchor to the corner, in hundredths of a pixel."""
    return list(_whole(bands.corners - bands.anchors, 100).tolist())


def _digits(values: Floats, digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]


def _outlines(bands: FlowBands) -> list[str]:
    numbers = np.round(bands.corners, 2).view(float).tolist()
    runs = pairwise((2 * bands.offsets).tolist())
    return [f"M{' '.join(map(str, numbers[start:stop]))}Z" for start, stop in runs]


def _frame(points: Points, margin: float) -> tuple[complex, complex]:
    """The corner and the size of a rectangle round the points."""
    corner = complex(points.real.min() - margin, points.imag.min() - margin)
    return corner, complex(points.real.max() + margin, points.imag.max() + margin) - corner
