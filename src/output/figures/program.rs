//! The program's threads and channels.

use std::collections::BTreeMap;

use plots::{Figure, ProgramDiagram, Style};

use crate::report::{Recording, Report};

pub(super) fn program(report: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let program = run.program.as_ref().filter(|it| !it.workload.threads.is_empty())?;
    let mut diagram = ProgramDiagram::new("Threads and channels");
    for (thread, node) in program.mapping() {
        diagram.thread(thread, run.scenario.network.name(node));
    }
    let judged: BTreeMap<_, _> =
        program.channel_indices.iter().zip(report.channels.iter().flatten()).collect();
    for (index, channel) in program.workload.channels.iter().enumerate() {
        let is_named = report.problems.iter().any(|it| it.channel.as_ref() == Some(&channel.name));
        let is_failing = judged.get(&index).map_or(is_named, |it| it.is_failing());
        diagram.channel(&channel.name, [channel.writer, channel.reader], channel.delay, is_failing);
    }
    Some(diagram.draw_in(style))
}
