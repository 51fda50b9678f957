"""A faulty network file is refused with the place, the cause and the likely fix."""

import pytest
from support.model_files import BASE, LINKS, PAIRS, faults, load, only_fault

CHAIN = LINKS + "  c: {from: B, to: C, cost: 1}\n" + PAIRS.replace("B", "C")


def with_cost(text):
    return BASE.replace("10 + f", text)


def with_paths(text):
    return CHAIN.replace("30", f"30, paths: {text}")


CASES = [
    (with_cost("10, limt: 5"), "2:33", "unknown key 'limt'; did you mean limit?"),
    (with_cost("10, Closed: true"), "2:33", "did you mean closed?"),
    (with_cost("5f_a"), "2:30", "did you mean 5*f_a?"),
    (with_cost('"1 + f_bb"'), "2:34", "there is no link 'bb'; did you mean f_b?"),
    (with_cost("fb"), "2:29", "did you mean f_b?"),
    (with_cost("e**f"), "2:29", "write exp(x)"),
    (with_cost("flow"), "2:29", "did you mean f?"),
    (with_cost("f_1-2").replace("  b:", "  1-2:"), "2:29", 'did you mean f["1-2"]?'),
    (with_cost("tol") + "parameters: {toll: 1}", "2:29", "did you mean toll?"),
    (with_cost("d_w"), "2:29", "d_w cannot be used in a link's cost"),
    (with_cost("1, limit: 2*f"), "2:41", "f cannot be used in a limit"),
    (with_cost("1, limit: -1"), "2:39", "0 or more"),
    (with_cost("1, closed: maybe"), "2:40", "true or false"),
    (with_cost("t, t: 5 min"), "2:35", "with no unit"),
    (with_cost("9**9**9"), "2:30", "too large"),
    (with_cost(".nan"), "2:29", "a finite number"),
    (with_cost("[1]"), "2:29", "not a list"),
    (with_cost("f_reverse").replace("  b:", "  reverse:"), "2:29", "ambiguous"),
    (with_cost("t, t: 1") + "parameters: {t: 2}", "2:32", "has the name of the parameter"),
    (BASE + "parameters: {x: 1}\ninteractions: {x: []}", "7:16", "name of the parameter"),
    (BASE + "parameters: {my-toll: 1}", "6:14", "no expression can name"),
    (BASE.replace("cost: 10", "cots: 10"), "2:23", "did you mean cost?"),
    (BASE.replace(", cost: 10 + f", ""), "2:3", "link 'a' has no `cost`"),
    (BASE.replace("from", "source", 1), "2:7", "did you mean from?"),
    (BASE.replace("to: B, ", "", 1), "2:3", "link 'a' has no `to`"),
    (BASE.replace("links", "edges"), "1:1", "did you mean links?"),
    ("links: [a, b]\n" + PAIRS, "1:8", "must be a mapping"),
    (BASE + "nodes: [A, B, A]", "6:15", "listed twice"),
    (BASE.replace("to: B", "to: b", 1) + "nodes: [A, B]", "2:20", "did you mean B?"),
    (BASE + "link_defaults: {to: B}", "6:17", "cannot have a default"),
    (BASE.replace("demand", "demnad"), "5:34", "did you mean demand?"),
    (BASE.replace(", demand: 30", ""), "5:3", "neither a `demand` nor a `disutility`"),
    (BASE.replace("30", "30, disutility: 9 - d"), "5:46", "not both"),
    (BASE.replace("30", "30, trips: 4"), "5:46", "has no effect"),
    (BASE.replace("30", ""), "5:34", "`demand` is blank"),
    (BASE.replace("30", ".nan"), "5:42", "a finite number"),
    (BASE.replace("30", "-1"), "5:42", "0 or more"),
    (BASE.replace("demand: 30", "disutility: 9 - d_v"), "5:50", "did you mean d_w?"),
    (BASE.replace("destination: B", "destination: C"), "5:31", "unknown node 'C'"),
    (BASE.replace("destination: B", "destination: A"), "5:3", "same origin and destination"),
    (BASE.replace("30", "30, class: cra") + "classes: {car: }", "5:53", "did you mean car?"),
    (BASE + "classes: {car: , bus: }", "5:3", "names no class"),
    (BASE + "classes: {car: {pce: 0}}", "6:22", "above 0"),
    (BASE + "solver: {gap: 1e-8}", "6:10", "did you mean tol?"),
    (BASE + "solver: {distance: entropie}", "6:20", "did you mean entropy?"),
    (BASE + "solver: {lambda: 1/n}", "6:18", "the step number k"),
    (BASE + "interactions: {x: absent.csv}", "6:19", "there is no such file"),
    (BASE + "turns: [{from: a, to: b, penalty: 1}]", "6:9", "there is no such turn"),
    (CHAIN + "turns: [{from: a, to: c}]", "7:9", "has no effect"),
    (CHAIN + "turns: [&t {from: a, to: c, banned: true}, *t]", "7:9", "given twice"),
    (with_paths("[]"), "6:46", "is empty"),
    (with_paths("[[a, x]]"), "6:58", "unknown link 'x'"),
    (with_paths("[[a, b, c]]"), "6:58", "does not connect"),
    (with_paths("[[a]]"), "6:55", "ends at 'B'"),
    (with_paths("[[c]]"), "6:55", "starts at 'B'"),
    (with_paths("[[a, c], [a, c]]"), "6:62", "listed twice"),
    (with_paths("[[a, c]]") + "nodes: {A: , B: {through: no}, C: }", "6:58", "passes through"),
    (with_paths("[[a, c]]") + "link_defaults: {closed: true}", "6:46", "every listed path"),
    (BASE + "  solver: {tol: 1e-3}", "6:3", "start it at the left margin"),
    (BASE.replace("od_pairs:\n", "  od_pairs:\n  "), "4:3", "stands inside another"),
    (BASE + "variables: {toll: 1}", "6:1", "call it `parameters`"),
    (PAIRS, "1:1", "no links"),
]


@pytest.mark.parametrize(("text", "place", "advice"), CASES, ids=[case[2] for case in CASES])
def test_one_slip_gives_one_fault(tmp_path, text, place, advice):
    fault = only_fault(tmp_path, text)
    assert advice in fault
    assert fault.startswith(place + ":")


@pytest.mark.parametrize("name", ["f", "d", "f_x", "d_x", "cost", "trips", "exp", "if"])
def test_reserved_names(tmp_path, name):
    assert "is reserved for" in only_fault(tmp_path, f"{BASE}parameters: {{{name}: 1}}")
    assert "is reserved for" in only_fault(tmp_path, f"{BASE}interactions: {{{name}: []}}")


def test_a_name_near_a_key_is_fine_where_it_is_used(tmp_path):
    network = load(tmp_path, with_cost("cost0 + f, cost0: 3"))
    assert (network.links.attributes["cost0"][0], network.warnings) == (3, ())


def test_every_fault_comes_at_once_in_the_files_order(tmp_path):
    text = with_cost("f_x, limt: 1").replace("20 +", "20").replace("30", "-1") + "solver: {mu: 2}"
    found = faults(tmp_path, text)
    assert [fault.place.line for fault in found] == [2, 2, 3, 5, 6]
    assert all(fault.text and fault.remedy for fault in found)


def test_the_faults_stop_at_twenty(tmp_path):
    links = "".join(f"  l{n}: {{from: A, to: B, cost: {n}f}}\n" for n in range(50))
    found = faults(tmp_path, f"links:\n{links}{PAIRS}")
    assert [fault.place.line for fault in found[:-1]] == list(range(2, 22))
    assert found[-1].message.startswith("stopped after 20")
