//! Linear systems in a Laplacian: dense on small networks, iterative on large ones.

use nalgebra::DVector;

use super::DENSE_LIMIT;
use super::laplacian::{Laplacian, add_scaled, dot};

/// The residual, relative to the right-hand side, at which an iteration has converged.
const TOLERANCE: f64 = 1e-8;

/// A Laplacian with its nodes in breadth-first order from a root that reaches them all.
pub(super) struct System<'a> {
    laplacian: &'a Laplacian,
    order: Vec<u32>,
}

impl<'a> System<'a> {
    pub(super) fn new(laplacian: &'a Laplacian) -> Option<Self> {
        Some(Self { laplacian, order: laplacian.order_from_root()? })
    }

    fn root(&self) -> usize {
        self.order[0] as usize
    }

    /// A left null vector: each node's say in the common frequency.
    pub(super) fn weights(&self) -> Option<Vec<f64>> {
        let laplacian = self.laplacian;
        let balanced = |node| laplacian.receivers().total(node) == laplacian.degree(node);
        if (0..laplacian.size()).all(balanced) {
            return Some(vec![1.0; laplacian.size()]);
        }
        let mut unit = vec![0.0; laplacian.size()];
        unit[self.root()] = 1.0;
        self.grounded(unit, true)
    }

    /// An `x` with `L x = target`, for a target that the left null vector is orthogonal to.
    pub(super) fn potentials(&self, mut target: Vec<f64>) -> Option<Vec<f64>> {
        if self.laplacian.is_symmetric() && self.laplacian.size() > DENSE_LIMIT {
            return conjugate_gradients(self.laplacian, target);
        }
        target[self.root()] = 0.0;
        self.grounded(target, false)
    }

    /// Solves with `L` or its transpose, the root's equation being replaced by `x = target`.
    fn grounded(&self, target: Vec<f64>, transposed: bool) -> Option<Vec<f64>> {
        let (laplacian, root) = (self.laplacian, self.root());
        if laplacian.size() <= DENSE_LIMIT {
            let mut matrix = laplacian.dense();
            if transposed {
                matrix.transpose_mut();
            }
            matrix.row_mut(root).fill(0.0);
            matrix[(root, root)] = 1.0;
            return Some(matrix.lu().solve(&DVector::from_vec(target))?.data.into());
        }
        let lists = if transposed { laplacian.receivers() } else { &laplacian.senders };
        let apply = |values: &[f64]| {
            let row = |node| laplacian.degree(node) * values[node] - lists.sum(node, values);
            (0..values.len())
                .map(|node| if node == root { values[root] } else { row(node) })
                .collect()
        };
        // One Gauss-Seidel sweep along the flow, which is exact on trees and one-way rings.
        let sweep = |target: &[f64]| {
            let mut values = vec![0.0; target.len()];
            values[root] = target[root];
            for position in 1..target.len() {
                let node = self.order[if transposed { target.len() - position } else { position }];
                let node = node as usize;
                values[node] = (target[node] + lists.sum(node, &values)) / laplacian.degree(node);
            }
            values
        };
        stabilised_gradients(apply, sweep, &target, laplacian.affordable_products() / 6, TOLERANCE)
    }
}

fn conjugate_gradients(laplacian: &Laplacian, mut residual: Vec<f64>) -> Option<Vec<f64>> {
    if !laplacian.worth_iterating() {
        return None;
    }
    let size = residual.len();
    let before = dot(&residual, &residual);
    let mean = residual.iter().sum::<f64>() / size as f64;
    residual.iter_mut().for_each(|entry| *entry -= mean);
    let (mut solution, mut product) = (vec![0.0; size], vec![0.0; size]);
    let mut direction = residual.clone();
    let mut square = dot(&residual, &residual);
    for _ in 0..laplacian.affordable_products() {
        if square <= before * TOLERANCE * TOLERANCE {
            return Some(solution);
        }
        let step_length = square / laplacian.apply(&direction, &mut product);
        add_scaled(&mut solution, step_length, &direction);
        add_scaled(&mut residual, -step_length, &product);
        let previous = std::mem::replace(&mut square, dot(&residual, &residual));
        let kept = square / previous;
        direction.iter_mut().zip(&residual).for_each(|(entry, new)| *entry = new + kept * *entry);
    }
    None
}

/// Preconditioned BiCGSTAB, which starts afresh from the true residual whenever it breaks down
/// or believes that it has converged. It leaves a residual of at most `tolerance` times the target.
pub(crate) fn stabilised_gradients(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    target: &[f64],
    rounds: usize,
    tolerance: f64,
) -> Option<Vec<f64>> {
    let goal = dot(target, target) * tolerance * tolerance;
    let shadow = super::spectrum::generic_vector(target.len());
    let mut solution = vec![0.0; target.len()];
    let (mut residual, mut direction, mut fresh) = (vec![], vec![], true);
    for _ in 0..rounds {
        if fresh {
            residual = target.to_vec();
            add_scaled(&mut residual, -1.0, &apply(&solution));
            if dot(&residual, &residual) <= goal {
                return Some(solution);
            }
            direction = residual.clone();
        }
        let overlap = dot(&shadow, &residual);
        let step = precondition(&direction);
        let image = apply(&step);
        let step_length = overlap / dot(&shadow, &image);
        if !step_length.is_finite() {
            return None;
        }
        add_scaled(&mut solution, step_length, &step);
        add_scaled(&mut residual, -step_length, &image);
        let step = precondition(&residual);
        let second_image = apply(&step);
        let second = dot(&second_image, &residual) / dot(&second_image, &second_image);
        if second.is_finite() {
            add_scaled(&mut solution, second, &step);
            add_scaled(&mut residual, -second, &second_image);
        }
        let kept = dot(&shadow, &residual) / overlap * step_length / second;
        fresh = !kept.is_finite() || dot(&residual, &residual) <= goal;
        add_scaled(&mut direction, -second, &image);
        direction.iter_mut().zip(&residual).for_each(|(entry, new)| *entry = new + kept * *entry);
    }
    None
}
