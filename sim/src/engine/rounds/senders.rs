//! Loads the lines that the eight links of a slot read.

use std::array::from_fn;

use pulp::Simd;

use super::f64x8::F64x8;
use super::layout::{LANES, Senders, Source, Tables};
use super::pieces::{History, Line};
use crate::real::Real;

/// The lines that a regular slot reads from those of its age.
#[inline(always)]
pub(super) fn runs<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    lines: Line<&[f64]>,
    source: &Source,
) -> Line<F64x8<S, N>> {
    match source.senders {
        Senders::Run(first) => load_run(zero, lines, first as usize),
        Senders::Same(at) => Line {
            time: zero.constant(lines.time[at as usize]),
            rate: zero.constant(lines.rate[at as usize]),
            count: zero.constant(lines.count[at as usize]),
        },
        Senders::Blend { runs, mask } => {
            let one = load_run(zero, lines, runs[0] as usize);
            let (other, mask) = (load_run(zero, lines, runs[1] as usize), zero.mask(mask));
            Line {
                time: zero.if_below(mask, other.time, one.time),
                rate: zero.if_below(mask, other.rate, one.rate),
                count: zero.if_below(mask, other.count, one.count),
            }
        }
        Senders::Scattered(_) | Senders::Mixed(_) => unreachable!("the slot is regular"),
    }
}

/// The lines that any slot reads, given those of age 0.
#[inline(always)]
pub(super) fn any_senders<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    (history, tables): (&History, &Tables),
    newest: Line<&[f64]>,
    source: &Source,
) -> Line<F64x8<S, N>> {
    let lines = if source.age == 0 { newest } else { history[source.age as usize].lines() };
    match source.senders {
        Senders::Run(_) | Senders::Same(_) | Senders::Blend { .. } => runs(zero, lines, source),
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
fn gather(history: &History, places: &[(u32, u32); LANES]) -> Line<[f64; LANES]> {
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
fn load_run<S: Simd, const N: usize>(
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
