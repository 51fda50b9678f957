"""Small GMNS folders, and what a solve makes of them."""

import pytest

import proxvi

ENDS = "link_id,from_node_id,to_node_id"
ROAD = f"{ENDS},lanes,capacity,vdf_fftt,vdf_alpha,vdf_beta"
TRIPS = "o_zone_id,d_zone_id,volume\n"
TWO_ZONES = "node_id,zone_id\n1,1\n2,2\n"
ONE_ROAD = f"{ROAD}\na,1,2,1,1000,10,0.15,4\n"
TAPLITE = "number_of_iterations,demand_period_starting_hours,demand_period_ending_hours\n20,7,8\n"
MODES = "mode_type,vot,pce,demand_file\nauto,10,1,demand.csv\ntruck,60,2,truck.csv\n"
# Zone 3 offers a short cut past the road.
SHORT_CUT = (
    f"{ROAD},facility_type\nin,1,11,1,9,0.1,0,4,{{0}}\nroad,11,12,1,1000,10,0.15,4,street\n"
    "out,12,2,1,9,0.1,0,4,{0}\nc_in,11,3,1,9,0.1,0,4,{0}\nc_out,3,12,1,9,0.1,0,4,{0}\n"
)
FIRST_ZONES = "node_id,zone_id\n1,1\n2,2\n3,3\n11,\n12,\n"
# From `in`, `left` is the short way to zone 2, and `thru` with `round` the long one.
JUNCTION = [("in", 1, 5), ("left", 5, 2), ("thru", 5, 6), ("round", 6, 2)]
JUNCTION_NODES = "node_id,zone_id\n1,1\n2,2\n5,\n6,\n"
MOVEMENT = "node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n"


def junction(heading="notes", value=""):
    rows = (
        f"{name},{tail},{head},1,1000,1,0,4,{value if name == 'in' else ''}\n"
        for name, tail, head in JUNCTION
    )
    return {"node": JUNCTION_NODES, "link": f"{ROAD},{heading}\n" + "".join(rows)}


def tolled(heading, tolls):
    blanks = "," * tolls.count(",")
    return f"{ROAD},{heading}\ntolled,1,2,1,9,10,0,4,{tolls}\nfree,1,2,1,9,12,0,4,{blanks}\n"


def solved(path, **options):
    """The flows and the costs by link, and the warnings."""
    result = proxvi.solve(proxvi.load(path, **options), tol=1e-12)
    assert result.status == "converged"
    flows, costs = (
        dict(zip(result.links["id"], result.links[name].round(6), strict=True))
        for name in ("flow", "cost")
    )
    return flows, costs, "\n".join(result.warnings)


def refusal(path, **options):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.solve(proxvi.load(path, **options))
    return caught.value.faults
