"""The paths that a pair lists: each must lead from its origin to its destination."""

from itertools import pairwise

from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Values, short
from proxvi.model import Network

Path = tuple[int, ...]


class PathReader:
    def __init__(self, values: Values, network: Network, link_ids: Ids) -> None:
        self._values, self._network, self._link_ids = values, network, link_ids
        self._links = network.links
        self._banned = {(turn.from_link, turn.to_link) for turn in network.turns if turn.banned}

    def paths(self, row: int, section: Node) -> tuple[Path, ...]:
        """The pair's paths, without those that a closure or a banned turn shuts."""
        if section.is_null or section.value == []:
            message, remedy = "the list of paths is empty", "remove `paths` to allow every path"
            self._values.error(message, section.label, remedy)
        listed: dict[Path, Node] = {}
        for node in self._values.sequence(section, "paths: [[a, c], [b, c]]"):
            path = self._path(row, node)
            if path in listed:
                self._values.error("this path is listed twice", node, "remove one of them")
            elif path:
                listed[path] = node
        usable = tuple(path for path, node in listed.items() if self._is_open(path, node))
        if listed and not usable:
            message = "every listed path uses a closed link or a banned turn"
            self._values.error(message, section.label, "list another, or remove `paths`")
        return usable

    def _path(self, row: int, node: Node) -> Path:
        """The links of a path; none after an error."""
        if node.is_null or node.value == []:
            self._values.error("this path has no links", node, "list their ids, as in [a, c]")
        steps = self._values.sequence(node, "paths: [[a, c], [b, c]], a list for each path")
        path = tuple(map(self._link_ids.find, steps))
        ends = [
            end[link] for link in path if link >= 0 for end in (self._links.tail, self._links.head)
        ]
        if not path or min(*path, *ends, 0) < 0:
            return ()
        with self._values.findings.collecting():
            self._check_joined(path, steps)
            pairs = self._network.pairs
            self._check_end(pairs.origin[row], ends[0], steps[0], "starts", "origin")
            self._check_end(pairs.destination[row], ends[-1], steps[-1], "ends", "destination")
            return path
        return ()

    def _check_joined(self, path: Path, steps: list[Node]) -> None:
        links, nodes, refusal = self._links, self._network.nodes, self._values.source.refusal
        taken = {path[0]}
        for (before, link), step in zip(pairwise(path), steps[1:], strict=True):
            reached, left = short(nodes.ids[links.head[before]]), short(nodes.ids[links.tail[link]])
            if links.head[before] != links.tail[link]:
                message = (
                    f"the path does not connect: link {short(links.ids[before])} ends at "
                    f"{reached}, but {short(links.ids[link])} starts at {left}"
                )
                raise refusal(message, step, "list the links in the order of travel, with no gap")
            if link in taken:
                message = f"the path uses link {short(links.ids[link])} twice"
                raise refusal(message, step, "remove the loop")
            if not nodes.through[links.tail[link]]:
                message = f"the path passes through node {left}, where paths may only start or end"
                raise refusal(message, step, "go around it, or give the node `through: true`")
            taken.add(link)

    def _check_end(self, zone: int, node: int, step: Node, verb: str, end: str) -> None:
        zones = self._network.zones
        if zone >= 0 and node not in zones.nodes[zones.offsets[zone] : zones.offsets[zone + 1]]:
            message = (
                f"the path {verb} at {short(self._network.nodes.ids[node])}, "
                f"but the pair's {end} is {short(zones.ids[zone])}"
            )
            remedy = "list every link from the origin to the destination"
            raise self._values.source.refusal(message, step, remedy)

    def _is_open(self, path: Path, node: Node) -> bool:
        closed = [self._links.ids[link] for link in path if self._links.closed[link]]
        if closed:
            self._values.warn(f"this path is left out: link {short(closed[0])} is closed", node)
        elif not self._banned.isdisjoint(pairwise(path)):
            self._values.warn("this path is left out: it makes a banned turn", node)
        else:
            return True
        return False
