"""Links from a user's own table, in every format."""

import gzip
import sys

import pytest
from support.input_files import write
from support.own_tables import COLUMNS, COST, ENDS, FLOWS, ROADS, flows_of, model, write_table

import proxvi

FORMATS = ["csv", "xlsx", "geojson", "gpkg", "shp"]


def refusal(path):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.load(path).compile()
    return str(caught.value)


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_same_network(tmp_path, suffix):
    problem = proxvi.load(model(tmp_path, f"roads.{suffix}"))
    assert flows_of(problem) == pytest.approx(FLOWS, abs=1e-6)
    assert problem.links["t0"].tolist() == [10, 8, 12, 12, 7]
    assert list(problem.links["name"][:3]) == ["=Café St", "Hill, upper", "007"]
    assert (problem.warnings, problem.zones) == ([], ("A", "B"))
    assert f"Not used in roads.{suffix}: KIND." in problem.assumptions


def test_a_table_with_our_own_headings_needs_no_mapping():
    links = {"from": [1, 1], "to": [2, 2], "t0": [10, 20], "capacity": [1, 1], "Rise": [0, 2]}
    trips = {"origin": [1], "destination": [2], "volume": [30]}
    problem = proxvi.network(links, trips, cost="t0 + f / capacity + Rise")
    assert flows_of(problem) == pytest.approx({"1-2": 21, "1-2#2": 9})


def test_rows_may_have_their_own_cost_limit_and_closure():
    links = {"from": [1] * 3, "to": [2] * 3, "cost": ["f", "10 + f", 0]}
    links |= {"limit": [12, None, None], "closed": [False, False, True]}
    problem = proxvi.network(links, {"origin": [1], "destination": [2], "volume": [30]})
    assert list(flows_of(problem).values()) == pytest.approx([12, 18, 0], abs=1e-6)


def test_numbers_under_cost_do_not_displace_the_delay_function(tmp_path):
    write_table(tmp_path / "roads.csv", [road | {"cost": 1} for road in ROADS])
    problem = proxvi.load(model(tmp_path))
    assert flows_of(problem) == pytest.approx(FLOWS, abs=1e-6)
    assert "Not used in roads.csv: KIND, cost." in problem.assumptions


def test_defaults_fill_blanks_and_go_by_road_type(tmp_path):
    blanks = [ROADS[0] | {"CAP": ""}, ROADS[1] | {"CAP": ""}, ROADS[2]]
    write_table(tmp_path / "roads.csv", blanks)
    rest = "link_defaults: {capacity: 7}\ndefaults_by: {KIND: {lane: {capacity: 50}}}\n"
    problem = proxvi.load(model(tmp_path, rest=rest))
    assert problem.links["capacity"].tolist() == [7, 50, 100, 7, 100]


def test_a_default_that_fills_nothing_is_named(tmp_path):
    (warning,) = proxvi.load(model(tmp_path, rest="link_defaults: {capacity: 7}")).warnings
    assert "no effect" in warning


def test_a_text_column_bans_a_class(tmp_path):
    rest = COST + "classes: {truck: {banned: KIND == 'lane'}}"
    assert flows_of(proxvi.load(model(tmp_path, rest=rest)))["1"] == pytest.approx(300)


def test_a_column_may_be_an_expression_in_columns_and_parameters(tmp_path):
    columns = f"{COLUMNS}, {ENDS}, toll: charge * (KIND == 'main'), closed: shut == NO, x: CAP / 4"
    rest = COST + "parameters: {charge: 5, shut: 0}\ntoll_factor: 2"
    problem = proxvi.load(model(tmp_path, columns=columns, rest=rest))
    assert problem.warnings == []
    assert (flows_of(problem)["1"], problem.links["x"][0]) == pytest.approx((200, 25))
    assert flows_of(problem.edit(parameters={"charge": 0})) == pytest.approx(FLOWS, abs=1e-6)
    assert flows_of(problem.edit(parameters={"shut": 1}))["2"] == pytest.approx(300)


def test_a_cell_may_name_a_parameter():
    links = {"from": [1, 1], "to": [2, 2], "toll": ["2 * p", 0], "closed": [False, "p > 9"]}
    trips = {"origin": [1], "destination": [2], "volume": [30]}
    problem = proxvi.network(links, trips, "f", parameters={"p": 5}, toll_factor=1)
    assert list(flows_of(problem).values()) == pytest.approx([10, 20])
    assert list(flows_of(problem.edit(parameters={"p": 10})).values()) == pytest.approx([30, 0])


@pytest.mark.parametrize("suffix", FORMATS[1:])
def test_a_text_that_looks_like_a_decimal_comma_changes_no_number(tmp_path, suffix):
    write_table(tmp_path / f"roads.{suffix}", [ROADS[0] | {"AB_T": 1.125, "STREET": "1,5"}])
    assert proxvi.load(model(tmp_path, f"roads.{suffix}")).links["t0"][0] == 1.125


def test_a_row_may_run_against_its_line(tmp_path):
    turned = ROADS[1] | {"START": "C", "END": "A", "DIR": -1, "AB_T": -1, "BA_T": 8}
    write_table(tmp_path / "roads.csv", [ROADS[0], turned, ROADS[2]])
    problem = proxvi.load(model(tmp_path, columns=f"{COLUMNS}, {ENDS}, backward: DIR == -1"))
    assert flows_of(problem) == pytest.approx(FLOWS, abs=1e-6)
    write_table(tmp_path / "roads.csv", [ROADS[0], turned | {"AB_T": 8}, ROADS[2]])
    assert 'backward: "DIR == -1"' in proxvi.load(model(tmp_path)).warnings[0]


def test_directions_that_are_left_open_are_warned_of(tmp_path):
    (warning,) = proxvi.load(model(tmp_path, columns=f"{ENDS}, t0: AB_T, capacity: CAP")).warnings
    assert "one-way link, whatever its DIR says" in warning
    write(tmp_path / "both.csv", "from,to,t0,capacity\nA,B,1,1\nB,A,1,1\n")
    (warning,) = proxvi.load(model(tmp_path, "both.csv", "two_way: true")).warnings
    assert "count twice" in warning


@pytest.mark.parametrize(
    ("keys", "minutes", "warned"),
    [
        ("", 3, False),
        ("length_unit: m\nspeed_unit: km/h", 0.003, False),
        ("length_unit: mile\nspeed_unit: km/h", 3 * 1.609344, False),
        ("length_unit: m", 0.003, True),
    ],
)
def test_times_come_from_lengths_and_speeds(tmp_path, keys, minutes, warned):
    write(tmp_path / "roads.csv", "from,to,length,speed,capacity,t0\nA,B,2,40,9,\nA,B,2,40,9,5\n")
    problem = proxvi.load(model(tmp_path, columns="", keys=keys))
    assert problem.links["t0"] == pytest.approx([minutes, 5])
    assert bool(problem.warnings) == warned


def test_speeds_and_capacities_may_come_from_the_road_type(tmp_path):
    write(tmp_path / "roads.csv", "from,to,length,type\nA,B,2,fast\nA,B,2,slow\n")
    rest = "defaults_by: {type: {fast: {speed: 60, capacity: 9}, slow: {speed: 30, capacity: 5}}}"
    problem = proxvi.load(model(tmp_path, columns="", rest=rest))
    assert (problem.links["t0"].tolist(), problem.warnings) == ([2, 4], [])
    problem = proxvi.load(model(tmp_path, columns="", rest=rest.replace("slow", "Slow")))
    assert problem.links["t0"].tolist() == [2, 4]
    misspelt = model(tmp_path, columns="", rest=rest.replace("slow", "slw"))
    assert "whose type is 'slow'" in proxvi.load(misspelt).warnings[0]
    assert "link A-B#2 has no speed" in refusal(misspelt)
    assert "the links have no `t0`" in refusal(model(tmp_path, columns="", rest=""))


def test_an_entry_changes_one_direction_or_both(tmp_path):
    rest = COST + "links: {1: {capacity: 5, two_way: true}, 3_reverse: {capacity: 2 * capacity}}"
    assert proxvi.load(model(tmp_path, rest=rest)).links["capacity"].tolist() == [
        5,
        100,
        100,
        5,
        200,
    ]


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_a_sheet_or_layer_is_chosen_by_name(tmp_path, suffix):
    write_table(tmp_path / f"all.{suffix}", ROADS[:1], layer="old")
    write_table(tmp_path / f"all.{suffix}", layer="new")
    assert len(proxvi.load(model(tmp_path, f"all.{suffix}#new")).links["id"]) == 5
    assert f"all.{suffix}#NAME" in proxvi.load(model(tmp_path, f"all.{suffix}")).warnings[0]
    assert "did you mean new?" in refusal(model(tmp_path, f"all.{suffix}#neww"))


def test_the_sheet_with_the_mapped_columns_is_found(tmp_path):
    write_table(tmp_path / "all.xlsx", [{"author": "planning", "year": 2030}], layer="About")
    write_table(tmp_path / "all.xlsx", layer="Data")
    problem = proxvi.load(model(tmp_path, "all.xlsx"))
    assert (len(problem.links["id"]), problem.warnings) == (5, [])


def test_trips_may_be_a_sheet(tmp_path):
    write_table(tmp_path / "town.xlsx", layer="links")
    write_table(tmp_path / "town.xlsx", [{"from": "A", "to": "B", "trips": 300}], layer="Trips")
    problem = proxvi.load(model(tmp_path, "town.xlsx", keys="trips: town.xlsx"))
    assert (flows_of(problem), problem.warnings) == (pytest.approx(FLOWS, abs=1e-6), [])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            f"{ENDS}, capacity: CAPP",
            "town.yaml:3:45: roads.csv has no column 'CAPP'\n  did you mean CAP?",
        ),
        (f"{ENDS}, two_way: DIRR == 0", "no column 'DIRR'"),
        (f"{ENDS}, t0: Free time (min)", "its columns are NO, START"),
        (f"{ENDS}, t0: KIND", "roads.csv:2:28: the t0 'main' is not a number"),
        (f"{ENDS}, t0: BA_T", "the t0 '-1' is negative"),
        (f"{ENDS}, two_way: KIND", "`two_way` cannot be 'main'"),
        (f"{ENDS}, id: KIND", "the link 'lane' is given twice"),
        (f"{ENDS}, capcity: CAP", "did you mean capacity?"),
        (f"{ENDS}, t0: [AB_T]", "unknown name capacity\n    t0 + 10 * f / capacity\n  map a"),
        (f"{ENDS}, t0: [a, b, c]", "one for each of the two directions"),
        ("from: START", "no `to`"),
        ("id: NO", "no columns `from` and `to`"),
    ],
)
def test_faults_in_the_mapping(tmp_path, columns, expected):
    assert expected in refusal(model(tmp_path, columns=columns))


@pytest.mark.parametrize(
    ("suffix", "place"), [("xlsx", "row 5, column 'G'"), ("shp", "feature 2, column 'CAP'")]
)
def test_a_fault_is_placed_as_the_users_program_would(tmp_path, suffix, place):
    write_table(tmp_path / f"roads.{suffix}", [ROADS[0], ROADS[1] | {"CAP": -5}])
    assert f"roads.{suffix}, {place}: the capacity" in refusal(model(tmp_path, f"roads.{suffix}"))


@pytest.mark.parametrize("suffix", FORMATS[1:])
def test_a_damaged_file_is_refused(tmp_path, suffix):
    path = write_table(tmp_path / f"roads.{suffix}")
    for size in (0, 3, 120):
        path.write_bytes(path.read_bytes()[:size] if size else b"not a table")
        assert f"roads.{suffix}" in refusal(model(tmp_path, path.name))


@pytest.mark.parametrize(
    ("suffix", "module", "extra"), [("xlsx", "openpyxl", "xlsx"), ("shp", "pyogrio", "gis")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, suffix, module, extra):
    path = model(tmp_path, f"roads.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'proxvi[{extra}]'" in refusal(path)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_table_given_directly_prints_a_start_that_works(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    renamed = {"AB_T": "AB_FFT", "BA_T": "BA_FFT"}
    rows = [{renamed.get(key, key): value for key, value in road.items()} for road in ROADS]
    message = refusal(write_table(tmp_path / f"my roads.{suffix}", rows).name)
    assert "its columns are NO, START, END, DIR" in message
    start = write(tmp_path / "roads.yaml", message[message.index("    import:") :])
    links = proxvi.load(start).links
    assert (list(links["id"]), links["t0"].tolist()) == (list(FLOWS), [10, 8, 12, 12, 7])


@pytest.mark.parametrize("name", ["city.osm.pbf", "city.osm"])
def test_an_openstreetmap_file_is_pointed_to_the_recipe(tmp_path, name):
    (tmp_path / name).write_bytes(b"\0\0\0\x0d\n\tOSMHeader\xff" if "pbf" in name else b"<osm >")
    assert "osm2gmns" in refusal(tmp_path / name)
    assert "osm2gmns" in refusal(model(tmp_path, name))


def test_san_francisco(public_data, tmp_path):
    folder = public_data / "gis/san_francisco"
    text = f"""import:
  links: {folder}/San_Francisco_link.shp
  columns: {{id: ID, from: AB_FROM_NO, to: AB_TO_NODE, two_way: "DIR == 0",
            capacity: [AB_CAPACIT, BA_CAPACIT], t0: [AB_FREE_TI, BA_FREE_TI]}}
  trips: {folder}/San_Francisco_od.csv
through_zones: false
demand_factor: 0.6
link_defaults: {{cost: "bpr(f, t0, capacity, 0.5, 1.8)"}}
"""
    result = proxvi.solve(proxvi.load(write(tmp_path / "sf.yaml", text)))
    assert (result.status, result.warnings, result.link_flows.size) == ("converged", [], 18_002)
    assert result.od_pairs["demand"].sum() == pytest.approx(168_828, abs=0.5)
    assert result.total_cost == pytest.approx(2_231_799.33, abs=0.05)


def test_a_gzipped_layer_is_read(tmp_path):
    write(
        tmp_path / "r.geojson.gz", gzip.compress(write_table(tmp_path / "r.geojson").read_bytes())
    )
    assert flows_of(proxvi.load(model(tmp_path, "r.geojson.gz"))) == pytest.approx(FLOWS, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "remedy"), [("r.dbf", "its .shp file"), ("r.kml", "GeoPackage"), ("r.pbf", "osm2gmns")]
)
def test_a_file_that_is_no_readable_layer_is_told_what_would_be(tmp_path, name, remedy):
    assert remedy in refusal(write(tmp_path / name, b"\x03\xff\0"))
    assert remedy in refusal(model(tmp_path, name))


def test_a_shapefile_without_its_attributes_is_refused(tmp_path):
    write_table(tmp_path / "r.shp").with_suffix(".dbf").unlink()
    assert ".dbf file" in refusal(model(tmp_path, "r.shp"))


@pytest.mark.parametrize(
    ("time", "capacity", "meant"),
    [("10,5", "1.800", 1800), ("10.5", "1.800", 1.8), ("10,5", 1.125, 1.125)],
)
def test_a_sheets_numbers_as_text_show_their_decimal_mark(tmp_path, time, capacity, meant):
    write_table(tmp_path / "r.xlsx", [road | {"AB_T": time, "CAP": capacity} for road in ROADS])
    links = proxvi.load(model(tmp_path, "r.xlsx")).links
    assert (links["t0"][0], links["capacity"][0]) == (10.5, meant)
