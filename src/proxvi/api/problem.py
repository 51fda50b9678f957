"""A problem: what it holds, and the problems that are made from it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from proxvi.api.analyses import Analysis, compiled
from proxvi.api.keywords import naming_keywords
from proxvi.api.outputs import check_outputs
from proxvi.api.trips import with_trips
from proxvi.api.views import Frozen, Parameters, frozen_columns, read_only
from proxvi.errors import Argument, Findings, Place, refusal
from proxvi.flags import flag
from proxvi.formats.options import FACTORS, OPTIONS
from proxvi.formats.text.files import FilePath
from proxvi.model import Network, Settings, edits
from proxvi.model.settings import DECLARED, as_dict, override
from proxvi.model.trips import trip_matrices
from proxvi.output.terminal.solution import heading
from proxvi.solving.run import Loaded


class Problem:
    """A network or a variational inequality, as `load` or `network` gives it. It never changes."""

    def __init__(self, loaded: Loaded) -> None:
        self._loaded = loaded

    def __repr__(self) -> str:
        return f"<proxvi.Problem {self.name!r}>"

    @property
    def name(self) -> str:
        return self._loaded.problem.name

    @property
    def is_network(self) -> bool:
        """False for a plain VI."""
        return isinstance(self._loaded.problem, Network)

    @property
    def parameters(self) -> dict[str, float]:
        return Parameters(self._loaded.problem.parameters)

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of its `solver:` block. None leaves the choice to the solver."""
        return Frozen(as_dict(self._loaded.problem.settings))

    @property
    def warnings(self) -> list[str]:
        """What was legal but suspicious in the input."""
        return [str(warning) for warning in self._loaded.problem.warnings]

    @property
    def assumptions(self) -> list[str]:
        """Each choice that was made in reading, and each file or column that was not used."""
        return list(self._network.assumptions) if self.is_network else []

    @property
    def sources(self) -> tuple[str, ...]:
        """The files that were read."""
        return tuple(name for name in self._loaded.problem.sources if type(name) is str)

    @property
    def links(self) -> dict[str, Any]:
        """id, from, to, each attribute and closed, as read-only columns."""
        links, nodes = self._network.links, np.array(self._network.nodes.ids, object)
        ends = {"id": links.ids, "from": nodes[links.tail], "to": nodes[links.head]}
        return frozen_columns({**ends, **links.attributes, **links.texts, "closed": links.closed})

    @property
    def zones(self) -> tuple[str, ...]:
        """Their ids, in the order of the rows and columns of every matrix."""
        return self._network.zones.ids

    @property
    def trips(self) -> Any:
        """A read-only matrix, before the demand factor; with classes, a dict of them by name."""
        matrices, classes = trip_matrices(self._network), self._network.classes
        if not classes:
            return read_only(matrices[0])
        return frozen_columns({each.name: matrices[at] for at, each in enumerate(classes)})

    @naming_keywords
    def edit(
        self,
        *,
        attributes: Mapping[str, Any] | None = None,
        links: Mapping[Any, Mapping[str, Any]] | None = None,
        trips: Any = None,
        parameters: Mapping[str, float] | None = None,
        solver: Mapping[str, Any] | None = None,
        toll_factor: float | None = None,
        distance_factor: float | None = None,
        demand_factor: float | None = None,
        drop_unreachable: bool | None = None,
    ) -> "Problem":
        """A new problem with these changes, which shares all else with this one.

        `attributes` has whole columns, and `links` the changes to single links by id: attributes,
        `closed`, `cost` or `limit`. `trips` is a matrix or a table, and `solver` has settings.
        """
        mappings = {"attributes": attributes, "links": links, "parameters": parameters}
        attributes, links, parameters, solver = (
            as_mapping(value, name) for name, value in (mappings | {"solver": solver}).items()
        )
        factors = dict(zip(FACTORS, (toll_factor, distance_factor, demand_factor), strict=True))
        problem = self._loaded.problem
        if isinstance(problem, Network):
            problem = edits.with_factors(problem, factors)
            problem = edits.edited(problem, attributes=attributes, links=links)
            if trips is not None:
                problem = with_trips(problem, trips)
            if drop_unreachable is not None:
                problem = replace(problem, drop_unreachable=bool(drop_unreachable))
        else:
            given = {"attributes": attributes or None, "links": links or None, "trips": trips}
            self._refuse_on_vi(given | factors | {"drop_unreachable": drop_unreachable or None})
        if parameters:
            problem = edits.with_parameter_values(problem, parameters)
        problem = replace(problem, settings=overridden(problem.settings, solver))
        return Problem(self._loaded._replace(problem=problem))

    @naming_keywords
    def compile(self) -> Analysis:
        """Check all that a solve would refuse, and give what `proxvi compile` shows."""
        return compiled(self._loaded.problem)

    @naming_keywords
    def check_outputs(
        self,
        *,
        flows: Iterable[FilePath] = (),
        skims: Iterable[FilePath] = (),
        select_links: Iterable[str] = (),
        trips: Iterable[FilePath] = (),
        subarea: FilePath | None = None,
        cordon: Any = None,
    ) -> None:
        """Refuse now whatever would fail after a long solve."""
        given: dict[str, list[Any]]
        given = {"flows": [*flows], "skims": [*skims], "select_link": [*select_links]}
        given["save_trips"] = [*trips]
        for name, value in (("subarea", subarea), ("cordon", cordon)):
            given[name] = [] if value is None else [value]
        if not self.is_network:
            self._refuse_on_vi({name: values or None for name, values in given.items()})
        elif any(given.values()):
            check_outputs(self._network, *given.values())

    @naming_keywords
    def check_trips(self) -> None:
        """Refuse a network without trips. It can be solved, but only to skim or map empty roads."""
        if self.is_network and not self._network.has_trips:
            remedy = (
                "give them with --trips FILE, under `od_pairs` or `import` in a YAML file,"
                " or beside the network as NAME_trips.tntp or demand.csv"
            )
            raise refusal("found no trips for this network", Place(self._network.file), remedy)

    def text(self) -> str:
        """Its name and size, as the command line prints them."""
        return "\n".join(heading(self._loaded.problem))

    @property
    def _network(self) -> Network:
        if not isinstance(self._loaded.problem, Network):
            raise AttributeError("a plain VI has no links, zones or trips")
        return self._loaded.problem

    def _refuse_on_vi(self, given: Mapping[str, object]) -> None:
        findings = Findings()
        message = f"this applies to networks, and {self._loaded.problem.file} is a plain VI"
        for name in (name for name, value in given.items() if value is not None):
            findings.error(message, flag(name), "leave the option out")
        findings.raise_errors()


def loaded_in(problem: Problem, function: str) -> Loaded:
    """The model of a problem that was given to one of the API's functions."""
    if not isinstance(problem, Problem):
        given = type(problem).__name__
        raise TypeError(f"{function} takes what proxvi.load returns, not a {given}")
    return problem._loaded


def as_mapping(value: Any, keyword: str) -> dict[Any, Any]:
    """A dict, from anything that has items, such as a pandas Series or DataFrame."""
    if value is not None and not hasattr(value, "items"):
        raise TypeError(f"{keyword} must be a dict, not a {type(value).__name__}")
    return {} if value is None else dict(value.items())


def overridden(settings: Settings, values: Mapping[str, object]) -> Settings:
    """The settings with these keywords laid over them."""
    for name, value in values.items():
        if name in OPTIONS or name == "parameters":
            raise refusal("this describes the problem", Place(name), "give it to proxvi.load")
        key = name.removesuffix("_")
        spelled = DECLARED[key].flag if key in DECLARED else None
        place = Place(spelled.names[0] if spelled else Argument(name))
        settings = override(settings, {key: value}, place)
    return settings
