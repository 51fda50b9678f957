"""What a network file means, worked out link by link with none of the project's code."""

import csv
import math
import re
from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import yaml
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from support.formulas import value_of

TNTP_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
BPR = "free_flow_time * (1 + b * (f / capacity)**power)"


class Roads:
    """A YAML network or a TNTP one. Flows are dicts by link id; the only class may be None."""

    def __init__(self, path, toll_factor=0, distance_factor=0):
        path = Path(path)
        if path.suffix == ".tntp":
            file = {"import": {"network": path, "trips": str(path).replace("_net.", "_trips.")}}
        else:
            file = yaml.safe_load(path.read_text(encoding="utf-8"))
        self.parameters = file.get("parameters", {})
        self.classes = file.get("classes", {None: {}})
        self.toll_factor = file.get("toll_factor", toll_factor)
        self.distance_factor = file.get("distance_factor", distance_factor)
        self.demand_factor = file.get("demand_factor", 1)
        self._read_tables(file, path.parent)
        self.turns = {(turn["from"], turn["to"]): turn for turn in file.get("turns", ())}
        self.sums = {"f_reverse": defaultdict(list)}
        self.leaving = defaultdict(list)
        for name, link in self.links.items():
            self.leaving[link["from"]].append(name)
        for name, link in self.links.items():
            back = (b for b in self.leaving[link["to"]] if self.links[b]["to"] == link["from"])
            self.sums["f_reverse"][name] = [(other, 1) for other in back if other != name]
        for name, rows in file.get("interactions", {}).items():
            self.sums[name] = _interaction(rows, path.parent)

    def _read_tables(self, file, folder):
        imported = file.get("import", {})
        links, self.ends = _tntp_links(folder / imported["network"]) if imported else ({}, set())
        pairs = {}
        for name, source in self.classes.items():
            if trips := source.get("trips", None if name else imported.get("trips")):
                pairs |= _tntp_pairs(folder / trips, name, self.demand_factor)
        self.links = _overlaid(links, file.get("link_defaults", {}), file.get("links", {}))
        self.pairs = _overlaid(pairs, file.get("od_defaults", {}), file.get("od_pairs", {}))
        if isinstance(nodes := file.get("nodes"), dict):
            self.ends |= {name for name, node in nodes.items() if not node.get("through", True)}

    def number(self, formula, row=()):
        if isinstance(formula, int | float):
            return formula
        return value_of(formula, self.parameters | dict(row))

    def pce(self, vehicles):
        return self.classes[vehicles].get("pce", 1)

    def may_use(self, vehicles, name):
        link = self.links[name]
        return not (
            link.get("closed") or self.number(self.classes[vehicles].get("banned", 0), link)
        )

    def cost(self, name, flow_of, vehicles=None):
        """The link's cost, as this class perceives it if one is given."""
        link = self.links[name]

        def lookup(word):
            if word in self.sums:
                return sum(weight * flow_of(other) for other, weight in self.sums[word][name])
            return flow_of(name if word == "f" else word.removeprefix("f_"))

        names = self.parameters | link
        cost = value_of(link["cost"], names, lookup)
        cost += self.toll_factor * self.number(link.get("toll", 0))
        cost += self.distance_factor * link.get("length", 0)
        felt = self.classes.get(vehicles, {}).get("cost", "cost")
        return value_of(felt, names | {"cost": cost}, lookup)

    def disutility(self, name, demands):
        def lookup(word):
            return demands[name if word == "d" else word.removeprefix("d_")]

        pair = self.pairs[name]
        return value_of(pair["disutility"], self.parameters | pair, lookup)

    @cached_property
    def onward(self):
        """By link, the links that may follow it, each with the penalty of that turn."""
        onward = {name: {} for name in self.links}
        for before, link in self.links.items():
            for after in () if link["to"] in self.ends else self.leaving[link["to"]]:
                turn = self.turns.get((before, after), {})
                if not turn.get("banned"):
                    onward[before][after] = self.number(turn["penalty"]) if turn else 0
        return onward

    def path_cost(self, links, costs):
        """Infinite if the path breaks off, or makes a move that is not allowed."""
        total = costs[links[0]]
        for before, after in pairwise(links):
            total += self.onward[before].get(after, math.inf) + costs[after]
        return total

    def searcher(self, costs):
        """From an origin to its cheapest costs by node. The search runs from link to link."""
        index = {name: row for row, name in enumerate(self.links)}
        index |= {(node,): row for row, node in enumerate(list(self.leaving), len(index))}
        starts = {(node,): dict.fromkeys(names, 0) for node, names in self.leaving.items()}
        weights, *moves = zip(
            *(
                (penalty + costs[after], index[before], index[after])
                for before, onward in (self.onward | starts).items()
                for after, penalty in onward.items()
            ),
            strict=True,
        )
        graph = csr_array((np.array(weights, float), moves), shape=(len(index), len(index)))
        heads = np.array([link["to"] for link in self.links.values()])

        @cache
        def cheapest_from(origin):
            labels = dijkstra(graph, indices=index[origin,])[: heads.size]
            dearest_first = np.argsort(-labels)
            return dict(
                zip(heads[dearest_first].tolist(), labels[dearest_first].tolist(), strict=True)
            )

        return cheapest_from


def _overlaid(imported, defaults, own):
    return {
        name: imported.get(name, {}) | defaults | own.get(name, {}) for name in {**imported, **own}
    }


def _interaction(rows, folder):
    if isinstance(rows, str):
        rows = csv.DictReader((folder / rows).read_text().splitlines())
    terms = defaultdict(list)
    for row in rows:
        terms[row["link"]].append((row["other"], float(row["weight"])))
    return terms


def _tntp_links(path):
    """The links, and the nodes that cannot be passed."""
    text, links = path.read_text(), {}
    for line in text.splitlines():
        if line.strip()[:1].isdigit():
            tail, head, *numbers = line.replace(";", " ").split()
            name, copies = f"{tail}-{head}", 1
            while name in links:
                copies += 1
                name = f"{tail}-{head}#{copies}"
            attributes = dict(zip(TNTP_COLUMNS, map(float, numbers), strict=False))
            links[name] = {"from": tail, "to": head, "cost": BPR, **attributes}
    first = int(re.search(r"<FIRST THRU NODE>\s*(\d+)", text)[1])
    return links, {str(node) for node in range(first)}


def _tntp_pairs(path, vehicles, factor):
    pairs = {}
    for block in path.read_text().split("Origin")[1:]:
        origin = block.split()[0]
        for destination, trips in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block):
            if float(trips) and destination != origin:
                name = f"{origin}-{destination}" + (f":{vehicles}" if vehicles else "")
                ends = {"origin": origin, "destination": destination, "class": vehicles}
                pairs[name] = ends | {"demand": float(trips), "trips": factor * float(trips)}
    return pairs
