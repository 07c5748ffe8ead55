//! One node's instance of a law that is not linear.

use std::sync::Arc;

use super::compiled::CompiledLaw;
use super::controller::{
    Controller, FallibleController, LawFailure, LinkReading, Sample, not_finite,
};
use super::inputs::LaneSamples;
use crate::{Frames, NodeId, Ppm, Seconds};

/// A law that is asked at every sample, with its state.
pub(super) enum OwnLaw {
    Sampled(Box<dyn Controller>),
    Fallible(FallibleController),
    Compiled(Arc<CompiledLaw>, Box<[u64]>),
}

/// The lists that a [`Sample`] borrows. Nodes use them in turn, so that they stay in the cache.
#[derive(Default)]
pub(crate) struct Readings {
    links: Vec<LinkReading>,
    counters: Vec<Frames>,
}

impl OwnLaw {
    /// The fractional correction that the node wants after a sample.
    #[inline]
    pub(super) fn wanted(
        &mut self,
        sample: &LaneSamples<'_, 1>,
        readings: &mut Readings,
    ) -> Result<f64, Box<LawFailure>> {
        let wanted = match self {
            Self::Sampled(law) => Ok(law.wanted(readings.show(sample, 0)).fraction()),
            Self::Fallible(law) => match law(readings.show(sample, 0)) {
                Ok(ppm) if ppm.0.is_finite() => Ok(ppm.fraction()),
                Ok(ppm) => Err((not_finite(ppm.0), None)),
                Err(cause) => Err((cause, None)),
            },
            Self::Compiled(law, state) => {
                law.ask(sample, state).map_err(|(cause, place)| (cause, Some(place)))
            }
        };
        let (node, sample) = (NodeId(sample.first_node as u32), sample.index[0] as u64);
        wanted.map_err(|(cause, place)| Box::new(LawFailure { node, sample, cause, place }))
    }
}

impl Readings {
    #[inline(always)]
    pub(super) fn show<const N: usize>(
        &mut self,
        sample: &LaneSamples<'_, N>,
        lane: usize,
    ) -> Sample<'_> {
        sample.read(lane, &mut self.links);
        self.counters.resize(self.links.len(), Frames(0));
        let (counters, mut live) = (&mut self.counters[..], 0);
        for link in &self.links {
            counters[live] = Frames(crate::clock::nearest(link.counter));
            live += usize::from(link.live);
        }
        let place = sample.inputs.tree_place(sample.first_node + lane);
        Sample {
            node: NodeId((sample.first_node + lane) as u32),
            index: sample.index[lane] as u64,
            time: Seconds(sample.time[lane]),
            sum: sample.sum[lane],
            counters: &self.counters[..live],
            links: &self.links,
            degree: sample.inputs.degree(),
            parent: place.parent.map(|position| position as usize),
            depth: place.depth,
            height: place.height,
            interval: Seconds(sample.interval[lane]),
            correction: Ppm::from_fraction(sample.correction[lane]),
        }
    }
}
