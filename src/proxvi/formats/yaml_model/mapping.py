"""A mapping in a file's form, as the tree that the file would give."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from proxvi.errors import Argument, Place, refusal
from proxvi.formats.text.in_memory import file_or_table, is_table, text_of
from proxvi.formats.yaml_model.tree import MOST_DEPTH, Node, Source

_TABLE_SECTIONS = ("import", "classes", "interactions", "distribution")
"""Where a file names other files, which a mapping may hold as tables."""


class _KeyPaths(Argument):
    """Each value has a line of its own, which stands for the keys that lead to it."""

    paths: list[str]

    def where(self, line: int | None, column: int | None) -> str:
        return self.paths[line - 1] if line else str(self)


def tree_of(mapping: Mapping[str, Any]) -> tuple[Source, Node]:
    name = _KeyPaths("the network" if "variables" not in mapping else "the problem")
    name.paths = []

    def node_of(value: Any, keys: tuple[Any, ...]) -> Node:
        path = f"{keys[0]}{''.join(f'[{key!r}]' for key in keys[1:])}" if keys else str(name)
        name.paths.append(path)
        node = Node("null", len(name.paths), 1)
        if len(keys) > MOST_DEPTH:
            message = f"lists and mappings are nested more than {MOST_DEPTH} deep"
            raise refusal(message, Place(Argument(keys[0])), "does one hold itself?")
        if _stands_for_file(value, keys):
            node.value, node.quoted = file_or_table(value, path), True
        elif isinstance(value, Mapping):
            node.value = {text_of(key): node_of(item, (*keys, key)) for key, item in value.items()}
            if len(node.value) < len(value):
                raise refusal("a key is given twice", Place(Argument(path)), "1 and '1' are one id")
            for key, entry in node.value.items():
                entry.key = Node(key, entry.line, 1, quoted=True)
        elif isinstance(value, list | tuple | range) or np.ndim(value) > 0:
            node.value = [node_of(item, (*keys, at)) for at, item in enumerate(value)]
        elif isinstance(value, str):
            node.value, node.quoted = value, True
        elif isinstance(value, Real | np.bool_):
            node.value = text_of(value) or "null"
        elif value is not None:
            remedy = "give text, a number, a list or a dict, as a file would"
            raise refusal(f"this cannot be a {type(value).__name__}", Place(Argument(path)), remedy)
        return node

    return Source(name, ""), node_of(mapping, ())


def _stands_for_file(value: Any, keys: tuple[Any, ...]) -> bool:
    if isinstance(value, os.PathLike):
        return True
    if len(keys) < 2 or keys[0] not in _TABLE_SECTIONS or keys[1] == "columns":
        return False
    return is_table(value) and len(value) > 0 and (keys[0] != "classes" or len(keys) > 2)
