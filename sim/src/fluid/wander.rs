//! How far the oscillators' random walks spread the buffers.
//!
//! A walk is a sum of small, independent steps of frequency, and the network answers each in the
//! same way. So a buffer's variance after a time `t` is `Σ σ² ∫₀ᵗ S(u)² du` over the walks, where
//! `S` is how the buffer moves after a unit step of that walk's oscillator.

use std::ops::ControlFlow;

use super::equations::Equations;
use super::history::{History, Point, Snapshot};
use super::integrator::{Attempt, Integrator};
use crate::engine::{Halt, NetworkState, Progress};
use crate::random::scramble;
use crate::{LinkId, Ppm, Seconds};

/// The variances are found at this many times, each this factor after the one before.
const TIMES: usize = 16;
const TIME_FACTOR: f64 = 2.0;
/// The step of the widest walk's oscillator, and the error allowed in the answer, in frames.
const PROBE: Ppm = Ppm(1.0);
const TOLERANCE: f64 = 0.02;
/// The links times the answers to compute. With more walks than that affords, all step at once
/// with random signs, which has the right variance on average.
const AFFORDABLE: usize = 200_000;
const FEWEST_PROBES: usize = 16;

/// How long it takes until three standard deviations of a buffer reach from its recorded extremes
/// to a limit, and which buffer is first; none if that takes longer than `span`.
pub(crate) fn wander_limit(
    state: &NetworkState,
    span: Seconds,
    progress: Progress<'_>,
) -> ControlFlow<Halt, Option<(Seconds, LinkId)>> {
    let walks =
        state.running().map(|(node, node_state)| (node, node_state.oscillator.wander().0.abs()));
    let walks: Vec<(usize, f64)> = walks.filter(|walk| walk.1 > 0.0).collect();
    let widest = walks.iter().map(|walk| walk.1).fold(0.0, f64::max);
    if walks.is_empty() || span.0 <= 0.0 {
        return ControlFlow::Continue(None);
    }
    let equations = Equations::of(state).linearised();
    let times: [f64; TIMES] =
        std::array::from_fn(|index| span.0 / libm::pow(TIME_FACTOR, (TIMES - 1 - index) as f64));
    let probes = (AFFORDABLE / equations.links.len().max(1)).max(FEWEST_PROBES).min(walks.len());
    let mut variances = vec![[0.0f32; TIMES]; equations.links.len()];
    for probe in 0..probes {
        let mut errors = vec![0.0; equations.nodes.len()];
        // Each walk takes part in one probe, so with a probe for each walk the sum is exact.
        for &(node, wander) in walks.iter().skip(probe).step_by(probes) {
            let sign = if scramble(node as u64) & 1 == 0 { 1.0 } else { -1.0 };
            errors[node] = sign * PROBE.fraction() * wander / widest;
        }
        add_squared_response(&equations, &errors, &times, &mut variances, &mut |_| {
            progress(state.timebase.seconds(state.now))
        })?;
    }
    let limits = equations.links.iter().zip(&variances).filter_map(|(link, variances)| {
        let deviation = least_headroom(state, link.id)? as f64 / 3.0;
        let time = time_of((deviation * PROBE.0 / widest).powi(2), &times, variances)?;
        Some((Seconds(time), LinkId(link.id)))
    });
    ControlFlow::Continue(limits.min_by(|one, other| one.0.0.total_cmp(&other.0.0)))
}

/// How near a link's recorded extremes have come to a limit of its buffer, or to the firmware's halt.
fn least_headroom(state: &NetworkState, id: u32) -> Option<i64> {
    let link = &state.links[id as usize];
    let to_halt = state.stability.allowed_leads(id).zip(link.occupancies());
    let to_halt = to_halt
        .map(|([low, high], [min, max])| (min - link.level(low)).min(link.level(high) - max));
    Some(link.least_headroom()?.min(to_halt.unwrap_or(i64::MAX)).max(0))
}

/// Adds `∫ S² du` up to each of `times`, for the answer `S` of each link to a step of `errors`.
fn add_squared_response(
    equations: &Equations,
    errors: &[f64],
    times: &[f64; TIMES],
    variances: &mut [[f32; TIMES]],
    progress: Progress<'_>,
) -> ControlFlow<Halt> {
    let rest = Snapshot { time: 0.0, points: vec![Point::default(); errors.len()] };
    let history = History::new(rest, equations.longest_delay());
    let mut integrator = Integrator::new(equations.clone(), history, TOLERANCE);
    // Each link's latest answer, and the integral of its square.
    let mut responses = vec![(0.0, 0.0); equations.links.len()];
    let mut is_bounded = true;
    for (index, &time) in times.iter().enumerate() {
        while is_bounded && !integrator.has_reached(time) {
            let (start, end) = (integrator.now(), integrator.next_end(time, time));
            let leads = match integrator.attempt(end, errors) {
                Attempt::Solved(solution) => integrator.accept(solution),
                Attempt::TooLong => continue,
                Attempt::Unsolvable => {
                    is_bounded = false;
                    break;
                }
            };
            for ((link, lead), (from, sum)) in equations.links.iter().zip(leads).zip(&mut responses)
            {
                let to = link.counter(lead);
                *sum += (end - start) * (*from * *from + *from * to + to * to) / 3.0;
                *from = to;
            }
            progress(Seconds(end))?;
        }
        for (variances, (_, sum)) in variances.iter_mut().zip(&responses) {
            variances[index] += *sum as f32;
        }
    }
    ControlFlow::Continue(())
}

/// When a variance reaches `wanted`, taking it for a power of the time between two known times.
fn time_of(wanted: f64, times: &[f64; TIMES], variances: &[f32; TIMES]) -> Option<f64> {
    let after = variances.iter().position(|&variance| f64::from(variance) > wanted)?.max(1);
    let (low, high) = (f64::from(variances[after - 1]), f64::from(variances[after]));
    let share = libm::log(wanted / low) / libm::log(high / low);
    Some(if share.is_finite() { times[after - 1] * libm::pow(TIME_FACTOR, share) } else { 0.0 })
}
