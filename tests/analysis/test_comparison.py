"""`proxvi compare`."""

from pytest import approx
from support.scenarios import column
from support.small_models import PLAIN


def test_braess_without_its_bridge(desk, braess):
    before = desk.saved(desk.file(braess))
    del braess["links"]["bridge"], braess["parameters"]
    after = desk.saved(desk.file(braess))
    found = desk.json("compare", before, after)
    assert found["total_cost"] == approx({"before": 552, "after": 498})
    assert found["average_cost"] == approx({"before": 92, "after": 83})
    assert list(column(found["links"], "before").values()) == approx([4, 2, 2, 4, 2])
    assert list(column(found["links"], "after").values()) == approx([3, 3, 3, 3, None])
    assert column(found["od_pairs"], "cost_after") == approx({"commute": 83})
    assert (found["only_before"], found["only_after"]) == (["bridge"], [])
    assert desk.json("compare", after, before)["only_after"] == ["bridge"]
    screen = desk.screen("compare", before, after)
    assert "total cost 552 498 -54 -9.78%" in screen
    assert "Links that exist only before link flow bridge 2" in screen


def test_links_are_matched_by_id_not_by_place(desk, braess):
    before = desk.saved(desk.file(braess))
    braess["links"] = dict(reversed(braess["links"].items()))
    assert "Nothing changed" in desk.screen("compare", before, desk.saved(desk.file(braess)))


def test_the_screen_of_a_town_leads_with_the_largest_change(desk, town):
    results = desk.saved(town), desk.saved(town, "--set", "toll=3")
    links = desk.json("compare", *results)["links"]
    most = max(links, key=lambda link: abs(link["change"]))
    screen = desk.screen("compare", *results)
    assert f"cost before after {most['id']} " in screen
    assert "(the first 10 of" in screen and "O/D pairs that changed" in screen
    assert "(the first" not in desk.screen("compare", *results, "--all-rows")


def test_a_run_that_did_not_converge_is_warned_of(desk, nagurney9):
    early = desk.file(desk.json("solve", nagurney9, "--max-iter", 1, status=1), ".json")
    ran = desk.run("compare", desk.saved(nagurney9), early)
    assert ran.status == 0 and "iteration_limit" in ran.err and early.name in ran.err


def test_plain_vis_are_compared_by_their_variables(desk):
    results = desk.saved(desk.file(PLAIN)), desk.saved(desk.file(PLAIN | {"constraints": []}))
    variables = desk.json("compare", *results)["variables"]
    assert [variable["change"] for variable in variables] == approx([1, 1])


def test_results_of_unrelated_problems_are_refused(desk, braess, nagurney9):
    result = desk.saved(nagurney9)
    assert "does not belong" in desk.refusal("compare", result, desk.saved(desk.file(braess)))
    assert "plain VI" in desk.refusal("compare", result, desk.saved(desk.file(PLAIN)))
    assert "not a result" in desk.refusal("compare", result, desk.file(braess, ".json"))
