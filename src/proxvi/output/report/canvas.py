"""Where the nodes lie on the page, in pixels from its top left, and how much detail fits."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.formats.coordinates import in_metres
from proxvi.formats.units import METRES
from proxvi.model import Network
from proxvi.output.report.layout import Points, automatic_layout, completed_layout, parted
from proxvi.output.report.roads import Roads

LARGEST = 760 + 700j
LONGEST_LINK = 400
"""A network of a few links is drawn no larger than gives the typical one this length."""
MOST_NAMED_NODES, MOST_NAMED_LINKS = 50, 30
ROOM_FOR_NAMES = 48
DEGREES_OF_A_REGION = 5
FAR = 20


@record
class Canvas:
    """The links that can be drawn, and the nodes that they join."""

    names: list[str]
    points: Points
    roads: Indices
    """By drawn link, its row in the roads."""
    tail: Indices
    head: Indices
    shapes: Mapping[int, Points]
    """By drawn link, the centreline that the input gives it."""
    guessed: int
    """How many nodes were placed automatically."""
    zones: Mapping[str, complex]
    """By id, the middle of each zone's nodes. Empty where the nodes are named."""
    metres_per_pixel: float | None
    nudged: bool = False
    """Whether nodes were moved so that their circles leave room for the links between them."""

    @cached_property
    def room(self) -> float:
        """The length of a typical link."""
        return _typical(np.abs(self.points[self.head] - self.points[self.tail])) or LONGEST_LINK

    @property
    def detailed(self) -> bool:
        """Whether there is room for the names of nodes and for arrowheads."""
        return len(self.names) <= MOST_NAMED_NODES and self.room >= ROOM_FOR_NAMES

    @property
    def names_links(self) -> bool:
        return self.detailed and self.roads.size <= MOST_NAMED_LINKS

    @property
    def node_radius(self) -> float:
        return float(np.clip(self.room / 8, 10, 16)) if self.detailed else 0.0

    @property
    def widest(self) -> float:
        """The width of the link with the most to show."""
        if self.detailed:
            return min(self.room / 9, 13)
        return float(np.interp(self.room, (3, 12, 65), (5.5, 8, 13)))

    @property
    def thinnest(self) -> float:
        return float(np.interp(self.room, (3, 12, 75), (0.35, 0.5, 1.5)))


def canvas_of(network: Network, roads: Roads) -> Canvas:
    """A link of the baseline alone is drawn if the network still has both its ends."""
    index = {name: node for node, name in enumerate(network.nodes.ids)}
    ends = np.array([(index.get(tail, -1), index.get(head, -1)) for tail, head in roads.ends])
    drawn = np.flatnonzero((ends >= 0).all(axis=1)).astype(np.int32)
    nodes, joined = np.unique(ends[drawn].ravel(), return_inverse=True)
    tail, head = joined.astype(np.int32).reshape(-1, 2).T
    points = _without_placeholders(_plane(network.nodes.x[nodes], network.nodes.y[nodes]))
    known, shapes = points[~np.isnan(points)], {}
    if 2 * known.size < nodes.size or (known == known[0]).all():
        guessed = nodes.size
        points = automatic_layout(nodes.size, tail, head, _lengths(network, drawn.size))
    else:
        guessed, project = nodes.size - known.size, _projection(known)
        points = completed_layout(project(points), tail, head)
        shapes = _shapes(network, project, points[tail], points[head])
    scale = _scale(np.concatenate([points, *shapes.values()]), np.abs(points[head] - points[tail]))
    names = [network.nodes.ids[node] for node in nodes]
    shapes = {link: scale * shape for link, shape in shapes.items()}
    canvas = Canvas(names, scale * points, drawn, tail, head, shapes, guessed, {}, None)
    if guessed < nodes.size:
        canvas = replace(canvas, metres_per_pixel=_metres_per_pixel(network, canvas, nodes))
    if not canvas.detailed:
        return replace(canvas, zones=_zone_points(network, canvas, nodes))
    if canvas.shapes:
        return canvas
    points = parted(canvas.points, ROOM_FOR_NAMES - 4)
    return replace(canvas, points=points, nudged=bool((points != canvas.points).any()))


def _zone_points(network: Network, canvas: Canvas, nodes: Indices) -> dict[str, complex]:
    points = np.full(len(network.nodes.ids), np.nan, complex)
    points[nodes] = canvas.points
    entries = np.split(points[network.zones.nodes], network.zones.offsets[1:-1])
    return {
        zone: complex(drawn.mean())
        for zone, own in zip(network.zones.ids, entries, strict=False)
        if (drawn := own[~np.isnan(own)]).size
    }


def _metres_per_pixel(network: Network, canvas: Canvas, nodes: Indices) -> float | None:
    """From the coordinate system, or else from the links' lengths if the coordinates agree."""
    spans = canvas.points[canvas.head] - canvas.points[canvas.tail]
    coordinates = np.column_stack((network.nodes.x[nodes], network.nodes.y[nodes]))
    if (ground := in_metres(coordinates, network.crs)) is not None:
        metres = np.linalg.norm(ground[canvas.head] - ground[canvas.tail], axis=1)
        pixels = np.abs(spans)
    elif network.length_unit in METRES and "length" in network.links.attributes:
        metres = METRES[network.length_unit] * network.links.attributes["length"]
        pixels = np.abs(spans[: metres.size])
        for link, shape in canvas.shapes.items():
            pixels[link] = np.abs(np.diff(shape)).sum()
    else:
        return None
    measured = (metres > 0) & (pixels > 0)
    if not measured.any():
        return None
    low, typical, high = np.quantile(metres[measured] / pixels[measured], [0.25, 0.5, 0.75])
    # Roads wind a little; a wider spread means that the drawing is a diagram and not a map.
    return float(typical) if high <= 1.25 * low else None


def _plane(x: Floats, y: Floats) -> Points:
    """North is up, where the page counts downwards."""
    known = np.isfinite(x) & np.isfinite(y)
    return np.where(known, x, np.nan) - 1j * np.where(known, y, np.nan)


def _without_placeholders(points: Points) -> Points:
    """(0, 0) far from all other nodes means "not known", and would shrink the map to a dot."""
    others = points[~np.isnan(points) & (points != 0)]
    extent = np.abs(others - others[:1]).max(initial=0.0)
    far = extent > 0 and np.abs(others).min() / FAR > extent
    return np.where(far & (points == 0), np.nan, points)


def _in_degrees(known: Points) -> bool:
    on_earth = np.abs(known.real).max() <= 180 and np.abs(known.imag).max() < 80
    return bool(on_earth and max(np.ptp(known.real), np.ptp(known.imag)) < DEGREES_OF_A_REGION)


def _projection(known: Points) -> Callable[[Points], Points]:
    """Into the unit square. What looks like degrees is narrowed as the meridians are."""
    size = max(np.abs(known.real).max(), np.abs(known.imag).max())
    x, y = known.real / size, known.imag / size
    extent = max(np.ptp(x), np.ptp(y))
    narrowing = np.cos(np.radians(y.mean() * size)) if _in_degrees(known) else 1.0

    def project(points: Points) -> Points:
        across, down = points.real / size - x.min(), points.imag / size - y.min()
        projected: Points = (narrowing * across + 1j * down) / extent
        return projected

    return project


def _shapes(
    network: Network, project: Callable[[Points], Points], starts: Points, ends: Points
) -> dict[int, Points]:
    """One that ends far from its nodes is in other coordinates than they are, and is left out."""
    shapes = {link: project(_plane(*rows.T)) for link, rows in network.links.shapes.items()}
    return {
        link: shape
        for link, shape in shapes.items()
        if abs(shape[0] - starts[link]) + abs(shape[-1] - ends[link]) < 0.5
    }


def _lengths(network: Network, drawn: int) -> Floats:
    """A city's lengths bring back its map. A small network reads better with equal ones."""
    lengths, given = np.ones(drawn), network.links.attributes.get("length")
    if given is not None and len(network.nodes.ids) > MOST_NAMED_NODES and _typical(given):
        lengths[: given.size] = np.where(given > 0, np.clip(given / _typical(given), 0.3, 30), 2)
    return lengths


def _scale(points: Points, spans: Floats) -> float:
    limits = (
        (LARGEST.real, np.ptp(points.real)),
        (LARGEST.imag, np.ptp(points.imag)),
        (LONGEST_LINK, _typical(spans)),
    )
    return float(min((most / size for most, size in limits if size > 0), default=1.0))


def _typical(sizes: Floats) -> float:
    positive = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(positive)) if positive.size else 0.0
