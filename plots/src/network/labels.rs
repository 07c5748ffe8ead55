//! The names of nodes and threads, each put where it hides least.

use std::collections::{BTreeMap, BTreeSet};

use super::diagram::Diagram;
use super::map::{MAX_NAMED, NetworkMap};
use crate::canvas::{Canvas, Style};
use crate::figure::geometry::{between, direction, distance, shortened};
use crate::figure::{Align, Font, Point, Rect, colour};

/// Threads are named if they occupy at most this many nodes.
const MAX_HOSTS: usize = 40;
const MAX_THREAD_LINES: usize = 4;
const MAX_LABEL_WIDTH: f64 = 130.0;
/// Labels keep clear of lines if there are at most this many.
const MAX_AVOIDED_LINES: usize = 600;
/// How far a label may stand from its dot. Beyond the first distance, a leader line joins them.
const OFFSETS: [f64; 3] = [1.5, 14.0, 30.0];
const THREAD_FONT: Font =
    Font { bold: true, colour: colour::ACCENT, align: Align::Middle, ..Font::SMALL };

/// The room that labels need around the drawing, across and down.
pub(super) fn margins(map: &NetworkMap, page_width: f64) -> [f64; 2] {
    let threads: Vec<Vec<String>> = thread_lines(map).into_values().collect();
    let names =
        map.names.values().take(MAX_NAMED).map(|name| Font::SMALL.fit(name, MAX_LABEL_WIDTH));
    let widest = names
        .chain(threads.iter().flatten().cloned())
        .map(|text| THREAD_FONT.width(&text))
        .fold(0.0, f64::max);
    let lines = threads.iter().map(Vec::len).max().unwrap_or(0);
    let blank = (0.05 * page_width).clamp(20.0, 40.0);
    [(blank + 0.6 * widest).min(page_width / 4.0), blank + 11.0 * lines as f64]
}

/// The font size at which every node's name fits inside a dot, if that is legible.
pub(super) fn font_size_inside_dots(map: &NetworkMap, radius: f64, style: Style) -> Option<f64> {
    let count = Some(map.positions.len()).filter(|&count| count <= MAX_NAMED)?;
    let widths = (0..count as u32)
        .map(|node| Font::SMALL.width(&Font::SMALL.fit(&map.name_of(node), MAX_LABEL_WIDTH)));
    let shrink = (1.45 * radius / widths.fold(Font::SMALL.size, f64::max)).min(1.0);
    Some(Font::SMALL.size * shrink).filter(|&size| size >= style.least_font_size())
}

/// For each node with threads, the lines of its label that name them.
fn thread_lines(map: &NetworkMap) -> BTreeMap<u32, Vec<String>> {
    let hosts = || map.threads.iter().filter(|_| map.threads.len() <= MAX_HOSTS);
    let shown = |count: usize| if count > MAX_THREAD_LINES { MAX_THREAD_LINES - 1 } else { count };
    let names: Vec<&String> = hosts().flat_map(|(_, all)| &all[..shown(all.len())]).collect();
    let mut names = THREAD_FONT.fit_names(&names, MAX_LABEL_WIDTH).into_iter();
    let lines = |(&node, all): (&u32, &Vec<String>)| {
        let shown = shown(all.len());
        let rest = (shown < all.len()).then(|| format!("and {} more", all.len() - shown));
        (node, names.by_ref().take(shown).chain(rest).collect())
    };
    hosts().map(lines).collect()
}

pub(super) fn draw(
    canvas: &mut Canvas,
    map: &NetworkMap,
    diagram: &Diagram,
    routes: &[Vec<Point>],
) {
    let count = map.positions.len();
    let hosts = map.threads.keys().filter(|_| map.threads.len() <= MAX_HOSTS);
    let notable: BTreeSet<u32> =
        hosts.chain(map.failed_nodes.keys().take(MAX_HOSTS)).copied().collect();
    let others = (0..if count <= MAX_NAMED { count as u32 } else { 0 })
        .filter(|node| !notable.contains(node));
    let nodes: Vec<u32> = notable.iter().copied().chain(others).collect();
    let names: Vec<String> = nodes.iter().map(|&node| map.name_of(node)).collect();
    let names = Font::SMALL.fit_names(&names, MAX_LABEL_WIDTH);
    let mut threads = thread_lines(map);

    let inner_size = font_size_inside_dots(map, diagram.radius, canvas.style());
    let size =
        if count > 60 { canvas.style().least_font_size().max(9.0) } else { Font::SMALL.size };
    let outer = Font { size, ..Font::SMALL.aligned(Align::Middle) };
    let mut placer = LabelPlacer::new(diagram, routes);
    for (node, name) in nodes.into_iter().zip(names) {
        let dot = diagram.dots[diagram.dot_of(node) as usize];
        let mut lines: Vec<(String, Font)> =
            threads.remove(&node).into_iter().flatten().map(|line| (line, THREAD_FONT)).collect();
        if let Some(size) = inner_size {
            canvas.text(&name, dot, Font { size, colour: map.fill(node).contrasting(), ..outer });
        } else {
            lines.insert(0, (name, outer));
        }
        let width = lines.iter().map(|(text, font)| font.width(text)).fold(0.0, f64::max) + 4.0;
        let height: f64 = lines.iter().map(|(_, font)| font.size + 2.0).sum();
        let Some(room) = (height > 0.0)
            .then(|| placer.place(dot, width, height, notable.contains(&node)))
            .flatten()
        else {
            continue;
        };
        canvas.rects([room], colour::BACKGROUND.faded(0.8));
        let edge = [dot[0].clamp(room.left, room.right), dot[1].clamp(room.top, room.bottom)];
        if distance(dot, edge) > diagram.radius + 6.0 {
            canvas.lines(
                [shortened(&[edge, dot], diagram.radius.max(3.5))],
                colour::FOREGROUND.pen(0.7),
            );
        }
        let mut top = room.top;
        for (text, font) in lines {
            canvas.text(&text, [room.centre()[0], top + font.size / 2.0 + 1.0], font);
            top += font.size + 2.0;
        }
    }
}

/// Finds places for labels among the dots, lines and labels that are on the page already.
struct LabelPlacer<'a> {
    diagram: &'a Diagram,
    labels: Vec<Rect>,
    /// Points along the lines, each with the cost of hiding it.
    line_points: Vec<(Point, f64)>,
}

impl<'a> LabelPlacer<'a> {
    fn new(diagram: &'a Diagram, routes: &[Vec<Point>]) -> Self {
        let edges = diagram.edges.iter().filter(|_| diagram.edges.len() <= MAX_AVOIDED_LINES);
        let edges = edges.map(|&([a, b], _)| (diagram.path(a, b, 0.0), 1.0));
        let routes = routes.iter().take(MAX_AVOIDED_LINES).map(|line| (line.clone(), 3.0));
        let mut line_points = Vec::new();
        for (line, cost) in edges.chain(routes) {
            for piece in line.windows(2) {
                let steps = (distance(piece[0], piece[1]) / 6.0).ceil();
                line_points.extend(
                    (0..steps as u32)
                        .map(|step| (between(piece[0], piece[1], f64::from(step) / steps), cost)),
                );
            }
        }
        Self { diagram, labels: Vec::new(), line_points }
    }

    /// Takes the best place beside a dot. Only an essential label may cover other dots and labels.
    fn place(&mut self, dot: Point, width: f64, height: f64, essential: bool) -> Option<Rect> {
        let Diagram { area, radius, .. } = *self.diagram;
        let reach = radius + OFFSETS[2] + 8.0;
        let near = Rect::around(dot, 2.0 * (width + reach), 2.0 * (height + reach));
        let within =
            |room: Rect, point: Point, size: f64| room.overlaps(Rect::around(point, size, size));
        let line_points: Vec<_> =
            self.line_points.iter().filter(|(point, _)| within(near, *point, 1.0)).collect();
        let outwards = direction(area.centre(), dot);
        let score = |([x, y], offset): (Point, f64)| {
            let gap = (radius.max(3.5) + offset) * if x * y == 0.0 { 1.0 } else { 0.72 };
            let room = Rect::around(
                [dot[0] + x * (gap + width / 2.0), dot[1] + y * (gap + height / 2.0)],
                width,
                height,
            );
            let off_page = room.left < area.left
                || room.right > area.right
                || room.top < area.top
                || room.bottom > area.bottom;
            let dots = self.diagram.dots.iter().filter(|&&other| {
                other != dot
                    && self.diagram.dots.len() <= MAX_NAMED
                    && within(room, other, 1.6 * radius)
            });
            let labels = self.labels.iter().filter(|label| label.overlaps(room));
            let clashes = 100 * usize::from(off_page) + dots.count() + 5 * labels.count();
            let hidden: f64 = line_points
                .iter()
                .filter(|(point, _)| within(room, *point, 2.0))
                .map(|(_, cost)| cost)
                .sum();
            let [dx, dy] = direction([0.0; 2], [x, y]);
            (
                clashes,
                hidden + offset + 0.3 * (x * y).abs() - 0.5 * (dx * outwards[0] + dy * outwards[1]),
                room,
            )
        };
        let sides = [
            [0.0, -1.0],
            [1.0, 0.0],
            [0.0, 1.0],
            [-1.0, 0.0],
            [1.0, -1.0],
            [1.0, 1.0],
            [-1.0, 1.0],
            [-1.0, -1.0],
        ];
        // Among small, unnamed dots, only a leader line shows which dot is meant.
        let offsets = if essential {
            &OFFSETS[usize::from(self.diagram.dots.len() > MAX_NAMED)..]
        } else {
            &OFFSETS[..1]
        };
        let places = offsets.iter().flat_map(|&offset| sides.map(|side| (side, offset)));
        let (clashes, _, room) =
            places.map(score).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        (clashes == 0 || essential).then(|| {
            self.labels.push(room);
            room
        })
    }
}
