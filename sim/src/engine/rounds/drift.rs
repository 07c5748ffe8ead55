//! The errors of drifting oscillators, eight at a time.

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
    /// The positions of the random walks after each step of a batch; empty without any.
    walks: Vec<Lanes>,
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
        self.walks.resize(if self.walking == 0 { 0 } else { BATCH }, Lanes::default());
        self.recorded |= u8::from(oscillator.has_recording()) << lane;
    }

    /// Whether [`free_rates`](Self::free_rates) needs the times of the samples.
    #[inline(always)]
    pub(super) fn depends_on_time(&self) -> bool {
        self.timed != 0
    }

    /// The uncorrected relative rates for the periods after the samples with these numbers and
    /// seconds. `nodes` start with the block's first, and `held` has a bit for each in its lane.
    #[inline(always)]
    pub(super) fn free_rates(
        &mut self,
        numbers: &[u64; LANES],
        mut times: [f64; LANES],
        held: u8,
        nodes: &mut [NodeState],
    ) -> [f64; LANES] {
        let [mut curve, mut walked, mut recorded, mut rates] = [[0.0; LANES]; 4];
        if self.walking != 0 {
            walked = self.walked(numbers, held, nodes);
        }
        if self.depends_on_time() {
            let [ramps, amplitudes, cycles] = &self.curves;
            for lane in 0..LANES {
                let (ramp, amplitude, cycle) = (ramps.0[lane], amplitudes.0[lane], cycles.0[lane]);
                times[lane] += self.to_middle.0[lane];
                curve[lane] = DriftCurve { ramp, amplitude, cycle }.at(Seconds(times[lane]));
            }
            for lane in lanes_of(self.recorded) {
                recorded[lane] = nodes[lane].oscillator.recorded(Seconds(times[lane]));
            }
        }
        for lane in 0..LANES {
            let parts = [curve[lane], walked[lane], recorded[lane]];
            rates[lane] = 1.0 + total_error(Ppm(self.offset.0[lane]), parts);
        }
        rates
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
                self.walks.iter_mut().zip(&positions).for_each(|(row, &at)| row.0[lane] = at);
            }
        }
    }
}
