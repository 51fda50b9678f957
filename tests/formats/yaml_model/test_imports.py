"""A YAML file on top of a TNTP or GMNS network."""

import numpy as np
import pytest
from support.input_files import write, write_gmns, write_tntp
from support.model_files import LINKS, faults, load, only_fault, pair_ids, texts, warnings

import proxvi

IMPORT = "import: {network: city/base_net.tntp}\n"
BOTH_CLASSES = "classes: {car: {trips: cars.csv}, truck: {trips: trucks.csv, pce: 2}}\n"


@pytest.fixture
def folder(tmp_path):
    """The base case: links 1-3 and 3-2 cost 10 + v, links 1-4 and 4-2 cost 20 + v."""
    (tmp_path / "city").mkdir()
    write_tntp(tmp_path / "city")
    write(tmp_path / "cars.csv", "origin,destination,volume\n1,2,20\n")
    write(tmp_path / "trucks.csv", "origin,destination,volume\n1,2,5\n")
    return tmp_path


@pytest.mark.parametrize(
    ("changes", "flows"),
    [
        ("", [20, 10]),
        ("links: {1-3: {closed: true}}", [0, 30]),
        ("links: {1-3: {limit: 12}}", [12, 18]),
        ("links: {1-3: {capacity: 2.5}}", [40 / 3, 50 / 3]),
        ("link_defaults: {cost: f}", [15, 15]),
        ("link_defaults: {cost: f}\nlinks: {1-3: {cost: 3*f}}", [10, 20]),
        ("link_defaults: {b: 0}\nlinks: {1-3: {b: 0.5}}", [10, 20]),
        ("links: {1-3: {toll: 2, cost: 10 + f}}\ntoll_factor: 2", [18, 12]),
        ("links: {1-3: {length: 5}}\ndistance_factor: 1", [18, 12]),
        ("links: {new: {from: 1, to: 2, cost: 25 + f}}", [55 / 3, 25 / 3]),
        ("od_pairs: {1-2: {demand: 2*trips}}", [35, 25]),
        ("demand_factor: 2", [35, 25]),
        ("od_defaults: {disutility: 60 * (2 - d / trips)}", [26, 16]),
        ("od_defaults: {disutility: 1 - d}\nod_pairs: {1-2: {demand: 20}}", [15, 5]),
        ("turns: [{from: 1-3, to: 3-2, penalty: 4}]", [18, 12]),
        (BOTH_CLASSES, [20, 10]),
    ],
)
def test_changes_give_the_flows_worked_out_by_hand(folder, changes, flows):
    result = proxvi.solve(proxvi.load(write(folder / "model.yaml", IMPORT + changes)))
    assert result.link_flows[[0, 2]] == pytest.approx(flows, abs=1e-6)


def test_new_links_follow_the_imported_ones(folder):
    links = load(folder, IMPORT + "links: {x: {from: 3, to: 4, cost: 1}, 1-3: {b: 1}}").links
    assert links.ids == ("1-3", "3-2", "1-4", "4-2", "x")
    in_model = [links.places[row].file.endswith("model.yaml") for row in range(5)]
    assert in_model == [True, False, False, False, True]


def test_every_file_read_is_a_source(folder):
    sources = load(folder, IMPORT.replace("/", "\\")).sources
    names = ["model.yaml", "city/base_net.tntp", "city/base_trips.tntp"]
    assert sources == tuple(str(folder / name) for name in names)


def test_the_trips_option_replaces_the_imported_table(folder):
    network = load(folder, IMPORT, trips=str(folder / "cars.csv"))
    assert network.pairs.trips.tolist() == [20]


def test_the_classes_trips_replace_any_others_aloud(folder):
    text = IMPORT.replace("}", ", trips: city/base_trips.tntp}") + BOTH_CLASSES
    network = load(folder, text + "od_pairs: {'1-2:truck': {disutility: 99 - d}}")
    assert pair_ids(network) == ["1-2:car", "1-2:truck"]
    assert network.pairs.trips.tolist() == [20, 5]
    assert texts(network.pairs.disutility) == [None, "99 - d"]
    assert "the classes' trips replace them" in warnings(network)


def test_a_table_that_was_not_named_gives_way_to_own_pairs_aloud(folder):
    text = IMPORT + "od_pairs: {w: {origin: 1, destination: 3, demand: 1}}"
    network = load(folder, text)
    assert pair_ids(network) == ["w"]
    assert "base_trips.tntp is not read" in warnings(network)
    assert load(folder, text.replace("tntp}", "tntp, trips: null}")).warnings == ()


def test_a_new_pair_beside_an_imported_one_adds_to_it_aloud(folder):
    text = "import: {network: city/base_net.tntp, trips: cars.csv}\n"
    network = load(folder, text + "od_pairs: {w: {origin: 1, destination: 2, demand: 1}}")
    assert pair_ids(network) == ["1-2", "w"]
    assert "adds to the imported pair '1-2'" in warnings(network)


def test_trips_alone_can_be_imported(folder):
    network = load(
        folder, "import: {trips: cars.csv}\n" + LINKS.replace("A", "1").replace("B", "2")
    )
    assert (pair_ids(network), network.pairs.trips.tolist()) == (["1-2"], [20])


def test_a_gmns_folder(tmp_path):
    network = load(write_gmns(tmp_path), "import: {network: .}\nlinks: {B: {closed: true}}")
    assert (network.links.ids, network.links.closed.tolist()) == (("A", "B"), [False, True])
    np.testing.assert_equal(network.pairs.trips, [30])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (IMPORT.replace("base_net", "base_nte"), "did you mean base_net.tntp?"),
        (IMPORT.replace("}", ", length_unit: km}"), "only to an imported GMNS folder"),
        ("import: {network: model.yaml}", "imports itself"),
        (IMPORT + "links: {1-9: {closed: true}}", "has no link '1-9'"),
        (IMPORT + "links: {1-3: {capcity: 1}}", "did you mean capacity?"),
        (IMPORT + "parameters: {toll: 1}", "rename the parameter"),
        (IMPORT + "classes: {car: , truck: }", "belong to no class"),
        (IMPORT + BOTH_CLASSES + "od_pairs: {1-2: {demand: 1}}", "names no class"),
    ],
)
def test_faults(folder, text, advice):
    assert advice in only_fault(folder, text)


def test_a_fault_in_an_imported_file_names_that_file(folder):
    write(folder / "cars.csv", "origin,destination,volume\n1,2,many\n")
    own, imported = faults(folder, IMPORT + BOTH_CLASSES + "solver: {mu: 2}")
    assert (own.place.line, imported.place.line) == (3, 2)
    assert imported.place.file.endswith("cars.csv")


def test_every_kind_of_change_to_a_city(tmp_path, public_data):
    city = public_data / "tntp/Winnipeg/Winnipeg"
    write(tmp_path / "crossing.csv", "link,other,weight\n160-162,162-161,0.1\n")
    text = f"""import: {{network: {city}_net.tntp}}
link_defaults: {{cost: "free_flow_time * (1 + b * (f + 0.2*f_reverse + crossing)**power)"}}
od_defaults: {{disutility: "30 * (2 - d / trips)"}}
interactions: {{crossing: crossing.csv}}
links: {{"160-162": {{limit: 900}}, "1-854": {{closed: true}}}}
turns: [{{from: "160-162", to: "162-161", penalty: 0.5}}]
classes:
  car: {{trips: {city}_trips.tntp}}
  truck: {{trips: {city}_trips.tntp, pce: 2, cost: "cost + 0.1*toll", banned: "link_type == 3"}}
"""
    network = load(tmp_path, text)
    links, pairs = network.links, network.pairs
    assert (len(links.ids), links.closed.sum(), links.limit.given.sum()) == (2836, 1, 1)
    assert pairs.disutility.given.all()
    assert pairs.trips.sum() + pairs.intrazonal_trips == pytest.approx(2 * 64784)
