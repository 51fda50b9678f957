"""The roads and the trips inside a cordon, as a network file that stands alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from proxvi.analysis.cordon import cordon_trips
from proxvi.arrays import Flags, Offsets
from proxvi.compiler.network.scopes import link_scope
from proxvi.errors import Fault, Place
from proxvi.expressions import Expression, Name, evaluate
from proxvi.expressions.syntax import tokenise
from proxvi.model import Settings
from proxvi.model.settings import as_dict
from proxvi.solving.outcome import Equilibrium

DESCRIPTIVE = ("length", "capacity", "name", "road_type")
"""The attributes that results use. The others are kept only if a formula names them."""
REVERSE = "reverse_flow"
"""An interaction in place of `f_reverse`: the two directions of a road have different gates."""


def subarea_file(equilibrium: Equilibrium, settings: Settings, inside: Flags) -> dict[str, Any]:
    """As a mapping in a file's form. The flows outside stay as they are."""
    network, trips = equilibrium.network, cordon_trips(equilibrium, inside)
    roads = _Roads(equilibrium, inside, np.union1d(trips.origin, trips.destination))
    stations = roads.stations
    pairs: dict[str, Any] = {}
    for kind, origin, destination, vehicles in zip(*(each.tolist() for each in trips), strict=True):
        pair = {"origin": stations[origin], "destination": stations[destination]}
        pair |= {"class": network.classes[kind].name} if network.classes else {}
        name = ("{}-{}:{}" if network.classes else "{}-{}").format(*pair.values())
        pairs[_unused(name, pairs)] = pair | {"demand": vehicles}
    given = as_dict(settings)
    sections = {
        "name": f"{network.name} subarea",
        "crs": network.crs,
        "time_unit": network.time_unit,
        "toll_factor": roads.has_tolls and network.toll_factor,
        "distance_factor": network.distance_factor,
        "solver": {"objective": "system"} if equilibrium.system else None,
        "route_choice": {key: given[key] for key in ("logit", "routes") if equilibrium.logit},
        **roads.sections(),
    }
    return {key: value for key, value in sections.items() if value} | {"od_pairs": pairs}


def subarea_warnings(equilibrium: Equilibrium, inside: Flags, place: Place) -> Iterator[Fault]:
    """What restrains the traffic inside, and the file leaves out."""
    network, links = equilibrium.network, equilibrium.network.links
    kept = inside[links.tail] | inside[links.head]
    remedy = "the subarea's flows may differ from these, so compare the two"
    if any(kept[list(path)].any() for paths in network.pairs.paths.values() for path in paths):
        yield Fault("in the subarea, trips do not keep to their pairs' own `paths`", place, remedy)
    if any(turn.banned_for and inside[links.head[turn.from_link]] for turn in network.turns):
        yield Fault("a file cannot ban a turn for some classes only", place, remedy)


class _Roads:
    """The links inside a cordon, those that traffic crosses it by, and what their formulas need."""

    def __init__(self, equilibrium: Equilibrium, inside: Flags, in_use: Offsets) -> None:
        """`in_use` are the stations that have trips."""
        self._network = network = equilibrium.network
        self._flows, self._inside, links = equilibrium.link_flows, inside, network.links
        gates = in_use[in_use >= inside.size] - inside.size
        self._kept = inside[links.tail] & inside[links.head]
        self._kept[gates] = True
        self._rows: list[int] = np.flatnonzero(self._kept).tolist()
        own_costs = tuple(kind.cost for kind in network.classes if kind.cost)
        self._scope = link_scope(network, links.cost.distinct + own_costs)
        tolls = links.attributes.get("toll", np.zeros(self._kept.size))
        self.has_tolls = bool(np.nan_to_num(tolls[self._kept]).any())
        self._words = {"toll"} if self.has_tolls else set()
        """Those of the formulas that have been written."""
        self._texts: dict[Expression, str] = {}
        ends = np.union1d(links.tail[self._kept], links.head[self._kept])
        self.stations = {node: network.nodes.ids[node] for node in ends[inside[ends]].tolist()}
        self._places = {name: node for node, name in self.stations.items()}
        """By station, the node whose coordinates it has."""
        for link in gates.tolist():
            leaves = inside[links.tail[link]]
            gate = _unused(f"{'out' if leaves else 'in'}:{links.ids[link]}", self._places)
            self.stations[inside.size + link] = gate
            self._places[gate] = links.head[link] if leaves else links.tail[link]

    def sections(self) -> dict[str, Any]:
        network = self._network
        links, classes = {row: self._link(row) for row in self._rows}, self._classes()
        interactions, attributes = self._interactions()
        for name, column in {**network.links.attributes, **network.links.texts}.items():
            if name in self._words or name in DESCRIPTIVE:
                attributes[name] = np.asarray(column, object)
        for name, column in attributes.items():
            for row, link in links.items():
                if column[row] == column[row] != "":  # NaN and "" stand for none
                    link[name] = column[row]
        named = self._words - attributes.keys()
        return {
            "parameters": {key: value for key, value in network.parameters.items() if key in named},
            "classes": classes,
            "nodes": {station: self._node(node) for station, node in self._places.items()},
            "links": {network.links.ids[row]: link for row, link in links.items()},
            "interactions": interactions,
            "turns": list(self._turns()),
        }

    def _node(self, node: int) -> dict[str, Any]:
        nodes = self._network.nodes
        entry = {"x": float(nodes.x[node]), "y": float(nodes.y[node])}
        entry = entry if np.isfinite([*entry.values()]).all() else {}
        return entry | ({"through": False} if self._inside[node] > nodes.through[node] else {})

    def _link(self, row: int) -> dict[str, Any]:
        links, gate = self._network.links, self._inside.size + row
        entry: dict[str, Any] = {
            key: self.stations[int(node) if self._inside[node] else gate]
            for key, node in (("from", links.tail[row]), ("to", links.head[row]))
        }
        for key, formulas in (("cost", links.cost), ("limit", links.limit)):
            if formulas.index[row] >= 0:
                entry[key] = self._text(formulas.distinct[formulas.index[row]])
        return entry | ({"closed": True} if links.closed[row] else {})

    def _classes(self) -> dict[str, Any]:
        classes = {}
        for kind in self._network.classes:
            keys = ("pce", "cost", "banned", "toll_factor", "distance_factor")
            classes[kind.name] = {
                key: self._text(value) if isinstance(value, Expression) else float(value)
                for key in keys
                if (value := getattr(kind, key)) is not None
            }
        return classes

    def _turns(self) -> Iterator[dict[str, Any]]:
        network, ids = self._network, self._network.links.ids
        for turn in network.turns:
            inside = self._inside[network.links.head[turn.from_link]]
            if inside and self._kept[turn.from_link] and self._kept[turn.to_link]:
                penalty = float(evaluate(turn.penalty, network.parameters)) if turn.penalty else 0.0
                rule = {"banned": True} if turn.banned else {"penalty": penalty}
                yield {"from": ids[turn.from_link], "to": ids[turn.to_link], **rule}

    def _interactions(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Their rows within the subarea, and as attributes what the links outside add to them."""
        ids, interactions, outside = self._network.links.ids, {}, {}
        for name in filter(self._words.__contains__, self._scope.sums):
            link, other, weight = self._scope.sums[name]
            within = self._kept[link] & self._kept[other]
            rows = zip(link[within], other[within], weight[within].tolist(), strict=True)
            interactions[REVERSE if name == "f_reverse" else name] = [
                {"link": ids[own], "other": ids[felt], "weight": by} for own, felt, by in rows
            ]
            if name != "f_reverse":
                added = np.bincount(link, ~within * weight * self._flows[other], len(ids))
                outside[f"{name}_outside"] = added.tolist()
        return interactions, outside

    def _text(self, formula: Expression) -> str:
        """With a number for the flow of each link outside."""
        if formula not in self._texts:
            text, tokens = formula.text, tokenise(formula.text)
            for name in sorted(set(formula.names), key=lambda name: -name.offset):
                if (replacement := self._replacement(name, formula)) is not None:
                    end = name.offset + len(name.word)
                    if name.id is not None:
                        end = next(at for kind, _, at in tokens if kind == "]" and at >= end) + 1
                    text = text[: name.offset] + replacement + text[end:]
            self._words |= formula.words
            self._texts[formula] = text
        return self._texts[formula]

    def _replacement(self, name: Name, formula: Expression) -> str | None:
        meaning = name.word if name.word == "cost" else self._scope.meaning(name, formula)
        if isinstance(meaning, int):
            return None if self._kept[meaning] else repr(float(self._flows[meaning]))
        if meaning == "f_reverse":
            return REVERSE
        return f"({meaning} + {meaning}_outside)" if meaning in self._scope.sums else None


def _unused(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "'"
    return name
