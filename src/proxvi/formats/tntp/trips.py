"""A TNTP trips table: `Origin k`, then any number of `destination : trips;`."""

import os
import re

import numpy as np

from proxvi.arrays import Flags
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.demand.entries import TripEntries, entries_of, read_volumes
from proxvi.formats.text.cells import Cells, Positions
from proxvi.formats.tntp.text import TntpText

_LAYOUT = "write `Origin 1`, then entries such as `2 : 30.5;`"
# Programs state totals to six digits, or sum them in single precision.
_TOTAL_TOLERANCE = 1e-5


def read_entries(name: str, content: str, findings: Findings) -> TripEntries:
    text = TntpText(name, content, findings)
    words = text.words(";:")
    if not len(words):
        raise refusal("the file has no trips", Place(name), _LAYOUT)
    keywords = _keywords(words)
    volumes = _words_after_colons(words, keywords)
    _check_layout(words, keywords, volumes, findings)
    findings.raise_errors()
    volume = read_volumes(words[volumes], findings)
    multiplier = text.factor("DEMAND MULTIPLIER")
    toll, distance = text.factor("TOLL FACTOR"), text.factor("DISTANCE FACTOR")
    stated = text.number("TOTAL OD FLOW")
    findings.raise_errors()
    text.name_unused_tags()
    if multiplier not in (None, 1):
        findings.assume(f"The <DEMAND MULTIPLIER> of {os.path.basename(name)} scales its trips.")
    with np.errstate(over="ignore"):
        if stated is not None:
            _check_total(text, stated, float(volume.sum()), findings)
        volume *= 1 if multiplier is None else multiplier
    entries_per_origin = np.diff(np.searchsorted(volumes, keywords), append=volumes.size)
    origin_ids, origin = words[keywords + 1].distinct()
    origin = np.repeat(origin, entries_per_origin)
    entries = entries_of(origin_ids, origin, words[volumes - 1], volume)
    return entries._replace(toll_factor=toll, distance_factor=distance)


def _keywords(words: Cells) -> Positions:
    """Where the word Origin is, in any letter case."""
    sized = np.flatnonzero(words.sizes == len("origin"))
    lowered = words[sized].window(len("origin")) | ord(" ")
    is_keyword: Flags = lowered.view("S6").ravel() == b"origin"
    return sized[is_keyword]


def _words_after_colons(words: Cells, keywords: Positions) -> Positions:
    """The word after each colon, but for the colons of `Origin: 1` and `Origin 1:`."""
    after = _words_after(":", words)
    numbered = keywords[keywords + 1 < len(words)]
    numbered = numbered[words[numbered].lines == words[numbered + 1].lines]
    return after[~_flags(len(words) + 1, np.concatenate((keywords + 1, numbered + 2)))[after]]


def _words_after(char: str, words: Cells) -> Positions:
    """The word that follows each of these characters, leaving out those in comments."""
    source = words.source
    offsets = source.find(char)
    offsets = offsets[offsets > int(words.start[0])]
    if offsets.size and source.data.find(b"~", words.start[0]) >= 0:
        tildes, ends = source.find("~"), source.line_ends
        last_tilde = tildes[np.searchsorted(tildes, offsets) - 1]
        same_line = np.searchsorted(ends, last_tilde) == np.searchsorted(ends, offsets)
        offsets = offsets[~(same_line & (last_tilde < offsets))]
    return np.searchsorted(words.start, offsets).astype(np.int32)


def _check_layout(
    words: Cells, keywords: Positions, volumes: Positions, findings: Findings
) -> None:
    """Every word must be exactly one of: the keyword, an origin, a destination, a volume."""
    if not (keywords.size and keywords[0] == 0):
        words.report(0, findings, "the table begins with {}, not with Origin", _LAYOUT)
        return
    roles = np.zeros(len(words) + 1, np.int8)
    roles[-1] = 1  # so that a role beyond the last word counts as one too many
    for positions in (keywords, keywords + 1, volumes - 1, volumes):
        roles[positions] += 1
    roles[volumes[1:][np.diff(volumes) == 0]] += 1
    roles[volumes] += _flags(len(words) + 1, _words_after(";", words))[volumes]
    for word in map(int, np.flatnonzero(roles != 1)):
        if roles[word] == 0:
            words.report(word, findings, "{} is not part of an entry", _LAYOUT)
        elif word - 1 in keywords:
            words.report(word - 1, findings, "the origin or the destination is missing", _LAYOUT)
        else:
            message = "a destination or its number of trips is missing here"
            words.report(word - 1, findings, message, _LAYOUT)


def _flags(size: int, positions: Positions) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[positions] = True
    return flags


def _check_total(text: TntpText, stated: float, total: float, findings: Findings) -> None:
    decimals = re.fullmatch(r"\d+(?:[.,](\d*))?", text.stated("TOTAL OD FLOW"))
    rounding = 0.5 * 0.1 ** len(decimals[1] or "") if decimals else 0.0
    if stated >= 0 and abs(stated - total) > max(_TOTAL_TOLERANCE * stated, rounding):
        findings.warn(
            f"the file states a total of {stated:.10g} trips but holds {total:.10g}",
            text.place("TOTAL OD FLOW"),
            "check that the file is complete, and correct <TOTAL OD FLOW>",
        )
