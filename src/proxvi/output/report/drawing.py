"""A network in SVG: a map and its legend, apart for the page or side by side in a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from proxvi.arrays import Floats
from proxvi.output.report import legend
from proxvi.output.report.canvas import canvas_of
from proxvi.output.report.centrelines import courses_of
from proxvi.output.report.flow_bands import Ribbons, ribbons_of
from proxvi.output.report.labels import link_captions, link_labels, node_marks
from proxvi.output.report.layout import Points
from proxvi.output.report.markup import Markup, element
from proxvi.output.report.roads import Baseline, roads_of
from proxvi.output.report.summary import alarms
from proxvi.output.report.views import View, ViewName, views_of
from proxvi.solving.outcome import Equilibrium, Outcome

NAMESPACE = "http://www.w3.org/2000/svg"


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
        baseline: Baseline | None = None,
        first_view: ViewName | None = None,
    ) -> None:
        self.roads = roads_of(equilibrium, baseline)
        self.canvas = canvas_of(equilibrium.network, self.roads)
        views = views_of(self.roads, baseline is not None)
        self.views = sorted(views, key=lambda view: view.name != first_view)
        self._courses = courses_of(self.canvas)
        self._caption = legend.Caption(outcome.name, alarms(outcome, baseline), [*self._notes()])

    def svg_file(self) -> str:
        """The first view, as a document of its own."""
        network, key = self.map(self.views[0]), self.legend(self.views[0])
        height = max(network.size.imag, key.size.imag)
        parts = element(
            "g",
            network.svg(y=round((height - network.size.imag) / 2)),
            key.svg(x=round(network.size.real), y=round((height - key.size.imag) / 2)),
        )
        title = element("title", self._caption.title)
        size = complex(network.size.real + key.size.real, height)
        return Panel(Markup(title + parts), 0, size).svg(xmlns=NAMESPACE) + "\n"

    def map(self, view: View) -> Panel:
        widths = self._widths(view)
        outlines = _outlines(self._ribbons(view))
        layers = []
        for shade in view.shades:
            drawn = np.flatnonzero(shade.links[self.canvas.roads])
            # Only numbers go in, and a city has too many links to build each as an element.
            paths = "".join(
                f'<path data-link="{self.canvas.roads[link]}" d="{outlines[link]}"/>\n'
                for link in drawn[np.argsort(widths[drawn], kind="stable")]
            )
            layers.append(element("g", Markup(paths), **legend.paint(shade)))
        marks = [*node_marks(self.canvas, self._courses)]
        if captions := link_captions(self.canvas, self.roads, view):
            marks += [*link_labels(self.canvas, self._courses, captions, widths, marks)]
        pins = element("g", *(mark.svg for mark in marks), class_="ink", fill=legend.INK)
        reach = np.concatenate([self._courses.points, *(mark.reach for mark in marks)])
        return Panel(element("g", *layers, pins), *_frame(reach, 8 + 2 * self.canvas.widest))

    def legend(self, view: View) -> Panel:
        lines = legend.legend_lines(view, self._caption, self._pixels_per_unit(view))
        content, height = legend.stacked(lines)
        return Panel(content, 0, complex(legend.WIDTH, height))

    @cached_property
    def anchors(self) -> list[list[float]]:
        """By drawn link, x and y of the anchor of each corner. They are the same in every view."""
        ribbons = self._ribbons(self.views[0])
        return _by_link(ribbons, np.round(ribbons.anchors, 3))

    def _ribbons(self, view: View) -> Ribbons:
        return ribbons_of(self.canvas, self._courses, self._widths(view))

    def _widths(self, view: View) -> Floats:
        widths = view.amounts[self.canvas.roads] * self._pixels_per_unit(view)
        return np.maximum(widths, self.canvas.thinnest)

    def _pixels_per_unit(self, view: View) -> float:
        return self.canvas.widest / (float(view.amounts.max()) or 1.0)

    def _notes(self) -> Iterator[str]:
        if self._courses.shared.any() and not self.canvas.detailed:
            yield "Traffic keeps to the right."
        if self.canvas.guessed == len(self.canvas.names):
            yield "Automatic layout, not a map."
        elif self.canvas.guessed:
            yield f"Nodes placed automatically: {self.canvas.guessed:,}."
        if self.canvas.nudged and self.canvas.guessed < len(self.canvas.names):
            yield "Crowded nodes moved apart."


def _by_link(ribbons: Ribbons, points: Points) -> list[list[float]]:
    numbers = points.view(float).tolist()
    return [numbers[start:stop] for start, stop in pairwise((2 * ribbons.offsets).tolist())]


def _outlines(ribbons: Ribbons) -> list[str]:
    corners = _by_link(ribbons, np.round(ribbons.corners, 2))
    return [f"M{' '.join(map(str, numbers))}Z" for numbers in corners]


def _frame(points: Points, margin: float) -> tuple[complex, complex]:
    """The corner and the size of a rectangle round the points."""
    corner = complex(points.real.min() - margin, points.imag.min() - margin)
    return corner, complex(points.real.max() + margin, points.imag.max() + margin) - corner
