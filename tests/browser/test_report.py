"""report.html under a reader's mouse, held against the run's other outputs."""

import csv
import json
import re
from itertools import pairwise

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait


@pytest.fixture
def trading(run, page):
    folder = run("scenarios/trading.toml")
    page.open(folder / "report.html")
    return folder


def report(folder):
    return json.loads((folder / "report.json").read_text())


def numbers(text):
    return [float(it) for it in re.findall(r"-?\d[\d.]*", text.replace("−", "-").replace(",", ""))]


def row_of(page, section, *cells):
    code = """const [rows, cells] = [document.querySelectorAll(arguments[0]), arguments[1]];
              return [...rows].find(row =>
                  cells.every((it, at) => row.cells[at].textContent === it))"""
    return page.script(code, f"#{section} tbody tr", cells)


def test_a_drag_zooms_every_panel_with_that_axis(page, trading):
    counters = page.one("#plot-occupancy .plot")
    clocks, ticks = page.all("#plot-frequency .plot")[-1], page.one("#plot-timeline .plot")
    before = [page.span(plot) for plot in (counters, clocks, ticks)]
    page.drag(counters, 0.3, 0.5)
    start, end = page.span(counters)
    assert 0.2 < start / before[0][1] < 0.32 and 0.42 < end / before[0][1] < 0.52
    assert page.span(clocks) == [start, end] and page.span(ticks) == before[2]

    page.drag(clocks, 0.6, 0.4)
    assert start < page.span(counters)[0] < page.span(counters)[1] < end
    page.click(page.with_text("#zoomed button", "Back"))
    assert page.span(counters) == [start, end]
    page.mouse(page.place(counters), "double_click")
    assert [page.span(plot) for plot in (counters, clocks, ticks)] == before


def test_a_deep_zoom_keeps_its_ticks_apart(page, trading):
    plot = page.one("#plot-occupancy .plot")
    for _ in range(6):
        page.drag(plot, 0.5, 0.52)
    start, end = page.span(plot)
    ticks = page.texts("#plot-occupancy .panel:not(.outside) .x-tick")
    assert end - start < 1e-8 and len(set(ticks)) == len(ticks) > 2


def test_pointing_at_a_curve_gives_its_name_and_its_value(page, trading):
    key = row_of(page, "nodes", "2").get_attribute("data-subject")
    page.click(row_of(page, "nodes", "2"))
    page.mouse(page.place_on_path(page.all(f"#plot-frequency path[data-subject={key}]")[-1], 0.3))
    name, value, time = page.tooltip()
    assert name == "node 2" and value.endswith("ppm") and time.endswith(" s")
    with open(trading / "samples.csv") as samples:
        rows = [row for row in csv.DictReader(samples) if row["quantity"] == "frequency_ppm"]
    near = [
        it
        for it in rows
        if it["node"] == "2" and abs(float(it["time_s"]) - numbers(time)[0]) < 0.05
    ]
    low, high = min(float(it["min"]) for it in near), max(float(it["max"]) for it in near)
    assert high - low < 0.5 and all(low - 1e-3 <= it <= high + 1e-3 for it in numbers(value))


def test_a_link_picked_in_one_view_lights_up_in_the_others(page, trading):
    row = row_of(page, "links", "1", "2")
    key = row.get_attribute("data-subject")
    curve, on_map = (
        page.one(f"{it}[data-subject={key}]") for it in ("#plot-occupancy path", ".map .link")
    )
    clicks = [
        lambda: page.click(row),
        lambda: page.mouse(page.place_on_path(curve, 0.3), "click"),
        lambda: page.mouse(page.place_on_path(on_map, 0.5), "click"),
    ]
    for click in clicks:
        click()
        assert page.picked() == ["link 1 → 2"]
        assert {row, curve, on_map} <= set(page.all(".lit"))
        assert {it.get_attribute("data-subject") for it in page.all(".lit")} == {key}
        assert len(page.all(".routes path")) == 1
        page.press(Keys.ESCAPE)
        assert page.all(".lit") == [] and page.picked() == []


def test_a_channel_lights_up_its_route_and_a_node_its_threads(page, trading):
    channel = max(report(trading)["channels"], key=lambda it: len(it["route"]))
    key = row_of(page, "channels", channel["name"]).get_attribute("data-subject")
    page.click(page.one(f"#plot-program rect[data-subject={key}]"))
    assert page.picked() == [f"channel {channel['name']}"]
    assert (
        page.all("#channels .lit")
        and page.all("#plot-slack .lit")
        and page.all("#plot-timeline path.lit")
    )
    assert sorted(page.texts("#links .related td:first-child")) == sorted(channel["route"][:-1])

    page.click(
        page.one(
            f".map .node[data-subject={row_of(page, 'nodes', '3').get_attribute('data-subject')}]"
        )
    )
    assert page.texts("#threads .related td:first-child") == ["Trader[1]"]
    assert page.texts("#nodes .lit td:first-child") == ["3"] and page.all(
        "#plot-frequency path.lit"
    )


def test_tables_sort_by_value_and_filter(page, trading):
    latencies = sorted(link["logical_latency"] for link in report(trading)["links"])
    assert latencies[0] < 0 < latencies[-1]
    for wanted in (latencies, latencies[::-1]):
        page.click(page.with_text("#links th button", "Logical latency"))
        assert [numbers(cell)[0] for cell in page.column("links", "Logical latency")] == wanted
    page.one("#links input").send_keys("0 -> 1")
    assert (page.column("links", "From"), page.column("links", "To")) == (["0"], ["1"])
    assert page.texts("#links output") == ["1 of 8 rows"]


def test_times_sort_across_their_units(run, page):
    lengths = ["1 km", "2 m", "300 km", "40 m"]
    links = [
        f'{{ from = "{at}", to = "{at + 1}", length = "{it}" }}' for at, it in enumerate(lengths)
    ]
    scenario = f'link = [{", ".join(links)}]\nrun.duration = "1 ms"\nboot.recenter = "never"'
    page.open(run(scenario=scenario) / "report.html")
    page.click(page.with_text("#links th button", "Latency"))
    assert [cell.split()[1] for cell in page.column("links", "Latency")[::2]] == [
        "ns",
        "ns",
        "us",
        "ms",
    ]


def test_the_slider_colours_the_map_and_plays_the_boot(page, trading):
    def fills():
        return [it.value_of_css_property("fill") for it in page.all(".map .node")]

    def spread(colours):
        return max(max(part) - min(part) for part in zip(*map(numbers, colours), strict=True))

    slider = page.one(".slider input")
    slider.send_keys(Keys.END)
    assert spread(fills()) < 8
    node = report(trading)["nodes"][1]
    page.mouse(page.place(page.all(".map .node")[1]))
    name, value, thread = page.tooltip()
    assert thread == "thread Trader[0]"
    assert name == "node 1" and numbers(value)[0] == pytest.approx(node["final_ppm"], abs=0.05)
    slider.send_keys(Keys.HOME)
    assert spread(fills()) > 80

    page.click(page.with_text(".slider button", "Play"))
    WebDriverWait(page.driver, 60).until(lambda _: int(slider.get_property("value")) > 50)
    assert len({it.value_of_css_property("stroke") for it in page.all(".map .link")}) > 2
    page.click(page.with_text(".slider button", "Show the mapping"))
    assert page.all(".coloured") == [] and "Play" in page.texts(".slider button")


def test_a_failing_run_opens_on_its_failure(run, page):
    folder = run("scenarios/overflow.toml")
    problem = report(folder)["problems"][0]
    page.open(folder / "report.html")
    assert page.picked() == ["link " + " → ".join(problem["link"])]
    assert page.one("figure").get_attribute("id") == "plot-occupancy"
    assert page.all("#what-failed path.lit") and page.all("#links tr.bad.lit")
    start, end = page.span(page.one("#plot-window .plot"))
    page.drag(page.one("#plot-window .plot"), 0.2, 0.4)
    assert start < page.span(page.one("#plot-occupancy .plot"))[0] < end


def test_a_button_zooms_to_an_instant(page, trading):
    plot = page.all("#plot-frequency .plot")[-1]
    whole = page.span(plot)
    page.click(page.all("#plot-frequency .heading button")[-1])
    start, end = page.span(plot)
    assert start < report(trading)["recentered_s"] < end < start + whole[1] / 4


def test_the_page_reads_without_its_script(run, page):
    switch = "Emulation.setScriptExecutionDisabled"
    page.driver.execute_cdp_cmd(switch, {"value": True})
    try:
        page.open(run("scenarios/trading.toml") / "report.html")
        assert page.all(".plot") == [] and len(page.all("#links tbody tr")) == 8
        pictures = page.all("figure svg")
        assert len(pictures) == len(page.all("figure")) > 5
        assert all(picture.is_displayed() for picture in pictures)
    finally:
        page.driver.execute_cdp_cmd(switch, {"value": False})


def test_a_narrow_window_needs_no_scrolling_sideways(run, page):
    metrics = {"width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        page.open(run("scenarios/trading_incompatible.toml") / "report.html")
        assert page.script("return document.documentElement.scrollWidth") <= 380
    finally:
        page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_names_stay_text(run, page):
    names = [
        "</script><script>console.error(1)</script>",
        "\"><img src=x onerror='console.error(2)'>",
        "<!--<script>",
        "__proto__",
        "`${console.error(3)}` &amp; \\",
    ]
    quoted = [json.dumps(name) for name in names]
    links = [f"{{ from = {a}, to = {b} }}" for a, b in pairwise(quoted)]
    scenario = f'link = [{", ".join(links)}]\nboot.recenter = "0 s"\nrun.name = {quoted[0]}'
    page.open(run(scenario=scenario) / "report.html")
    assert page.driver.title.startswith(names[0])
    assert len(page.all("script")) == 2 and page.all("img") == []
    assert page.column("nodes", "Node") == names
    for node, name in zip(page.all(".map .node"), names, strict=True):
        page.click(node)
        assert page.tooltip()[0] == f"node {name}" and page.picked() == [f"node {name}"]
    page.one(".slider input").send_keys(Keys.END)
    assert "__proto__" in page.texts(".labels text")


def test_a_large_network_is_explored_in_a_small_page(run, page):
    scenario = 'topology = { kind = "torus", size = [60, 60] }\nboot.recenter = "never"'
    path = run("--set", "run.duration=20 ms", scenario=scenario) / "report.html"
    page.open(path)
    assert path.stat().st_size < 3_000_000
    page.click(page.one("#links tbody tr"))
    assert page.all(".map .link.lit") and len(page.all(".routes path")) == 1
    plot = page.one("#plot-occupancy .plot")
    page.drag(plot, 0.5, 0.7)
    assert 0.008 < page.span(plot)[0] < 0.011
