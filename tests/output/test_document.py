"""The result keeps to its schema, and a result that format 1 saved can still be used."""

import json
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from pytest import approx
from support.command_line import in_process
from support.small_models import EVERY_FEATURE, PLAIN, TWO_ROUTES, saved

SCHEMA = json.loads(files("proxvi").joinpath("schemas/result.schema.json").read_text("utf-8"))
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "result_format_1.json"
RUNS = [
    (EVERY_FEATURE, ["--objective", "system", "--select-link", "far"]),
    (EVERY_FEATURE, ["--path-set", "generate", "--paths", "--max-iter", 2]),
    (TWO_ROUTES, ["--objective", "system", "--max-iter", 1]),
    (TWO_ROUTES | {"solver": {"lambda": "1/k", "start": [1, 2]}}, ["--time-limit", 1e-9]),
    (TWO_ROUTES, ["--logit", 0.5]),
    (PLAIN, []),
    (PLAIN | {"constraints": ["x + y <= -1"]}, []),
    (PLAIN | {"operator": {"x": "-1", "y": "-1"}, "constraints": []}, []),
]


def keys_of_schema(schema, path=""):
    for key, inner in schema.get("items", schema).get("properties", {}).items():
        yield f"{path}/{key}"
        yield from keys_of_schema(inner, f"{path}/{key}")


def keys_of(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, path)
    elif isinstance(value, dict) and not path.endswith(
        ("/parameters", "/class_flows", "totals", "/counts/rows", "/volume_groups", "/distribution")
    ):
        for key, inner in value.items():
            yield f"{path}/{key}"
            yield from keys_of(inner, f"{path}/{key}")


def test_the_schema_describes_exactly_what_is_printed(capsys, tmp_path):
    Draft202012Validator.check_schema(SCHEMA)
    results = [
        in_process(capsys, "solve", saved(tmp_path, model), "--json", *options).json
        for model, options in RUNS
    ]
    (tmp_path / "counts.csv").write_text("link_id,count\nnear,20\n")
    counted = saved(tmp_path, TWO_ROUTES), "--counts", tmp_path / "counts.csv"
    results.insert(0, in_process(capsys, "solve", *counted, "--json").json)
    (ends := tmp_path / "ends.csv").write_text("zone,productions,attractions\nA,30,0\nB,0,30\n")
    distributed = TWO_ROUTES | {"distribution": {"zones": str(ends), "beta": 0.1}}
    results.insert(0, in_process(capsys, "solve", saved(tmp_path, distributed), "--json").json)
    for result in results:
        Draft202012Validator(SCHEMA).validate(result)
    assert set(keys_of(results)) == set(keys_of_schema(SCHEMA))
    assert [result["status"] for result in results[-2:]] == ["infeasible", "unbounded"]


def test_the_manual_has_every_key(networks):
    manual = (networks.parent / "docs" / "commands.md").read_text("utf-8")
    assert [key for key in SCHEMA["properties"] if f"`{key}`" not in manual] == []


def test_a_result_of_format_1_is_still_valid_and_still_read(capsys, tmp_path):
    old, model = json.loads(FORMAT_1.read_text("utf-8")), saved(tmp_path, EVERY_FEATURE)
    Draft202012Validator(SCHEMA).validate(old)
    new = in_process(capsys, "solve", model, "--json", "--warm-start", FORMAT_1).json
    assert set(keys_of(old["links"])) <= set(keys_of(new["links"])) and old.keys() <= new.keys()
    assert len(new["iterations"]) <= 1 and new["total_cost"] == approx(old["total_cost"])


@pytest.mark.parametrize("path_set", ["all", "generate"])
def test_each_number_is_what_its_key_says(capsys, tmp_path, path_set):
    # With d cars, `in` carries d + 6 and `far` d + 1, so 100 − d = (d + 7) + 1 + (d + 21).
    cars, options = 71 / 3, ["--json", "--paths", "--path-set", path_set]
    result = in_process(capsys, "solve", saved(tmp_path, EVERY_FEATURE), *options).json
    entry, near, far = result["links"]
    assert [link["flow"] for link in result["links"]] == approx([cars + 6, 5, cars + 1])
    assert entry["class_flows"] == approx({"car": cars, "truck": 3})
    assert (near["cost"], near["price"]) == approx((15, cars + 7)) and "price" not in far
    elastic, fixed = result["od_pairs"]
    assert elastic["disutility"] == approx(100 - cars) and "disutility" not in fixed
    costs = [row["cost"] for row in (elastic, fixed, *result["paths"])]
    assert costs == approx([100 - cars] * len(costs))
    paid = [sum(link["class_flows"].values()) * link["cost"] for link in result["links"]]
    assert result["total_cost"] == approx(sum(paid))
    assert result["turn_cost"] == approx(sum(far["class_flows"].values()))


def test_every_trip_is_accounted_for(capsys, tmp_path):
    (trips := tmp_path / "trips.csv").write_text("origin,destination,trips\nA,B,30\nA,A,4\nB,A,2\n")
    network = {key: value for key, value in TWO_ROUTES.items() if key != "od_pairs"}
    options = ["--trips", trips, "--demand-factor", 2, "--drop-unreachable", "--json"]
    result = in_process(capsys, "solve", saved(tmp_path, network), *options).json
    assert result["trips"] == approx({"read": 72, "intrazonal": 8, "dropped": 4, "assigned": 60})
