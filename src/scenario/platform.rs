//! The platform that carries the frames, and which tables each platform can honour.

use sim::{Engine, Frames, LinkId, LogicalLink, Lsn, LsnError, Moment, NodeId};

use super::error::{Invalid, Place};
use super::resolver::Resolver;
use super::tables::Tables;
use super::tables::boot::{DEFAULT_STAGGER, ProcedureKind};
use super::tables::run::PlatformKind;
use super::wiring::Wiring;

/// What carries the frames.
pub(crate) enum Platform {
    Bittide,
    Ffp,
    Logical(Lsn),
}

impl Platform {
    /// The scenario's platform. Tables that it cannot honour are refused.
    pub(super) fn new(tables: &Tables, wiring: &Wiring, resolver: &mut Resolver<'_>) -> Self {
        let waves = tables.waves.as_ref().map(|waves| waves.key_place);
        let events = (!tables.event.is_empty()).then_some(tables.event.key_place);
        let measured = tables.measured.as_ref().map(|measured| measured.key_place);
        match tables.run.platform.value {
            PlatformKind::Bittide => {
                check_bittide(tables, wiring, resolver);
                check_boot(tables, resolver);
                Self::Bittide
            }
            PlatformKind::Ffp => {
                resolver.errors.extend(needs_bittide("waves", waves, "ffp"));
                resolver.errors.extend(needs_bittide("measured", measured, "ffp"));
                let offset = tables.program.as_ref().map(|program| program.latency_offset);
                let offset = offset.filter(|offset| offset.value != Frames(0)).map(|it| it.place);
                resolver.errors.extend(needs_bittide("latency_offset", offset, "ffp"));
                if tables.boot.groom.is_some() {
                    resolver.warn("`boot.groom` has no effect on the platform \"ffp\"");
                }
                Self::Ffp
            }
            PlatformKind::Logical => {
                resolver.errors.extend(needs_bittide("event", events, "logical"));
                resolver.errors.extend(needs_bittide("waves", waves, "logical"));
                resolver.errors.extend(needs_bittide("measured", measured, "logical"));
                resolver.accept(stated_lsn(tables, wiring)).map_or(Self::Bittide, Self::Logical)
            }
        }
    }
}

/// The error for a table that only the bittide platform has, if it was written.
fn needs_bittide(table: &str, written: Option<Place>, platform: &str) -> Option<Invalid> {
    let cause = || format!("`{table}` needs the bittide platform, not `{platform}`");
    written.map(|place| Invalid::new(place, cause()))
}

/// Refuses what would wait for a centring that never comes, or for frames that are not simulated.
fn check_bittide(tables: &Tables, wiring: &Wiring, resolver: &mut Resolver<'_>) {
    let (recenter, engine) = (tables.boot.recenter, tables.run.engine);
    if recenter.value == Moment::Never && tables.program.is_some() {
        let cause =
            "a program starts when the buffers are centred, so `boot.recenter` cannot be \"never\"";
        resolver.refuse(Invalid::new(recenter.place, cause));
    }
    if let Some(waves) = &tables.waves {
        if recenter.value == Moment::Never && waves.from.value == Moment::Settled {
            let cause = "the wave window opens when the buffers are centred, which is \"never\"";
            let place = waves.from.place.or(waves.place);
            resolver.refuse(Invalid::new(place, cause).help("give `waves.from` a time"));
        }
        if engine.value == Engine::Fluid {
            let cause = "the fluid model has no single frames, so it cannot record [waves]";
            let help = "remove [waves], or set `run.engine` to \"auto\"";
            resolver.refuse(Invalid::new(engine.place, cause).help(help));
        }
    }
    let graph = &wiring.graph;
    if !graph.links().is_empty() && tables.topology.links.logical_latency(graph, 0).is_some() {
        resolver.warn("`logical_latency` has no effect unless `run.platform` is \"logical\"");
    }
}

/// Refuses, or warns of, keys that do not go with the boot's procedure.
fn check_boot(tables: &Tables, resolver: &mut Resolver<'_>) {
    let boot = &tables.boot;
    let is_firmware = boot.procedure.value == ProcedureKind::Firmware;
    if is_firmware && matches!(boot.recenter.value, Moment::At(_)) {
        let cause = "the firmware centres each buffer until it is stable, so `boot.recenter` cannot be a time";
        resolver.refuse(Invalid::new(boot.recenter.place, cause));
    }
    if !is_firmware && resolver.has_reframe_wait {
        let cause = "`control.reframe_wait` needs the firmware's boot";
        let help = "set `boot.procedure` to \"firmware\", or use `control.reframe_at`";
        resolver.refuse(Invalid::new(boot.procedure.place, cause).help(help));
    }
    if !is_firmware && boot.stagger != DEFAULT_STAGGER {
        resolver.warn("`boot.stagger` has no effect unless `boot.procedure` is \"firmware\"");
    }
    if boot.groom.is_some() && boot.recenter.value == Moment::Never {
        resolver.warn("`boot.groom` has no effect, since the buffers are never centred");
    }
}

/// The LSN of the logical latencies that the scenario states, with the margin of grooming.
fn stated_lsn(tables: &Tables, wiring: &Wiring) -> Result<Lsn, Invalid> {
    let (topology, graph) = (&tables.topology, &wiring.graph);
    let file = topology.file.as_ref().map(|file| file.place);
    let general = topology.links.logical_latency.map(|latency| latency.place).or(file);
    let general = general.unwrap_or(tables.run.platform.place);
    let links = graph.links().iter().enumerate().map(|(index, link)| {
        let latency = topology.links.logical_latency(graph, index).ok_or_else(|| {
            let cause = format!("the link {} has no `logical_latency`", wiring.link_name(index));
            Invalid::new(wiring.place_of(index).unwrap_or(general), cause)
                .help("the logical platform needs one for each link; [topology] may give a default")
        })?;
        let margin = tables.boot.groom.map_or(0, |margin| margin.value);
        let latency = Frames(latency.0.saturating_add(margin.into()));
        let (from, to) = (NodeId(link.from), NodeId(link.to));
        Ok(LogicalLink { id: LinkId(index as u32), from, to, latency })
    });
    Lsn::new(graph.node_count(), links.collect::<Result<_, Invalid>>()?).map_err(|cause| {
        let culprit = match &cause {
            LsnError::NegativeCycle(cycle) => cycle.iter().min_by_key(|link| link.latency),
            LsnError::Limit(link) => Some(link),
            _ => None,
        };
        let place = culprit.and_then(|link| wiring.place_of(link.id.index())).unwrap_or(general);
        Invalid::new(place, cause.describe(&|node| graph.name(node.0).into_owned()))
    })
}
