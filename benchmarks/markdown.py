"""Figures as Markdown, and their places in the page of the manual."""

import math
import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

from benchmarks.bench import Timing

MISSING = "–"

Row = Mapping[str, str]


def table(rows: Iterable[Row]) -> str:
    """Rows by heading. The first column is a label, and the others are figures."""
    rows = list(rows)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    rule = ["---", *["--:"] * (len(headings) - 1)]
    body = ([row.get(heading, MISSING) for heading in headings] for row in rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, rule, *body))


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"


def gap(value: float, digits: int = 2) -> str:
    return f"{value:.{digits - 1}e}".replace("e-0", "e-") if math.isfinite(value) else MISSING


def seconds(timing: Timing | None, whole_process: bool = False) -> str:
    if timing is None:
        return MISSING
    if timing.failed:
        return str(timing.facts.get("status", "failed"))
    value = figure(timing.process if whole_process else timing.seconds)
    return f"{'≥ ' * timing.bound}{value}{'†' * timing.recalled}"


def megabytes(timing: Timing | None) -> str:
    return MISSING if timing is None else f"{'≥ ' * timing.bound}{timing.megabytes:,.0f}"


def quotient(above: Timing | None, below: Timing | None, whole_process: bool = False) -> float:
    """How many times as long the first took. NaN unless that is known, or bounded from below."""
    if above is None or below is None or above.failed or not below.reached:
        return math.nan
    return above.process / below.process if whole_process else above.seconds / below.seconds


def ratio(above: Timing | None, below: Timing | None, whole_process: bool = False) -> str:
    return times(quotient(above, below, whole_process), bool(above and above.bound))


def mean_ratio(
    pairs: Sequence[tuple[Timing | None, Timing | None]], whole_process: bool = False
) -> str:
    """The geometric mean, which is unknown if any one ratio is."""
    product = math.prod(quotient(above, below, whole_process) for above, below in pairs)
    return times(product ** (1 / len(pairs)), any(above and above.bound for above, _ in pairs))


def times(value: float, bound: bool = False) -> str:
    return f"{'≥ ' * bound}{figure(value)}×" if math.isfinite(value) else MISSING


def machine(threads: int, limit: float, peer_limit: float) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"Measured on {date.today()}: {named[1] if named else platform.machine()}, "
        f"{os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}; {threads} threads and a time limit of {limit:g} s"
        + (f", or {peer_limit:g} s for the other solvers." if peer_limit < limit else ".")
    )


def insert(page: Path, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`, or add them."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, found, rest = page.read_text(encoding="utf-8").partition(opening)
    if not found:
        before, rest = f"{before}\n## {name.capitalize()}\n\n", f"{closing}\n"
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"{page} has no {opening} … {closing}")
    page.write_text(f"{before}{opening}\n\n{text}\n\n{closing}{after}", encoding="utf-8")
