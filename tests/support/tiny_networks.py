"""Networks written in a line or two, for tests whose answers are worked out by hand."""

import pytest
import yaml

import proxvi
from proxvi.compiler.network.compile import compile_network

PATH_CHOICES = ("all", "generate")


def link(ends, cost, **more):
    """`ends` is two one-letter nodes, such as "AB"."""
    return {"from": ends[0], "to": ends[1], "cost": cost, **more}


def pair(ends, demand=None, **more):
    stated = {} if demand is None else {"demand": demand}
    return {"origin": ends[0], "destination": ends[1], **stated, **more}


def parallel(*costs, demand=None, **more):
    """Links a, b, … from A to B, and the pair w. A cost may be a dict of the link's keys."""
    entries = (cost if isinstance(cost, dict) else {"cost": cost} for cost in costs)
    links = {name: link("AB", **entry) for name, entry in zip("abcdefgh", entries, strict=False)}
    return {"links": links, "od_pairs": {"w": pair("AB", demand, **more)}}


class Workshop:
    """Writes the contents of a file into a folder, and compiles or solves it."""

    def __init__(self, folder, **settings):
        self.path, self.settings = folder / "network.yaml", settings

    def load(self, file, **options):
        self.path.write_text(yaml.safe_dump(file, sort_keys=False, default_flow_style=None))
        return proxvi.load(self.path, **options)

    def compile(self, file, **options):
        network = self.load(file, **options)._network
        return compile_network(network, network.settings)

    def solve(self, file, **settings):
        settings = {"tol": 1e-12, "time_limit": 60} | self.settings | settings
        return proxvi.solve(self.load(file), **settings).to_dict(paths=True)

    def refusal(self, file, **settings):
        with pytest.raises(proxvi.InputError) as caught:
            self.solve(file, **settings)
        assert all(fault.place and fault.remedy for fault in caught.value.faults)
        return str(caught.value)


def column(result, table, key):
    """By id, from a result that converged. Rows without a value are left out."""
    assert result["status"] == "converged", result["message"]
    return {row["id"]: row[key] for row in result[table] if row.get(key) is not None}


def flows(result):
    return column(result, "links", "flow")
