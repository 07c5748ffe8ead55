//! Where nodes are: on the Earth, in a file's drawing, or in a generator's layout.

use std::f64::consts::TAU;

use libm::{asin, cos, sin};

use crate::quantity::Metres;

const EARTH_RADIUS: Metres = Metres(6_371_000.0);

/// A place on the Earth, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coordinates {
    pub latitude: f64,
    pub longitude: f64,
}

impl Coordinates {
    /// The great-circle distance to another place, by the haversine formula.
    pub(crate) fn great_circle(self, other: Self) -> Metres {
        let haversine =
            |degrees: f64| sin(degrees.to_radians() / 2.0) * sin(degrees.to_radians() / 2.0);
        let parallels = cos(self.latitude.to_radians()) * cos(other.latitude.to_radians());
        let chord = haversine(self.latitude - other.latitude)
            + parallels * haversine(self.longitude - other.longitude);
        Metres(2.0 * EARTH_RADIUS.0 * asin(chord.clamp(0.0, 1.0).sqrt()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Position {
    Earth(Coordinates),
    /// A point in a drawing, with y upwards. It says nothing of lengths.
    Plane([f64; 2]),
}

/// How a generated graph is best drawn.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Layout {
    #[default]
    Free,
    Circle(u32),
    /// A hub with this many nodes around it.
    Wheel(u32),
    /// Up to three sides, the last one fastest.
    Grid(Vec<u32>),
    /// Rows of these sizes from the top down.
    Rows(Vec<u32>),
    /// Groups of equal size along a circle, each a small circle.
    Clusters {
        groups: u32,
        size: u32,
    },
}

fn on_circle(index: u32, count: u32, radius: f64) -> [f64; 2] {
    let angle = TAU * f64::from(index) / f64::from(count);
    if count == 2 {
        [-radius * cos(angle), 0.0]
    } else {
        [radius * sin(angle), radius * cos(angle)]
    }
}

impl Layout {
    pub(crate) fn points(&self) -> Vec<[f64; 2]> {
        match *self {
            Self::Free => Vec::new(),
            Self::Circle(count) => (0..count).map(|node| on_circle(node, count, 1.0)).collect(),
            Self::Wheel(rim) => [vec![[0.0, 0.0]], Self::Circle(rim).points()].concat(),
            Self::Grid(ref sides) => {
                (0..sides.iter().product()).map(|node| in_grid(node, sides)).collect()
            }
            Self::Rows(ref rows) => {
                let drop = 0.6 / rows.len() as f64;
                let row = |(level, &count): (usize, &u32)| {
                    (0..count).map(move |at| {
                        [(f64::from(at) + 0.5) / f64::from(count), -drop * level as f64]
                    })
                };
                rows.iter().enumerate().flat_map(row).collect()
            }
            Self::Clusters { groups, size } => {
                let radius = (1.9 / f64::from(groups)).min(0.5);
                let place = |node| {
                    let ([x, y], [dx, dy]) =
                        (on_circle(node / size, groups, 1.0), on_circle(node % size, size, radius));
                    [x + dx, y + dy]
                };
                (0..groups * size).map(place).collect()
            }
        }
    }
}

/// The point of a node in a grid. The third dimension recedes obliquely: within one cell of the
/// other two while nodes can be told apart, and in a larger grid as far as shows its shape.
fn in_grid(node: u32, sides: &[u32]) -> [f64; 2] {
    let side = |from_end: usize| sides.iter().rev().nth(from_end).copied().unwrap_or(1);
    let layer = f64::from(node / side(0) / side(1));
    let depth =
        if side(0) * side(1) * side(2) <= 250 { layer / f64::from(side(2)) } else { 0.47 * layer };
    [f64::from(node % side(0)) + 0.85 * depth, 0.6 * depth - f64::from(node / side(0) % side(1))]
}
