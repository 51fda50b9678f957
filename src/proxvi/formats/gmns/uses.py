"""Who may drive where: allowed_uses, with use_group.csv and use_definition.csv."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from proxvi.arrays import Flags, Indices
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.settings import Mode
from proxvi.formats.text.numbers import MISSING

HEADINGS = ("allowed_uses", "allowed_use")
CARS = frozenset(
    {"auto", "autos", "a", "car", "cars", "c", "sov", "passenger", "p", "drive", "vehicle"}
    | {"vehicles", "motor_vehicle", "motorcar"}
)


class Uses:
    """The uses that each row of a table allows. A blank, or `all`, allows every one.

    Row i has the list `texts[which[i]]`.
    """

    def __init__(self, texts: Sequence[str], which: Indices, folder: Folder) -> None:
        self._which = which
        members: dict[str, set[str]] = {}
        if groups := folder.tables.get("use_group"):
            for group, uses in zip(
                groups["use_group"].texts(), groups["uses"].texts(), strict=True
            ):
                members.setdefault(group.lower(), set()).update(_split(uses, {}))
        letters = _letters(folder)
        self._lists = [_expanded(_split(text, letters), members) for text in texts]
        self._named = set().union(*self._lists, *members.values())

    def allow(self, mode: Mode) -> Flags:
        """Where a class may drive. One that no file names goes where cars go."""
        names = {name.lower() for name in (mode.name, *mode.aliases)}
        if names & CARS or not (mode.declared or names & self._named):
            names |= CARS
        allowed = [not uses or "all" in uses or not uses.isdisjoint(names) for uses in self._lists]
        return np.array(allowed, np.bool_)[self._which]


def _letters(folder: Folder) -> dict[str, str]:
    """AequilibraE writes a link's uses as one word, with a letter for each."""
    table = folder.tables.get("use_definition")
    if table is None or (letters := table.find("mode_id")) is None:
        return {}
    return dict(zip(letters.texts(), map(str.lower, table["use"].texts()), strict=True))


def _split(text: str, letters: Mapping[str, str]) -> set[str]:
    uses: set[str] = set()
    for word in re.split(r"[\s,;|]+", text):
        is_spelled = word.lower() not in letters.values() and set(word) <= letters.keys()
        uses |= {letters[letter] for letter in word} if is_spelled else {word.lower()}
    return uses - MISSING


def _expanded(uses: set[str], members: Mapping[str, set[str]]) -> set[str]:
    """The uses with the members of their groups, which may be groups again."""
    waiting = list(uses)
    while waiting:
        new = members.get(waiting.pop(), set()) - uses
        uses |= new
        waiting += new
    return uses
