import json
import re
from math import log10

import pytest
from support.command_line import in_process
from support.reports import TRIANGLE, city, tables_of
from support.small_models import EVERY_FEATURE, PLAIN, TWO_ROUTES, saved


@pytest.fixture
def page(report):
    return lambda *given, **named: report(*given, **named).read_text(encoding="utf-8")


def test_the_tables_hold_the_equilibrium(page):
    links, pairs, paths, _ = tables_of(page(TRIANGLE)).values()
    assert links["link"] == ["direct", "up", "down", "back"]
    assert links["flow"] == pytest.approx([20, 10, 10, 0])
    assert links["flow / capacity"] == pytest.approx([2.5, 10 / 11, 0.1, 0])
    assert links["cost / free-flow cost"] == pytest.approx([3, 1.5, 1.5, 1])
    assert pairs["pair"] == ["w"] and pairs["cost"] == pytest.approx([30])
    assert paths["links"] == [[0], [1, 2]] and paths["flow"] == pytest.approx([20, 10])


@pytest.mark.parametrize("path_set", ["all", "generate"])
def test_the_tables_agree_with_the_json_result(page, capsys, tmp_path, path_set):
    model, options = saved(tmp_path, EVERY_FEATURE), ("--path-set", path_set)
    result = in_process(capsys, "solve", model, "--json", "--paths", *options).json
    tables = tables_of(page(model, *options))
    for table, key, names in [
        ("links", "links", ("flow", "cost", "price")),
        ("pairs", "od_pairs", ("demand", "cost", "disutility")),
        ("paths", "paths", ("flow", "cost")),
        ("iterations", "iterations", ("k", "gap")),
    ]:
        for name in names:
            expected = [row.get(name) for row in result[key]]
            assert tables[table][name] == pytest.approx(expected, abs=1e-6)
    routes = [[tables["links"]["link"][row] for row in route] for route in tables["paths"]["links"]]
    assert routes == [path["links"] for path in result["paths"]]


def test_a_baseline_adds_the_changes(page, baseline):
    text = page(TRIANGLE, "--set", "toll=10", *baseline(TRIANGLE))
    tables = tables_of(text)
    assert tables["links"]["flow change"] == pytest.approx([-5, 5, 5, 0])
    assert tables["links"]["cost before"] == pytest.approx([30, 15, 15, 10])
    assert tables["pairs"]["cost change"] == pytest.approx([5])
    assert "+16.7% from 900" in text


def test_a_baseline_with_missing_numbers_is_drawn(page, baseline):
    flag, path = baseline(TRIANGLE)
    result = json.loads(path.read_text()) | {"total_cost": None}
    result["links"][0] |= {"flow": None, "cost": None}
    path.write_text(json.dumps(result))
    links = tables_of(page(TRIANGLE, flag, path))["links"]
    assert links["flow change"] == [None, 0, 0, 0] and "state" not in links


def test_a_table_that_is_cut_short_keeps_the_largest_and_says_so(page):
    paths = tables_of(page(TRIANGLE, "--set", "toll=20", "--max-rows", 1))["paths"]
    assert paths["links"] == [[1, 2]] and paths["path"] == ["p2"]
    assert paths["note"].startswith("The 1 largest of 2 paths, with 66.7% of the trips")


def test_a_system_optimum_shows_its_tolls_and_the_price_of_anarchy(page):
    text = page(TWO_ROUTES, "--objective", "system")
    assert tables_of(text)["links"]["toll"] == pytest.approx([17.5, 12.5])
    assert "<dt>Price of anarchy</dt><dd>1.0141</dd>" in text  # 900 / 887.5


def test_a_plain_vi_has_tables_and_no_map(page):
    text = page(PLAIN)
    assert tables_of(text)["variables"]["value"] == pytest.approx([2, 4])
    assert tables_of(text)["constraints"]["multiplier"] == pytest.approx([1])
    assert 'id="map"' not in text


def test_the_plot_is_logarithmic_in_the_gap(page):
    text = page(TRIANGLE)
    gaps = tables_of(text)["iterations"]["gap"]
    heights = [float(y) for y in re.findall(r'cy="([^"]+)" r="3.5"', text)]
    assert len(heights) == len(gaps) > 3
    slopes = [
        (y - heights[0]) / log10(gap / gaps[0])
        for y, gap in zip(heights[1:3], gaps[1:3], strict=True)
    ]
    assert slopes[0] == pytest.approx(slopes[1], rel=0.01) and slopes[0] < 0


def test_a_failed_run_or_baseline_is_in_the_title_and_a_banner(page, baseline):
    text = page(TRIANGLE, "--max-iter", 1, *baseline(TRIANGLE, "--max-iter", 1), status=1)
    alarms = "Not converged: iteration limit · Baseline not converged: iteration limit"
    assert f"<title>triangle · {alarms}</title>" in text
    assert text.count('role="alert"') == 2 and 'class="banner good"' not in text


def test_a_network_without_trips_is_drawn(page):
    tables = tables_of(page(TRIANGLE, "--demand-factor", 0))
    assert tables["links"]["flow"] == [0, 0, 0, 0]


def test_the_cards_are_the_totals(page, baseline):
    text = page(TRIANGLE, "--set", "toll=10", *baseline(TRIANGLE))
    assert "<dt>Delay</dt><dd>450</dd>" in text  # 15 · 15 + 2 · 15 · 7.5
    assert "benefit</dt><dd>-150</dd>" in text


def test_warnings_stand_beside_the_verdict(page):
    stranded = {"origin": "A", "destination": "D", "demand": 1}
    model = TRIANGLE | {"od_pairs": TRIANGLE["od_pairs"] | {"lost": stranded}}
    model["nodes"] = model["nodes"] | {"D": {"x": 9, "y": 9}}
    header = page(model, "--drop-unreachable").partition("</header>")[0]
    assert "dropped, as no path serves" in header and 'class="banner good"' not in header


def test_counts_add_a_table_and_a_scatter_plot(page, tmp_path):
    (tmp_path / "counts.csv").write_text("link_id,count\n0_0-1_0,500\n1_0-2_0,250\n")
    text = page(city(), "--counts", tmp_path / "counts.csv")
    assert tables_of(text)["counts"]["difference"] == pytest.approx([0, 250])
    assert "GEH below 5 on 50.0%" in text and text.count('class="miss"') == 1
