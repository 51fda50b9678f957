"""Values that a program gives for links, checked and put through the builder."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf, isnan
from numbers import Real
from typing import Any

import numpy as np

from proxvi.errors import Argument, Fault, Findings, Place, did_you_mean, refusal, some_of
from proxvi.expressions import Expression, parse
from proxvi.model.builder import Attributes, FormulaColumn, LinkBuilder, Rows, extended
from proxvi.model.columns import AttributeFormulas, Formulas, Places
from proxvi.model.derived import CLOSED, with_parameters
from proxvi.model.network import Network
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, as_number, as_truth

CHARGED_ATTRIBUTES = {"toll_factor": "toll", "distance_factor": "length"}
"""The link attribute that each factor turns into cost."""
_ALWAYS_READ = ("toll", "length", "capacity")
"""Totals, skims and maps read these, whether or not a formula does."""
_ENDS = ("from", "to")
_KEYS = (*_ENDS, CLOSED, "cost", "limit")


def with_links(network: Network, columns: Mapping[str, Any], entries: Mapping[Any, Any]) -> Network:
    """The network with whole columns replaced, and then with the entries of single links."""
    findings = Findings()
    added = [str(link) for link, entry in entries.items() if _has_ends(entry)]
    editor = _Editor(network, added, findings)
    for name, values in columns.items():
        with findings.collecting():
            editor.put_column(name, values, Argument(f"attributes[{name!r}]"))
    for link, entry in entries.items():
        with findings.collecting():
            editor.put_entry(str(link), entry, Argument(f"links[{link!r}]"))
    findings.raise_errors()
    return editor.finished()


def with_attribute(network: Network, name: str, rows: Any, values: Any) -> Network:
    """The network with these numbers in some rows of an attribute, which is 0 elsewhere if new.

    Nothing is checked, and formulas that name it follow only at the next `with_parameters`.
    """
    links = network.links
    if name in links.formulas:  # which no longer give these rows
        index = links.formulas[name].index.copy()
        index[rows] = -1
        formulas = {**links.formulas, name: replace(links.formulas[name], index=index)}
        links = replace(links, formulas={k: v for k, v in formulas.items() if v.given.any()})
    column = links.attributes.get(name, np.zeros(len(links.ids))).copy()
    column[rows] = values
    return replace(network, links=replace(links, attributes={**links.attributes, name: column}))


def names_in_use(network: Network) -> set[str]:
    """The names that a link's or a class's formula reads, or that a factor charges."""
    charged = {
        attribute
        for factor, attribute in CHARGED_ATTRIBUTES.items()
        if any(getattr(each, factor) for each in (network, *network.classes))
    }
    return _names_in_formulas(network) | charged


def link_row(network: Network, link: object, place: Place) -> int:
    """The row of the link with this id."""
    ids = network.links.ids
    try:
        return ids.index(str(link))
    except ValueError:
        remedy = did_you_mean(str(link), ids) or f"its ids look like {ids[0]}"
        raise refusal(f"{network.file} has no link {link}", place, remedy) from None


class _Editor:
    def __init__(self, network: Network, added: list[str], findings: Findings) -> None:
        self._network, self._findings, old = network, findings, network.links
        self._builder = LinkBuilder(old, added)
        rows = self._rows = len(self._builder.row)
        self._numbers = {name: self._padded(column) for name, column in old.attributes.items()}
        self._texts = {
            name: texts + ("",) * (rows - len(texts)) for name, texts in old.texts.items()
        }
        self._formulas = {
            name: FormulaColumn(formulas, rows)
            for name, formulas in self._builder.old_attributes.formulas.items()
        }
        self._given: dict[str, Argument] = {}
        self._files = list(old.places.files)
        self._file, self._line = (
            extended(old.places.file, rows, 0),
            extended(old.places.line, rows, 0),
        )

    def put_column(self, name: str, values: Any, keyword: Argument) -> None:
        """For the old links. One value stands for all of them."""
        ids = self._network.links.ids
        if isinstance(values, np.ndarray) and not values.ndim:
            values = values.item()
        if isinstance(values, Mapping):
            remedy = f"to change single links, write links={{ID: {{{name!r}: …}}}}"
            raise refusal("this must be an array or one value", Place(keyword), remedy)
        if isinstance(values, str) or not hasattr(values, "__len__"):
            self._put(name, slice(len(ids)), values, keyword)
            return
        if hasattr(values, "keys") and [*map(str, values.keys())] not in _usual_labels(ids):
            remedy = "put it in the order of problem.links, or give its bare values"
            raise refusal("its index is not that of the links", Place(keyword), remedy)
        if len(values) != len(ids):
            message = f"there are {len(values):,} values, and {len(ids):,} links"
            raise refusal(message, Place(keyword), "give a value for each link, or one for all")
        if name not in (*_KEYS, *self._texts) and (numbers := _as_numbers(values)) is not None:
            self._put_numbers(name, slice(len(ids)), numbers, keyword)
            return
        for row, value in enumerate(values):
            self._put(name, row, value, Argument(f"{keyword}, row {row}"))

    def put_entry(self, link: str, entry: Any, keyword: Argument) -> None:
        old = self._network.links
        if not isinstance(entry, Mapping):
            raise refusal("this must be a dict", Place(keyword), 'for example: {"closed": True}')
        row = self._builder.row.get(link)
        if row is None:
            row = link_row(self._network, link, Place(keyword))
        if row >= len(old.ids):
            self._blame(row, keyword)
            if "cost" not in entry and len(old.cost.distinct) != 1:
                raise refusal(f"link {link} has no `cost`", Place(keyword), "give its formula")
            self._builder.cost.put(row, next(iter(old.cost.distinct), None))
        for name, value in entry.items():
            self._put(name, row, value, Argument(f"{keyword}[{name!r}]"))

    def finished(self) -> Network:
        old, formulas = self._network.links, {}
        for name, column in self._formulas.items():
            if (left := column.finished()).distinct:
                base = self._padded(old.formulas[name].base)
                formulas[name] = AttributeFormulas(left.distinct, left.index, base)
        places = Places(tuple(self._files), self._file, self._line)
        links = self._builder.finished(Attributes(self._numbers, self._texts, formulas), places)
        network = replace(self._network, links=links)
        warnings = tuple(dict.fromkeys([*network.warnings, *self._check_use(network)]))
        self._findings.raise_errors()
        return with_parameters(replace(network, warnings=warnings), network.parameters)

    def _put(self, name: str, rows: Rows, value: Any, keyword: Argument) -> None:
        builder, place = self._builder, Place(keyword)
        if name == "id" or (name in _ENDS and not isinstance(rows, int)):
            raise refusal(f"`{name}` cannot be set here", place, "leave it out")
        if name in _ENDS:
            assert isinstance(rows, int)
            builder.put_end(rows, name, self._node(value, place))
        elif name in ("cost", "limit"):
            getattr(builder, name).put(rows, _formula(name, value, place))
        elif name == CLOSED:
            if (truth := as_truth(value)) is None:
                raise refusal(f"this must be True or False, not {value!r}", place, "correct it")
            builder.put_closed(rows, truth)
        elif name in self._texts:
            texts = np.array(self._texts[name], object)
            texts[rows] = "" if value is None or value != value else str(value)
            self._texts[name] = tuple(texts)
        else:
            self._put_numbers(name, rows, _number(value, place), keyword)

    def _put_numbers(self, name: str, rows: Rows, values: Any, keyword: Argument) -> None:
        """The column is copied before its first change, so that the others stay shared."""
        if name not in self._given:
            self._given[name] = keyword
            self._numbers[name] = extended(self._numbers.get(name, np.zeros(0)), self._rows, np.nan)
        column = self._numbers[name]
        before, column[rows] = column.copy(), values
        changed = np.flatnonzero((column != before) & ~(np.isnan(column) & np.isnan(before)))
        for row in changed[column[changed] < 0][:1] if name in ("capacity", "length") else ():
            where = Argument(f"{keyword}, row {row}") if np.ndim(values) else keyword
            message = f"the {name} of link {[*self._builder.row][row]} is negative: {column[row]:g}"
            raise refusal(message, Place(where), "correct it")
        self._blame(changed, keyword)
        if name in self._formulas:
            self._formulas[name].put(rows, None)

    def _blame(self, rows: Rows, keyword: Argument) -> None:
        """What the compiler finds wrong with these links, it will place at this keyword."""
        if keyword not in self._files:
            self._files.append(keyword)
        self._file[rows], self._line[rows] = self._files.index(keyword), 0

    def _node(self, node: object, place: Place) -> int:
        ids = self._network.nodes.ids
        if str(node) not in ids:
            remedy = did_you_mean(str(node), ids) or "an edit can only join the nodes that exist"
            raise refusal(f"there is no node {node}", place, remedy)
        return ids.index(str(node))

    def _padded(self, column: Any) -> Any:
        return column if column.size == self._rows else extended(column, self._rows, np.nan)

    def _check_use(self, network: Network) -> Iterator[Fault]:
        """A new attribute that nothing reads is a slip. An old one is only warned of."""
        known, named = self._network.links.attributes, names_in_use(network)
        for name, keyword in self._given.items():
            place = Place(keyword)
            if name not in known and name in network.parameters:
                remedy = f"give it as parameters={{{name!r}: …}}"
                self._findings.error(f"{name} is a parameter, not an attribute", place, remedy)
            elif name not in known and (name not in (*named, *_ALWAYS_READ) or _is_flow(name)):
                remedy = did_you_mean(str(name), [*known, *_KEYS])
                usual = f"the attributes are {some_of(known, most=12)}" if known else ""
                message = f"the links have no attribute {name!r}, and no formula names it"
                self._findings.error(message, place, remedy or usual or "name it in a cost")
            elif name not in named and len(network.links.ids) == len(self._network.links.ids):
                remedy = "set `toll_factor`" if name == "toll" else "name it in a cost"
                yield Fault(f"no cost depends on {name}, so the flows stay the same", place, remedy)


def _has_ends(entry: object) -> bool:
    return isinstance(entry, Mapping) and all(end in entry for end in _ENDS)


def _usual_labels(ids: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The index of a pandas Series that was neither sorted nor filtered."""
    return list(ids), list(map(str, range(len(ids))))


def _as_numbers(values: Any) -> Any:
    try:
        numbers = np.asarray(values)
    except ValueError:  # ragged
        return None
    return numbers if numbers.ndim == 1 and numbers.dtype.kind in "fiub" else None


def _names_in_formulas(network: Network) -> set[str]:
    links = network.links
    columns: list[Formulas] = [links.cost, links.limit, *links.formulas.values()]
    formulas = [formula for column in columns for formula in column.distinct]
    formulas += [rule for each in network.classes for rule in (each.cost, each.banned) if rule]
    return {name.spelling for formula in formulas for name in formula.names}


def _is_flow(name: str) -> bool:
    return name == "f" or name.startswith("f_")


def _formula(name: str, value: Any, place: Place) -> Expression | None:
    """None, NaN and infinity lift a limit."""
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
    if value is None or isinstance(value, np.bool_ | Real):
        return np.nan if value is None else float(value)
    if (number := as_number(value)) is None or isnan(number):
        raise refusal(f"this must be a number, not {str(value)[:40]!r}", place, "correct it")
    return number
