//! A change to a design's controllers, buffers or boot.

use std::fmt;

use crate::{Control, Link, Moment, Network, Ppm, Seconds, Settings};

/// A change to a design. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Adjustment {
    /// A factor on every node's `kp` and `ki`.
    pub gain: Option<f64>,
    /// A further factor on every node's `ki`.
    pub integral_gain: Option<f64>,
    /// A factor on every node's step.
    pub step: Option<f64>,
    /// The least range of a node whose correction is limited.
    pub range: Option<Ppm>,
    /// The least depth of a buffer; see [`Adjustment::apply_to_link`].
    pub depth: Option<u32>,
    /// Whether the buffers are centred once the network has settled, instead of at a stated time.
    pub centres_when_settled: bool,
    /// The new [`Settings::window`].
    pub window: Option<Seconds>,
    /// The new [`Settings::timeout`].
    pub timeout: Option<Seconds>,
}

impl Adjustment {
    /// Changes one node's control settings.
    pub fn apply_to_control(&self, control: &mut Control) {
        let gain = self.gain.unwrap_or(1.0);
        control.kp *= gain;
        control.ki *= gain.abs() * self.integral_gain.unwrap_or(1.0);
        control.step.0 *= self.step.unwrap_or(1.0);
        if let (Some(range), Some(least)) = (&mut control.range, self.range) {
            range.0 = range.0.max(least.0);
        }
    }

    /// Gives a buffer that has less than half of `depth` on either side of its fill at least that
    /// depth, centred half full. Any other buffer stays as it is.
    pub fn apply_to_link(&self, link: &mut Link) {
        if let Some(depth) = self.depth.filter(|depth| headroom(link) < depth / 2) {
            link.buffer = link.buffer.max(depth);
            link.fill = link.buffer / 2;
        }
    }

    /// Whether the boot may take another course, as it does under any change but a depth.
    pub(super) fn changes_boot(&self) -> bool {
        *self != Self { depth: self.depth, ..Self::default() }
    }

    /// Changes the rules of the boot.
    pub(super) fn apply_to_settings(&self, settings: &mut Settings) {
        if self.centres_when_settled {
            settings.recenter = Moment::Settled;
        }
        settings.window = self.window.unwrap_or(settings.window);
        settings.timeout = self.timeout.or(settings.timeout);
    }

    /// A copy of the network with this change.
    pub(super) fn network(&self, network: &Network) -> Network {
        network.with_changes(|it| self.apply_to_control(it), |it| self.apply_to_link(it))
    }
}

/// The frames from a buffer's fill to its nearer limit.
pub(super) fn headroom(link: &Link) -> u32 {
    link.fill.min(link.buffer.saturating_sub(link.fill))
}

/// The change as the subject of a sentence, such as "a gain 4 times higher with a wider range".
impl fmt::Display for Adjustment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scaled = |what: &str, factor: f64| match factor {
            ..0.0 => format!("{what} of the other sign"),
            0.0..1.0 => format!("{what} {} times lower", 1.0 / factor),
            _ => format!("{what} {factor} times higher"),
        };
        let parts = [
            self.centres_when_settled.then(|| "centring later".to_owned()),
            self.window.map(|_| "centring later, after a longer window,".to_owned()),
            self.timeout.map(|_| "a longer timeout".to_owned()),
            self.gain.map(|factor| scaled("a gain", factor)),
            self.integral_gain.map(|factor| scaled("an integral gain", factor)),
            self.step.map(|factor| scaled("a step", factor)),
            self.range.map(|_| "a wider range".to_owned()),
            self.depth.map(|frames| format!("a buffer depth of {frames} frames")),
        ];
        formatter.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" with "))
    }
}
