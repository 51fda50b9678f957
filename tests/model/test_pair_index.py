from support.input_files import write
from support.model_files import load, pair_ids

from proxvi.model.network import PairIndex


def test_it_inverts_pair_ids_whose_zones_hold_dashes(tmp_path):
    write(tmp_path / "od.csv", "from,to,trips\nSt-Ann,B,1\nB,St-Ann,2\nSt,B,3\n")
    text = """classes: {car: {trips: od.csv}, bus: {trips: od.csv}}
link_defaults: {cost: 1}
links: {a: {from: St-Ann, to: B}, b: {from: B, to: St-Ann}, c: {from: St, to: B}}
od_pairs: {w: {origin: B, destination: St, class: car, demand: 1}}
"""
    network = load(tmp_path, text)
    index = PairIndex(network)
    assert [index.row(pair) for pair in pair_ids(network)] == list(range(7))
    assert [index.row(pair) for pair in ("St-B", "B-St:car", "St-Ann:car")] == [None] * 3
