"""Seeded networks with many limits, kinked costs, and demands that differ by orders of magnitude.

Each is a one-way ring with chords. The ring's limits leave just enough room for all trips to go
round it, so every network is feasible.
"""

import json
import random

COSTS = ("{}*(1 + 0.15*(f/{})**4)", "{} + f/{}", "{} + 5*max(0, f/{} - 1)")


def write_limited_ring(seed, folder):
    draw = random.Random(seed)
    nodes, unit = draw.randint(8, 60), draw.choice([1e-3, 1.0, 1e3])
    pairs, on_ring, links = {}, [0.0] * nodes, {}
    for number in range(draw.randint(1, 20)):
        first, last = draw.sample(range(nodes), 2)
        demand = unit * draw.randint(1, 6) * draw.choice([1e-7, 1e-4, 0.1, 1, 1])
        pairs[f"w{number}"] = {"origin": f"n{first}", "destination": f"n{last}", "demand": demand}
        for link in range(first, last + (last < first) * nodes):
            on_ring[link % nodes] += demand

    def add_link(tail, head, limit):
        cost = draw.choice(COSTS).format(draw.randint(1, 3), unit * draw.randint(1, 3))
        link = {"from": f"n{tail}", "to": f"n{head}", "cost": cost}
        links[f"l{len(links)}"] = link | ({"limit": limit} if draw.random() < 0.45 else {})

    for node in range(nodes):
        add_link(node, (node + 1) % nodes, 1.05 * on_ring[node] + 0.3 * unit * (not on_ring[node]))
    for _ in range(2 * nodes):
        tail = draw.randrange(nodes)
        head = (tail + draw.choice([-5, -3, -1, 1, 2, 3, 5, 6, 7])) % nodes
        add_link(tail, head, 0.3 * unit * draw.randint(1, 3))
    path = folder / "ring.json"
    path.write_text(json.dumps({"links": links, "od_pairs": pairs}))
    return path
