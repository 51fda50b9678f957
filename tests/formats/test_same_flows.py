"""One random network, written as YAML, as TNTP and in each dialect, has the same flows in all."""

import csv
import gzip
import json
from itertools import product

import numpy as np
import pytest

import proxvi

ZONES, SIDE, HOURS, MILE = 4, 3, 2, 1609.344
VALUE_OF_TIME = 30


def random_town(seed):
    """A two-way grid, and zones that each join two of its nodes, and so offer short cuts."""
    chance = np.random.default_rng(seed)
    grid = np.arange(SIDE**2).reshape(SIDE, SIDE) + ZONES + 1
    roads = [*zip(grid[:-1].flat, grid[1:].flat, strict=True)]
    roads += zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True)
    for zone in range(1, ZONES + 1):
        roads += [(zone, node) for node in chance.choice(grid.ravel(), 2, replace=False)]
    links = []
    for road, ends in enumerate(roads, 1):
        km = chance.uniform(0.1, 0.3) if ends[0] <= ZONES else chance.uniform(1, 4)
        for tail, head in (ends, ends[::-1]):
            lanes, speed = int(chance.integers(1, 4)), chance.uniform(30, 90)
            links.append(
                {"road": road, "tail": int(tail), "head": int(head), "km": km, "kmh": speed}
                | {"minutes": 60 * km / speed, "lanes": lanes, "hourly": chance.uniform(100, 300)}
                | {"alpha": chance.uniform(0.1, 1), "beta": int(chance.integers(1, 5))}
                | {"toll": chance.choice([0, 0, 0.5]) if road > 1 else 0.5}
            )
    pairs = [ends for ends in product(range(1, ZONES + 1), repeat=2) if ends[0] != ends[1]]
    return links, [(*ends, chance.uniform(50, 600)) for ends in pairs]


def whole(link):
    """The capacity of all its lanes for the whole period."""
    return link["hourly"] * link["lanes"] * HOURS


def write_table(path, rows):
    with open(path, "w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def write_folder(folder, town, link_row, node_row=lambda node: {}, **files):
    links, trips = town
    nodes = range(1, ZONES + SIDE**2 + 1)
    zones = [{"zone_id": node if node <= ZONES else ""} for node in nodes]
    rows = [{"node_id": node} | (node_row(node) or zones[node - 1]) for node in nodes]
    write_table(folder / "node.csv", rows)
    rows = [
        {"link_id": row, "from_node_id": link["tail"], "to_node_id": link["head"]}
        | {"lanes": link["lanes"], "VDF_alpha": link["alpha"], "VDF_beta": link["beta"]}
        | link_row(link)
        for row, link in enumerate(links, 1)
    ]
    write_table(folder / "link.csv", rows)
    headings = ("o_zone_id", "d_zone_id", "volume")
    write_table(folder / "demand.csv", [dict(zip(headings, row, strict=True)) for row in trips])
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text)
    return folder


def as_yaml(folder, town):
    links = {
        f"l{row}": {"from": link["tail"], "to": link["head"]}
        | {
            "cost": f"bpr(f, {link['minutes']}, {whole(link)}, {link['alpha']}, {link['beta']})"
            f" + {link['toll'] * 60 / VALUE_OF_TIME}"
        }
        for row, link in enumerate(town[0])
    }
    pairs = {
        f"w{o}{d}": {"origin": o, "destination": d, "demand": trips} for o, d, trips in town[1]
    }
    path = folder / "town.yaml"
    path.write_text(json.dumps({"links": links, "od_pairs": pairs, "through_zones": False}))
    return path, {}


def as_tntp(folder, town):
    rows = [
        "{tail} {head} {0} {km} {minutes} {alpha} {beta} {kmh} {toll} 1 ;".format(
            whole(link), **link
        )
        for link in town[0]
    ]
    tags = f"<NUMBER OF ZONES> {ZONES}\n<FIRST THRU NODE> {ZONES + 1}\n<TOLL FACTOR> 2\n"
    trips = "".join(f"Origin {o}\n{d} : {volume};\n" for o, d, volume in town[1])
    for kind, text in (("net", f"{tags}<END OF METADATA>\n" + "\n".join(rows)), ("trips", trips)):
        (folder / f"town_{kind}.tntp.gz").write_bytes(gzip.compress(text.encode()))
    return folder / "town_net.tntp.gz", {}


def as_specification(folder, town):
    write_folder(
        folder,
        town,
        lambda link: (
            {"directed": "true", "length": link["km"] / 0.0003048, "toll": link["toll"]}
            | {"free_speed": link["kmh"], "capacity": link["hourly"]}
        ),
        lambda node: {"node_type": "centroid" * (node <= ZONES)},
        config_csv="long_length,speed\nfoot,km/h\n",
    )
    return folder, {"period_hours": HOURS, "toll_factor": 2}


def as_taplite(folder, town):
    write_folder(
        folder,
        town,
        lambda link: (
            {"length": 1000 * link["km"], "free_speed": link["kmh"], "dir_flag": -1}
            | {"capacity": link["hourly"] / 0.8, "vdf_plf": 0.8, "vdf_toll": link["toll"]}
        ),
        settings_csv="demand_period_starting_hours,demand_period_ending_hours,"
        "first_through_node_id\n7,9,-1\n",
        mode_type_csv=f"mode_type,vot,pce,demand_file\nsov,{VALUE_OF_TIME},1,demand.csv\n",
    )
    return folder, {}


def as_dtalite(folder, town):
    settings = f"""
unit: {{length_unit: mile, speed_unit: kmph}}
mode_types: [{{mode_type: auto, vot: {VALUE_OF_TIME}, pce: 2}}]
demand_periods: [{{period: AM, time_period: 0730_0930}}]
demand_files: [{{file_name: demand.csv, demand_period: am, mode_type: auto, scale_factor: 0.5}}]
link_types: [{{link_type: 1, type_code: a}}, {{link_type: 5, type_code: c}}]
"""
    write_folder(
        folder,
        town,
        lambda link: (
            {"link_id": link["road"], "length": link["km"] * 1000 / MILE}
            | {"free_speed": link["kmh"], "capacity": link["hourly"], "toll_auto": link["toll"]}
            | {"link_type": 5 if min(link["tail"], link["head"]) <= ZONES else 1}
        ),
        settings_yml=settings,
    )
    return folder, {}


def as_path4gmns(folder, town):
    settings = f"""
agents: [{{type: a, name: auto, vot: {VALUE_OF_TIME}, pce: 1}}]
demand_periods: [{{period: AM, time_period: 0700-0800}}]
demand_files: [{{file_name: demand.csv, period: AM, agent_type: a}}]
"""
    write_folder(
        folder,
        town,
        lambda link: (
            {"length": link["km"] * 1000 / MILE, "free_speed": link["kmh"] * 1000 / MILE}
            | {"VDF_cap1": whole(link), "toll": link["toll"], "dir_flag": 0, "allowed_uses": "auto"}
        ),
        settings_yml=settings,
    )
    return folder, {"through_zones": False}


def as_osm2gmns(folder, town):
    write_folder(
        folder,
        town,
        lambda link: (
            {"osm_way_id": link["road"], "directed": 1, "length": 1000 * link["km"]}
            | {"free_speed": link["kmh"], "capacity": whole(link), "toll": link["toll"]}
        ),
    )
    return folder, {"through_zones": False, "toll_factor": 2}


def as_aequilibrae(folder, town):
    write_folder(
        folder,
        town,
        lambda link: (
            {"link_id": link["road"], "directed": int(link["tail"] > link["head"])}
            | {"length": link["km"], "travel_time": link["minutes"], "capacity": whole(link)}
            | {"allowed_uses": "wct", "toll": link["toll"]}
        ),
        lambda node: {"is_centroid": int(node <= ZONES)},
        use_definition_csv="use,pce,mode_id\ncar,1,c\ntransit,3,t\nwalk,1,w\n",
    )
    return folder, {"toll_factor": 2}


def as_own_table(folder, town):
    rows = [
        {
            "A": link["tail"],
            "B": link["head"],
            "Length (m)": 1000 * link["km"],
            "VPH": link["hourly"],
        }
        | {key: link[key] for key in ("kmh", "lanes", "alpha", "beta", "toll")}
        for link in town[0]
    ]
    write_table(folder / "roads.csv", rows)
    write_table(
        folder / "od.csv", [dict(zip(("o", "d", "trips"), row, strict=True)) for row in town[1]]
    )
    (folder / "town.yaml").write_text(f"""
import:
  links: roads.csv
  columns: {{from: A, to: B, length: Length (m), speed: kmh, capacity: VPH * lanes * {HOURS}}}
  trips: od.csv
  length_unit: m
  speed_unit: km/h
link_defaults: {{cost: "bpr(f, t0, capacity, alpha, beta)"}}
""")
    return folder / "town.yaml", {"through_zones": False, "toll_factor": 2}


WRITERS = (as_tntp, as_specification, as_taplite, as_dtalite, as_path4gmns, as_osm2gmns)


@pytest.mark.parametrize("seed", range(6))
def test_every_format_gives_the_same_flows_and_no_warning(tmp_path, seed):
    town, flows = random_town(seed), {}
    for writer in (as_yaml, *WRITERS, as_aequilibrae, as_own_table):
        (folder := tmp_path / writer.__name__).mkdir()
        path, options = writer(folder, town)
        result = proxvi.solve(proxvi.load(path, **options), tol=1e-13, paths="generate")
        flows[writer.__name__] = result.link_flows
        assert result.warnings == [], writer.__name__
    for name, found in flows.items():
        assert found == pytest.approx(flows["as_yaml"], abs=1e-3), name


def test_the_towns_zones_do_offer_short_cuts(tmp_path):
    path, _ = as_taplite(tmp_path, random_town(0))
    closed, opened = (proxvi.solve(proxvi.load(path, through_zones=it)) for it in (None, True))
    assert opened.total_cost < 0.99 * closed.total_cost
