//! The network in packed arrays, and the moving of one node's state into its lane and back.

use std::array::from_fn;

use super::blocks::{Block, BlockConstants, BlockLayout, DelayLines};
use super::cadence::Cadence;
use super::controllers::Controllers;
use super::gears::Gears;
use super::laws::LawNumbers;
use super::layout::{LANES, SlotBuilder, Source, Tables, reading};
use super::leads::sum_start;
use super::pieces::{History, Pieces};
use super::recording::RateRange;
use super::slot::{SlotLane, SlotPair};
use crate::Seconds;
use crate::clock::Clock;
use crate::control::ControlState;
use crate::engine::node::NodeState;
use crate::engine::state::NetworkState;
use crate::time::{Instant, SIMULTANEOUS};

/// A network laid out in blocks and slots. Every node has a lane, which shows its phase to the others
/// whether or not it holds the node's state.
pub(super) struct Packed {
    pub(super) cadence: Cadence,
    /// The start of the open round in reference ticks, and whether the round is even or odd.
    pub(super) start: f64,
    pub(super) parity: usize,
    /// Whether any block has [`Block::drifts`], and any [`Block::controllers`].
    pub(super) drifts: bool,
    pub(super) has_controllers: bool,
    /// The work of a round, in slots.
    pub(super) work: usize,
    /// The link in each lane of each slot.
    pub(super) links: Vec<[u32; LANES]>,
    pub(super) sources: Vec<Source>,
    pub(super) layouts: Vec<BlockLayout>,
    pub(super) tables: Tables,
    pub(super) gears: Gears,
    pub(super) constants: Vec<BlockConstants>,
    pub(super) blocks: Vec<Block>,
    pub(super) slots: Vec<SlotPair>,
    /// By block; empty without a time series.
    pub(super) rate_ranges: Vec<RateRange>,
    pub(super) history: History,
    /// Every node's newest piece at the end of the open round, as far as is known.
    pub(super) next: Pieces,
}

impl Packed {
    /// Lays out a network, with no node's state in its lane.
    pub(super) fn new(state: &NetworkState, cadence: Cadence) -> Self {
        let count = state.nodes.len().div_ceil(LANES);
        let (mut builder, mut tables) = (SlotBuilder::default(), Tables::default());
        let (mut links, mut sources, mut constants) = (vec![], vec![], vec![]);
        let (mut layouts, mut blocks) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut laws = LawNumbers::default();
        for (first, nodes) in (0..).step_by(LANES).zip(state.nodes.chunks(LANES)) {
            let start = links.len();
            links.extend(builder.slots(state, first..first + nodes.len()));
            sources.extend(links[start..].iter().map(|slot: &[u32; LANES]| {
                let readings = from_fn(|lane| reading(state, &cadence, first + lane, slot[lane]));
                tables.source(readings, nodes.len())
            }));
            let mut row = BlockConstants::default();
            (0..LANES).for_each(|lane| row.set(lane, &nodes[lane % nodes.len()]));
            if constants.last() != Some(&row) {
                constants.push(row);
            }
            let (start, end, row) = (start as u32, links.len() as u32, constants.len() as u32 - 1);
            let is_regular = are_regular(state, &sources[start as usize..]);
            layouts.push(BlockLayout { start, end, constants: row, is_shared: true, is_regular });
            let periods = from_fn(|lane| nodes.get(lane).map_or(0, Cadence::delay_in_lane));
            blocks.push(Block {
                drifts: nodes.iter().any(|it| it.oscillator.drifts()).then(Box::default),
                controllers: Controllers::new(
                    state,
                    first..first + nodes.len(),
                    &links[start as usize..],
                    &mut laws,
                ),
                delay_lines: DelayLines::new(periods),
                ..Block::default()
            });
        }
        Self {
            cadence,
            start: 0.0,
            parity: 0,
            drifts: blocks.iter().any(|block| block.drifts.is_some()),
            has_controllers: blocks.iter().any(|block| block.controllers.is_some()),
            work: blocks
                .iter()
                .zip(&layouts)
                .map(|(it, layout)| it.work(layout.slots().len()))
                .sum(),
            gears: Gears::new(state, &links),
            slots: vec![SlotPair::default(); links.len() / 2],
            links,
            sources,
            layouts,
            tables,
            constants,
            blocks,
            rate_ranges: vec![
                RateRange::EMPTY;
                state.recorders.series.as_ref().map_or(0, |_| count)
            ],
            history: History::new(count, cadence.depth),
            next: Pieces::new(count),
        }
    }

    /// The end of the open round, in reference ticks.
    #[inline]
    pub(super) fn end(&self) -> f64 {
        self.start + self.cadence.length
    }

    /// Accepts the open round, and moves on to the next.
    #[inline]
    pub(super) fn commit(&mut self) {
        self.history.push(&mut self.next);
        self.move_on(1);
    }

    /// Moves the open round on by so many, whose pieces are in the history.
    #[inline]
    pub(super) fn move_on(&mut self, rounds: u32) {
        self.start += f64::from(rounds) * self.cadence.length;
        self.parity ^= rounds as usize & 1;
    }

    /// Whether a node's state is in its lane.
    #[inline]
    pub(super) fn holds(&self, node: usize) -> bool {
        self.blocks[node / LANES].held >> (node % LANES) & 1 == 1
    }

    /// In a pass over all nodes, brings the links of a block into the cache as the pass comes to it.
    /// A loop this short waits for all of them at once.
    #[inline]
    pub(super) fn fetch_links(&self, state: &NetworkState, node: usize) {
        if node.is_multiple_of(LANES) {
            let links = self.links[self.layouts[node / LANES].slots()].as_flattened();
            let states = links.iter().filter_map(|&link| state.links.get(link as usize));
            std::hint::black_box(states.fold(0, |all, it| all | it.zero | i64::from(it.live)));
        }
    }

    /// Shows a node's past to the lanes, before any of them reads it.
    pub(super) fn show_history(&mut self, node: usize, clock: &Clock) {
        for (age, pieces) in self.history.iter_mut().enumerate() {
            let piece = (clock.upcoming() - age as i64, clock.aged(age));
            pieces.set(node, piece, clock.timing, self.start - age as f64 * self.cadence.length);
        }
    }

    /// Shows a node's newest piece to the next round, and tells whether its sample is beyond this one.
    #[inline]
    pub(super) fn show_newest(&mut self, node: usize, clock: &Clock) -> bool {
        self.next.set(node, (clock.upcoming(), clock.newest()), clock.timing, self.end()) >= 0.0
    }

    /// Whether a lane can compute a node's samples.
    #[inline]
    pub(super) fn fits(&self, state: &NetworkState, node: usize) -> bool {
        let is_kept = |latency: f64| self.cadence.split(latency).is_some();
        self.cadence.suits(&state.nodes[node])
            && state.live_into(node).all(|link| {
                let link_state = &state.links[link as usize];
                let longest = || state.nodes[link_state.from as usize].clock.look_back;
                match state.ramp_of(link) {
                    Some(ramp) => ramp.slope.abs() <= 1.0 && is_kept(longest()),
                    None => is_kept(link_state.latency),
                }
            })
    }

    /// Makes a node's slots read its links as they are after an event.
    pub(super) fn rewire(&mut self, state: &NetworkState, node: usize) {
        let used = LANES.min(state.nodes.len() - node / LANES * LANES);
        for at in self.layouts[node / LANES].slots() {
            let wanted = reading(state, &self.cadence, node, self.links[at][node % LANES]);
            self.tables.redirect(&mut self.sources[at], (node % LANES, used), wanted);
            self.gears.rewire(state, at, &self.links[at]);
        }
        let layout = &mut self.layouts[node / LANES];
        layout.is_regular = are_regular(state, &self.sources[layout.slots()]);
    }

    /// Moves a node's state into its lane, for a round of this parity.
    pub(super) fn load(&mut self, state: &NetworkState, node: usize, parity: usize) {
        let (number, lane, node_state) = (node / LANES, node % LANES, &state.nodes[node]);
        let NodeState { clock, regulator, oscillator, .. } = node_state;
        let (block, layout) = (&mut self.blocks[number], &mut self.layouts[number]);
        let row = &self.constants[layout.constants as usize];
        if row.get(|lanes| lanes.0[lane]).coefficients != regulator.coefficients {
            if std::mem::take(&mut layout.is_shared) {
                layout.constants = self.constants.len() as u32;
                self.constants.push(row.clone());
            }
            self.constants[layout.constants as usize].set(lane, node_state);
        }
        let sample_state = &mut block.sample_state[parity];
        sample_state.residue.0[lane] = clock.residue;
        sample_state.integral.0[lane] = regulator.control_state.integral;
        sample_state.output.0[lane] = regulator.control_state.output;
        if let Some(lines) = &mut block.delay_lines {
            lines.load(lane, clock.upcoming(), regulator);
        }
        if let Some(drifts) = &mut block.drifts {
            drifts.load(lane, node_state);
        }
        if let Some(controllers) = &mut block.controllers {
            controllers.load(state, node);
        }
        let mut zero = 0;
        for at in layout.slots() {
            let live = state.links.get(self.links[at][lane] as usize).filter(|it| it.live);
            let reference = live.map_or(0, |link_state| link_state.reference);
            SlotLane { slot: at, lane }.reset(&mut self.slots, reference);
            zero += live.map_or(0, |link_state| link_state.zero);
        }
        block.sum_start.0[lane] = sum_start(layout.slots().len(), zero);
        block.free_rate.0[lane] = 1.0 + oscillator.offset.fraction();
        (block.held, block.sampled) = (block.held | 1 << lane, block.sampled & !(1 << lane));
    }

    /// Gives a node its clock and controller back as they are at the present. If it has had a sample
    /// in the open round, gives the time of that sample, which is still to be recorded.
    pub(super) fn store(&mut self, state: &mut NetworkState, node: usize) -> Option<Instant> {
        let (now, NodeState { clock, regulator, oscillator, .. }) =
            (state.now, &mut state.nodes[node]);
        self.update_clock(node, clock, now);
        let (taken, lane) = (self.sample_by(node, clock, now), node % LANES);
        let block = &mut self.blocks[node / LANES];
        let is_pending = block.sampled >> lane & 1 == 1 && taken.is_none();
        if is_pending && clock.next_sample_count() as f64 > self.history[0].count(node) {
            // The search that found a spill has looked beyond it.
            clock.retract();
        }
        let sample_state = &block.sample_state[self.parity ^ usize::from(!is_pending)];
        let (integral, output) = (sample_state.integral.0[lane], sample_state.output.0[lane]);
        if let Some(lines) = &block.delay_lines {
            regulator.resume(integral, |age| lines.earlier(lane, clock.upcoming(), age));
        }
        if let Some(controllers) = &block.controllers {
            controllers.laws.store(lane, taken.is_some(), regulator.law_state_mut());
        }
        regulator.control_state = ControlState { integral, output };
        clock.residue = sample_state.residue.0[lane];
        oscillator.walk_to(clock.upcoming() as u64, Seconds(regulator.coefficients.interval));
        (block.held, block.sampled) = (block.held & !(1 << lane), block.sampled & !(1 << lane));
        taken
    }

    /// Gives a node's clock the pieces that its lane has computed up to `time`.
    #[inline]
    pub(super) fn update_clock(&self, node: usize, clock: &mut Clock, time: Instant) {
        let known = clock.next_sample_count() as f64;
        if self.next.count(node) <= known || !self.holds(node) {
            return;
        }
        let open = self.sample_by(node, clock, time).map(|_| &self.next);
        let newest = open.unwrap_or(&self.history[0]);
        if newest.count(node) > known {
            // A piece stays the newest for as many rounds as its node has no sample.
            let mut later = f64::INFINITY;
            let rounds = open.into_iter().chain(self.history.iter());
            let distinct =
                rounds.filter(|it| it.count(node) < std::mem::replace(&mut later, it.count(node)));
            clock.catch_up(newest.sample(node, clock.timing).0, distinct.map(|it| it.piece(node)));
        }
    }

    /// The time of the sample that the open round has computed for a node, if it is not after `time`.
    #[inline]
    fn sample_by(&self, node: usize, clock: &Clock, time: Instant) -> Option<Instant> {
        let is_sampled = self.blocks[node / LANES].sampled >> (node % LANES) & 1 == 1;
        let sample = is_sampled.then(|| self.history[0].sample(node, clock.timing).1);
        sample.filter(|sample| sample.since(time) <= SIMULTANEOUS)
    }
}

/// Whether a block with these slots can be read by the shorter loop.
fn are_regular(state: &NetworkState, sources: &[Source]) -> bool {
    !state.is_geared() && sources.iter().all(Source::is_regular)
}
