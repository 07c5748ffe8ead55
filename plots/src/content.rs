//! What a figure shows, as plain data, for a viewer that redraws it or answers a pointer.

/// The thing that a curve or a part of a figure stands for. Figures of one run agree on these.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Subject {
    /// A node, by name.
    Node(String),
    /// One direction of a cable, by the names of its sender and its receiver.
    Link(String, String),
    /// A channel, by name.
    Channel(String),
    /// A thread, by name.
    Thread(String),
    /// Anything else, such as one of several designs.
    Other(String),
}

/// The data behind a [`Figure`](crate::Figure).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Content {
    /// The figure's title.
    pub title: String,
    /// Its width and height in pixels.
    pub size: [f64; 2],
    /// What the figure says of itself, such as what it leaves out.
    pub notes: Vec<String>,
    /// The panels of a chart or a timeline, with every point that they were given.
    pub panels: Vec<PanelContent>,
    /// The named parts of a figure that has no panels.
    pub regions: Vec<Region>,
    /// Where a network's nodes and edges are drawn.
    pub map: Option<MapContent>,
}

/// Curves on a pair of axes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PanelContent {
    /// The heading, which may be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: AxisContent,
    /// The vertical axis.
    pub y: AxisContent,
    /// The curves, those on top last.
    pub curves: Vec<Curve>,
    /// Horizontal lines.
    pub limits: Vec<Mark>,
    /// Vertical lines.
    pub instants: Vec<Mark>,
}

/// What an axis measures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AxisContent {
    /// The quantity.
    pub name: String,
    /// Its unit, which is `s` for a time.
    pub unit: String,
    /// Whether ticks stand only at whole numbers.
    pub whole: bool,
    /// Whether the axis is logarithmic.
    pub log: bool,
    /// The range, if it was fixed.
    pub range: Option<[f64; 2]>,
    /// The words for the values 0, 1 and so on, if the values are not numbers.
    pub words: Vec<String>,
}

/// One series of a panel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// Its name, which may be empty.
    pub name: String,
    /// What it stands for.
    pub subject: Option<Subject>,
    /// Its red, green and blue.
    pub colour: [u8; 3],
    /// Whether it is too like many others to be named in a legend.
    pub is_one_of_many: bool,
    /// How it is drawn, and so what its columns are.
    pub form: Form,
    /// Columns of one length, in order of the first. A value that is not finite is a gap.
    pub columns: Vec<Vec<f64>>,
}

/// How a [`Curve`] is drawn. Each variant lists its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A line or a ribbon: x, low, high.
    Ribbon,
    /// A pale band behind the other curves: x, low, high.
    Band,
    /// Points with error bars: x, low, high, y.
    Intervals,
    /// A histogram: left edge, right edge, weight.
    Bars,
    /// Tasks in lanes: release, end, lane.
    Tasks,
    /// Values between lanes: sent, received, the sender's lane, the receiver's lane.
    Arrows,
}

/// A labelled line across a panel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mark {
    /// Where it stands.
    pub value: f64,
    /// Its label.
    pub label: String,
    /// Whether it marks a failure.
    pub is_failure: bool,
}

/// A rectangle of the figure that stands for something.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// Its left, top, right and bottom edges, in the figure's pixels.
    pub edges: [f64; 4],
    /// What it stands for.
    pub subjects: Vec<Subject>,
    /// Its name and value in words.
    pub text: String,
}

/// A network on the page, in the figure's pixels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MapContent {
    /// The middle of each dot.
    pub dots: Vec<[f64; 2]>,
    /// The dots' radius.
    pub radius: f64,
    /// Pairs of dots, the lower first, each with how far its middle bends to the left.
    pub edges: Vec<([u32; 2], f64)>,
    /// Each node's dot, if a dot stands for several. Otherwise node `i` has dot `i`.
    pub merged: Option<Vec<u32>>,
}

impl Curve {
    /// A curve without a name or a subject, through these rows.
    pub(crate) fn new<const N: usize>(form: Form, colour: [u8; 3], rows: &[[f64; N]]) -> Self {
        Self {
            name: String::new(),
            subject: None,
            colour,
            is_one_of_many: false,
            form,
            columns: (0..N).map(|column| rows.iter().map(|row| row[column]).collect()).collect(),
        }
    }
}
