//! The report's figures for a mapping and for running the program on it.

use sim::mapping::{Method, Plan};
use sim::{NodeId, ProgramOutcome};

use super::Findings;
use super::program_problems::{mapping_problems, run_problems, shortfall};
use crate::report::{
    ChannelReport, FirstValues, LatencySource, Percentiles, Placement, ProgramRecording, Range,
    Report, TraceDifference,
};
use crate::scenario::Design;

impl Findings {
    /// Takes in the verdict on the mapping, and the run if there was one.
    pub(crate) fn add_program(
        &mut self,
        plan: Plan,
        run: Option<ProgramOutcome>,
        first_values: Option<FirstValues>,
    ) {
        let (report, scenario) = (&mut self.report, &self.recording.scenario);
        let Some(application) = &scenario.application else { return };
        report.problems.extend(mapping_problems(scenario, application, &plan));
        let workload = application.workload.clone();
        let joins_threads = |&index: &usize| {
            workload.channels[index].writer.and(workload.channels[index].reader).is_some()
        };
        let mut program = ProgramRecording {
            channel_indices: (0..workload.channels.len()).filter(joins_threads).collect(),
            workload,
            plan,
            message_latencies: Vec::new(),
            first_values,
        };
        add_plan(report, scenario, &program);
        if let Some(run) = run {
            report.problems.extend(run_problems(scenario, application, &run));
            if report.problems.is_empty() && !report.interrupted {
                report.problems.extend(shortfall(application, &run));
            }
            add_run(report, &program, &run);
            program.message_latencies = run.flight_times;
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
    let channel = |&index: &usize| {
        let (channel, route) = (&program.workload.channels[index], plan.routes[index].as_ref());
        ChannelReport {
            name: channel.name.clone(),
            delay: channel.delay,
            route: route.map(|route| route.nodes.iter().copied().map(name).collect()),
            latency: route.map(|route| route.latency.0),
            slack: route.map(|route| route.slack.0),
            smallest_delay: route.map(|route| route.smallest_delay),
            ..ChannelReport::default()
        }
    };
    report.channels = Some(program.channel_indices.iter().map(channel).collect());
}

fn add_run(report: &mut Report, program: &ProgramRecording, run: &ProgramOutcome) {
    for (channel, &index) in report.channels.iter_mut().flatten().zip(&program.channel_indices) {
        let seen = &run.channels[index];
        channel.measured_latency = seen.latency.map(|(min, max)| Range { min: min.0, max: max.0 });
        channel.latency_source = seen.latency.map(|_| LatencySource::Counted);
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
