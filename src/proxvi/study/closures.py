"""A study of closures: a scenario for each link, ranked by the time that its loss costs."""

from collections.abc import Iterator, Sequence
from typing import Any

from proxvi import api
from proxvi.errors import Findings, Place, did_you_mean, refusal
from proxvi.output.terminal.table import TOP, text_table
from proxvi.output.terminal.text import counted

FLAG = Place("--close-each")
EVERY_LINK = "all"

Line = dict[str, Any]
"""What is reported of one run."""


def links_to_close(problem: api.Problem, wanted: Sequence[str]) -> list[str]:
    """`wanted` has `all`, or ids with commas between them. An id may itself hold a comma."""
    if not problem.is_network:
        message = f"this applies to networks, and {problem.name} is a plain VI"
        raise refusal(message, FLAG, "leave the option out")
    closed = dict(zip(problem.links["id"], problem.links["closed"], strict=True))
    parts = ([text] if text in closed else text.split(",") for text in wanted if text != EVERY_LINK)
    links = list(dict.fromkeys(link.strip() for part in parts for link in part))
    findings = Findings()
    for link in links:
        if link not in closed:
            remedy = did_you_mean(link, closed) or f"its ids look like {next(iter(closed))}"
            findings.error(f"{problem.name} has no link {link!r}", FLAG, remedy)
        elif closed[link]:
            findings.error(f"link {link} is closed already", FLAG, "leave it out")
    findings.raise_errors()
    return [link for link in closed if not closed[link]] if EVERY_LINK in wanted else links


def ranked(lines: Sequence[Line]) -> list[Line]:
    """The most time lost first; then the closures that cut trips off; then any that failed.

    Trips that are cut off spend no time, so such a closure would pass for a gain.
    """

    def order(line: Line) -> tuple[int, float]:
        if line["time_lost"] is not None:
            return 0, -line["time_lost"]
        return (1, -line["trips_cut_off"]) if line["trips_cut_off"] else (2, 0.0)

    return [
        line | {"rank": None if line["time_lost"] is None else rank}
        for rank, line in enumerate(sorted(lines, key=order), start=1)
    ]


def ranking_lines(lines: Sequence[Line]) -> Iterator[str]:
    """For a terminal: the head of the ranking, and of the closures that cut trips off."""
    label = "closed" if len({line["closed"] for line in lines}) == len(lines) else "name"
    for key, title in (
        ("time_lost", "Ranked by vehicle time lost"),
        ("trips_cut_off", "Not ranked, as they cut trips off"),
    ):
        rows = [line for line in lines if line[key] or (key == "time_lost" and line["rank"])]
        shown = f"the first {TOP} of " if len(rows) > TOP else ""
        table = {name.replace("_", " "): [row[name] for row in rows[:TOP]] for name in (label, key)}
        if rows:
            yield from text_table(table, f"{title} ({shown}{counted(len(rows), 'closure')})")
