"""The classes of vehicles in a GMNS folder, their tables of trips, and what they pay for."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Place, did_you_mean, refusal, some_of
from proxvi.expressions import parse
from proxvi.formats.demand.entries import TripsFile
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.settings import Demand, Mode, Stated
from proxvi.formats.gmns.units import MILE, Units
from proxvi.formats.gmns.uses import CARS
from proxvi.formats.text.files import file_named, names_in
from proxvi.formats.text.numbers import MISSING, read_numbers
from proxvi.model import Network, VehicleClass
from proxvi.model.numbers import POSITIVE


class Traffic:
    """Who is assigned: the classes that a YAML file names, or else those that have trips here.

    One class of ordinary cars makes a network without classes.
    """

    def __init__(self, folder: Folder, names: Sequence[str], trips_are_given: bool) -> None:
        self._folder, settings = folder, folder.settings
        period = folder.period_name.lower()
        demands = [each for each in settings.demands if each.period.lower() in ("", period)]
        demands = demands if settings.periods else settings.demands
        if settings.demands and not (demands or trips_are_given):
            message = f"the settings name no trips for the period {folder.period_name}"
            raise refusal(message, Place(settings.files[0]), "give them with --trips")
        owners = [self._mode(demand.mode) if demand.mode else self._usual() for demand in demands]
        if names:
            self.modes = list(map(self._mode, names))
        elif trips_are_given or not demands:
            self.modes = [self._usual()._replace(pce=1.0)]
        else:
            self.modes = list(dict.fromkeys(owners))
        self.has_classes = bool(names) or len(self.modes) > 1 or (self.modes[0].pce or 1) != 1
        self._demands = list(zip(demands, owners, strict=True))
        if trips_are_given and not names and len(set(owners)) > 1:
            classes = some_of(dict.fromkeys(owner.name for owner in owners))
            message = f"the given trips are all cars of 1 PCE; the classes {classes} are not used"
            remedy = "leave out --trips to assign the classes, each with its own table"
            folder.findings.guess(message, Place(settings.files[-1]), remedy)
        idle = [mode.name for mode in settings.modes if not self._assigned(mode)]
        if idle and not trips_are_given:
            folder.findings.assume(f"These classes of the settings have no trips: {some_of(idle)}.")

    @property
    def has_tables(self) -> bool:
        """Whether the settings name trips for any of the classes."""
        return any(self._assigned(owner) for _, owner in self._demands)

    def tables(self, supplied: Sequence[int] = ()) -> list[TripsFile]:
        """The files that the settings name, but for the classes whose trips are `supplied`."""
        files = []
        for demand, owner in self._demands:
            positions = self._assigned(owner)
            if not positions:
                message = f"{demand.file.text} is not read, as there is no class {owner.name}"
                self._folder.findings.guess(message, demand.file.place, "add it to the `classes`")
            elif positions[0] not in supplied:
                position = positions[0] if self.has_classes else None
                files.append(TripsFile(self._path(demand), position, demand.scale))
        return files

    def assigned_to(self, network: Network, units: Units, rows: Indices) -> Network:
        """The network with its classes and factors. Link i comes from `rows[i]` of link.csv."""
        attributes, classes = dict(network.links.attributes), []
        for mode in self.modes:
            ban = f"{allows(mode)} == 0"
            vehicles = VehicleClass(
                mode.name,
                mode.pce or 1.0,
                banned=parse(ban) if allows(mode) in attributes else None,
            )
            toll = "toll"
            if (own := self._own_tolls(mode)) is not None:
                toll = _name("toll", mode) if self.has_classes else toll
                attributes[toll] = np.where(np.isnan(own[rows]), attributes["toll"], own[rows])
            classes.append(self._charged(vehicles, mode, toll, attributes[toll], units))
            if self.has_classes and mode.pce not in (None, 1):
                self._folder.findings.assume(f"The folder gives {mode.name} {mode.pce:g} PCE.")
        network = replace(network, links=replace(network.links, attributes=attributes))
        if self.has_classes:
            return replace(network, classes=tuple(classes))
        toll_factor, distance = classes[0].toll_factor, classes[0].distance_factor
        return replace(network, toll_factor=toll_factor or 0.0, distance_factor=distance or 0.0)

    def _charged(
        self, vehicles: VehicleClass, mode: Mode, toll: str, tolls: Floats, units: Units
    ) -> VehicleClass:
        """Money becomes minutes by the class's value of time, unless a factor is given."""
        folder, options = self._folder, self._folder.options
        usual = folder.dialect.value_of_time if folder.settings.files else None
        value = mode.value_of_time or usual
        factor, who = options.toll_factor, mode.name if self.has_classes else "the traffic"
        if factor is None and value and tolls.any():
            factor = 60 / value
            message = f"tolls cost {who} {factor:g} minutes a unit, at a value of time of {value:g}"
            if mode.value_of_time:
                folder.findings.assume(f"T{message[1:]} an hour.")
            else:
                message += f" an hour, which is the default of {folder.dialect.tool}"
                folder.findings.guess(message, Place(str(folder.path)), "set it with --toll-factor")
        if toll != "toll" and factor:
            vehicles = replace(vehicles, cost=parse(f"cost + {factor!r} * {toll}"), toll_factor=0.0)
        elif toll != "toll" and factor is None and tolls.any():
            message = f"the tolls of {who} are not charged, as it has no value of time"
            folder.findings.guess(message, Place(str(folder.path)), "give --toll-factor")
        elif options.toll_factor is None:
            vehicles = replace(vehicles, toll_factor=factor)
        if mode.cost_per_mile and value and options.distance_factor is None:
            per_length = mode.cost_per_mile * 60 / value * units.metres / MILE
            folder.findings.assume(f"Driving costs {who} {mode.cost_per_mile:g} a mile.")
            vehicles = replace(vehicles, distance_factor=per_length)
        return vehicles

    def _own_tolls(self, mode: Mode) -> Floats | None:
        folder = self._folder
        names = (mode.name, *mode.aliases, *(["auto"] if mode.name.lower() in CARS else []))
        forms = ("toll_{}", f"VDF_toll{{}}{folder.period}")
        headings = [form.format(name) for name in filter(None, names) for form in forms]
        cells = folder.tables["link"].find(*headings) if folder.dialect.extensions else None
        return None if cells is None else read_numbers(cells, "toll", folder.findings)

    def _assigned(self, owner: Mode) -> list[int]:
        return [at for at, mode in enumerate(self.modes) if owner.is_named(mode.name)]

    def _usual(self) -> Mode:
        """The class of trips that name none."""
        declared = self._folder.settings.modes
        cars = (mode for mode in declared if any(map(mode.is_named, CARS)))
        return next(cars, declared[0] if declared else Mode("car"))

    def _mode(self, name: str) -> Mode:
        declared = (mode for mode in self._folder.settings.modes if mode.is_named(name))
        mode = next(declared, Mode(name))
        if mode.name != name:
            mode = mode._replace(name=name, aliases=(mode.name, *mode.aliases))
        return mode._replace(pce=mode.pce or self._defined_pce(name))

    def _defined_pce(self, name: str) -> float | None:
        table = self._folder.tables.get("use_definition")
        if table is None or (cells := table.find("pce")) is None:
            return None
        for row, use in enumerate(table["use"].texts()):
            if use.lower() == name.lower() and cells.text(row).lower() not in MISSING:
                return Stated(cells.text(row), cells.place(row)).number("pce", POSITIVE)
        return None

    def _path(self, demand: Demand) -> str:
        """Settings written on Windows part their folders with \\, and take any letter case."""
        path = self._folder.path / demand.file.text.replace("\\", "/")
        if found := file_named(path.parent, path.name):
            return os.fspath(found)
        remedy = did_you_mean(path.name, names_in(path.parent)) or "add it, or give --trips"
        raise refusal(f"there is no file {demand.file.text}", demand.file.place, remedy)


def allows(mode: Mode) -> str:
    """The link attribute that is 1 where the class may drive."""
    return _name("allows", mode)


def _name(prefix: str, mode: Mode) -> str:
    """An attribute's name is ASCII, so other letters go by their codes."""
    spelled = mode.name.encode("ascii", "backslashreplace").decode()
    return f"{prefix}_" + re.sub(r"\W", "_", spelled)
