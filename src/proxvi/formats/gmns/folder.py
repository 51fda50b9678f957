"""The files of a GMNS folder: its tables, its settings, its dialect, and what is not used."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from proxvi.errors import Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.formats.demand.csv_trips import LIST_HEADINGS
from proxvi.formats.gmns.dialects import DIALECTS, dialect_of
from proxvi.formats.gmns.settings import Period, Stated, ToolSettings
from proxvi.formats.options import LoadOptions, flag
from proxvi.formats.text.cells import quoted
from proxvi.formats.text.csv_table import (
    MOST_NAMED,
    Table,
    heading_key,
    headings_found,
    read_table,
)
from proxvi.formats.text.files import file_named, first_lines, names_in, without_gz
from proxvi.formats.text.numbers import MISSING, parse_numbers
from proxvi.model.numbers import POSITIVE

_COLUMNS = {
    "node": ("node_id",),
    "link": ("from_node_id", "to_node_id"),
    "config": (),
    "movement": ("node_id", "ib_link_id", "ob_link_id"),
    "use_group": ("use_group", "uses"),
    "geometry": ("geometry_id", "geometry"),
    "use_definition": ("use",),
    "zone": (),
}
"""The tables that are read, with the columns that each must have."""
_REQUIRED = ("node", "link")
_EXTENSIONS = ("use_definition", "zone")
# Patterns of `heading_key`s. These columns cannot bear on the flows:
_HARMLESS_COLUMNS = (
    r".*name|notes?|description|remarks?|geometry.*|wkt|boundary|[xyz]coord|osm.*|mvmt.*|type"
    r"|parent.*id|jurisdiction|rowwidth|(bike|ped)facility|versionnumber|idtype|currency"
    r"|shortlength|personspervehicle|superzone|(start|end)[io]blane"
)
# These bear on them in the tool that wrote them, unless they are 0:
_WEIGHTY_COLUMNS = {
    "link": r"(vdf)?(toll|penalty|preload).*|vdf(type|fftt|cap|alpha|beta|plf)1?|basedemandvolume"
    r"|restrictedturnnodes",
    "movement": r"capacity",
}
# Patterns of files' names. These hold notes, pictures, programs, our models or the tools' output:
_HARMLESS_FILES = (
    r"(readme|licen[cs]e|source|notes?|citation)(\..*)?|\..*|.*~|sample_.*|internal_.*"
    r"|.*\.(md|log|pdf|png|jpe?g|svg|html|exe|dll|so|py|ipynb|ini|qg[sz]|geojson)"
    r"|(?!settings\.|config\.).*\.(ya?ml|json)|.*(performance|summary|accessibility|_log).*"
    r"|(route_assignment|agent|agent_paths|vehicle|trajectory|log|inaccessible_od)\.(csv|txt)"
    r"|google_maps_.*|sim_.*|.*_debug\.csv"
)
_WEIGHTY_FILES = {
    r".*_tod\.csv": "what holds at certain times of day",
    r"segment(_lane)?\.csv": "what holds on part of a link",
    r"lane\.csv": "what holds lane by lane",
    r"(signal_.*|timing)\.csv": "the timing of signals",
    r"link_type\.csv": "what holds by type of link",
    r"(link_)?q?vdf\.csv": "delay functions",
    r".*scenario.*\.csv": "scenarios",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_OVERLAY = "state what applies in a YAML file that imports the folder"


class Folder:
    """What the parts of the reader share."""

    def __init__(self, path: str, options: LoadOptions, findings: Findings) -> None:
        self.path, self.options, self.findings = Path(path), options, findings
        chosen = DIALECTS[options.dialect] if options.dialect else None
        extended = chosen is None or chosen.extensions
        self.tables = self._read_tables(extended)
        self.settings = ToolSettings(self.path if extended else None, findings)
        self.dialect = chosen or dialect_of(self._has, findings)
        if chosen:
            findings.assume(f"The folder is read as {chosen.tool}, as --dialect says.")
        self.period, period = self._chosen_period()
        """Which of the settings' periods is assigned, counting from 1."""
        self.period_name = period.name if period else ""
        self.hours = self._hours(period)
        """What hourly capacities are multiplied by."""

    @property
    def sources(self) -> tuple[str, ...]:
        return (*(table.file for table in self.tables.values()), *self.settings.files)

    def config(self, heading: str) -> Stated | None:
        cells = self.tables["config"].find(heading) if "config" in self.tables else None
        if not cells or cells.text(0).lower() in MISSING:
            return None
        return Stated(cells.text(0), cells.place(0))

    def name_unused_columns(self) -> None:
        self.settings.name_unused(self.findings)
        if len(self.tables.get("config", ())) > 1:
            message = "only the first row of config.csv is read"
            self.findings.guess(message, self.tables["config"].place, "keep the one that applies")
        for name, table in self.tables.items():
            weighty = _WEIGHTY_COLUMNS.get(name, "") if self.dialect.extensions else ""
            for heading, cells in table.unused().items():
                if weighty and re.fullmatch(weighty, heading_key(heading)):
                    values, faulty = parse_numbers(cells)
                    if (faulty | (abs(values) > 0)).any() and table.find(heading):
                        message = f"the column {heading} of {name}.csv is not applied"
                        self.findings.guess(message, table.place, _OVERLAY)
            table.name_unused(self.findings, _HARMLESS_COLUMNS)

    def name_unused_files(self, used: Collection[str], trips_are_chosen: bool) -> None:
        """Further trips are a warning, unless the user or the settings have placed them."""
        read, others = {os.path.realpath(file) for file in used}, []
        named = {demand.file.text.lower() for demand in self.settings.demands}
        for name in names_in(self.path):
            path, plain = self.path / name, without_gz(name).lower()
            is_harmless = re.fullmatch(_HARMLESS_FILES, plain) and not _is_list(path, plain)
            if is_harmless or os.path.realpath(path) in read:
                continue
            kind = next((v for k, v in _WEIGHTY_FILES.items() if re.fullmatch(k, plain)), None)
            if kind and len(first_lines(path)) > 1:
                message = f"{name} is not read, so the model leaves out {kind}"
                self.findings.guess(message, Place(str(path)), _OVERLAY)
            elif _holds_counts(path, plain):
                self.findings.assume(f"The traffic counts in {name} do not change the flows.")
            elif not (trips_are_chosen or plain in named) and _holds_trips(path, plain):
                remedy = "give each table that counts to --trips, or to one of the `classes`"
                self.findings.guess(
                    f"{name} holds trips, but is not read", Place(str(path)), remedy
                )
            elif path.is_file():
                others.append(name)
        if others:
            self.findings.assume(f"Not read in the folder: {some_of(others, most=MOST_NAMED)}.")

    def _read_tables(self, extended: bool) -> dict[str, Table]:
        tables = {}
        for name, columns in _COLUMNS.items():
            path = file_named(self.path, f"{name}.csv", f"{name}s.csv")
            with self.findings.collecting():
                if path is not None and (extended or name not in _EXTENSIONS):
                    if name in _EXTENSIONS and not first_lines(path):
                        continue
                    tables[name] = read_table(path, {column: (column,) for column in columns})
                if name in _REQUIRED and not tables.get(name):
                    raise _lack_of(name, self.path, path)
        self.findings.raise_errors()
        return tables

    def _has(self, table: str, mark: str) -> bool:
        if table == "settings":
            return self.settings.has(mark)
        return table in self.tables and self.tables[table].has(mark)

    def _chosen_period(self) -> tuple[int, Period | None]:
        """The one that is asked for, or else the first that has trips."""
        periods, wanted = self.settings.periods, self.options.period
        if not periods:
            return 1, None
        names = [period.name for period in periods]
        lowered = [name.lower() for name in names]
        demanded = {demand.period.lower() for demand in self.settings.demands}
        loaded = [name for name in names if name.lower() in demanded] or names
        if wanted is not None and wanted.lower() not in lowered:
            remedy = did_you_mean(wanted, names) or f"their periods are {some_of(names)}"
            raise refusal(f"the settings have no period {quoted(wanted)}", flag("period"), remedy)
        position = lowered.index((wanted or loaded[0]).lower())
        if wanted is None and len(loaded) > 1:
            message = f"of the periods {some_of(loaded)}, only {loaded[0]} is assigned"
            self.findings.guess(message, periods[position].place, "choose one with --period")
        elif len(periods) > 1:
            self.findings.assume(f"Of the settings' periods, {names[position]} is assigned.")
        return position + 1, periods[position]

    def _hours(self, period: Period | None) -> float:
        if self.options.period_hours is not None:
            hours = POSITIVE.check(self.options.period_hours, "the hours", flag("period_hours"))
            source = "as --period-hours says"
        elif period is None or period.hours is None:
            self.findings.assume("The trips are taken to be those of one hour.")
            return 1.0
        elif self.dialect.divides_by_hours or period.hours == 1:
            hours, source = period.hours, f"as {os.path.basename(period.place.file)} says"
        else:
            message = f"capacities are for all {period.hours:g} hours, as in {self.dialect.tool}"
            remedy = f"if they are hourly, give --period-hours {period.hours:g}; if not, give 1"
            self.findings.guess(message, period.place, remedy)
            return 1.0
        effect = f", so hourly capacities are multiplied by {hours:g}" * (hours != 1)
        self.findings.assume(f"The trips span {hours:g} h, {source}{effect}.")
        return hours


def _headings(path: Path) -> list[str]:
    return re.split(r"[,;\t|]", "".join(first_lines(path)[:1]))


def _holds_counts(path: Path, name: str) -> bool:
    """They are read after the folder, if at all, so it cannot be said here that they are not."""
    keys = set(map(heading_key, _headings(path) if name.endswith(".csv") else ()))
    if re.search(r"(?<![a-z])counts?(?![a-z])", name):
        return not keys.isdisjoint(("linkid", "link", "id", "from", "fromnode", "fromnodeid"))
    return "linkid" in keys and not keys.isdisjoint(("count", "observed", "obsvolume"))


def _is_list(path: Path, name: str) -> bool:
    """Whether it has an origin, a destination and a volume, and nothing else."""
    headings = _headings(path) if name.endswith(_TABLE_SUFFIXES) else []
    return headings_found(headings, LIST_HEADINGS) == len(LIST_HEADINGS) == len(headings)


def _holds_trips(path: Path, name: str) -> bool:
    if name.endswith(".omx"):
        return "skim" not in name
    if name.endswith(".tntp"):
        return any(re.match(r"(?i)\s*origin\s+\d", line) for line in first_lines(path))
    if not name.endswith((*_TABLE_SUFFIXES, ".xlsx")):
        return False
    headings = _headings(path)
    is_list = {"ozoneid", "dzoneid", "volume"} <= set(map(heading_key, headings))
    is_matrix = len(headings) > 2 and all(text.strip('" ').isdecimal() for text in headings[1:3])
    is_named_so = re.search("demand|trips", name) is not None and not name.endswith(".txt")
    return is_list or is_matrix or is_named_so or _is_list(path, name)


def _lack_of(name: str, folder: Path, path: Path | None) -> InputError:
    if path is not None:
        return refusal(f"the table has no {name}s", Place(str(path)), "add a row for each")
    remedy = "a GMNS folder holds node.csv and link.csv; for another format, name the file itself"
    pattern = r"(?i)_net.*\.(tntp|txt)(\.gz)?$"
    if networks := [file for file in names_in(folder) if re.search(pattern, file)]:
        remedy = f"did you mean {folder / networks[0]}?"
    return refusal(f"the folder has no {name}.csv", Place(str(folder)), remedy)
