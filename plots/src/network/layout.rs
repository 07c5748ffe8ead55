//! Finds positions for the nodes that have none.

use super::neighbours::Neighbours;
use super::stress;
use crate::figure::geometry::{direction, distance, spiral_direction};
use crate::figure::{Point, Rect};

/// A position for every node. Given positions keep their arrangement.
pub(super) fn complete_positions(given: &[Option<Point>], links: &[[u32; 2]]) -> Vec<Point> {
    let mut points: Vec<Point> = given.iter().map(|point| point.unwrap_or_default()).collect();
    let bounds = Rect::enclosing(given.iter().flatten().copied());
    // Positions that are all the same say nothing.
    let bounds = bounds.filter(|bounds| bounds.width() + bounds.height() > 1e-100);
    if bounds.is_some() && given.iter().all(Option::is_some) {
        return points;
    }
    let neighbours = Neighbours::new(given.len(), links);
    let mut hops = vec![u32::MAX; given.len()];
    let mut components: Vec<Vec<u32>> = Vec::new();
    if let Some(bounds) = bounds {
        let fixed: Vec<u32> =
            (0..given.len() as u32).filter(|&node| given[node as usize].is_some()).collect();
        let unit = bounds.width().max(bounds.height()) / (fixed.len() as f64).sqrt() / 2.0;
        fixed.iter().for_each(|&node| {
            points[node as usize] = points[node as usize].map(|value| value / unit)
        });
        fixed.iter().for_each(|&node| hops[node as usize] = 0);
        let component = neighbours.breadth_first(fixed, &mut hops);
        attach(&component, &hops, &neighbours, &mut points);
        components.push(component);
    }
    let mut scratch = vec![u32::MAX; given.len()];
    for node in 0..given.len() as u32 {
        if hops[node as usize] == u32::MAX {
            hops[node as usize] = 0;
            let component = neighbours.breadth_first(vec![node], &mut hops);
            let placed = stress::arrange(&component, &neighbours, &mut scratch);
            component.iter().zip(placed).for_each(|(&node, point)| points[node as usize] = point);
            components.push(component);
        }
    }
    pack(components, &mut points);
    points
}

/// Puts each node without a given position among its neighbours, or a step outwards if it has only one.
fn attach(component: &[u32], hops: &[u32], neighbours: &Neighbours, points: &mut [Point]) {
    let (fixed, free) =
        component.split_at(component.partition_point(|&node| hops[node as usize] == 0));
    let centre = mean(fixed.iter().map(|&node| points[node as usize]));
    let rounds = (2_000_000 / neighbours.total().max(1)).clamp(1, 30);
    for round in 0..rounds {
        for &node in free {
            let all = neighbours.of(node);
            let placed = all
                .iter()
                .filter(|&&other| round > 0 || hops[other as usize] < hops[node as usize]);
            let middle = mean(placed.map(|&other| points[other as usize]));
            let (outwards, aside) = (direction(centre, middle), spiral_direction(node as usize));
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

/// Sets the connected components side by side in rows, the largest first.
fn pack(mut components: Vec<Vec<u32>>, points: &mut [Point]) {
    components.sort_by_key(|component| std::cmp::Reverse(component.len()));
    let bounds = components.iter().filter_map(|component| {
        Rect::enclosing(component.iter().map(|&node| points[node as usize]))
    });
    let bounds: Vec<Rect> = bounds.collect();
    let area: f64 = bounds.iter().map(|rect| (rect.width() + 1.0) * (rect.height() + 1.0)).sum();
    let width = bounds.iter().map(|rect| rect.width()).fold(1.4 * area.sqrt(), f64::max);
    let [mut x, mut y, mut row_height] = [0.0; 3];
    for (component, rect) in components.iter().zip(bounds) {
        if x > 0.0 && x + rect.width() > width {
            [x, y, row_height] = [0.0, y - row_height - 1.0, 0.0];
        }
        for &node in component {
            let point = &mut points[node as usize];
            *point = [point[0] - rect.left + x, point[1] - rect.bottom + y];
        }
        [x, row_height] = [x + rect.width() + 1.0, row_height.max(rect.height())];
    }
}
