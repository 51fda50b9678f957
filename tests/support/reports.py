"""Networks to draw, and a reading of drawings and pages that owes nothing to their writer."""

import gzip
import json
import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np

SVG = "{http://www.w3.org/2000/svg}"

TRIANGLE = {
    "name": "triangle",
    "parameters": {"toll": 0},
    "nodes": {"A": {"x": 0, "y": 0}, "B": {"x": 4, "y": 0}, "C": {"x": 2, "y": 3}},
    "links": {
        "direct": {"from": "A", "to": "B", "cost": "10 + f + toll", "capacity": 8},
        "up": {"from": "A", "to": "C", "cost": "10 + f/2", "capacity": 11},
        "down": {"from": "C", "to": "B", "cost": "10 + f/2", "capacity": 100},
        "back": {"from": "B", "to": "A", "cost": "10 + f", "capacity": 8},
    },
    "od_pairs": {"w": {"origin": "A", "destination": "B", "demand": 30}},
}
"""The flows are 20, 10, 10 and 0, and both paths cost 30. A toll of 10 makes them 15 each."""

MARKUP = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "<!-- $data &amp; ]]> \u2028 東京",
]
MARKED_UP = {
    "name": MARKUP[0],
    "links": {name: {"from": MARKUP[1], "to": MARKUP[2], "cost": "1 + f"} for name in MARKUP},
    "od_pairs": {MARKUP[1]: {"origin": MARKUP[1], "destination": MARKUP[2], "demand": 3}},
}


def grid(side, placed=True):
    """Two-way streets between nodes named `column_row`, with trips along the first row."""
    nodes = {f"{x}_{y}": {"x": x, "y": y} for x in range(side) for y in range(side)}
    links = {
        f"{tail}-{head}": {"from": tail, "to": head}
        for tail, at in nodes.items()
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
        if (head := f"{at['x'] + dx}_{at['y'] + dy}") in nodes
    }
    path = [f"{x}_0-{x + 1}_0" for x in range(side - 1)]
    pair = {"origin": "0_0", "destination": f"{side - 1}_0", "demand": 5, "paths": [path]}
    return {
        "nodes": nodes if placed else list(nodes),
        "link_defaults": {"cost": "1 + f"},
        "links": links,
        "od_pairs": {"w": pair},
    }


def city():
    """Streets 100 m apart, and zones at both ends of Main Street, which carries 500 trips."""
    model = grid(9)
    model["nodes"] |= {
        "west": {"x": -1, "y": 0, "through": False},
        "east": {"x": 9, "y": 0, "through": False},
    }
    for place in model["nodes"].values():
        place |= {"x": 500_000 + 100 * place["x"], "y": 6_000_000 + 100 * place["y"]}
    model["links"] |= {"in": {"from": "west", "to": "0_0"}, "out": {"from": "8_0", "to": "east"}}
    for x in range(8):
        model["links"][f"{x}_0-{x + 1}_0"] |= {"name": "Main Street", "cost": "0.1"}
    return model | {
        "crs": "EPSG:32633",
        "link_defaults": {"cost": "1 + f / 1000", "capacity": 800},
        "od_pairs": {"w": {"origin": "west", "destination": "east", "demand": 500}},
    }


class Picture:
    """An SVG file. Links are polygons of complex numbers, in the order of the input."""

    def __init__(self, text):
        self.root = ElementTree.fromstring(text)
        self.texts = [text.text for text in self.root.iter(f"{SVG}text")]
        found = {
            int(path.get("data-link")): (np.array(path.get("d")[1:-1].split(), float), group)
            for group in self.root.iter(f"{SVG}g")
            for path in group.findall(f"{SVG}path")
        }
        self.links = [found[link][0].view(complex) for link in sorted(found)]
        keys = {
            key[0].get("fill"): key[1].text
            for key in self.root.iter(f"{SVG}g")
            if len(key) == 2 and key[0].tag == f"{SVG}rect" and not key[0].get("class")
        }
        self.meanings = [keys[found[link][1].get("fill")] for link in sorted(found)]

    def width(self, link):
        return abs(self.links[link][0] - self.links[link][-1])

    def edges(self, link):
        """Points along the outline."""
        corners = self.links[link]
        return np.linspace(corners, np.roll(corners, -1), 40).ravel()


def tables_of(page):
    """By table and column, the values that a page holds."""
    text = re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1]
    data = json.loads(text if text.startswith("{") else gzip.decompress(b64decode(text)))
    return {
        table["id"]: {column["name"]: column["values"] for column in table["columns"]}
        | {"note": table["note"]}
        for table in [*data["tables"], data["iterations"]]
    }
