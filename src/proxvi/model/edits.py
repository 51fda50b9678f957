"""Changes to a problem that has been read, checked. The result shares whatever is unchanged.

Flags, scenarios, `Problem.edit` and the loops of `design` all change a problem through here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf, isnan
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Argument, Fault, Findings, Place, did_you_mean, refusal, some_of
from proxvi.expressions import Expression, parse
from proxvi.flags import flag
from proxvi.model.columns import Formulas
from proxvi.model.derived import CLOSED, with_parameters, without_formula
from proxvi.model.inequality import Inequality
from proxvi.model.network import Links, Network
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, as_number, as_truth
from proxvi.model.trips import trip_matrices, with_trip_matrices

__all__ = ["edited", "link_row", "trip_matrices", "with_factors", "with_parameter_values"]

AnyProblem = TypeVar("AnyProblem", bound=Network | Inequality)
Rows = int | slice

CHARGED_ATTRIBUTES = {"toll_factor": "toll", "distance_factor": "length"}
"""The link attribute that each factor turns into cost."""
_ALWAYS_READ = ("toll", "length", "capacity")
"""Totals, skims and maps read these, whether or not a formula does."""
_FIXED = ("id", "from", "to")


def edited(
    network: Network,
    *,
    attributes: Mapping[str, Any] | None = None,
    links: Mapping[Any, Mapping[str, Any]] | None = None,
    trips: Any = None,
    parameters: Mapping[str, float] | None = None,
) -> Network:
    """The network with whole columns replaced, then single links, and with new trips."""
    findings = Findings()
    if attributes or links:
        editor = _LinkEditor(network, findings)
        editor.put_columns(attributes or {})
        editor.put_entries(links or {})
        with findings.collecting():
            network = editor.finished()
    if parameters:
        with findings.collecting():
            network = with_parameter_values(network, parameters)
    if trips is not None:
        with findings.collecting():
            network = with_trip_matrices(network, trips)
    findings.raise_errors()
    return network


def with_parameter_values(problem: AnyProblem, values: Mapping[str, float]) -> AnyProblem:
    """The problem with new values for some of its parameters."""
    findings, parameters = Findings(), dict(problem.parameters)
    for name, value in values.items():
        with findings.collecting():
            if name in parameters:
                parameters[name] = FINITE.check(value, name, flag("set"))
                continue
            remedy = did_you_mean(str(name), parameters) or (
                f"its parameters are {', '.join(parameters)}"
                if parameters
                else "declare it under `parameters:` in a YAML file"
            )
            findings.error(f"{problem.file} has no parameter {name!r}", flag("set"), remedy)
    findings.raise_errors()
    changed: Any = (
        with_parameters(problem, parameters)
        if isinstance(problem, Network)
        else replace(
            problem,
            parameters=parameters,
            settings=replace(problem.settings, parameters=parameters),
        )
    )
    return changed  # type: ignore[no-any-return]


def with_factors(network: Network, given: Mapping[str, float | None]) -> Network:
    """The network with new toll, distance or demand factors. None was not given."""
    findings = Findings()
    factors: dict[str, Any] = {}
    for name, value in given.items():
        with findings.collecting():
            if value is not None:
                factors[name] = NOT_NEGATIVE.check(value, "the factor", flag(name))
    findings.raise_errors()
    notes = [
        Fault(f"class {vehicles.name!r} keeps its own {name}", flag(name))
        for name in CHARGED_ATTRIBUTES
        for vehicles in network.classes
        if name in factors and getattr(vehicles, name) is not None
    ]
    notes += [
        Fault(f"the factor changes nothing, as no link has a {attribute}", flag(name))
        for name, attribute in CHARGED_ATTRIBUTES.items()
        if factors.get(name) and not np.nan_to_num(network.links.attributes.get(attribute, 0)).any()
    ]
    asked_for = [spelling for name in factors for spelling in (f"`{name}`", str(flag(name)))]
    unsettled = (old for old in network.warnings if not any(map(old.remedy.count, asked_for)))
    return replace(network, warnings=tuple(dict.fromkeys([*unsettled, *notes])), **factors)


def link_row(network: Network, link: object, place: Place) -> int:
    """The row of the link with this id."""
    ids = network.links.ids
    try:
        return ids.index(str(link))
    except ValueError:
        remedy = did_you_mean(str(link), ids) or f"its ids look like {ids[0]}"
        raise refusal(f"{network.file} has no link {link}", place, remedy) from None


class _LinkEditor:
    """Each column is copied before its first change, so that the others stay shared."""

    def __init__(self, network: Network, findings: Findings) -> None:
        self._network, self._links, self._findings = network, network.links, findings
        self._own: dict[str, Any] = {}
        """The columns of attributes, and `closed`, that have been copied."""
        self._given: dict[str, Place] = {}

    def put_columns(self, columns: Mapping[str, Any]) -> None:
        for name, values in columns.items():
            place = Place(Argument(f"attributes[{name!r}]"))
            with self._findings.collecting():
                if np.ndim(values) == 0:
                    self._put(name, slice(None), values, place)
                else:
                    self._put_column(name, values, place)

    def put_entries(self, entries: Mapping[Any, Mapping[str, Any]]) -> None:
        for link, entry in entries.items():
            place = Place(Argument(f"links[{link!r}]"))
            with self._findings.collecting():
                if not isinstance(entry, Mapping):
                    raise refusal("this must be a dict", place, 'for example: {"closed": True}')
                row = link_row(self._network, link, place)
                for name, value in entry.items():
                    self._put(name, row, value, Place(Argument(f"{place}[{name!r}]")))

    def finished(self) -> Network:
        columns = dict(self._own)
        closed = columns.pop(CLOSED, self._links.closed)
        if "toll" in columns:
            columns["toll"][np.isnan(columns["toll"])] = 0.0
        links = replace(
            self._links, attributes={**self._links.attributes, **columns}, closed=closed
        )
        network = replace(self._network, links=links)
        notes = list(self._check_use(network, columns))
        self._findings.raise_errors()
        warnings = tuple(dict.fromkeys([*network.warnings, *notes]))
        return with_parameters(replace(network, warnings=warnings), network.parameters)

    def _put(self, name: str, rows: Rows, value: Any, place: Place) -> None:
        if name in ("cost", "limit"):
            formulas = getattr(self._links, name).with_rows(rows, _formula(name, value, place))
            self._links = replace(self._links, **{name: formulas})
        elif name in self._links.texts:
            self._put_texts(name, rows, value)
        elif name == CLOSED:
            if (truth := as_truth(value)) is None:
                raise refusal(f"this must be True or False, not {value!r}", place, "correct it")
            self._column(name, rows, place)[rows] = truth
        else:
            self._column(name, rows, place)[rows] = _number(value, place)

    def _put_column(self, name: str, values: Any, place: Place) -> None:
        ids = self._links.ids
        if hasattr(values, "keys") and [*map(str, values.keys())] != [*ids]:
            labels = [*values.keys()]
            if labels != [*range(len(labels))]:  # a sorted or filtered pandas Series
                remedy = "put it in the order of problem.links, or give its bare values"
                raise refusal("its index is not that of the links", place, remedy)
        values = np.asarray(values)
        if values.shape != (len(ids),):
            message = f"the shape is {values.shape}, and there are {len(ids):,} links"
            raise refusal(message, place, "give a value for each link, or one for all")
        plain = name not in (CLOSED, "cost", "limit", *self._links.texts)
        if values.dtype.kind == "b" or (plain and values.dtype.kind in "fiu"):
            self._column(name, slice(None), place)[:] = values
        elif name in self._links.texts:
            self._put_texts(name, slice(None), values)
        else:
            for row, value in enumerate(values.tolist()):
                self._put(name, row, value, Place(Argument(f"{place}, row {row}")))

    def _put_texts(self, name: str, rows: Rows, value: Any) -> None:
        column = np.array(self._links.texts[name], object)
        column[rows] = value
        texts = tuple("" if text is None or text != text else str(text) for text in column)
        self._links = replace(self._links, texts={**self._links.texts, name: texts})

    def _column(self, name: str, rows: Rows, place: Place) -> Any:
        """To write these rows into. A formula no longer gives them."""
        if name in _FIXED:
            raise refusal(f"an edit cannot change `{name}`", place, "build a new network")
        self._given.setdefault(name, place)
        links = self._links = without_formula(self._links, name, rows)
        if name not in self._own:
            old = links.closed if name == CLOSED else links.attributes.get(name)
            self._own[name] = np.full(len(links.ids), np.nan) if old is None else old.copy()
        return self._own[name]

    def _check_use(self, network: Network, columns: Mapping[str, Floats]) -> Iterator[Fault]:
        """A new attribute that nothing reads is a slip. An old one is only warned of."""
        known, named = self._network.links.attributes, _names_in_formulas(network)
        factors = {
            attribute: any(getattr(each, factor) for each in (network, *network.classes))
            for factor, attribute in CHARGED_ATTRIBUTES.items()
        }
        for name, place in ((name, self._given[name]) for name in columns):
            if name in network.parameters:
                remedy = f"give it as parameters={{{name!r}: …}}"
                self._findings.error(f"{name} is a parameter, not an attribute", place, remedy)
            elif name not in known and (name not in (*named, *_ALWAYS_READ) or _is_flow(name)):
                remedy = did_you_mean(str(name), [*known, CLOSED, "cost", "limit"])
                usual = f"the attributes are {some_of(known, most=12)}" if known else ""
                message = f"the links have no attribute {name!r}, and no formula names it"
                self._findings.error(message, place, remedy or usual or "name it in a cost")
            elif name not in named and not factors.get(name):
                remedy = "set `toll_factor`" if name == "toll" else "name it in a cost"
                yield Fault(f"no cost depends on {name}, so the flows stay the same", place, remedy)


def _names_in_formulas(network: Network) -> set[str]:
    links: Links = network.links
    columns: list[Formulas] = [links.cost, links.limit, *links.formulas.values()]
    formulas = [formula for column in columns for formula in column.distinct]
    formulas += filter(
        None, (rule for each in network.classes for rule in (each.cost, each.banned))
    )
    return {name.spelling for formula in formulas for name in formula.names}


def _is_flow(name: str) -> bool:
    return name in ("f", "cost") or name.startswith("f_")


def _formula(name: str, value: Any, place: Place) -> Expression | None:
    """None and infinity lift a limit."""
    number = as_number(value)
    if name == "limit" and (value is None or (number is not None and not number < inf)):
        return None
    if number is not None:
        return parse(repr((NOT_NEGATIVE if name == "limit" else FINITE).check(value, name, place)))
    if not isinstance(value, str):
        raise refusal(f"this must be a formula or a number, not {value!r}", place, "correct it")
    return parse(value, place)


def _number(value: Any, place: Place) -> float:
    """None is a missing value, as a blank is in a file."""
    if value is None or isinstance(value, bool | np.bool_ | Real):
        return np.nan if value is None else float(value)
    if (number := as_number(value)) is None or isnan(number):
        raise refusal(f"this must be a number, not {str(value)[:40]!r}", place, "correct it")
    return number
