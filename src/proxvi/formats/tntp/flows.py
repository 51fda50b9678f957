"""TNTP flow files, `From To Volume Cost`, and tap-b's `(from,to) volume`."""

import re
from typing import TextIO

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.tntp.text import TntpText, rows_of
from proxvi.model import Network

_LAYOUT = "a row holds from, to, volume and, if you like, cost"
_VOLUME_HEADINGS = ("volume", "flow")


def check_node_ids(network: Network, place: Place) -> None:
    """The format has no quotes, so not every name can stand in it."""
    for name in network.nodes.ids:
        if not re.fullmatch(r"[\w.][\w.+\-/#]*", name):
            message = f"a TNTP file cannot hold the node name {quoted(name)}"
            raise refusal(message, place, "write the flows as .csv")


def write_columns(stream: TextIO, network: Network, flow: Floats, cost: Floats) -> None:
    links, nodes = network.links, network.nodes.ids
    rows = zip(links.tail.tolist(), links.head.tolist(), flow.tolist(), cost.tolist(), strict=True)
    stream.write("From\tTo\tVolume\tCost\n")
    stream.writelines(f"{nodes[tail]}\t{nodes[head]}\t{v!r}\t{c!r}\n" for tail, head, v, c in rows)


def read_columns(name: str, content: str, findings: Findings) -> tuple[Cells, Cells, Cells]:
    """The cells of from, to and volume."""
    text = TntpText(name, content, findings)
    words = text.words(";:")
    if not len(words):
        raise refusal("the file has no flows", Place(name), _LAYOUT)
    if words.text(0).startswith("("):
        words = text.words("(,);:")
    first, count = rows_of(words)
    width = max(int(np.bincount(count).argmax()), 3)
    message = f"this row does not have {width} fields"
    words[first].refuse(count != width, findings, message, _LAYOUT)
    findings.raise_errors()
    return words[first], words[first + 1], words[first + _volume_column(text, width, words)]


def _volume_column(text: TntpText, width: int, words: Cells) -> int:
    """The third, unless the heading puts it further right."""
    headings = re.findall(r"\w+", text.headings[-1].lower()) if text.headings else []
    named = [column for column, name in enumerate(headings) if name in _VOLUME_HEADINGS]
    if not named and "capacity" in headings:
        raise refusal("this is a network, not its flows", words.place(0), _LAYOUT)
    return max(named[0], 2) if named and len(headings) == width else 2
