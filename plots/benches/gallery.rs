//! Times every kind of plot on invented data. Given a folder, it also writes the plots there, to be looked at.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::time::Instant;

use plots::{Axis, Chart, Figure, HeatMap, NetworkMap, Series, SlackChart, Timeline};

type Draw = fn() -> Figure;

/// A number from 0 to 1 that depends on nothing but the key.
fn noise(key: u32) -> f64 {
    let mixed = (u64::from(key) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    f64::from(((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32)
        / 2_f64.powi(32)
}

fn buffers(links: u32) -> Figure {
    let name = |link: u32| format!("{} → {}", link / 7, link % 7 + 1);
    let mut chart = Chart::new("Buffers");
    let boot = chart.panel(Axis::seconds("Time"), Axis::new("Counter", "frames"));
    boot.title("While booting").instant(2.4, "settled").instant(2.4, "centred");
    for link in 0..links {
        let level = |time: f64| {
            (900.0 * (noise(link) - noise(link + 9999)) * (1.0 - (-4.0 * time).exp())).floor()
        };
        let point = |time: f64| [time, level(time), level(time + 0.004) + 1.0];
        boot.series(Series::envelope(
            name(link),
            (0..600).map(|step| point(f64::from(step) * 0.004)),
        ));
    }
    let real = chart.panel(Axis::seconds("Time"), Axis::new("Occupancy", "frames").whole());
    real.title("After centring").limit(0.0, "empty").limit(32.0, "full").failure(4.0, "overflow");
    for link in 0..links {
        let drift = if link == 0 { 15.5 } else { 9.0 * (noise(link) - 0.5) };
        let point = |step: u32| {
            let share = f64::from(step) / 400.0;
            let level = (16.0 + drift * share + noise(step * links + link) / 2.0).floor();
            [2.4 + 1.6 * share, level, level + 1.0]
        };
        let series = Series::envelope(name(link), (0..=400).map(point));
        real.series(if link == 0 { series.highlighted() } else { series });
    }
    chart.draw()
}

fn window() -> Figure {
    let mut chart = Chart::new("Frame by frame");
    for link in 0..2 {
        let point = |step: u32| {
            [5.0 + f64::from(step) * 4.1e-9, f64::from(15 + step % 2 + link * (step / 31))]
        };
        let panel = chart.panel(Axis::seconds("Time"), Axis::new("Occupancy", "frames").whole());
        panel.series(Series::steps(format!("{link} → 2"), (0..90).map(point)));
    }
    chart.draw()
}

fn statistics() -> Figure {
    let mut chart = Chart::new("A sweep");
    let bell = |run: u32| noise(run) + noise(run + 50_000) + noise(run + 90_000);
    let settling =
        Series::histogram("", (0..10_000).map(|run| [0.2 + 0.1 * bell(run).powi(2), 1.0]));
    let panel = chart.panel(Axis::seconds("Settling time"), Axis::new("Runs", "").whole());
    panel.series(settling).instant(0.425, "p50").instant(0.88, "p99");
    let depths = Series::histogram("", (0..500).map(|run| [(12.0 + 3.0 * bell(run)).round(), 1.0]));
    chart.panel(Axis::new("Depth needed", "frames").whole(), Axis::new("Runs", "")).series(depths);
    let point = |step: i32| {
        let rate = 90.0 / (1.0 + 3_f64.powi(step - 3));
        [1e-9 * 2_f64.powi(step), rate, 0.85 * rate, 1.05 * rate + 3.0]
    };
    let panel = chart.panel(Axis::new("control.kp", "").log(), Axis::new("Failed", "%"));
    panel.series(Series::intervals("95 % interval", (0..9).map(point)));
    chart.draw()
}

fn slack() -> Figure {
    let mut chart = SlackChart::new("Slack of each channel", Axis::new("Slack", "frames").whole());
    for channel in 0..9 {
        chart.bar(format!("orders[{channel}]"), (80.0 * noise(channel) - 35.0).round());
    }
    chart.draw()
}

fn heat_map() -> Figure {
    let mut map = HeatMap::new("Failure rate", Axis::new("Failed", "%").range(0.0, 100.0));
    map.columns("control.kp", ["5e-9", "1e-8", "2e-8", "5e-8", "1e-7", "2e-7"]);
    map.rows("clock.tolerance_ppm", ["1", "10", "50", "100"]);
    for cell in 1..24 {
        map.cell(
            cell % 6,
            cell / 6,
            100.0 / (1.0 + 2_f64.powf(9.5 - (cell % 6 + cell / 6 * 2) as f64)),
        );
    }
    map.draw()
}

fn timeline() -> Figure {
    let mut timeline = Timeline::new("Timeline", Axis::new("Tick", "").whole().range(0.0, 60.0));
    let [sensor, filter, actuator] =
        ["Sensor", "Filter", "Actuator"].map(|name| timeline.lane(name));
    for time in (0..70).step_by(5).map(f64::from) {
        timeline.task(sensor, time, time + 2.0).task(filter, time, time + 8.0);
        timeline.value("raw", (sensor, time + 2.0), (filter, time + 5.0));
        timeline.task(actuator, 2.0 * time, 2.0 * time + 4.0);
        timeline.value("smooth", (filter, time + 8.0), (actuator, time + 10.0));
    }
    timeline.late_value("alarm", (sensor, 32.0), (actuator, 44.0)).draw()
}

fn torus(side: u32, placed: bool) -> NetworkMap {
    let nodes = 0..side * side;
    let place = |node: u32| placed.then(|| [f64::from(node % side), -f64::from(node / side)]);
    let links = |node: u32| {
        [[node, node / side * side + (node + 1) % side], [node, (node + side) % (side * side)]]
    };
    NetworkMap::new("Torus", nodes.clone().map(place).collect(), nodes.flat_map(links))
}

fn mapped(side: u32) -> Figure {
    let mut map = torus(side, true);
    map.thread(5, "Exchange").thread(0, "Dealer[0]").thread(3, "Dealer[1]").thread(3, "Audit");
    map.thread(3 * side + 2, "Dealer[2]")
        .route("orders[0]", [0, 1, 5])
        .route("fills[0]", [5, 1, 0]);
    map.route("gossip", [3, 0])
        .failing_route("orders[2]", [3 * side + 2, 2 * side + 2, side + 2, 5]);
    map.failed_link(2 * side, 3 * side, "overflow").draw()
}

fn circle(count: u32, chords: bool) -> Figure {
    let place = |node: u32| Some((TAU * f64::from(node) / f64::from(count)).sin_cos().into());
    let links = |node: u32| {
        (1..if chords { count } else { 2 }).map(move |step| [node, (node + step) % count])
    };
    NetworkMap::new("Circle", (0..count).map(place).collect(), (0..count).flat_map(links)).draw()
}

fn scattered(count: u32) -> Figure {
    let earlier = |node: u32, key: u32| [node, node.saturating_sub(1 + (12.0 * noise(key)) as u32)];
    let links =
        (1..count - 3).flat_map(|node| [earlier(node, node), earlier(node, node + node % 3 / 2)]);
    let mut map = NetworkMap::new("Without positions", vec![None; count as usize], links);
    map.names((0..count).map(|node| format!("switch {node}")))
        .thread(2, "Sensor")
        .failed_node(9, "stopped")
        .draw()
}

fn main() -> std::io::Result<()> {
    let folder = std::env::args().skip(1).find(|word| !word.starts_with('-')).map(PathBuf::from);
    let gallery: [(&str, Draw); 19] = [
        ("buffers-6", || buffers(6)),
        ("buffers-56", || buffers(56)),
        ("buffers-500", || buffers(500)),
        ("window", window),
        ("statistics", statistics),
        ("slack", slack),
        ("heat-map", heat_map),
        ("timeline", timeline),
        ("mapped-4x4", || mapped(4)),
        ("mapped-32x32", || mapped(32)),
        ("torus-million", || torus(1000, true).draw()),
        ("free-torus-64", || torus(8, false).draw()),
        ("free-torus-million", || torus(1000, false).draw()),
        ("ring-2", || circle(2, false)),
        ("ring-100000", || circle(100_000, false)),
        ("complete-8", || circle(8, true)),
        ("complete-200", || circle(200, true)),
        ("scattered-40", || scattered(40)),
        ("scattered-400", || scattered(400)),
    ];
    println!(
        "{:20} {:>9} {:>9} {:>9} {:>9} {:>9}",
        "", "draw ms", "SVG ms", "PNG ms", "SVG kB", "PNG kB"
    );
    for (name, draw) in gallery {
        let (figure, drawing) = timed(draw);
        let ((svg, writing), (png, painting)) = (timed(|| figure.svg()), timed(|| figure.png()));
        let [svg_size, png_size] = [svg.len() / 1000, png.len() / 1000];
        println!("{name:20} {drawing:9.1} {writing:9.1} {painting:9.1} {svg_size:9} {png_size:9}");
        if let Some(folder) = &folder {
            std::fs::write(folder.join(format!("{name}.svg")), svg)?;
            std::fs::write(folder.join(format!("{name}.png")), png)?;
        }
    }
    Ok(())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1e3)
}
