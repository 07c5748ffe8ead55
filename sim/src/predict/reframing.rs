//! Whether nodes reframe late enough for the steady state to be told.
//!
//! A node that reframes latches its correction. That correction is known only if the network has
//! come to rest since the start, and since any other node reframed.

use super::model::Model;
use crate::{Moment, Seconds, Settings};

/// The time constants after which a disturbance has fallen to a thousandth.
const AT_REST: f64 = 7.0;

/// How much of the steady state survives the reframing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Known {
    Everything,
    Frequency,
    Nothing,
}

/// The different moments at which nodes reframe, in order of time, with `Settled` first.
pub(super) fn moments(model: &Model) -> Vec<Moment> {
    let time = |moment: &Moment| if let Moment::At(time) = moment { time.0 } else { 0.0 };
    let mut moments: Vec<Moment> = model.clocks.iter().filter_map(|clock| clock.reframe).collect();
    moments.sort_by(|one, other| time(one).total_cmp(&time(other)));
    moments.dedup();
    moments
}

/// What can be told of a network with this slowest time constant, which ends at `frequency`.
pub(super) fn known(
    model: &Model,
    settings: &Settings,
    time_constant: Option<Seconds>,
    frequency: f64,
) -> Known {
    let time_constant = time_constant.map_or(f64::INFINITY, |time| time.0);
    let slewing = slewing_time(model, frequency);
    let (first, is_at_rest) = match moments(model)[..] {
        [] => return Known::Everything,
        [Moment::Settled] => {
            // A counter that has crossed its whole band within one window has this far left to go.
            let band = 2.0 * f64::from(settings.margin) + 1.0;
            (settings.window.0, band / libm::expm1(settings.window.0 / time_constant) <= 1.0)
        }
        [Moment::Settled, ..] => return Known::Nothing,
        ref timed => {
            let time = |moment: &Moment| if let Moment::At(time) = moment { time.0 } else { 0.0 };
            let times: Vec<f64> = std::iter::once(0.0).chain(timed.iter().map(time)).collect();
            let rest = AT_REST * time_constant + slewing;
            (times[1], times.windows(2).all(|pair| pair[1] - pair[0] >= rest))
        }
    };
    // While corrections are what the law wants, their weighted sum is the same at all times.
    let reframe = model.clocks[0].reframe;
    let sum_is_kept = first >= slewing
        && model.clocks.iter().all(|clock| clock.reframe == reframe && clock.range.is_infinite());
    match (is_at_rest, sum_is_kept) {
        (true, _) => Known::Everything,
        (false, true) => Known::Frequency,
        (false, false) => Known::Nothing,
    }
}

/// A generous estimate of the seconds for which steps lag behind the wanted corrections.
fn slewing_time(model: &Model, frequency: f64) -> f64 {
    let stepped = model.clocks.iter().enumerate().filter(|(_, clock)| clock.step > 0.0);
    let times = stepped.map(|(node, clock)| {
        let crossing = (frequency - clock.error).abs() / clock.slew_rate();
        2.0 * crossing * (clock.gain * model.laplacian.degree(node) * crossing).max(1.0)
    });
    times.fold(0.0, f64::max)
}
