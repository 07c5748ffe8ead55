//! The design that a scenario describes: its network, settings and program, ready to run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;

use sim::{LinkId, Network, Procedure, Settings};
use topologies::Graph;

use super::application::Application;
use super::document::Scenario;
use super::error::{Invalid, Place, ScenarioError};
use super::events::{self, StatedEvent};
use super::gears;
use super::laws::Laws;
use super::platform::Platform;
use super::plot_choices::PlotChoices;
use super::resolver::Resolver;
use super::tables::run::PlatformKind;
use super::tables::{Tables, mapping, node, waves};
use super::tree::Table;
use super::wiring::{DepthTable, Wiring};

/// With more nodes or links than this, outputs summarise them rather than list each one.
pub(crate) const DETAIL_LIMIT: usize = 200_000;

/// A scenario that has been checked and built, and is ready to run.
pub(crate) struct Design {
    pub(crate) platform: Platform,
    pub(crate) network: Network,
    pub(crate) settings: Settings,
    pub(crate) application: Option<Application>,
    pub(crate) plots: PlotChoices,
    /// The port at the receiver of each link that states one.
    pub(crate) ports: BTreeMap<LinkId, u32>,
    /// The measured value for each of the settings' queries.
    pub(crate) measured: Vec<f64>,
    /// The `[[event]]` tables, in the order of writing.
    pub(crate) events: Vec<StatedEvent>,
    /// What is doubtful about the design.
    pub(crate) warnings: Vec<String>,
    /// What reading the topology tidied up.
    pub(crate) notes: Vec<String>,
    /// Warnings about the files rather than the design. They hold paths, so no report has them.
    pub(crate) remarks: Vec<String>,
    pub(super) laws: Laws,
    scenario: Scenario,
    pub(super) tables: Tables,
    /// The scenario's values in their normal form, with the defaults, as a replay writes them.
    pub(super) normal: Table,
}

impl Scenario {
    /// Checks everything that can be checked without a run: the keys, the files that they name,
    /// the network and the program.
    pub fn validate(&self) -> Result<(), ScenarioError> {
        Design::new(self).map(drop)
    }
}

impl Design {
    /// Checks a scenario and builds what it describes. It prints nothing, and reads only files
    /// that no clone of the scenario has read yet.
    pub(crate) fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        let (tables, normal) =
            Tables::validate(scenario.root()).map_err(|errors| scenario.refuse(errors))?;
        let mut resolver = Resolver::new(scenario.files());
        resolver.warn_of_encoding(scenario.encoding_warning());
        let Some(wiring) = Wiring::new(&tables, &mut resolver) else {
            return Err(scenario.refuse(resolver.errors));
        };
        check_memory(&tables, &wiring.graph).map_err(|error| scenario.refuse(vec![error]))?;
        let given = scenario.law().map(|law| (law, tables.control.kind.place));
        resolver.laws = Laws::new(&wiring.graph, given);
        let mut network = network(&tables, &wiring.graph, &mut resolver);
        let events = events::schedule(&tables, &wiring.graph, &mut network, &mut resolver);
        let mut settings = settings(&tables, &wiring.graph, &network, &mut resolver);
        let measured = tables.measured.as_ref().map(|it| it.values(&wiring.graph, &mut resolver));
        let measured = measured.and_then(|values| resolver.accept(values)).unwrap_or_default();
        settings.queries = measured.iter().map(|&(query, _)| query).collect();
        let ports = wiring.ports(&mut resolver);
        let platform = Platform::new(&tables, &wiring, &mut resolver);
        let pins = mapping::pins(&tables.mapping, &wiring.graph, &mut resolver);
        if !tables.mapping.0.is_empty() && tables.program.is_none() {
            resolver.refuse(Invalid::new(tables.mapping.place, "[mapping] needs a [program]"));
        }
        let mut plots =
            PlotChoices::new(tables.plots.as_ref(), &wiring.graph, &network, &mut resolver);
        settings.focus = plots.focus();
        drop(wiring);
        if !resolver.errors.is_empty() {
            return Err(scenario.refuse(resolver.errors));
        }
        let application =
            Application::new(scenario, &tables, pins, network.node_count(), &mut resolver)?;
        let program = application.as_ref().map(|it| &it.program);
        plots
            .choose_signals(tables.plots.as_ref(), program)
            .map_err(|it| scenario.refuse(vec![it]))?;
        let Resolver { warnings, notes, remarks, laws, .. } = resolver;
        Ok(Self {
            platform,
            network,
            settings,
            application,
            plots,
            ports,
            measured: measured.into_iter().map(|(_, value)| value).collect(),
            events,
            warnings,
            notes,
            remarks,
            laws,
            scenario: scenario.clone(),
            tables,
            normal,
        })
    }

    /// The position among `events` of the table behind one of the network's scheduled changes.
    pub(crate) fn event_of(&self, change: usize) -> usize {
        self.events.partition_point(|event| event.scheduled.end <= change)
    }

    /// The scenario that this was built from; a changed clone of it gives a variant.
    pub(crate) fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The scenario's values in their normal form, with the defaults filled in.
    pub(crate) fn values(&self) -> &Table {
        &self.normal
    }

    /// The network as a graph whose indices are its ids, for drawing and exporting. It is built
    /// anew, so that a large one takes no memory during the run.
    pub(crate) fn graph(&self) -> Graph {
        self.graph_and_depth_tables().0
    }

    /// The graph, and the table that holds the depth of each link for which `[topology]` does not.
    pub(crate) fn graph_and_depth_tables(&self) -> (Graph, BTreeMap<usize, DepthTable>) {
        let wiring = Wiring::new(&self.tables, &mut Resolver::new(self.scenario.files()));
        let wiring = wiring.expect("the same tables have given a graph before");
        (wiring.graph, wiring.depth_tables)
    }

    /// Whether the network is within the [`DETAIL_LIMIT`].
    pub(crate) fn is_small(&self) -> bool {
        self.network.node_count().max(self.network.link_count()) <= DETAIL_LIMIT
    }

    /// The scenario file and the files that it names.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        self.scenario.inputs()
    }

    /// Refuses the scenario for a cause that was found after reading it. The place is that of the
    /// value at `path`, or of the innermost table on the way there that was written.
    pub(crate) fn refuse(&self, path: &[&str], cause: impl Display) -> ScenarioError {
        let (mut table, mut place) = (&self.normal, Place::Nowhere);
        for key in path {
            place = table.place_of(key).or(place);
            table = table.section(key);
        }
        self.scenario.refuse(vec![Invalid::new(place, cause)])
    }

    /// The same design with another seed: other oscillators on the same topology.
    pub(crate) fn with_seed(&self, seed: u64) -> Result<Self, ScenarioError> {
        let mut scenario = self.scenario.clone();
        let topology_seed = self.tables.topology.seed.unwrap_or(self.settings.seed);
        scenario.set_from("topology.seed", &topology_seed.to_string(), "--boots")?;
        scenario.set_from("run.seed", &seed.to_string(), "--boots")?;
        Self::new(&scenario)
    }

    /// Whether the logical latencies come from booting.
    pub(crate) fn has_boots(&self) -> bool {
        matches!(self.platform, Platform::Bittide)
    }

    /// Whether the whole run is on the fluid model.
    pub(crate) fn is_predicted(&self) -> bool {
        self.has_boots() && self.settings.engine == sim::Engine::Fluid
    }

    /// Whether `[clock]` lists every offset and all links come up at once, so that the seed draws neither.
    pub(crate) fn lists_offsets(&self) -> bool {
        let is_staggered =
            matches!(self.settings.procedure, Procedure::Firmware { stagger } if stagger.0 > 0.0);
        self.tables.clock.offsets_ppm.is_some() && !is_staggered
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

/// Refuses a graph whose network would not fit in memory, before that is built.
fn check_memory(tables: &Tables, graph: &Graph) -> Result<(), Invalid> {
    let is_run = matches!(tables.run.platform.value, PlatformKind::Bittide);
    let place = tables.topology.size.as_ref().map_or(tables.topology.place, |size| size.place);
    sim::check_memory(graph.node_count(), graph.links().len(), is_run, crate::memory::free)
        .map_err(|cause| Invalid::new(place, cause))
}

fn network(tables: &Tables, graph: &Graph, resolver: &mut Resolver<'_>) -> Network {
    let Tables { node, clock, control, run, topology, .. } = tables;
    let mut network = node::network(graph, node, clock, control, run.seed, resolver);
    network.add_links((0..graph.links().len()).map(|index| topology.links.link(graph, index)));
    control.warn_of_unread_keys(&network, resolver);
    gears::apply(tables, graph, &mut network);
    gears::check(tables, &network, resolver);
    network
}

fn settings(
    tables: &Tables,
    graph: &Graph,
    network: &Network,
    resolver: &mut Resolver<'_>,
) -> Settings {
    let mut settings = Settings::default();
    settings.available_memory = crate::memory::free;
    settings.rules = tables.rules();
    tables.run.apply(&mut settings);
    tables.boot.apply(&mut settings);
    settings.latency_offset =
        tables.program.as_ref().map(|it| it.latency_offset.value).unwrap_or_default();
    settings.waves = tables.waves.as_ref().map(|it| waves::window(it, graph, network, resolver));
    settings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scenario_that_states_nothing_has_the_models_defaults() {
        let scenario = Scenario::parse("topology = { kind = \"line\", size = 2 }").unwrap();
        let design = Design::new(&scenario).unwrap();
        let mut resolver = Resolver::new(scenario.files());
        let control = design.tables.control.control(&mut resolver);
        assert_eq!(format!("{control:?}"), format!("{:?}", sim::Control::default()));
        let link = design.network.links().next().unwrap();
        assert_eq!(link, sim::Link::new(link.from, link.to));
    }
}
