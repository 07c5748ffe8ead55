//! Turns the clocks and controllers of the exact engines into the fluid model's state, and back.

use super::equations::{Equations, base_rate};
use super::history::{History, Point, Snapshot};
use crate::clock::Piece;
use crate::engine::NetworkState;
use crate::time::Instant;

/// The most snapshots that stand for the past of the exact engines.
const MOST_SNAPSHOTS: f64 = 32.0;

/// The last `kept` seconds of the network.
pub(super) fn read(state: &NetworkState, equations: &Equations, kept: f64) -> History {
    let (now, reference) = (equations.since, equations.reference);
    let span = kept.min(now);
    let count = (span / equations.shortest_interval()).ceil().min(MOST_SNAPSHOTS) as usize;
    let snapshot = |back: usize| {
        let ago = span * back as f64 / count.max(1) as f64;
        let time = state.now.plus(-ago * reference);
        let points = (0..state.nodes.len()).map(|node| point(state, node, time, ago));
        Snapshot { time: now - ago, points: points.collect() }
    };
    let mut history = History::new(snapshot(count), kept);
    (0..count).rev().for_each(|back| history.push(snapshot(back)));
    history
}

/// A node at `time`, which is `ago` seconds before the present.
fn point(state: &NetworkState, node: usize, time: Instant, ago: f64) -> Point {
    let (node_state, base) = (&state.nodes[node], base_rate(state, node));
    let (count, ticks) = node_state.clock.phase_at(time);
    let (rate, _) = node_state.clock.run_from(count + ticks.ceil() as i64);
    let regulator = &node_state.regulator;
    Point {
        phase: (count as f64 - base * time.whole) + (ticks - base * time.part),
        rate: (rate - base) * state.timebase.0.0,
        correction: regulator.earlier_correction((ago / regulator.coefficients.interval) as usize),
        integral: regulator.control_state.integral,
        ..Point::default()
    }
}

/// Sets every running clock and controller to the end of `history`, which is the state's present.
/// The phases are right for the last `kept` seconds.
pub(super) fn write(state: &mut NetworkState, history: &History, kept: f64) {
    let (now, reference, latest) = (state.now, state.timebase.0.0, history.latest());
    for node in 0..state.nodes.len() {
        let (base, node_state) = (base_rate(state, node), &mut state.nodes[node]);
        let (timing, point) = (node_state.clock.timing, latest.points[node]);
        let ticks = point.phase + base * now.whole + base * now.part;
        let upcoming = (ticks / timing.period).floor() as i64 + 1;
        if node_state.stopped.is_some() || upcoming <= 0 {
            continue;
        }
        // A piece is the tangent of the phase at a time at which the piece holds.
        let (rate, interval) =
            (base + point.rate / reference, node_state.regulator.coefficients.interval);
        let piece = |age: i64| {
            let ago = age as f64 * timing.period / rate;
            let (phase, rate) = history.phase_at(node, latest.time - ago / reference);
            let (rate, number) = (base + rate / reference, (upcoming - age) as f64);
            let to_sample =
                (number * timing.period - base * now.whole) - base * (now.part - ago) - phase;
            let lag =
                (now.whole - number * timing.nominal_period) + (now.part - ago) + to_sample / rate;
            Piece { lag, rate }
        };
        let oldest = (kept / interval * (rate / base)).ceil() as i64;
        node_state.clock.resume(upcoming, (0..=oldest).map(piece), 0.0);
        let earlier = |age: usize| history.correction_at(node, latest.time - age as f64 * interval);
        node_state.regulator.resume(point.integral, earlier);
    }
}
