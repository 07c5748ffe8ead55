//! Lays out a connected graph so that distances on the page follow distances in hops.
//!
//! Pivot MDS (Brandes and Pich) gives a first layout, and stress majorisation refines it if the graph is small.

use super::neighbours::Neighbours;
use crate::figure::Point;
use crate::figure::geometry::{direction, distance, spiral_direction};

/// The largest graph for which all distances are taken.
const MAX_REFINED: usize = 400;

/// A position for each node of a connected component, about one unit from its neighbours. `scratch` is all `u32::MAX`.
pub(super) fn arrange(
    component: &[u32],
    neighbours: &Neighbours,
    scratch: &mut [u32],
) -> Vec<Point> {
    let count = component.len();
    if count <= 2 {
        return (0..count).map(|index| [index as f64, 0.0]).collect();
    }
    let mut hops_from = |index: usize| -> Vec<f32> {
        scratch[component[index] as usize] = 0;
        neighbours.breadth_first(vec![component[index]], scratch);
        component
            .iter()
            .map(|&node| std::mem::replace(&mut scratch[node as usize], u32::MAX) as f32)
            .collect()
    };
    let mut points = pivot_mds(count, &mut hops_from);
    if count <= MAX_REFINED {
        reduce_stress(&mut points, &(0..count).map(hops_from).collect::<Vec<_>>());
        rotate_to_landscape(&mut points);
    }
    points
}

/// Projects the distances from a few pivot nodes onto their two principal axes.
fn pivot_mds(count: usize, hops_from: &mut impl FnMut(usize) -> Vec<f32>) -> Vec<Point> {
    // Each pivot is the node farthest from those before it.
    let mut nearest = vec![f32::MAX; count];
    let (mut columns, mut pivot, mut diameter) = (Vec::new(), 0, 1.0);
    for _ in 0..(1_000_000 / count).clamp(4, 24).min(count) {
        let mut column = hops_from(pivot);
        nearest.iter_mut().zip(&column).for_each(|(least, &hops)| *least = least.min(hops));
        pivot = (0..count)
            .fold(0, |best, index| if nearest[index] > nearest[best] { index } else { best });
        diameter = column.iter().copied().fold(diameter, f32::max);
        let mean = column.iter().map(|&hops| f64::from(hops * hops)).sum::<f64>() / count as f64;
        column.iter_mut().for_each(|hops| *hops = *hops * *hops - mean as f32);
        columns.push(column);
    }
    for index in 0..count {
        let mean = columns.iter().map(|column| column[index]).sum::<f32>() / columns.len() as f32;
        columns.iter_mut().for_each(|column| column[index] -= mean);
    }
    let product =
        |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
    let gram: Vec<Vec<f64>> =
        columns.iter().map(|a| columns.iter().map(|b| product(a, b)).collect()).collect();
    let first = leading_direction(&gram, &[]);
    let axes = [leading_direction(&gram, &first), first];
    let project = |index: usize| {
        let along = |axis: &[f64]| {
            columns.iter().zip(axis).map(|(column, weight)| f64::from(column[index]) * weight).sum()
        };
        [along(&axes[1]), along(&axes[0])]
    };
    let points: Vec<Point> = (0..count).map(project).collect();
    let reach = points.iter().map(|&point| distance(point, [0.0; 2])).fold(1e-9, f64::max);
    // Nodes at the same distances from every pivot would coincide, so each is nudged its own way.
    let place = |(index, point): (usize, &Point)| {
        let (nudge, length) = (spiral_direction(index), 0.5 * (index as f64 / count as f64).sqrt());
        [0, 1].map(|axis| point[axis] / reach * f64::from(diameter) / 2.0 + length * nudge[axis])
    };
    points.iter().enumerate().map(place).collect()
}

/// The eigenvector with the largest eigenvalue among those at right angles to `other`, by power iteration.
fn leading_direction(matrix: &[Vec<f64>], other: &[f64]) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut vector: Vec<f64> =
        (0..matrix.len()).map(|index| spiral_direction(index + other.len())[0]).collect();
    for _ in 0..40 {
        vector = matrix.iter().map(|row| dot(row, &vector)).collect();
        let shared = dot(&vector, other);
        vector.iter_mut().zip(other).for_each(|(value, other)| *value -= shared * other);
        let length = dot(&vector, &vector).sqrt().max(1e-100);
        vector.iter_mut().for_each(|value| *value /= length);
    }
    vector
}

/// Stress majorisation: moves each node in turn towards its hop distance from every other, the nearest counting most.
fn reduce_stress(points: &mut [Point], hops: &[Vec<f32>]) {
    let rounds = (4_000_000 / (points.len() * points.len())).clamp(25, 200);
    for _ in 0..rounds {
        let mut moved: f64 = 0.0;
        for (node, hops) in hops.iter().enumerate() {
            let (mut sum, mut total) = ([0.0; 2], 0.0);
            for (&other, &hops) in points.iter().zip(hops).filter(|&(_, &hops)| hops > 0.0) {
                let (away, hops) = (direction(other, points[node]), f64::from(hops));
                let weight = 1.0 / (hops * hops);
                sum = [0, 1].map(|axis| sum[axis] + weight * (other[axis] + hops * away[axis]));
                total += weight;
            }
            let target = sum.map(|sum| sum / total);
            moved = moved.max(distance(points[node], target));
            points[node] = target;
        }
        if moved < 1e-3 {
            break;
        }
    }
}

/// Turns the drawing so that its longest extent is horizontal.
fn rotate_to_landscape(points: &mut [Point]) {
    let count = points.len() as f64;
    let mean = |term: &dyn Fn(&Point) -> f64| points.iter().map(term).sum::<f64>() / count;
    let (x, y) = (mean(&|point| point[0]), mean(&|point| point[1]));
    let skew = mean(&|point| (point[0] - x) * (point[1] - y));
    let excess = mean(&|point| (point[0] - x) * (point[0] - x) - (point[1] - y) * (point[1] - y));
    let (sin, cos) = libm::sincos(libm::atan2(2.0 * skew, excess) / 2.0);
    points.iter_mut().for_each(|point| {
        *point = [point[0] * cos + point[1] * sin, point[1] * cos - point[0] * sin]
    });
}
