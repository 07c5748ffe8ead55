//! Finds the buffers that reach a limit within a step.

use super::equations::Equations;
use crate::engine::NetworkState;
use crate::{FaultKind, LinkId};

/// The least and the greatest lead of each live link, in the order of the equations.
#[derive(Default)]
pub(super) struct Limits(Vec<(LinkId, [f64; 2])>);

/// A buffer that comes within a margin of a limit.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The share of the step after which it does.
    pub(super) share: f64,
    pub(super) link: LinkId,
    is_low: bool,
}

impl Crossing {
    /// The fault, if the limit itself is crossed.
    pub(super) fn fault(self, state: &NetworkState) -> FaultKind {
        let ([empty, full], [low, high]) = leads(state, self.link.0);
        match self.is_low {
            true if low <= empty => FaultKind::Underflow(self.link),
            false if high >= full => FaultKind::Overflow(self.link),
            _ => FaultKind::LostStability(self.link),
        }
    }
}

/// The leads at which a centred link's buffer is empty and full, and those at which the firmware
/// halts its receiver.
fn leads(state: &NetworkState, id: u32) -> ([f64; 2], [f64; 2]) {
    let link = &state.links[id as usize];
    let empty = -link.lambda as f64;
    let allowed = state.stability.allowed_leads(id);
    let halts = allowed.map(|[low, high]| [low as f64 - 0.5, high as f64 + 0.5]);
    ([empty, empty + f64::from(link.capacity)], halts.unwrap_or([f64::MIN, f64::MAX]))
}

impl Limits {
    /// The limits of the live links. There are none before the buffers are centred.
    pub(super) fn of(state: &NetworkState, equations: &Equations) -> Self {
        let limits = equations.links.iter().map(|terms| {
            let ([empty, full], [low, high]) = leads(state, terms.id);
            let is_centred = state.links[terms.id as usize].centred;
            let limits = [empty.max(low), full.min(high)];
            (LinkId(terms.id), if is_centred { limits } else { [f64::MIN, f64::MAX] })
        });
        let has_buffers = state.links.iter().any(|link| link.has_buffer());
        Self(if has_buffers { limits.collect() } else { vec![] })
    }

    /// The first buffer to come within `margin` of a limit as the leads move from `before` to
    /// `after` on straight lines; of several at once, the one on the link with the lowest id.
    pub(super) fn crossing(&self, before: &[f64], after: &[f64], margin: f64) -> Option<Crossing> {
        let links = self.0.iter().zip(before.iter().zip(after));
        let crossings = links.filter_map(|(&(link, [empty, full]), (&from, &to))| {
            let (low, high) = (empty + margin, full - margin);
            let (share, is_low) = match (from < low || from > high, to < low, to > high) {
                (true, ..) => (0.0, from < low),
                (_, true, _) => ((low - from) / (to - from), true),
                (.., true) => ((high - from) / (to - from), false),
                _ => return None,
            };
            Some(Crossing { share, link, is_low })
        });
        crossings
            .min_by(|one, other| one.share.total_cmp(&other.share).then(one.link.cmp(&other.link)))
    }
}
