"""What `solve` is asked for beside the result: files, paths and select-link analyses."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from proxvi.api import Problem, Result
from proxvi.cli.commands import Flag
from proxvi.cli.console import warn, warn_of
from proxvi.errors import Fault, Place, refusal

CountsFile = Annotated[
    str | None, Flag("--counts", metavar="FILE", help="Give the fit to these traffic counts.")
]


@dataclass(frozen=True)
class Extracts:
    HEADING: ClassVar = "What is added"

    paths: Annotated[bool, Flag("--paths", help="List the paths in use.")] = False
    flows: Annotated[
        list[str] | None,
        Flag("--flows", metavar="OUT", help="Write link flows: .csv, .tntp, .geojson, .gpkg."),
    ] = None
    skims: Annotated[
        list[str] | None,
        Flag("--skims", metavar="OUT", help="Write zone-to-zone skims: .csv or .omx."),
    ] = None
    save_trips: Annotated[
        list[str] | None,
        Flag("--save-trips", metavar="OUT", help="Write the trips carried: .csv or .omx."),
    ] = None
    select_links: Annotated[
        list[str] | None,
        Flag("--select-link", metavar="ID", help="Who uses a link; A,B is any, A+B all."),
    ] = None
    cordon: Annotated[
        str | None,
        Flag("--cordon", metavar="NODES", help="The nodes inside a cordon: A,B,… or a .csv."),
    ] = None
    subarea: Annotated[
        str | None,
        Flag("--subarea", metavar="OUT", help="Write the cordon's roads and trips: .yaml."),
    ] = None
    counts: CountsFile = None

    @property
    def has_files(self) -> bool:
        return bool(self.flows or self.skims or self.save_trips or self.subarea)

    @property
    def printed(self) -> dict[str, Any]:
        """As keywords of a result's `text` and `write_json`."""
        return {"paths": self.paths, "select_links": self.select_links or ()}

    def check(self, problem: Problem) -> None:
        """Refuse now whatever would fail after the solve."""
        if self.subarea is None and self.cordon is not None:
            remedy = "add --subarea OUT.yaml"
            raise refusal("a cordon's trips need a file to go to", Place("--cordon"), remedy)
        if self.cordon is None and self.subarea is not None:
            remedy = "name the nodes inside it with --cordon"
            raise refusal("a subarea needs its cordon", Place("--subarea"), remedy)
        problem.check_outputs(
            flows=self.flows or (),
            skims=self.skims or (),
            select_links=self.select_links or (),
            trips=self.save_trips or (),
            subarea=self.subarea,
            cordon=self.cordon,
        )
        if self.paths and not problem.is_network:  # the result lacks nothing that was asked for
            message = f"this applies to networks, and {problem.name} is a plain VI"
            warn([Fault(message, Place("--paths"), "leave the option out")])

    def write(self, result: Result) -> None:
        for path in self.flows or ():
            result.write_flows(path, select_links=self.select_links or (), warn=warn_of)
        for path in self.skims or ():
            result.write_skims(path)
        for path in self.save_trips or ():
            result.write_trips(path)
        if self.subarea is not None:
            result.write_subarea(self.subarea, self.cordon, warn=warn_of)
