"""Puts a GMNS folder together."""

from collections.abc import Sequence
from dataclasses import replace

from proxvi.arrays import Flags
from proxvi.errors import Findings
from proxvi.formats.demand.entries import TripsFile, no_pairs
from proxvi.formats.gmns import zones
from proxvi.formats.gmns.classes import Traffic
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.links import read_links
from proxvi.formats.gmns.turns import read_turns
from proxvi.formats.gmns.units import Units
from proxvi.formats.options import LoadOptions
from proxvi.formats.text.files import file_named
from proxvi.model import Network

_TRIPS = ("demand.csv", "demand.omx", "trips.csv", "trips.omx")


class GmnsImport:
    """An `Import` of the registry. A link is open if its uses admit one of the classes."""

    def __init__(
        self,
        path: str,
        options: LoadOptions,
        findings: Findings,
        classes: Sequence[str] = (),
        trips_are_given: bool = False,
    ) -> None:
        folder = self._folder = Folder(path, options, findings)
        traffic = self._traffic = Traffic(folder, classes, trips_are_given)
        units, nodes = Units(folder), zones.read_nodes(folder)
        links, rows = read_links(folder, nodes, traffic, units)
        entries = zones.read_zones(folder, nodes)
        nodes = zones.with_connected_centroids(folder, nodes, entries, links)
        network = Network(
            name=folder.path.resolve().name,
            file=path,
            nodes=nodes,
            zones=entries,
            links=links,
            pairs=no_pairs(),
            turns=read_turns(folder, nodes, links, rows, traffic),
            sources=folder.sources,
            crs=_crs(folder),
            length_unit=units.length.name if units.length.source else None,
            time_unit="minute",
        )
        self.network = traffic.assigned_to(network, units, rows)
        findings.raise_errors()
        folder.name_unused_columns()
        # The settings' periods have used the option, so the trips need no column for it.
        self.options = replace(options, period=None) if folder.settings.periods else options

    def tables(self, supplied: Sequence[int] = ()) -> list[TripsFile]:
        if self._traffic.has_tables:
            return self._traffic.tables(supplied)
        found = None if supplied else file_named(self._folder.path, *_TRIPS)
        return [TripsFile(str(found))] if found else []

    def finished(self, network: Network, stated: Flags, trips_are_chosen: bool) -> Network:
        zones.warn_of_zones_without_nodes(self._folder, self.network, network)
        network = zones.without_idle_zero(network, self._folder.findings)
        self._folder.name_unused_files(network.sources, trips_are_chosen)
        return zones.with_likely_centroids(self._folder, network, stated)


def _crs(folder: Folder) -> str | None:
    """A bare number is a code of the EPSG."""
    if (stated := folder.config("crs")) is None:
        return folder.dialect.crs
    code = stated.text.removesuffix(".0")
    return f"EPSG:{code}" if code.isdecimal() else stated.text
