//! The stage of a sweep that works out the errors of drifting oscillators.

use pulp::Simd;

use super::f64x8::F64x8;
use super::kernel::{RoundInputs, Tile};
use super::layout::{LANES, Lanes, lanes_of};
use crate::engine::node::NodeState;
use crate::oscillator::{DriftCurve, total_error};
use crate::random::BATCH;
use crate::{Ppm, Seconds};

/// The drift of eight oscillators.
#[derive(Default)]
pub(super) struct Drifts {
    offset: Lanes,
    /// The fields of each [`DriftCurve`].
    curves: [Lanes; 3],
    /// The seconds from a sample to the middle of the period that its rate holds for.
    to_middle: Lanes,
    /// The numbers of the batches that `walks` holds.
    batches: [u64; LANES],
    /// A bit for each lane whose drift depends on time, has a random walk, and has a recording.
    timed: u8,
    walking: u8,
    recorded: u8,
    /// The positions of the random walks after each step of a batch.
    walks: [Lanes; BATCH],
}

impl Drifts {
    /// Copies a node's drift into its lane.
    pub(super) fn load(&mut self, lane: usize, node_state: &NodeState) {
        let oscillator = &node_state.oscillator;
        let DriftCurve { ramp, amplitude, cycle } = oscillator.curve();
        for (lanes, value) in self.curves.iter_mut().zip([ramp, amplitude, cycle]) {
            lanes.0[lane] = value;
        }
        (self.offset.0[lane], self.to_middle.0[lane]) =
            (oscillator.offset.0, node_state.to_middle());
        self.batches[lane] = u64::MAX;
        self.timed |= u8::from(oscillator.depends_on_time()) << lane;
        self.walking |= u8::from(oscillator.wander().0 != 0.0) << lane;
        self.recorded |= u8::from(oscillator.has_recording()) << lane;
    }

    /// Where the random walks are for the periods after the samples with these numbers.
    #[inline(always)]
    fn walked(
        &mut self,
        numbers: &[u64; LANES],
        held: u8,
        nodes: &mut [NodeState],
    ) -> [f64; LANES] {
        let (mut stale, mut apart) = (0, 0);
        for (number, batch) in numbers.iter().zip(self.batches) {
            stale |= (number / BATCH as u64) ^ batch;
            apart |= number ^ numbers[0];
        }
        if stale != 0 {
            self.draw(numbers, held, nodes);
        }
        let mut walked = self.walks[numbers[0] as usize % BATCH].0;
        if apart != 0 {
            for lane in 0..LANES {
                walked[lane] = self.walks[numbers[lane] as usize % BATCH].0[lane];
            }
        }
        walked
    }

    /// Fetches the batches that samples with these numbers need.
    #[inline(never)]
    fn draw(&mut self, numbers: &[u64; LANES], held: u8, nodes: &mut [NodeState]) {
        for (lane, &number) in numbers.iter().enumerate() {
            let batch = number / BATCH as u64;
            let is_new = std::mem::replace(&mut self.batches[lane], batch) != batch;
            if is_new && (held & self.walking) >> lane & 1 == 1 {
                let NodeState { oscillator, regulator, .. } = &mut nodes[lane];
                let positions =
                    oscillator.walk_ahead(number, Seconds(regulator.coefficients.interval));
                self.walks.iter_mut().zip(positions).for_each(|(row, at)| row.0[lane] = at);
            }
        }
    }
}

/// Gives each drifting block of a tile its uncorrected rates for the periods after the next samples.
/// `nodes` start with the tile's first.
#[inline(always)]
pub(super) fn update<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    nodes: &mut [NodeState],
) {
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let Some(drifts) = block.drifts.as_deref_mut() else { continue };
        let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
        let number = constants.number(zero.load(&tile.own.count[index]));
        let nodes = &mut nodes[index * LANES..];
        let [mut curve, mut walked, mut recorded] = [[0.0; LANES]; 3];
        if drifts.walking != 0 {
            walked = drifts.walked(&number.whole(), block.held, nodes);
        }
        if drifts.timed != 0 {
            let times =
                round.seconds(number * constants.timing.nominal_period, &tile.own.lag[index]);
            let times = times + zero.load(&drifts.to_middle.0);
            let (times, [ramps, amplitudes, cycles]) = (times.lanes(), &drifts.curves);
            for lane in 0..LANES {
                let (ramp, amplitude, cycle) = (ramps.0[lane], amplitudes.0[lane], cycles.0[lane]);
                curve[lane] = DriftCurve { ramp, amplitude, cycle }.at(Seconds(times[lane]));
            }
            for lane in lanes_of(drifts.recorded) {
                recorded[lane] = nodes[lane].oscillator.recorded(Seconds(times[lane]));
            }
        }
        for lane in 0..LANES {
            let parts = [curve[lane], walked[lane], recorded[lane]];
            block.free_rate.0[lane] = 1.0 + total_error(Ppm(drifts.offset.0[lane]), parts);
        }
    }
}
