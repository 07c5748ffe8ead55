//! The data from which the script redraws a page's figures, as JSON of a bounded size.

use plots::content::{AxisContent, Content, Curve, MapContent, Mark, PanelContent, Region};
use serde_json::{Value, json};
use sim::{Network, NodeId};

use super::columns::Columns;
use super::figure::Figure;
use super::subjects::{Subjects, json_text};
use super::text::{NAME_BYTES, shortened};

/// A curve that a legend names keeps this many times the points of one of many.
const NAMED_FACTOR: usize = 8;
/// The most and the fewest points to which one of many curves is thinned.
const MOST_POINTS: usize = 4096;
const FEWEST_POINTS: usize = 16;

/// Gives the subjects of a figure's curves their keys, before anything less important takes the room.
pub(super) fn mention_curves(figure: &Figure, subjects: &mut Subjects) {
    let curves = figure.drawing.content().panels.iter().flat_map(|panel| &panel.curves);
    curves.flat_map(|curve| &curve.subject).for_each(|subject| drop(subjects.key(subject)));
}

/// The JSON for the figures, in no more than `room` bytes beside the subjects' names. Curves are thinned
/// until they fit. If that is not enough, the largest figures get no data and stay pictures.
pub(super) fn json(
    figures: &[&Figure],
    network: Option<&Network>,
    subjects: &mut Subjects,
    room: usize,
) -> String {
    let mut contents: Vec<_> = figures.iter().map(|it| Some(it.drawing.content())).collect();
    let points = |most: usize| -> usize {
        let panels = contents.iter().flatten().flat_map(|content| &content.panels);
        let curves = panels.flat_map(|panel| &panel.curves);
        curves.map(|curve| curve.columns[0].len().min(most_points(curve, most))).sum()
    };
    // A point takes a byte at least, so more points than bytes are not worth trying.
    let mut most = MOST_POINTS;
    while most > FEWEST_POINTS && points(most) > room {
        most /= 2;
    }
    loop {
        let mut writer = Writer { subjects, network, columns: Columns::default(), most };
        let text = |it: &Option<&Content>| json_text(&it.map(|content| writer.figure(content)));
        let texts: Vec<String> = contents.iter().map(text).collect();
        let columns = json_text(&writer.columns.into_list());
        let size = columns.len() + texts.iter().map(String::len).sum::<usize>();
        let with_data = (0..texts.len()).filter(|&index| contents[index].is_some());
        match with_data.max_by_key(|&index| texts[index].len()).filter(|_| size > room) {
            Some(_) if most > FEWEST_POINTS => most /= 2,
            Some(largest) => contents[largest] = None,
            None => {
                let (names, figures) = (json_text(&subjects.names), texts.join(",\n"));
                return format!(
                    "{{\"names\":{names},\n\"figures\":[{figures}],\n\"columns\":{columns}}}"
                );
            }
        }
    }
}

fn most_points(curve: &Curve, most: usize) -> usize {
    if curve.is_one_of_many { most } else { most * NAMED_FACTOR }
}

/// Turns the figures' contents into JSON.
struct Writer<'a> {
    subjects: &'a mut Subjects,
    network: Option<&'a Network>,
    columns: Columns,
    most: usize,
}

impl Writer<'_> {
    fn figure(&mut self, content: &Content) -> Value {
        json!({
            "title": label(&content.title),
            "size": content.size,
            "notes": Vec::from_iter(content.notes.iter().map(|note| label(note))),
            "panels": Vec::from_iter(content.panels.iter().map(|panel| self.panel(panel))),
            "regions": Vec::from_iter(content.regions.iter().map(|region| self.region(region))),
            "map": content.map.as_ref().zip(self.network).map(|(map, it)| self.map(map, it)),
        })
    }

    fn panel(&mut self, panel: &PanelContent) -> Value {
        let curve = |curve: &Curve| {
            let [red, green, blue] = curve.colour;
            json!({
                "name": label(&curve.name),
                "subject": curve.subject.as_ref().and_then(|subject| self.subjects.key(subject)),
                "colour": format!("#{red:02x}{green:02x}{blue:02x}"),
                "many": curve.is_one_of_many,
                "form": format!("{:?}", curve.form).to_lowercase(),
                "columns": self.columns.add(curve, most_points(curve, self.most), panel.y.log),
            })
        };
        json!({
            "title": label(&panel.title),
            "x": axis(&panel.x),
            "y": axis(&panel.y),
            "curves": Vec::from_iter(panel.curves.iter().map(curve)),
            "limits": marks(&panel.limits),
            "instants": marks(&panel.instants),
        })
    }

    fn region(&mut self, region: &Region) -> Value {
        json!({
            "edges": region.edges.map(tenths),
            "subjects": self.subjects.keys(&region.subjects),
            "lines": Vec::from_iter(region.text.lines().map(label)),
        })
    }

    /// The dots and edges, the dot of each node that has a name in the page, and the links to pick.
    fn map(&mut self, map: &MapContent, network: &Network) -> Value {
        let node = |id: u32| {
            let name = network.name(NodeId(id));
            match &map.merged {
                Some(dots) => Some((self.subjects.find(&name)?, *dots.get(id as usize)?)),
                None => Some((self.subjects.index(&name)?, id)),
            }
        };
        let nodes: Vec<_> = (0..network.node_count() as u32).map(node).collect();
        let mut links = self.subjects.links.clone();
        if map.merged.is_none() {
            let drawn = network.links().filter_map(|link| {
                let pair = [link.from.0.min(link.to.0), link.from.0.max(link.to.0)];
                map.edges.binary_search_by_key(&pair, |edge| edge.0).ok()?;
                Some([nodes[link.from.index()]?.0, nodes[link.to.index()]?.0])
            });
            links.extend(drawn);
        }
        json!({
            "dots": Vec::from_iter(map.dots.iter().map(|dot| dot.map(tenths))),
            "radius": tenths(map.radius),
            "edges": Vec::from_iter(map.edges.iter().map(|&([a, b], bulge)| (a, b, tenths(bulge)))),
            "nodes": Vec::from_iter(nodes.into_iter().flatten()),
            "links": links,
            "merged": map.merged.is_some(),
        })
    }
}

fn axis(axis: &AxisContent) -> Value {
    json!({
        "name": label(&axis.name),
        "unit": label(&axis.unit),
        "whole": axis.whole,
        "log": axis.log,
        "range": axis.range,
        "words": Vec::from_iter(axis.words.iter().map(|word| label(word))),
    })
}

fn marks(marks: &[Mark]) -> Value {
    let mark =
        |it: &Mark| json!({ "at": it.value, "label": label(&it.label), "failure": it.is_failure });
    marks.iter().filter(|it| it.value.is_finite()).map(mark).collect()
}

fn label(text: &str) -> String {
    shortened(text, NAME_BYTES)
}

fn tenths(length: f64) -> f64 {
    (length * 10.0).round() / 10.0
}
