//! Finds positions for the nodes that have none.

use super::stress;
use crate::figure::geometry::{direction, distance};
use crate::figure::{Point, Rect};

/// The angle that spreads successive points most evenly around a circle.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// Each node's neighbours, packed.
pub(super) struct Neighbours {
    starts: Vec<usize>,
    nodes: Vec<u32>,
}

impl Neighbours {
    fn new(count: usize, links: &[[u32; 2]]) -> Self {
        let mut starts = vec![0; count + 1];
        links.iter().flatten().for_each(|&node| starts[node as usize] += 1);
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let mut nodes = vec![0; 2 * links.len()];
        for (from, to) in links.iter().rev().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            starts[from as usize] -= 1;
            nodes[starts[from as usize]] = to;
        }
        Self { starts, nodes }
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.nodes[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Visits outwards from the nodes in `order`, whose `hops` are set, to those whose `hops` are `u32::MAX`.
    pub(super) fn spread(&self, mut order: Vec<u32>, hops: &mut [u32]) -> Vec<u32> {
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            for &neighbour in self.of(node) {
                if hops[neighbour as usize] == u32::MAX {
                    hops[neighbour as usize] = hops[node as usize] + 1;
                    order.push(neighbour);
                }
            }
            next += 1;
        }
        order
    }
}

/// A direction of its own for each index.
pub(super) fn bearing(index: usize) -> Point {
    let (sin, cos) = libm::sincos(index as f64 * GOLDEN_ANGLE);
    [cos, sin]
}

/// A position for every node. Those that are given stay.
pub(super) fn complete(given: &[Option<Point>], links: &[[u32; 2]]) -> Vec<Point> {
    let mut points: Vec<Point> = given.iter().map(|point| point.unwrap_or_default()).collect();
    let bounds = Rect::enclosing(given.iter().flatten().copied());
    // Positions that are all the same say nothing.
    let bounds = bounds.filter(|bounds| bounds.width() + bounds.height() > 1e-100);
    if bounds.is_some() && given.iter().all(Option::is_some) {
        return points;
    }
    let neighbours = Neighbours::new(given.len(), links);
    let mut hops = vec![u32::MAX; given.len()];
    let mut pieces: Vec<Vec<u32>> = Vec::new();
    if let Some(bounds) = bounds {
        let fixed: Vec<u32> =
            (0..given.len() as u32).filter(|&node| given[node as usize].is_some()).collect();
        let unit = bounds.width().max(bounds.height()) / (fixed.len() as f64).sqrt() / 2.0;
        fixed.iter().for_each(|&node| {
            points[node as usize] = points[node as usize].map(|value| value / unit)
        });
        fixed.iter().for_each(|&node| hops[node as usize] = 0);
        let piece = neighbours.spread(fixed, &mut hops);
        attach(&piece, &hops, &neighbours, &mut points);
        pieces.push(piece);
    }
    let mut scratch = vec![u32::MAX; given.len()];
    for node in 0..given.len() as u32 {
        if hops[node as usize] == u32::MAX {
            hops[node as usize] = 0;
            let piece = neighbours.spread(vec![node], &mut hops);
            let placed = stress::arrange(&piece, &neighbours, &mut scratch);
            piece.iter().zip(placed).for_each(|(&node, point)| points[node as usize] = point);
            pieces.push(piece);
        }
    }
    pack(pieces, &mut points);
    points
}

/// Puts each free node among its neighbours, or a step outwards if it has only one.
fn attach(piece: &[u32], hops: &[u32], neighbours: &Neighbours, points: &mut [Point]) {
    let (fixed, free) = piece.split_at(piece.partition_point(|&node| hops[node as usize] == 0));
    let centre = mean(fixed.iter().map(|&node| points[node as usize]));
    let rounds = (2_000_000 / neighbours.nodes.len().max(1)).clamp(1, 30);
    for round in 0..rounds {
        for &node in free {
            let all = neighbours.of(node);
            let placed = all
                .iter()
                .filter(|&&other| round > 0 || hops[other as usize] < hops[node as usize]);
            let middle = mean(placed.map(|&other| points[other as usize]));
            let (outwards, aside) = (direction(centre, middle), bearing(node as usize));
            let push = if all.len() == 1 && distance(centre, middle) > 0.0 { 0.6 } else { 0.0 };
            let shift = if all.len() == 1 { 0.45 } else { 0.15 };
            points[node as usize] =
                [0, 1].map(|axis| middle[axis] + push * outwards[axis] + shift * aside[axis]);
        }
    }
}

fn mean(points: impl Iterator<Item = Point>) -> Point {
    let (sum, count) = points.fold(([0.0; 2], 0.0), |([x, y], count), point| {
        ([x + point[0], y + point[1]], count + 1.0)
    });
    sum.map(|total| total / f64::max(count, 1.0))
}

/// Sets the pieces side by side in rows, the largest first.
fn pack(mut pieces: Vec<Vec<u32>>, points: &mut [Point]) {
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    let bounds = pieces
        .iter()
        .filter_map(|piece| Rect::enclosing(piece.iter().map(|&node| points[node as usize])));
    let bounds: Vec<Rect> = bounds.collect();
    let area: f64 = bounds.iter().map(|rect| (rect.width() + 1.0) * (rect.height() + 1.0)).sum();
    let width = bounds.iter().map(|rect| rect.width()).fold(1.4 * area.sqrt(), f64::max);
    let [mut x, mut y, mut row_height] = [0.0; 3];
    for (piece, rect) in pieces.iter().zip(bounds) {
        if x > 0.0 && x + rect.width() > width {
            [x, y, row_height] = [0.0, y - row_height - 1.0, 0.0];
        }
        for &node in piece {
            let point = &mut points[node as usize];
            *point = [point[0] - rect.left + x, point[1] - rect.bottom + y];
        }
        [x, row_height] = [x + rect.width() + 1.0, row_height.max(rect.height())];
    }
}
