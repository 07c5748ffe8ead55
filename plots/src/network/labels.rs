//! The names of nodes and threads, each put where it hides least.

use std::collections::BTreeSet;

use super::page::Page;
use super::{MAX_NAMED, NetworkMap};
use crate::figure::geometry::{between, direction, distance, shortened};
use crate::figure::{Align, Figure, Font, Point, Rect, colour};

/// Threads are named if they occupy at most this many nodes.
const MAX_HOSTS: usize = 40;
const MAX_THREAD_LINES: usize = 4;
const LONGEST: f64 = 130.0;
/// Labels keep clear of lines if there are at most this many.
const MAX_AVOIDED_LINES: usize = 600;
/// How far a label may stand from its dot. Beyond the first, a leader joins them.
const REMOVES: [f64; 3] = [1.5, 14.0, 30.0];
const THREAD: Font =
    Font { bold: true, colour: colour::ACCENT, align: Align::Middle, ..Font::SMALL };

/// The room that labels need around the drawing, across and down.
pub(super) fn margins(map: &NetworkMap) -> [f64; 2] {
    let hosts = map.threads.keys().filter(|_| map.threads.len() <= MAX_HOSTS);
    let threads: Vec<Vec<String>> = hosts.map(|&node| thread_lines(map, node)).collect();
    let names = map.names.values().take(MAX_NAMED).map(|name| Font::SMALL.fit(name, LONGEST));
    let widest = names
        .chain(threads.iter().flatten().cloned())
        .map(|text| THREAD.width(&text))
        .fold(0.0, f64::max);
    let lines = threads.iter().map(Vec::len).max().unwrap_or(0);
    [40.0 + 0.6 * widest, 40.0 + 11.0 * lines as f64]
}

/// The size at which every node's name fits inside a dot, if that is legible.
pub(super) fn size_inside(map: &NetworkMap, radius: f64) -> Option<f64> {
    let count = Some(map.positions.len()).filter(|&count| count <= MAX_NAMED)?;
    let widths = (0..count as u32)
        .map(|node| Font::SMALL.width(&Font::SMALL.fit(&map.name_of(node), LONGEST)));
    let shrink = (1.45 * radius / widths.fold(Font::SMALL.size, f64::max)).min(1.0);
    Some(Font::SMALL.size * shrink).filter(|&size| size >= 7.5)
}

fn thread_lines(map: &NetworkMap, node: u32) -> Vec<String> {
    let threads = map
        .threads
        .get(&node)
        .filter(|_| map.threads.len() <= MAX_HOSTS)
        .map_or(&[][..], Vec::as_slice);
    let shown = if threads.len() > MAX_THREAD_LINES { MAX_THREAD_LINES - 1 } else { threads.len() };
    let rest = (shown < threads.len()).then(|| format!("and {} more", threads.len() - shown));
    threads[..shown].iter().map(|name| THREAD.fit(name, LONGEST)).chain(rest).collect()
}

pub(super) fn draw(figure: &mut Figure, map: &NetworkMap, page: &Page, routes: &[Vec<Point>]) {
    let count = map.positions.len();
    let hosts = map.threads.keys().filter(|_| map.threads.len() <= MAX_HOSTS);
    let notable: BTreeSet<u32> =
        hosts.chain(map.failed_nodes.keys().take(MAX_HOSTS)).copied().collect();
    let others = (0..if count <= MAX_NAMED { count as u32 } else { 0 })
        .filter(|node| !notable.contains(node));
    let names: Vec<(u32, String)> = notable
        .iter()
        .copied()
        .chain(others)
        .map(|node| (node, Font::SMALL.fit(&map.name_of(node), LONGEST)))
        .collect();

    let inner_size = size_inside(map, page.radius);
    let outer =
        Font { size: if count > 60 { 9.0 } else { 11.0 }, ..Font::SMALL.aligned(Align::Middle) };
    let mut ground = Ground::new(page, routes);
    for (node, name) in names {
        let dot = page.dots[page.dot_of(node) as usize];
        let mut lines: Vec<(String, Font)> =
            thread_lines(map, node).into_iter().map(|line| (line, THREAD)).collect();
        if let Some(size) = inner_size {
            figure.text(&name, dot, Font { size, colour: map.fill(node).contrasting(), ..outer });
        } else {
            lines.insert(0, (name, outer));
        }
        let width = lines.iter().map(|(text, font)| font.width(text)).fold(0.0, f64::max) + 4.0;
        let height: f64 = lines.iter().map(|(_, font)| font.size + 2.0).sum();
        let Some(room) = (height > 0.0)
            .then(|| ground.claim(dot, width, height, notable.contains(&node)))
            .flatten()
        else {
            continue;
        };
        figure.rect(room, colour::PAPER.faded(0.8));
        let edge = [dot[0].clamp(room.left, room.right), dot[1].clamp(room.top, room.bottom)];
        if distance(dot, edge) > page.radius + 6.0 {
            figure.lines([shortened(&[edge, dot], page.radius.max(3.5))], colour::INK.pen(0.7));
        }
        let mut top = room.top;
        for (text, font) in lines {
            figure.text(&text, [room.centre()[0], top + font.size / 2.0 + 1.0], font);
            top += font.size + 2.0;
        }
    }
}

/// What is on the page already.
struct Ground<'a> {
    page: &'a Page,
    labels: Vec<Rect>,
    /// Points along the lines, each with the cost of hiding it.
    ink: Vec<(Point, f64)>,
}

impl<'a> Ground<'a> {
    fn new(page: &'a Page, routes: &[Vec<Point>]) -> Self {
        let wires = page.wires.iter().filter(|_| page.wires.len() <= MAX_AVOIDED_LINES);
        let wires = wires.map(|&([a, b], _)| (page.course(a, b, 0.0), 1.0));
        let routes = routes.iter().take(MAX_AVOIDED_LINES).map(|line| (line.clone(), 3.0));
        let mut ink = Vec::new();
        for (line, cost) in wires.chain(routes) {
            for piece in line.windows(2) {
                let steps = (distance(piece[0], piece[1]) / 6.0).ceil();
                ink.extend(
                    (0..steps as u32)
                        .map(|step| (between(piece[0], piece[1], f64::from(step) / steps), cost)),
                );
            }
        }
        Self { page, labels: Vec::new(), ink }
    }

    /// Takes the best place beside a dot. Only an essential label may cover other dots and labels.
    fn claim(&mut self, dot: Point, width: f64, height: f64, essential: bool) -> Option<Rect> {
        let Page { area, radius, .. } = *self.page;
        let reach = radius + REMOVES[2] + 8.0;
        let near = Rect::around(dot, 2.0 * (width + reach), 2.0 * (height + reach));
        let within =
            |room: Rect, point: Point, size: f64| room.overlaps(Rect::around(point, size, size));
        let ink: Vec<_> = self.ink.iter().filter(|ink| within(near, ink.0, 1.0)).collect();
        let outwards = direction(area.centre(), dot);
        let judge = |([x, y], remove): (Point, f64)| {
            let gap = (radius.max(3.5) + remove) * if x * y == 0.0 { 1.0 } else { 0.72 };
            let room = Rect::around(
                [dot[0] + x * (gap + width / 2.0), dot[1] + y * (gap + height / 2.0)],
                width,
                height,
            );
            let off_page = room.left < area.left
                || room.right > area.right
                || room.top < area.top
                || room.bottom > area.bottom;
            let dots = self.page.dots.iter().filter(|&&other| {
                other != dot
                    && self.page.dots.len() <= MAX_NAMED
                    && within(room, other, 1.6 * radius)
            });
            let labels = self.labels.iter().filter(|label| label.overlaps(room));
            let clashes = 100 * usize::from(off_page) + dots.count() + 5 * labels.count();
            let hidden: f64 =
                ink.iter().filter(|ink| within(room, ink.0, 2.0)).map(|ink| ink.1).sum();
            let [dx, dy] = direction([0.0; 2], [x, y]);
            (
                clashes,
                hidden + remove + 0.3 * (x * y).abs() - 0.5 * (dx * outwards[0] + dy * outwards[1]),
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
        // Among small, unnamed dots, only a leader shows which one is meant.
        let removes = if essential {
            &REMOVES[usize::from(self.page.dots.len() > MAX_NAMED)..]
        } else {
            &REMOVES[..1]
        };
        let places = removes.iter().flat_map(|&remove| sides.map(|side| (side, remove)));
        let (clashes, _, room) =
            places.map(judge).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        (clashes == 0 || essential).then(|| {
            self.labels.push(room);
            room
        })
    }
}
