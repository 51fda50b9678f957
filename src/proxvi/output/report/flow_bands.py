"""The outline of each link: a band along its centreline, with an arrowhead where there is room."""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Offsets, offsets_of
from proxvi.output.report.canvas import Canvas
from proxvi.output.report.centrelines import Centrelines
from proxvi.output.report.layout import Points

HEAD_CORNERS = 3
SHARPEST_MITRE = 0.5
OVERLAP = 0.22
"""How much of its width a band runs on past a bare node, to close the notch in a bend."""


class FlowBands(NamedTuple):
    """Link i is the polygon `corners[offsets[i]:offsets[i + 1]]`.

    Each corner belongs to an anchor on the link's centreline. The page zooms by spreading the
    anchors and keeping each corner near its own, so that crowded links come apart.
    """

    offsets: Offsets
    corners: Points
    anchors: Points


def bands_of(canvas: Canvas, centrelines: Centrelines, widths: Floats) -> FlowBands:
    """Up the left edge, round the arrowhead, and back down the right edge."""
    left = _left_edges(centrelines, widths, canvas.thinnest * (1.5 if canvas.detailed else 0.6))
    head_length = np.minimum(8 + 1.1 * widths, 0.25 * centrelines.lengths)
    spine = _shortened(canvas, centrelines, head_length) if canvas.detailed else centrelines.points
    right_of, owner = _normals(spine, centrelines.offsets), centrelines.owner
    sizes = np.diff(centrelines.offsets)
    offsets = offsets_of(2 * sizes + HEAD_CORNERS * canvas.detailed)
    corners, anchors = np.empty((2, offsets[-1]), complex)
    along = np.arange(spine.size) - centrelines.offsets[owner]
    up, down = offsets[owner] + along, offsets[owner + 1] - 1 - along
    corners[up] = spine + right_of * left[owner]
    corners[down] = spine + right_of * (left + widths)[owner]
    anchors[up] = anchors[down] = centrelines.points
    if not canvas.detailed:
        beyond = -1j * right_of * OVERLAP * widths[owner]
        beyond *= 1.0 * (along == sizes[owner] - 1) - (along == 0)
        corners[up] += beyond
        corners[down] += beyond
    else:
        last, head = centrelines.offsets[1:] - 1, offsets[:-1] + sizes + np.c_[:HEAD_CORNERS]
        across = _head_across(centrelines, left, widths)
        across[1] -= 1j * head_length
        corners[head], anchors[head] = (
            spine[last] + right_of[last] * across,
            centrelines.points[last],
        )
    return FlowBands(offsets, corners, anchors)


def _left_edges(centrelines: Centrelines, widths: Floats, gap: float) -> Floats:
    """How far to the right of its centreline each link begins. Parallel links lie side by side."""
    order = np.argsort(centrelines.lanes, kind="stable")
    lanes, taken = centrelines.lanes[order], (widths + gap)[order]
    before = np.cumsum(taken) - taken
    stacked = np.empty(widths.size)
    stacked[order] = before - before[np.searchsorted(lanes, lanes)]
    return np.where(centrelines.shared, gap / 2 + stacked, -widths / 2)


def _shortened(canvas: Canvas, centrelines: Centrelines, head_length: Floats) -> Points:
    """The centrelines, less what the nodes and the arrowheads take."""
    lengths, starts, owner = centrelines.lengths, centrelines.starts, centrelines.owner
    clear = np.minimum(canvas.node_radius + 3, 0.3 * lengths)
    kept = 1 - (2 * clear + head_length) / lengths
    return centrelines.at(
        (starts + clear)[owner] + (centrelines.travelled - starts[owner]) * kept[owner]
    )


def _normals(points: Points, offsets: Offsets) -> Points:
    """By point, one pixel to the right; more at a bend, so that a band keeps its width."""
    onwards = np.exp(1j * np.angle(np.diff(points, append=0)))
    first, last = offsets[:-1], offsets[1:] - 1
    onwards[last] = onwards[last - 1]
    hither = np.roll(onwards, 1)
    hither[first] = onwards[first]
    mean = (hither + onwards) / 2
    normals: Points = 1j * mean / np.maximum(np.abs(mean), SHARPEST_MITRE) ** 2
    return normals


def _head_across(centrelines: Centrelines, left: Floats, widths: Floats) -> Points:
    """The left barb, the tip and the right barb. Beside an opposite link, half a head."""
    barb = 3 + 0.25 * widths
    whole = [left - barb, left + widths / 2, left + widths + barb]
    return np.where(centrelines.shared, [left, left, left + widths + barb], whole).astype(complex)
