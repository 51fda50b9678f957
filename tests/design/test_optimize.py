"""`proxvi optimize`, against answers that are known or found by a sweep."""

import os
import signal

import numpy as np
import pytest
import yaml
from pytest import approx
from support.command_line import as_process, in_process

import proxvi
from benchmarks.suites.design import sixteen_links

PIGOU = {
    "parameters": {"charge": 0},
    "toll_factor": 1,
    "links": {
        "fast": {"from": "A", "to": "B", "cost": "f", "toll": "charge", "kind": 2},
        "slow": {"from": "A", "to": "B", "cost": "1", "kind": 1},
    },
    "od_pairs": {"w": {"origin": "A", "destination": "B", "demand": 1.0}},
    "design": {"minimize": "vehicle_time", "parameters": {"charge": [0, 2]}},
}


def designed(base=PIGOU, **design):
    return base | {"design": design}


def saved(folder, model, name="model.yaml"):
    (folder / name).write_text(yaml.safe_dump(model, sort_keys=False))
    return folder / name


def test_pigous_toll():
    found = proxvi.optimize(proxvi.load(PIGOU))
    assert found.status == "converged" and "local" in found.message
    assert found.parameters == approx({"charge": 0.5}, abs=1e-4)
    assert found.objective == approx({"before": 1, "after": 0.75}, abs=1e-4)
    assert found.result.totals["vehicle_time"] == found.objective["after"]
    assert proxvi.solve(found.problem).link_flows.tolist() == found.result.link_flows.tolist()
    assert found.spread["worst"] == approx(1)  # a toll above 1 empties the road


def test_an_expression_in_totals_and_parameters_is_maximized():
    model = designed(maximize="revenue - charge**2", parameters={"charge": [0, 2]})
    found = proxvi.optimize(proxvi.load(model), starts=3)
    assert found.parameters["charge"] == approx(0.25, abs=1e-4)
    assert found.objective["after"] == approx(0.125)


def test_a_start_where_a_route_is_about_to_come_into_use_goes_on():
    found = proxvi.optimize(proxvi.load(PIGOU), starts=1)
    assert found.parameters == approx({"charge": 0.5}, abs=1e-4)


def test_an_optimum_on_a_kink():
    links = PIGOU["links"] | {"slow": PIGOU["links"]["slow"] | {"cost": "4 + 9*f"}}
    model = designed(
        PIGOU | {"links": links},
        maximize="revenue - 10*vehicle_time",
        parameters={"charge": [0, 9]},
    )
    found = proxvi.optimize(proxvi.load(model), starts=2)
    assert found.status == "converged"
    assert found.parameters["charge"] == approx(3, abs=1e-3)  # where `slow` comes into use


def test_only_the_links_that_are_named_get_an_unknown():
    model = designed(
        minimize="vehicle_time", attributes={"toll": {"bounds": [0, 0.2], "where": "kind == 2"}}
    )
    found = proxvi.optimize(proxvi.load(model), starts=2)
    assert found.attributes == {"toll": {"fast": 0.2}}


def test_the_sixteen_link_network_has_its_best_known_value():
    found = proxvi.optimize(sixteen_links(5, 10), starts=1)
    assert found.objective["after"] == approx(199.625, abs=1e-3)


@pytest.mark.parametrize(("city", "most"), [("SiouxFalls", 20), ("Anaheim", 100)])
def test_tolls_on_all_links_reach_the_system_optimum(public_data, city, most):
    network = str(public_data / "tntp" / city / f"{city}_net.tntp")
    design = {"minimize": "vehicle_time", "attributes": {"toll": {"bounds": [0, most]}}}
    problem = proxvi.load({"import": {"network": network}, "toll_factor": 1, "design": design})
    found = proxvi.optimize(problem, starts=1, threads=1)
    before, after = found.objective.values()
    least = proxvi.solve(problem, objective="system").totals["vehicle_time"]
    assert (before - after) / (before - least) > 0.99
    assert not problem.warnings and not found.warnings


def test_the_towns_toll_is_as_good_as_a_sweeps(networks):
    design = {"minimize": "vehicle_time", "parameters": {"toll": [0, 10]}}
    town = proxvi.load({"import": {"network": str(networks / "town.yaml")}, "design": design})
    found = proxvi.optimize(town, starts=3, threads=1)
    tolls = np.append(np.linspace(0, 10, 21), found.parameters["toll"] + np.array([-0.01, 0.01]))
    swept = [proxvi.solve(town.edit(parameters={"toll": t}), threads=1).totals for t in tolls]
    assert found.objective["after"] <= min(each["vehicle_time"] for each in swept) + 1e-4


def test_values_without_an_equilibrium_are_avoided():
    link = {"from": "A", "to": "B", "cost": "1 + f", "limit": "room"}
    model = {"parameters": {"room": 0}, "links": {"a": link}, "od_pairs": PIGOU["od_pairs"]}
    found = proxvi.optimize(
        proxvi.load(designed(model, minimize="room", parameters={"room": [0, 4]})), starts=2
    )
    assert found.objective["before"] is None
    assert found.parameters["room"] == approx(1, abs=1e-2)
    found = proxvi.optimize(
        proxvi.load(designed(model, minimize="room", parameters={"room": [0, 0.5]})), starts=2
    )
    assert found.status == "infeasible" and "No start" in found.message


def test_ctrl_c_and_the_time_limit_keep_the_best_point():
    problem = proxvi.load(PIGOU)
    found = proxvi.optimize(problem, progress=lambda _: os.kill(os.getpid(), signal.SIGINT))
    assert found.status == "interrupted" and "need not be an optimum" in found.message
    assert found.objective["after"] == approx(found.spread["best"], abs=1e-4)
    assert proxvi.optimize(problem, time_limit=1e-9).status == "time_limit"


def test_the_command_writes_an_overlay_that_others_take(tmp_path, capsys):
    design = {"minimize": "vehicle_time", "attributes": {"toll": {"bounds": [0, 2]}}}
    file, out = saved(tmp_path, PIGOU | {"design": design}), tmp_path / "plans" / "best.yaml"
    out.parent.mkdir()
    ran = as_process("optimize", file, "--starts", 3, "--demand-factor", 2, "-o", out, "--json")
    assert ran.status == 0, ran.err
    here = proxvi.optimize(proxvi.load(file, demand_factor=2), starts=3)
    assert ran.json["attributes"] == here.attributes
    solved = in_process(capsys, "solve", out, "--json")
    assert solved.json["totals"]["vehicle_time"] == approx(
        ran.json["objective"]["after"], rel=1e-12
    )
    assert "toll" not in solved.err
    page = tmp_path / "best.html"
    assert in_process(capsys, "report", out, "--baseline", file, "-o", page).status == 0
    compared = in_process(capsys, "compare", file, out, "--json")
    assert compared.json["totals"]["vehicle_time"]["after"] == solved.json["totals"]["vehicle_time"]
    assert "overwrite" in in_process(capsys, "optimize", file, "-o", file).err


def test_the_screen_shows_the_starts_and_the_answer(tmp_path):
    ran = as_process("optimize", saved(tmp_path, PIGOU), "--starts", 2, "--workers", 1)
    assert ran.status == 0 and "Starts, the best first" in ran.out and "charge" in ran.out


TOLL = {"parameters": {"charge": [0, 1]}}


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (PIGOU | {"design": None}, "no `design`"),
        (designed(**TOLL), "one of `minimize` and `maximize`"),
        (designed(minimize="delay"), "nothing to choose"),
        (designed(minimize="vehicle_tme", **TOLL), "did you mean vehicle_time"),
        (designed(minimize="vehicle_distance", **TOLL), "has no vehicle_distance"),
        (designed(minimize="delay", parameters={"chrge": [0, 1]}), "did you mean charge"),
        (designed(minimize="delay", parameters={"charge": [2, 1]}), "swap them"),
        (designed(minimize="delay", parameters={"charge": 2}), "two numbers"),
        (designed(minimize="delay", parameters={"charge": [0, np.inf]}), "finite"),
        (designed(minimize="delay", attributes={"lanes": [1, 2]}), "no attribute 'lanes'"),
        (designed(minimize="delay", attributes={"kind": [1, 2]}), "no cost or limit depends"),
        (
            designed(
                minimize="delay", attributes={"toll": {"bounds": [0, 1], "where": "kind > 5"}}
            ),
            "on no link",
        ),
        (
            designed(PIGOU | {"toll_factor": 0}, minimize="delay", attributes={"toll": [0, 1]}),
            "toll_factor",
        ),
    ],
)
def test_a_faulty_design_is_refused(model, said):
    with pytest.raises(proxvi.InputError, match=said):
        proxvi.optimize(proxvi.load(model))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"parameters": {"other": 1}}, "no parameter 'other'"),
        ({"links": {"fst": {"toll": 1}}}, "did you mean fast"),
        ({"turns": [{"from": "a"}]}, "cannot be changed"),
        ({"import": {"network": "overlay.yaml"}}, "imports itself"),
    ],
)
def test_a_faulty_overlay_is_refused(tmp_path, changes, said):
    saved(tmp_path, PIGOU)
    overlay = saved(tmp_path, {"import": {"network": "model.yaml"}} | changes, "overlay.yaml")
    with pytest.raises(proxvi.InputError, match=said):
        proxvi.load(overlay)


def test_an_overlay_changes_links_and_yields_to_flags(tmp_path):
    saved(tmp_path, PIGOU)
    changes = {"parameters": {"charge": 0.5}, "links": {"slow": {"cost": "2", "limit": 9}}}
    overlay = saved(tmp_path, {"import": {"network": "model.yaml"}} | changes, "overlay.yaml")
    assert proxvi.solve(proxvi.load(overlay, demand_factor=3)).link_flows == approx([1.5, 1.5])
    free = proxvi.load(overlay, demand_factor=3, parameters={"charge": 0})
    assert proxvi.solve(free).link_flows == approx([2, 1])
