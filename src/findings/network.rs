//! The report's figures for nodes and links.

use sim::predict::Prediction;
use sim::{LinkId, Moment, NodeId, NodeOutcome};

use crate::report::html::MOST_ROWS;
use crate::report::{
    Counter, LinkReport, NodeReport, Occupancy, Overview, PlatformKind, PredictedCounter,
    PredictionReport, Range, Recording, Report, Totals,
};
use crate::scenario::{DETAIL_LIMIT, Design, Platform};

/// How many nodes or links are listed of more than [`DETAIL_LIMIT`].
const SUMMARISED: usize = 1000;

pub(super) fn platform(scenario: &Design) -> PlatformKind {
    match scenario.platform {
        Platform::Bittide => PlatformKind::Bittide,
        Platform::Ffp => PlatformKind::Ffp,
        Platform::Logical(_) => PlatformKind::Logical,
    }
}

pub(super) fn totals(Recording { scenario, outcome, .. }: &Recording) -> Totals {
    let has_counters = matches!(scenario.platform, Platform::Bittide);
    let counters = outcome.links.iter().filter(|_| has_counters).map(|link| link.counter);
    let occupancies = outcome.links.iter().filter_map(|link| link.occupancy);
    Totals {
        nodes: scenario.network.node_count(),
        links: scenario.network.link_count(),
        final_ppm: Range::of(outcome.nodes.iter().filter_map(|node| Some(node.frequency?.0))),
        counter: Range::of(counters.flat_map(|counter| [counter.min.0, counter.max.0])),
        occupancy: Range::of(occupancies.flat_map(|occupancy| [occupancy.min, occupancy.max])),
    }
}

pub(super) fn overview(Recording { scenario, outcome, prediction, .. }: &Recording) -> Overview {
    let predicted = prediction.iter().flat_map(|it| it.counters.iter().flatten());
    let time = outcome.simulated.0;
    let is_ffp = matches!(scenario.platform, Platform::Ffp);
    let firing = || outcome.nodes.iter().filter(|_| is_ffp && time > 0.0);
    let stalled = |it: &NodeOutcome| it.stalls as f64 / (it.ticks + it.stalls).max(1) as f64;
    Overview {
        is_never_centred: scenario.settings.recenter == Moment::Never,
        final_counters: Range::of(outcome.links.iter().map(|link| link.counter.last.0)),
        predicted_counters: Range::of(predicted.map(|counter| counter.round() as i64)),
        buffer_depths: Range::of(scenario.network.links().map(|link| link.buffer)),
        firings: Range::of(firing().map(|node| node.ticks as f64 / time))
            .zip(Range::of(firing().map(stalled))),
        ..Overview::default()
    }
}

/// Adds the prediction and, if `lists_rows` is set, the entries for nodes and links.
pub(super) fn add_rows(report: &mut Report, run: &Recording, lists_rows: bool) {
    let Totals { nodes: node_count, links: link_count, .. } = report.totals;
    let mut links = Vec::new();
    if lists_rows {
        let spacing = if node_count > DETAIL_LIMIT { node_count.div_ceil(SUMMARISED) } else { 1 };
        let nodes = (0..node_count as u32).step_by(spacing);
        report.nodes = nodes.map(|node| node_row(run, NodeId(node))).collect();
        if link_count > DETAIL_LIMIT {
            links = run.worst_links(SUMMARISED);
        } else {
            links = (0..link_count as u32).map(LinkId).collect();
            let worst = run.worst_links(MOST_ROWS).into_iter();
            report.overview.0.worst_links = worst.map(LinkId::index).collect();
        }
    }
    report.links = links.iter().map(|&link| link_row(run, link)).collect();
    report.summarised = report.nodes.len() < node_count || links.len() < link_count;
    report.prediction = run.prediction.as_ref().map(|it| predicted(&run.scenario, it, &links));
}

fn node_row(run: &Recording, id: NodeId) -> NodeReport {
    let node = run.scenario.network.node(id);
    let seen = run.outcome.nodes.get(id.index());
    let rebooted = seen.and_then(|seen| seen.rebooted).map_or(0.0, |time| time.0);
    let counted_for = Some(run.outcome.simulated.0 - rebooted).filter(|&time| time > 0.0);
    let is_ffp = matches!(run.scenario.platform, Platform::Ffp);
    NodeReport {
        offset_ppm: run.has_physics().then_some(node.offset.0),
        name: node.name,
        final_ppm: seen.and_then(|seen| Some(seen.frequency?.0)),
        stable_s: run.outcome.hand_overs.get(id.index()).and_then(|time| Some(time.as_ref()?.0)),
        ticks: seen.map(|seen| seen.ticks),
        rate_hz: seen.zip(counted_for).map(|(seen, time)| seen.ticks as f64 / time),
        stalls: seen.filter(|_| is_ffp).map(|seen| seen.stalls),
    }
}

fn link_row(run: &Recording, id: LinkId) -> LinkReport {
    let [from, to] = run.scenario.ends(id);
    let link = run.scenario.network.link(id);
    let seen = run.outcome.links.get(id.index());
    let has_counter = matches!(run.scenario.platform, Platform::Bittide);
    let counter = seen.filter(|_| has_counter).map(|seen| seen.counter);
    LinkReport {
        from,
        to,
        latency_s: seen.map(|seen| seen.latency.0),
        logical_latency: run.logical_latency(id).map(|latency| latency.0),
        buffer: seen.map(|_| link.buffer),
        fill: seen.map(|_| link.fill),
        counter: counter.map(|it| Counter { min: it.min.0, max: it.max.0, r#final: it.last.0 }),
        occupancy: seen.and_then(|seen| seen.occupancy).map(|it| Occupancy {
            min: it.min,
            max: it.max,
            p50: it.percentiles.map(|[median, _]| median),
            p99: it.percentiles.map(|[_, high]| high),
            r#final: it.last,
        }),
    }
}

fn predicted(scenario: &Design, prediction: &Prediction, links: &[LinkId]) -> PredictionReport {
    let rows = prediction.counters.as_ref().map(|counters| {
        let row = |&link: &LinkId| {
            let [from, to] = scenario.ends(link);
            PredictedCounter { from, to, counter: counters[link.index()] }
        };
        links.iter().map(row).collect()
    });
    PredictionReport {
        final_ppm: prediction.final_frequency.map(|ppm| ppm.0),
        algebraic_connectivity: prediction.algebraic_connectivity,
        time_constant_s: prediction.time_constant.map(|time| time.0),
        links: rows,
        resistance_distances: prediction.resistance_distances.clone(),
        warnings: prediction.warnings.iter().map(|warning| warning.kind().to_owned()).collect(),
        omissions: prediction.omissions.iter().map(ToString::to_string).collect(),
    }
}
