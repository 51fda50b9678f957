"""What all TNTP files share: a block of tags, comments after `~`, and rows of words."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from proxvi.errors import Findings, Place, did_you_mean, some_of
from proxvi.formats.text.cells import Cells, Positions, Source, words_of
from proxvi.formats.text.files import file_named, without_gz
from proxvi.formats.text.numbers import stated_number

_COUNTS = ("NUMBER OF ZONES", "NUMBER OF NODES", "NUMBER OF LINKS", "TOTAL OD FLOW")
_NUMERIC_TAGS = (*_COUNTS, "FIRST THRU NODE", "TOLL FACTOR", "DISTANCE FACTOR", "DEMAND MULTIPLIER")
_OTHER_TAGS = ("END OF METADATA", "ORIGINAL HEADER")
_END_TAG = re.compile(rb"(?im)^[ \t]*<\s*END[ _]+OF[ _]+METADATA\s*>")
_LONGEST_METADATA = 2**16


def is_tntp(text: str) -> bool:
    """Whether the text begins as a TNTP network or trips file does."""
    opening = (
        r"(?im)^[ \t]*(<(NUMBER|END|TOTAL|FIRST)[ _][\w ]+>|Origin[ \t]+\d+[ \t]*(~|$|\d+ *:))"
    )
    return re.search(opening, text[:_LONGEST_METADATA]) is not None


class TntpText:
    """A file's tags and headings, and where its data begins."""

    def __init__(self, name: str, text: str, findings: Findings) -> None:
        self.source = Source(name, text)
        self.headings: list[str] = []
        self._findings = findings
        self._tags: dict[str, tuple[str, Place]] = {}
        self._begin = 0
        self._asked: set[str] = set()
        self._others: list[str] = []
        for line, place in self._lines_before_data():
            tag = re.match(r"\s*<([^<>]*)>([^~]*)", line)
            if tag:
                self._add_tag(tag[1], tag[2].strip(" \t;"), place)
            self.headings.append(line)

    def words(self, separators: str) -> Cells:
        return words_of(self.source, separators, self._begin, comment="~")

    def stated(self, tag: str) -> str:
        """A tag's value as it is written."""
        return self._tags[tag][0]

    def place(self, tag: str) -> Place:
        return self._tags[tag][1]

    def number(self, tag: str) -> float | None:
        """A tag's value, or None where it is absent or blank."""
        self._asked.add(tag)
        text, place = self._tags.get(tag, ("", Place("")))
        return stated_number(text, f"<{tag}>", place, self._findings) if text else None

    def factor(self, tag: str) -> float | None:
        value = self.number(tag)
        if value is not None and value < 0:
            self._findings.error(f"the <{tag}> is negative", self.place(tag), "make it 0 or more")
        return value

    def name_unused_tags(self) -> None:
        """Record the tags that were never asked for. A count cannot change the model."""
        known = [tag for tag in self._tags if tag not in self._asked and tag not in _COUNTS]
        if names := [f"<{tag}>" for tag in dict.fromkeys(known + self._others)]:
            file = os.path.basename(self.source.name)
            self._findings.assume(f"Not used in {file}: {some_of(names, most=20)}.")

    def _lines_before_data(self) -> Iterator[tuple[str, Place]]:
        data = self.source.data
        end_tag = _END_TAG.search(data, 0, _LONGEST_METADATA)
        for number, match in enumerate(re.finditer(rb".*\n", data), 1):
            line = match[0].decode().rstrip()
            if (end_tag is None or match.start() > end_tag.start()) and _is_data(line):
                return
            self._begin = match.end()
            if line:
                yield line, Place(self.source.name, number)

    def _add_tag(self, written: str, value: str, place: Place) -> None:
        tag = " ".join(written.upper().replace("_", " ").replace("THROUGH", "THRU").split())
        if tag in _NUMERIC_TAGS:
            earlier, first = self._tags.setdefault(tag, (value, place))
            if earlier != value:
                message = f"<{tag}> is given twice, first on line {first.line}"
                self._findings.error(message, place, "remove one of them")
        elif tag not in _OTHER_TAGS:
            self._others.append(tag[:100])
            if nearest := did_you_mean(tag[:100], _NUMERIC_TAGS):
                message = f"the tag <{tag[:100]}> is not known and is ignored"
                self._findings.warn(message, place, nearest)


def file_beside(network: Path, kinds: Sequence[str], suffixes: Sequence[str]) -> Path | None:
    """The file named as the network is, but with one of these words in place of `net`."""
    network = network.with_name(without_gz(network.name))
    around = re.fullmatch(r"(?is)(.*)net(?:work)?(?![a-z])(.*)", network.stem)
    before, after = around.groups() if around else (f"{network.stem}_", "")
    endings = (network.suffix, *suffixes)
    names = [f"{before}{kind}{after}{ending}" for ending in endings for kind in kinds]
    return file_named(network.parent, *names)


def rows_of(words: Cells) -> tuple[Positions, Positions]:
    """For each line that has words, the position of its first and how many it has."""
    through_line = np.searchsorted(words.start, words.source.line_ends)
    count = np.diff(through_line, prepend=0)
    return (through_line - count)[count > 0], count[count > 0]


def _is_data(line: str) -> bool:
    """A row is never mistaken for a heading, even when its first word is faulty."""
    content = line.partition("~")[0].strip()
    if content.startswith("<"):
        return False
    if re.match(r"(?i)origin\b(?!.*[a-z]{2})|[-+(]?\d", content):
        return True
    return sum(word[0].isdigit() for word in content.split()) >= 2
