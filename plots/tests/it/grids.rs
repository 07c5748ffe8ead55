//! The plots with named rows: slack, heat map and timeline.

use plots::{Axis, HeatMap, SlackChart, Timeline};

use crate::picture::{BLUE, Picture, RED, assert_near, extent};

#[test]
fn the_least_slack_comes_first_and_is_never_left_out() {
    let mut chart = SlackChart::new("", Axis::new("Slack", "frames"));
    (0..100).for_each(|index| _ = chart.bar(format!("c{index}"), f64::from(92 - index) + 0.5));
    let picture = Picture::of(&chart.draw());
    assert!(picture.has("The 30 least of 100 values") && picture.has("c70") && !picture.has("c69"));
    assert!(picture.at("c99")[1] < picture.at("c98")[1]);
    let (bars, x) = (picture.paths("#db3033"), picture.ruler(0, ["0", "20"]));
    assert_eq!(bars.len(), 7);
    assert_near(extent(bars[6].iter().copied().map(x)), [-6.5, 0.0], 0.02);
}

#[test]
fn a_cell_stands_at_its_row_and_column() {
    let mut map = HeatMap::new("", Axis::new("Rate", ""));
    map.columns("x", ["a", "b", "c"]).rows("y", ["p", "q"]);
    map.cell(0, 0, 1.25).cell(2, 1, 7.75).cell(1, 1, f64::NAN).cell(9, 9, 99.5);
    let picture = Picture::of(&map.draw());
    assert_near(picture.at("1.25"), [picture.at("a")[0], picture.at("p")[1]], 1.0);
    assert_near(picture.at("7.75"), [picture.at("c")[0], picture.at("q")[1]], 1.0);
    assert!(picture.at("p")[1] > picture.at("q")[1] && !picture.has("99.5"));
}

#[test]
fn a_value_flies_from_its_sender_to_its_receiver() {
    let mut timeline = Timeline::new("", Axis::new("Tick", "").whole().range(0.0, 20.0));
    let (a, b) = (timeline.lane("A"), timeline.lane("B"));
    timeline.task(a, 2.0, 6.0).value("x", (a, 6.0), (b, 12.0)).late_value(
        "x",
        (b, 16.0),
        (a, 30.0),
    );
    let picture = Picture::of(&timeline.draw());
    let x = picture.ruler(0, ["0", "20"]);
    // The legend's swatches come first.
    assert_near(extent(picture.paths("#c5d3e0")[1].iter().copied().map(&x)), [2.0, 6.0], 0.01);
    let arrow = picture.paths(BLUE)[2..].concat();
    assert_near(extent(arrow.iter().copied().map(&x)), [6.0, 12.0], 0.01);
    assert_near(
        extent(arrow.iter().map(|point| point[1])),
        [picture.at("A")[1], picture.at("B")[1]],
        12.0,
    );
    assert_near(extent(picture.paths(RED)[2].iter().copied().map(&x)), [16.0, 20.0], 0.01);
}

#[test]
fn a_long_timeline_shows_its_start() {
    let mut timeline = Timeline::new("", Axis::new("Tick", ""));
    let lane = timeline.lane("A");
    (0..100_000).map(f64::from).for_each(|tick| _ = timeline.task(lane, tick, tick + 0.5));
    let picture = Picture::of(&timeline.draw());
    assert!(
        picture.has("120") && picture.texts.iter().any(|text| text.0.starts_with("The start only"))
    );
}

#[test]
fn a_cell_has_the_colour_that_the_bar_shows_at_its_value() {
    let mut map = HeatMap::new("", Axis::new("Rate", "").range(0.0, 100.0));
    map.columns("x", ["a", "b", "c"]).rows("y", ["p"]);
    map.cell(0, 0, 12.5).cell(1, 0, 55.5).cell(2, 0, 91.5);
    let picture = Picture::of(&map.draw());
    let on_bar = picture.ruler(1, ["20", "80"]);
    let mut edges = Vec::new();
    for value in [12.5_f64, 55.5, 91.5] {
        let [x, _] = picture.at(&value.to_string());
        let across = |path: &[[f64; 2]]| extent(path.iter().map(|point| point[0]));
        let under = |path: &[[f64; 2]]| across(path)[0] < x && x < across(path)[1];
        let (colour, cell) = picture.paths.iter().rfind(|path| under(&path.1)).unwrap();
        let [from, _] = extent(picture.paths(colour)[1].iter().copied().map(&on_bar));
        assert!((from - value.floor()).abs() < 0.2, "{value} has the colour of {from}");
        edges.extend(across(cell));
    }
    assert!(edges[1] == edges[2] && edges[3] == edges[4] && edges.iter().all(|x| x.fract() == 0.0));
}
