"""Units of length, time and speed, as people spell them."""

import re
from collections.abc import Mapping

from proxvi.errors import Place, did_you_mean, refusal
from proxvi.formats.text.cells import quoted

METRES = {"mile": 1609.344, "km": 1000.0, "m": 1.0, "foot": 0.3048, "yard": 0.9144}
HOURS = {"hour": 1.0, "minute": 1 / 60, "second": 1 / 3600}
LENGTH_UNITS = "mile, km, m or foot"

_LENGTHS = {
    **dict.fromkeys(("mile", "miles", "mi"), "mile"),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), "km"),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("foot", "feet", "ft"), "foot"),
    **dict.fromkeys(("yard", "yards", "yd"), "yard"),
}
_TIMES = {
    **dict.fromkeys(("h", "hr", "hour", "hours"), "hour"),
    **dict.fromkeys(("min", "minute", "minutes"), "minute"),
    **dict.fromkeys(("s", "sec", "second", "seconds"), "second"),
}
_SPEEDS = {
    **{f"{a}/{b}": f"{_LENGTHS[a]}/{_TIMES[b]}" for a in _LENGTHS for b in _TIMES},
    **dict.fromkeys(("kph", "kmh", "kmph"), "km/hour"),
    "mph": "mile/hour",
    "mps": "m/second",
    "fps": "foot/second",
}


def length_unit_of(text: str, place: Place | None) -> str:
    """Its key in `METRES`."""
    return _looked_up(text, place, _LENGTHS, LENGTH_UNITS)


def time_unit_of(text: str, place: Place | None) -> str:
    """Its key in `HOURS`."""
    return _looked_up(text, place, _TIMES, "minute, second or hour")


def metres_per_hour(text: str, place: Place | None) -> float:
    """The size of a unit of speed."""
    length, time = _looked_up(text, place, _SPEEDS, "mph, km/h or m/s").split("/")
    return METRES[length] / HOURS[time]


def _looked_up(text: str, place: Place | None, units: Mapping[str, str], examples: str) -> str:
    key = re.sub(r"[\s_]*(/|(?<![a-z])per(?![a-z]))[\s_]*", "/", text.strip().lower()[:100])
    if key not in units:
        remedy = did_you_mean(key, units) or f"use {examples}"
        raise refusal(f"the unit {quoted(text)} is not known", place, remedy)
    return units[key]
