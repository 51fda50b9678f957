"""Making a problem, from files or from what a program holds."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack

from proxvi.api.keywords import naming_keywords
from proxvi.api.problem import Problem, as_mapping
from proxvi.api.trips import as_rows, has_bare_matrix, is_listing
from proxvi.errors import Place, refusal, some_of
from proxvi.formats.loading import load_problem
from proxvi.formats.options import OPTIONS, DialectName, load_options
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.in_memory import file_or_table, is_table
from proxvi.model.settings import DECLARED, Objective
from proxvi.solving.run import Compiled, Loaded, timed

_OF_PROBLEM = [key for key, declared in DECLARED.items() if declared.notes[0].of_problem]
"""The settings that say which equilibrium is sought."""


class LoadKeywords(TypedDict, total=False):
    """The options of `load`, for type checkers. None changes nothing."""

    objective: Objective | None
    trips: Any
    toll_factor: float | None
    distance_factor: float | None
    demand_factor: float | None
    drop_unreachable: bool | None
    through_zones: bool | None
    trip_ids: Literal["zones", "nodes"] | None
    length_unit: str | None
    speed_unit: str | None
    capacity: Literal["per-lane", "per-link"] | None
    unlisted_turns: Literal["free", "banned"] | None
    period: str | None
    period_hours: float | None
    dialect: DialectName | None


@naming_keywords
def load(
    source: FilePath | Mapping[str, Any] | None = None,
    *,
    path: FilePath | None = None,
    parameters: Mapping[str, float] | None = None,
    **options: Unpack[LoadKeywords],
) -> Problem:
    """Read a YAML or JSON file, a TNTP network, a GMNS folder, or a mapping in a file's form.

    The options are those of the command line, `parameters` being `--set`. `trips` may also be a
    table or a matrix. `path` is another name for `source`.
    Raises InputError, which names every fault that was found.
    """
    if (source is None) == (path is None):
        raise TypeError("load takes one source: a path, or a mapping in a file's form")
    given = path if source is None else source
    if not isinstance(given, str | os.PathLike | Mapping):
        raise TypeError(
            f"load takes a path or a mapping in a file's form, not a {type(given).__name__};"
            " for a table of links, use proxvi.network(links, trips)"
        )
    trips = as_rows(options.get("trips"))
    matrix, listing = (None, trips) if trips is None or is_listing(trips) else (trips, None)
    if is_table(listing):
        listing = [listing]
    keywords: dict[str, Any] = {**options, "trips": listing}
    settings = {key: keywords.pop(key) for key in _OF_PROBLEM if key in keywords}
    checked = load_options(as_mapping(parameters, "parameters"), keywords)
    problem = Problem(Loaded(*timed(lambda: load_problem(given, checked)), Compiled()))
    return (
        problem.edit(trips=matrix, solver=settings) if settings or matrix is not None else problem
    )


@naming_keywords
def network(
    links: Any, trips: Any, cost: str = "bpr(f, t0, capacity)", nodes: Any = None, **keys: Any
) -> Problem:
    """Build a network from tables, each a dict of columns, a DataFrame or the path of a file.

    `links` has from, to, optionally id, and the attributes that `cost` names. `trips` has origin,
    destination and volume, or is a matrix. `nodes` has id, and x, y or through. `keys` are a
    file's other sections, such as `parameters`, `classes` or `solver`.
    """
    tables = {"links": links, "nodes": nodes}
    imports: dict[str, Any] = {
        name: file_or_table(table, name) for name, table in tables.items() if table is not None
    }
    if links is None:
        raise TypeError("links must be a table, not None")
    imports |= {name: keys.pop(name) for name in ("columns", "zones") if name in keys}
    options: Any = {name: keys.pop(name) for name in (*OPTIONS, *_OF_PROBLEM) if name in keys}
    defaults = {"cost": cost, **as_mapping(keys.pop("link_defaults", None), "link_defaults")}
    problem = load({"import": imports, "link_defaults": defaults, **keys}, trips=trips, **options)
    zones = list(problem.zones)
    is_sorted = zones == sorted(zones) or all(map(str.isdigit, zones))
    if nodes is None and "zones" not in imports and not is_sorted and has_bare_matrix(trips):
        message = f"the order of the matrix's zones is not known: they are {some_of(zones)}"
        remedy = 'give it as nodes={"id": [...]}, or give a table of origin, destination and volume'
        raise refusal(message, Place("trips"), remedy)
    return problem
