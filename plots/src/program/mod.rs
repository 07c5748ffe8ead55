//! A program's threads, and the channels between them.

mod groups;
mod layers;

use crate::axis::number::counted;
use crate::canvas::{Canvas, MARGIN, Style};
use crate::content::Subject;
use crate::figure::geometry::between;
use crate::figure::{Align, Figure, Font, Pen, Point, Rect, colour};
use groups::{Graph, Vertex};
use layers::Layout;

const LINE_HEIGHT: f64 = 14.0;
const MAX_LABEL_WIDTH: f64 = 190.0;
const FLOW: Pen = colour::MUTED.pen(1.1);
const FAILING: Pen = colour::FAILURE.pen(1.6);

/// A box for each thread, and for each channel its name on the way from its writer to its readers.
///
/// In a large program, threads and channels whose names differ only in their indices are drawn as one.
#[derive(Clone, Debug)]
pub struct ProgramDiagram {
    title: String,
    program: groups::Program,
}

impl ProgramDiagram {
    /// A diagram without threads.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), program: groups::Program::default() }
    }

    /// Adds a thread that runs on the named node. Threads are numbered from 0 as they are added.
    pub fn thread(&mut self, name: impl Into<String>, node: impl Into<String>) -> &mut Self {
        self.program.threads.push((name.into(), node.into()));
        self
    }

    /// Adds a channel from a writer to a reader, either of which may be the environment. One with
    /// several readers is added once for each. A failing one is red.
    pub fn channel(
        &mut self,
        name: impl Into<String>,
        ends: [Option<usize>; 2],
        delay: u64,
        is_failing: bool,
    ) -> &mut Self {
        let [writer, reader] = ends.map(|end| end.filter(|&it| it < self.program.threads.len()));
        let name = name.into();
        self.program.channels.push(groups::Channel { name, writer, reader, delay, is_failing });
        self
    }

    /// Draws the diagram.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the diagram in a style.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        if self.program.threads.is_empty() {
            return canvas.no_data();
        }
        let Graph { vertices, edges, is_grouped, left_out } = self.program.graph();
        if is_grouped {
            canvas.caption("Names that differ only in their indices are drawn as one", Font::NOTE);
        }
        if left_out != [0; 2] {
            let [threads, channels] =
                [counted(left_out[0], "thread"), counted(left_out[1], "channel")];
            canvas.caption(&format!("{threads} and {channels} are left out"), Font::NOTE);
        }
        let room = canvas.width() - 2.0 * MARGIN;
        let labels = labels(&vertices, room);
        let size = |(vertex, lines): (&Vertex, &[String; 2])| {
            let padding = if vertex.is_thread { 8.0 } else { 2.0 };
            let width = font(vertex).width(&lines[0]).max(Font::SMALL.width(&lines[1]));
            [width + 2.0 * padding, 2.0 * LINE_HEIGHT + padding]
        };
        let sizes: Vec<Point> = vertices.iter().zip(&labels).map(size).collect();
        let layout = Layout::new(&sizes, &edges, room);
        let top = canvas.extend(layout.height + 8.0) + 8.0;
        let on_page = |[x, y]: Point| [x + MARGIN, y + top];
        for (&[from, to], path) in edges.iter().zip(&layout.paths) {
            let pen =
                if vertices[from].is_failing || vertices[to].is_failing { FAILING } else { FLOW };
            let line = vec![smoothed(path).into_iter().map(on_page).collect()];
            if vertices[to].is_thread || edges.iter().all(|edge| edge[0] != to) {
                canvas.arrows(line, 7.0, pen)
            } else {
                canvas.lines(line, pen)
            }
        }
        for (index, (vertex, lines)) in vertices.into_iter().zip(labels).enumerate() {
            let rect =
                Rect::around(on_page(layout.middles[index]), sizes[index][0], sizes[index][1]);
            draw_vertex(canvas, vertex, &lines, rect);
        }
    }
}

fn font(vertex: &Vertex) -> Font {
    match vertex {
        Vertex { is_thread: true, .. } => Font::HEADING,
        Vertex { is_failing: true, .. } => Font::BODY.coloured(colour::FAILURE),
        _ => Font::BODY,
    }
}

/// Each vertex's name, and the line below it.
fn labels(vertices: &[Vertex], room: f64) -> Vec<[String; 2]> {
    let width = MAX_LABEL_WIDTH.min(room - 20.0);
    let names = Font::HEADING.fit_names(&Vec::from_iter(vertices.iter().map(|it| &it.name)), width);
    names
        .into_iter()
        .zip(vertices)
        .map(|(name, it)| [name, Font::SMALL.fit(&it.detail, width)])
        .collect()
}

fn draw_vertex(canvas: &mut Canvas, vertex: Vertex, lines: &[String; 2], rect: Rect) {
    if vertex.is_thread {
        canvas.rects([rect], colour::ACCENT.tint(0.14));
        let mut outline = rect.outline();
        outline.push(outline[0]);
        canvas.lines([outline], colour::ACCENT.pen(1.0));
    }
    let [x, y] = rect.centre();
    canvas.text(&lines[0], [x, y - LINE_HEIGHT / 2.0], font(&vertex).aligned(Align::Middle));
    let small = Font::SMALL.coloured(colour::MUTED).aligned(Align::Middle);
    canvas.text(&lines[1], [x, y + LINE_HEIGHT / 2.0], small);
    let subject = if vertex.is_thread { Subject::Thread } else { Subject::Channel };
    let text = format!("{}\n{}", vertex.name, vertex.detail);
    canvas.region(rect, vertex.members.into_iter().map(subject).collect(), text);
}

/// A curve through the points that leaves and meets each of them nearly upright.
fn smoothed(path: &[Point]) -> Vec<Point> {
    let piece = |pair: &[Point]| {
        let (from, to) = (pair[0], pair[1]);
        let count = if (from[0] - to[0]).abs() < 0.5 { 1 } else { 10 };
        (1..=count).map(move |step| {
            let share = f64::from(step) / f64::from(count);
            let eased = share * share * (3.0 - 2.0 * share);
            [between(from, to, eased)[0], between(from, to, 2.0 * share - eased)[1]]
        })
    };
    path.iter().take(1).copied().chain(path.windows(2).flat_map(piece)).collect()
}
