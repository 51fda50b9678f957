"""The totals of a result, and what `compare` makes of them. All are worked out by hand."""

import json
from pathlib import Path

import pytest
from pytest import approx


def roads(toll=0, **changes):
    """Without a toll the flows are 20 and 10, at a time of 30. A toll of 5 is the best one."""
    return {
        "toll_factor": 1,
        "links": {
            "near": {"from": "A", "to": "B", "cost": "10 + f", "length": 2, "toll": toll},
            "far": {"from": "A", "to": "B", "cost": "20 + f", "length": 3},
        },
        "od_pairs": {"w": {"origin": "A", "destination": "B", "demand": 30}},
    } | changes


TRUCKS = {
    "classes": {"car": {}, "truck": {"pce": 2}},
    "toll_factor": 0.5,
    "links": {
        "in": {"from": "A", "to": "B", "cost": "1 + f", "length": 2, "toll": 3},
        "out": {"from": "B", "to": "C", "cost": "4", "length": 1},
    },
    "turns": [{"from": "in", "to": "out", "penalty": 0.5}],
    "od_pairs": {
        "cars": {"origin": "A", "destination": "C", "class": "car", "demand": 10},
        "trucks": {"origin": "A", "destination": "C", "class": "truck", "demand": 3},
    },
}


def test_a_toll_is_revenue_and_not_time(desk, path_set):
    result = desk.json("solve", desk.file(roads(5)), path_set)
    expected = {"vehicle_time": 887.5, "delay": 462.5, "vehicle_distance": 72.5, "revenue": 87.5}
    assert result["totals"] == approx(expected)
    assert result["total_cost"] == approx(975)
    assert "vehicle time 887.5 delay 462.5" in desk.screen("solve", desk.file(roads(5)))


def test_classes_count_as_vehicles_and_turn_penalties_as_time(desk, path_set):
    result = desk.json("solve", desk.file(TRUCKS), path_set)
    each = {"vehicle_time": 21.5, "delay": 16, "vehicle_distance": 3, "revenue": 3}
    for totals, vehicles in [
        (result["totals"], 13),
        (result["class_totals"]["car"], 10),
        (result["class_totals"]["truck"], 3),
    ]:
        assert totals == approx({name: vehicles * rate for name, rate in each.items()})


def test_a_total_that_cannot_be_had_is_null(desk):
    model = roads(toll_factor=0)
    del model["links"]["near"]["toll"], model["links"]["far"]["length"]
    totals = desk.json("solve", desk.file(model))["totals"]
    assert (totals["vehicle_distance"], totals["revenue"]) == (None, None)


def test_a_good_toll_looks_good(desk):
    results = desk.saved(desk.file(roads())), desk.saved(desk.file(roads(5)))
    found = desk.json("compare", *results)
    assert found["totals"]["vehicle_time"] == approx({"before": 900, "after": 887.5})
    assert found["totals"]["revenue"] == approx({"before": 0, "after": 87.5})
    assert found["user_benefit"] == approx(-75)
    assert "Time saved: 12.5 (1.39%) Revenue: 87.5" in desk.screen("compare", *results)


def test_a_good_road_under_elastic_demand_looks_good(desk):
    def road(cost):
        link = {"from": "A", "to": "B", "cost": cost}
        pair = {"origin": "A", "destination": "B", "disutility": "100 - d"}
        return desk.saved(desk.file({"links": {"road": link}, "od_pairs": {"w": pair}}))

    results = road("40 + f"), road("20 + f")
    # The consumers' surplus d²/2 goes from 450 to 800, although more time is spent.
    assert desk.json("compare", *results)["user_benefit"] == approx(350)
    assert "with 10 more trips Users' benefit: 350" in desk.screen("compare", *results)


def test_the_benefit_is_given_by_class(desk):
    results = desk.saved(desk.file(TRUCKS)), desk.saved(desk.file(TRUCKS), "--toll-factor", 1)
    classes = desk.json("compare", *results)["classes"]
    assert [each["user_benefit"] for each in classes.values()] == approx([-15, -4.5])


def test_dropped_trips_are_no_gain(desk):
    model = roads()
    model["links"]["spur"] = {"from": "B", "to": "C", "cost": "1", "length": 1}
    model["od_pairs"]["far"] = {"origin": "A", "destination": "C", "demand": 4}
    before = desk.saved(desk.file(model))
    model["links"]["spur"]["closed"] = True
    after = desk.saved(desk.file(model), "--drop-unreachable")
    found = desk.json("compare", before, after)
    assert found["dropped_trips"] == {"before": 0, "after": 4} and found["user_benefit"] is None
    assert "no total counts: 0 before, 4 after Time saved" in desk.screen("compare", before, after)


def test_a_result_from_before_the_totals_still_compares(desk):
    old = Path(__file__).parents[1] / "fixtures" / "result_format_1.json"
    found = desk.json("compare", old, old)
    assert found["totals"]["vehicle_time"] == {"before": None, "after": None}
    assert found["user_benefit"] == 0
    assert "Time saved: not known" in desk.screen("compare", old, old)


@pytest.mark.parametrize("name", ["toll", "bridge_charge"])
def test_a_toll_inside_a_formula_is_said_to_count_as_time(desk, name):
    model = roads(parameters={name: 5}, toll_factor=0)
    model["links"]["near"] = {"from": "A", "to": "B", "cost": f"10 + f + {name}"}
    file, page, said = desk.file(model), desk.folder / "page.html", "counts as vehicle time"
    assert desk.json("solve", file)["totals"]["vehicle_time"] == approx(975)
    assert said in desk.screen("solve", file)
    assert said in desk.screen("compare", desk.saved(desk.file(roads())), desk.saved(file))
    assert said in desk.run("batch", file, "--set", f"{name}=0,5", "--workers", 1).err
    desk.run("report", file, "-o", page)
    assert "with the tolls inside cost formulas" in page.read_text("utf-8")
    assert said not in desk.screen("solve", desk.file(roads(5)))


def test_the_bundled_tolls_are_revenue(desk, networks):
    totals = desk.json("solve", networks / "pigou.yaml", "--set", "toll=0.5")["totals"]
    assert (totals["vehicle_time"], totals["revenue"]) == approx((0.75, 0.25))


def test_a_ranking_says_where_fewer_people_travel(desk):
    model = roads("charge", parameters={"charge": 0})
    sweep = ("--set", "charge=0,20", "--workers", 1)
    assert "fewer trips" not in desk.run("batch", desk.file(model), *sweep).err
    model["od_pairs"]["w"] = {"origin": "A", "destination": "B", "disutility": "60 - d"}
    ran = desk.run("batch", desk.file(model), *sweep)
    trips = sorted(json.loads(line)["assigned_trips"] for line in ran.out.splitlines())
    assert trips == approx([70 / 3, 30]) and "fewer trips take less time" in ran.err
