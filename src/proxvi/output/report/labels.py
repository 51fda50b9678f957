"""What is pinned to the map: zones, rings, and the names of a small network's nodes and links."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.output.report.canvas import Canvas
from proxvi.output.report.centrelines import Centrelines
from proxvi.output.report.layout import Points
from proxvi.output.report.markup import Markup, element
from proxvi.output.report.roads import Roads
from proxvi.output.report.views import GREY, View
from proxvi.output.terminal.text import number, width

FONT_SIZE, LETTER_WIDTH = 13, 7.2
LONGEST_NAME = 24
NODE_INK = "#24292f"
DIRECTIONS = np.exp(-2j * np.pi * (np.arange(8) + 2) / 8)
"""Where a name may stand beside its node, with straight above first."""
SHARES = (0.5, 0.4, 0.6, 0.3, 0.7)
"""How far along its link a label may stand."""


class Mark(NamedTuple):
    """Something pinned to a point of the map."""

    svg: Markup
    reach: Points
    """Opposite corners of what it covers."""


def node_marks(canvas: Canvas, centrelines: Centrelines) -> Iterator[Mark]:
    """A short name stands in its node's circle, and a long one beside it."""
    if not canvas.detailed:
        return
    radius = canvas.node_radius
    inside = max(map(width, canvas.names)) * LETTER_WIDTH <= 1.7 * radius
    circle = element("circle", r=radius, fill="#fff", stroke=GREY, stroke_width=1.5)
    for node, (name, point) in enumerate(zip(canvas.names, canvas.points, strict=True)):
        if inside:
            size = min(FONT_SIZE + 2, radius + 1)
            text = _text(name, 0, size, fill=NODE_INK, font_weight="bold")
            yield _pinned(point, [circle, text], radius * np.array([-1 - 1j, 1 + 1j]))
        else:
            side = _freest_side(canvas, centrelines, node)
            text, reach = _beside(_shortened(name), side, radius + 4, font_weight="bold")
            yield _pinned(point, [circle, text], reach)


def link_labels(
    canvas: Canvas,
    centrelines: Centrelines,
    captions: Sequence[str],
    widths: Floats,
    nodes: list[Mark],
) -> Iterator[Mark]:
    """Each one goes where it covers least of the links and of the names before it."""
    along = centrelines.at(
        centrelines.starts[:, None] + centrelines.lengths[:, None] * np.linspace(0, 1, 60)
    )
    taken = [mark.reach for mark in nodes]
    for link, caption in enumerate(captions):
        places = list(_places(centrelines, link, caption, widths[link]))
        others = np.delete(along, link, axis=0).ravel()
        mark = min(places, key=lambda place: _covered(place.reach, others, taken, canvas.widest))
        taken.append(mark.reach)
        yield mark


def link_captions(canvas: Canvas, roads: Roads, view: View) -> list[str]:
    """By drawn link, its name and amount; none where there is no room."""
    if not canvas.names_links:
        return []
    return [
        f"{_shortened(roads.names[road] or roads.ids[road])}:"
        f" {'+' * (view.signed and amount > 0)}{_short(amount)}"
        for road, amount in zip(canvas.roads, view.amounts[canvas.roads].tolist(), strict=True)
    ]


def zone_marks(canvas: Canvas) -> Iterator[Mark]:
    dot = element("circle", r=float(np.interp(len(canvas.zones), (100, 800), (2.2, 0.8))))
    return (_pinned(point, [dot], np.zeros(2, complex)) for point in canvas.zones.values())


def spot_marks(canvas: Canvas, centrelines: Centrelines, view: View) -> Iterator[Mark]:
    """A ring on each link that the view is about, since one link of a city is hard to find."""
    if canvas.detailed:
        return
    middles = centrelines.at(centrelines.starts + centrelines.lengths / 2)
    for shade in (shade for shade in view.shades if shade.ringed):
        ring = element("circle", r=4, fill="none", stroke=shade.colour, stroke_width=2)
        for point in middles[shade.links[canvas.roads]]:
            yield _pinned(point, [ring], np.zeros(2, complex))


def _places(centrelines: Centrelines, link: int, caption: str, thickness: float) -> Iterator[Mark]:
    """The best first: in the middle, outside the bend, or else on the link's own right."""
    shared = centrelines.shared[link]
    clear = 5 + (thickness if shared else thickness / 2)
    for share in SHARES:
        way = (
            centrelines.starts[link]
            + (share + np.array([-0.1, 0, 0.1])) * centrelines.lengths[link]
        )
        before, middle, after = centrelines.at(way)
        right = 1j * np.exp(1j * np.angle(after - before))
        outside = -right if ((middle - (before + after) / 2) / right).real < -0.01 else right
        for side in (right,) if shared else (outside, -outside):
            text, reach = _beside(caption, side, clear)
            yield _pinned(middle, [text], reach)


def _covered(box: Points, points: Points, boxes: list[Points], margin: float) -> int:
    """How many points lie in the box or near it. Another box counts for many."""
    corners = np.array(boxes)
    centres = np.append(points, corners.mean(axis=1)) - box.mean()
    halves = np.append(np.zeros(points.size), np.diff(corners) / 2)
    halves += (box[1] - box[0]) / 2 + margin * (1 + 1j)
    met = (np.abs(centres.real) < halves.real) & (np.abs(centres.imag) < halves.imag)
    return int(met[: points.size].sum() + 10 * met[points.size :].sum())


def _short(amount: float) -> str:
    return number(amount, 3).replace("-", "−") or "?"


def _freest_side(canvas: Canvas, centrelines: Centrelines, node: int) -> complex:
    """The direction that is farthest from every link at this node."""
    leaving = centrelines.offsets[:-1][canvas.tail == node] + 1
    arriving = centrelines.offsets[1:][canvas.head == node] - 2
    links = centrelines.points[np.concatenate([leaving, arriving])] - canvas.points[node]
    angles = np.abs(np.angle(links[:, None] / DIRECTIONS)).min(axis=0)
    return complex(DIRECTIONS[np.round(angles, 2).argmax()])


def _beside(words: str, side: complex, clear: float, **style: str) -> tuple[Markup, Points]:
    """Text whose box just keeps `clear` of the origin, in the direction `side`."""
    half = complex(width(words) * LETTER_WIDTH, FONT_SIZE) / 2
    lean = complex(*np.clip([3 * side.real, 3 * side.imag], -1, 1))
    centre = clear * side + complex(half.real * lean.real, half.imag * lean.imag)
    # Anchored at the end next to the origin, so that the font's true width does not matter.
    end = round(lean.real) if abs(lean.real) > 0.9 else 0
    anchor = ("end", "middle", "start")[end + 1]
    text = _text(words, centre - end * half.real, FONT_SIZE, anchor, **style)
    return text, np.array([centre - half, centre + half])


def _text(words: str, at: complex, size: float, anchor: str = "middle", **style: str) -> Markup:
    baseline = at.imag + 0.35 * size
    return element(
        "text", words, x=at.real, y=baseline, font_size=size, text_anchor=anchor, **style
    )


def _pinned(point: complex, parts: list[Markup], reach: Points) -> Mark:
    place = f"translate({point.real:.2f} {point.imag:.2f})"
    return Mark(element("g", *parts, class_="pin", transform=place), point + reach)


def _shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"
