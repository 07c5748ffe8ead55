//! The first ticks of a program, thread by thread.

use plots::{Axis, Figure, Timeline};
use tt_lang::Execution;

use crate::report::{Recording, Report};

/// The most ticks with work that are looked through for releases.
const MOST_STEPS: usize = 10_000;

pub(super) fn timeline(report: &Report, run: &Recording) -> Option<Figure> {
    let application = run.scenario.application.as_ref()?;
    let first_values = run.program.as_ref()?.first_values.as_ref()?;
    let (program, ticks) = (&application.program, first_values.ticks.max(1).min(report.ticks_run?));
    (ticks > 0 && !program.threads().is_empty()).then_some(())?;

    let mut timeline =
        Timeline::new("The first ticks", Axis::new("Tick", "").whole().range(0.0, ticks as f64));
    let lanes: Vec<_> =
        program.threads().iter().map(|thread| timeline.lane(&thread.name)).collect();
    let mut execution = Execution::new(program, &application.inputs, ticks);
    for _ in 0..MOST_STEPS {
        let Ok(Some(tick)) = execution.step() else { break };
        for (thread, duration) in execution.releases() {
            timeline.task(lanes[thread], tick as f64, tick as f64 + duration as f64);
        }
    }
    let to_each_reader = |&(channel, sent, received): &(usize, u64, u64)| {
        program.with_copies(channel).map(move |copy| (copy, sent, received))
    };
    for (channel, sent, received) in first_values.values.iter().flat_map(to_each_reader) {
        let channel = &program.channels()[channel];
        let Some((writer, reader)) = channel.writer.zip(channel.reader) else { continue };
        let (from, to) = ((lanes[writer], sent as f64), (lanes[reader], received as f64));
        match received - sent > channel.delay {
            true => timeline.late_value(&channel.name, from, to),
            false => timeline.value(&channel.name, from, to),
        };
    }
    Some(timeline.draw())
}
