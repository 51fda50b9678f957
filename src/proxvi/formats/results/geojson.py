"""Link flows as GeoJSON: one line for each link, in the network's own coordinates."""

import json
import math
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Place, refusal
from proxvi.model import Network


def check_coordinates(network: Network, place: Place) -> None:
    if np.isnan(network.nodes.x).all() and not network.links.shapes:
        raise refusal(
            "GeoJSON needs coordinates, and the network has none",
            place,
            "give the nodes x and y (for TNTP, in a _node file beside it), or write .csv",
        )


def write_features(stream: TextIO, network: Network, columns: Mapping[str, Floats]) -> None:
    """A link without coordinates has a null geometry, and a number that is not finite is null."""
    links, nodes = network.links, network.nodes
    points = np.column_stack((nodes.x, nodes.y))
    straight = np.stack((points[links.tail], points[links.head]), axis=1)
    values = {name: column.tolist() for name, column in columns.items()}
    stream.write('{"type": "FeatureCollection", "features": [')
    for link, name in enumerate(links.ids):
        course = links.shapes.get(link, straight[link])
        line = {"type": "LineString", "coordinates": course.tolist()}
        ends = {"from": nodes.ids[links.tail[link]], "to": nodes.ids[links.head[link]]}
        numbers = {key: _finite(column[link]) for key, column in values.items()}
        feature = {
            "type": "Feature",
            "geometry": line if np.isfinite(course).all() else None,
            "properties": {"id": name, **ends, **numbers},
        }
        stream.write(("," if link else "") + "\n" + json.dumps(feature, allow_nan=False))
    stream.write("\n]}\n")


def read_properties(text: str, place: Place) -> list[dict[str, Any]]:
    """The properties of each feature."""
    try:
        features = json.loads(text)["features"]
        return [dict(feature["properties"]) for feature in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        message = "this is not a GeoJSON collection of features with properties"
        raise refusal(message, place, "write one with --flows, or give the flows as CSV") from None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
