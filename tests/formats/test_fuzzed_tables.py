"""Damaged TNTP and CSV files give a result or a clear error. PROXVI_FUZZ_RUNS asks for more."""

import os
import random

import numpy as np
import pytest
from support.input_files import BASE_TRIPS, read_gmns, read_tntp, tntp_text, write

import proxvi
from proxvi.errors import Findings, InputError
from proxvi.formats.demand.trips import read_trips
from proxvi.formats.results.flows import read_flows

RUNS = int(os.environ.get("PROXVI_FUZZ_RUNS", "100"))
PIECES = [
    *"\t\n\r ;:,.~<>\"'|-+e019()=\0\x1bé−\u00a0\u2028\x85{}",
    *("nan", "inf", "1e999", "1e-999", "1e308", "-1", "0", "9" * 30, "1,500", "1.500", "Origin"),
    *("<END OF METADATA>", "<DEMAND MULTIPLIER> 1e308\n", "\t\t", ",,", "\n\n", '""', "x" * 300),
]
GMNS = {
    "node": "node_id,x_coord,y_coord,zone_id\n1,0,0,1\n2,4.5,0,2\n3,1,1,\n",
    "link": "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes,"
    "allowed_uses,geometry\n"
    'a,1,3,false,2,30,900,2,"auto,bus","LINESTRING (0 0, 1 1)"\nb,3,2,true,1.5,50,800,1,,\n',
    "config": "long_length,speed\nkm,km/h\n",
    "movement": "node_id,ib_link_id,ob_link_id,penalty\n3,a,b,30\n",
    "use_group": 'use_group,uses\nauto,"sov,hov2"\n',
}
DIALECT = {
    "node.csv": "node_id,zone_id,node_type\n1,1,centroid\n2,0,\n3,,\n",
    "link.csv": "link_id,from_node_id,to_node_id,dir_flag,lanes,capacity,vdf_fftt,vdf_type,"
    "vdf_alpha,vdf_plf,toll_truck,restricted_turn_nodes,link_type\n"
    "a,1,3,0,2,900,3,1,4,0.8,2,1;,5\nb,3,2,1,1,800,2,0,0.15,1,,,1\nb,2,3,1,1,800,2,,,,,,1\n",
    "zone.csv": "zone_id,activity_nodes\n1,1\n0,2\n",
    "demand.csv": "zone,1,0,Total\n1,,30,30\n0,4,,4\n",
    "settings.csv": "demand_period_starting_hours,demand_period_ending_hours,"
    "first_through_node_id\n7,9.5,-1\n",
    "settings.yml": "unit: {length_unit: km}\nlink_types: [{link_type: 5, type_code: c}]\n"
    "demand_periods:\n  - {period: AM, time_period: 0700_0800}\n",
    "mode_type.csv": "mode_type,vot,pce,demand_file\nauto,10,1,demand.csv\ntruck,30,2,demand.csv\n",
}
TRIPS = {
    "trips.tntp": BASE_TRIPS + "Origin 2\n1 : 2.5; 2 : 1; ~ note\n",
    "list.csv": 'origin,destination,volume\n1,2,30.5\n"2",1,4\n',
    "semicolons.csv": "Title\nfrom;to;trips\n1;2;30,5\n2;1;1.200\n",
    "matrix.csv": ",1,2\n1,0,30.5\n2,4,0\n",
}
FLOWS = {
    "flows.tntp": "From To Volume Cost\n1 3 20 30\n3 2 20 0\n1 4 10 30\n4 2 10 0\n",
    "tap-b.txt": "(1,3) 20.0\n(3,2) 20.0\n(1,4) 10.0\n(4,2) 10.0\n",
    "flows.csv": "id,from,to,flow\n1-3,1,3,20\n3-2,3,2,20\n1-4,1,4,10\n4-2,4,2,10\n",
}

pytestmark = pytest.mark.filterwarnings("error")


def damaged(text, chance):
    for _ in range(chance.randint(1, 3)):
        at, other = (chance.randint(0, len(text)) for _ in range(2))
        piece = chance.choice([chance.choice(PIECES), "", text[other : other + 12]])
        text = text[:at] + piece + text[at + chance.choice([0, 0, 1, 1, 2, 8, 999]) :]
    return text


def results_of(read, sample):
    """What could be read from damaged copies of the sample; the other copies are refused."""
    chance, results = random.Random(sample), []
    for _ in range(RUNS):
        text = damaged(sample, chance)
        try:
            results.append(read(text))
        except InputError as error:
            assert all(fault.place and fault.remedy for fault in error.faults[:20]), text
        except Exception as error:
            error.add_note(repr(text))
            raise
    assert 0 < len(results) < RUNS
    return results


def check_network(network):
    links = network.links
    assert len(set(links.ids)) == len(links.ids) == links.tail.size
    assert min(links.tail.min(), links.head.min()) >= 0
    assert not (links.attributes["free_flow_time"] < 0).any()


def test_tntp_networks(tmp_path):
    for network, _ in results_of(lambda text: read_tntp(tmp_path, text), tntp_text()):
        check_network(network)


@pytest.mark.parametrize("table", GMNS)
def test_gmns_tables(tmp_path, table):
    for network, _ in results_of(
        lambda text: read_gmns(tmp_path, **GMNS | {table: text}), GMNS[table]
    ):
        check_network(network)


@pytest.mark.parametrize("name", TRIPS)
def test_trips(tmp_path, name):
    network, _ = read_tntp(tmp_path)

    def read(text):
        return read_trips(write(tmp_path / name, text), network, Findings()).pairs

    for pairs in results_of(read, TRIPS[name]):
        assert np.isfinite(pairs.trips).all()
        assert (pairs.trips > 0).all()
        assert (pairs.origin != pairs.destination).all()


@pytest.mark.parametrize("name", FLOWS)
def test_flows(tmp_path, name):
    network, _ = read_tntp(tmp_path)
    for flows in results_of(
        lambda text: read_flows(write(tmp_path / name, text), network), FLOWS[name]
    ):
        assert flows.flow.shape == (4,)
        assert np.isfinite(flows.flow).all()


@pytest.mark.parametrize("name", DIALECT)
def test_a_folder_with_settings(tmp_path, name):
    def read(text):
        for file, content in (DIALECT | {name: text}).items():
            write(tmp_path / file, content)
        return proxvi.load(tmp_path)

    for problem in results_of(read, DIALECT[name]):
        assert all(sentence.endswith(".") for sentence in problem.assumptions)
        assert len(set(problem.links["id"])) == len(problem.links["id"])
