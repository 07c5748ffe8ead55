//! What the frame engine shows its observer of the watched nodes.

use super::schedule::{Beat, Entry};
use super::{Audience, FrameEngine};
use crate::engine::fabric::Fabric;
use crate::time::Instant;
use crate::{Frames, LinkId, NodeId, Observer, Ppm, Seconds, Wave};

/// The time of the latest wave. Rounding must not let a later one seem earlier.
#[derive(Default)]
pub(super) struct WaveClock(Seconds);

impl WaveClock {
    pub(super) fn read(&mut self, fabric: &Fabric, time: Instant) -> Seconds {
        self.0 = Seconds(self.0.0.max(fabric.timebase.seconds(time).0));
        self.0
    }

    fn show(
        &mut self,
        observer: &mut dyn Observer,
        fabric: &Fabric,
        time: Instant,
        wave: Wave<'_>,
    ) {
        observer.wave(self.read(fabric, time), wave);
    }
}

impl FrameEngine {
    pub(super) fn introduce(&mut self, fabric: &Fabric, audience: &mut Audience<'_, '_>) {
        for node in 0..self.runners.len() {
            if self.runners[node].watched {
                self.waves.show(audience.observer, fabric, self.origin, correction(fabric, node));
                for &link in fabric.incoming.of(node) {
                    let wave = level(fabric, link, fabric.lead_at(link, fabric.now));
                    self.waves.show(audience.observer, fabric, self.origin, wave);
                }
            }
        }
    }

    pub(super) fn show(&mut self, fabric: &Fabric, entry: &Entry, audience: &mut Audience<'_, '_>) {
        let (time, id) = (self.origin.plus(entry.time), NodeId(entry.node as u32));
        let mut show = |wave| self.waves.show(audience.observer, fabric, time, wave);
        match entry.beat {
            Beat::Tick => show(Wave::Tick(id, Frames(self.runners[entry.node].count))),
            Beat::Half | Beat::Sample => show(Wave::HalfTick(id)),
        }
        if entry.beat == Beat::Sample {
            show(correction(fabric, entry.node));
        }
        for queue in &self.queues[self.runners[entry.node].incoming.clone()] {
            show(level(fabric, queue.link, queue.lead));
        }
    }

    pub(super) fn show_arrivals(
        &mut self,
        fabric: &Fabric,
        end: f64,
        audience: &mut Audience<'_, '_>,
    ) {
        self.arrivals.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for (arrival, link, lead) in self.arrivals.drain(..).filter(|arrival| arrival.0 <= end) {
            let time = self.origin.plus(arrival);
            self.waves.show(audience.observer, fabric, time, level(fabric, link, lead));
        }
    }
}

fn correction(fabric: &Fabric, node: usize) -> Wave<'static> {
    let correction = fabric.stations[node].regulator.correction();
    Wave::Correction(NodeId(node as u32), Ppm::from_fraction(correction))
}

fn level(fabric: &Fabric, link: u32, lead: i64) -> Wave<'static> {
    let wire = &fabric.wires[link as usize];
    Wave::Level(LinkId(link), wire.live.then(|| Frames(wire.level(lead))))
}
