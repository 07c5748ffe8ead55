//! What a reader must be able to tell from a plot: names, colours, the ends of axes, dense curves.

use std::collections::BTreeSet;

use plots::{Axis, Chart, NetworkMap, Series, SlackChart, Style, Timeline};
use proptest::prelude::*;

use crate::picture::{BLUE, Picture, assert_near, extent};

fn single(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Picture {
    let mut chart = Chart::new("");
    series.into_iter().fold(chart.panel(x, y).population("link"), |panel, it| panel.series(it));
    Picture::of(&chart.draw())
}

fn plain() -> Axis {
    Axis::new("", "")
}

/// The numbers along the bottom of a picture whose axes have no names.
fn ticks_across(picture: &Picture) -> Vec<f64> {
    let bottom = picture.texts.iter().filter(|(_, at)| at[1] > 320.0);
    bottom
        .map(|(text, _)| text.replace('−', "-").replace(',', "").parse().expect("a number"))
        .collect()
}

#[test]
fn long_names_keep_their_numbers() {
    let mut map = NetworkMap::new("", vec![None; 3], [[0, 1], [1, 2]]);
    (0..3).for_each(|node| _ = map.thread(node, format!("Aggregator[{node}].Leaf[0]")));
    let picture = Picture::of(&map.draw());
    for node in 0..3 {
        assert!(
            picture.texts.iter().any(|(text, _)| text.ends_with(&format!("…[{node}].Leaf[0]")))
        );
    }
}

#[test]
fn a_crowded_panel_names_the_chosen_series_or_else_the_outermost() {
    let level =
        |value: u32| Series::line(format!("s{value}"), [[0.0, value.into()], [1.0, value.into()]]);
    let picture = single(
        plain(),
        plain(),
        (0..56).map(|it| if it == 30 { level(it).named() } else { level(it) }),
    );
    assert!(picture.has("s30") && picture.has("55 other links") && !picture.has("s0"));
    let y = picture.ruler(1, ["10", "50"]);
    assert_near(extent(picture.paths(BLUE)[1].iter().copied().map(y)), [30.0; 2], 0.1);
    let picture = single(plain(), plain(), (0..139).map(level));
    assert!(picture.has("s0") && picture.has("s138") && picture.has("median (139 links)"));
}

#[test]
fn a_channel_has_one_colour_on_the_map_the_timeline_and_a_chart() {
    let mut map = NetworkMap::new("", vec![None; 2], [[0, 1]]);
    map.colours(["a", "b", "c"]).route("c", [0, 1]).spare_route("c", [0, 1]);
    let mut timeline = Timeline::new("", plain());
    let lanes = [timeline.lane("p"), timeline.lane("q")];
    timeline.colours(["a", "b", "c"]).value("c", (lanes[0], 0.0), (lanes[1], 1.0));
    let chart = single(plain(), plain(), [Series::line("c", [[0.0, 0.0], [1.0, 1.0]]).colour(2)]);
    for picture in [Picture::of(&map.draw()), Picture::of(&timeline.draw()), chart] {
        assert!(
            picture.has("c")
                && !picture.paths("#009e73").is_empty()
                && picture.paths(BLUE).is_empty()
        );
    }
}

#[test]
fn a_line_too_dense_to_follow_becomes_a_pale_band_with_the_same_extremes() {
    let flicker = |count: u32| {
        let level = |step: u32| if step == 77 { 19.0 } else { 15.0 + f64::from(step % 2) };
        let mut chart = Chart::new("");
        let points = (0..count).map(|step| [step.into(), level(step)]);
        chart
            .panel(Axis::new("x", "").range(0.0, count.into()), plain().whole())
            .series(Series::steps("", points));
        chart.draw()
    };
    assert!(!flicker(100).svg().contains(r#"fill-opacity="0.30""#));
    assert!(flicker(1000).svg().contains(r#"fill-opacity="0.30""#));
    let picture = Picture::of(&flicker(1000));
    let (outline, y) = (picture.paths(BLUE)[1], picture.ruler(1, ["15", "19"]));
    assert!(outline.len() < 30);
    assert_near(extent(outline.iter().copied().map(y)), [15.0, 19.0], 0.01);
}

#[test]
fn an_axis_of_words_names_each_value() {
    let points = [[0.0, 0.0], [1.0, 2.0], [2.0, 2.0]];
    let picture =
        single(plain(), plain().words(["Watch", "Adjust", "Rescue"]), [Series::steps("", points)]);
    let heights = extent(picture.paths(BLUE)[0].iter().map(|point| point[1]));
    assert_near(heights, [picture.at("Rescue")[1], picture.at("Watch")[1]], 0.3);
}

#[test]
fn a_range_between_two_points_shows_the_line_that_joins_them() {
    let picture =
        single(plain().range(4.0, 5.0), plain(), [Series::steps("", [[0.0, 7.0], [9.0, 7.0]])]);
    assert_eq!(picture.paths(BLUE).len(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(21), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn different_names_are_never_shortened_to_the_same_text(
        middles in proptest::collection::btree_set("[ab1.]{1,12}", 2..12),
        (before, after) in (0..60_usize, 0..60_usize),
    ) {
        let mut chart = SlackChart::new("", plain());
        for middle in &middles {
            chart.bar(format!("N{}{middle}{}", "x".repeat(before), "y".repeat(after)), 1.0);
        }
        let svg = chart.draw_in(Style::default().width_mm(85.0)).svg();
        let labels: BTreeSet<_> = svg.split(">N").skip(1).map(|rest| rest.split('<').next()).collect();
        prop_assert_eq!(labels.len(), middles.len());
    }

    #[test]
    fn a_logarithmic_axis_has_a_label_at_or_beyond_each_end(low in -2.0..1.0_f64, span in 0.05..3.0_f64) {
        let [low, high] = [low, low + span].map(|power| 10_f64.powf(power));
        let ticks = ticks_across(&single(plain().log(), plain(), [Series::line("", [[low, 0.0], [high, 1.0]])]));
        prop_assert!(ticks[0] <= low && ticks[ticks.len() - 1] >= high, "{ticks:?}");
    }

    #[test]
    fn a_histogram_of_depths_has_no_tick_below_zero(depths in proptest::collection::vec(0..7_u32, 1..6), step in 1..40_u32) {
        let values = depths.iter().map(|depth| [f64::from(depth * step), 1.0]);
        let ticks = ticks_across(&single(plain(), plain(), [Series::histogram("", values)]));
        prop_assert!(ticks[0] >= 0.0, "{ticks:?}");
    }
}
