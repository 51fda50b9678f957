"""Who may drive where: the column allowed_uses, and the groups of use_group.csv."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.expressions import Expression, parse
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.numbers import MISSING

GROUP_HEADINGS = {"use_group": ("use_group",), "uses": ("uses",)}
_CARS = frozenset(
    {"auto", "autos", "a", "car", "cars", "c", "sov", "passenger", "p", "drive", "vehicle"}
    | {"vehicles", "motor_vehicle", "motorcar"}
)


class Uses:
    """The uses that each row of a table allows. A blank, or `all`, allows every one."""

    def __init__(self, cells: Cells, groups: Table | None) -> None:
        texts, self._which = cells.distinct()
        members: dict[str, set[str]] = {}
        if groups is not None:
            for group, uses in zip(
                groups["use_group"].texts(), groups["uses"].texts(), strict=True
            ):
                members.setdefault(group.lower(), set()).update(_split(uses))
        self._lists = [_expanded(_split(text), members) for text in texts]
        self._named = set().union(*self._lists, *members.values())

    def allow(self, name: str) -> Flags:
        """Where a class may drive. One that the table never names goes where cars go."""
        use = name.lower()
        names = {use} if use in self._named - _CARS else _CARS
        allowed = [not uses or "all" in uses or not uses.isdisjoint(names) for uses in self._lists]
        return np.array(allowed, np.bool_)[self._which]

    def allow_any(self, classes: Sequence[str]) -> Flags:
        """Where some class may drive; without classes, the traffic is cars."""
        allowed: Flags = np.logical_or.reduce([self.allow(name) for name in classes or ["car"]])
        return allowed

    def attributes(self, classes: Sequence[str]) -> dict[str, Floats]:
        return {_attribute_for(name): self.allow(name).astype(np.float64) for name in classes}


def ban_of(class_name: str, attributes: Mapping[str, Floats]) -> Expression | None:
    """What keeps a class off the links whose allowed_uses leave it out."""
    name = _attribute_for(class_name)
    return parse(f"{name} == 0") if name in attributes else None


def _attribute_for(class_name: str) -> str:
    return "allows_" + re.sub(r"\W", "_", class_name, flags=re.ASCII)


def _split(text: str) -> set[str]:
    return set(re.split(r"[\s,;|]+", text.lower())) - MISSING


def _expanded(uses: set[str], members: Mapping[str, set[str]]) -> set[str]:
    """The uses with the members of their groups, which may be groups again."""
    waiting = list(uses)
    while waiting:
        new = members.get(waiting.pop(), set()) - uses
        uses |= new
        waiting += new
    return uses
