from itertools import combinations

import numpy as np
import pytest
from support.random_networks import RandomNetwork
from support.reports import MARKED_UP, MARKUP, SVG, TRIANGLE, Picture, city, grid
from support.small_models import TWO_ROUTES


def with_links(model, **links):
    kept = {name: link for name, link in (model["links"] | links).items() if link}
    return model | {"links": kept}


def link(tail, head, **others):
    return {"from": tail, "to": head, "cost": "10 + f"} | others


def test_width_is_in_proportion_to_flow(draw):
    picture = draw(TRIANGLE)
    assert picture.width(0) == pytest.approx(2 * picture.width(1), abs=0.05)
    assert picture.width(2) == pytest.approx(picture.width(1), abs=0.05)
    assert 0 < picture.width(3) < picture.width(1) / 3
    assert {"direct: 20", "up: 10", "down: 10", "back: 0", "A", "B", "C"} <= set(picture.texts)


def test_colour_is_flow_over_capacity(draw):
    assert draw(TRIANGLE).meanings == ["2 or more", "0.8 to 1", "under 0.5", "no flow"]


def test_a_link_held_at_its_capacity_counts_as_full(draw):
    full = with_links(TRIANGLE, direct=link("A", "B", capacity=8, limit=8))
    assert draw(full).meanings[0] == "1 to 1.5"


def test_colour_is_delay_on_request_and_without_capacities(draw):
    delays = draw(TRIANGLE, "--view", "delay", "--set", "toll=4")  # 32 / 14 and 16 / 10
    assert delays.meanings == ["2 to 3", "1.5 to 2", "1.5 to 2", "no flow"]
    assert "Cost / free-flow cost" in draw(TWO_ROUTES).texts


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-300, 0), (1e300, 0), (1, 5e6)])
def test_north_is_up_and_shape_is_kept_in_any_unit(draw, scale, shift):
    nodes = {
        name: {axis: scale * value + shift for axis, value in place.items()}
        for name, place in TRIANGLE["nodes"].items()
    }
    up = draw(TRIANGLE | {"nodes": nodes}).links[1]
    assert np.angle(up[1] - up[0]) == pytest.approx(-np.arctan2(3, 2), abs=0.01)


def test_degrees_of_longitude_are_narrowed(draw):
    nodes = {"A": {"x": 10, "y": 60}, "B": {"x": 10.4, "y": 60}, "C": {"x": 10.2, "y": 60.1}}
    up = draw(TRIANGLE | {"nodes": nodes}).links[1]
    assert np.angle(up[1] - up[0]) == pytest.approx(-np.pi / 4, abs=0.01)


@pytest.mark.parametrize("side", [2, 9], ids=["with names", "as a city"])
def test_parallel_and_opposite_links_keep_apart(draw, side):
    model = with_links(grid(side), second=link("0_0", "1_0"), third=link("0_0", "1_0"))
    picture, ids = draw(model), list(model["links"])
    bundle = [ids.index(name) for name in ("0_0-1_0", "1_0-0_0", "second", "third")]
    # The street runs from west to east; these are the spans from north to south at its middle.
    middle = np.mean([picture.edges(each).real.mean() for each in bundle])
    crossings = [edges[abs(edges.real - middle) < 3].imag for edges in map(picture.edges, bundle)]
    for one, other in combinations(crossings, 2):
        assert one.max() < other.min() or other.max() < one.min()


def test_traffic_keeps_to_the_right(draw):
    eastbound, *_, westbound = draw(TRIANGLE).links
    assert eastbound.imag.min() > westbound.imag.max()


def test_a_link_goes_round_a_node_in_its_way(draw):
    nodes = TRIANGLE["nodes"] | {"C": {"x": 2, "y": 0}}
    picture = draw(TRIANGLE | {"nodes": nodes})
    tip_at_c = picture.links[1][picture.links[1].real.argmax()]
    assert np.abs(picture.edges(0) - tip_at_c).min() > 30


@pytest.mark.parametrize(
    ("nodes", "note"),
    [
        (["A", "B", "C"], "Automatic layout, not a map."),
        ({name: {"x": 0, "y": 0} for name in "ABC"}, "Automatic layout, not a map."),
        (TRIANGLE["nodes"] | {"C": {}}, "Nodes placed automatically: 1."),
        (
            {"A": {"x": 0, "y": 0}, "B": {"x": 5000, "y": 900}, "C": {"x": 5003, "y": 901}},
            "Nodes placed automatically: 1.",
        ),
    ],
)
def test_a_layout_that_is_not_a_map_says_so(draw, nodes, note):
    picture = draw(TRIANGLE | {"nodes": nodes})
    assert note in picture.texts
    assert all(np.abs(corners - corners[0]).max() > 100 for corners in picture.links)


def test_a_link_between_nodes_in_one_place_is_seen(draw):
    picture = draw(TRIANGLE | {"nodes": TRIANGLE["nodes"] | {"C": {"x": 0, "y": 0}}})
    assert np.abs(picture.links[1] - picture.links[1][0]).max() > 5
    assert "Crowded nodes moved apart." in picture.texts


def test_every_link_lies_inside_the_frame(draw, networks):
    picture = draw(networks / "nagurney9.yaml")
    left, top, width, height = map(float, picture.root.find(f".//{SVG}svg").get("viewBox").split())
    corners = np.concatenate(picture.links) - complex(left, top)
    assert len(picture.links) == 7
    assert 0 < corners.real.min() < corners.real.max() < width
    assert 0 < corners.imag.min() < corners.imag.max() < height


def test_a_baseline_draws_the_differences(draw, baseline):
    picture = draw(TRIANGLE, "--set", "toll=10", *baseline(TRIANGLE))
    assert picture.meanings == ["less", "more", "more", "no change"]
    assert {"direct: −5", "up: +5", "back: 0"} <= set(picture.texts)
    assert picture.width(0) == pytest.approx(picture.width(1), abs=0.05)


def test_the_same_problem_by_another_method_has_not_changed(draw, baseline):
    picture = draw(TRIANGLE, *baseline(TRIANGLE, "--distance", "entropy"))
    assert picture.meanings == ["no change"] * 4


def test_new_closed_and_removed_links_are_told_apart(draw, baseline):
    changed = with_links(
        TRIANGLE, back=None, direct=link("A", "B", closed=True), bypass=link("A", "B")
    )
    picture = draw(changed, *baseline(TRIANGLE))
    gone = "closed or removed"
    assert picture.meanings == [gone, "no change", "no change", "new link", gone]


def test_a_drawing_of_a_failed_run_says_so(draw):
    assert "Not converged:" in " ".join(draw(TRIANGLE, "--max-iter", 1, status=1).texts)


def test_names_stay_text(draw):
    picture = draw(MARKED_UP)
    assert picture.root.find(f"{SVG}title").text == MARKUP[0]
    tags = {element.tag.removeprefix(SVG) for element in picture.root.iter()}
    assert tags == {"svg", "title", "g", "path", "circle", "rect", "text"}


def test_a_control_character_leaves_the_file_well_formed(draw):
    assert "a\\x1bb" in draw(TRIANGLE | {"name": "a\x1bb"}).texts


def test_the_picture_in_the_docs_is_current(draw, networks):
    shown = Picture((networks.parent / "docs" / "town.svg").read_bytes())
    fresh = draw(networks / "town.yaml")
    assert shown.texts == fresh.texts
    for meanings in zip(shown.meanings, fresh.meanings, strict=True):
        assert len(set(meanings)) == 1 or set(meanings) == {"no flow", "under 0.5"}
    assert np.concatenate(shown.links) == pytest.approx(np.concatenate(fresh.links), abs=0.05)


def test_a_link_back_to_its_own_node_is_a_loop(draw):
    loop = draw(with_links(TRIANGLE, circuit=link("C", "C"))).links[4]
    assert min(np.ptp(loop.real), np.ptp(loop.imag)) > 30


def test_a_link_follows_its_geometry(draw, tmp_path):
    folder = tmp_path / "gmns"
    folder.mkdir()
    (folder / "node.csv").write_text("node_id,zone_id,x_coord,y_coord\n1,1,0,0\n2,2,1000,0\n")
    (folder / "link.csv").write_text(
        "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes,geometry\n"
        'a,1,2,true,1,30,900,1,"LINESTRING (0 0, 500 400, 1000 0)"\n'
    )
    (folder / "demand.csv").write_text("o_zone_id,d_zone_id,volume\n1,2,10\n")
    (corners,) = draw(folder).links
    assert np.ptp(corners.imag) / np.ptp(corners.real) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_any_network_is_drawn_whole(draw, tmp_path, seed):
    network = RandomNetwork(seed)
    picture = draw(network.write(tmp_path), "--tol", 1e-4)
    assert len(picture.links) == len(network.file["links"])
    assert np.isfinite(np.concatenate(picture.links)).all()


def test_a_select_link_view_has_the_traffic_of_that_link_alone(draw):
    picture = draw(TRIANGLE, "--select-link", "up")
    assert picture.meanings == ["other roads", "selected", "its traffic", "other roads"]
    assert {"Traffic via up", "down: 10", "direct: 0"} <= set(picture.texts)


def test_the_misses_are_drawn_by_sign_and_size(draw, tmp_path):
    (tmp_path / "counts.csv").write_text("link_id,count\ndirect,0\nup,11\ndown,200\n")
    meanings = draw(TRIANGLE, "--counts", tmp_path / "counts.csv").meanings
    assert meanings == ["high, GEH 5 to 10", "GEH under 5", "low, GEH 10 or more", "not counted"]


def test_bands_and_widths_can_be_chosen(draw):
    picture = draw(TRIANGLE, "--bands", "0.9,3", "--width", 2)
    assert picture.meanings == ["0.9 to 3", "0.9 to 3", "under 0.9", "no flow"]
    assert picture.width(0) == pytest.approx(2 * draw(TRIANGLE).width(0), abs=0.05)


def test_connectors_are_set_apart_or_hidden(draw):
    assert draw(city()).meanings[-2:] == ["connector"] * 2
    assert len(draw(city(), "--hide-connectors").links) == len(city()["links"]) - 2


def test_there_is_a_scale_bar_only_where_units_are_known(draw):
    unknown = {key: value for key, value in city().items() if key != "crs"}
    assert "100 m" in draw(city()).texts and "100 m" not in draw(unknown).texts
