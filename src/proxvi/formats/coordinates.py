"""Coordinate systems: distances on the ground, and conversion to longitude and latitude.

A system is any text that pyproj takes. Without pyproj, only WGS84 itself is understood.
"""

import re
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, refusal

WGS84 = "EPSG:4326"
_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014


def optional_module(name: str, extra: str, task: str, place: Place) -> ModuleType:
    """The module of an optional extra, or the error that says how to install it."""
    try:
        return import_module(name)
    except ImportError:
        remedy = f"install it with: pip install 'proxvi[{extra}]'"
        raise refusal(f"{task} needs {name}, which is not installed", place, remedy) from None


def is_wgs84(crs: str) -> bool:
    return re.fullmatch(r"(?i)(.*EPSG[:\d.]*:)?4326|(.*:)?CRS:?84|WGS ?84", crs.strip()) is not None


def fit_degrees(points: Floats) -> bool:
    """Whether these (x, y) rows could be longitudes and latitudes."""
    return not (np.abs(points) > (360, 90)).any()


def is_geographic(crs: str | None) -> bool:
    return crs is not None and (
        is_wgs84(crs) or bool((known := _known(crs)) and known.is_geographic)
    )


def stated_system(text: str, found: str | None, place: Place | None, findings: Findings) -> str:
    """The system that a user states, which replaces the one that was `found` in the files."""
    crs = f"EPSG:{text}" if text.isdecimal() else text
    if _has_pyproj() and not is_wgs84(crs) and _known(crs) is None:
        remedy = "give its EPSG code, as in EPSG:32633"
        raise refusal(f"the coordinate system {crs[:60]!r} is not known", place, remedy)
    if found and not are_alike(found, crs):
        message = f"this takes {short_name(crs)}, though the files say {short_name(found)}"
        findings.guess(message, place, "remove `crs` if they are right")
    return crs


def are_alike(first: str, second: str) -> bool:
    """Whether points of two systems can be mixed. Degrees on two datums differ by metres only."""
    if first == second or (is_geographic(first) and is_geographic(second)):
        return True
    return _known(first) is not None and bool(_known(first) == _known(second))


def short_name(crs: str) -> str:
    """What a message calls the system: `EPSG:3735`, or else the name in its definition."""
    known = None if re.fullmatch(r"\w+:\w+", crs) else _known(crs)
    if known is None:
        return f"EPSG:{crs}" if crs.isdecimal() else crs[:60]
    return ":".join(known.to_authority() or [known.name[:60]])


def to_wgs84(points: Floats, crs: str) -> Floats | None:
    """The points as longitude and latitude; None if they cannot be converted."""
    converted = points
    if not is_wgs84(crs):
        if _known(crs) is None:
            return None
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            transformer = Transformer.from_crs(_known(crs), WGS84, always_xy=True)
        except ProjError:
            return None
        converted = np.column_stack(transformer.transform(*points.T.tolist()))
        converted[np.isnan(points)] = np.nan
    return converted if fit_degrees(converted) else None


def in_metres(points: Floats, crs: str | None) -> Floats | None:
    """The points in a space where short distances are metres on the ground; None if unknown."""
    if crs is None:
        return None
    known = None if is_wgs84(crs) else _known(crs)
    # The Mercator of web maps stretches lengths by half in Europe, so its metres will not do.
    if known and known.is_projected and not re.search("(?i)(pseudo|world).mercator", known.name):
        return points * float(known.axis_info[0].unit_conversion_factor)
    if (degrees := to_wgs84(points, crs)) is None:
        return None
    longitude, latitude = np.radians(degrees.T)
    radius = _SEMI_MAJOR_AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across, up = radius * np.cos(latitude), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack((across * np.cos(longitude), across * np.sin(longitude), up))


def _known(crs: str) -> Any:
    """pyproj's object; None if pyproj is missing or does not know the system."""
    return _parsed(crs) if _has_pyproj() else None


def _has_pyproj() -> bool:
    try:
        return bool(import_module("pyproj"))
    except ImportError:
        return False


@cache
def _parsed(crs: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(crs)
    except CRSError:
        return None
