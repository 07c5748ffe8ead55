//! How a network gets to its steady state: how fast, and whether it oscillates on the way.
//!
//! A disturbance is a sum of modes, one for each eigenvalue of the gains times the Laplacian. The
//! slowest sets the time constant. The fastest is the first that sampling and delay upset.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, ComplexField};

use super::model::{ClockModel, LinkModel, Model};
use super::{Omission, Warning, spectrum};
use crate::{NodeId, Seconds};

/// The share of a disturbance by which a calm loop may overshoot.
const CALM_OVERSHOOT: f64 = 0.2;
/// The damping ratio below which a PI loop swings visibly.
const CALM_DAMPING: f64 = 0.7;
/// How many times faster than the steps a wanted correction may move. Each swing of a
/// rate-limited loop takes about 2 off this ratio.
const CALM_STEP_EXCESS: f64 = 8.0;
/// The share of the estimated largest swing from which a stepped PI loop is taken to be at risk.
const SAFE_SWING: f64 = 0.7;
/// The most steps that the delays of a followed mode span; longer delays get coarser steps.
const DELAY_STEPS: f64 = 40.0;

/// What theory says of the way to the steady state.
#[derive(Default)]
pub(super) struct Dynamics {
    pub(super) time_constant: Option<Seconds>,
    pub(super) warnings: Vec<Warning>,
    pub(super) omission: Option<Omission>,
}

/// Finds the dynamics, given the extreme eigenvalues of the undirected Laplacian if they are known.
pub(super) fn analyse(model: &Model, extremes: Option<[f64; 2]>) -> Dynamics {
    let mut dynamics = Dynamics { omission: model.not_linear, ..Dynamics::default() };
    let controlled = || model.clocks.iter().filter(|clock| clock.is_controlled());
    let (None, Some(first)) = (model.not_linear, controlled().next()) else { return dynamics };
    if controlled().any(|clock| clock.gain <= 0.0 || clock.integral_gain < 0.0) {
        return unstable(None);
    }
    let ratio = |clock: &ClockModel| clock.integral_gain / clock.gain;
    let common_ratio = controlled().all(|it| (ratio(it) - ratio(first)).abs() <= 1e-9 * ratio(it));
    let modes = modes(model, extremes);
    let fastest = SampledMode::fastest(model, modes.as_deref().unwrap_or_default());
    let overshoot = fastest.overshoot(1.0);
    if overshoot.is_infinite() {
        return unstable(fastest.calm_factor());
    }
    if controlled().any(|clock| ratio(clock) * clock.delay >= 1.0) {
        return unstable(None);
    }
    if overshoot > CALM_OVERSHOOT {
        dynamics
            .warnings
            .extend(fastest.calm_factor().map(|it| Warning::Rings { calm_factor: it }));
    }
    dynamics.warnings.extend(step_rate(model));
    let runaway = runaway(model, extremes);
    match modes {
        Err(omission) => dynamics.omission = Some(omission),
        Ok(_) if !common_ratio => dynamics.omission = Some(Omission::MixedIntegrators),
        Ok(modes) => {
            let rates = modes.iter().map(|&mode| decay_rate(mode, ratio(first)));
            let rate = rates.fold(f64::INFINITY, f64::min);
            if rate <= 0.0 {
                return unstable(None);
            }
            let rate = if ratio(first) == 0.0 { slowed_by_latency(model, rate) } else { rate };
            dynamics.time_constant = Some(Seconds(1.0 / rate)).filter(|time| time.0.is_normal());
            dynamics.warnings.extend(under_damped(&modes, ratio(first)));
        }
    }
    if let Some(warning) = runaway {
        dynamics.warnings.push(warning);
        dynamics.omission = Some(Omission::SlowSteps);
    }
    dynamics
}

fn unstable(calm_factor: Option<f64>) -> Dynamics {
    let warnings = vec![Warning::Unstable { calm_factor }];
    Dynamics { time_constant: None, warnings, omission: Some(Omission::Unstable) }
}

/// The eigenvalues that matter, per second: the two extremes where all are real.
fn modes(model: &Model, extremes: Option<[f64; 2]>) -> Result<Vec<Complex<f64>>, Omission> {
    let laplacian = model.controlled_laplacian();
    let gains: Vec<_> = model.clocks.iter().map(|clock| clock.gain).collect();
    let extremes =
        if !model.clocks.iter().all(ClockModel::is_controlled) || !laplacian.is_symmetric() {
            laplacian.order_from_root().ok_or(Omission::NoCommonFrequency)?;
            return spectrum::all_but_zero(laplacian, &gains).ok_or(Omission::Limit);
        } else if gains.iter().all(|&gain| gain == gains[0]) {
            extremes.map(|extremes| extremes.map(|value| value * gains[0]))
        } else {
            extremes.and_then(|_| spectrum::extremes(laplacian, Some(&gains)))
        };
    Ok(extremes.ok_or(Omission::Limit)?.map(Complex::from).to_vec())
}

/// How fast a mode dies away: by the slower root of `s² + mode · (s + ki / kp)`.
fn decay_rate(mode: Complex<f64>, ratio: f64) -> f64 {
    if ratio == 0.0 {
        return mode.re;
    }
    let fast = (mode + ComplexField::sqrt(mode * mode - 4.0 * ratio * mode)) / 2.0;
    fast.re.min((mode * ratio / fast).re)
}

/// The rate of a mode when neighbours' phases are seen a mean latency late, where that costs over
/// 1%.
fn slowed_by_latency(model: &Model, rate: f64) -> f64 {
    let gain = |link: &LinkModel| model.clocks[link.to as usize].gain * link.pull();
    let gains = model.links.iter().map(|link| (gain(link), link.latency));
    let (loop_gain, lag) = gains.fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.0 * it.1));
    let (own, latency) = (loop_gain / model.clocks.len() as f64, lag / loop_gain);
    let (mut low, mut high) = (0.0, rate);
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        let too_fast = own - middle < (own - rate) * libm::exp(middle * latency);
        if too_fast { high = middle } else { low = middle }
    }
    if own > rate && high < 0.99 * rate { high } else { rate }
}

/// The warning for a PI loop whose slowest mode swings visibly; `ratio` is `ki / kp`.
fn under_damped(modes: &[Complex<f64>], ratio: f64) -> Option<Warning> {
    let slowest = modes.iter().map(|mode| mode.re).fold(f64::INFINITY, f64::min);
    let damping = (slowest / ratio).sqrt() / 2.0;
    let swing = (slowest * ratio * (1.0 - damping * damping)).sqrt();
    let period = Seconds(TAU / swing);
    (damping < CALM_DAMPING).then_some(Warning::UnderDamped { damping, period })
}

/// The warning for the node whose wanted correction outruns its steps by most.
pub(super) fn step_rate(model: &Model) -> Option<Warning> {
    let errors: Vec<_> = model.clocks.iter().map(|clock| clock.first_error).collect();
    let stepped = model.clocks.iter().enumerate().filter(|(_, it)| it.step > 0.0 && it.gain > 0.0);
    let figures = stepped.map(|(node, clock)| {
        let (degree, slew) = (model.laplacian.degree(node), clock.slew_rate());
        let gap = (model.laplacian.senders.sum(node, &errors) / degree - errors[node]).abs();
        let excess = clock.gain * degree * gap / slew;
        (node, excess, excess / 2.0 * gap / slew)
    });
    let (node, excess, ringing) = figures.max_by(|one, other| one.1.total_cmp(&other.1))?;
    let (node, ringing) = (NodeId(node as u32), Seconds(ringing));
    (excess > CALM_STEP_EXCESS).then_some(Warning::StepRate { node, excess, ringing })
}

/// The warning for the stepped PI node whose swing is largest for its steps.
///
/// Steps that lag turn a swing of the correction into a triangle wave. By its describing function,
/// a mode of eigenvalue `λ` then swings at `ω = √(8 ki f λ) / π`, and the swing grows if it is
/// larger than that wave's amplitude, `π · slew rate / 2ω`. Two swings are tried at each node: that
/// against its neighbours, and that against the mean of all nodes in the slowest mode.
fn runaway(model: &Model, extremes: Option<[f64; 2]>) -> Option<Warning> {
    let errors: Vec<_> = model.clocks.iter().map(|clock| clock.first_error).collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let slowest = extremes.map_or(0.0, |[least, _]| least);
    let nodes = model.clocks.iter().enumerate();
    let figures =
        nodes.filter(|(_, it)| it.step > 0.0 && it.integral_gain > 0.0).map(|(node, clock)| {
            let (degree, senders) = (model.laplacian.degree(node), &model.laplacian.senders);
            let gap = (senders.sum(node, &errors) / degree - errors[node]).abs();
            // A neighbour that is not controlled leaves the whole gap to this node.
            let is_shared =
                senders.of(node).iter().all(|&it| model.clocks[it as usize].is_controlled());
            let local =
                if is_shared { gap * degree / (degree + 1.0).sqrt() } else { gap * degree.sqrt() };
            let swing = local.max((mean - errors[node]).abs() * slowest.sqrt());
            (node, swing * 2.0 * (8.0 * clock.integral_gain).sqrt() / (PI * PI * clock.slew_rate()))
        });
    let (node, excess) = figures.max_by(|one, other| one.1.total_cmp(&other.1))?;
    (excess > SAFE_SWING).then_some(Warning::RunsAway { node: NodeId(node as u32), excess })
}

/// One mode under a sampled controller, which sees its own phase at once and its neighbours' late.
struct SampledMode {
    /// The mode's eigenvalue, per second.
    mode: Complex<f64>,
    /// The part of the eigenvalue that comes from the node's own phase.
    own: f64,
    clock: ClockModel,
    latency: f64,
}

impl SampledMode {
    /// The fastest mode, at the node that has the most gain for its period and delay.
    fn fastest(model: &Model, modes: &[Complex<f64>]) -> Self {
        let loop_gain = |node: usize| model.clocks[node].gain * model.laplacian.degree(node);
        let gain_times_lag = |node: usize| {
            loop_gain(node) * (model.clocks[node].period / 2.0 + model.clocks[node].delay)
        };
        let nodes = || 0..model.clocks.len();
        let node = nodes()
            .max_by(|&one, &other| gain_times_lag(one).total_cmp(&gain_times_lag(other)))
            .unwrap_or(0);
        let (own, greatest) = (loop_gain(node), nodes().map(loop_gain).fold(0.0, f64::max));
        let mode = modes.iter().max_by(|one, other| one.norm_sqr().total_cmp(&other.norm_sqr()));
        let inward = model.links.iter().filter(|link| link.to as usize == node);
        Self {
            mode: mode.map_or(own.into(), |mode| mode * own / greatest),
            own,
            clock: model.clocks[node],
            latency: inward.map(|link| link.pull() * link.latency).sum::<f64>()
                / model.laplacian.degree(node),
        }
    }

    /// How far a unit disturbance swings the other way with all gains multiplied by `factor`;
    /// infinite if it grows.
    fn overshoot(&self, factor: f64) -> f64 {
        let ClockModel { period, delay, .. } = self.clock;
        // Coarser steps must not be what upsets the loop, so a very long latency is cut short.
        let latency = self.latency.min(DELAY_STEPS * period.max(0.1 / (self.own * factor)));
        let step = period.max((delay + latency) / DELAY_STEPS);
        let (delay, latency) = (delay / step, latency / step);
        let mut phases = vec![Complex::from(1.0)];
        let mut corrections = vec![Complex::from(0.0)];
        let steps = 200 + 40 * (delay + latency) as usize;
        for now in 0..steps {
            let delayed = before(&phases, latency);
            corrections
                .push(-factor * step * (self.own * (phases[now] - delayed) + self.mode * delayed));
            phases.push(phases[now] + before(&corrections, delay));
        }
        let peak = |part: &[Complex<f64>]| part.iter().map(|it| it.norm_sqr()).fold(0.0, f64::max);
        let (early, late) = (peak(&phases[steps / 4..steps / 2]), peak(&phases[steps * 3 / 4..]));
        if !phases[steps].norm_sqr().is_finite() || late > early.max(1.0) {
            return f64::INFINITY;
        }
        phases.iter().map(|phase| -phase.re).fold(0.0, f64::max)
    }

    /// About the greatest factor on the gains at which the mode hardly overshoots.
    fn calm_factor(&self) -> Option<f64> {
        let factors = std::iter::successors(Some(0.8), |factor| Some(factor * 0.8));
        factors.take(120).find(|&factor| self.overshoot(factor) <= CALM_OVERSHOOT / 4.0)
    }
}

/// The value so many steps before the last, between entries linearly, and the first before all.
fn before(values: &[Complex<f64>], steps: f64) -> Complex<f64> {
    let back = |steps: usize| values[(values.len() - 1).saturating_sub(steps)];
    back(steps as usize) * (1.0 - steps.fract()) + back(steps as usize + 1) * steps.fract()
}
