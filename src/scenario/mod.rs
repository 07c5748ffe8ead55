//! Reading a scenario: text → [`Document`] → values checked against the table of keys → [`Scenario`].

mod document;
mod events;
mod graph;
mod keys;
mod mistake;
mod nodes;
mod program;
mod replay;
mod schema;
mod tree;
mod validate;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use sim::{
    Engine, Frames, LinkId, LogicalLink, Lsn, LsnError, Moment, Network, NodeId, Ppm, Seconds,
    Settings, WaveWindow,
};
use topologies::Graph;

pub use document::Document;
use graph::Wiring;
pub(crate) use mistake::{Mistake, Place, line_of, nearest};
pub(crate) use program::Application;
pub(crate) use replay::{quoted, toml_text};
pub(crate) use schema::schema;
pub(crate) use tree::{Item, Table, Value};

use crate::error::Error;
use crate::input::Text;

/// With more nodes or links than this, outputs summarise them rather than list each one.
pub(crate) const DETAIL_LIMIT: usize = 200_000;
/// The nodes that a wave window records unless it names its own.
const DEFAULT_WAVE_NODES: usize = 8;
/// The most changes of a clock or a level in a wave window: some gigabytes of `waves.vcd`.
const MAX_WAVE_CHANGES: f64 = 5e8;

/// A scenario that is ready to run.
pub(crate) struct Scenario {
    pub(crate) platform: Platform,
    pub(crate) network: Network,
    pub(crate) settings: Settings,
    pub(crate) application: Option<Application>,
    /// What is doubtful about the design.
    pub(crate) warnings: Vec<String>,
    /// What reading the topology tidied up.
    pub(crate) notes: Vec<String>,
    /// Warnings about the files rather than the design. They hold paths, so no report has them.
    pub(crate) remarks: Vec<String>,
    document: Document,
    root: Table,
}

/// What carries the frames.
pub(crate) enum Platform {
    Bittide,
    Ffp,
    Logical(Lsn),
}

impl Scenario {
    /// Checks a document and builds what it describes. It prints nothing, and reads only files
    /// that no copy of the document has read yet.
    pub(crate) fn new(document: &Document) -> Result<Self, Error> {
        let root = validate::validate(document.root()).map_err(|all| document.refuse(all))?;
        let mut resolver = Resolver::new(document, &root);
        let Some(wiring) = resolver.wiring() else {
            return Err(document.refuse(resolver.mistakes));
        };
        let network = resolver.network(&wiring);
        let settings = resolver.settings(&wiring, &network);
        let platform = resolver.platform(&wiring);
        let pins = resolver.pins(&wiring);
        drop(wiring);
        if !resolver.mistakes.is_empty() {
            return Err(document.refuse(resolver.mistakes));
        }
        let application = resolver.application(pins, network.node_count())?;
        let Resolver { warnings, notes, remarks, .. } = resolver;
        let document = document.clone();
        Ok(Self {
            platform,
            network,
            settings,
            application,
            warnings,
            notes,
            remarks,
            document,
            root,
        })
    }

    /// The network as a graph whose indices are its ids, for drawing and exporting. It is built
    /// anew, so that a large one takes no memory during the run.
    pub(crate) fn graph(&self) -> Graph {
        let wiring = Resolver::new(&self.document, &self.root).wiring();
        wiring.expect("the same document has given a graph before").graph
    }

    /// Whether the network is within the [`DETAIL_LIMIT`].
    pub(crate) fn is_small(&self) -> bool {
        self.network.node_count().max(self.network.link_count()) <= DETAIL_LIMIT
    }

    /// The scenario file and the files that it names.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        self.document.inputs()
    }

    /// Refuses the scenario for a cause that was found after reading it. The place is that of the
    /// value at `path`, or of the innermost table on the way there that was written.
    pub(crate) fn refuse(&self, path: &[&str], cause: impl std::fmt::Display) -> Error {
        let mut table = &self.root;
        let mut place = Place::Nowhere;
        for key in path {
            place = Some(table.place_of(key)).filter(|place| place.is_written()).unwrap_or(place);
            table = table.section(key);
        }
        self.document.refuse(vec![Mistake::new(place, cause)])
    }

    /// The same scenario with another seed: other oscillators on the same topology.
    pub(crate) fn with_seed(&self, seed: u64) -> Result<Self, Error> {
        let mut document = self.document.clone();
        let topology_seed =
            self.root.section("topology").count("seed").unwrap_or(self.settings.seed);
        document.set(&format!("topology.seed={topology_seed}"))?;
        document.set_from(&format!("run.seed={seed}"), "--boots".to_owned())?;
        Self::new(&document)
    }

    /// Whether the logical latencies come from booting.
    pub(crate) fn has_boots(&self) -> bool {
        matches!(self.platform, Platform::Bittide)
    }

    /// Whether `[clock]` lists every offset, so that the seed draws none.
    pub(crate) fn lists_offsets(&self) -> bool {
        self.root.section("clock").get("offsets_ppm").is_some()
    }

    /// The names of a link's sender and receiver.
    pub(crate) fn ends(&self, link: LinkId) -> [String; 2] {
        let link = self.network.link(link);
        [self.network.name(link.from), self.network.name(link.to)]
    }

    /// A link as `from → to`.
    pub(crate) fn link_name(&self, link: LinkId) -> String {
        self.ends(link).join(" → ")
    }
}

/// Builds the parts of a scenario from its validated values, and collects what does not fit.
struct Resolver<'a> {
    document: &'a Document,
    root: &'a Table,
    recordings: BTreeMap<PathBuf, Arc<[(Seconds, Ppm)]>>,
    mistakes: Vec<Mistake>,
    warnings: Vec<String>,
    notes: Vec<String>,
    remarks: Vec<String>,
}

impl<'a> Resolver<'a> {
    fn new(document: &'a Document, root: &'a Table) -> Self {
        Self {
            document,
            root,
            recordings: BTreeMap::new(),
            mistakes: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            remarks: document.warning().map(as_warning).into_iter().collect(),
        }
    }

    fn refuse(&mut self, mistake: Mistake) {
        self.mistakes.push(mistake);
    }

    fn accept<T>(&mut self, result: Result<T, Mistake>) -> Option<T> {
        result.map_err(|mistake| self.refuse(mistake)).ok()
    }

    fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|earlier| earlier == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    fn file(&mut self, name: &Item) -> Result<(PathBuf, Arc<Text>), Mistake> {
        let (path, text) = self.document.file(name)?;
        let remark = text.warning.as_deref().map(as_warning);
        self.remarks.extend(remark.filter(|remark| !self.remarks.contains(remark)));
        Ok((path, text))
    }

    fn seed(&self) -> u64 {
        self.root.section("run").count("seed").unwrap_or_default()
    }

    fn network(&mut self, wiring: &Wiring) -> Network {
        let mut network = self.nodes(wiring);
        network.add_links((0..wiring.graph.links().len()).map(|index| wiring.link(index)));
        for table in self.root.sections("event") {
            let events = self.accept(events::events(table, wiring)).unwrap_or_default();
            events.into_iter().for_each(|event| network.add_event(event));
        }
        network
    }

    fn settings(&mut self, wiring: &Wiring, network: &Network) -> Settings {
        let (run, boot) = (self.root.section("run"), self.root.section("boot"));
        let mut settings = Settings::default();
        settings.seed = self.seed();
        settings.duration = run.seconds("duration");
        settings.engine = match run.text("engine") {
            Some("phase") => Engine::Phase,
            Some("frame") => Engine::Frame,
            _ => Engine::Auto,
        };
        settings.recenter = boot.get("recenter").map_or(Moment::Settled, moment);
        settings.margin = boot.count("margin").unwrap_or(settings.margin);
        settings.window = boot.seconds("window").unwrap_or(settings.window);
        let waves = self.root.get("waves").and_then(Item::table);
        settings.waves = waves.map(|waves| self.wave_window(waves, wiring, network));
        settings
    }

    fn wave_window(&mut self, waves: &Table, wiring: &Wiring, network: &Network) -> WaveWindow {
        let mut nodes: Vec<_> = match waves.get("nodes") {
            Some(names) => {
                names.elements().iter().filter_map(|name| self.accept(wiring.node(name))).collect()
            }
            None => {
                (0..wiring.graph.node_count().min(DEFAULT_WAVE_NODES) as u32).map(NodeId).collect()
            }
        };
        nodes.sort();
        nodes.dedup();
        if waves.get("nodes").is_some_and(|names| names.elements().is_empty()) {
            self.refuse(Mistake::new(waves.place_of("nodes"), "`waves.nodes` names no node"));
        }
        let from = waves.get("from").map_or(Moment::Settled, moment);
        let length = waves.seconds("length").unwrap_or_default();
        let is_watched = |node: &NodeId| nodes.binary_search(node).is_ok();
        let tickers = network.links().map(|link| link.to).filter(is_watched).chain(nodes.clone());
        let changes: f64 =
            tickers.map(|node| 2.0 * network.node(node).frequency.0 * length.0).sum();
        if changes > MAX_WAVE_CHANGES {
            let cause = format!(
                "the wave window would hold {changes:.1e} changes, past the limit of {MAX_WAVE_CHANGES:e}"
            );
            let help = "shorten `waves.length`, or name fewer `waves.nodes`";
            self.refuse(Mistake::new(waves.place_of("length"), cause).help(help));
        }
        WaveWindow::new(from, length, nodes)
    }

    fn platform(&mut self, wiring: &Wiring) -> Platform {
        match self.root.section("run").text("platform") {
            Some("ffp") => {
                self.needs_bittide(&["waves"], "ffp");
                Platform::Ffp
            }
            Some("logical") => {
                self.needs_bittide(&["event", "waves"], "logical");
                let lsn = self.stated_lsn(wiring);
                self.accept(lsn).map_or(Platform::Bittide, Platform::Logical)
            }
            _ => {
                self.check_centring();
                if !wiring.graph.links().is_empty() && wiring.logical_latency(0).is_some() {
                    self.warn(
                        "`logical_latency` has no effect unless `run.platform` is \"logical\"",
                    );
                }
                Platform::Bittide
            }
        }
    }

    fn needs_bittide(&mut self, keys: &[&str], platform: &str) {
        for entry in keys.iter().filter_map(|key| self.root.entry(key)) {
            if !entry.item.elements().is_empty() {
                let cause = format!("`{}` needs the bittide platform, not `{platform}`", entry.key);
                self.refuse(Mistake::new(entry.place, cause));
            }
        }
    }

    /// Refuses what would wait for a centring that never comes.
    fn check_centring(&mut self) {
        let boot = self.root.section("boot");
        if boot.text("recenter") != Some("never") {
            return;
        }
        if self.root.get("program").is_some() {
            let cause = "a program starts when the buffers are centred, so `boot.recenter` cannot be \"never\"";
            self.refuse(Mistake::new(boot.place_of("recenter"), cause));
        }
        let waves = self.root.section("waves");
        if waves.text("from").is_some() {
            let cause = "the wave window opens when the buffers are centred, which is \"never\"";
            self.refuse(
                Mistake::new(waves.place_of("from"), cause).help("give `waves.from` a time"),
            );
        }
    }

    fn stated_lsn(&self, wiring: &Wiring) -> Result<Lsn, Mistake> {
        let topology = self.root.section("topology");
        let general = topology.get("logical_latency").or(topology.get("file"));
        let general = general.map_or(self.root.section("run").place_of("platform"), |it| it.place);
        let links = wiring.graph.links().iter().enumerate().map(|(index, link)| {
            let latency = wiring.logical_latency(index).map(Frames).ok_or_else(|| {
                let cause = format!("the link {} has no `logical_latency`", wiring.describe(index));
                Mistake::new(wiring.place_of(index).unwrap_or(general), cause).help(
                    "the logical platform needs one for each link; [topology] may give a default",
                )
            })?;
            let (from, to) = (NodeId(link.from), NodeId(link.to));
            Ok(LogicalLink { id: LinkId(index as u32), from, to, latency })
        });
        Lsn::new(wiring.graph.node_count(), links.collect::<Result<_, _>>()?).map_err(|cause| {
            let culprit = match &cause {
                LsnError::NegativeCycle(cycle) => cycle.iter().min_by_key(|link| link.latency),
                LsnError::Limit(link) => Some(link),
                _ => None,
            };
            let place =
                culprit.and_then(|link| wiring.place_of(link.id.index())).unwrap_or(general);
            Mistake::new(place, cause.describe(&|node| wiring.graph.name(node.0).into_owned()))
        })
    }
}

fn as_warning(text: &str) -> String {
    format!("warning: {text}")
}

/// A time, `never`, or one of the words that stand for the end of booting.
fn moment(item: &Item) -> Moment {
    match (item.number(), item.text()) {
        (Some(time), _) => Moment::At(Seconds(time)),
        (_, Some("never")) => Moment::Never,
        _ => Moment::Settled,
    }
}
