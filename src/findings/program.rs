//! The report's figures for a mapping and for running the program on it.

use sim::mapping::{Method, Plan, Route};
use sim::{NodeId, ProgramOutcome};

use super::Findings;
use super::mapping_warnings::mapping_warnings;
use super::outages::add_halted_threads;
use super::program_problems::{mapping_problems, run_problems, shortfall};
use crate::report::{
    ChannelReport, LatencySource, Percentiles, Placement, ProgramRecording, PropertyReport, Range,
    Report, SinglePointsOfFailure, TraceDifference,
};
use crate::scenario::{Application, Design};
use crate::signals::Signals;

impl Findings {
    /// Takes in the verdict on the mapping, and the run if there was one.
    pub(crate) fn add_program(
        &mut self,
        plan: Plan,
        run: Option<ProgramOutcome>,
        signals: Option<Signals>,
    ) {
        let (report, scenario) = (&mut self.report, &self.recording.scenario);
        let Some(application) = &scenario.application else { return };
        report.problems.extend(mapping_problems(scenario, application, &plan));
        report.warnings.extend(mapping_warnings(scenario, &plan, run.as_ref()));
        let workload = application.workload.clone();
        let joins_threads = |&index: &usize| {
            workload.channels[index].writer.and(workload.channels[index].reader).is_some()
        };
        let mut program = ProgramRecording {
            channel_indices: (0..workload.channels.len()).filter(joins_threads).collect(),
            workload,
            plan,
            message_latencies: Vec::new(),
            deliveries: Vec::new(),
            signals,
        };
        add_plan(report, scenario, &program);
        if let Some(run) = run {
            let outcome = &self.recording.outcome;
            add_halted_threads(
                &mut report.problems,
                (application, &program.plan, &run),
                outcome,
                scenario,
            );
            report.problems.extend(run_problems(scenario, application, &run, outcome));
            report.properties = Some(properties(application, &run));
            if report.problems.is_empty() && !report.interrupted {
                report.problems.extend(shortfall(application, &run));
            }
            add_run(report, &program, &run);
            (program.message_latencies, program.deliveries) = (run.flight_times, run.channels);
        }
        self.recording.program = Some(program);
    }
}

fn add_plan(report: &mut Report, scenario: &Design, program: &ProgramRecording) {
    let plan = &program.plan;
    let name = |node: NodeId| scenario.network.name(node);
    let rate = |frames: u64| Some(program.tick_rate(scenario, frames)?.0);
    report.compatible = Some(plan.is_compatible());
    report.placement = Some(match plan.method {
        Method::Given => Placement::Given,
        Method::Exact => Placement::Exact,
        _ => Placement::Annealed,
    });
    report.frames_per_tick = Some(plan.frames_per_tick);
    report.tick_rate_hz = rate(plan.frames_per_tick);
    report.smallest_frames_per_tick = plan.smallest_frames_per_tick;
    report.highest_tick_rate_hz = plan.smallest_frames_per_tick.and_then(rate);
    report.mapping =
        Some(program.mapping().map(|(thread, node)| (thread.to_owned(), name(node))).collect());
    let start = |node: NodeId| (name(node), plan.starts[node.index()].0);
    report.starts = Some(program.scheduled_nodes(scenario).into_iter().map(start).collect());
    report.loads = Some(plan.loads.iter().map(|&(node, load)| (name(node), load)).collect());
    report.calendar_ticks = Some(plan.calendar_ticks);
    let names = |nodes: &[NodeId]| nodes.iter().copied().map(name).collect::<Vec<_>>();
    let weak = plan.single_points_of_failure();
    report.single_points_of_failure = Some(SinglePointsOfFailure {
        links: weak.links.iter().map(|&link| scenario.ends(link)).collect(),
        hosts: names(&weak.hosts),
        relays: names(&weak.relays),
    });
    let channel = |&index: &usize| {
        let (channel, route) = (&program.workload.channels[index], plan.routes[index].as_ref());
        ChannelReport {
            name: channel.name.clone(),
            delay: channel.delay,
            reader: channel.reader.map(|thread| program.workload.threads[thread].name.clone()),
            route: route.map(|route| names(&route.nodes)),
            routes: route.into_iter().flat_map(Route::all).map(|it| names(&it.nodes)).collect(),
            latency: route.map(|route| route.latency.0),
            slack: route.map(|route| route.slack.0),
            smallest_delay: route.map(|route| route.smallest_delay),
            ..ChannelReport::default()
        }
    };
    report.channels = Some(program.channel_indices.iter().map(channel).collect());
}

fn properties(application: &Application, run: &ProgramOutcome) -> Vec<PropertyReport> {
    let channels = application.program.channels().iter().zip(&run.channels);
    let properties = channels.filter(|(channel, _)| channel.is_property).map(|(channel, seen)| {
        let ticks_checked = channel.writer.map_or(run.ticks, |thread| run.thread_ticks[thread]);
        let held = seen.violated.is_none() && ticks_checked == application.ticks;
        PropertyReport {
            name: channel.name.clone(),
            held,
            ticks_checked,
            violated_tick: seen.violated,
        }
    });
    properties.collect()
}

fn add_run(report: &mut Report, program: &ProgramRecording, run: &ProgramOutcome) {
    for (channel, &index) in report.channels.iter_mut().flatten().zip(&program.channel_indices) {
        let seen = &run.channels[index];
        channel.measured_latency = seen.latency.map(|(min, max)| Range { min: min.0, max: max.0 });
        channel.latency_source = seen.latency.map(|_| match seen.latency_source {
            sim::LatencySource::Frames => LatencySource::Frames,
            _ => LatencySource::Counted,
        });
        (channel.late, channel.lost) = (Some(seen.late), Some(seen.lost));
        channel.hit_s = seen.outage.map(|outage| outage.time.0);
        channel.message_latency_s = seen.flight.map(|(min, max)| Range { min: min.0, max: max.0 });
    }
    (report.ticks_run, report.values_sent) = (Some(run.ticks), Some(run.values));
    report.trace_matches_reference = Some(run.difference.is_none());
    report.trace_difference = run.difference.as_ref().map(|it| TraceDifference {
        tick: it.tick,
        channel: it.channel.map(|channel| program.workload.channels[channel].name.clone()),
        message: it.message.clone(),
    });
    report.message_latency_s = run.flight.map(|it| Percentiles {
        min: it.min.0,
        p50: it.p50.0,
        p99: it.p99.0,
        max: it.max.0,
    });
}

#[cfg(test)]
mod tests {
    use sim::{Lsn, Simulation, Traffic};

    use super::*;
    use crate::Scenario;

    /// The report of the trading example, mapped on latencies that are each `error` frames too low.
    fn report_on_wrong_latencies(error: i64) -> Report {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/trading.toml");
        let mut scenario = Scenario::load(path).unwrap();
        for key in ["boot.recenter=0 s", "run.duration=1 ms"] {
            scenario.assign(key).unwrap();
        }
        let design = Design::new(&scenario).unwrap();
        let application = design.application.as_ref().unwrap();
        let mut simulation = Simulation::new(&design.network, &design.settings).unwrap();
        simulation.boot(&mut ());
        let mut links = simulation.lsn().unwrap().links().to_vec();
        links.iter_mut().for_each(|link| link.latency.0 -= error);
        let lsn = Lsn::new(design.network.node_count(), links).unwrap();
        let plan = Plan::new(&lsn, &application.workload, &application.options).unwrap();
        let (program, inputs) = (&application.program, &application.inputs);
        let mut traffic = Traffic::new(program, inputs, &plan, &lsn, application.ticks);
        simulation.run_program(&mut traffic, &mut ()).unwrap();
        let (run, outcome) = (traffic.finish(), simulation.finish(&mut ()));
        let mut findings = Findings::new(design, outcome);
        findings.add_program(plan, Some(run), None);
        findings.into_report(false)
    }

    #[test]
    fn a_latency_that_is_off_by_one_fails_the_run() {
        let (right, wrong) = (report_on_wrong_latencies(0), report_on_wrong_latencies(1));
        assert!(right.ok, "{:?}", right.problems);
        assert!(!wrong.ok && wrong.trace_matches_reference == Some(true));
        assert!(wrong.problems.iter().all(|problem| problem.kind == "latency_mismatch"));
    }
}
