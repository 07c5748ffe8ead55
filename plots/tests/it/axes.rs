use plots::{Axis, Chart, Series};

use crate::picture::Picture;

/// The texts along an axis for values in this range.
fn texts(axis: Axis, from: f64, to: f64) -> String {
    let mut chart = Chart::new("");
    chart.panel(axis, Axis::new("", "")).series(Series::line("", [[from, 0.0], [to, 1.0]]));
    let texts = Picture::of(&chart.draw()).texts.into_iter().filter(|(_, at)| at[1] > 320.0);
    texts.map(|text| text.0).collect::<Vec<_>>().join(" ")
}

#[test]
fn times_get_the_unit_that_suits_them() {
    let time = |from, to| texts(Axis::seconds("Time"), from, to);
    assert_eq!(time(0.0, 2.4), "Time (s) 0.0 0.5 1.0 1.5 2.0");
    assert_eq!(time(0.0, 0.03), "Time (ms) 0 5 10 15 20 25 30");
    assert_eq!(time(9e-3, 9.0006e-3), "Time (ns after 9 ms) 0 100 200 300 400 500 600");
    assert_eq!(time(2.5, 2.5 + 3e-7), "Time (ns after 2.5 s) 0 50 100 150 200 250 300");
}

#[test]
fn whole_axes_have_no_fractions() {
    assert_eq!(texts(Axis::new("Tick", "").whole(), -1.0, 2.0), "Tick −1 0 1 2");
    assert_eq!(
        texts(Axis::new("Tick", "").whole(), 0.0, 30_000.0),
        "Tick 0 5000 10,000 15,000 20,000 25,000 30,000"
    );
}

#[test]
fn small_values_and_logarithms_are_written_as_powers() {
    let gain = || Axis::new("Gain", "");
    assert_eq!(texts(gain().log(), 1e-9, 1e-5), "Gain 10⁻⁹ 10⁻⁸ 10⁻⁷ 10⁻⁶ 10⁻⁵");
    assert_eq!(texts(gain().log(), 1.0, 50.0), "Gain 1 2 5 10 20 50");
    assert_eq!(texts(gain(), 0.0, 2.4e-8), "Gain 0 5×10⁻⁹ 10⁻⁸ 1.5×10⁻⁸ 2×10⁻⁸");
}
