"""The key to a drawing, with the name of the network and anything that a reader must be told."""

from collections.abc import Iterator, Sequence
from math import floor, log10
from textwrap import wrap
from typing import NamedTuple

from proxvi.output.report.markup import Markup, element
from proxvi.output.report.views import GREY, Shade, View
from proxvi.output.terminal.text import number

WIDTH, INSET, LINE, SWATCH = 196, 12, 20, 30
FONT = "Helvetica, Arial, sans-serif"
INK, ALARM = "#6f7a87", "#e5443d"
LONGEST_BAR = 140
BAR_UNITS = {False: {"km": 1000.0, "m": 1.0}, True: {"mi": 1609.344, "ft": 0.3048}}
"""Metric and imperial, the larger unit first."""


class Caption(NamedTuple):
    title: str
    alarms: Sequence[str]
    notes: Sequence[str]
    zones: bool
    """Whether the map has a dot for each zone."""


class Line(NamedTuple):
    """Drawn about y = 0."""

    height: float
    content: Markup


def legend_lines(view: View, caption: Caption, pixels_per_unit: float) -> list[Line]:
    space = Line(LINE / 2, Markup())
    return [
        *_paragraph(caption.title, 18, font_size=16, font_weight="bold"),
        *(line for alarm in caption.alarms for line in _alarm(alarm)),
        space,
        *_paragraph(view.colour_title, 24, font_weight="bold"),
        *(_keyed(shade.label, 7, **paint(shade)) for shade in reversed(view.shades)),
        *([_zone_key()] if caption.zones else []),
        space,
        *_widths(view, pixels_per_unit),
        space,
        *(line for note in caption.notes for line in _paragraph(note, 30, font_size=11)),
    ]


def stacked(lines: Sequence[Line]) -> tuple[Markup, float]:
    """The lines one below the other, and their height."""
    placed, top = [], float(INSET)
    for height, content in lines:
        if content:
            middle = top + height / 2
            placed.append(element("g", content, transform=f"translate({INSET} {middle:g})"))
        top += height
    return element("g", *placed, class_="ink", fill=INK, font_size=13), top + INSET


def paint(shade: Shade) -> dict[str, str]:
    if shade.hollow:
        return {"fill": "none", "stroke": shade.colour, "stroke_dasharray": "3 2"}
    return {"fill": shade.colour}


def _alarm(text: str) -> Iterator[Line]:
    return _paragraph(text, 23, fill=ALARM, font_weight="bold")


def _paragraph(text: str, letters: int, font_size: int = 13, **style: str) -> Iterator[Line]:
    for line in wrap(text, letters, max_lines=4, placeholder="…"):
        words = element("text", line, y=0.35 * font_size, font_size=font_size, **style)
        yield Line(1.4 * font_size, words)


def _keyed(label: str, thickness: float, **style: str) -> Line:
    swatch = element("rect", y=-thickness / 2, width=SWATCH, height=thickness, **style)
    return Line(LINE, element("g", swatch, element("text", label, x=SWATCH + 9, y=4.5)))


def _zone_key() -> Line:
    dot = element("circle", cx=SWATCH / 2, r=2)
    return Line(LINE, element("g", dot, element("text", "zone", x=SWATCH + 9, y=4.5)))


def scale_bar(metres_per_pixel: float, imperial: bool, corner: complex) -> Markup:
    """A round distance of at most LONGEST_BAR pixels, starting at `corner`."""
    units = BAR_UNITS[imperial]
    most = LONGEST_BAR * metres_per_pixel
    unit = next((name for name, metres in units.items() if most >= metres), list(units)[-1])
    distance = _round_amounts(most / units[unit])[0]
    bar = element("rect", width=distance * units[unit] / metres_per_pixel, height=3)
    label = element("text", f"{distance:,g} {unit}", y=-5, font_size=12)
    place = f"translate({corner.real:.0f} {corner.imag:.0f})"
    return element("g", bar, label, class_="ink scale", fill=INK, transform=place)


def _round_amounts(most: float) -> list[float]:
    """The three largest of 1, 2 and 5 times a power of ten that do not exceed `most`."""
    power = 10.0 ** floor(log10(most))
    return [step * power for step in (5, 2, 1, 0.5, 0.2) if step * power <= most][:3]


def _widths(view: View, pixels_per_unit: float) -> Iterator[Line]:
    """Three round amounts, the first of them near the largest that is drawn."""
    if not (most := 1.001 * view.largest):
        return
    yield from _paragraph(view.width_title, 24, font_weight="bold")
    for amount in _round_amounts(most):
        label = f"{amount:,.0f}" if 1 <= amount < 1e9 else number(amount)
        yield _keyed(label, amount * pixels_per_unit, fill=GREY, class_="gauge")
