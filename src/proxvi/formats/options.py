"""The options that describe a problem from outside its file.

Each is declared once, as a field of `LoadOptions`; its flag and its keyword follow from that.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, get_args, get_origin

from proxvi.errors import Findings, Place, did_you_mean, refusal
from proxvi.flags import Flag, declared_in, flag, without_none
from proxvi.formats.text.in_memory import file_or_table
from proxvi.model import Inequality, Problem
from proxvi.model.edits import CHARGED_ATTRIBUTES, with_factors, with_parameter_values
from proxvi.model.numbers import NOT_NEGATIVE, as_truth
from proxvi.model.settings import one_of

__all__ = [
    "CHARGED_ATTRIBUTES",
    "FACTORS",
    "OPTIONS",
    "DialectName",
    "LoadOptions",
    "checked_option",
    "flag",
    "load_options",
    "with_options",
]

FACTORS = ("toll_factor", "distance_factor", "demand_factor")
DialectName = Literal[
    "gmns", "plain", "path4gmns", "dtalite", "taplite", "osm2gmns", "osm2gmns-0", "aequilibrae"
]


@dataclass(frozen=True)
class LoadOptions:
    """Each option replaces what the files say. At its default, it was not given."""

    parameters: tuple[tuple[str, float], ...] = ()
    """New values for the file's parameters, as (name, value)."""
    trips: Annotated[
        tuple[str, ...],
        Flag("--trips", metavar="FILE", help="The trips: TNTP, CSV, XLSX or OMX. Several add up."),
    ] = ()
    """In place of the table that is imported or lies beside the network."""
    toll_factor: Annotated[
        float | None, Flag("--toll-factor", metavar="X", help="Add X · toll to link costs.")
    ] = None
    distance_factor: Annotated[
        float | None, Flag("--distance-factor", metavar="X", help="Add X · length to link costs.")
    ] = None
    demand_factor: Annotated[
        float | None, Flag("--demand-factor", metavar="X", help="Multiply the demand by X.")
    ] = None
    drop_unreachable: Annotated[
        bool, Flag("--drop-unreachable", help="Leave out trips that have no path, with a warning.")
    ] = False
    through_zones: Annotated[
        bool | None, Flag("--through-zones", help="Whether paths may pass through zones.")
    ] = None
    trip_ids: Annotated[
        Literal["zones", "nodes"] | None,
        Flag("--trip-ids", help="What the ids in the table of trips name."),
    ] = None
    length_unit: Annotated[
        str | None,
        Flag(
            "--length-unit", metavar="UNIT", help="The unit of a GMNS folder's or table's lengths."
        ),
    ] = None
    speed_unit: Annotated[
        str | None,
        Flag("--speed-unit", metavar="UNIT", help="The unit of a GMNS folder's or table's speeds."),
    ] = None
    capacity: Annotated[
        Literal["per-lane", "per-link"] | None,
        Flag("--capacity", help="What a GMNS folder's capacities count."),
    ] = None
    unlisted_turns: Annotated[
        Literal["free", "banned"] | None,
        Flag("--unlisted-turns", help="The turns that a GMNS folder's movement.csv omits."),
    ] = None
    period: Annotated[
        str | None,
        Flag("--period", metavar="NAME", help="The demand period to assign, of several."),
    ] = None
    period_hours: Annotated[
        float | None,
        Flag("--period-hours", metavar="X", help="The hours that a GMNS folder's trips span."),
    ] = None
    dialect: Annotated[
        DialectName | None,
        Flag("--dialect", metavar="TOOL", help="Read a GMNS folder as this tool does."),
    ] = None

    def given(self) -> dict[str, Any]:
        """The options that were given, but for the parameters."""
        usual = vars(LoadOptions())
        return {name: vars(self)[name] for name in OPTIONS if vars(self)[name] != usual[name]}


OPTIONS = {each.name: each for each in declared_in(LoadOptions)}


def load_options(parameters: Mapping[str, float], given: Mapping[str, object]) -> LoadOptions:
    """The options for these keywords, each checked by its type. None was not given."""
    findings, checked = Findings(), {}
    for name, value in given.items():
        if name not in OPTIONS:
            remedy = did_you_mean(name, OPTIONS) or f"the options are {', '.join(OPTIONS)}"
            raise TypeError(f"unexpected keyword argument {name!r}; {remedy}")
        with findings.collecting():
            if value is not None:
                checked[name] = checked_option(name, value, flag(name))
    findings.raise_errors()
    return LoadOptions(tuple(parameters.items()), **checked)


def with_options(problem: Problem, options: LoadOptions) -> Problem:
    """The problem with the options that need no file."""
    findings = Findings()
    with findings.collecting():
        problem = with_parameter_values(problem, dict(options.parameters))
    if isinstance(problem, Inequality):
        for name in options.given():
            message = f"this applies to networks, and {problem.file} is a plain VI"
            findings.error(message, flag(name), "leave the option out")
    else:
        with findings.collecting():
            problem = with_factors(problem, {name: getattr(options, name) for name in FACTORS})
        if options.drop_unreachable:
            problem = replace(problem, drop_unreachable=True)
    findings.raise_errors()
    return problem


def checked_option(name: str, value: object, place: Place) -> Any:
    """The value of a keyword or of a file's key, as the option's type."""
    kind = without_none(OPTIONS[name].annotation)
    if get_origin(kind) is tuple:
        several = value if isinstance(value, list | tuple) else [value]
        return tuple(file_or_table(each, name) for each in several)
    if get_args(kind):
        return one_of(kind)(value, name, place)
    if kind is float:  # a factor is checked later, with the parameters
        return value if name in FACTORS else NOT_NEGATIVE.check(value, name, place)
    if kind is bool and (value := as_truth(value)) is None:
        raise refusal(f"{name} must be true or false", place, "give one of the two")
    return kind(value)
