//! Points and rectangles on the page, where y grows downwards.

pub(crate) type Point = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The least rectangle that holds the points.
    pub(crate) fn enclosing(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let rects = points.into_iter().map(|point| Self::around(point, 0.0, 0.0));
        rects.reduce(|a, b| Self {
            left: a.left.min(b.left),
            top: a.top.min(b.top),
            right: a.right.max(b.right),
            bottom: a.bottom.max(b.bottom),
        })
    }

    pub(crate) fn around([x, y]: Point, width: f64, height: f64) -> Self {
        let (across, down) = (width / 2.0, height / 2.0);
        Self { left: x - across, top: y - down, right: x + across, bottom: y + down }
    }

    pub(crate) fn width(self) -> f64 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub(crate) fn centre(self) -> Point {
        between([self.left, self.top], [self.right, self.bottom], 0.5)
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub(crate) fn outline(self) -> Vec<Point> {
        let Self { left, top, right, bottom } = self;
        vec![[left, top], [right, top], [right, bottom], [left, bottom]]
    }
}

pub(crate) fn distance([ax, ay]: Point, [bx, by]: Point) -> f64 {
    ((bx - ax) * (bx - ax) + (by - ay) * (by - ay)).sqrt()
}

/// The point at a fraction of the way from one to another.
pub(crate) fn between([ax, ay]: Point, [bx, by]: Point, fraction: f64) -> Point {
    [ax + (bx - ax) * fraction, ay + (by - ay) * fraction]
}

/// The unit vector from one point to another; to the right if they coincide.
pub(crate) fn direction(from: Point, to: Point) -> Point {
    let length = distance(from, to);
    if length > 0.0 { [(to[0] - from[0]) / length, (to[1] - from[1]) / length] } else { [1.0, 0.0] }
}

/// A unit vector for each index, turned by the golden angle from the one before, which spreads them most evenly.
pub(crate) fn spiral_direction(index: usize) -> Point {
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    let (sin, cos) = libm::sincos(index as f64 * GOLDEN_ANGLE);
    [cos, sin]
}

/// Moves a point along a unit vector and to the left of it.
pub(crate) fn moved([x, y]: Point, [dx, dy]: Point, along: f64, aside: f64) -> Point {
    [x + dx * along + dy * aside, y + dy * along - dx * aside]
}

/// A line with a length of `cut` taken off its end.
pub(crate) fn shortened(line: &[Point], mut cut: f64) -> Vec<Point> {
    let mut line = line.to_vec();
    while let [.., before, last] = line[..] {
        line.pop();
        let length = distance(before, last);
        if length > cut {
            line.push(between(last, before, cut / length));
            break;
        }
        cut -= length;
    }
    line
}

/// The triangle whose tip is the end of a line.
pub(crate) fn arrowhead(line: &[Point], length: f64) -> Vec<Point> {
    let [.., before, tip] = *line else { return Vec::new() };
    let corner = |side: f64| moved(tip, direction(before, tip), -length, side * length);
    vec![tip, corner(0.4), corner(-0.4)]
}

/// A parabola between two points, whose middle lies `bulge` to the left of the straight line.
pub(crate) fn arc(from: Point, to: Point, bulge: f64) -> Vec<Point> {
    let pieces = if bulge == 0.0 { 1 } else { 20 };
    let heading = direction(from, to);
    let point = |t: f64| moved(between(from, to, t), heading, 0.0, 4.0 * t * (1.0 - t) * bulge);
    (0..=pieces).map(|piece| point(f64::from(piece) / f64::from(pieces))).collect()
}
