"""The page as a reader meets it, in headless Chromium."""

import json
import shutil
import subprocess

import pandapower as pp
import pandas as pd
import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker
from tests.report.sample import AWKWARD_NAMES, Sample, plot_names


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, from the extra dev")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a page. Whatever the test does there, no error may appear and no request may leave."""
    page, errors, requests, opened = browser.new_page(offline=True), [], [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(path):
        opened.append(path.as_uri())
        page.goto(opened[-1])
        return page

    yield open_page
    page.close()
    assert (errors, requests) == ([], opened)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Two feeders of two sections with a weak tie. When the first section fails, the tie can carry only part."""
    net = pp.create_empty_network(name=AWKWARD_NAMES[1])
    places = [(0, 0), (-1, -1), (-1, -2), (1, -1), (1, -2)]
    pp.create_buses(net, 5, vn_kv=20, geodata=places)
    pp.create_ext_grid(net, 0)
    names = [AWKWARD_NAMES[0], "west 2", "east 1", "east 2", "tie"]
    pp.create_lines(net, [0, 1, 0, 3, 2], [1, 2, 3, 4, 4], 1.0, "NA2XS2Y 1x240 RM/25 12/20 kV", name=names)
    net.line["failure_rate_per_year"] = [0.5, 0, 0, 0.01, 0]
    net.line.loc[4, "max_i_ka"] = 0.045
    pp.create_switches(net, [0, 1, 0, 4], [0, 0, 2, 4], "l", type=["CB", "DS", "CB", "DS"], closed=[1, 1, 1, 0])
    pp.create_loads(net, [1, 2, 4], 1.0, name=AWKWARD_NAMES[1:4], priority=[0, 1, 0])
    return rs.assess(net, devices="as-is").write(tmp_path_factory.mktemp("report"))


def marks(page, style):
    """The place on the screen of each symbol of one style."""
    outlines = page.locator(f"#map path.{style}").evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
    return [tuple(map(float, mark.partition("m")[0].split())) for mark in "".join(outlines).split("M")[1:]]


def test_the_answer_comes_first(visit, report):
    page = visit(report)
    assert "SAIDI" in page.locator("main > section").first.inner_text()
    assert page.locator(".cards dt").all_inner_texts() == ["SAIFI", "SAIDI", "CAIDI", "ASAI", "EENS", "EIC"]


def test_choosing_a_fault_shows_what_trips_opens_closes_and_is_shed(visit, report):
    page = visit(report)
    (source,) = marks(page, "source")
    page.click("[data-fault] >> nth=0")

    assert AWKWARD_NAMES[0] in page.inner_text("#timeline h3")
    assert {"fails", "trips", "opens", "closes", "shed", "repaired"} <= set(page.locator(".step b").all_inner_texts())
    (trips,), (opens,), (closes,), (shed,), (restored,) = (
        marks(page, style) for style in ("trips", "opens", "closes", "shed", "restored")
    )
    # Down the west feeder in this order, with the tie's switch on the east side.
    assert source[1] < trips[1] < opens[1] < shed[1] < restored[1]
    assert shed[0] < opens[0] < trips[0] < source[0] < closes[0]

    page.click(".moment >> nth=0")
    assert (sorted(marks(page, "off")), marks(page, "closes")) == (sorted([shed, restored]), [])


def test_the_map_is_coloured_by_outage_time_or_cost_and_zooms(visit, report):
    page = visit(report)
    assert "Outage time" in page.inner_text("#legend")
    worst = marks(page, "shade-5")
    assert worst == [min(marks(page, "shade"))]  # The load that is shed lies furthest up on the left.

    page.click("[data-colour=lpic]")
    assert "cost" in page.inner_text("#legend")
    width = max(marks(page, "shade"))[0] - worst[0][0]
    page.click("#zoom-in")
    assert max(marks(page, "shade"))[0] - min(marks(page, "shade"))[0] > 1.5 * width


def test_choosing_a_limit_marks_it_on_the_map(visit, report):
    page = visit(report)
    page.click("[data-limit] >> nth=0")

    assert 'line 4 ("tie")' in page.inner_text("#legend")
    assert marks(page, "limit")[0][0] == pytest.approx(marks(page, "source")[0][0], abs=0.2)


def test_a_table_sorts_by_number_with_blanks_last(visit, tmp_path):
    page = visit(Sample().write(tmp_path))
    heading = page.locator("#table-load_points th", has_text="Outage time")
    first_column = page.locator("#table-load_points td:first-child")

    heading.click()
    assert first_column.all_inner_texts() == ["5", "8", "3", "21", "13"]
    heading.click()
    assert first_column.all_inner_texts() == ["21", "3", "8", "5", "13"]


def test_names_stay_text_everywhere(visit, report, tmp_path):
    for path in (Sample(plots={"names": plot_names}).write(tmp_path), report):
        page = visit(path)
        for fault in page.locator("[data-fault]").all():
            fault.click()
        assert page.locator("img, #injected").count() == 0
        assert all(name in page.inner_text("body") for name in AWKWARD_NAMES[:4])
    assert json.loads(page.text_content("#network-data"))["name"] == AWKWARD_NAMES[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        lambda net: rs.assess(net).explain("line", 0),
        lambda net: rs.simulate(net, years=200),
        lambda net: rs.compare_dsm(net, shifting=[0, 0.1], ratings=[1, 1.2]),
        lambda net: rs.size_storage(net, sites=net.load["bus"].tolist()[:2], cost_per_kwh_year=1),
    ],
    ids=["explain", "simulate", "dsm", "size-storage"],
)
def test_each_kind_of_network_study_has_a_page_with_its_plots(visit, tmp_path, study):
    result = study(rs.load_network("meshed-86"))
    page = visit(result.write(tmp_path))

    assert " ".join(page.locator(".doubts li, .answer").all_inner_texts()).split() == result.summary().split()
    assert page.locator(".plots svg").count() == len(result.figure_names)
    assert page.locator(".plots svg, #map path").count() > 0


def test_a_search_finds_a_name_and_goes_there(visit, report):
    page = visit(report)
    page.fill("#search", "EAST")
    assert page.locator("#found button").all_inner_texts() == ['line 2 ("east 1")', 'line 3 ("east 2")']
    page.fill("#search", AWKWARD_NAMES[0])
    page.press("#search", "Enter")
    box = page.locator("#map").bounding_box()
    assert marks(page, "sought") == [pytest.approx((box["width"] / 2, box["height"] / 2), abs=1)]
    assert AWKWARD_NAMES[0] in page.locator("#map text").first.text_content()
    page.fill("#search", "nowhere")
    assert page.inner_text("#found") == "Nothing has that name."


def test_lines_are_coloured_by_feeder_and_by_loading(visit, report):
    page = visit(report)
    page.click("[data-lines=feeders]")
    assert page.locator("#legend span").all_inner_texts()[:2] == [AWKWARD_NAMES[0], "east 1"]
    assert page.get_attribute("#map path.feeder-0", "d").count("M") == 2
    page.click("[data-lines=loading]")
    assert page.get_attribute("#map path.loading-0", "d").count("M") == 4  # 2 MW are 14 % of the cable's rating.


def test_a_tooltip_stays_in_the_window(visit, report):
    page = visit(report)
    page.evaluate("document.getElementById('map').scrollIntoView(false)")
    box = page.locator("#map").bounding_box()
    x, y = max(marks(page, "shade"), key=lambda place: place[1])
    page.mouse.move(box["x"] + x, box["y"] + y)
    tooltip = page.locator("#tooltip").bounding_box()
    assert tooltip["y"] > 0 and tooltip["y"] + tooltip["height"] <= page.viewport_size["height"]


def test_print_has_every_table_with_all_its_columns(visit, tmp_path):
    page = visit(rs.simulate(rs.load_network("rbts-bus2"), years=300, power_flow=False).write(tmp_path))
    folded = page.locator("#tables details:not([open])").count()
    page.set_viewport_size({"width": 1000, "height": 700})  # A4 on its side, less the margins.
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert folded and not page.locator("#tables details:not([open])").count()
    assert page.locator(".sortable").evaluate_all(
        "tables => tables.every(one => one.getBoundingClientRect().right <= 1000)"
    )
    assert page.locator(".sortable th").first.evaluate("one => getComputedStyle(one).position") == "static"
    assert page.locator("#table-years tbody tr:visible").count() == 200
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("#tables details:not([open])").count() == folded


def test_a_wide_table_is_printed_whole_with_its_headings_on_every_page(visit, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from Poppler")
    table = pd.DataFrame({f"Case{column:02}": [123_456.0] * 150 for column in range(36)})
    visit(Sample({"table": table}).write(tmp_path)).pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    text = subprocess.run(["pdftotext", tmp_path / "page.pdf", "-"], capture_output=True, text=True, check=True).stdout
    pages = [page for page in text.split("\f") if "123,456" in page]
    assert len(pages) > 1 and all("Case00" in page and "Case35" in page for page in pages)


def test_the_maps_before_and_after_share_one_scale(visit, tmp_path):
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1).line("A", "B", rate=1).load("A", 1).load("B", 1)
    measures = pd.DataFrame([{"name": AWKWARD_NAMES[0], "action": "add_switch", "type": "CB", "capex": 1}])
    plan = rs.plan_investments(sketch.net(), measures, devices="as-is", power_flow=False)
    page = visit(plan.write(tmp_path))
    assert page.locator("h2").all_inner_texts()[0] == "Measures to build"
    assert page.inner_text("#network h2").endswith("with the plan built")
    before, after = (
        page.locator("#plots figure", has=page.locator("text", has_text=word)).last for word in ("Before", "After")
    )
    scales = [
        [text for text in one.locator("text").all_text_contents() if text[0].isdigit()] for one in (before, after)
    ]
    assert scales[0] == scales[1] and (float(scales[0][0]), float(scales[0][-1])) == (4, 8)
    assert "Measure" in after.text_content() and "Measure" not in before.text_content()
