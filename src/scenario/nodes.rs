//! Oscillators and controllers: `[clock]`, `[control]` and `[[node]]`.

use std::collections::BTreeMap;
use std::sync::Arc;

use sim::{Control, Drift, Hertz, Law, Moment, Network, Node, NodeId, Ppm, Seconds, Ticks};

use super::Resolver;
use super::graph::Wiring;
use super::mistake::Mistake;
use super::tree::{Item, Table};

/// A recorded drift, in order of time.
type Recording = Arc<[(Seconds, Ppm)]>;

const TIME_COLUMN: &[&str] = &["time", "t"];
const PPM_COLUMN: &[&str] = &["ppm", "offset_ppm", "drift_ppm", "error_ppm"];

/// What `[clock]` or a `[[node]]` says of an oscillator.
#[derive(Clone, Default)]
struct Oscillator {
    frequency: Hertz,
    tolerance: Ppm,
    offset: Option<Ppm>,
    start: Seconds,
    drift: Drift,
}

impl<'a> Resolver<'a> {
    /// A network with the graph's nodes and no links yet.
    pub(super) fn nodes(&mut self, wiring: &Wiring) -> Network {
        let graph = &wiring.graph;
        let mut own_tables: BTreeMap<u32, Vec<&Table>> = BTreeMap::new();
        for table in self.root.sections("node") {
            let node = table.text("name").and_then(|name| graph.find_node(name));
            node.into_iter().for_each(|node| own_tables.entry(node).or_default().push(table));
        }
        let shared = self.oscillator(Oscillator::default(), self.root.section("clock"));
        let offsets = self.listed_offsets(graph.node_count());
        let seed = self.seed();
        let mut network = Network::new(self.control(&[]));

        for index in 0..graph.node_count() as u32 {
            let tables = own_tables.get(&index).map_or(&[][..], Vec::as_slice);
            let frequency = graph.frequency(index).unwrap_or(shared.frequency);
            let inherited = Oscillator { frequency, ..shared.clone() };
            let own = tables.iter().fold(inherited, |own, table| self.oscillator(own, table));
            let listed = offsets.get(index as usize).and_then(Item::number).map(Ppm);
            let drawn = || sim::draw_offset(seed, NodeId(index), own.tolerance);

            let mut node =
                Node::new(graph.name(index), own.offset.or(listed).unwrap_or_else(drawn));
            (node.frequency, node.start) = (own.frequency, own.start);
            let id = network.add_node(node);
            if own.drift != Drift::default() {
                network.set_drift(id, own.drift);
            }
            if tables.iter().any(|table| table.get("control").is_some()) {
                network.set_control(id, self.control(tables));
            }
        }
        network
    }

    fn listed_offsets(&mut self, node_count: usize) -> &'a [Item] {
        let Some(list) = self.root.section("clock").get("offsets_ppm") else { return &[] };
        let listed = list.elements().len();
        if listed != node_count {
            let cause =
                format!("`clock.offsets_ppm` lists {listed} offsets for {node_count} nodes");
            let help = "give one for each node, or set `offset_ppm` in a [[node]] table";
            self.refuse(Mistake::new(list.place, cause).help(help));
        }
        list.elements()
    }

    /// The oscillator with whatever the table changes.
    fn oscillator(&mut self, mut oscillator: Oscillator, table: &Table) -> Oscillator {
        let Oscillator { frequency, tolerance, offset, start, drift } = &mut oscillator;
        *frequency = table.number("frequency").map_or(*frequency, Hertz);
        *tolerance = table.ppm("tolerance_ppm").unwrap_or(*tolerance);
        *offset = table.ppm("offset_ppm").or(*offset);
        *start = table.seconds("start").unwrap_or(*start);
        drift.ramp = table.ppm("ramp_ppm_per_s").unwrap_or(drift.ramp);
        drift.wander = table.ppm("wander_ppm").unwrap_or(drift.wander);
        let thermal = table.section("thermal");
        drift.thermal =
            thermal.ppm("amplitude_ppm").zip(thermal.seconds("period")).or(drift.thermal);
        if let Some(file) = table.get("trace") {
            let recording = self.recording(file);
            drift.trace = self.accept(recording).unwrap_or_default();
        }
        oscillator
    }

    fn recording(&mut self, file: &Item) -> Result<Recording, Mistake> {
        let (path, text) = self.file(file)?;
        if let Some(recording) = self.recordings.get(&path) {
            return Ok(Arc::clone(recording));
        }
        let recording: Recording = read_recording(&text.text)
            .map_err(|(line, cause)| Mistake::in_file(&path, &text.text, line, cause))?
            .into();
        self.recordings.insert(path, Arc::clone(&recording));
        Ok(recording)
    }

    /// The settings of `[control]`, with whatever these `[[node]]` tables change.
    fn control(&mut self, nodes: &[&Table]) -> Control {
        let layers = nodes.iter().rev().copied().chain([self.root]);
        let get = |key| layers.clone().find_map(|layer| layer.section("control").get(key));
        let number = |key| get(key).and_then(Item::number);
        let ticks = |key| get(key).and_then(Item::integer).map(|ticks| Ticks(ticks.unsigned_abs()));

        let mut control = Control::default();
        let reframe_at = get("reframe_at").map_or(Moment::Settled, super::moment);
        control.law = match get("kind").and_then(Item::text) {
            Some("none") => Law::None,
            Some("pi") => Law::ProportionalIntegral,
            Some("reframe") => Law::Reframe(reframe_at),
            _ => Law::Proportional,
        };
        control.kp = number("kp").unwrap_or(control.kp);
        control.ki = number("ki").unwrap_or(control.ki);
        control.period = ticks("period").unwrap_or(control.period);
        control.delay = ticks("delay").unwrap_or(control.delay);
        control.step = number("step_ppm").map_or(control.step, Ppm);
        control.range = number("range_ppm").map(Ppm);
        self.warn_of_idle_keys(&control, reframe_at);
        control
    }

    fn warn_of_idle_keys(&mut self, control: &Control, reframe_at: Moment) {
        let is_integral = matches!(control.law, Law::ProportionalIntegral);
        let is_proportional = matches!(control.law, Law::Proportional);
        if is_proportional && control.ki != 0.0 {
            self.warn("`control.ki` has no effect unless `control.kind` is \"pi\"");
        }
        if is_integral && control.ki == 0.0 {
            self.warn("`control.kind` is \"pi\" but `control.ki` is 0, which is the same as \"p\"");
        }
        if is_proportional && reframe_at != Moment::Settled {
            self.warn("`control.reframe_at` has no effect unless `control.kind` is \"reframe\"");
        }
    }
}

/// The line at fault, if that is known, and the cause.
type Misread = (Option<usize>, String);

/// The points of a drift recording.
fn read_recording(text: &str) -> Result<Vec<(Seconds, Ppm)>, Misread> {
    let located = |cause: topologies::Error| (cause.line(), cause.to_string());
    let table = topologies::Table::parse(text, &[TIME_COLUMN, PPM_COLUMN]).map_err(located)?;
    let time = table.required(TIME_COLUMN).map_err(located)?;
    let ppm = table.required(PPM_COLUMN).map_err(located)?;
    let mut points: Vec<(Seconds, Ppm)> = Vec::new();
    for row in table.rows() {
        // A bare number under a heading without a unit is in seconds.
        let at = row.seconds(&time).or_else(|cause| row.number(&time).map(Seconds).or(Err(cause)));
        let point = (at.map_err(located)?, Ppm(row.number(&ppm).map_err(located)?));
        if points.last().is_some_and(|last| point.0 <= last.0) {
            return Err((Some(row.line()), "the times must rise from row to row".to_owned()));
        }
        if point.1.0.abs() >= 1e6 {
            return Err((Some(row.line()), "the drift is past the limit of 1e6 ppm".to_owned()));
        }
        points.push(point);
    }
    if points.is_empty() {
        return Err((None, "the recording has no rows".to_owned()));
    }
    Ok(points)
}
