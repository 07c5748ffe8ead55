//! What the frame engine shows its observer of the watched nodes.

use super::schedule::{ClockEvent, Entry};
use super::{FrameEngine, FrameOutputs};
use crate::engine::state::NetworkState;
use crate::time::Instant;
use crate::{Frames, LinkId, NodeId, Observer, Ppm, Seconds, Wave};

/// The time of the latest wave. Rounding must not let a later one seem earlier.
#[derive(Default)]
pub(super) struct WaveClock(Seconds);

impl WaveClock {
    pub(super) fn read(&mut self, state: &NetworkState, time: Instant) -> Seconds {
        self.0 = Seconds(self.0.0.max(state.timebase.seconds(time).0));
        self.0
    }

    fn show(
        &mut self,
        observer: &mut dyn Observer,
        state: &NetworkState,
        time: Instant,
        wave: Wave<'_>,
    ) {
        observer.wave(self.read(state, time), wave);
    }
}

impl FrameEngine {
    /// Shows the correction and the levels of every watched node, as the window opens.
    pub(super) fn show_initial_state(
        &mut self,
        state: &NetworkState,
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        for node in 0..state.nodes.len() {
            if self.nodes[node].watched {
                self.waves.show(outputs.observer, state, self.origin, correction(state, node));
                for &link in state.incoming.of(node) {
                    let wave = level(state, link, state.lead_at(link, state.now));
                    self.waves.show(outputs.observer, state, self.origin, wave);
                }
            }
        }
    }

    /// Shows a watched node's event, and its levels after it.
    pub(super) fn show(
        &mut self,
        state: &NetworkState,
        entry: &Entry,
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        let (time, id) = (self.origin.plus(entry.time), NodeId(entry.node as u32));
        let mut show = |wave| self.waves.show(outputs.observer, state, time, wave);
        match entry.event {
            // A port shows only its levels.
            _ if entry.node >= state.nodes.len() => {}
            ClockEvent::Tick => show(Wave::Tick(id, Frames(self.nodes[entry.node].count))),
            ClockEvent::Half | ClockEvent::Sample => show(Wave::HalfTick(id)),
        }
        if entry.event == ClockEvent::Sample {
            show(correction(state, entry.node));
        }
        for queue in &self.queues[self.nodes[entry.node].incoming.clone()] {
            show(level(state, queue.link, queue.lead));
        }
    }

    /// Shows the levels after the arrivals up to `end`, in order of time.
    pub(super) fn show_arrivals(
        &mut self,
        state: &NetworkState,
        end: f64,
        outputs: &mut FrameOutputs<'_, '_>,
    ) {
        self.arrivals.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for (arrival, link, lead) in self.arrivals.drain(..).filter(|arrival| arrival.0 <= end) {
            let time = self.origin.plus(arrival);
            self.waves.show(outputs.observer, state, time, level(state, link, lead));
        }
    }
}

fn correction(state: &NetworkState, node: usize) -> Wave<'static> {
    let correction = state.nodes[node].regulator.correction();
    Wave::Correction(NodeId(node as u32), Ppm::from_fraction(correction))
}

fn level(state: &NetworkState, link: u32, lead: i64) -> Wave<'static> {
    let link_state = &state.links[link as usize];
    Wave::Level(LinkId(link), link_state.live.then(|| Frames(link_state.level(lead))))
}
