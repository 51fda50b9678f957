"""The part of a model that the tools keep beside the network: units, periods and classes.

settings.yml, the three layouts of settings.csv and the tables beside it all become records.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from proxvi.errors import Findings, Place, refusal, some_of
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.csv_table import MOST_NAMED, heading_key, split_rows
from proxvi.formats.text.files import file_named, read_text
from proxvi.formats.text.numbers import MISSING, parse_number
from proxvi.model.numbers import NOT_NEGATIVE, POSITIVE, Range

if TYPE_CHECKING:
    from proxvi.formats.yaml_model.tree import Node

_MOST_BYTES = 16 * 2**20
_CLASSES = ("mode_type.csv", "mode_types", "agents", "agent_type")
_PERIODS = ("demand_period.csv", "demand_periods", "demand_period")
_DEMANDS = ("demand_file_list.csv", "demand_files", "demand_file_list")
_LINK_TYPES = ("link_types", "link_type")
_FLAT = "settings.csv"
_FLAT_KEYS = ("number_of_iterations", "number_of_processors", "first_through_node_id")
_HOURS = ("demand_period_starting_hours", "demand_period_ending_hours")
# Patterns of keys. These steer a tool's own algorithm, its output or its simulation:
_HARMLESS = (
    r".*(iterations?|processors?|output|logfile|convergence.*|name|id|no|index|remarks)"
    r"|emissions.*|kjam.*|trafficflow.*|flowtype|occ|personoccupancy|t\d{4}|displaycode"
    r"|assignment(mode|method)|dedicatedshortestpath|relativegapstandard"
)
# These, unless they are off, make the tool assign something else than the files hold:
_SWITCHES = r"odme(mode|activate)|basedemandmode|addeddelaypermile|activate|.*enable|.*blocklist"
_OFF = ("0", "0.0", "false", "no", "off")


class Stated(NamedTuple):
    """A value as it is written."""

    text: str
    place: Place

    def number(self, name: str, allowed: Range) -> float:
        value = parse_number(self.text, None if "," in self.text else ".")
        return allowed.check(self.text if value is None else value, name, self.place)


class Period(NamedTuple):
    name: str
    hours: float | None
    place: Place


class Mode(NamedTuple):
    """A class of vehicles."""

    name: str
    aliases: tuple[str, ...] = ()
    pce: float | None = None
    value_of_time: float | None = None
    """In the toll's unit per hour."""
    cost_per_mile: float = 0.0
    declared: bool = False
    """Whether the settings have it. Its tool then admits it only where it is named."""

    def is_named(self, name: str) -> bool:
        return name.lower() in (own.lower() for own in (self.name, *self.aliases))


class Demand(NamedTuple):
    file: Stated
    mode: str
    """Blank for the first class."""
    period: str
    scale: float = 1.0


class Record:
    """Keys with their values. It forgets each one that is taken, so the rest can be named."""

    def __init__(self, section: str) -> None:
        self.section = section
        self.values: dict[str, tuple[str, Stated]] = {}

    def add(self, key: str, text: str, place: Place) -> None:
        if key and text.lower() not in MISSING | {"~"}:
            self.values[heading_key(key)] = key, Stated(text, place)

    def take(self, *keys: str) -> Stated | None:
        found = next((key for key in map(heading_key, keys) if key in self.values), None)
        return None if found is None else self.values.pop(found)[1]

    def text(self, *keys: str) -> str:
        return stated.text if (stated := self.take(*keys)) else ""

    def number(self, allowed: Range, *keys: str) -> float | None:
        return stated.number(keys[0], allowed) if (stated := self.take(*keys)) else None


class ToolSettings:
    """What a folder's settings say. Without a folder, or without such files, they say nothing."""

    def __init__(self, folder: Path | None, findings: Findings) -> None:
        self.files: list[str] = []
        self._records: list[Record] = []
        if folder is not None:
            self._read(folder)
        self._sections = {record.section for record in self._records}
        self._keys = {key for record in self._of(_FLAT) for key in record.values}
        self.length_unit = self._first("length_unit", "unit")
        self.speed_unit = self._first("speed_unit", "unit")
        self.first_through_node = self._first("first_through_node_id", _FLAT)
        self.periods = list(self._periods())
        self.modes: list[Mode] = []
        self.demands: list[Demand] = []
        self._read_classes()
        self._read_demands(findings)
        types = {record.text("link_type"): record for record in self._of(*_LINK_TYPES)}
        self.connector_types = [
            name for name, record in types.items() if record.text("type_code").lower() == "c"
        ]
        self._link_types = types

    def has(self, name: str) -> bool:
        """Whether there is such a section, or such a column in settings.csv."""
        return name in self._sections or heading_key(name) in self._keys

    def uses_by_link_type(self, period: int) -> dict[str, str]:
        """Who may drive on each type of link that says so. Periods count from 1."""
        key = f"allowed_uses_p{period}"
        uses = {name: record.text(key) for name, record in self._link_types.items()}
        return {name: text for name, text in uses.items() if text}

    def name_unused(self, findings: Findings) -> None:
        unused: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for record in self._records:
            for key, (typed, (text, place)) in record.values.items():
                name = typed if record.section.endswith(".csv") else f"{record.section}.{typed}"
                if re.fullmatch(_SWITCHES, key) and text.lower() not in _OFF:
                    message = f"the setting {name} is {quoted(text)}, but is not applied"
                    remedy = "state its effect in a YAML file that imports the folder"
                    findings.guess(message, place, remedy)
                elif not re.fullmatch(f"{_HARMLESS}|{_SWITCHES}", key):
                    unused[os.path.basename(place.file)][name] = None
        for file, names in unused.items():
            findings.assume(f"Not used in {file}: {some_of(names, most=MOST_NAMED)}.")

    def _read(self, folder: Path) -> None:
        """Path4GMNS keeps the same model in both forms, and reads only the YAML."""
        if path := file_named(folder, "settings.yml", "settings.yaml"):
            self._add(path, _yaml_records(str(path)))
        if path := file_named(folder, _FLAT):
            records = list(_csv_records(str(path), _FLAT))
            if not self._records or all(record.section == _FLAT for record in records):
                self._add(path, iter(records))
        for name in (_CLASSES[0], _PERIODS[0], _DEMANDS[0]):
            if path := file_named(folder, name):
                self._add(path, _csv_records(str(path), name))

    def _add(self, path: Path, records: Iterator[Record]) -> None:
        self.files.append(str(path))
        self._records += records

    def _of(self, *sections: str) -> list[Record]:
        """The records of the first of these sections that there is."""
        section = next((name for name in sections if name in self._sections), None)
        return [record for record in self._records if record.section == section]

    def _first(self, key: str, section: str) -> Stated | None:
        return next((record.take(key) for record in self._of(section)), None)

    def _periods(self) -> Iterator[Period]:
        for record in self._of(*_PERIODS):
            name, span = record.take("period", "demand_period"), record.take("time_period")
            if stated := span or name:
                yield Period((name or stated).text, span and _hours_of(span), stated.place)
        for record in [] if self._of(*_PERIODS) else self._of(_FLAT)[:1]:
            start, end = map(record.take, _HOURS)
            if stated := start or end:
                if not (start and end):
                    raise refusal("the period lacks an end", stated.place, "give both of its hours")
                hours = end.number("the hour", NOT_NEGATIVE) - start.number(
                    "the hour", NOT_NEGATIVE
                )
                yield Period(f"{start.text} to {end.text}", _span(hours, end), end.place)

    def _read_classes(self) -> None:
        records = [record for record in self._of(*_CLASSES) if record.values]
        name_files = any(heading_key("demand_file") in record.values for record in records)
        for record in records:
            if (code := record.take("mode_type", "type", "agent_type")) is None:
                _, stated = next(iter(record.values.values()))
                raise refusal("this class has no name", stated.place, "give it a mode_type")
            if any(mode.name == code.text for mode in self.modes):
                message = f"the class {quoted(code.text)} is given twice"
                raise refusal(message, code.place, "remove or rename one of them")
            pce, value = record.number(POSITIVE, "pce"), record.number(POSITIVE, "vot")
            per_mile = record.number(NOT_NEGATIVE, "operating_cost") or 0.0
            # Path4GMNS goes by a class's name in allowed_uses. For the others it is a label.
            aliases = (record.text("name"),) if record.section == "agents" else ()
            self.modes.append(Mode(code.text, aliases, pce, value, per_mile, declared=True))
            file = record.take("demand_file")
            if file or (name_files and record is records[0]):
                self.demands.append(Demand(file or Stated("demand.csv", code.place), code.text, ""))

    def _read_demands(self, findings: Findings) -> None:
        for record in [] if self.demands else self._of(*_DEMANDS):
            if (file := record.take("file_name")) is None:
                continue
            mode = record.take("mode_type", "agent_type")
            if mode and self.modes and not any(each.is_named(mode.text) for each in self.modes):
                remedy = f"the classes are {some_of(each.name for each in self.modes)}"
                raise refusal(f"there is no class {quoted(mode.text)}", mode.place, remedy)
            period, form = record.take("demand_period", "period"), record.text("format_type")
            known = [each.name for each in self.periods]
            if period and known and period.text.lower() not in map(str.lower, known):
                remedy = f"the periods are {some_of(known)}"
                raise refusal(f"there is no period {quoted(period.text)}", period.place, remedy)
            scale = record.number(NOT_NEGATIVE, "scale_factor", "loading_scale_factor")
            if form.lower() in ("", "column", "matrix"):
                names = (stated.text if stated else "" for stated in (mode, period))
                self.demands.append(
                    Demand(file, next(names), next(names), 1 if scale is None else scale)
                )
            else:
                message = f"{file.text} is not read, since its format is {quoted(form)}"
                findings.guess(message, file.place, "give its trips as a list, with --trips")


def _hours_of(span: Stated) -> float:
    """The length of a period such as 0700_0830 or 07:00-08:30."""
    clock = re.fullmatch(r"(\d\d?):?([0-5]\d)\s*[-_]\s*(\d\d?):?([0-5]\d)", span.text, re.ASCII)
    if not clock:
        message = f"the time period {quoted(span.text)} cannot be read"
        raise refusal(message, span.place, "write it as 0700_0800")
    hour, minute, last_hour, last_minute = map(int, clock.groups())
    return _span(last_hour - hour + (last_minute - minute) / 60, span)


def _span(hours: float, stated: Stated) -> float:
    """A period that ends before it starts runs past midnight."""
    if hours == 0 or hours <= -24:
        raise refusal("the period has no length", stated.place, "let it end after it starts")
    return hours if hours > 0 else hours + 24


def _csv_records(file: str, section: str) -> Iterator[Record]:
    """A table under a header, a list of `section, key, value`, or tables begun by `[section]`."""
    rows = split_rows(file, read_text(file, _MOST_BYTES), {})
    lines = [rows.row(row) for row in range(len(rows))]
    if [*map(heading_key, lines[0].texts())][:3] == ["section", "key", "value"]:
        yield from _listed_records(lines[1:])
        return
    sectioned = any(line.text(0).startswith("[") for line in lines)
    known = set(map(heading_key, (*_FLAT_KEYS, *_HOURS, "mode_type", "time_period", "file_name")))
    titled = (at for at, line in enumerate(lines) if known & set(map(heading_key, line.texts())))
    start = 0 if sectioned else next(titled, 0)
    header: Cells | None = None
    for line in lines[start:]:
        if sectioned and line.text(0).startswith("["):
            header, section = line, line.text(0).strip("[]").lower()
        elif header is None:
            header = None if sectioned else line
        else:
            if not sectioned and len(line) > len(header):
                remedy = "look for a stray delimiter, or a decimal comma"
                raise refusal("this row is longer than the header", line.place(len(header)), remedy)
            record = Record(section)
            for column, (key, text) in enumerate(zip(header.texts(), line.texts(), strict=False)):
                record.add(key, text, line.place(column))
            yield record


def _listed_records(lines: list[Cells]) -> Iterator[Record]:
    records: dict[str, Record] = {}
    for line in lines:
        if len(line) > 2:
            section = line.text(0).lower()
            records.setdefault(section, Record(section)).add(
                line.text(1), line.text(2), line.place(2)
            )
    yield from records.values()


def _yaml_records(file: str) -> Iterator[Record]:
    from proxvi.formats.yaml_model.syntax import read_tree  # loading yaml takes 20 ms

    source, root = read_tree(file, read_text(file, _MOST_BYTES))
    source.findings.raise_errors()

    def fill(record: Record, key: str, node: "Node") -> None:
        if isinstance(node.value, dict):
            for name, inner in node.value.items():
                fill(record, f"{key}.{name}".lstrip("."), inner)
        else:
            text = node.value if isinstance(node.value, str) else "a list"
            record.add(key or "value", text, source.place(node))

    if not (isinstance(root.value, dict) or root.is_null):
        raise source.refusal("these are not settings", root, "mend the file, or move it away")
    for section, node in root.value.items() if isinstance(root.value, dict) else ():
        for item in node.value if isinstance(node.value, list) else [node]:
            fill(record := Record(section.lower()), "", item)
            yield record
