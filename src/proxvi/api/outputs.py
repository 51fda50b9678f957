"""The files that a result is written to. Each can be checked before the solve."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from proxvi.api.analyses import unless_converged
from proxvi.api.problem import Problem
from proxvi.api.result import Result, Saved, document_of
from proxvi.errors import Fault, Findings, Place
from proxvi.flags import flag
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.writing import atomic_write, check_writable, format_of
from proxvi.model import Network
from proxvi.model.edits import link_row
from proxvi.solving.outcome import Equilibrium

if TYPE_CHECKING:
    from proxvi.output.report.roads import Baseline

REPORT_SUFFIXES = (".html", ".htm", ".svg")
REPORT_VIEWS = ("load", "delay", "change")
MOST_REPORT_ROWS = 20_000


def check_outputs(
    network: Network, flows: Sequence[Any], skims: Sequence[Any], links: Sequence[Any]
) -> None:
    findings = Findings()
    named = [*(("--flows", path) for path in flows), *(("--skims", path) for path in skims)]
    check_overwriting(named, network.sources, findings)
    for path in flows:
        from proxvi.formats.results.flows import check_flows_path

        with findings.collecting():
            check_flows_path(path, network)
    for path in skims:
        from proxvi.formats.results.matrices import check_matrices_path

        with findings.collecting():
            check_matrices_path(path)
    for link in links:
        with findings.collecting():
            link_row(network, link, flag("select_link"))
    findings.raise_errors()


def check_overwriting(
    outputs: Iterable[tuple[str, FilePath]], inputs: Iterable[object], findings: Findings
) -> None:
    """Each output is a flag and its path, which may be neither an input nor another output."""
    files = (path for path in inputs if isinstance(path, str | os.PathLike))
    taken = {os.path.realpath(path): "an input of this run" for path in files}
    for name, path in outputs:
        if (real := os.path.realpath(path)) in taken:
            findings.error(f"{path} is {taken[real]}", Place(name), "choose another path")
        taken[real] = f"also the file for {name}"


def write_flows(
    path: FilePath, equilibrium: Equilibrium, select_links: Sequence[Any] = ()
) -> list[str]:
    """Returns the warnings about the file."""
    from proxvi.analysis.select_link import select_link
    from proxvi.formats.results import flows
    from proxvi.output.tables.flow_columns import flow_columns

    network = equilibrium.network
    check_outputs(network, [path], (), select_links)
    rows = {str(link): link_row(network, link, flag("select_link")) for link in select_links}
    loads = {link: select_link(equilibrium, row).loads for link, row in rows.items()}
    return list(map(str, flows.write_flows(path, network, flow_columns(equilibrium, loads))))


def write_skims(path: FilePath, equilibrium: Equilibrium) -> None:
    from proxvi.analysis.skims import skim_matrices
    from proxvi.formats.results.matrices import write_matrices

    check_outputs(equilibrium.network, (), [path], ())
    write_matrices(path, equilibrium.network.zones.ids, skim_matrices(equilibrium))


class Report:
    """Pages and drawings that are yet to be written. Making one refuses what would fail."""

    def __init__(
        self,
        network: Network | None,
        paths: Sequence[FilePath],
        baseline: Saved | None = None,
        view: Any = None,
        max_rows: int | None = None,
        inputs: Iterable[object] = (),
    ) -> None:
        self._paths, self._view, self._rows = paths, view, max_rows
        self._baseline: Baseline | None = None
        findings = Findings()
        kept = [*(network.sources if network else ()), *inputs, baseline]
        check_overwriting((("-o", path) for path in paths), kept, findings)
        for path in paths:
            with findings.collecting():
                format_of(path, REPORT_SUFFIXES)
                check_writable(path)
        self._check_options(network, baseline, findings)
        if network and baseline is not None:
            from proxvi.output.report import roads

            with findings.collecting():
                document, place = document_of(baseline, "baseline")
                self._baseline = roads.Baseline.matched(document, place, network)
                findings.warnings += unless_converged(document, place)
        findings.raise_errors()
        self.warnings = [str(warning) for warning in findings.warnings]

    @classmethod
    def planned(
        cls, problem: Problem, paths: Sequence[FilePath], inputs: Iterable[object], **options: Any
    ) -> "Report":
        """Before the solve. `inputs` are more files that must not be overwritten."""
        network = problem._network if problem.is_network else None
        return cls(network, paths, inputs=[*problem.sources, *inputs], **options)

    def write(self, result: Result) -> None:
        for path, text in zip(self._paths, self._texts(result), strict=True):
            with atomic_write(path) as stream:
                stream.write(text)

    def _texts(self, result: Result) -> list[str]:
        from proxvi.output.report.drawing import Drawing
        from proxvi.output.report.page import inequality_page, network_page

        outcome, baseline = result._outcome, self._baseline
        solution, rows = outcome.solution, self._rows or MOST_REPORT_ROWS
        if not isinstance(solution, Equilibrium):
            return [inequality_page(outcome, solution)] * len(self._paths)
        drawing = Drawing(outcome, solution, baseline, self._view)
        return [
            drawing.svg_file()
            if _is_drawing(path)
            else network_page(outcome, solution, drawing, baseline, rows)
            for path in self._paths
        ]

    def _check_options(self, network: Network | None, baseline: object, findings: Findings) -> None:
        from proxvi.output.report.roads import has_capacities

        view = flag("view")
        if self._rows is not None and self._rows < 1:
            findings.error("this must be at least 1", flag("max_rows"), "give a larger number")
        if network is None:
            given = {"baseline": baseline, "view": self._view, "max_rows": self._rows}
            for name in (name for name, value in given.items() if value is not None):
                message = "this applies to networks, and the problem is a plain VI"
                findings.error(message, flag(name), "leave the option out")
            for path in filter(_is_drawing, self._paths):
                message = "a plain VI has no network to draw"
                findings.error(message, Place(os.fspath(path)), "write a .html")
        elif self._view not in (None, *REPORT_VIEWS):
            remedy = f"choose from {', '.join(REPORT_VIEWS)}"
            findings.error(f"unknown view {self._view!r}", view, remedy)
        elif self._view == "change" and baseline is None:
            findings.error("a change needs a baseline", view, "add --baseline RESULT")
        elif self._view == "load" and not has_capacities(network):
            message = f"the links of {network.file} have no `capacity` to measure a load by"
            findings.error(message, view, "use --view delay")
        if self._rows and all(map(_is_drawing, self._paths)):
            message = "this has no effect, as a drawing has no tables"
            findings.warnings.append(Fault(message, flag("max_rows"), "leave the option out"))


def _is_drawing(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith(".svg")
