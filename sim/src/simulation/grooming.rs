//! What happens to buffers that have just been centred: auto-centring's levels, then grooming.

use std::ops::ControlFlow;

use super::Simulation;
use crate::engine::{FatalFault, Halt};
use crate::firmware::sampled_lead;
use crate::grooming::{self, Corrections, GroomedBoot, Latencies};
use crate::{FaultKind, Frames, LinkId, LogicalLink, Lsn};

impl Simulation<'_> {
    /// Whether centring leaves every buffer at its fill.
    pub(super) fn centres_on_fill(&self) -> bool {
        self.firmware.is_none() && self.settings.groom.is_none()
    }

    /// Moves the buffers from their fills to where the boot leaves them, which may be past a limit.
    pub(super) fn adjust_buffers(&mut self) -> ControlFlow<Halt> {
        if self.centres_on_fill() {
            return ControlFlow::Continue(());
        }
        self.keep_auto_centred_levels();
        let refusal = self.settings.groom.and_then(|margin| self.groom(margin.into()).err());
        match refusal.map(FaultKind::NotGroomable).or_else(|| self.present_spill()) {
            Some(kind) => {
                ControlFlow::Break(Halt::Fault(FatalFault { time: self.state.now, kind }))
            }
            None => ControlFlow::Continue(()),
        }
    }

    /// Inserts frames and shifts the origins, or gives a cycle that is too long for that.
    fn groom(&mut self, margin: u64) -> Result<(), Vec<LinkId>> {
        let Some(boot) = self.lsn() else { return Ok(()) };
        let target = self.settings.groom_target.clone();
        let latencies = |link: &LogicalLink| {
            let wanted = match &target {
                Some(target) => latency_of(target, link.id)? - Frames(margin as i64),
                None => link.latency,
            };
            let (from, to, measured) = (link.from, link.to, link.latency);
            Some((link.id, Latencies { from, to, measured, target: wanted }))
        };
        let (ids, links): (Vec<_>, Vec<_>) = boot.links().iter().filter_map(latencies).unzip();
        let groom = |margin| {
            let cycle = |cycle: Vec<usize>| cycle.into_iter().map(|at| ids[at]).collect::<Vec<_>>();
            grooming::groom(boot.node_count(), &links, margin).map_err(cycle)
        };
        let least_margin = grooming::least_margin(boot.node_count(), &links);
        let corrections = groom(margin.max(least_margin))?;
        let largest_insert = corrections.largest_insert() as u64;
        let needed_depth = 2 * (largest_insert + self.greatest_stable_swing());
        self.groomed = Some(GroomedBoot { least_margin, largest_insert, needed_depth });
        let Corrections { shifts, inserts } =
            if margin < least_margin { groom(margin)? } else { corrections };
        for (id, insert) in ids.into_iter().zip(inserts) {
            let lead = sampled_lead(&self.state, id);
            let link = &mut self.state.links[id.index()];
            link.lambda += insert as i64;
            link.forget_occupancies();
            link.observe(lead, lead);
        }
        if let Some((target, capture)) = target.zip(self.capture.as_mut()) {
            capture.set_origins(shifted_origins(&boot, &target, &shifts));
        }
        Ok(())
    }

    /// The furthest from its fill that a buffer gets while its counter keeps within the margin,
    /// and one frame for between samples.
    fn greatest_stable_swing(&self) -> u64 {
        let links = self.state.links.iter().zip(self.network.links()).filter(|it| it.0.live);
        let offsets =
            links.map(|(state, link)| state.level(state.reference).abs_diff(link.fill.into()));
        offsets.max().unwrap_or(0) + u64::from(self.settings.margin) + 1
    }

    /// The first buffer that is beyond a limit at present.
    fn present_spill(&self) -> Option<FaultKind> {
        let links = (0..).map(LinkId).zip(&self.state.links);
        links.filter(|(_, link)| link.live && self.state.can_spill).find_map(
            |(id, link)| match link.level(self.state.lead_at(id.0, self.state.now)) {
                ..0 => Some(FaultKind::Underflow(id)),
                level => (level > link.capacity.into()).then_some(FaultKind::Overflow(id)),
            },
        )
    }
}

fn latency_of(lsn: &Lsn, id: LinkId) -> Option<Frames> {
    let position = lsn.links().binary_search_by_key(&id, |link| link.id).ok()?;
    Some(lsn.links()[position].latency)
}

/// The target's origins in this boot's counts, all moved alike so that none has passed.
fn shifted_origins(boot: &Lsn, target: &Lsn, shifts: &[i128]) -> Vec<Frames> {
    let origins =
        || target.origins().iter().zip(shifts).map(|(&it, &shift)| it - Frames(shift as i64));
    let wait = origins().zip(boot.origins()).map(|(origin, &earliest)| earliest - origin).max();
    origins().map(|origin| origin + wait.unwrap_or_default()).collect()
}
