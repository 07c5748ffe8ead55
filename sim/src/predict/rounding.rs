//! What counting in whole frames does to integrators.
//!
//! A node samples half-way between two of its ticks, so a counter is the lead of the sender's phase,
//! less the link's [`remainder`], rounded to the nearest frame. If the remainders of a cable cancel,
//! its two counters are exact opposites: what one end integrates the other takes away, and the
//! common frequency stays put. Otherwise one end sees a frame slip before the other does. Each slip
//! then moves the sum of the integrators the same way, and the common frequency with it.

use super::model::{LinkModel, Model};

/// The remainder, in frames, below which continuous corrections come to rest before it matters.
const HARMLESS_REMAINDER: f64 = 0.01;

/// The frames on a link's cable at a common frequency, less the whole frames that it held at first.
pub(super) fn remainder(model: &Model, link: &LinkModel, frequency: f64) -> f64 {
    let (sender, rate) = (model.clocks[link.from as usize], link.rate * model.frequency);
    let at_first = link.first_latency * (1.0 + sender.first_error);
    // A phase starts at half a tick, which a gear turns into other than half a frame.
    let start = 0.5 * rate / sender.frequency;
    rate * link.latency * (1.0 + frequency) + (start - rate * at_first).floor() + (0.5 - start)
}

/// A link whose counter no link in the other direction cancels, among those into `leaders`.
pub(super) fn uncancelled_link(
    model: &Model,
    frequency: f64,
    is_leader: impl Fn(u32) -> bool,
) -> Option<&LinkModel> {
    let cable = |link: &LinkModel| (link.from.min(link.to), link.from.max(link.to));
    let links = model.links.iter().filter(|link| is_leader(link.to) && link.weight != 0.0);
    let mut links: Vec<(&LinkModel, f64)> = links
        .map(|link| {
            let sign = if link.from < link.to { 1.0 } else { -1.0 };
            (link, sign * remainder(model, link, frequency))
        })
        .collect();
    // Parallel links are matched in the order of their remainders.
    let key = |link: &LinkModel| (cable(link), link.from);
    links.sort_by(|one, other| key(one.0).cmp(&key(other.0)).then(one.1.total_cmp(&other.1)));
    links.chunk_by(|one, other| cable(one.0) == cable(other.0)).find_map(|parallel| {
        let first = parallel[0].0;
        let (forth, back) =
            parallel.split_at(parallel.partition_point(|it| it.0.from == first.from));
        let ends = [first.from, first.to].map(|node| model.clocks[node as usize]);
        // Steps never let two clocks run alike, so that slips go on for ever. Both ends see a slip
        // at the same sample only if the remainder is small beside the phase that one step gains.
        let tolerance = match ends[0].step.max(ends[1].step) {
            0.0 => HARMLESS_REMAINDER,
            step => (step * ends[0].period * model.frequency / 2.0).min(HARMLESS_REMAINDER),
        };
        let frames = ends[0].period * first.rate * model.frequency;
        let cancels = forth.len() == back.len()
            && ends[0].period == ends[1].period
            && (frames - frames.round()).abs() <= 1e-12 * frames
            && parallel.iter().all(|(it, _)| (it.weight, it.rate) == (first.weight, first.rate))
            && forth
                .iter()
                .zip(back)
                .all(|(one, other)| (one.1 - other.1).abs() <= 2.0 * tolerance);
        (!cancels).then_some(first)
    })
}
