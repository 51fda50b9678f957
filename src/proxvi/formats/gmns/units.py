"""The units of a GMNS folder, and link times from lengths and speeds."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Place
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.settings import Stated
from proxvi.formats.options import flag
from proxvi.formats.units import LENGTH_UNITS, METRES, length_unit_of, metres_per_hour

MILE = METRES["mile"]
_PLAUSIBLE_MINUTES = (0.01, 60.0)


class Unit(NamedTuple):
    name: str
    source: str | None
    """Who says so; None if nobody does, and the unit is the specification's default."""


class Units:
    """A flag wins over config.csv, that over the settings, and they over the dialect."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._place = folder, Place(folder.tables["link"].file)
        self.length = self._unit("length_unit", "long_length", length_unit_of, "mile")
        self._speed = self._unit("speed_unit", "speed", _speed_unit_of, "mph")
        self.metres, self._pace = METRES[self.length.name], metres_per_hour(self._speed.name, None)
        if self.length.source:
            folder.findings.assume(
                f"The unit of length is {self.length.name}, {self.length.source}."
            )

    def from_miles(self, miles: Floats) -> Floats:
        return miles * (MILE / self.metres)

    def from_mph(self, mph: Floats) -> Floats:
        return mph * (MILE / self._pace)

    def minutes(self, length: Floats, speed: Floats) -> Floats:
        """The time to drive each length at its speed; NaN where there is none."""
        findings, units = self._folder.findings, {"length": self.length, "speed": self._speed}
        if unstated := [kind for kind, unit in units.items() if not unit.source]:
            taken = {"length": "lengths in miles", "speed": "speeds in mph"}
            message = "no unit is stated, so this takes " + " and ".join(taken[k] for k in unstated)
            flags = " and ".join(f"--{kind}-unit" for kind in unstated)
            remedy = f"give {flags}, or state long_length and speed in config.csv"
            findings.guess(message, self._place, remedy)
        if self._speed.source:
            findings.assume(f"The unit of speed is {self._speed.name}, {self._speed.source}.")
        with np.errstate(all="ignore"):
            minutes: Floats = 60 * length / speed * (self.metres / self._pace)
        minutes[~np.isfinite(minutes)] = np.nan
        self._check_plausible(minutes)
        return minutes

    def warn_of_idle_flags(self) -> None:
        """For a folder in which no time depends on the units."""
        for option in ("length_unit", "speed_unit"):
            if getattr(self._folder.options, option):
                message = f"{flag(option)} has no effect on times: every link states its own"
                self._folder.findings.warn(message, self._place)

    def _unit(
        self, option: str, heading: str, name_of: Callable[[str, Place], str], default: str
    ) -> Unit:
        folder = self._folder
        given, usual = getattr(folder.options, option), getattr(folder.dialect, option)
        in_files = list(filter(None, (folder.config(heading), getattr(folder.settings, option))))
        stated = [Stated(given, flag(option))] if given is not None else in_files
        names = [name_of(*unit) for unit in stated]
        if len(set(names)) > 1:
            message = f"the unit is {names[0]} as config.csv says, not {names[1]} as here"
            folder.findings.guess(message, stated[1].place, f"settle it with {flag(option)}")
        if stated:
            return Unit(names[0], f"as {os.path.basename(stated[0].place.file)} says")
        tool = folder.dialect.written_by or folder.dialect.tool
        return Unit(usual or default, usual and f"as usual with {tool}")

    def _check_plausible(self, minutes: Floats) -> None:
        positive = np.sort(minutes[minutes > 0])
        shortest, longest = _PLAUSIBLE_MINUTES
        if positive.size and not shortest <= (median := positive[positive.size // 2]) <= longest:
            self._folder.findings.warn(
                f"link times are implausible: with the length unit {self.length.name}, "
                f"the median link takes {median:.4g} minutes",
                self._place,
                f"if lengths are in another unit, give it with --length-unit ({LENGTH_UNITS})",
            )


def _speed_unit_of(text: str, place: Place) -> str:
    """One name for all the spellings of a usual unit."""
    size = metres_per_hour(text, place)
    return next((name for name in ("mph", "km/h") if metres_per_hour(name, None) == size), text)
