"""TNTP flow files, `From To Volume Cost`, and tap-b's `(from,to) volume`."""

import re
from typing import NamedTuple, TextIO

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.tntp.text import TntpText, rows_of
from proxvi.model import Network

_LAYOUT = "a row holds from, to, volume and, if you like, cost"
_VOLUME_HEADINGS = ("volume", "flow")
_TAP_B_LINK = re.compile(r"^[ \t]*\(\d+,\d+\)", re.MULTILINE)
_TAP_B_HEADING = re.compile(r"Link TotalFlow TravelTime.*")
_TAP_B_TOTALS = re.compile(r"^(Total time:|Class Time Distance)", re.MULTILINE)
_TAP_B_CLASS_LINE = re.compile(r"^([ \t]*\(\d+,\d+\)[^\r\n]*)\r?\n([-\d][^\r\n]*)", re.MULTILINE)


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


class FlowColumns(NamedTuple):
    tails: Cells
    heads: Cells
    volumes: Cells
    by_class: list[Cells]
    from_tap_b: bool


def read_columns(name: str, content: str, findings: Findings) -> FlowColumns:
    content, first_class = _tap_b_rows(content)
    text = TntpText(name, content, findings)
    words = text.words(";:")
    if not len(words):
        raise refusal("the file has no flows", Place(name), _LAYOUT)
    if from_tap_b := words.text(0).startswith("("):
        words = text.words("(,);:")
    first, count = rows_of(words)
    width = max(int(np.bincount(count).argmax()), 3)
    message = f"this row does not have {width} fields"
    words[first].refuse(count != width, findings, message, _LAYOUT)
    findings.raise_errors()
    volumes = words[first + _volume_column(text, width, words)]
    by_class = [words[first + column] for column in range(first_class or width, width)]
    return FlowColumns(words[first], words[first + 1], volumes, by_class, from_tap_b)


def _tap_b_rows(content: str) -> tuple[str, int | None]:
    """tap-b's output as one row for each link, and the column of its first class, if it has any.

    It writes the class flows on a line of their own, or under a heading after the travel time,
    and may end with totals. Lines keep their numbers.
    """
    if not _TAP_B_LINK.search(content):
        return content, None
    if totals := _TAP_B_TOTALS.search(content):
        content = content[: totals.start()]
    if heading := _TAP_B_HEADING.match(content):
        return content[heading.end() :], 4
    content, joined = _TAP_B_CLASS_LINE.subn(r"\1 \2\n", content)
    return content, 3 if joined else None


def _volume_column(text: TntpText, width: int, words: Cells) -> int:
    """The third, unless the heading puts it further right."""
    headings = re.findall(r"\w+", text.headings[-1].lower()) if text.headings else []
    named = [column for column, name in enumerate(headings) if name in _VOLUME_HEADINGS]
    if not named and "capacity" in headings:
        raise refusal("this is a network, not its flows", words.place(0), _LAYOUT)
    return max(named[0], 2) if named and len(headings) == width else 2
