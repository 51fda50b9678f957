"""What `solve` is asked for beside the result: files, paths and select-link analyses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from proxvi.cli.commands import Flag
from proxvi.cli.console import warn
from proxvi.cli.options import check_overwriting
from proxvi.errors import Fault, Findings, Place
from proxvi.model import Network, Problem
from proxvi.output.tables.columns import link_values
from proxvi.solving.outcome import Equilibrium, Outcome

if TYPE_CHECKING:
    from proxvi.analysis.select_link import Selection

SELECT_LINK = Place("--select-link")


@dataclass(frozen=True)
class Extracts:
    """Each one imports its machinery only when it is asked for."""

    HEADING: ClassVar = "What is added"

    paths: Annotated[bool, Flag("--paths", help="Give the generated paths in use.")] = False
    flows: Annotated[
        str | None, Flag("--flows", metavar="OUT", help="Write link flows: .csv, .tntp, .geojson.")
    ] = None
    skims: Annotated[
        str | None, Flag("--skims", metavar="OUT", help="Write zone-to-zone skims: .csv or .omx.")
    ] = None
    select_links: Annotated[
        list[str] | None,
        Flag("--select-link", metavar="ID", help="Show who uses this link; may be repeated."),
    ] = None

    @property
    def files(self) -> dict[str, str]:
        """The paths to write, by flag."""
        named = {"--flows": self.flows, "--skims": self.skims}
        return {flag: path for flag, path in named.items() if path is not None}

    def check(self, problem: Problem) -> None:
        """Refuse now whatever would fail after the solve."""
        findings = Findings()
        if isinstance(problem, Network):
            self._check_on(problem, findings)
        else:
            message = f"this applies to networks, and {problem.file} is a plain VI"
            for flag in [*self.files, *(["--select-link"] if self.select_links else [])]:
                findings.error(message, Place(flag), "leave the option out")
            if self.paths:  # the result lacks nothing that was asked for
                warn([Fault(message, Place("--paths"), "leave the option out")])
        findings.raise_errors()

    def write(self, outcome: Outcome) -> None:
        equilibrium = outcome.solution
        if not isinstance(equilibrium, Equilibrium):
            return
        if self.flows is not None:
            from proxvi.formats.results.flows import write_flows

            write_flows(self.flows, equilibrium.network, link_values(equilibrium))
        if self.skims is not None:
            from proxvi.analysis.skims import skim_matrices
            from proxvi.formats.results.matrices import write_matrices

            write_matrices(self.skims, equilibrium.network.zones.ids, skim_matrices(equilibrium))

    def document(self, outcome: Outcome) -> dict[str, Any]:
        if not self.select_links:
            return {}
        from proxvi.output.analyses.selection import selection_document

        return {"select_links": [selection_document(*each) for each in self._selected(outcome)]}

    def lines(self, outcome: Outcome, all_rows: bool) -> list[str]:
        if not self.select_links:
            return []
        from proxvi.output.analyses.selection import selection_lines

        return [
            line for each in self._selected(outcome) for line in selection_lines(*each, all_rows)
        ]

    def _selected(self, outcome: Outcome) -> Iterator[tuple[Equilibrium, "Selection"]]:
        from proxvi.analysis.select_link import find_links, select_link

        if isinstance(equilibrium := outcome.solution, Equilibrium):
            for row in find_links(equilibrium.network, self.select_links or (), SELECT_LINK):
                yield equilibrium, select_link(equilibrium, row)

    def _check_on(self, network: Network, findings: Findings) -> None:
        check_overwriting(self.files.items(), network.sources, findings)
        if self.flows is not None:
            from proxvi.formats.results.flows import check_flows_path

            with findings.collecting():
                check_flows_path(self.flows, network)
        if self.skims is not None:
            from proxvi.formats.results.matrices import check_matrices_path

            with findings.collecting():
                check_matrices_path(self.skims)
        if self.select_links:
            from proxvi.analysis.select_link import find_links

            with findings.collecting():
                find_links(network, self.select_links, SELECT_LINK)
