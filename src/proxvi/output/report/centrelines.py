"""The line that each link follows on the page, and the lane that keeps it clear of the others."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, Offsets, offsets_of, record
from proxvi.output.report.canvas import Canvas
from proxvi.output.report.layout import Points

ALONG = np.linspace(0.0, 1.0, 25)
TOUCHING = 1e-6
"""Points that are fewer pixels apart are one."""


@record
class Centrelines:
    """Link i follows `points[offsets[i]:offsets[i + 1]]`, from its tail to its head."""

    offsets: Offsets
    points: Points
    shared: Flags
    """By link, whether others follow the same line, so that each must keep to the right."""
    lanes: Indices
    """By link, a number that is the same for those that share a line and a direction."""

    @cached_property
    def owner(self) -> Offsets:
        """By point, its link."""
        return np.repeat(np.arange(self.shared.size), np.diff(self.offsets))

    @cached_property
    def travelled(self) -> Floats:
        """By point, the way to it along all centrelines, one after the other."""
        return np.cumsum(np.abs(np.diff(self.points, prepend=self.points[0])))

    @property
    def starts(self) -> Floats:
        return self.travelled[self.offsets[:-1]]

    @property
    def lengths(self) -> Floats:
        return self.travelled[self.offsets[1:] - 1] - self.starts

    def at(self, travelled: Floats) -> Points:
        return np.interp(travelled, self.travelled, self.points)


def centrelines_of(canvas: Canvas) -> Centrelines:
    lines: list[Points] = list(canvas.points[np.column_stack((canvas.tail, canvas.head))])
    shared, lanes = np.zeros(len(lines), bool), np.arange(len(lines), dtype=np.int32)
    for (first, second), links in _bundles(canvas).items():
        start, end = canvas.points[first], canvas.points[second]
        forward = [bool(canvas.tail[link] == first) for link in links]
        if abs(end - start) < TOUCHING:
            for rank, link in enumerate(links):
                lines[link] = _loop(canvas, start, rank)
            continue
        parallel = len(set(forward)) < len(links)
        fanned = parallel and canvas.detailed and not any(link in canvas.shapes for link in links)
        bows = _bows(canvas, start, end, len(links)) if fanned else np.zeros(len(links))
        bows += _swerve(canvas, start, end)
        for link, ahead, bow in zip(links, forward, bows.tolist(), strict=True):
            if bow:
                lines[link] = _arc(start, end, bow)[:: 1 if ahead else -1]
            if len(links) > 1 and not fanned:
                shared[link], lanes[link] = True, links[forward.index(ahead)]
    for link, shape in canvas.shapes.items():
        distinct = shape[np.append(True, np.abs(np.diff(shape)) >= TOUCHING)]
        lines[link] = distinct if distinct.size > 1 else lines[link]
    offsets = offsets_of(np.array([line.size for line in lines]))
    return Centrelines(offsets, np.concatenate(lines), shared, lanes)


def _bundles(canvas: Canvas) -> dict[tuple[int, int], list[int]]:
    """The links between each two nodes, in either direction."""
    bundles = defaultdict(list)
    for link, (tail, head) in enumerate(
        zip(canvas.tail.tolist(), canvas.head.tolist(), strict=True)
    ):
        bundles[min(tail, head), max(tail, head)].append(link)
    return bundles


def _bows(canvas: Canvas, start: complex, end: complex, count: int) -> Floats:
    """How far to the right each link of a fan swings. The fan leans away from other links."""
    apart = min(0.2, 0.8 / count)
    half = apart * (count - 1) / 2
    angles = np.append(_angles(canvas, start, end), -_angles(canvas, end, start))
    free = [side[side > 0.01].min(initial=np.pi) for side in (-angles, angles)]
    # A parabola leaves its chord with a slope of four times its bow.
    left, right = np.tan(0.4 * np.array(free)) / 4
    middle = (
        np.clip(0, half - left, right - half) if left + right > 2 * half else (right - left) / 2
    )
    bows: Floats = (middle + apart * np.arange(count) - half) * abs(end - start)
    return bows


def _angles(canvas: Canvas, node: complex, towards: complex) -> Floats:
    """How far to the right of the way `towards` each link at a node lies."""
    tails, heads = canvas.points[canvas.tail], canvas.points[canvas.head]
    others = np.append(heads[tails == node], tails[heads == node])
    angles: Floats = np.angle((others - node) / (towards - node))
    return angles


def _swerve(canvas: Canvas, start: complex, end: complex) -> float:
    """How far to swing aside so as not to run through other nodes."""
    if not canvas.detailed:
        return 0.0
    length = abs(end - start)
    seen = (canvas.points - start) * length / (end - start)
    radius = canvas.node_radius
    in_the_way = (np.abs(seen.imag) < radius) & (seen.real > radius) & (seen.real < length - radius)
    if not in_the_way.any():
        return 0.0
    return float(max(0.2 * length, 3 * radius) * (1 if seen.imag[in_the_way].sum() < -1 else -1))


def _arc(start: complex, end: complex, bow: float) -> Points:
    """A parabola whose middle lies `bow` to the right of the straight way."""
    chord = end - start
    return start + chord * (ALONG + 4j * ALONG * (1 - ALONG) * bow / abs(chord))


def _loop(canvas: Canvas, node: complex, rank: int) -> Points:
    """For a link that ends where it starts: a circle on the side away from the network."""
    outwards = np.exp(1j * np.angle(node - canvas.points.mean()))
    radius = max(2 * canvas.node_radius, canvas.widest) + 1.5 * rank * canvas.widest
    loop: Points = node + radius * outwards * (1 - np.exp(2j * np.pi * ALONG))
    return loop
