//! The wave window: `waves.vcd`, and the levels that its plot shows.

mod signals;
mod trail;

use std::collections::BTreeMap;
use std::io;

use sim::{LinkId, NodeId, Seconds, Wave, WaveWindow};

use super::{Folder, Stream};
use crate::failure::Failure;
use crate::scenario::Scenario;
use signals::Signals;
pub(crate) use trail::Trail;

/// The most links whose levels are kept for the plot.
const MOST_TRAILS: usize = 256;

/// Records what happens while the window is open.
pub(crate) struct Waves<'a> {
    signals: Signals<'a, Stream<'a>>,
    length: Seconds,
    trails: BTreeMap<LinkId, Trail>,
    /// The time of the latest change; none until the window opens.
    latest: Option<Seconds>,
}

impl<'a> Waves<'a> {
    pub(crate) fn create(
        folder: &'a Folder,
        scenario: &'a Scenario,
        window: &WaveWindow,
    ) -> Result<Self, Failure> {
        let signals = Signals::new(Stream::create(folder, "waves.vcd")?, scenario, window);
        Ok(Self { signals, length: window.length, trails: BTreeMap::new(), latest: None })
    }

    /// Says on which node each thread runs.
    pub(crate) fn place(&mut self, placement: &[NodeId]) {
        self.signals.placement = Some(placement.to_vec());
    }

    pub(crate) fn record(&mut self, time: Seconds, wave: Wave<'_>) -> io::Result<()> {
        if self.latest.replace(time).is_none() {
            self.signals.declare()?;
        }
        if let Wave::Level(link, level) = wave
            && (self.trails.len() < MOST_TRAILS || self.trails.contains_key(&link))
        {
            self.trails.entry(link).or_insert_with(|| Trail::new(self.length)).push(time, level);
        }
        self.signals.change(time, wave)
    }

    /// Completes the file and gives each link's levels, unless the window never opened.
    pub(crate) fn finish(mut self) -> Result<Option<BTreeMap<LinkId, Trail>>, Failure> {
        let stream = self.signals.into_output();
        let Some(end) = self.latest else { return stream.discard().map(|()| None) };
        self.trails.values_mut().for_each(|trail| trail.hold_until(end));
        stream.finish().map(|()| Some(self.trails))
    }
}
