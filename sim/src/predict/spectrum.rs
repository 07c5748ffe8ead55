//! Eigenvalues of Laplacians, and resistance distances.

use nalgebra::{Complex, DMatrix, DVector};

use super::DENSE_LIMIT;
use super::laplacian::{Laplacian, add_scaled, dot};
use crate::random::scramble;

/// The relative change, over a tenth of all steps so far, at which Lanczos has converged.
const TOLERANCE: f64 = 1e-7;

/// Fixed numbers between −1 and 1 that no network's structure is orthogonal to.
pub(super) fn generic_vector(size: usize) -> Vec<f64> {
    (0..size as u64).map(|index| scramble(index) as i64 as f64 / i64::MAX as f64).collect()
}

/// The least eigenvalue above 0 and the greatest one of `G L`, for a connected, symmetric `L`
/// and a diagonal of positive gains `G`.
pub(super) fn extremes(laplacian: &Laplacian, gains: Option<&[f64]>) -> Option<[f64; 2]> {
    let size = laplacian.size();
    let roots: Option<Vec<_>> = gains.map(|gains| gains.iter().map(|gain| gain.sqrt()).collect());
    if size > DENSE_LIMIT {
        return lanczos(laplacian, roots.as_deref());
    }
    let mut matrix = laplacian.dense();
    if let Some(roots) = roots {
        matrix = matrix.map_with_location(|row, column, entry| roots[row] * entry * roots[column]);
    }
    let mut values: Vec<f64> =
        matrix.try_symmetric_eigen(f64::EPSILON, 100 * size)?.eigenvalues.data.into();
    values.sort_by(f64::total_cmp);
    Some([*values.get(1)?, values[size - 1]])
}

/// All eigenvalues of `G L` but the one that is 0, for any small `L`.
pub(super) fn all_but_zero(laplacian: &Laplacian, gains: &[f64]) -> Option<Vec<Complex<f64>>> {
    let size = laplacian.size();
    if size > DENSE_LIMIT {
        return None;
    }
    let matrix = laplacian.dense().map_with_location(|row, _, entry| gains[row] * entry);
    // The spectrum is that of the groups of nodes that reach each other. Taking them one by one
    // keeps the repeated eigenvalues of a chain exact.
    let mut values = vec![];
    for group in strong_components(laplacian) {
        let block = matrix.select_rows(&group).select_columns(&group);
        // Unshifted QR steps stall on a one-way ring; a reflection keeps the spectrum and helps.
        let normal = DVector::from_vec(generic_vector(group.len())).normalize();
        let mirror =
            DMatrix::identity(group.len(), group.len()) - 2.0 * &normal * normal.transpose();
        let schur = (&mirror * block * &mirror).try_schur(1e-13, 100 * size)?;
        values.extend(schur.complex_eigenvalues().iter());
    }
    values.sort_by(|one: &Complex<f64>, other| one.norm_sqr().total_cmp(&other.norm_sqr()));
    Some(values.split_off(1)).filter(|values| values.iter().all(|it| it.norm_sqr().is_finite()))
}

/// The strongly connected components of a graph small enough for a bit per node.
fn strong_components(laplacian: &Laplacian) -> Vec<Vec<usize>> {
    const { assert!(DENSE_LIMIT <= u128::BITS as usize) };
    let size = laplacian.size();
    let direct = |node| laplacian.senders.of(node).iter().fold(1 << node, |set, it| set | 1 << it);
    let mut ancestors: Vec<u128> = (0..size).map(direct).collect();
    for middle in 0..size {
        let further = ancestors[middle];
        ancestors.iter_mut().filter(|set| **set >> middle & 1 == 1).for_each(|set| *set |= further);
    }
    let mut nodes: Vec<_> = (0..size).collect();
    nodes.sort_by_key(|&node| ancestors[node]);
    nodes.chunk_by(|&one, &other| ancestors[one] == ancestors[other]).map(<[_]>::to_vec).collect()
}

/// The resistance between all pairs of a small, connected network of the given conductance per link.
pub(super) fn resistances(laplacian: &Laplacian, conductance: f64) -> Option<Vec<Vec<f64>>> {
    let size = laplacian.size();
    if size > DENSE_LIMIT {
        return None;
    }
    let inverse = (laplacian.dense() * conductance).add_scalar(1.0).cholesky()?.inverse();
    let between = |one: usize, other: usize| {
        let across = inverse[(one, other)] + inverse[(other, one)];
        inverse[(one, one)] + inverse[(other, other)] - across
    };
    Some((0..size).map(|one| (0..size).map(|other| between(one, other)).collect()).collect())
}

/// Lanczos on `R L R`, with the null vector `1 / R` projected out at each step.
fn lanczos(laplacian: &Laplacian, roots: Option<&[f64]>) -> Option<[f64; 2]> {
    if !laplacian.worth_iterating() {
        return None;
    }
    let size = laplacian.size();
    let mut null: Vec<_> = (0..size).map(|node| roots.map_or(1.0, |it| 1.0 / it[node])).collect();
    normalise(&mut null);
    let deflate = |values: &mut [f64]| add_scaled(values, -dot(values, &null), &null);
    let (mut current, mut previous, mut next) =
        (generic_vector(size), vec![0.0; size], vec![0.0; size]);
    deflate(&mut current);
    normalise(&mut current);
    let (mut matrix, mut coupling) = (Tridiagonal::default(), 0.0);
    let (mut least, mut check_at) = (f64::INFINITY, 8);
    for step in 1..=laplacian.affordable_products() {
        let diagonal = apply_scaled(laplacian, roots, &current, &mut next);
        for ((next, current), previous) in next.iter_mut().zip(&current).zip(&previous) {
            *next -= diagonal * current + coupling * previous;
        }
        deflate(&mut next);
        matrix.rows.push((diagonal, coupling));
        coupling = normalise(&mut next);
        let exhausted = coupling <= 1e-10 * diagonal;
        if exhausted || step == check_at {
            let before = std::mem::replace(&mut least, matrix.eigenvalue(0));
            if exhausted || before - least <= TOLERANCE * least {
                return Some([least, matrix.eigenvalue(step - 1)]);
            }
            check_at += (step / 10).max(6);
        }
        (previous, current, next) = (current, next, previous);
    }
    None
}

fn apply_scaled(
    laplacian: &Laplacian,
    roots: Option<&[f64]>,
    values: &[f64],
    product: &mut [f64],
) -> f64 {
    let Some(roots) = roots else { return laplacian.apply(values, product) };
    let scaled: Vec<_> = values.iter().zip(roots).map(|(value, root)| value * root).collect();
    let energy = laplacian.apply(&scaled, product);
    product.iter_mut().zip(roots).for_each(|(entry, root)| *entry *= root);
    energy
}

fn normalise(values: &mut [f64]) -> f64 {
    let length = dot(values, values).sqrt();
    let factor = 1.0 / length;
    values.iter_mut().for_each(|value| *value *= factor);
    length
}

/// A symmetric, positive matrix: each diagonal entry and the entry before it.
#[derive(Default)]
struct Tridiagonal {
    rows: Vec<(f64, f64)>,
}

impl Tridiagonal {
    /// The eigenvalue with `rank` others below it, by bisection on Sturm's count.
    fn eigenvalue(&self, rank: usize) -> f64 {
        let largest = self.rows.iter().fold(0.0, |most: f64, row| most.max(row.0).max(row.1));
        let (mut low, mut high) = (0.0, 3.0 * largest);
        for _ in 0..70 {
            let middle = f64::midpoint(low, high);
            let pivots = self.rows.iter().scan(1.0, |pivot, &(diagonal, coupling)| {
                *pivot = diagonal - middle - coupling * coupling / *pivot;
                Some(*pivot)
            });
            if pivots.filter(|&pivot| pivot < 0.0).count() > rank {
                high = middle
            } else {
                low = middle
            }
        }
        high
    }
}
