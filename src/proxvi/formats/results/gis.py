"""Link flows as a GIS layer, GeoJSON or GeoPackage: a line for each link."""

import io
import json
import math
import re
import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Floats, offsets_of
from proxvi.errors import Fault, Place, refusal
from proxvi.formats.coordinates import fit_degrees, optional_module, short_name, to_wgs84
from proxvi.model import Network

Fields = Mapping[str, NDArray[Any]]
"""By name, a column of numbers, or of texts in an array of objects."""
_STATE_IT = "state it as `crs: EPSG:NUMBER` in a YAML file, or as crs in GMNS's config.csv"


def check_coordinates(network: Network, place: Place) -> None:
    if np.isnan(network.nodes.x).all() and not network.links.shapes:
        raise refusal(
            "a GIS layer needs coordinates, and the network has none",
            place,
            "give the nodes x and y (for TNTP, in a _node file beside it), or write .csv",
        )


def geopackage_modules(place: Place) -> list[ModuleType]:
    task = "writing a GeoPackage"
    return [optional_module(name, "gis", task, place) for name in ("pyogrio", "shapely")]


def write_geojson(stream: TextIO, network: Network, fields: Fields, place: Place) -> list[Fault]:
    """In WGS84 if the coordinates can be converted to it. Returns the warning if they cannot.

    A link without coordinates has a null geometry, and a number that is not finite is null.
    """
    points, offsets = _centrelines(network)
    degrees = to_wgs84(points, network.crs) if network.crs else None
    stream.write('{"type": "FeatureCollection", ')
    if network.crs and degrees is None:
        code = re.fullmatch(r"(?i)(?:EPSG:)?(\d+)", network.crs)
        name = f"urn:ogc:def:crs:EPSG::{code[1]}" if code else network.crs
        stream.write(f'"crs": {json.dumps({"type": "name", "properties": {"name": name}})}, ')
    stream.write('"features": [')
    lines = np.split(points if degrees is None else degrees, offsets[1:-1])
    rows = zip(*(column.tolist() for column in fields.values()), strict=True)
    for link, (line, row) in enumerate(zip(lines, rows, strict=True)):
        geometry = {"type": "LineString", "coordinates": line.tolist()}
        feature = {
            "type": "Feature",
            "geometry": geometry if np.isfinite(line).all() else None,
            "properties": dict(zip(fields, map(_finite, row), strict=True)),
        }
        stream.write(("," if link else "") + "\n" + json.dumps(feature, allow_nan=False))
    stream.write("\n]}\n")
    return [] if degrees is not None else [_not_converted(network.crs, points, place)]


def geopackage(network: Network, fields: Fields, place: Place) -> tuple[bytes, list[Fault]]:
    """The file's content, in the network's own coordinate system, and any warning."""
    pyogrio, shapely = geopackage_modules(place)
    points, offsets = _centrelines(network)
    link = np.repeat(np.arange(offsets.size - 1), np.diff(offsets))
    placed = np.bincount(link, np.isnan(points).any(axis=1))[link] == 0
    lines = np.full(offsets.size - 1, None)
    shapely.linestrings(points[placed], indices=link[placed], out=lines)
    columns = [
        column if column.dtype == object else np.where(np.isfinite(column), column, np.nan)
        for column in fields.values()
    ]
    content = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                content,
                shapely.to_wkb(lines),
                columns,
                list(fields),
                layer="flows",
                driver="GPKG",
                geometry_type="LineString",
                crs=network.crs,
                dataset_options={"VERSION": "1.2"},  # GDAL before 3.7 warns of the default, 1.4
            )
    except (RuntimeError, ValueError) as error:
        remedy = "check the network's `crs`, or write .geojson"
        raise refusal(f"cannot write the layer: {error}", place, remedy) from None
    unknown = Fault(
        "the layer has no coordinate system, as the network's is unknown", place, _STATE_IT
    )
    return content.getvalue(), [] if network.crs else [unknown]


def read_properties(text: str, place: Place) -> list[dict[str, Any]]:
    """The properties of each feature of a GeoJSON file."""
    try:
        features = json.loads(text)["features"]
        return [dict(feature["properties"]) for feature in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        message = "this is not a GeoJSON collection of features with properties"
        raise refusal(message, place, "write one with --flows, or give the flows as CSV") from None


def _centrelines(network: Network) -> tuple[Floats, NDArray[np.int64]]:
    """The (x, y) rows of all links, and where each link's begin."""
    links, nodes = network.links, network.nodes
    points = np.column_stack((nodes.x, nodes.y))
    straight = np.stack((points[links.tail], points[links.head]), axis=1)
    lines = [links.shapes.get(link, ends) for link, ends in enumerate(straight)]
    return np.concatenate(lines), offsets_of(np.array([len(line) for line in lines]))


def _not_converted(crs: str | None, points: Floats, place: Place) -> Fault:
    if crs:
        message = (
            f"the coordinates could not be converted to WGS84, so the file names {short_name(crs)}"
            " as its system, which web maps ignore"
        )
        remedy = "check the `crs`; converting needs pyproj: pip install 'proxvi[gis]'"
        return Fault(message, place, remedy)
    doubt = "" if fit_degrees(points) else ", which they cannot be"
    message = (
        "the coordinate system is unknown, and a GIS will take the coordinates as WGS84 longitude"
        f" and latitude{doubt}"
    )
    return Fault(message, place, _STATE_IT)


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
