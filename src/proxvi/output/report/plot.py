"""The plots: the gap at each step, on a logarithmic scale, and flows against counts."""

from collections.abc import Iterator, Sequence
from math import ceil, floor, inf, log10
from typing import NamedTuple

import numpy as np

from proxvi.analysis.counts import GOOD_GEH, Validation
from proxvi.ipp.records import Step
from proxvi.output.report.markup import Markup, element
from proxvi.output.terminal.text import amount, number, scientific

WIDTH, HEIGHT = 1080, 290
LEFT, RIGHT, TOP, BOTTOM = 68, 1064, 14, 244
MOST_DOTS, MOST_TICKS = 200, 8
SIDE, MARGIN = 380, 66
"""Of the scatter plot's square, and to its left and below it."""


class Axes(NamedTuple):
    last_step: int
    lowest: int
    """The power of ten at the bottom, where a gap of zero is drawn too."""
    highest: int

    def x(self, k: int) -> float:
        return LEFT + (RIGHT - LEFT) * k / self.last_step

    def y(self, gap: float) -> float:
        return self.y_of_power(log10(gap)) if gap > 0 else BOTTOM

    def y_of_power(self, power: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (power - self.lowest) / (self.highest - self.lowest)


def convergence_plot(steps: Sequence[Step], tol: float) -> Markup:
    gaps = {step.k: step.gap for step in steps if step.gap is not None and abs(step.gap) < inf}
    if not gaps:
        why = "No step has a gap to plot." if steps else "The run ended before its first step."
        return element("p", why, class_="note")
    powers = [log10(gap) for gap in (*gaps.values(), tol) if 0 < gap < inf] or [0.0]
    axes = Axes(steps[-1].k, ceil(min(powers)) - 1, floor(max(powers)) + 1)
    corners = " ".join(f"{axes.x(k):.1f},{axes.y(gap):.1f}" for k, gap in gaps.items())
    return element(
        "svg",
        *_grid(axes),
        *(_tolerance(axes, tol) if 0 < tol < inf else ()),
        element("polyline", points=corners, class_="curve"),
        *(_dot(axes, k, gap) for k, gap in gaps.items() if len(gaps) <= MOST_DOTS),
        viewBox=f"0 0 {WIDTH} {HEIGHT}",
        role="img",
        aria_label="The gap at each step",
    )


def scatter_plot(validation: Validation) -> Markup:
    """A dot for each count, with the diagonal and the band in which GEH is below 5."""
    count, flow = validation.counts.count, np.nan_to_num(validation.flow, posinf=0.0)
    top = ceil(1.04 * max(count.max(), flow.max(), 1.0))

    def place(x: float, y: float) -> tuple[float, float]:
        return MARGIN + SIDE * x / top, TOP + SIDE * (1 - y / top)

    parts = []
    for tick in _ticks(0, top):
        (x, y), (left, bottom) = place(tick, tick), place(0, 0)
        parts += [
            element("path", d=f"M{left} {y:.1f}h{SIDE}M{x:.1f} {TOP}v{SIDE}", class_="grid"),
            element("text", amount(tick), x=left - 6, y=y + 4, text_anchor="end"),
            element("text", amount(tick), x=x, y=bottom + 17, text_anchor="middle"),
        ]
    # The two roots in the flow of 2 (flow − count)² = GEH² (flow + count).
    along = top * np.linspace(0, 1, 40) ** 2
    middle, half = along + GOOD_GEH**2 / 4, GOOD_GEH * np.sqrt(along + GOOD_GEH**2 / 16)
    edge = np.clip(np.concatenate([middle + half, (middle - half)[::-1]]), 0, top)
    corners = map(place, np.concatenate([along, along[::-1]]), edge)
    band = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    parts.append(element("polygon", points=band, class_="band"))
    parts.append(
        element("path", d=f"M{MARGIN} {TOP}v{SIDE}h{SIDE}m-{SIDE} 0l{SIDE} -{SIDE}", class_="axis")
    )
    for label, seen, modelled, geh in zip(
        validation.counts.labels, count, flow, validation.geh, strict=True
    ):
        title = element("title", f"{label}: count {number(seen)}, flow {number(modelled)}")
        x, y = place(seen, modelled)
        parts.append(
            element("circle", title, cx=x, cy=y, r=3, class_="dot" if geh < GOOD_GEH else "miss")
        )
    upright = f"translate(12 {TOP + SIDE / 2}) rotate(-90)"
    return element(
        "svg",
        *parts,
        element("text", "count", x=MARGIN + SIDE / 2, y=TOP + SIDE + 38, text_anchor="middle"),
        element("text", "flow", transform=upright, text_anchor="middle"),
        viewBox=f"0 0 {MARGIN + SIDE + 24} {TOP + SIDE + 44}",
        role="img",
        aria_label="Flows against counts",
    )


def _grid(axes: Axes) -> Iterator[Markup]:
    for power in _ticks(axes.lowest, axes.highest):
        y = axes.y_of_power(power)
        exponent = element("tspan", str(power).replace("-", "−"), dy=-6, font_size=10)
        yield element("line", x1=LEFT, x2=RIGHT, y1=y, y2=y, class_="grid")
        yield element("text", "10", exponent, x=LEFT - 8, y=y + 5, text_anchor="end")
    yield element("path", d=f"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}", class_="axis")
    for k in _ticks(0, axes.last_step):
        yield element("text", str(k), x=axes.x(k), y=BOTTOM + 19, text_anchor="middle")
    yield element("text", "step k", x=(LEFT + RIGHT) / 2, y=HEIGHT - 5, text_anchor="middle")
    upright = f"translate(12 {(TOP + BOTTOM) / 2}) rotate(-90)"
    yield element("text", "gap", transform=upright, text_anchor="middle")


def _ticks(low: int, high: int) -> range:
    strides = (digit * 10**power for power in range(len(str(high - low))) for digit in (1, 2, 5))
    stride = next(stride for stride in strides if high - low <= MOST_TICKS * stride)
    return range(-(-low // stride) * stride, high + 1, stride)


def _tolerance(axes: Axes, tol: float) -> Iterator[Markup]:
    y = axes.y(tol)
    yield element("line", x1=LEFT, x2=RIGHT, y1=y, y2=y, class_="tolerance")
    yield element("text", "tolerance", x=LEFT + 8, y=y - 6)


def _dot(axes: Axes, k: int, gap: float) -> Markup:
    title = element("title", f"step {k}: gap {scientific(gap)}")
    return element("circle", title, cx=axes.x(k), cy=axes.y(gap), r=3.5, class_="dot")
