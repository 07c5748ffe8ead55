//! The time series of a run, as a bounded number of stretches, each keeping its extremes.
//!
//! When there are too many, neighbours merge and later ones are twice as long. The boot and the
//! time after centring are thinned apart, since one is often a million times the other.

use crate::{LinkId, Moment, NodeId, Ppm, Seconds, Series, Settings, Span, Stretch};

/// The most links and nodes that are followed one by one.
const MOST_FOLLOWED: usize = 512;
/// Above these numbers of links a run keeps fewer stretches, because closing one visits every link.
const MANY_LINKS: usize = 4096;
const VERY_MANY_LINKS: usize = 1 << 20;
const NO_LEVELS: (i64, i64) = (i64::MAX, i64::MIN);

/// Builds a [`Series`].
pub(crate) struct SeriesRecorder {
    /// One link, and one node, in this many is followed.
    link_spacing: u32,
    node_spacing: u32,
    series: Series,
    /// The stretch that is being recorded.
    open: Stretch,
    /// The extremes of all levels in the open stretch.
    all_levels: (i64, i64),
    /// Where the stretches that may still merge begin.
    first_mergeable: usize,
    most_stretches: usize,
    /// The length of a stretch right after centring, and at present.
    first_length: Seconds,
    length: Seconds,
}

impl SeriesRecorder {
    pub(crate) fn new(
        node_count: usize,
        link_count: usize,
        period: Seconds,
        settings: &Settings,
    ) -> Self {
        let (node_spacing, link_spacing) = (spacing(node_count), spacing(link_count));
        let links: Vec<_> = (0..link_count as u32).step_by(link_spacing).map(LinkId).collect();
        let nodes: Vec<_> = (0..node_count as u32).step_by(node_spacing).map(NodeId).collect();
        let (most_stretches, periods) = match link_count {
            ..=MANY_LINKS => (800, 1.0),
            count if count <= VERY_MANY_LINKS => (128, 4.0),
            _ => (80, 4.0),
        };
        let first_length = Seconds(period.0 * periods);
        // Stretches that would only be merged are not worth closing on a large network.
        let boot = match settings.recenter {
            _ if link_count <= MANY_LINKS => Seconds(0.0),
            Moment::At(time) => time,
            Moment::Settled => settings.window,
            _ => settings.duration.unwrap_or(settings.window),
        };
        let length = Seconds(first_length.0.max(2.0 * boot.0 / most_stretches as f64));
        let (levels, frequencies) = (vec![None; links.len()], vec![None; nodes.len()]);
        Self {
            link_spacing: link_spacing as u32,
            node_spacing: node_spacing as u32,
            series: Series { links, nodes, stretches: vec![] },
            open: Stretch { levels, frequencies, ..Stretch::default() },
            all_levels: NO_LEVELS,
            first_mergeable: 0,
            most_stretches,
            first_length,
            length,
        }
    }

    #[inline]
    pub(crate) fn levels(&mut self, link: LinkId, low: i64, high: i64) {
        self.all_levels = (self.all_levels.0.min(low), self.all_levels.1.max(high));
        if link.0.is_multiple_of(self.link_spacing) {
            widen(&mut self.open.levels[(link.0 / self.link_spacing) as usize], span(low, high));
        }
    }

    #[inline]
    pub(crate) fn frequencies(&mut self, node: NodeId, low: Ppm, high: Ppm) {
        let span = Some(Span { min: low.0, max: high.0 });
        widen(&mut self.open.all_frequencies, span);
        if node.0.is_multiple_of(self.node_spacing) {
            widen(&mut self.open.frequencies[(node.0 / self.node_spacing) as usize], span);
        }
    }

    /// Whether the open stretch is long enough at `time`.
    pub(crate) fn is_due(&self, time: Seconds) -> bool {
        time.0 - self.open.from.0 >= self.length.0 * 0.999
    }

    /// Closes the open stretch if it is due. All samples up to `time` must have been given.
    pub(crate) fn pass(&mut self, time: Seconds) {
        if self.is_due(time) {
            self.close(time);
        }
    }

    /// Starts the stretches of occupancies at the centring instant.
    pub(crate) fn centre(&mut self, time: Seconds) {
        self.close(time);
        (self.open.from, self.open.centred) = (time, true);
        (self.first_mergeable, self.length) = (self.series.stretches.len(), self.first_length);
    }

    pub(crate) fn finish(mut self, time: Seconds) -> Series {
        self.close(time);
        self.series
    }

    fn close(&mut self, time: Seconds) {
        let (low, high) = std::mem::replace(&mut self.all_levels, NO_LEVELS);
        self.open.all_levels = span(low, high);
        if self.open.all_frequencies.is_none() && self.open.all_levels.is_none() {
            return;
        }
        let next = Stretch {
            from: time,
            centred: self.open.centred,
            levels: vec![None; self.series.links.len()],
            frequencies: vec![None; self.series.nodes.len()],
            ..Stretch::default()
        };
        self.open.to = time;
        self.series.stretches.push(std::mem::replace(&mut self.open, next));
        if self.series.stretches.len() - self.first_mergeable >= self.most_stretches {
            self.merge_pairs();
        }
    }

    fn merge_pairs(&mut self) {
        let mut stretches = self.series.stretches.split_off(self.first_mergeable).into_iter();
        while let (Some(mut first), Some(second)) = (stretches.next(), stretches.next()) {
            first.to = second.to;
            widen(&mut first.all_levels, second.all_levels);
            widen(&mut first.all_frequencies, second.all_frequencies);
            let spans = first.levels.iter_mut().chain(&mut first.frequencies);
            for (span, other) in spans.zip(second.levels.into_iter().chain(second.frequencies)) {
                widen(span, other);
            }
            self.series.stretches.push(first);
        }
        // Steps of the fluid model can be far longer than was asked for. Later stretches must be
        // as long, or the early ones would be merged again and again.
        let kept = &self.series.stretches[self.first_mergeable..];
        let covered = kept.iter().map(|stretch| stretch.to.0 - stretch.from.0).sum::<f64>();
        self.length.0 *= 2.0;
        while 2.0 * self.length.0 < covered / kept.len() as f64 {
            self.length.0 *= 2.0;
        }
    }
}

/// The least spacing that leaves few enough to follow and shares no factor with a usual degree.
fn spacing(count: usize) -> usize {
    let fits = |spacing: &usize| [2, 3, 5].iter().all(|factor| !spacing.is_multiple_of(*factor));
    (count.div_ceil(MOST_FOLLOWED).max(1)..).find(fits).unwrap_or(1)
}

fn span(low: i64, high: i64) -> Option<Span> {
    (low <= high).then_some(Span { min: low as f64, max: high as f64 })
}

#[inline]
fn widen(span: &mut Option<Span>, other: Option<Span>) {
    *span = match (*span, other) {
        (Some(a), Some(b)) => Some(Span { min: a.min.min(b.min), max: a.max.max(b.max) }),
        (a, b) => a.or(b),
    };
}
