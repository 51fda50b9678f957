"""Tables and mappings in memory are read as files are."""

import numpy as np
import pandas
import pytest
import yaml
from pytest import approx

import proxvi

LINKS = pandas.DataFrame({"from": [1, 1, 3], "to": [2, 3, 2], "t0": [10, 6, 6.0], "capacity": 10})
TRIPS = pandas.DataFrame({"origin": [1], "destination": [2], "volume": [30.0]})
MATRIX = np.array([[0, 30, 0], [0, 0, 0], [0, 0, 0]])
COST = "t0 * (1 + f / capacity)"
FLOWS = np.array([190, 140, 140]) / 11


def flows(problem):
    return proxvi.solve(problem, tol=1e-13).link_flows


@pytest.mark.parametrize(
    "form",
    [lambda frame: frame, lambda frame: frame.to_dict("list"), lambda f: f.to_dict("records")],
)
def test_a_table_may_have_any_usual_form(form):
    assert flows(proxvi.network(form(LINKS), form(TRIPS), COST)) == approx(FLOWS)


@pytest.mark.parametrize(
    "trips",
    [
        MATRIX,
        MATRIX.tolist(),
        pandas.DataFrame(MATRIX),
        pandas.DataFrame([[0, 0], [30, 0]], [2, 1], [2, 1]),
        TRIPS.pivot(index="origin", columns="destination", values="volume"),
        TRIPS.set_index(["origin", "destination"]),
        TRIPS.astype(float),
    ],
)
def test_trips_may_be_a_matrix_or_a_table_wherever_they_are_given(trips, tmp_path):
    assert flows(proxvi.network(LINKS, trips, COST)) == approx(FLOWS)
    assert flows(proxvi.network(LINKS, MATRIX / 2, COST).edit(trips=trips)) == approx(FLOWS)
    LINKS.to_csv(tmp_path / "links.csv", index=False)
    model = {"import": {"links": "links.csv"}, "link_defaults": {"cost": COST}}
    (tmp_path / "net.yaml").write_text(yaml.safe_dump(model))
    assert flows(proxvi.load(tmp_path / "net.yaml", trips=trips)) == approx(FLOWS)


def test_numbers_and_texts_arrive_unchanged():
    t0, names = [1.234, 0.1 + 0.2, 1e-300], ["a;b", 'say "c", d', "=e"]
    links = proxvi.network(
        LINKS.assign(t0=t0, name=names, id=[*"xyz"]).set_index("id"), TRIPS
    ).links
    assert [links[key].tolist() for key in ("t0", "name", "id")] == [t0, names, [*"xyz"]]


def test_a_files_keys_apply_to_a_matrix_as_to_a_table():
    elastic = {"od_defaults": {"disutility": "20 * (2 - d / trips)"}, "parameters": {"k": 2}}
    one, other = (proxvi.network(LINKS, t, f"k * {COST}", **elastic) for t in (TRIPS, MATRIX))
    assert flows(one) == approx(flows(other)) and flows(one)[:2].sum() < 29


def test_each_class_may_have_its_table():
    classes = {"car": {}, "bus": {"pce": 2}}
    problem = proxvi.network(
        LINKS, {"car": MATRIX / 3, "bus": TRIPS.assign(volume=10)}, COST, classes=classes
    )
    assert flows(problem) == approx(FLOWS)


def test_a_matrix_whose_zones_have_no_plain_order_is_refused():
    named = LINKS.assign(
        **{end: LINKS[end].map({1: "A", 2: "C", 3: "B"}) for end in ("from", "to")}
    )
    with pytest.raises(proxvi.InputError, match="order of the matrix's zones"):
        proxvi.network(named, MATRIX, COST)
    assert flows(proxvi.network(named, MATRIX, COST, nodes={"id": [*"ACB"]})) == approx(FLOWS)


@pytest.mark.parametrize("name", ["braess", "nagurney9", "town", "nash_cournot"])
def test_a_mapping_gives_what_its_file_does(networks, name):
    file = networks / f"{name}.yaml"
    ours, theirs = proxvi.load(yaml.safe_load(file.read_text("utf-8"))), proxvi.load(path=file)
    assert np.array_equal(proxvi.solve(ours).x, proxvi.solve(theirs).x)


@pytest.mark.parametrize(
    ("links", "trips", "said"),
    [
        (LINKS.assign(capacity=[1, "x", 2]), TRIPS, "links, row 1, column 'capacity'"),
        (LINKS.assign(t0=[1, "x", 2]).set_axis([*"pqr"]), TRIPS, "links, row 'q', column 't0'"),
        (LINKS.assign(capacity=[1, 2, None]), TRIPS, "links, row 2: link 3-2 has no capacity"),
        (LINKS.assign(id=[7, 7, 8]), TRIPS, "first in links, row 0"),
        ({"from": [1, 1], "to": [2]}, TRIPS, "links: the column 'to' has 1 rows"),
        (LINKS, TRIPS.assign(volume=np.nan), "trips, row 0, column 'volume'"),
        (LINKS, TRIPS.assign(destination=9), "drop_unreachable=True"),
        (LINKS, TRIPS.drop(columns="volume"), "trips: there is no column volume"),
    ],
)
def test_a_fault_names_its_keyword_row_and_column(links, trips, said):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.solve(proxvi.network(links, trips))
    assert said in str(caught.value) and "--" not in str(caught.value)


def test_a_fault_in_a_mapping_names_the_keys_that_lead_to_it():
    model = {
        "links": {"a": {"from": 1, "to": 2, "cost": "1 + g"}},
        "od_pairs": {"w": {"origin": 1}},
    }
    with pytest.raises(proxvi.InputError, match=r"links\['a'\]\['cost'\]: unknown name g"):
        proxvi.load(model)


@pytest.mark.parametrize(
    "odd", [5, object(), b"links", {1, 2}, [], {"a": {"b": object()}}, [[1], [2, 3]], np.zeros(3)]
)
def test_anything_else_is_an_input_error_or_a_type_error(odd):
    problem = proxvi.network(LINKS, TRIPS)
    calls = [
        lambda: proxvi.load(odd),
        lambda: proxvi.network(odd, TRIPS),
        lambda: proxvi.network(LINKS, odd),
        lambda: proxvi.network(LINKS, TRIPS, nodes=odd),
        lambda: proxvi.solve(problem, warm_start=odd),
        lambda: proxvi.compare(odd, odd),
        lambda: proxvi.verify(odd, FLOWS),
        *(lambda key=key: problem.edit(**{key: odd}) for key in ("links", "trips", "parameters")),
    ]
    for call in calls:
        with pytest.raises((proxvi.InputError, TypeError)):
            call()


def test_the_analyses_give_arrays_and_tables():
    problem = proxvi.network(LINKS.assign(length=[5, 1, 1]), TRIPS, COST)
    result = proxvi.solve(problem, tol=1e-13)
    assert result.skims()["cost"][0, 1] == approx(300 / 11)
    selected = result.select_link("1-3")
    assert pandas.DataFrame(selected["links"])["flow"].tolist() == approx(FLOWS[1:])
    assert selected.to_dict()["od_pairs"][0]["flow"] == approx(selected.flow)
    assert len(pandas.DataFrame(result.sensitivity()["links"])) == 3
    for given in (result, result.to_dict(), result.link_flows, pandas.DataFrame(result.links)):
        assert proxvi.verify(problem, given)["verified"]
    assert not proxvi.verify(problem, [30, 0, 0])["verified"]
    shut = proxvi.solve(problem.edit(links={"1-2": {"closed": True}}))
    assert proxvi.compare(result, shut)["links"]["after"] == approx([0, 30, 30])
