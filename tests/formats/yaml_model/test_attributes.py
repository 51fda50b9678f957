"""Attributes that are texts or formulas, defaults by road type, and two-way links."""

import pytest
from support.input_files import write
from support.model_files import BASE, PAIRS, load, only_fault, warnings

import proxvi
from proxvi.model.derived import attribute_slopes, with_parameters


def on_a(fields, rest=""):
    return BASE.replace("10 + f", f"10 + f, {fields}") + rest


def flows(folder, text):
    result = proxvi.solve(proxvi.load(write(folder / "model.yaml", text)))
    assert result.warnings == []
    return pytest.approx(result.link_flows.tolist(), abs=1e-6)


@pytest.mark.parametrize("name", ["charge", "toll"])
def test_a_toll_follows_its_parameter(tmp_path, name):
    text = on_a(f"toll: {name}", f"parameters: {{{name}: 4}}\ntoll_factor: 2")
    assert flows(tmp_path, text) == [16, 14]
    network = with_parameters(load(tmp_path, text), {name: 1})
    assert network.links.attributes["toll"].tolist() == [1, 0]
    assert attribute_slopes(network, name)["toll"].tolist() == [1, 0]


def test_a_toll_that_nobody_pays_is_named(tmp_path):
    network = load(tmp_path, on_a("toll: charge", "parameters: {charge: 4}"))
    assert "no driver pays it" in warnings(network)


def test_closed_follows_its_parameter(tmp_path):
    text = on_a("closed: works > 0", "parameters: {works: 1}")
    assert flows(tmp_path, text) == [0, 30]
    assert not with_parameters(load(tmp_path, text), {"works": 0}).links.closed.any()


def test_a_closure_by_parameter_leaves_out_a_listed_path(tmp_path):
    text = on_a("closed: works", "parameters: {works: 0}").replace("30", "30, paths: [[a], [b]]")
    problem = proxvi.load(write(tmp_path / "model.yaml", text))
    assert proxvi.solve(problem).link_flows == pytest.approx([20, 10])
    result = proxvi.solve(problem.edit(parameters={"works": 1}))
    assert result.link_flows == pytest.approx([0, 30]) and "left out" in result.warnings[0]


def test_formulas_build_on_each_other_and_on_the_defaults(tmp_path):
    text = """parameters: {p: 2}
link_defaults: {cost: t0 + f, t0: 60 * length / speed, speed: 10 * p, length: 1}
links:
  a: {from: A, to: B, speed: speed * p}
  b: {from: A, to: B, t0: 7}
"""
    network = load(tmp_path, text + PAIRS)
    assert network.links.attributes["t0"].tolist() == [1.5, 7]
    assert attribute_slopes(network, "p")["t0"] == pytest.approx([-1.5, 0])
    assert attribute_slopes(network, "length")["t0"] == pytest.approx([1.5, 0])


def test_a_pairs_attribute_may_be_a_formula(tmp_path):
    text = BASE.replace("demand: 30", "demand: 2 * homes, homes: 5 + built")
    assert flows(tmp_path, text + "parameters: {built: 10}") == [20, 10]


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ('kind == "main road"', [15, 15]),
        ('"lane" != kind', [15, 15]),
        ('kind in ("lane", "main road")', [20, 10]),
        ('kind not in ["main road"]', [25, 5]),
        ("lanes in (-1, 2)", [15, 15]),
    ],
)
def test_texts_and_lists_are_tested(tmp_path, test, expected):
    text = f"""link_defaults: {{cost: 't0 + f + 10 * ({test}) + 0 * lanes * (kind == "lane")'}}
links:
  a: {{from: A, to: B, t0: 10, lanes: 2, kind: main road, name: 101}}
  b: {{from: A, to: B, t0: 20, lanes: 1, kind: lane}}
"""
    assert flows(tmp_path, text + PAIRS) == expected
    assert load(tmp_path, text + PAIRS).links.texts["name"] == ("101", "")


def test_a_text_that_no_link_has_is_named(tmp_path):
    network = load(tmp_path, on_a("kind: motorway, closed: kind == 'motorwy'"))
    assert "did you mean motorway?" in warnings(network)


def test_defaults_by_type_lie_between_the_defaults_and_the_entry(tmp_path):
    text = """link_defaults: {cost: t0 + f, t0: 1}
defaults_by: {road_type: {fast: {t0: 2}, 3: {t0: 3}}}
links:
  a: {from: A, to: B, road_type: fast}
  b: {from: A, to: B, road_type: fast, t0: 9}
  c: {from: A, to: B, road_type: 3.0}
  d: {from: A, to: B}
"""
    network = load(tmp_path, text + PAIRS)
    assert (network.links.attributes["t0"].tolist(), network.warnings) == ([2, 9, 3, 1], ())


def test_a_two_way_link_has_a_second_direction(tmp_path):
    text = """links:
  a_reverse: {cost: 7}
  a: {from: B, to: A, cost: 10 + f, two_way: true}
  b: {from: A, to: B, cost: f}
"""
    assert load(tmp_path, text + PAIRS).links.ids == ("a_reverse", "a", "b")
    assert flows(tmp_path, text + PAIRS) == [23, 0, 7]


def test_two_way_stays_an_attribute_where_a_formula_names_it(tmp_path):
    assert flows(tmp_path, BASE.replace("10 + f", "f + 10 * two_way, two_way: true")) == [20, 10]


def test_a_road_that_is_given_twice_is_named(tmp_path):
    text = BASE.replace("b: {from: A, to: B", "b: {from: B, to: A")
    assert "both two-way" in warnings(load(tmp_path, text + "link_defaults: {two_way: yes}"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (on_a("toll: chrage", "parameters: {charge: 1}\ntoll_factor: 1"), "did you mean charge?"),
        (on_a("x: y + 1, y: 2 * x"), "depend on each other"),
        (on_a("closed: f > 1"), "f cannot be used in a link's attribute"),
        (on_a("closed: lanes == 'two', lanes: 2") + "link_defaults: {limit: lanes}", "holds text"),
        (on_a("toll: log(p)", "parameters: {p: -1}\ntoll_factor: 1"), "is undefined"),
        (on_a("closed: lanes < 1") + "link_defaults: {lanes: null}", "lanes, which is missing"),
        (on_a("toll: toll, limit: toll", "parameters: {toll: 1}"), "toll is ambiguous"),
        (on_a(f"toll: {'1+' * 100}1", "toll_factor: 1"), "longer than 200 characters"),
        (BASE.replace("30", "100 - 2*u"), "`disutility`"),
        (BASE + "defaults_by: {road: {a: {t0: 1}}}", "no attribute 'road'"),
    ],
)
def test_faults(tmp_path, text, expected):
    assert expected in only_fault(tmp_path, text)
