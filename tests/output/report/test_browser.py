"""The page in Chromium, used as a reader would use it."""

import shutil

import pytest
from support.reports import MARKED_UP, MARKUP, TRIANGLE, Picture, city, grid
from support.small_models import PLAIN

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("install chromium to test the report in a browser")
    expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, report):
    """Opens a model's report, offline. No page may load another file or log an error."""
    contexts, troubles = [], []

    def opened(model, *options, **settings):
        address = report(model, *options).as_uri()
        settings.setdefault("viewport", {"width": 1200, "height": 1100})
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda sent: sent.url == address or troubles.append(sent.url))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert troubles == []


def drawn(page, link):
    return page.locator(f'figure:visible [data-link="{link}"]')


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def first_column(page, table):
    return page.locator(f"#{table} td:first-child").all_text_contents()


def tooltip(page):
    names, values = (page.locator(f"#tooltip {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def test_pointing_at_a_link_tells_it_from_its_opposite(visit):
    page = visit(TRIANGLE)
    for link, name, flow in [(0, "direct", "20"), (3, "back", "0"), (1, "up", "10")]:
        page.mouse.move(*middle(drawn(page, link)))
        assert (tooltip(page)["link"], tooltip(page)["flow"]) == (name, flow)
    page.mouse.move(0, 0)
    expect(page.locator("#tooltip")).to_be_hidden()


def test_zooming_keeps_the_point_and_dragging_moves_it(visit):
    page = visit(TRIANGLE)
    link = drawn(page, 1)
    whole, (x, y) = link.bounding_box(), middle(link)
    outline = link.get_attribute("d")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    expect(link).not_to_have_attribute("d", outline)
    assert link.bounding_box()["height"] > 1.25 * whole["height"]
    assert middle(link) == pytest.approx((x, y), abs=3)
    page.mouse.down()
    page.mouse.move(x + 40, y + 30)
    page.mouse.up()
    assert middle(link) == pytest.approx((x + 40, y + 30), abs=3)
    page.get_by_role("button", name="Fit").click()
    assert link.bounding_box() == whole
    page.locator(".sheet:visible").press("+")
    assert link.bounding_box()["height"] > 1.5 * whole["height"]


def test_tables_sort_by_value_and_filter_by_name(visit):
    page = visit(TRIANGLE)
    heading = page.locator("#links").get_by_role("button", name="flow / capacity")
    heading.click()
    assert first_column(page, "links") == ["direct", "up", "down", "back"]
    heading.click()
    assert first_column(page, "links") == ["back", "down", "up", "direct"]
    page.locator("#paths input").fill("DOWN")
    assert first_column(page, "paths") == ["p2"]


def test_a_cost_that_starts_at_zero_has_an_infinite_ratio(visit, networks):
    page = visit(networks / "nagurney9.yaml")
    page.locator("#links").get_by_role("button", name="cost / free-flow cost").click()
    assert first_column(page, "links")[:2] == ["b", "l"]
    expect(page.locator("#links td:last-child").first).to_have_text("∞")


def test_clicking_a_path_outlines_its_links(visit):
    page = visit(TRIANGLE)
    page.locator("#paths").get_by_text("up → down").click()
    outlines = "".join(drawn(page, link).get_attribute("d") for link in (1, 2))
    expect(page.locator("figure:visible .chosen")).to_have_attribute("d", outlines)


def test_the_views_switch_and_the_one_shown_is_saved(visit, baseline):
    page = visit(TRIANGLE, "--set", "toll=10", *baseline(TRIANGLE))
    page.mouse.move(*middle(drawn(page, 1)))
    assert tooltip(page)["flow change"] == "+5"
    page.get_by_role("button", name="Flow / capacity").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save SVG").click()
    assert download.value.suggested_filename == "triangle.svg"
    picture = Picture(download.value.path().read_bytes())
    assert picture.meanings == ["1.5 to 2", "1 to 1.5", "under 0.5", "no flow"]


def test_names_stay_text(visit, baseline):
    page = visit(MARKED_UP, *baseline(MARKED_UP))
    page.mouse.move(*middle(drawn(page, 1)))
    assert tooltip(page)["link"] == MARKUP[1]
    assert first_column(page, "links") == MARKUP
    assert page.title() == page.locator("h1").text_content() == MARKUP[0]
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_a_plain_vi_has_its_tables_and_its_plot(visit):
    page = visit(PLAIN)
    assert first_column(page, "variables") == ["x", "y"]
    assert page.locator("#convergence circle").count() == len(first_column(page, "iterations")) > 0


def test_the_drawing_needs_no_script(visit):
    page = visit(TRIANGLE, java_script_enabled=False)
    assert drawn(page, 0).bounding_box()["width"] > 200


def test_the_page_fits_a_phone(visit):
    page = visit(TRIANGLE, viewport={"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert 200 < drawn(page, 0).bounding_box()["width"] < 380


def test_one_of_thirty_thousand_links_can_be_found(visit):
    model = grid(88)
    page, wanted = visit(model), "40_50-41_50"
    expect(page.locator("#links [role=status]")).to_have_text("1–15 of 30,624")
    used = model["od_pairs"]["w"]["paths"][0]
    assert first_column(page, "links") == used[:15]
    page.locator("#links .next").click()
    assert first_column(page, "links") == used[15:30]
    page.locator("#links input").fill(wanted)
    page.locator("#links").get_by_text(wanted).click()
    expect(page.locator('[data-link][d=""]').first).to_be_attached()
    page.mouse.move(*middle(drawn(page, list(model["links"]).index(wanted))))
    assert tooltip(page)["link"] == wanted


def lettering(page):
    return page.locator(".labels text").all_text_contents()


def test_a_city_shows_street_names_and_once_zoomed_in_its_flows(visit):
    page = visit(city())
    page.get_by_role("button", name="Fit").click()
    assert {"Main Street", "west"} <= set(lettering(page)) and "500" not in lettering(page)
    page.locator("#links").get_by_text("3_0-4_0", exact=True).click()
    page.get_by_role("button", name="Zoom in").click()
    assert "500" in lettering(page)
    page.get_by_label("Street names").uncheck()
    assert "Main Street" not in lettering(page)


def test_the_scale_bar_measures_the_map_at_any_zoom(visit):
    page, street = visit(city()), list(city()["links"]).index("4_4-5_4")
    for button in ("Fit", "Zoom in", "Zoom in"):
        page.get_by_role("button", name=button).click()
        metres = float(page.locator(".scale text").text_content().removesuffix(" m"))
        bar, link = page.locator(".scale rect").bounding_box(), drawn(page, street).bounding_box()
        assert bar["width"] / link["width"] == pytest.approx(metres / 100, rel=0.02)


def test_connectors_widths_and_colours_can_be_changed(visit):
    page, ids = visit(city()), list(city()["links"])
    main, connector = drawn(page, ids.index("3_0-4_0")), drawn(page, ids.index("in"))
    assert "in" not in first_column(page, "links")
    page.get_by_label("Connectors").uncheck()
    assert connector.get_attribute("d") == ""
    before = main.bounding_box()["height"]
    page.get_by_label("Widths").fill("1")
    assert main.bounding_box()["height"] == pytest.approx(2 * before, rel=0.1)
    page.get_by_label("Colour bands").fill("0.1, 0.2, 0.3, 0.6, 0.7")
    page.get_by_label("Colour bands").blur()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save SVG").click()
    picture = Picture(download.value.path().read_bytes())
    assert set(picture.meanings) == {"0.6 to 0.7", "no flow"} and "Main Street" in picture.texts


def test_a_difference_map_opens_on_the_change(visit, baseline):
    closed, ids = city(), list(city()["links"])
    closed["links"]["3_0-4_0"]["closed"] = True
    page = visit(closed, *baseline(city()))
    assert drawn(page, ids.index("3_1-4_1")).bounding_box()["width"] > 250
    assert drawn(page, ids.index("7_8-8_8")).get_attribute("d") == ""
