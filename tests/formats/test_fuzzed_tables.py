"""Damaged TNTP and CSV files give a result or a clear error. PROXVI_FUZZ_RUNS asks for more."""

import os
import random

import numpy as np
import pytest
from support.input_files import BASE_TRIPS, read_gmns, read_tntp, tntp_text, write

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
