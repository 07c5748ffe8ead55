//! The stages of a sweep that only some blocks need.

use pulp::Simd;

use super::controllers::{Controllers, Scratch};
use super::f64x8::F64x8;
use super::layout::LANES;
use super::tile::{RoundInputs, Tile};
use crate::control::LaneSamples;
use crate::engine::node::NodeState;

/// Gives each drifting block of a tile its uncorrected rates for the periods after the next samples.
/// `nodes` start with the tile's first.
#[inline(always)]
pub(super) fn drift<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    nodes: &mut [NodeState],
) {
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let Some(drifts) = block.drifts.as_deref_mut() else { continue };
        let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
        let number = constants.number(zero.load(&tile.own.count[index]));
        let nominal = number * constants.timing.nominal_period;
        let times = match drifts.depends_on_time() {
            true => round.seconds(nominal, &tile.own.lag[index]),
            false => zero,
        };
        let (held, nodes) = (block.held, &mut nodes[index * LANES..]);
        block.free_rate.0 = drifts.free_rates(&number.whole(), times.lanes(), held, nodes);
    }
}

/// Gives the blocks of a tile their sums with weights and noise, and asks the users' own laws about
/// the samples that are due and certain. `nodes` start with the tile's first.
#[inline(always)]
pub(super) fn controllers<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    nodes: &mut [NodeState],
    scratch: &mut Scratch,
) {
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let Some(Controllers { counters, noise, laws }) = block.controllers.as_deref_mut() else {
            continue;
        };
        let (layout, reading) = (tile.layouts[index], &mut tile.readings[index]);
        if let Some(counters) = counters {
            let slots = &tile.slots[(layout.start - tile.layouts[0].start) as usize / 2..];
            reading.sum.0 = counters.read(zero, slots, &mut scratch.counters).lanes();
        }
        let constants = round.constants[layout.constants as usize].load(zero);
        let number = constants.number(zero.load(&tile.own.count[index]));
        if let Some(noise) = noise {
            noise.add(&number.whole(), &mut reading.sum);
        }
        if laws.lanes == 0 {
            continue;
        }
        if tile.open.records {
            laws.commit(block.sampled);
        }
        let time = match laws.reads_time {
            true => round.seconds(number * constants.timing.nominal_period, &tile.own.lag[index]),
            false => zero,
        };
        let output = zero.load(&block.sample_state[tile.open.parity & 1].output.0);
        let mut samples = LaneSamples {
            inputs: round.inputs,
            first_node: (tile.first_block + index) * LANES,
            active: reading.certain & laws.lanes,
            index: number.lanes(),
            time: time.lanes(),
            interval: constants.coefficients.interval.lanes(),
            sum: reading.sum.0,
            correction: constants.coefficients.correction(output).lanes(),
            counters: if counters.is_some() { &scratch.counters } else { &[] },
        };
        let (nodes, memories) = (&mut nodes[index * LANES..], &mut scratch.memories);
        reading.certain &= !laws.ask(&mut samples, nodes, memories, &mut reading.wanted.0);
    }
}
