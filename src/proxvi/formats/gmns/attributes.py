"""The numbers of link.csv, under the names that a TNTP network gives them."""

import re

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.errors import Findings, InputError, Place
from proxvi.expressions import FUNCTIONS
from proxvi.formats.gmns.units import check_length_unit, travel_minutes
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.numbers import parse_numbers, read_numbers

_HEADINGS = {
    "length": ("length",),
    "free_speed": ("free_speed",),
    "lanes": ("lanes", "number_of_lanes"),
    "capacity": ("capacity", "lane_capacity"),
    "toll": ("toll",),
    "VDF_fftt": ("VDF_fftt", "VDF_fftt1", "free_flow_time"),
    "VDF_cap": ("VDF_cap", "VDF_cap1"),
    "VDF_alpha": ("VDF_alpha", "VDF_alpha1", "BPR_alpha", "BPR_alpha1", "b"),
    "VDF_beta": ("VDF_beta", "VDF_beta1", "BPR_beta", "BPR_beta1", "power"),
}
_BPR_DEFAULTS = {"VDF_alpha": 0.15, "VDF_beta": 4.0}
_NOT_ATTRIBUTES = re.compile(
    r"[fd](_.*)?|cost|trips|limit|closed|name|dir(ected|_flag)|.*_id|\d.*|"
)


class LinkNumbers:
    """The numeric columns of link.csv: NaN where a cell is blank or a column absent."""

    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._findings = table, findings
        found = {name: table.find(*headings) for name, headings in _HEADINGS.items()}
        self._cells = {name: cells for name, cells in found.items() if cells is not None}
        self._check_columns()
        self._values = {name: np.full(len(table), np.nan) for name in _HEADINGS}
        self._values |= {name: self._read(name, cells) for name, cells in self._cells.items()}

    @property
    def laneless(self) -> Flags:
        """The links that have no lane for motor vehicles, and no capacity stated otherwise."""
        flags: Flags = (self._values["lanes"] == 0) & np.isnan(self._values["VDF_cap"])
        return flags

    def attributes(
        self, is_open: Flags, config: Table | None, length_unit: str | None
    ) -> dict[str, Floats]:
        """Defaults are announced only where an open link depends on them."""
        values = self._values
        per_lane = np.isnan(values["VDF_cap"])
        lanes = self._or_default("lanes", 1.0, is_open & per_lane)
        b, power = (self._or_default(*default, is_open) for default in _BPR_DEFAULTS.items())
        with np.errstate(over="ignore", invalid="ignore"):
            capacity = np.where(per_lane, values["capacity"] * lanes, values["VDF_cap"])
        return _other_numbers(self._table) | {
            "capacity": capacity,
            "length": values["length"],
            "free_flow_time": self._free_flow_time(is_open, config, length_unit),
            "b": b,
            "power": power,
            "free_speed": values["free_speed"],
            "toll": np.where(np.isnan(values["toll"]), 0.0, values["toll"]),
            "lanes": lanes,
        }

    def _check_columns(self) -> None:
        needs = {"capacity": "VDF_cap", "length": "VDF_fftt", "free_speed": "VDF_fftt"}
        missing = [names for names in needs.items() if self._cells.keys().isdisjoint(names)]
        if missing:
            raise InputError(*(self._table.lacks(names[0], names) for names in missing))

    def _read(self, name: str, cells: Cells) -> Floats:
        values = read_numbers(cells, name, self._findings)
        if name != "toll":
            cells.refuse(values < 0, self._findings, f"the {name} {{}} is negative", "correct it")
        return values

    def _or_default(self, name: str, default: float, needed: Flags) -> Floats:
        blank = np.isnan(self._values[name])
        if (count := np.count_nonzero(blank & needed)) > 0:
            meaning = f"BPR's {default:g}" if name in _BPR_DEFAULTS else f"{default:g}"
            message = f"{name} is not given for {count} of the links, and is taken as {meaning}"
            self._findings.warn(message, self._table.place, f"fill the column {name} to change it")
        return np.where(blank, default, self._values[name])

    def _free_flow_time(
        self, is_open: Flags, config: Table | None, length_unit: str | None
    ) -> Floats:
        """VDF_fftt where it is given, and length over speed elsewhere."""
        stated, place = self._values["VDF_fftt"], Place(self._table.file)
        derived = np.isnan(stated)
        if not derived.any():
            if length_unit:
                check_length_unit(length_unit)
                self._findings.warn("--length-unit has no effect: every link has a VDF_fftt", place)
            return stated
        length = np.where(derived, self._values["length"], np.nan)
        speed = self._values["free_speed"]
        if "free_speed" in self._cells:
            standstill = is_open & derived & (speed == 0)
            message, remedy = "the free_speed is 0", "give the link a speed, or a VDF_fftt"
            self._cells["free_speed"].refuse(standstill, self._findings, message, remedy)
        minutes = travel_minutes(length, speed, config, length_unit, place, self._findings)
        return np.where(derived, minutes, stated)


def _other_numbers(table: Table) -> dict[str, Floats]:
    """Every further column of numbers that an expression could name."""
    attributes = {}
    for position, heading in enumerate(table.header):
        name = re.sub(r"\W+", "_", heading.lower(), flags=re.ASCII).strip("_")
        if name in FUNCTIONS or _NOT_ATTRIBUTES.fullmatch(name):
            continue
        cells = table.column(position)
        # One word among the first cells spares reading a column of names or shapes.
        if parse_numbers(cells[cells.sizes > 0][:10])[1].any():
            continue
        values, faulty = parse_numbers(cells)
        if not faulty.any() and not np.isnan(values).all():
            attributes[name] = values
    return attributes
