//! Loads the lines that the eight links of a slot read.

use std::array::from_fn;
use std::collections::VecDeque;

use pulp::Simd;

use super::f64x8::F64x8;
use super::layout::{LANES, Lanes, Senders, Source, Tables};
use super::pieces::{Line, Pieces};
use crate::real::Real;

/// For each mask, −1 in its lanes and 0 in the others.
static MASKS: [Lanes; 256] = {
    let (mut masks, mut bit) = ([Lanes([0.0; LANES]); 256], 0);
    while bit < 256 * LANES {
        masks[bit / LANES].0[bit % LANES] = -(((bit / LANES) >> (bit % LANES) & 1) as f64);
        bit += 1;
    }
    masks
};

/// The lines that a slot reads, given those of age 0.
#[inline(always)]
pub(super) fn senders<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    history: &VecDeque<Pieces>,
    tables: &Tables,
    newest: Line<&[f64]>,
    source: &Source,
) -> Line<F64x8<S, N>> {
    let lines = if source.age == 0 { newest } else { history[source.age as usize].lines() };
    match source.senders {
        Senders::Run(first) => load_run(zero, lines, first as usize),
        Senders::Blend { runs, mask } => {
            let one = load_run(zero, lines, runs[0] as usize);
            let other = load_run(zero, lines, runs[1] as usize);
            let mask = zero.load(&MASKS[usize::from(mask)].0);
            Line {
                time: mask.if_below(zero, other.time, one.time),
                rate: mask.if_below(zero, other.rate, one.rate),
                count: mask.if_below(zero, other.count, one.count),
            }
        }
        Senders::Scattered(row) => {
            let positions = &tables.scattered[row as usize];
            Line {
                time: zero.load(&from_fn(|lane| lines.time[positions[lane] as usize])),
                rate: zero.load(&from_fn(|lane| lines.rate[positions[lane] as usize])),
                count: zero.load(&from_fn(|lane| lines.count[positions[lane] as usize])),
            }
        }
        Senders::Mixed(row) => {
            let Line { time, rate, count } = gather(history, &tables.mixed[row as usize]);
            Line { time: zero.load(&time), rate: zero.load(&rate), count: zero.load(&count) }
        }
    }
}

/// Eight lines, each given by its age and position.
fn gather(history: &VecDeque<Pieces>, places: &[(u32, u32); LANES]) -> Line<[f64; LANES]> {
    let mut found = Line { time: [0.0; LANES], rate: [0.0; LANES], count: [0.0; LANES] };
    for (lane, &(age, position)) in places.iter().enumerate() {
        let (lines, at) = (history[age as usize].lines(), position as usize);
        (found.time[lane], found.rate[lane]) = (lines.time[at], lines.rate[at]);
        found.count[lane] = lines.count[at];
    }
    found
}

/// The lines at eight consecutive positions.
#[inline(always)]
pub(super) fn load_run<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    lines: Line<&[f64]>,
    first: usize,
) -> Line<F64x8<S, N>> {
    let (time, rate) = (load(zero, lines.time, first), load(zero, lines.rate, first));
    Line { time, rate, count: load(zero, lines.count, first) }
}

/// The values of a column at eight consecutive positions.
#[inline(always)]
pub(super) fn load<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    column: &[f64],
    first: usize,
) -> F64x8<S, N> {
    zero.load(&column[first..first + LANES].as_chunks().0[0])
}
