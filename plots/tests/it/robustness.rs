//! Any input gives a well-formed figure that stays on its page.

use plots::{Axis, Chart, Figure, HeatMap, NetworkMap, Series, SlackChart, Timeline};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::picture::Picture;

fn number() -> impl Strategy<Value = f64> {
    let odd = [
        0.0,
        -0.0,
        f64::NAN,
        f64::INFINITY,
        f64::MIN,
        f64::MAX,
        5e-324,
        1e-300,
        1e15,
        1e15 + 1.0,
        1.0 + 1e-12,
    ];
    prop_oneof![
        proptest::sample::select(odd.to_vec()),
        -5.0..5.0,
        (0..4).prop_map(f64::from),
        proptest::num::f64::ANY
    ]
}

fn name() -> impl Strategy<Value = String> {
    prop_oneof![vec(any::<char>(), 0..8).prop_map(String::from_iter), Just("<b>&\"W".repeat(60))]
}

fn axis() -> impl Strategy<Value = Axis> {
    (name(), any::<[bool; 4]>(), number(), number()).prop_map(
        |(name, [time, whole, log, fixed], from, to)| {
            let axis = if time { Axis::seconds(name) } else { Axis::new(&name, &name) };
            let axis = if whole { axis.whole() } else { axis };
            let axis = if log { axis.log() } else { axis };
            if fixed { axis.range(from, to) } else { axis }
        },
    )
}

fn series() -> impl Strategy<Value = Series> {
    (name(), 0..6, vec([number(), number(), number(), number()], 0..5)).prop_map(
        |(name, kind, points)| {
            let pairs = points.iter().map(|point| [point[0], point[1]]);
            match kind {
                0 => Series::line(name, pairs),
                1 => Series::steps(name, pairs).highlighted(),
                2 => Series::histogram(name, pairs),
                3 => Series::intervals(name, points),
                _ => Series::envelope(
                    name,
                    points.iter().map(|point| [point[0], point[1], point[2]]),
                ),
            }
        },
    )
}

/// Painting is slow, so only some figures are.
fn check(figure: &Figure) {
    let picture = Picture::of(figure);
    let lines = picture.paths.iter().flat_map(|path| &path.1);
    for &[x, y] in lines.chain(picture.discs.iter().map(|disc| &disc.1)) {
        assert!(
            (-150.0..950.0).contains(&x) && (0.0..picture.height + 80.0).contains(&y),
            "{x}, {y} is off the page"
        );
    }
    assert!(picture.height < 2000.0 && picture.texts.len() < 500);
    if picture.paths.len() % 32 == 1 {
        assert!(figure.png().len() > 100);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn charts(x in axis(), y in axis(), series in vec(series(), 0..4), many: bool, marks in vec((number(), name()), 0..3)) {
        let mut chart = Chart::new("");
        let panel = chart.panel(x, y);
        for series in series.iter().cycle().take(if many { 90 } else { series.len() }) {
            panel.series(series.clone());
        }
        for (at, name) in marks {
            panel.title(&name).limit(at, &name).instant(at, &name).failure(-at, &name).extremes(name, [[at; 3]]);
        }
        check(&chart.draw());
        prop_assert_eq!(chart.draw().svg(), chart.draw().svg());
    }

    #[test]
    fn slack_charts_and_heat_maps(axis in axis(), cells in vec((name(), number()), 0..9)) {
        let (mut chart, mut map) = (SlackChart::new("", axis.clone()), HeatMap::new("", axis));
        let names = || cells.iter().map(|cell| &cell.0);
        map.columns("x", names()).rows("y", names().take(3));
        for (index, (name, value)) in cells.iter().enumerate() {
            chart.bar(name, *value);
            map.cell(index, index % 4, *value);
        }
        check(&chart.draw());
        check(&map.draw());
    }

    #[test]
    fn timelines(axis in axis(), lanes in vec(name(), 0..4), items in vec((0..5_usize, 0..5_usize, number(), number()), 0..9)) {
        let mut timeline = Timeline::new("", axis);
        lanes.iter().for_each(|name| _ = timeline.lane(name));
        for (a, b, from, to) in items {
            timeline.task(a, from, to).value(&a.to_string(), (a, from), (b, to)).late_value("", (b, to), (a, from));
        }
        check(&timeline.draw());
    }

    #[test]
    fn networks(
        positions in vec(proptest::option::of([number(), number()]), 0..12),
        links in vec([0..13_u32, 0..13_u32], 0..20),
        marks in vec((0..13_u32, 0..13_u32, name()), 0..4),
    ) {
        let mut map = NetworkMap::new("", positions, links);
        for (a, b, name) in marks {
            map.name(a, &name).thread(a, &name).route(&name, [a, b, a]).failing_route(&name, [b, a]);
            map.failed_link(a, b, &name).failed_node(b, name);
        }
        check(&map.draw());
    }
}

#[test]
fn markup_stays_text() {
    let name = "</text><script>&amp;\u{0}";
    let figure = SlackChart::new(name, Axis::new(name, "")).bar(name, 1.0).draw();
    let texts = Picture::of(&figure).texts;
    assert_eq!(texts.iter().filter(|text| text.0 == "</text><script>&amp;\u{fffd}").count(), 3);
}

#[test]
fn the_png_shows_what_the_svg_does() {
    let draw = || SlackChart::new("Slack", Axis::new("", "")).bar("a", -1.0).bar("b", 2.0).draw();
    let (picture, file) = (Picture::of(&draw()), draw().png());
    assert_eq!(file, draw().png());
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let image = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((image.width, f64::from(image.height)), (1600, 2.0 * picture.height));
    let pixel = |x: f64, y: f64| {
        &pixels[(2.0 * y) as usize * image.line_size
            + (2.0 * x) as usize * image.color_type.samples()..][..3]
    };
    let bar = picture.paths("#db3033")[0];
    assert_eq!(
        pixel(bar[0][0].midpoint(bar[2][0]), bar[0][1].midpoint(bar[2][1])),
        [0xdb, 0x30, 0x33]
    );
    let [x, y] = picture.at("Slack");
    assert!(
        (0..40).any(|across| pixel(x + f64::from(across), y) == [0x1f, 0x23, 0x28]),
        "the title has ink"
    );
}
