"""Every file that the benchmark solves: public ones, and those made from them on first use."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks import synthetic
from benchmarks.city import HEAD, TAIL, TIME, B, City, Files, write_trips

REGIONAL_FACTORS = {"distance": 0.25, "toll": 0.1}
REGIONAL_TRIPS, REGIONAL_PAIRS = 1.36e6, 2_300_000
LIMITED_LINKS, LIMITED_SHARE = 10, 0.8
BPR = "free_flow_time * (1 + b * ({flow} / capacity)**power)"

Model = dict[str, Any]
"""The contents of a YAML network file."""


@dataclass(frozen=True)
class Inputs:
    data: Path
    """Holds a folder for each public network."""
    work: Path

    def public(self, name: str) -> Files:
        return Files(self._public_file(name, "net"), self._public_file(name, "trips"))

    def city(self, name: str) -> City:
        files = self.public(name)
        return City.read(files.network, files.trips)

    def sorted(self, name: str, demand_factor: float = 1) -> Files:
        """A copy that every solver reads alike: plain metadata, and links sorted by tail."""

        def make() -> City:
            city = self.city(name)
            order = np.lexsort((city.links[:, HEAD], city.links[:, TAIL]))
            return replace(city, links=city.links[order], trips=demand_factor * city.trips)

        return self._made(f"{name}-x{demand_factor:g}", make)

    def shuffled(self, name: str) -> Files:
        def make() -> City:
            city = self.city(name)
            return replace(
                city, links=np.random.default_rng(synthetic.SEED).permutation(city.links)
            )

        return self._made(f"{name}-shuffled", make)

    def regional(self) -> Files:
        def make() -> City:
            network = self._public_file("chicago-regional", "net")
            city = City.read(network).with_factors(**REGIONAL_FACTORS)
            trips = synthetic.gravity_trips(city, REGIONAL_TRIPS, REGIONAL_PAIRS)
            return replace(city, trips=trips)

        return self._made("regional", make)

    def regional_tenth(self) -> Files:
        def make() -> City:
            files = self.regional()
            city = City.read(files.network, files.trips)
            return replace(city, trips=synthetic.thinned(city.trips, 0.1))

        return self._made("regional-tenth", make)

    def grid(self) -> Files:
        return self._made("grid", lambda: synthetic.grid(side=200, zones=50))

    def dense(self) -> Files:
        return self._made("dense", lambda: synthetic.dense(nodes=400, zones=100))

    def features(self, name: str) -> dict[str, Model]:
        """What each model feature adds to a public network."""
        return {
            "formula": {"link_defaults": {"cost": BPR.format(flow="f")}},
            "interaction": {"link_defaults": {"cost": BPR.format(flow="(f + 0.3*f_reverse)")}},
            "elastic": {"od_defaults": {"disutility": "30 * (2 - d / trips)"}},
            "classes": {"classes": self._classes(name)},
            "limits": {"links": self._limits(name)},
            "system": {"solver": {"objective": "system"}},
        }

    def overlay(self, name: str, label: str, model: Model) -> Path:
        """A YAML file that imports a public network and adds `model` to it."""
        files = self.public(name)
        imports = {"network": str(files.network)}
        if "classes" not in model:
            imports["trips"] = str(files.trips)
        return self._saved(f"{name}-{label}", {"import": imports, **model})

    def share_of_trips(self, name: str, label: str, share: float) -> str:
        """The name by which an overlay finds a table with this share of a network's trips."""
        path = self.work / f"{name}-{label}.tntp"
        if not path.exists():
            write_trips(path, (share * self.city(name).trips).round(6))
        return path.name

    def spelt_out(self, links: int) -> Path:
        """A YAML ring road in which every link has a formula with numbers of its own."""
        numbers = np.random.default_rng(synthetic.SEED).uniform(1, 9, (links, 2)).round(4)
        ring = {
            f"l{i}": {"from": f"n{i}", "to": f"n{(i + 1) % links}", "cost": f"{a} + {b}*f**4"}
            for i, (a, b) in enumerate(numbers)
        }
        pairs = {"w": {"origin": "n0", "destination": "n9", "demand": 1}}
        return self._saved(f"ring-{links}", {"links": ring, "od_pairs": pairs})

    def busiest_links(self, name: str, count: int) -> dict[str, float]:
        """The published flows of busy links that have no node in common and can be avoided."""
        city = self.city(name)
        flows = np.loadtxt(self._public_file(name, "flow"), skiprows=1, usecols=2)
        congestible = city.links[:, [TIME, B]].all(axis=1)
        ends = city.links[:, [TAIL, HEAD]].astype(int)
        chosen: list[int] = []
        for link in np.argsort(-flows * congestible):
            if not np.isin(ends[link], ends[chosen]).any() and city.can_spare([*chosen, link]):
                chosen.append(link)
            if len(chosen) == count:
                break
        return {"{}-{}".format(*ends[link]): float(flows[link]) for link in chosen}

    def _limits(self, name: str) -> Model:
        busiest = self.busiest_links(name, LIMITED_LINKS)
        return {link: {"limit": round(LIMITED_SHARE * flow)} for link, flow in busiest.items()}

    def _classes(self, name: str) -> Model:
        trucks = self.share_of_trips(name, "trucks", 0.1)
        return {
            "car": {"trips": self.share_of_trips(name, "cars", 0.8)},
            "truck": {"trips": trucks, "pce": 2, "cost": "cost + 0.5*length"},
        }

    def _public_file(self, name: str, kind: str) -> Path:
        for path in (self.data / name).glob(f"*_{kind}.t*"):
            return path
        raise FileNotFoundError(f"{self.data / name} has no *_{kind}.tntp; check --data")

    def _made(self, stem: str, make: Callable[[], City]) -> Files:
        files = Files.named(self.work / stem)
        if not files.trips.exists():
            make().write(files)
        return files

    def _saved(self, stem: str, model: Model) -> Path:
        path = self.work / f"{stem}.yaml"
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        path.write_text(yaml.dump(model, Dumper=dumper, sort_keys=False, default_flow_style=None))
        return path
