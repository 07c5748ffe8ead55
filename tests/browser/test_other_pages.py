"""sweep.html and compare.html, which have the handling of report.html."""

SWEEP = """
topology.size = 4
boot.recenter = "0 s"
run.duration = "20 ms"
sweep = { seeds = 2, vary = { "topology.kind" = ["ring", "line"], "topology.buffer" = [400, 4] } }
"""


def test_a_sweep_lists_failing_points_first_and_ties_them_to_its_plots(run, page):
    page.open(run("sweep", scenario=SWEEP) / "sweep.html")
    assert page.column("points", "Failed") == ["2/2", "2/2", "0/2", "0/2"]
    page.click(page.with_text("#points th button", "Failed"))
    assert page.column("points", "topology.buffer") == ["400", "400", "4", "4"]

    page.click(page.with_text("#plot-sweep_curve .legend button", "Topology = line"))
    assert page.texts("#points .related td:first-child") == ["line", "line"]
    page.click(page.all("#points tbody tr")[-1])
    page.mouse(page.place(page.one("#plot-sweep_map_failed .lit")))
    assert page.tooltip() == ["Topology = line, Buffer depth (frames) = 4", "Failed: 100 %"]


def test_a_comparison_zooms_and_picks_a_design(run, page):
    designs = ["scenarios/trading.toml", "scenarios/overflow.toml"]
    page.open(run("compare", *designs) / "compare.html")
    page.click(page.all("#designs tbody tr")[1])
    assert set(page.texts(".legend .lit")) == {"overflow"} and page.all("path.lit")
    band, spread = page.all("#plot-compare_frequency .plot")
    page.drag(band, 0.5, 0.7)
    assert page.span(band) == page.span(spread) and page.span(band)[0] > 2
