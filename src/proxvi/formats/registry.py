"""A TNTP or GMNS network, and the joining of a table of trips to it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from proxvi.errors import Findings, Place, refusal
from proxvi.formats.demand.trips import TripTable
from proxvi.formats.text.files import read_text
from proxvi.formats.tntp import network as tntp
from proxvi.model import Network

MODEL_SUFFIXES = (".yaml", ".yml", ".json")


def read_bare_network(
    path: str, length_unit: str | None, classes: Sequence[str], findings: Findings
) -> Network:
    """A GMNS folder or a TNTP file, without trips."""
    if Path(path).is_dir():
        from proxvi.formats.gmns import network as gmns

        return gmns.read_network(path, findings, length_unit, classes)
    if path.lower().endswith((*MODEL_SUFFIXES, ".csv")):
        message = "only a TNTP network or a GMNS folder can be imported"
        raise refusal(message, Place(path), "name a _net.tntp file, or the folder of link.csv")
    return tntp.read_network(path, findings, read_text(path))


def with_trips(network: Network, table: TripTable) -> Network:
    """The network with the table's pairs, and with its factors where it states any."""
    toll, distance = table.toll_factor, table.distance_factor
    return replace(
        network,
        zones=table.zones,
        pairs=table.pairs,
        toll_factor=network.toll_factor if toll is None else toll,
        distance_factor=network.distance_factor if distance is None else distance,
    )
