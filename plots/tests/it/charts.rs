use plots::{Axis, Chart, Panel, Series};

use crate::picture::{BLUE, Picture, RED, assert_near, extent};

fn drawn(fill: impl FnOnce(&mut Panel) -> &mut Panel) -> Picture {
    let mut chart = Chart::new("");
    fill(chart.panel(Axis::new("x", ""), Axis::new("y", "")));
    Picture::of(&chart.draw())
}

#[test]
fn thinning_keeps_a_single_spike_in_either_direction() {
    let value = |index: u32| match index {
        123_457 => 900.0,
        123_458 => 120.0,
        _ => 500.0 + f64::from(index % 7),
    };
    let points = || (0..300_000).map(|index| [f64::from(index) / 3e5, value(index)]);
    for series in
        [Series::line("", points()), Series::envelope("", points().map(|[x, y]| [x, y, y]))]
    {
        let picture = drawn(|panel| panel.series(series));
        let (line, y) = (picture.paths(BLUE).concat(), picture.ruler(1, ["200", "800"]));
        assert!(line.len() < 6000);
        assert_near(extent(line.into_iter().map(y)), [120.0, 900.0], 1.0);
    }
}

#[test]
fn steps_are_horizontal_or_vertical_and_gaps_stay_open() {
    let points = [[0.0, 10.0], [1.0, 30.0], [2.0, f64::NAN], [3.0, 20.0], [4.0, 20.0]];
    let picture = drawn(|panel| panel.series(Series::steps("", points)));
    let (lines, x) = (picture.paths(BLUE), picture.ruler(0, ["1.0", "3.0"]));
    assert_eq!(lines.len(), 2);
    assert_near(extent(lines[0].iter().copied().map(&x)), [0.0, 2.0], 0.01);
    assert_near(extent(lines[1].iter().copied().map(&x)), [3.0, 4.0], 0.01);
    assert!(lines[0].windows(2).all(|pair| pair[0][0] == pair[1][0] || pair[0][1] == pair[1][1]));
}

#[test]
fn many_series_become_their_percentiles() {
    let level = |value: u32| Series::line("s", [[0.0, f64::from(value)], [1.0, f64::from(value)]]);
    let picture = drawn(|panel| {
        (0..=200)
            .fold(panel, |panel, value| panel.series(level(value)))
            .series(Series::line("culprit", [[0.0, 0.0], [1.0, 230.0]]).highlighted())
            .extremes("all", [[0.0, -20.0, 250.0], [1.0, -20.0, 250.0]])
    });
    let y = picture.ruler(1, ["50", "200"]);
    let wide = picture.paths.iter().filter(|(colour, path)| {
        let [left, right] = extent(path.iter().map(|point| point[0]));
        right - left > 600.0 && !["#e6e9ed", "#59636e"].contains(&colour.as_str())
    });
    let found: Vec<_> = wide.map(|(_, path)| extent(path.iter().copied().map(&y))).collect();
    let expected =
        [[-20.0, 250.0], [0.0, 200.0], [10.0, 190.0], [50.0, 150.0], [100.0, 100.0], [0.0, 230.0]];
    assert_eq!(found.len(), expected.len());
    found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 0.3));
    assert!(picture.has("culprit") && picture.has("range of all") && !picture.has("s"));
}

#[test]
fn a_series_keeps_its_colour_when_an_earlier_one_is_highlighted_or_empty() {
    let line = || Series::line("", [[0.0, 0.0], [1.0, 1.0]]);
    let picture = drawn(|panel| panel.series(Series::line("", [])).series(line()));
    assert_eq!(picture.paths("#e69f00").len(), 1);
    let picture = drawn(|panel| panel.series(line().highlighted()).series(line()));
    assert_eq!((picture.paths(RED).len(), picture.paths("#ebb233").len()), (1, 1));
}

#[test]
fn limits_and_instants_are_in_range_and_labelled() {
    let picture = drawn(|panel| {
        panel.series(Series::line("", [[0.0, 15.0], [2.0, 17.0]])).limit(32.0, "full");
        panel.instant(1.0, "settled").instant(1.0, "centred").failure(3.0, "overflow")
    });
    assert!(picture.has("full") && picture.has("30") && picture.has("overflow"));
    assert_eq!(picture.at("settled, centred")[0], picture.at("1.0")[0]);
    assert_eq!(picture.paths(RED)[0][0][0], picture.at("3.0")[0]);
}

#[test]
fn a_limit_s_label_keeps_clear_of_the_series() {
    let ringing = |step: i32| [f64::from(step), (-0.9_f64).powi(step)];
    let picture = drawn(|panel| {
        panel.series(Series::line("", (0..100).map(ringing))).limit(0.0, "predicted")
    });
    assert!(picture.at("predicted")[0] > 400.0);
}

#[test]
fn a_histogram_adds_up_the_weights_of_each_whole_value() {
    let values = [[14.0, 100.0], [16.0, 250.0], [14.0, 200.0], [f64::NAN, 5.0], [19.0, 50.0]];
    let picture = drawn(|panel| panel.series(Series::histogram("", values)));
    let (x, y) = (picture.ruler(0, ["14", "18"]), picture.ruler(1, ["100", "300"]));
    let bars = picture.paths(BLUE);
    assert_eq!(bars.len(), 3);
    for (bar, [value, weight]) in bars.into_iter().zip([[14.0, 300.0], [16.0, 250.0], [19.0, 50.0]])
    {
        assert_near(extent(bar.iter().copied().map(&x)), [value - 0.5, value + 0.5], 0.05);
        assert_near(extent(bar.iter().copied().map(&y)), [0.0, weight], 0.5);
    }
}

#[test]
fn error_bars_span_their_intervals() {
    let points = [[1.0, 40.0, 25.0, 70.0], [2.0, 30.0, f64::NAN, f64::NAN]];
    let picture = drawn(|panel| panel.series(Series::intervals("", points)));
    let y = picture.ruler(1, ["30", "60"]);
    assert_near(extent(picture.paths(BLUE)[0].iter().copied().map(y)), [25.0, 70.0], 0.1);
    assert_eq!(picture.discs.iter().filter(|disc| disc.0 == BLUE).count(), 2);
}

#[test]
fn a_chart_without_data_says_so() {
    assert!(
        drawn(|panel| panel.series(Series::line("a", [[0.0, f64::NAN]])).limit(1.0, "full"))
            .has("No data")
    );
}

#[test]
fn a_legend_stays_above_its_plot_with_each_name_beside_its_swatch() {
    for (count, length) in [(1, 3), (5, 3), (12, 3), (7, 12), (12, 30)] {
        let name = |index: usize| format!("{index}{}", "n".repeat(length + index % 3));
        let line = |index| Series::line(name(index), [[0.0, 0.0], [1.0, 1.0]]);
        let picture = drawn(|panel| (0..count).fold(panel, |panel, it| panel.series(line(it))));
        let plot_top = extent(picture.paths("#e6e9ed").concat().iter().map(|point| point[1]))[0];
        let places: Vec<_> = (0..count).map(|index| picture.at(&name(index))).collect();
        assert!(places.is_sorted_by_key(|&[x, y]| (y, x)), "the names read row by row");
        for (index, [x, y]) in places.into_iter().enumerate() {
            let is_swatch = |path: &[[f64; 2]]| {
                path.len() == 2
                    && (path[1][0] + 5.0 - x).abs() < 0.2
                    && (path[1][1] - y).abs() < 0.3
            };
            let swatch = picture.paths.iter().find(|path| is_swatch(&path.1)).expect("a swatch");
            let series = &picture.paths[picture.paths.len() - count + index];
            assert_eq!(swatch.0, series.0);
            assert!(y + 6.0 < plot_top && x + 7.0 * (length as f64) < 800.0);
        }
    }
}

#[test]
fn a_histogram_is_one_element_with_its_bars_in_order_and_the_rarest_visible() {
    let values = (0..40).map(|value| [f64::from(value), if value == 7 { 1e-9 } else { 1.0 }]);
    let mut chart = Chart::new("");
    chart.panel(Axis::new("x", ""), Axis::new("y", "")).series(Series::histogram("", values));
    assert_eq!(chart.draw().svg().matches(BLUE).count(), 1);
    let picture = Picture::of(&chart.draw());
    let bars = picture.paths(BLUE);
    assert!(bars.len() == 40 && bars.is_sorted_by_key(|bar| bar[0][0]));
    let [top, bottom] = extent(bars[7].iter().map(|point| point[1]));
    assert!((1.4..1.6).contains(&(bottom - top)));
}

#[test]
fn percentiles_stand_at_their_values_on_a_logarithmic_axis() {
    let mut chart = Chart::new("");
    let panel = chart.panel(Axis::new("x", ""), Axis::new("y", "").log());
    for step in 0..=100 {
        let value = 10_f64.powf(f64::from(step) / 25.0);
        panel.series(Series::line("", [[0.0, value], [0.5, value]]));
    }
    let picture = Picture::of(&chart.draw());
    let median = picture.paths("#3d454d")[1];
    assert_near(extent(median.iter().map(|point| point[1])), [picture.at("100")[1]; 2], 0.2);
}
