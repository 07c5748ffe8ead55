//! The changes that theory suggests for a failure, in the order in which to try them.

use super::adjustment::Adjustment;
use crate::predict::{Prediction, Warning};
use crate::{Moment, Network, NodeId, Ppm, Seconds, Settings};

/// The greatest product of `kp`, a node's links and its lag in ticks at which no mode overshoots
/// much. No mode pulls harder than twice `kp` times the links (Gershgorin's theorem).
const CALM_LOOP_GAIN: f64 = 0.25;
/// How many times faster than its steps a wanted correction may move, with room to spare.
const STEP_EXCESS: f64 = 4.0;
/// The frames by which one step may move a counter in a period before that counts as dither.
const CALM_DITHER: f64 = 0.5;

/// What is known of why a design fails.
pub(super) struct Diagnosis<'a> {
    pub(super) prediction: &'a Prediction,
    pub(super) controllers: Controllers,
    /// Whether a buffer overflowed or ran empty.
    pub(super) is_spill: bool,
    /// How many times more room the buffers need, or how many times faster the boot must be.
    pub(super) shortfall: f64,
    /// How long the boot takes, if it was cut off by a time limit.
    pub(super) boot_time: Option<Seconds>,
}

/// The extremes of the nodes' control settings.
#[derive(Clone, Copy, Default)]
pub(super) struct Controllers {
    has_gain: bool,
    has_negative_gain: bool,
    has_integrator: bool,
    /// The greatest product of `kp`, a node's links and its lag in ticks.
    loop_gain: f64,
    /// The most frames by which one step moves a counter in a period.
    dither: f64,
    /// How many times faster than its steps a wanted correction moves at first.
    step_excess: f64,
}

impl Controllers {
    pub(super) fn of(network: &Network) -> Self {
        let nodes = || (0..network.node_count() as u32).map(NodeId);
        let offsets: Vec<_> = nodes().map(|node| network.node(node).offset.0).collect();
        // By node: its incoming links, and by how many ppm their senders are faster in all.
        let mut pulls = vec![(0.0, 0.0); network.node_count()];
        for (link, pull) in network.links().zip(network.pulls()) {
            let (degree, gap) = &mut pulls[link.to.index()];
            let pull = pull.weight * pull.gear;
            *degree += pull;
            *gap += pull * (offsets[link.from.index()] - offsets[link.to.index()]);
        }
        let mut all = Self::default();
        for (node, (degree, gap)) in nodes().zip(pulls) {
            let control = network.control(node);
            let (period, delay) = (control.period.0 as f64, control.delay.0 as f64);
            if control.gains() != Some([0.0; 2]) {
                all.dither = all.dither.max(control.step.0 * 1e-6 * period);
            }
            let [kp, ki] = control.gains().unwrap_or_default();
            all.has_gain |= kp != 0.0;
            all.has_negative_gain |= kp < 0.0;
            all.has_integrator |= ki != 0.0;
            all.loop_gain = all.loop_gain.max(kp.abs() * degree * (period / 2.0 + delay));
            if control.step.0 > 0.0 {
                all.step_excess = all.step_excess.max((kp * gap).abs() * period / control.step.0);
            }
        }
        all
    }

    /// Whether sampling and whole steps, which the fluid model leaves out, hardly matter.
    pub(super) fn are_calm(&self, adjustment: &Adjustment) -> bool {
        self.loop_gain * adjustment.gain.unwrap_or(1.0).abs() <= CALM_LOOP_GAIN
            && self.dither * adjustment.step.unwrap_or(1.0) <= CALM_DITHER
    }
}

impl Diagnosis<'_> {
    /// Each kind of change but a depth, with its values from the mildest on.
    pub(super) fn candidates(&self, settings: &Settings) -> Vec<Vec<Adjustment>> {
        vec![
            self.later_centring(settings),
            self.higher_gains(),
            self.lower_gains(),
            self.lower_integral_gains(),
            self.steps(),
            self.ranges(),
            self.timeouts(),
        ]
    }

    /// What the counters have yet to move after centring falls with the window's length.
    fn later_centring(&self, settings: &Settings) -> Vec<Adjustment> {
        let window = |factor: f64| Adjustment {
            window: Some(Seconds(settings.window.0 * factor * power_of_two_above(self.shortfall))),
            ..Adjustment::default()
        };
        match settings.recenter {
            _ if !self.is_spill => vec![],
            Moment::At(_) => {
                vec![Adjustment { centres_when_settled: true, ..Adjustment::default() }]
            }
            _ if self.is_slow(settings) => vec![window(1.0), window(2.0)],
            _ => vec![],
        }
    }

    /// Whether the slowest mode outlasts the window, so that much of it is left at centring.
    fn is_slow(&self, settings: &Settings) -> bool {
        self.prediction.time_constant.is_some_and(|time| time > settings.window)
    }

    /// The time constant and every swing of a counter fall in proportion to the gain, up to the
    /// limit of stability. The step grows with the gain where it would not keep up.
    fn higher_gains(&self) -> Vec<Adjustment> {
        let Controllers { has_gain, has_negative_gain, loop_gain, step_excess, .. } =
            self.controllers;
        if has_negative_gain {
            return vec![Adjustment { gain: Some(-1.0), ..Adjustment::default() }];
        }
        let highest = power_of_two_below(CALM_LOOP_GAIN / loop_gain);
        let factors = std::iter::successors(Some(4.0), |factor| Some(factor * 4.0_f64));
        let enough = factors.take(16).skip_while(|&factor| factor < self.shortfall).take(3);
        let mut factors: Vec<_> = enough.map(|factor| factor.min(highest)).collect();
        factors.dedup();
        factors.retain(|&factor| has_gain && factor > 1.0 && factor >= self.shortfall / 2.0);
        let with_step = |gain: f64| {
            let step = power_of_two_above(step_excess * gain / STEP_EXCESS);
            Adjustment {
                gain: Some(gain),
                step: (step > 1.0).then_some(step),
                ..Adjustment::default()
            }
        };
        factors.into_iter().map(with_step).collect()
    }

    /// For a loop that is too fast for its sampling or for its steps.
    fn lower_gains(&self) -> Vec<Adjustment> {
        let calm_factors = self.prediction.warnings.iter().filter_map(|warning| match *warning {
            Warning::Unstable { calm_factor } => calm_factor,
            Warning::Rings { calm_factor } => Some(calm_factor),
            Warning::StepRate { excess, .. } => Some(STEP_EXCESS / excess),
            _ => None,
        });
        let bound = Some(CALM_LOOP_GAIN / self.controllers.loop_gain).filter(|&it| it < 1.0);
        let Some(calm) = calm_factors.reduce(f64::min).or(bound) else { return vec![] };
        let first = libm::exp2(libm::log2(calm).round()).min(0.5);
        let gain = |part: f64| Adjustment { gain: Some(first * part), ..Adjustment::default() };
        vec![gain(1.0), gain(0.5), gain(0.125)]
    }

    /// A PI loop is fully damped once `ki` has fallen by the square of its damping ratio.
    fn lower_integral_gains(&self) -> Vec<Adjustment> {
        let damped = self.prediction.warnings.iter().find_map(|warning| match *warning {
            Warning::UnderDamped { damping, .. } => Some(power_of_two_below(damping * damping)),
            _ => None,
        });
        let lower = |part: f64| Adjustment {
            integral_gain: Some(damped.unwrap_or(1.0 / 16.0) * part),
            ..Adjustment::default()
        };
        if self.controllers.has_integrator { vec![lower(1.0), lower(1.0 / 16.0)] } else { vec![] }
    }

    /// Steps that keep up with the gain, or that are fine enough not to shake the counters.
    fn steps(&self) -> Vec<Adjustment> {
        let Controllers { has_gain, dither, step_excess, .. } = self.controllers;
        let factors = if dither > CALM_DITHER {
            vec![power_of_two_below(CALM_DITHER / dither / 4.0)]
        } else if step_excess > STEP_EXCESS {
            let first = power_of_two_above(step_excess / STEP_EXCESS);
            vec![first, 4.0 * first]
        } else if dither > 0.0 && (!has_gain || self.is_spill) {
            // Theory knows neither a law of the user's own nor how fast an event pulls.
            vec![16.0]
        } else {
            vec![]
        };
        let step = |factor| Adjustment { step: Some(factor), ..Adjustment::default() };
        factors.into_iter().map(step).collect()
    }

    fn ranges(&self) -> Vec<Adjustment> {
        let needed = self.prediction.warnings.iter().find_map(|warning| match *warning {
            Warning::Range { needed, .. } => Some(needed.0.abs()),
            _ => None,
        });
        let range = |ppm: f64| Adjustment { range: Some(Ppm(ppm.ceil())), ..Adjustment::default() };
        needed.into_iter().flat_map(|ppm| [range(1.25 * ppm), range(2.5 * ppm)]).collect()
    }

    fn timeouts(&self) -> Vec<Adjustment> {
        let timeout = |time: Seconds| Adjustment {
            timeout: Some(Seconds((1.5 * time.0).ceil())),
            ..Adjustment::default()
        };
        self.boot_time.into_iter().map(timeout).collect()
    }
}

fn power_of_two_above(number: f64) -> f64 {
    libm::exp2(libm::log2(number).ceil())
}

fn power_of_two_below(number: f64) -> f64 {
    libm::exp2(libm::log2(number).floor())
}
