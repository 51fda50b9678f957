"""The report of a result: its options, which are checked before the solve, and its files."""

import os
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, get_args

from proxvi.analysis.select_link import LinkSet, link_set, select_link
from proxvi.api.analyses import counts_on
from proxvi.api.comparison import Scenario, side_of
from proxvi.api.outputs import check_overwriting
from proxvi.api.problem import Problem
from proxvi.api.result import Result
from proxvi.errors import Findings, Place
from proxvi.flags import flag
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.writing import atomic_write, check_writable, format_of
from proxvi.model import Network
from proxvi.solving.outcome import Equilibrium, Outcome

if TYPE_CHECKING:
    from proxvi.formats.counts import Counts
    from proxvi.output.report.drawing import Drawing
    from proxvi.output.report.roads import Baseline

ViewName = Literal["load", "delay", "change", "counts", "select"]
SUFFIXES = (".html", ".htm", ".svg")
MOST_ROWS = 20_000
MOST_BANDS = 5
"""One fewer than the colours of the scale."""
WIDEST = 10
LEAVE_OUT = "leave the option out"


class ReportOptions(TypedDict, total=False):
    """The flags of `proxvi report`. None changes nothing."""

    baseline: Scenario | None
    counts: Any
    select_link: str | int | Sequence[str | int] | None
    view: ViewName | None
    bands: Sequence[float] | None
    width: float | None
    hide_connectors: bool
    max_rows: int | None


class Report:
    """Pages and drawings that are yet to be written. Making one refuses what would fail."""

    def __init__(
        self,
        network: Network | None,
        paths: Sequence[FilePath],
        inputs: Iterable[object] = (),
        **options: Unpack[ReportOptions],
    ) -> None:
        if unknown := options.keys() - ReportOptions.__optional_keys__:
            raise TypeError(f"report() got an unexpected keyword argument {min(unknown)!r}")
        self._paths, self._options = paths, options
        self._baseline: Baseline | None = None
        self._counts: Counts | None = None
        self._selected: list[LinkSet] = []
        findings = Findings()
        kept = [*(network.sources if network else ()), *inputs]
        kept += [options.get("baseline"), options.get("counts")]
        check_overwriting((("-o", path) for path in paths), kept, findings)
        for path in paths:
            with findings.collecting():
                format_of(path, SUFFIXES)
                check_writable(path)
        if network is None:
            self._check_on_inequality(findings)
        else:
            self._check_style(network, findings)
            self._read_context(network, findings)
        findings.raise_errors()
        self.warnings = [str(warning) for warning in findings.warnings]

    @classmethod
    def planned(
        cls, problem: Problem, paths: Sequence[FilePath], inputs: Iterable[object], **options: Any
    ) -> "Report":
        """Before the solve. `inputs` are more files that must not be overwritten."""
        network = problem._network if problem.is_network else None
        return cls(network, paths, [*problem.sources, *inputs], **options)

    def write(self, result: Result) -> None:
        for path, text in zip(self._paths, self._texts(result), strict=True):
            with atomic_write(path) as stream:
                stream.write(text)

    def _texts(self, result: Result) -> list[str]:
        from proxvi.output.report.page import inequality_page, network_page

        outcome = result._outcome_for(self._selected)
        rows = self._options.get("max_rows") or MOST_ROWS
        if not isinstance(solution := outcome.solution, Equilibrium):
            return [inequality_page(outcome, solution)] * len(self._paths)
        drawing = self._drawing(outcome, solution)
        return [
            drawing.svg_file() if _is_svg(path) else network_page(outcome, solution, drawing, rows)
            for path in self._paths
        ]

    def _drawing(self, outcome: Outcome, equilibrium: Equilibrium) -> "Drawing":
        from proxvi.analysis.counts import validate
        from proxvi.output.report.drawing import Drawing
        from proxvi.output.report.roads import Context, Selected
        from proxvi.output.report.views import Style

        options = self._options
        validation = validate(self._counts, equilibrium.class_flows) if self._counts else None
        selected = [
            Selected(links.name, links.links, select_link(equilibrium, links).loads)
            for links in self._selected
        ]
        bands, hidden = options.get("bands"), bool(options.get("hide_connectors"))
        style = Style(
            options.get("view"),
            None if bands is None else list(map(float, bands)),
            options.get("width") or 1.0,
            hidden,
        )
        context = Context(self._baseline, validation, selected)
        return Drawing(outcome, equilibrium, context, style)

    def _read_context(self, network: Network, findings: Findings) -> None:
        from proxvi.output.report.roads import Baseline

        if (baseline := self._options.get("baseline")) is not None:
            with findings.collecting():
                document, place, warnings = side_of(baseline, "baseline")
                self._baseline = Baseline.matched(document, place, network)
                findings.warnings += warnings
        if (counts := self._options.get("counts")) is not None:
            with findings.collecting():
                self._counts = counts_on(network, counts)
                findings.warnings += self._counts.warnings
        links = self._options.get("select_link")
        for link in dict.fromkeys([links] if isinstance(links, str | int) else links or ()):
            with findings.collecting():
                self._selected.append(link_set(network, link, flag("select_link")))

    def _check_on_inequality(self, findings: Findings) -> None:
        for name, value in self._options.items():
            if value is not None and value is not False:
                message = "this applies to networks, and the problem is a plain VI"
                findings.error(message, flag(name), LEAVE_OUT)
        for path in filter(_is_svg, self._paths):
            message = "a plain VI has no network to draw"
            findings.error(message, Place(os.fspath(path)), "write a .html")

    def _check_style(self, network: Network, findings: Findings) -> None:
        options = self._options
        rows, width, bands = options.get("max_rows"), options.get("width"), options.get("bands")
        self._check_view(network, findings)
        if rows is not None and rows < 1:
            findings.error("this must be at least 1", flag("max_rows"), "give a larger number")
        if width is not None and not 0 < width <= WIDEST:
            message = f"this must be above 0 and at most {WIDEST}"
            findings.error(message, flag("width"), "2 draws the flows twice as wide")
        if bands is not None and not (
            0 < len(bands) <= MOST_BANDS and all(a < b for a, b in pairwise([0, *bands, inf]))
        ):
            message = f"these must be 1 to {MOST_BANDS} rising numbers above zero"
            findings.error(message, flag("bands"), "for example 0.6, 0.85 and 1")
        if options.get("hide_connectors") and not network.connectors.any():
            message = "this has no effect, as the network has no connectors"
            findings.warn(message, flag("hide_connectors"), LEAVE_OUT)
        if not all(map(_is_svg, self._paths)):
            return
        if rows:
            message = "this has no effect, as a drawing has no tables"
            findings.warn(message, flag("max_rows"), LEAVE_OUT)
        given = [view for view, name in _NEEDS.items() if options.get(name) is not None]
        drawn = options.get("view") or [*given, "load"][0]
        unseen = [_NEEDS[view] for view in given if view != drawn]
        for name in unseen + (["bands"] if bands is not None and drawn in _NEEDS else []):
            message = f"this has no effect, as a drawing has only the view {drawn}"
            findings.warn(message, flag(name), "choose another --view, or write a .html")

    def _check_view(self, network: Network, findings: Findings) -> None:
        from proxvi.output.report.roads import has_capacities

        view, place = self._options.get("view"), flag("view")
        if view not in (None, *get_args(ViewName)):
            remedy = f"choose from {', '.join(get_args(ViewName))}"
            findings.error(f"unknown view {view!r}", place, remedy)
        elif view in _NEEDS and self._options.get(_NEEDS[view]) is None:
            findings.error("this view has nothing to show", place, f"add {flag(_NEEDS[view])}")
        elif view == "load" and not has_capacities(network):
            message = f"the links of {network.file} have no `capacity` to measure a load by"
            findings.error(message, place, "use --view delay")


_NEEDS = {"change": "baseline", "select": "select_link", "counts": "counts"}
"""The option that each view draws, in the order in which they come first."""


def _is_svg(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith(".svg")
