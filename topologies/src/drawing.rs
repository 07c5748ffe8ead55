//! Where to draw a graph's nodes.

use libm::cos;

use crate::graph::Graph;
use crate::position::{Coordinates, Position};

impl Graph {
    /// Where to draw each node, with y upwards and both axes on one scale: on a map if the file gave coordinates,
    /// else as in the file's drawing or the generator's shape. `None` leaves the node to a layout algorithm.
    pub fn drawing(&self) -> Vec<Option<[f64; 2]>> {
        let mut points: Vec<_> = self.layout.points().into_iter().map(Some).collect();
        points.resize(self.node_count(), None);
        let places: Vec<Coordinates> =
            self.positions.keys().filter_map(|&node| self.coordinates(node)).collect();
        let middle =
            places.iter().map(|place| place.latitude).sum::<f64>() / places.len().max(1) as f64;
        let west = western_edge(&places);
        for (&node, position) in &self.positions {
            points[node as usize] = match *position {
                Position::Earth(place) => Some([
                    (place.longitude - west).rem_euclid(360.0) * cos(middle.to_radians()),
                    place.latitude,
                ]),
                Position::Plane(point) => places.is_empty().then_some(point),
            };
        }
        points
    }

    pub(crate) fn coordinates(&self, node: u32) -> Option<Coordinates> {
        match self.positions.get(&node)? {
            Position::Earth(place) => Some(*place),
            Position::Plane(_) => None,
        }
    }
}

/// The longitude just east of the widest empty stretch, so that a map is not cut at the date line.
fn western_edge(places: &[Coordinates]) -> f64 {
    let mut longitudes: Vec<f64> = places.iter().map(|place| place.longitude).collect();
    longitudes.sort_by(f64::total_cmp);
    let before =
        longitudes.last().map(|last| last - 360.0).into_iter().chain(longitudes.iter().copied());
    let widest = before.zip(&longitudes).max_by(|(a, b), (c, d)| (*b - a).total_cmp(&(*d - c)));
    widest.map_or(0.0, |(_, &east)| east)
}
