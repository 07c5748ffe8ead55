//! The time series of a run, as a bounded number of stretches, each keeping its extremes.

use super::followed::{Cell, Followed, Row};
use super::resolution::Resolution;
use super::worst;
use crate::{
    FaultKind, LinkId, Moment, NodeId, Outcome, Ppm, Seconds, Series, Settings, Span, Stretch,
};

/// The most links, and the most nodes, that are all followed until the end shows which to keep.
const ALL_LINKS: usize = 8192;
const ALL_NODES: usize = 1024;
/// Above this number of links, closing a stretch costs enough for stretches to be longer.
const MANY_LINKS: usize = 4096;
/// The stretches of the usual length in the course of an outlook.
const OUTLOOK_STRETCHES: usize = 128;

/// Builds a [`Series`].
pub(crate) struct SeriesRecorder {
    links: Followed,
    nodes: Followed,
    /// The depth of each link's buffer, or one for all; taken at the centring instant.
    depths: Vec<u32>,
    resolution: Resolution,
    /// The start and the end of each closed stretch.
    spans: Vec<[f64; 2]>,
    /// The index of the first stretch after centring.
    first_centred: Option<usize>,
    /// When the open stretch began, and when it should end.
    from: f64,
    due: f64,
}

impl SeriesRecorder {
    pub(crate) fn new(
        node_count: usize,
        depths: impl ExactSizeIterator<Item = u32>,
        period: Seconds,
        settings: &Settings,
    ) -> Self {
        let (link_count, mut depths) = (depths.len(), Vec::from_iter(depths));
        if depths.iter().all(|&depth| depth == depths[0]) {
            depths = depths.first().into_iter().copied().collect();
        }
        let (most, periods) = match link_count {
            ..=1024 => (800, 1.0),
            1025..=MANY_LINKS => (400, 1.0),
            count if count <= 1 << 20 => (128, 4.0),
            _ => (80, 4.0),
        };
        // Stretches that would only be merged are not worth closing on a large network.
        let boot = match settings.recenter {
            _ if link_count <= MANY_LINKS => Seconds(0.0),
            Moment::At(time) => time,
            Moment::Settled => settings.window,
            _ => settings.duration.unwrap_or(settings.window),
        };
        let (finest, focus) = (period.0 * periods, &settings.focus);
        let resolution =
            Resolution::new(most, finest, finest.max(2.0 * boot.0 / most as f64), focus);
        Self {
            links: Followed::new(link_count, ALL_LINKS, focus.links.iter().map(|link| link.0)),
            nodes: Followed::new(node_count, ALL_NODES, focus.nodes.iter().map(|node| node.0)),
            depths,
            due: resolution.due(0.0, 0.0),
            resolution,
            spans: Vec::new(),
            first_centred: None,
            from: 0.0,
        }
    }

    /// An empty recorder for the centred buffers from `now` on.
    pub(super) fn successor(&self, now: Seconds) -> Self {
        let resolution = self.resolution.successor(now.0, OUTLOOK_STRETCHES);
        Self {
            links: self.links.successor(ALL_LINKS),
            nodes: self.nodes.successor(ALL_NODES),
            depths: Vec::new(),
            due: resolution.due(now.0, now.0),
            resolution,
            spans: Vec::new(),
            first_centred: Some(0),
            from: now.0,
        }
    }

    #[inline]
    pub(crate) fn levels(&mut self, link: LinkId, low: i64, high: i64) {
        self.links.add(link.0, [low as f64, high as f64]);
    }

    #[inline]
    pub(crate) fn frequencies(&mut self, node: NodeId, low: Ppm, high: Ppm) {
        self.nodes.add(node.0, [low.0, high.0]);
    }

    /// When the open stretch will be long enough.
    pub(crate) fn due(&self) -> Seconds {
        Seconds(self.due)
    }

    /// Whether the open stretch is long enough at `time`.
    pub(crate) fn is_due(&self, time: Seconds) -> bool {
        time.0 >= self.due
    }

    /// Closes the open stretch if it is due. All samples up to `time` must have been given.
    pub(crate) fn pass(&mut self, time: Seconds) {
        if self.is_due(time) {
            self.close(time.0);
        }
    }

    /// Keeps finer data around `now`.
    pub(super) fn mark(&mut self, now: Seconds) {
        self.resolution.mark(now.0);
        self.due = self.due.min(self.resolution.due(self.from, now.0));
    }

    /// Keeps finer data before the time at which something will happen next.
    pub(super) fn expect(&mut self, time: Seconds) {
        if self.resolution.expect(time.0) {
            self.due = self.due.min(self.resolution.due(self.from, self.from));
        }
    }

    /// Starts the stretches of occupancies at the centring instant.
    pub(crate) fn centre(&mut self, time: Seconds) {
        self.close(time.0);
        self.links.rank_against(std::mem::take(&mut self.depths));
        self.nodes.rank_against(Vec::new());
        self.resolution.centre(time.0);
        (self.from, self.first_centred) = (time.0, Some(self.spans.len()));
        self.due = self.resolution.due(time.0, time.0);
    }

    fn close(&mut self, now: f64) {
        if self.links.is_open_empty() && self.nodes.is_open_empty() {
            return;
        }
        let span = [std::mem::replace(&mut self.from, now), now];
        self.spans.push(span);
        self.nodes.close();
        let headroom = self.links.close();
        if self.first_centred.is_some() {
            self.resolution.note_headroom(now, headroom);
        }
        self.resolution.charge(span);
        let first = self.first_centred.unwrap_or(0);
        if let Some(groups) = self.resolution.groups(&self.spans, first) {
            let spans =
                groups.iter().map(|it| [self.spans[it.start][0], self.spans[it.end - 1][1]]);
            let spans = Vec::from_iter(spans);
            self.spans.splice(first.., spans);
            self.links.merge(&groups);
            self.nodes.merge(&groups);
        }
        self.due = self.resolution.due(now, now);
    }

    /// The series up to the end of the `outcome`, with the links and nodes that did worst in it.
    pub(crate) fn finish(mut self, outcome: &Outcome) -> Series {
        self.close(outcome.simulated.0);
        let worst_links = worst::links(outcome, |link| self.links.ceiling(link));
        let worst_links = worst::distinct(worst_links.into_iter().chain(self.links.leaders()));
        let diverged = outcome.faults.iter().filter_map(|fault| match fault.kind {
            FaultKind::Diverged(node) => Some(node.0),
            _ => None,
        });
        let worst_nodes = worst::distinct(diverged.chain(self.nodes.leaders()));
        let (links, link_rows) = self.links.finish(&worst_links);
        let (nodes, node_rows) = self.nodes.finish(&worst_nodes);
        let kept = |row: &Row, columns: &[(u32, Option<usize>)]| {
            columns.iter().map(|&(_, column)| span(row.cell(column?))).collect()
        };
        let rows = self.spans.iter().zip(link_rows.into_iter().zip(node_rows)).enumerate();
        let stretches = rows.map(|(index, (&[from, to], (levels, frequencies)))| Stretch {
            from: Seconds(from),
            to: Seconds(to),
            centred: self.first_centred.is_some_and(|first| index >= first),
            levels: kept(&levels, &links),
            frequencies: kept(&frequencies, &nodes),
            all_levels: span(levels.all),
            all_frequencies: span(frequencies.all),
        });
        let mut stretches: Vec<Stretch> = stretches.collect();
        if let Some(last) = stretches.last_mut() {
            // Of a link that never led but is among the worst, only the final level is known.
            for (level, &(id, _)) in
                last.levels.iter_mut().zip(&links).filter(|it| it.1.1.is_none())
            {
                let Some(link) = outcome.links.get(id as usize) else { continue };
                let value = link.occupancy.map_or(link.counter.last.0, |it| it.last.into());
                *level = span([value as f64; 2]);
            }
        }
        Series {
            links: links.iter().map(|&(id, _)| LinkId(id)).collect(),
            nodes: nodes.iter().map(|&(id, _)| NodeId(id)).collect(),
            worst_links: worst_links.into_iter().map(LinkId).collect(),
            worst_nodes: worst_nodes.into_iter().map(NodeId).collect(),
            stretches,
        }
    }
}

fn span([min, max]: Cell) -> Option<Span> {
    (min <= max).then_some(Span { min, max })
}
