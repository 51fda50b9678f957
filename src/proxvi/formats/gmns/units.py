"""The units of a GMNS folder, and link times from lengths and speeds."""

import re
from collections.abc import Mapping

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, did_you_mean, refusal
from proxvi.formats.text.cells import quoted
from proxvi.formats.text.csv_table import Table

_MILE, _FOOT = 1609.344, 0.3048
_METRES = {
    **dict.fromkeys(("mile", "miles", "mi"), _MILE),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("foot", "feet", "ft"), _FOOT),
    **dict.fromkeys(("yard", "yards", "yd"), 3 * _FOOT),
}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hour"), 1.0),
    **dict.fromkeys(("min", "minute"), 1 / 60),
    **dict.fromkeys(("s", "sec", "second"), 1 / 3600),
}
_METRES_PER_HOUR = {
    **{f"{length}/{time}": _METRES[length] / _HOURS[time] for length in _METRES for time in _HOURS},
    **dict.fromkeys(("kph", "kmh", "kmph"), 1000.0),
    "mph": _MILE,
    "mps": 3600.0,
    "fps": 3600 * _FOOT,
}
_PLAUSIBLE_MINUTES = (0.01, 60.0)
_LENGTH_UNITS = "mile, km, m or foot"


def travel_minutes(
    length: Floats,
    speed: Floats,
    config: Table | None,
    length_unit: str | None,
    place: Place,
    findings: Findings,
) -> Floats:
    """The time to drive each length at its speed; NaN where there is none."""
    stated_length = (length_unit, Place("--length-unit")) if length_unit else None
    stated_length = stated_length or _stated(config, "long_length")
    stated_speed = _stated(config, "speed")
    defaults = ["lengths in miles"] * (not stated_length) + ["speeds in mph"] * (not stated_speed)
    if defaults:
        remedy = "state long_length and speed in config.csv"
        findings.warn(f"no unit is stated, so this takes {' and '.join(defaults)}", place, remedy)
    metres = _size_of(*stated_length, _METRES, _LENGTH_UNITS) if stated_length else _MILE
    pace = _size_of(*stated_speed, _METRES_PER_HOUR, "mph, km/h or m/s") if stated_speed else _MILE
    with np.errstate(all="ignore"):
        minutes: Floats = 60 * length / speed * (metres / pace)
    minutes[~np.isfinite(minutes)] = np.nan
    _check_plausible(minutes, stated_length[0] if stated_length else "miles", place, findings)
    return minutes


def check_length_unit(length_unit: str) -> None:
    _size_of(length_unit, Place("--length-unit"), _METRES, _LENGTH_UNITS)


def _stated(config: Table | None, heading: str) -> tuple[str, Place] | None:
    cells = None if config is None else config.find(heading)
    return (cells.text(0), cells.place(0)) if cells and cells.text(0) else None


def _size_of(unit: str, place: Place, sizes: Mapping[str, float], examples: str) -> float:
    key = re.sub(r"[\s_]*(/|(?<![a-z])per(?![a-z]))[\s_]*", "/", unit.strip().lower()[:100])
    if key not in sizes:
        remedy = did_you_mean(key, sizes) or f"use {examples}"
        raise refusal(f"the unit {quoted(unit)} is not known", place, remedy)
    return sizes[key]


def _check_plausible(minutes: Floats, unit: str, place: Place, findings: Findings) -> None:
    positive = np.sort(minutes[minutes > 0])
    shortest, longest = _PLAUSIBLE_MINUTES
    if positive.size and not shortest <= (median := positive[positive.size // 2]) <= longest:
        findings.warn(
            f"link times are implausible: with the length unit {unit}, "
            f"the median link takes {median:.4g} minutes",
            place,
            f"if lengths are in another unit, give it with --length-unit ({_LENGTH_UNITS})",
        )
