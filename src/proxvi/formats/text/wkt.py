"""Points and lines in well-known text (WKT), as a CSV file holds them."""

import re

import numpy as np

from proxvi.arrays import Floats

WKT = re.compile(r"(?is)(?:SRID=\d+;)?(?:MULTI)?(?:LINESTRING|POINT)[ ZM]*(\(.*\))")


def wkt_points(text: str) -> Floats | None:
    """The (x, y) rows of a point or a line; None for any other text."""
    if not (found := WKT.fullmatch(text)):
        return None
    try:
        points = np.array([point.strip("() ").split()[:2] for point in found[1].split(",")], float)
    except ValueError:
        return None
    return points if points.shape[1] == 2 and np.isfinite(points).all() else None
