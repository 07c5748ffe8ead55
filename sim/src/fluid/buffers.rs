//! Finds the buffers that reach a limit within a step.

use super::equations::Equations;
use crate::engine::NetworkState;
use crate::{FaultKind, LinkId};

/// The leads at which each live link's buffer is empty and full, in the order of the equations.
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
    pub(super) fn fault(self) -> FaultKind {
        if self.is_low { FaultKind::Underflow(self.link) } else { FaultKind::Overflow(self.link) }
    }
}

impl Limits {
    /// The limits of the live links. There are none before the buffers are centred.
    pub(super) fn of(state: &NetworkState, equations: &Equations) -> Self {
        let limits = equations.links.iter().map(|terms| {
            let link = Some(&state.links[terms.id as usize]).filter(|link| link.centred)?;
            let empty = -link.lambda as f64;
            Some((LinkId(terms.id), [empty, empty + f64::from(link.capacity)]))
        });
        Self(limits.collect::<Option<_>>().unwrap_or_default())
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
