"""The links of a user's own table: a row for each road, with a value for each direction."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings, Place, refusal, some_of
from proxvi.expressions import FUNCTIONS, KEYWORDS, Expression, constant, parse
from proxvi.formats.tables.columns import (
    MOST_LISTED,
    Choice,
    Columns,
    numbers_or_truths,
    truth_values,
)
from proxvi.formats.text.cells import Cells, Positions, quoted
from proxvi.formats.text.csv_table import heading_key
from proxvi.formats.text.ids import REVERSE, ids_by_ends, unique_ids
from proxvi.formats.text.numbers import parse_numbers, read_numbers
from proxvi.model import Formulas, Links, Places
from proxvi.model.columns import AttributeFormulas

USUAL_HEADINGS = {
    "id": ("id", "link_id"),
    "from": ("from", "from_node", "from_node_id", "a_node", "init_node", "source", "tail"),
    "to": ("to", "to_node", "to_node_id", "b_node", "term_node", "target", "head"),
    **{name: (name,) for name in ("two_way", "closed", "limit", "name", "road_type")},
    **{name: (name,) for name in ("capacity", "t0", "length", "speed", "lanes", "toll")},
}
"""The columns that are found without being mapped."""
_STRUCTURE = ("id", "from", "to", "two_way", "backward", "closed", "cost", "limit")
_NOT_NEGATIVE = ("capacity", "t0", "length", "speed", "lanes")
_ALWAYS_NUMBERS = ("capacity", "t0", "length", "toll")
_SHOWN_IN_RESULTS = ("name", "road_type", "capacity", "length", "toll", "connector")
_RESERVED = re.compile(r"[fd](_.*)?|cost|trips|\d.*|")
_DIRECTION_HEADINGS = ("oneway", "dir", "direction", "directed", "dirflag", "bidirectional")
_BACKWARD_CODES = {"-1", "t", "tf", "reverse"}
"""How TransCAD, OpenStreetMap and ArcGIS mark a road that runs against its line."""

ColumnMap = Mapping[str, tuple[Choice, ...]]
"""For each of our names, one choice, or one for each direction."""


@dataclass(frozen=True)
class Context:
    """What the rest of the network file says about the links' attributes."""

    parameters: Collection[str] = ()
    supplied: Collection[str] = ()
    """The keys and attributes that have defaults."""
    named: Collection[str] = ()
    """The words in its formulas."""


@dataclass
class LinkAttributes:
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    formulas: dict[str, AttributeFormulas] = field(default_factory=dict)


class LinkRows:
    """The links of a table: first each row in the direction of its line, then those against it."""

    def __init__(
        self, columns: Columns, mapped: ColumnMap, context: Context, findings: Findings
    ) -> None:
        self._columns, self._context, self._findings = columns, context, findings
        self._mapped = mapped
        self.choices = {**self._found_by_heading(), **mapped}
        every_row = np.arange(len(columns.layer.table))
        two_way, backward = (self._row_flags(name, every_row) for name in ("two_way", "backward"))
        self._sides = every_row[two_way | ~backward], every_row[two_way | backward]
        self.rows: Positions = np.concatenate(self._sides)
        self.against: Flags = np.arange(self.rows.size) >= self._sides[0].size
        """Whether the link runs from the row's `to` to its `from`."""
        self._is_second = self.against & two_way[self.rows]
        self._state_directions(two_way, backward)

    def ends(self) -> tuple[Cells, Cells] | None:
        """By link, the cells that name its tail and its head; None if the table has neither."""
        if not (given := self.choices.keys() & {"from", "to"}):
            return None
        if len(given) == 1:
            (lacking,) = {"from", "to"} - given
            listing = some_of(self._columns.headings.values(), most=MOST_LISTED)
            remedy = f"give it that heading, or map it under `columns`; the table has {listing}"
            raise refusal(f"the links have no `{lacking}`", self._columns.layer.table.place, remedy)
        tail, head = self.choices["from"], self.choices["to"]
        return self._cells((tail[0], (*tail, head[0])[1])), self._cells(
            (head[0], (*head, tail[0])[1])
        )

    def finished(self, node_ids: tuple[str, ...], tail: Indices, head: Indices) -> Links:
        """Without their centrelines."""
        attributes, table = LinkAttributes(), self._columns.layer.table
        closed = self._closed(attributes)
        cost, limit = self._formula_column("cost"), self._formula_column("limit")
        for name in self.choices:
            with self._findings.collecting():
                if name not in _STRUCTURE:
                    self._read_attribute(name, attributes, closed)
        formulas = [cost, limit, *attributes.formulas.values()]
        words = {word for column in formulas for each in column.distinct for word in each.words}
        self._keep_others(attributes, {*self._context.named, *words})
        self._warn_of_doubled_roads(tail, head)
        return Links(
            ids=self._ids(node_ids, tail, head),
            tail=tail,
            head=head,
            attributes=attributes.numbers,
            cost=cost,
            limit=limit,
            closed=closed,
            places=Places.in_file(table.file, table.lines[self.rows]),
            texts=attributes.texts,
            formulas=attributes.formulas,
        )

    def _found_by_heading(self) -> dict[str, tuple[Choice, ...]]:
        columns, found = self._columns, dict[str, tuple[Choice, ...]]()
        taken = {columns.position(each.text) for pair in self._mapped.values() for each in pair}
        usual = {**USUAL_HEADINGS, **({"cost": ("cost",)} if self._has_cost_column() else {})}
        for name in (name for name in usual if name not in self._mapped):
            positions = (columns.position(heading) for heading in usual[name])
            position = next((at for at in positions if at is not None and at not in taken), None)
            if position is not None:
                found[name] = (Choice(columns.headings[position], None),)
        if columns.layer.geometries and len({*found, *self._mapped} & {"from", "to"}) == 1:
            found = {name: pair for name, pair in found.items() if name not in ("from", "to")}
        renamed = [
            f"`{name}` as the column {each.text}"
            for name, (each,) in found.items()
            if each.text.lower() != name
        ]
        if renamed:
            self._findings.assume(f"In {columns.layer.name}, this takes {', '.join(renamed)}.")
        return found

    def _has_cost_column(self) -> bool:
        """Routing tools leave numbers under `cost`, which must not displace a delay function."""
        if (position := self._columns.position("cost")) is None:
            return False
        has_formulas = parse_numbers(self._columns.layer.table.column(position))[1].any()
        return bool(has_formulas) or "cost" not in self._context.supplied

    def _row_flags(self, name: str, rows: Positions) -> Flags:
        if name not in self.choices:
            return np.zeros(rows.size, np.bool_)
        first, *others = self.choices[name]
        if others:
            message = f"`{name}` holds for a whole row, so it takes one column"
            raise refusal(message, others[0].place, "remove the second")
        return self._columns.flags(name, first, rows)

    def _state_directions(self, two_way: Flags, backward: Flags) -> None:
        columns, layer, findings = self._columns, self._columns.layer, self._findings
        place = Place(layer.table.file)
        if "two_way" not in self.choices:
            message = f"each row of {layer.name} is a one-way link"
            hints = [h for h in columns.headings.values() if heading_key(h) in _DIRECTION_HEADINGS]
            if hints:
                remedy = "map `two_way` under `columns`: a test of that column, or false"
                findings.guess(f"{message}, whatever its {hints[0]} says", place, remedy)
            else:
                findings.assume(f"E{message[1:]}.")
            for name in (name for name, pair in self._mapped.items() if len(pair) > 1):
                if not backward.any():
                    message = f"the second column of `{name}` is not used, as no row is two-way"
                    findings.warn(message, self._mapped[name][1].place, "map `two_way` too")
            return
        findings.assume(
            f"Of the {two_way.size:,} rows of {layer.name}, {np.count_nonzero(two_way):,} are "
            "two-way and give a link for each direction, with the row's capacity in each."
            if all(len(pair) == 1 for pair in self.choices.values())
            else f"Of the {two_way.size:,} rows of {layer.name}, {np.count_nonzero(two_way):,} are "
            "two-way and give a link for each direction."
        )
        for word in re.findall(r"\w+", self.choices["two_way"][0].text):
            position = None if "backward" in self.choices else columns.position(word)
            codes = [] if position is None else columns.take(position)[~two_way].distinct()[0]
            for code in (code for code in codes if code.lower() in _BACKWARD_CODES):
                if code.lower() != "t" or "f" in map(str.lower, codes):
                    test = f"{word} == -1" if code == "-1" else f"{word} == '{code}'"
                    message = f"rows whose {word} is {code} are one-way along their lines"
                    remedy = f'if they run the other way, map `backward: "{test}"`; if not, false'
                    findings.guess(message, place, remedy)

    def _by_side(self, pair: tuple[Choice, ...]) -> list[tuple[Choice, Positions]]:
        return list(zip((pair[0], pair[-1]), self._sides, strict=True))

    def _cells(self, pair: tuple[Choice, ...]) -> Cells:
        along, against = (self._columns.cells(choice)[rows] for choice, rows in self._by_side(pair))
        start, end = np.append(along.start, against.start), np.append(along.end, against.end)
        return Cells(along.source, start, end, along.whole)

    def _are_headings(self, pair: tuple[Choice, ...]) -> bool:
        return all(self._columns.position(choice.text) is not None for choice in pair)

    def _ids(self, node_ids: tuple[str, ...], tail: Indices, head: Indices) -> tuple[str, ...]:
        if "id" not in self.choices:
            return ids_by_ends(node_ids, tail, head)
        cells = self._cells(self.choices["id"])
        texts = np.array(cells.texts(), object)
        of_row = np.empty(len(self._columns.layer.table), object)
        of_row[self.rows[~self.against]] = texts[~self.against]
        shared = self._is_second & (texts == of_row[self.rows])
        taken = set(unique_ids(cells[~shared], "link", self._findings))
        texts[shared] += REVERSE
        for link in (link for link in np.flatnonzero(shared) if texts[link] in taken):
            message = f"the other direction of link {{}} needs the id {quoted(texts[link])}"
            cells.report(int(link), self._findings, message, "rename the link that has that id")
        return tuple(texts)

    def _closed(self, attributes: LinkAttributes) -> Flags:
        pair = self.choices.get("closed", ())
        words = {word for choice in pair for word in re.findall(r"\w+", choice.text)}
        if not self._are_headings(pair) and not words.isdisjoint(self._context.parameters):
            formulas = [self._columns.formula(each, self._others()) for each in pair]
            attributes.formulas["closed"] = self._deferred(formulas)
        elif pair:
            cells = self._cells(pair) if self._are_headings(pair) else None
            if cells is not None and self._in_parameters(cells, (found := truth_values(cells))[1]):
                attributes.formulas["closed"] = self._cell_formulas(cells, found[1])
                return np.asarray(found[0] == 1)
            sides = self._by_side(pair)
            return np.concatenate([self._columns.flags("closed", *side) for side in sides])
        return np.zeros(self.rows.size, np.bool_)

    def _formula_column(self, name: str) -> Formulas:
        """`cost` or `limit`: a column of numbers or formulas."""
        if name not in self.choices:
            return Formulas.same(None, self.rows.size)
        if not self._are_headings(pair := self.choices[name]):
            choice = next(each for each in pair if self._columns.position(each.text) is None)
            if re.fullmatch(r"[\w ]+", choice.text):
                raise self._columns.lacks(choice.text, choice.place)
            remedy = "a formula for all links belongs under `link_defaults`"
            raise refusal(f"`{name}` must name a column here", choice.place, remedy)
        cells = self._cells(pair)
        numbers, is_formula = parse_numbers(cells)
        return self._parsed(cells, is_formula | np.isfinite(numbers), numbers)

    def _parsed(self, cells: Cells, chosen: Flags, numbers: Floats) -> Formulas:
        """The chosen cells as formulas. `numbers` has the values of those that are plain."""
        given = np.flatnonzero(chosen)
        _, first, which = np.unique(cells[given].distinct()[1], True, True)
        distinct = []
        for row in given[first].tolist():
            with self._findings.collecting():
                distinct.append(
                    parse(cells.text(row), cells.place(row))
                    if np.isnan(numbers[row])
                    else constant(numbers[row])
                )
        self._findings.raise_errors()
        index = np.full(self.rows.size, -1, np.int32)
        index[given] = which
        return Formulas(tuple(distinct), index)

    def _in_parameters(self, cells: Cells, texts: Flags) -> bool:
        """Whether there are such texts among the cells, and each names a parameter."""
        parameters = {*self._context.parameters}
        words = (re.findall(r"\w+", text) for text in cells[texts].distinct()[0])
        return bool(parameters and texts.any()) and not any(map(parameters.isdisjoint, words))

    def _cell_formulas(self, cells: Cells, chosen: Flags) -> AttributeFormulas:
        blank = np.full(len(cells), np.nan)
        formulas = self._parsed(cells, chosen, blank)
        return AttributeFormulas(formulas.distinct, formulas.index, blank)

    def _others(self) -> set[str]:
        """The names that a mapped expression may use beside the columns."""
        context = self._context
        return {*context.parameters, *context.supplied, *self.choices, "length"} - {*_STRUCTURE}

    def _read_attribute(self, name: str, attributes: LinkAttributes, closed: Flags) -> None:
        pair = self.choices[name]
        if _is_reserved(name):
            message = f"the name {quoted(name)} is reserved, or is not one word"
            raise refusal(message, pair[0].place, "choose another name for the attribute")
        if not self._are_headings(pair):
            self._read_expressions(name, pair, attributes)
            return
        cells = self._cells(pair)
        values, faulty = numbers_or_truths(cells)
        if name not in ("name", "road_type") and self._in_parameters(cells, faulty):
            attributes.formulas[name] = self._cell_formulas(cells, faulty)
        elif name in _ALWAYS_NUMBERS or (name in _NOT_NEGATIVE and name in self._mapped):
            read_numbers(cells[faulty], name, self._findings)
        elif name == "name" or faulty.any():
            attributes.texts[name] = tuple(cells.texts())
            return
        if name in _NOT_NEGATIVE and (name in _ALWAYS_NUMBERS or name in self._mapped):
            remedy = "correct it, or leave the cell blank for a default"
            negative = (values < 0) & ~closed
            cells.refuse(negative, self._findings, f"the {name} {{}} is negative", remedy)
        attributes.numbers[name] = values

    def _read_expressions(
        self, name: str, pair: tuple[Choice, ...], attributes: LinkAttributes
    ) -> None:
        """One that needs more than the table holds is kept as a formula, to be evaluated later."""
        columns, others = self._columns, self._others() - {name} | {*self._context.parameters}
        word_of = {position: word for word, position in columns.words.items()}
        formulas = [
            columns.formula(each, others) if (at := columns.position(each.text)) is None
            else parse(word_of[at])
            for each in pair
        ]  # fmt: skip
        known = {word for word in attributes.numbers if word not in attributes.formulas}
        words = {word for formula in formulas for word in formula.words}
        if any(columns.position(word) is None and word not in known for word in words):
            own = columns.position(name) if name in words else None
            attributes.formulas[name] = self._deferred(formulas, own)
            attributes.numbers[name] = attributes.formulas[name].base.copy()
            return
        parts = []
        sides = zip((formulas[0], formulas[-1]), (~self.against, self.against), strict=True)
        for formula, side in sides:
            ours = {word: attributes.numbers[word][side] for word in known & words}
            parts.append(columns.evaluate(formula, self.rows[side], ours))
        attributes.numbers[name] = np.concatenate(parts)

    def _deferred(self, formulas: list[Expression], own: int | None = None) -> AttributeFormulas:
        """`own` is the column that the attribute's own name stands for in the formulas."""
        index = (self.against * (len(formulas) - 1)).astype(np.int32)
        base = np.full(index.size, np.nan)
        if own is not None:
            base = read_numbers(self._columns.take(own)[self.rows], "value", self._findings)
        return AttributeFormulas(tuple(formulas), index, base)

    def _keep_others(self, attributes: LinkAttributes, named: set[str]) -> None:
        """A column that was not mapped is an attribute under its own heading."""
        columns = self._columns
        for word, position in columns.words.items():
            is_taken = word in self.choices or word in _STRUCTURE or _is_reserved(word)
            if word in self._context.parameters and word in named and position not in columns.used:
                message = f"{word} stands for the parameter, not for the column of that name"
                self._findings.warn(message, columns.layer.table.place, "rename one of the two")
            if is_taken or word in self._context.parameters:
                continue
            cells = columns.layer.table.column(position)[self.rows]
            if word in named or word in _SHOWN_IN_RESULTS:
                columns.take(position)
            elif position in columns.used or not cells.sizes.any():
                continue
            values, faulty = numbers_or_truths(cells)
            if word in named and self._in_parameters(cells, faulty):
                attributes.numbers[word] = values
                attributes.formulas[word] = self._cell_formulas(cells, faulty)
            elif faulty.any():
                attributes.texts[word] = tuple(cells.texts())
            else:
                attributes.numbers[word] = values
        for name in self.choices.keys() - self._mapped.keys() - {*_STRUCTURE, *_SHOWN_IN_RESULTS}:
            if name not in named:
                columns.used.discard(columns.position(self.choices[name][0].text) or 0)

    def _warn_of_doubled_roads(self, tail: Indices, head: Indices) -> None:
        """Two roads between the same nodes are rare; a row for each direction is common."""
        size = np.int64(max(tail.max(), head.max()) + 1)
        keys, second = tail * size + head, self._is_second & (tail != head)
        doubled = np.isin(keys[second], keys[~self.against])
        if 2 * np.count_nonzero(doubled) > doubled.size:
            self._findings.warn(
                f"{np.count_nonzero(doubled):,} two-way rows have a row for their other direction "
                "too, so those roads count twice",
                Place(self._columns.layer.table.file),
                "if each direction has its own row, map `two_way: false`",
            )


def _is_reserved(name: str) -> bool:
    return (
        not name.isidentifier() or name in FUNCTIONS | KEYWORDS or bool(_RESERVED.fullmatch(name))
    )
