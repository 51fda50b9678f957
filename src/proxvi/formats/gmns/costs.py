"""The numbers of link.csv, under the names that a TNTP network gives them, and the link costs."""

import re

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import InputError, some_of
from proxvi.expressions import FUNCTIONS, parse
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.units import Units
from proxvi.formats.options import flag
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.numbers import MISSING, parse_numbers, read_numbers
from proxvi.formats.tntp.links import BPR, bpr_costs
from proxvi.model import Formulas

# A # stands for the number of the period, which a heading may also leave out.
_HEADINGS = {
    "length": ("length",),
    "free_speed": ("free_speed",),
    "lanes": ("lanes", "number_of_lanes"),
    "capacity": ("capacity", "lane_capacity"),
    "toll": ("toll",),
    "VDF_fftt": ("VDF_fftt#", "free_flow_time"),
    "VDF_cap": ("VDF_cap#",),
    "VDF_alpha": ("VDF_alpha#", "BPR_alpha#", "b"),
    "VDF_beta": ("VDF_beta#", "BPR_beta#", "power"),
}
_EXTENSIONS = {
    name: (f"{name}#",)
    for name in (
        *("vdf_toll", "vdf_plf", "vdf_preload", "vdf_a", "vdf_distance_factor"),
        *("vdf_length_mi", "vdf_free_speed_mph", "conic_a", "conic_b"),
    )
}
_MAY_BE_NEGATIVE = ("toll", "vdf_toll", "vdf_plf", "vdf_length_mi")
_BPR_DEFAULTS = {"VDF_alpha": 0.15, "VDF_beta": 4.0}
_NOT_ATTRIBUTES = re.compile(
    r"[fd](_.*)?|cost|trips|limit|closed|name|road_type|dir(ected|_flag)|.*_id|\d.*|"
)
_SPARE = "(1 - f / capacity)"
# By TAPLite's codes for vdf_type. Its others, 2 and 6, need a queue model and signal timings.
_DELAYS = {
    0: ("BPR", BPR),
    1: (
        "conical",
        f"free_flow_time * (2 + sqrt((conic_a * {_SPARE})**2 + conic_b**2)"
        f" - conic_a * {_SPARE} - conic_b)",
    ),
    3: ("BPR2", f"{BPR} if f <= capacity else {BPR.replace('**power', '**(2 * power)')}"),
    4: ("INRETS", "inrets(f, free_flow_time, capacity, b)"),
    5: (
        "Akcelik",
        f"free_flow_time + b * (sqrt({_SPARE}**2 + power * f / capacity) - {_SPARE})",
    ),
}
_CONICAL = 1


class LinkCosts:
    """The numeric columns of link.csv: NaN where a cell is blank or a column absent."""

    def __init__(self, folder: Folder, units: Units) -> None:
        self._folder, self._units = folder, units
        self._table, self._findings = folder.tables["link"], folder.findings
        known = _HEADINGS | _EXTENSIONS
        wanted = known if folder.dialect.extensions else _HEADINGS
        found = {name: self._find(name, headings) for name, headings in wanted.items()}
        self._cells = {name: cells for name, cells in found.items() if cells is not None}
        self._check_columns()
        self._values = {name: np.full(len(self._table), np.nan) for name in known}
        self._values |= {name: self._read(name, cells) for name, cells in self._cells.items()}
        self._types = self._delay_types()

    @property
    def laneless(self) -> Flags:
        """The links that have no lane for motor vehicles, and no capacity stated otherwise."""
        flags: Flags = (self._values["lanes"] == 0) & np.isnan(self._values["VDF_cap"])
        return flags

    def attributes(self, is_open: Flags) -> dict[str, Floats]:
        """Defaults are announced only where an open link depends on them."""
        values, conical = self._values, self._types == _CONICAL
        b, power = (self._or_default(*each, is_open & ~conical) for each in _BPR_DEFAULTS.items())
        terms = ("vdf_preload", "vdf_a", "vdf_distance_factor")
        return (
            _other_numbers(self._table)
            | self._capacity(is_open)
            | {
                "length": values["length"],
                "free_flow_time": self._free_flow_time(is_open),
                "b": b,
                "power": power,
                "free_speed": values["free_speed"],
                "toll": self._tolls(),
            }
            | {name: _zero_if_blank(values[name]) for name in terms if self._has(name)}
            | (self._cones(is_open & conical) if conical.any() else {})
        )

    def formulas(self, attributes: dict[str, Floats], rows: Indices) -> Formulas:
        """For the links that these rows give, and that have these attributes."""
        plain, types = bpr_costs(attributes), self._types[rows]
        others = [code for code in _DELAYS if code and (types == code).any()]
        texts = [formula.text for formula in plain.distinct]
        index = plain.index.copy()
        for code in others:
            index[types == code] = len(texts)
            texts.append(_DELAYS[code][1])
        if self._has("vdf_a"):
            texts[0] = texts[0].replace("1 + b", "1 + vdf_a * f / capacity + b")
        if self._has("vdf_preload"):
            self._findings.assume("Each link's VDF_preload adds to its flow in its cost.")
            texts = [re.sub(r"\bf\b", "(f + vdf_preload)", text) for text in texts]
        if self._has("vdf_distance_factor"):
            self._findings.assume("Each link's vdf_distance_factor adds to its cost, in minutes.")
            texts = [f"({text}) + vdf_distance_factor" for text in texts]
        kinds = [_DELAYS[code][0] for code in _DELAYS if (types == code).any()]
        self._findings.assume(f"Link costs are {' or '.join(kinds)}, in minutes.")
        return Formulas(tuple(map(parse, texts)), index)

    def _find(self, name: str, headings: tuple[str, ...]) -> Cells | None:
        period = self._folder.period
        endings = ("", "1") if period == 1 else (str(period), "", "1")
        headings += self._folder.dialect.headings.get(name, ())
        return self._table.find(*(each.replace("#", end) for each in headings for end in endings))

    def _has(self, name: str) -> bool:
        return bool((abs(self._values[name]) > 0).any())

    def _check_columns(self) -> None:
        needs = [
            ("capacity", "VDF_cap"),
            ("length", "VDF_fftt", "vdf_length_mi"),
            ("free_speed", "VDF_fftt", "vdf_free_speed_mph"),
        ]
        if missing := [names for names in needs if self._cells.keys().isdisjoint(names)]:
            raise InputError(*(self._table.lacks(names[0], names[:2]) for names in missing))

    def _read(self, name: str, cells: Cells) -> Floats:
        values = read_numbers(cells, name, self._findings)
        if name not in _MAY_BE_NEGATIVE:
            cells.refuse(values < 0, self._findings, f"the {name} {{}} is negative", "correct it")
        return values

    def _tolls(self) -> Floats:
        own, general = (_zero_if_blank(self._values[name]) for name in ("vdf_toll", "toll"))
        if not own.any():
            return general
        if general.any() and (general != own).any():
            message = "the columns vdf_toll and toll differ, and the tolls are those of vdf_toll"
            self._findings.guess(message, self._table.place, "remove the one that does not apply")
        return own

    def _or_default(self, name: str, default: float, needed: Flags) -> Floats:
        blank = np.isnan(self._values[name])
        if (count := np.count_nonzero(blank & needed)) > 0:
            meaning = f"BPR's {default:g}" if name in _BPR_DEFAULTS else f"{default:g}"
            message = f"{name} is not given for {count} of the links, and is taken as {meaning}"
            if name in _BPR_DEFAULTS and self._folder.dialect.assumes_bpr:
                self._findings.assume(f"{message}.")
            else:
                remedy = f"fill the column {name} to change it"
                self._findings.guess(message, self._table.place, remedy)
        return np.where(blank, default, self._values[name])

    def _capacity(self, is_open: Flags) -> dict[str, Floats]:
        """The capacity of the whole link over the whole period, and the lanes."""
        values, folder = self._values, self._folder
        meaning = folder.options.capacity or folder.dialect.capacity
        derived = np.isnan(values["VDF_cap"])
        lanes = self._or_default("lanes", 1.0, is_open & derived & (meaning == "per-lane"))
        if not derived.all():
            self._findings.assume("VDF_cap is the capacity of the whole link.")
        if derived.any():
            self._announce_capacity(meaning, bool((is_open & derived & (lanes != 1)).any()))
        elif folder.options.capacity:
            self._findings.warn("this has no effect: every link has a VDF_cap", flag("capacity"))
        with np.errstate(over="ignore", invalid="ignore"):
            stated = values["capacity"] * (lanes if meaning == "per-lane" else 1)
            hourly = np.where(derived, stated, values["VDF_cap"])
            return {"capacity": hourly * folder.hours * self._load_factors(), "lanes": lanes}

    def _announce_capacity(self, meaning: str, matters: bool) -> None:
        dialect, given = self._folder.dialect, self._folder.options.capacity
        source = "--capacity says" if given else f"in {dialect.written_by or dialect.tool}"
        if meaning == "per-lane":
            self._findings.assume(f"Capacity is per lane, and multiplied by lanes, as {source}.")
        elif dialect.written_by and matters and not given:
            message = (
                f"capacity is the whole link's, as {source}, not per lane as in {dialect.tool}"
            )
            remedy = "settle it with --capacity per-link or --capacity per-lane"
            self._findings.guess(message, self._table.place, remedy)
        else:
            self._findings.assume(f"Capacity is the whole link's, as {source}.")

    def _load_factors(self) -> Floats:
        factors, (least, most) = self._values["vdf_plf"], self._folder.dialect.load_factors
        usable = (factors >= least) & (factors <= most)
        if "vdf_plf" in self._cells:
            message = "peak load factors that are out of range count as 1"
            odd = ~usable & ~np.isnan(factors)
            self._cells["vdf_plf"].warn(odd, self._findings, message, "give one from 0.1 to 1")
        if (usable & (factors != 1)).any():
            self._findings.assume("Capacities are multiplied by the peak load factor, vdf_plf.")
        return np.where(usable, factors, 1.0)

    def _free_flow_time(self, is_open: Flags) -> Floats:
        """VDF_fftt where it is given; elsewhere length over speed, in miles where those are."""
        values = self._values
        minutes, miles, mph = (
            values["VDF_fftt"],
            values["vdf_length_mi"],
            values["vdf_free_speed_mph"],
        )
        sources = ["VDF_fftt"] * (not np.isnan(minutes).all())
        in_miles = np.isnan(minutes) & (miles >= 0) & (mph > 0)
        if in_miles.any():
            sources.append("vdf_length_mi / vdf_free_speed_mph")
            minutes = np.where(in_miles, 60 * miles / np.where(in_miles, mph, 1), minutes)
        if (derived := np.isnan(minutes)).any():
            sources.append("length / free_speed")
            length = np.where(miles >= 0, self._units.from_miles(miles), values["length"])
            speed = np.where(mph > 0, self._units.from_mph(mph), values["free_speed"])
            if "free_speed" in self._cells:
                standstill = is_open & derived & (speed == 0)
                message, remedy = "the free_speed is 0", "give the link a speed, or a VDF_fftt"
                self._cells["free_speed"].refuse(standstill, self._findings, message, remedy)
            driven = self._units.minutes(np.where(derived, length, np.nan), speed)
            minutes = np.where(derived, driven, minutes)
        else:
            self._units.warn_of_idle_flags()
        self._findings.assume(f"A link's free-flow time is its {', or else '.join(sources)}.")
        return minutes

    def _delay_types(self) -> Indices:
        cells = self._table.find("vdf_type") if self._folder.dialect.extensions else None
        if cells is None:
            return np.zeros(len(self._table), np.int32)
        codes = {name.lower(): code for code, (name, _) in _DELAYS.items()}
        codes |= {f"{code}{zero}": code for code in _DELAYS for zero in ("", ".0", ",0")}
        codes |= dict.fromkeys(MISSING, 0)
        texts, which = cells.distinct()
        if unknown := [text for text in texts if text.lower() not in codes]:
            message = f"links whose vdf_type is {some_of(unknown)} are given BPR costs instead"
            remedy = "give them a `cost` in a YAML file that imports the folder"
            self._findings.guess(message, self._table.place, remedy)
        return np.array([codes.get(text.lower(), 0) for text in texts], np.int32)[which]

    def _cones(self, needed: Flags) -> dict[str, Floats]:
        """Spiess's two parameters. The second follows from the first, unless it is stated."""
        values, types = self._values, self._table.find("vdf_type")
        assert types is not None
        own = values["conic_a"] > 0
        a = np.where(own, values["conic_a"], values["VDF_alpha"])
        stated = np.where(own, np.nan, values["VDF_beta"])
        stated = np.where(values["conic_b"] > 0, values["conic_b"], stated)
        with np.errstate(all="ignore"):
            spiess = np.where(a > 1, (2 * a - 1) / (2 * a - 2), np.nan)
        b = np.where(np.isnan(stated), spiess, stated)
        message, remedy = "a conical link needs an alpha above 1", "give it one in vdf_alpha"
        types.refuse(needed & np.isnan(a + b), self._findings, message, remedy)
        # Files round the beta to two or three decimals.
        odd = needed & ~np.isnan(a + b) & ~(abs(b - spiess) <= 0.01 * spiess)
        message = "conical links whose beta is not (2 alpha - 1)/(2 alpha - 2) are read as they are"
        types.warn(odd, self._findings, message, "leave the beta blank to have it derived")
        return {"conic_a": a, "conic_b": b}


def _zero_if_blank(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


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
