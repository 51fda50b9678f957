"""Logit and the most likely path flows the naive way: by listing every route."""

import math
from collections import Counter, defaultdict

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from support.equilibrium import Judge
from support.roads import Roads


def every_route(roads, name):
    """A route passes no node twice, unless that node has turn rules."""
    pair = roads.pairs[name]
    if "paths" in pair:
        return [tuple(links) for links in pair["paths"]]
    junctions = {roads.links[before]["to"] for before, _ in roads.turns}

    def onward(route, seen, choices):
        for link in choices:
            head = roads.links[link]["to"]
            if (
                link in route
                or head in seen - junctions
                or not roads.may_use(pair.get("class"), link)
            ):
                continue
            if head == pair["destination"]:
                yield (*route, link)
            yield from onward((*route, link), seen | {head}, roads.onward[link])

    return list(onward((), {pair["origin"]}, roads.leaving[pair["origin"]]))


def efficient_routes(roads, name, costs, tie=1e-8):
    """Each link leads farther from the origin or lies on a cheapest route, turns included."""
    pair = roads.pairs[name]
    if "paths" in pair:
        return every_route(roads, name)
    start = defaultdict(lambda: math.inf, dict.fromkeys(roads.leaving[pair["origin"]], 0))
    for _ in roads.links:
        for before, link in roads.links.items():
            arrival = {"end": 0} if link["to"] == pair["destination"] else {}
            for after, penalty in (roads.onward[before] | arrival).items():
                start[after] = min(start[after], start[before] + costs[before] + penalty)

    def fine(before, after):
        step = costs[before] + roads.onward[before].get(after, 0)
        return start[after] > start[before] + tie or start[before] + step <= start[after] + tie

    return [r for r in every_route(roads, name) if all(map(fine, r, (*r[1:], "end")))]


def link_costs(roads, result):
    flows = {link["id"]: link["flow"] for link in result["links"]}
    return {
        kind: {
            name: roads.cost(name, flows.get, kind) if roads.may_use(kind, name) else math.inf
            for name in roads.links
        }
        for kind in roads.classes
    }


def logit_loading(path, result, theta, deterministic=None):
    """At the result's costs and demands: the flow of each (pair, route), and each pair's logsum.

    The routes are the efficient ones of the deterministic result, or without one all.
    """
    roads, flows, logsums = Roads(path), {}, {}
    costs = link_costs(roads, result)
    for pair in result["od_pairs"]:
        name, kind = pair["id"], pair.get("class")
        routes = every_route(roads, name)
        if deterministic:
            routes = efficient_routes(roads, name, link_costs(roads, deterministic)[kind])
        own = theta[kind] if isinstance(theta, dict) else theta
        exponents = [-own * roads.path_cost(route, costs[kind]) for route in routes]
        logsums[name] = -logsumexp(exponents) / own
        for route, share in zip(routes, softmax(exponents), strict=True):
            flows[name, route] = share * pair["demand"]
    return flows, logsums


def link_loads(path, flows):
    roads, loads = Roads(path), Counter()
    for (name, route), flow in flows.items():
        for link in route:
            loads[link] += roads.pce(roads.pairs[name].get("class")) * flow
    return {link: loads[link] for link in roads.links}


def path_flows(result):
    return {(path["od"], tuple(path["links"])): path["flow"] for path in result["paths"]}


def largest_entropy(path, result, free=()):
    """Over the cheapest routes, at the result's flows on all links but the free ones."""
    judge = Judge(Roads(path), result)
    roads, blocks = judge.roads, []
    held = [link for link in roads.links if link not in free]
    for name, demand in judge.demands.items():
        kind = roads.pairs[name].get("class")
        cheapest = [
            [roads.pce(kind) * (link in route) for link in held]
            for route in every_route(roads, name)
            if roads.path_cost(route, judge.costs[kind]) <= judge.cheapest[name] * (1 + 1e-7)
        ]
        blocks.append((demand, np.array(cheapest, float)))
    flows = np.array([judge.flows[link] for link in held])

    def dual(beta):
        value = beta @ flows + sum(demand * logsumexp(-uses @ beta) for demand, uses in blocks)
        return value, flows - sum(demand * softmax(-uses @ beta) @ uses for demand, uses in blocks)

    return minimize(dual, np.zeros(len(held)), jac=True, options={"gtol": 1e-7}).fun
