"""A TNTP city and its relative gap, sharing no code with the solvers that it judges."""

import gzip
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]

TAIL, HEAD, CAPACITY, LENGTH, TIME, B, POWER, SPEED, TOLL, TYPE = range(10)
END_OF_METADATA = "<END OF METADATA>"
ORIGINS_AT_ONCE = 200


@dataclass(frozen=True)
class Files:
    network: Path
    trips: Path

    @classmethod
    def named(cls, stem: Path) -> Self:
        return cls(Path(f"{stem}_net.tntp"), Path(f"{stem}_trips.tntp"))


@dataclass(frozen=True, eq=False)
class City:
    links: Floats
    """One row per link, in TNTP's ten columns. Nodes count from 1, and zones come first."""
    trips: Floats
    """By origin and destination, with an empty diagonal."""
    first_through: int = 1

    @classmethod
    def read(cls, network: Path, trips: Path | None = None) -> Self:
        tags, rows = _sections(network)
        links = np.array([row.split()[:10] for row in rows.splitlines() if row.strip()], float)
        table = np.zeros((int(tags["NUMBER OF ZONES"]),) * 2)
        for block in _sections(trips)[1].split("Origin")[1:] if trips else ():
            numbers = np.array(block.split(), float)
            table[int(numbers[0]) - 1, numbers[1::2].astype(int) - 1] = numbers[2::2]
        np.fill_diagonal(table, 0)
        return cls(links, table, int(tags["FIRST THRU NODE"]))

    @property
    def nodes(self) -> int:
        return int(self.links[:, [TAIL, HEAD]].max())

    def write(self, files: Files) -> None:
        header = (
            f"<NUMBER OF ZONES> {len(self.trips)}\n<NUMBER OF NODES> {self.nodes}\n"
            f"<FIRST THRU NODE> {self.first_through}\n<NUMBER OF LINKS> {len(self.links)}\n"
            f"{END_OF_METADATA}\n"
        )
        np.savetxt(files.network, self.links, "\t%.15g" * 10 + "\t;", header=header, comments="")
        write_trips(files.trips, self.trips)

    def with_factors(self, distance: float, toll: float) -> Self:
        """The same generalised costs as plain BPR, for solvers that know of no factors."""
        links = self.links.copy()
        links[:, TIME] += distance * links[:, LENGTH] + toll * links[:, TOLL]
        charged = links[:, TIME] > 0
        links[charged, B] *= self.links[charged, TIME] / links[charged, TIME]
        return replace(self, links=links)

    def costs(self, flows: Floats) -> Floats:
        time, b, capacity, power = self.links[:, [TIME, B, CAPACITY, POWER]].T
        return np.asarray(time * (1 + b * (np.maximum(flows, 0) / capacity) ** power))

    def objective(self, flows: Floats) -> float:
        """Beckmann's: the sum over links of the integral of the cost."""
        time, power = self.links[:, [TIME, POWER]].T
        return float(np.sum(flows * (time + (self.costs(flows) - time) / (power + 1))))

    def skim(self, costs: Floats) -> Floats:
        """The cheapest cost between all zones. One that bars passing is left by a copy of it."""
        tail, head = self.links[:, [TAIL, HEAD]].T.astype(int) - 1
        exit_of = np.arange(self.nodes)
        exit_of[: self.first_through - 1] += self.nodes
        size, zones = 2 * self.nodes, len(self.trips)
        # A sparse matrix would add up parallel links, so only the cheapest of them goes in.
        by_cost = np.argsort(costs)
        kept = by_cost[np.unique((tail * size + head)[by_cost], return_index=True)[1]]
        graph = csr_array((costs[kept], (exit_of[tail[kept]], head[kept])), shape=(size, size))
        batches = np.array_split(exit_of[:zones], 1 + zones // ORIGINS_AT_ONCE)
        return np.vstack([dijkstra(graph, indices=batch)[:, :zones].copy() for batch in batches])

    def can_spare(self, links: list[int]) -> bool:
        """Whether every trip has a route that avoids these links."""
        costs = np.ones(len(self.links))
        costs[links] = np.inf
        return bool(np.isfinite(self.skim(costs)[self.trips > 0]).all())

    def gap(self, flows: Floats) -> float:
        """1 − Σ demand · cheapest cost / Σ flow · cost."""
        costs, used = self.costs(flows), self.trips > 0
        return float(1 - np.sum(self.trips[used] * self.skim(costs)[used]) / np.sum(flows * costs))


def write_trips(path: Path, trips: Floats) -> None:
    draft = path.with_suffix(".part")  # later runs take any table that exists for a whole one
    with draft.open("w") as file:
        file.write(f"<NUMBER OF ZONES> {len(trips)}\n<TOTAL OD FLOW> {trips.sum():.15g}\n")
        file.write(f"{END_OF_METADATA}\n")
        for origin, row in enumerate(trips.tolist(), 1):
            cells = [f"{zone} : {volume:.15g};" for zone, volume in enumerate(row, 1) if volume]
            lines = (" ".join(cells[first : first + 5]) for first in range(0, len(cells), 5))
            file.write("\n".join([f"\nOrigin {origin}", *lines, ""]))
    draft.replace(path)


def _sections(path: Path) -> tuple[dict[str, str], str]:
    """The metadata by tag, and the rest without comments and punctuation."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    metadata, body = data.decode().split(END_OF_METADATA)
    return dict(re.findall(r"<([A-Z ]+)>\s*(\S+)", metadata)), re.sub("~.*|[:;]", " ", body)
