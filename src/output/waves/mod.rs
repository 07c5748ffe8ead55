//! The wave window: `waves.vcd`, and the levels that its plot shows.

mod signals;

use std::collections::BTreeMap;
use std::io;

use sim::{LinkId, NodeId, Seconds, Wave, WaveWindow};

use super::spool::Spool;
use super::stream::Stream;
use crate::error::Error;
use crate::scenario::Design;
use crate::thinned_series::ThinnedSeries;
use signals::Signals;

/// The most links whose levels are kept for the plot.
const MOST_PLOTTED_LINKS: usize = 256;
/// The most points that are kept of each.
const MOST_POINTS: usize = 6000;

/// Records what happens while the window is open.
pub(crate) struct Waves<'a> {
    signals: Signals<'a, Stream<'a>>,
    levels: BTreeMap<LinkId, ThinnedSeries>,
    /// The time of the latest change; none until the window opens.
    latest: Option<Seconds>,
}

impl<'a> Waves<'a> {
    pub(crate) fn create(
        spool: &'a Spool<'a>,
        scenario: &'a Design,
        window: &WaveWindow,
    ) -> Result<Self, Error> {
        let signals = Signals::new(Stream::create(spool, "waves.vcd")?, scenario, window);
        Ok(Self { signals, levels: BTreeMap::new(), latest: None })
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
            && (self.levels.len() < MOST_PLOTTED_LINKS || self.levels.contains_key(&link))
        {
            self.levels
                .entry(link)
                .or_insert_with(|| ThinnedSeries::new(MOST_POINTS))
                .push(time.0, level.map_or(f64::NAN, |level| level.0 as f64));
        }
        self.signals.change(time, wave)
    }

    /// Completes the file and gives each link's levels, unless the window never opened.
    pub(crate) fn finish(mut self) -> Result<Option<BTreeMap<LinkId, ThinnedSeries>>, Error> {
        let stream = self.signals.into_output();
        let Some(end) = self.latest else { return stream.discard().map(|()| None) };
        self.levels.values_mut().for_each(|series| series.hold_until(end.0));
        stream.finish().map(|()| Some(self.levels))
    }
}
