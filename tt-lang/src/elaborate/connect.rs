//! The last step of elaboration: full names, one thread at each end of each channel, and the order of
//! threads within a tick.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::elaborator::Elaborator;
use super::tables::Conflict;
use crate::problem::Problem;
use crate::program::{Program, Role};
use crate::types::Type;

/// `name`, with its ordinal between the marks if there are several.
fn numbered(name: &str, ordinal: usize, count: usize, [open, close]: [&str; 2]) -> String {
    if count > 1 { format!("{name}{open}{ordinal}{close}") } else { name.into() }
}

fn nest(path: &str, name: String) -> String {
    if path.is_empty() { name } else { format!("{path}.{name}") }
}

impl Elaborator<'_> {
    pub(super) fn connect(&mut self) {
        if self.halted {
            return;
        }
        self.assign_full_names();
        let Program { threads, channels, by_name, .. } = &mut self.program;
        for thread in threads {
            thread.inputs.sort_unstable();
            thread.outputs.sort_unstable();
            let mut used = thread.inputs.iter().chain(&thread.outputs);
            thread.touches_environment = used.any(|&c| channels[c].role != Role::Internal);
        }
        *by_name = (0..channels.len()).collect();
        by_name.sort_by(|&a, &b| channels[a].name.cmp(&channels[b].name));
        for (rank, &index) in by_name.iter().enumerate() {
            let channel = &mut channels[index];
            channel.rank = rank;
            channel.initial.resize(channel.ty.words(), 0);
            channel.is_property |= channel.ty == Type::Bool
                && channel.role != Role::Input
                && self.channel_infos[index].name.ends_with("VIOLATED");
        }
        if self.assign_readers().is_none() {
            return;
        }
        self.check_ends();
        if let Err(cycle) = rank_threads(&mut self.program) {
            let names: Vec<_> = cycle.iter().map(|&c| &*self.program.channels[c].name).collect();
            let more = if names.len() > 12 { "… → " } else { "" };
            let path = format!("{} → {more}{}", names[..names.len().min(12)].join(" → "), names[0]);
            self.report(Some(self.program.channels[cycle[0]].span), Problem::ZeroDelayCycle(path));
        }
    }

    fn assign_full_names(&mut self) {
        let mut paths: Vec<String> = Vec::with_capacity(self.instances.len());
        for instance in &self.instances {
            paths.push(instance.parent.map_or(String::new(), |parent| {
                let count = self.instances[parent].runs[instance.module];
                nest(&paths[parent], numbered(instance.module, instance.ordinal, count, ["[", "]"]))
            }));
        }
        for (thread, &(owner, ordinal)) in self.program.threads.iter_mut().zip(&self.thread_owners)
        {
            let path = if paths[owner].is_empty() { "toplevel" } else { &paths[owner] };
            thread.name = numbered(path, ordinal, self.instances[owner].inline_threads, ["#", ""]);
        }
        for (channel, info) in self.program.channels.iter_mut().zip(&self.channel_infos) {
            let count = self.instances[info.instance].declarations[info.name];
            let name = numbered(info.name, info.ordinal, count, ["#", ""]);
            let name = info.element.map(|index| format!("{name}[{index}]")).unwrap_or(name);
            channel.name = nest(&paths[info.instance], name);
        }
    }

    fn check_ends(&mut self) {
        for Conflict { channel, threads, span } in std::mem::take(&mut self.conflicts) {
            let problem = Problem::TwoWriters {
                channel: self.program.channels[channel].name.clone(),
                threads: threads.map(|thread| self.program.threads[thread].name.clone()),
                first: self.channel_infos[channel].first_send,
            };
            self.report(Some(span), problem);
        }
        let mut warned = None;
        for index in 0..self.program.by_name.len() {
            let channel = &self.program.channels[index];
            let has_values = channel.writer.is_some() || !channel.initially.is_empty();
            let is_never_sent =
                channel.role == Role::Internal && channel.reader.is_some() && !has_values;
            if is_never_sent && warned.replace(channel.span) != Some(channel.span) {
                self.report(Some(channel.span), Problem::NeverSent(channel.name.clone()));
            }
        }
    }
}

/// Ranks the threads in the order of the text, except that one waits for its writers of delay 0.
/// Fails with the channels of a cycle.
fn rank_threads(program: &mut Program) -> Result<(), Vec<usize>> {
    let Program { threads, channels, .. } = program;
    let instant =
        |c: usize| channels[c].writer.zip(channels[c].reader).filter(|_| channels[c].delay == 0);
    let count = |inputs: &[usize]| inputs.iter().filter_map(|&c| instant(c)).count();
    let mut waits: Vec<_> = threads.iter().map(|thread| count(&thread.inputs)).collect();
    let mut ready: BinaryHeap<_> =
        (0..threads.len()).filter(|&t| waits[t] == 0).map(Reverse).collect();
    let mut rank = 0;
    while let Some(Reverse(thread)) = ready.pop() {
        threads[thread].rank = rank;
        rank += 1;
        for (_, reader) in threads[thread].outputs.iter().filter_map(|&c| instant(c)) {
            waits[reader] -= 1;
            if waits[reader] == 0 {
                ready.push(Reverse(reader));
            }
        }
    }

    // A thread that is left waits for another that is, so walking upstream comes round.
    let upstream = |thread: usize| {
        let mut writers = threads[thread].inputs.iter().filter_map(|&c| Some((c, instant(c)?.0)));
        writers.find(|&(_, writer)| waits[writer] > 0)
    };
    let (mut walked, mut reached) = (Vec::new(), vec![None; threads.len()]);
    let mut at = waits.iter().position(|&count| count > 0);
    while let Some(thread) = at {
        if let Some(start) = reached[thread].replace(walked.len()) {
            return Err(walked.drain(start..).rev().collect());
        }
        let step = upstream(thread);
        walked.extend(step.map(|(channel, _)| channel));
        at = step.map(|(_, writer)| writer);
    }
    Ok(())
}
