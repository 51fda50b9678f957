"""What each tool means by the same GMNS files. Every fact is from that tool's source."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

from proxvi.errors import Findings


@dataclass(frozen=True)
class Dialect:
    """The defaults are those of the specification, 0.96. None leaves a matter open."""

    tool: str = "the GMNS specification"
    marks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By table, the columns or keys that only this tool writes. Any one of them tells it."""
    length_unit: str | None = None
    speed_unit: str | None = None
    crs: str | None = None
    capacity: Literal["per-lane", "per-link"] = "per-lane"
    divides_by_hours: bool = True
    """Whether capacity is hourly, so that a period's volume is divided by its hours."""
    load_factors: tuple[float, float] = (1e-4, inf)
    """A peak load factor outside this range counts as 1."""
    dir_flag: Literal["travel", "drawing"] | None = None
    """What it gives the direction of, where there is no column `directed`."""
    ids_may_repeat: bool = False
    """Whether the tool takes every row for a link, whatever its link_id."""
    zones_come_first: bool = True
    """Whether zones that are the first nodes, under the same ids, are centroids."""
    assumes_bpr: bool = False
    """Whether the tool itself takes 0.15 and 4 where a link gives no alpha and beta."""
    value_of_time: float | None = None
    """In the toll's unit per hour, for a class that states none."""
    banning_penalty: float | None = None
    """A movement with this penalty or more is banned, and a lower one is not charged."""
    unlisted_turns: Literal["free"] | None = None
    headings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Further headings for the numbers of link.csv."""
    extensions: bool = True
    """Whether to read what the tools add: settings, centroids, load factors, delay types."""
    written_by: str | None = None
    """Another tool, if that wrote the network. The units and the capacity are then its own."""


DIALECTS = {
    "gmns": Dialect(),
    "plain": Dialect(
        "plain tables",
        dir_flag="travel",
        zones_come_first=False,
        unlisted_turns="free",
        extensions=False,
    ),
    "path4gmns": Dialect(
        "Path4GMNS",
        {"settings": ("agents", "agent_type", "demand_file_list")},
        length_unit="mile",
        speed_unit="mph",
        divides_by_hours=False,
        dir_flag="drawing",
        zones_come_first=False,
        assumes_bpr=True,
        value_of_time=10,
    ),
    "dtalite": Dialect(
        "DTALite",
        {"settings": ("unit", "mode_types", "link_types", "demand_file_list.csv")},
        length_unit="m",
        speed_unit="km/h",
        load_factors=(0.1, 1),
        dir_flag="travel",
        ids_may_repeat=True,
        assumes_bpr=True,
        value_of_time=10,
    ),
    "taplite": Dialect(
        "TAPLite",
        {
            "settings": (
                *("first_through_node_id", "demand_period_starting_hours"),
                *("number_of_iterations", "number_of_processors", "mode_type.csv"),
            ),
            "link": ("vdf_length_mi", "vdf_free_speed_mph"),
        },
        length_unit="m",
        speed_unit="km/h",
        dir_flag="drawing",
        ids_may_repeat=True,
        assumes_bpr=True,
        value_of_time=10,
        banning_penalty=10,
        unlisted_turns="free",
    ),
    "osm2gmns-0": Dialect(
        "osm2gmns before 1.0",
        {"link": ("from_biway",)},
        length_unit="m",
        speed_unit="km/h",
        crs="EPSG:4326",
    ),
    "osm2gmns": Dialect(
        "osm2gmns",
        {"link": ("osm_way_id",)},
        length_unit="m",
        speed_unit="km/h",
        crs="EPSG:4326",
        capacity="per-link",
    ),
    "aequilibrae": Dialect(
        "AequilibraE",
        {"node": ("is_centroid",), "use_definition": ("mode_id",)},
        length_unit="km",
        crs="EPSG:4326",
        capacity="per-link",
        headings={"VDF_fftt": ("travel_time",), "VDF_alpha": ("alpha",), "VDF_beta": ("beta",)},
    ),
}
# One tool may write the network and another assign it. The writer knows what its columns hold.
_ASSIGNERS = ("path4gmns", "dtalite", "taplite")
_WRITERS = ("osm2gmns-0", "osm2gmns", "aequilibrae")


def dialect_of(has: Callable[[str, str], bool], findings: Findings) -> Dialect:
    """The dialect that the files show. `has` tells whether a table has a column or key."""
    assigner, writer = (_first_marked(names, has, findings) for names in (_ASSIGNERS, _WRITERS))
    if assigner and writer:
        usual = vars(Dialect(writer.tool))
        facts = {name: fact for name, fact in vars(writer).items() if fact != usual[name]}
        return replace(assigner, **facts, written_by=writer.tool)
    if not (assigner or writer):
        findings.assume("The folder is read by the GMNS specification: it shows no tool's dialect.")
    return assigner or writer or Dialect()


def _first_marked(
    names: Sequence[str], has: Callable[[str, str], bool], findings: Findings
) -> Dialect | None:
    for dialect in (DIALECTS[name] for name in names):
        for table, marks in dialect.marks.items():
            if mark := next((mark for mark in marks if has(table, mark)), None):
                kind = "file" if "." in mark else "setting" if table == "settings" else "column"
                findings.assume(f"The dialect is that of {dialect.tool}, by the {kind} {mark}.")
                return dialect
    return None
