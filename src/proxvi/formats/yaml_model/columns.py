"""Finding a link, a node or a class by the id that a file gives."""

from collections.abc import Sequence

from proxvi.formats.text.ids import suggestion
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Values, short


class Ids:
    """The positions of some ids, with an error for a value that names none of them."""

    def __init__(self, values: Values, ids: Sequence[str], what: str) -> None:
        self.position = dict(zip(ids, range(len(ids)), strict=True))
        self._values, self._what = values, what

    def find(self, node: Node | None, remedy: str = "") -> int:
        """The position, or -1 after an error."""
        if node is None or (text := self._values.text(node)) is None:
            return -1
        if text not in self.position:
            nearest = suggestion(text, list(self.position))
            remedy = nearest or remedy or f"correct the id, or add the {self._what}"
            self._values.error(f"unknown {self._what} {short(text)}", node, remedy)
        return self.position.get(text, -1)
