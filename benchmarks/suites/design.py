"""`optimize` with its default settings, on designs whose answers are known."""

from time import perf_counter

import numpy as np

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import Bench

LINKS = "1-2 1-3 2-1 2-3 2-4 3-1 3-2 3-5 4-2 4-5 4-6 5-3 5-4 5-6 6-4 6-5"
FREE = (1, 2, 3, 4, 5, 2, 1, 1, 2, 3, 9, 4, 4, 2, 5, 6)
DELAY = (10, 5, 3, 20, 50, 20, 10, 1, 8, 3, 2, 10, 25, 33, 5, 1)
CAPACITY = (3, 10, 9, 4, 3, 2, 1, 10, 45, 3, 2, 6, 44, 20, 1, 4.5)
PRICE = (2, 3, 5, 4, 9, 1, 4, 3, 2, 5, 6, 8, 5, 3, 6, 1)
KNOWN = {(5, 10): 199.625, (10, 20): 522.644}
MOST_TOLL = 20


def sixteen_links(trips: float, most: float) -> proxvi.Problem:
    """The network of Harker and Friesz: widen each link by up to `most`, at a price."""
    names = [f"y{link.replace('-', '')}" for link in LINKS.split()]
    rows = zip(LINKS.split(), FREE, DELAY, CAPACITY, names, strict=True)
    spent = " + ".join(f"{price}*{name}" for price, name in zip(PRICE, names, strict=True))
    model = {
        "parameters": dict.fromkeys(names, 0),
        "links": {
            link: {"from": link[0], "to": link[2], "cost": f"{a} + {b}*(f / ({k} + {y}))**4"}
            for link, a, b, k, y in rows
        },
        "od_pairs": {
            "out": {"origin": 1, "destination": 6, "demand": trips},
            "back": {"origin": 6, "destination": 1, "demand": 2 * trips},
        },
        "design": {
            "minimize": f"vehicle_time + {spent}",
            "parameters": {name: [0, most] for name in names},
        },
    }
    return proxvi.load(model)


def design(bench: Bench) -> str:
    """The starts run in turn, on one thread."""
    rows = [
        _row(f"16 links, {case[0]} trips", sixteen_links(*case), known)
        for case, known in KNOWN.items()
    ]
    tolls = {"minimize": "vehicle_time", "attributes": {"toll": [0, MOST_TOLL]}}
    for city in bench.chosen(["SiouxFalls", "Anaheim"]):
        network = {"network": str(bench.inputs.public(city).network)}
        problem = proxvi.load({"import": network, "toll_factor": 1, "design": tolls})
        least = proxvi.solve(problem, objective="system").totals["vehicle_time"]
        rows.append(_row(f"{city}, all tolls", problem, least))
    toll = {"minimize": "vehicle_time", "parameters": {"toll": [0, 10]}}
    town = proxvi.load({"import": {"network": "networks/town.yaml"}, "design": toll})
    swept = (proxvi.solve(town.edit(parameters={"toll": t})) for t in np.linspace(0, 10, 501))
    rows.append(_row("town, one toll", town, min(each.totals["vehicle_time"] for each in swept)))
    return md.table(rows)


def _row(name: str, problem: proxvi.Problem, known: float) -> dict[str, str]:
    began = perf_counter()
    found = proxvi.optimize(problem, threads=1)
    before, after = found.objective.values()
    return {
        "design": name,
        "found": f"{after:,.3f}",
        "best known": f"{known:,.3f}",
        "share of the gain": f"{(before - after) / (before - known):.1%}",
        "solves": str(found.solves),
        "seconds": md.figure(perf_counter() - began),
    }


SUITES = (design,)
