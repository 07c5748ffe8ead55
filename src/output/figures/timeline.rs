//! Some ticks of a program, thread by thread: the first, or those around its first failure.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use plots::{Axis, Figure, Style, Timeline};
use sim::ChannelOutcome;
use tt_lang::{Execution, Program, Row};

use crate::report::words::grouped;
use crate::report::{ProgramRecording, Recording, Report};
use crate::scenario::Application;
use crate::signals::{Excerpt, Failure, routed_channels, timeline_ticks};

const MOST_THREADS: usize = 24;
const MOST_VALUES: usize = 250;
/// The most steps, values and releases that the program is run again for, to find its tasks.
const MOST_WORK: usize = 50_000_000;

/// A value on its way to one of its readers.
struct Transfer {
    channel: usize,
    /// The writer and the reader.
    threads: [usize; 2],
    sent: u64,
    due: u64,
    /// The tick from which the reader could read it; none if it was lost.
    received: Option<u64>,
}

pub(super) fn timeline(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let (application, recorded) = run.scenario.application.as_ref().zip(run.program.as_ref())?;
    let (program, signals) = (&application.program, recorded.signals.as_ref()?);
    let excerpt = &signals.excerpt;
    (!excerpt.ticks.is_empty() && !program.threads().is_empty()).then_some(())?;
    let centre = signals.failure.filter(|_| signals.is_about_failure());

    let mut transfers =
        Vec::from_iter(excerpt.rows().flat_map(|row| transfers(program, recorded, row)));
    let threads = shown_threads(program, &transfers, centre);
    transfers.retain(|it| it.threads.iter().all(|thread| threads.contains(thread)));
    let ticks = shown_ticks(program, excerpt, &transfers, centre);

    let title = match (centre, ticks.start) {
        (Some(failure), _) => format!("Around tick {}", failure.tick),
        (None, 0) => "The first ticks".to_owned(),
        (None, start) => format!("From tick {start}"),
    };
    let axis = Axis::new("Tick", "").whole().range(ticks.start as f64, ticks.end as f64);
    let mut timeline = Timeline::new(title, axis);
    timeline.colours(routed_channels(program).map(|it| it.1));
    let lane = |&thread: &usize| (thread, timeline.lane(&program.threads()[thread].name));
    let lanes = BTreeMap::from_iter(threads.iter().map(lane));
    let mut notes = Vec::new();
    if lanes.len() < program.threads().len() {
        let all = grouped(program.threads().len());
        notes.push(format!("{} of the {all} threads, and the values between them.", lanes.len()));
    }
    if !add_tasks(&mut timeline, application, &lanes, &ticks) {
        notes.push("Tasks are left out this far into a run.".to_owned());
    }
    for Transfer { channel, threads: [writer, reader], sent, due, received } in transfers {
        let (name, from) = (&program.channels()[channel].name, (lanes[&writer], sent as f64));
        let to = (lanes[&reader], received.unwrap_or(due) as f64);
        match received {
            None => timeline.lost_value(name, from, to),
            Some(tick) if tick > due => timeline.late_value(name, from, to),
            Some(_) => timeline.value(name, from, to),
        };
    }
    if let Some(failure) = signals.failure {
        timeline.failure(failure.tick as f64, failure.label(program));
    }
    Some(timeline.note(notes.join(" ")).draw_in(style))
}

/// A row's value for each reader. The row says only when the last of them had it, so the rest
/// follows from how each reader's channel fared.
fn transfers(program: &Program, recorded: &ProgramRecording, row: Row<'_>) -> Vec<Transfer> {
    let due = row.sent.saturating_add(program.channels()[row.channel].delay);
    let transfer = |copy: usize| {
        let (channel, seen) = (&program.channels()[copy], &recorded.deliveries[copy]);
        let received = match row.received {
            Some(last) if last <= due => Some(due),
            last => received(seen, row.sent, due, recorded.plan.frames_per_tick)
                .map(|it| it.min(last.unwrap_or(it))),
        };
        // A value that every reader had was not lost.
        let received = received.or(row.received.map(|_| due));
        Some(Transfer {
            channel: copy,
            threads: [channel.writer?, channel.reader?],
            sent: row.sent,
            due,
            received,
        })
    };
    // No more readers than lanes can be shown, and those that fared badly matter most.
    let readers = |has_failed: bool| {
        let readers = program.with_copies(row.channel);
        readers.filter(move |&copy| recorded.has_failed(copy) == has_failed).take(MOST_THREADS)
    };
    readers(true).chain(readers(false)).filter_map(transfer).collect()
}

/// When a value was readable on a channel that fared like this; none if it may have been lost.
fn received(seen: &ChannelOutcome, sent: u64, due: u64, frames_per_tick: u64) -> Option<u64> {
    let first_lost = seen.outage.and_then(|outage| outage.first_lost).unwrap_or(0);
    if seen.lost > 0 && sent >= first_lost {
        return None;
    }
    let Some(late) = seen.first_late.as_ref().filter(|late| late.sent <= sent) else {
        return Some(due);
    };
    let in_flight = seen.latency.map(|(_, most)| (most.0.max(0) as u64).div_ceil(frames_per_tick));
    let readable =
        late.received.filter(|_| late.sent == sent).or(in_flight.map(|it| sent.saturating_add(it)));
    Some(readable.unwrap_or(0).max(due.saturating_add(1)))
}

/// All threads or, of too many, some that exchange values: from those of the failure, depth first.
fn shown_threads(
    program: &Program,
    transfers: &[Transfer],
    failure: Option<Failure>,
) -> BTreeSet<usize> {
    let mut neighbours: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for &Transfer { threads: [writer, reader], .. } in transfers {
        neighbours.entry(writer).or_default().insert(reader);
        neighbours.entry(reader).or_default().insert(writer);
    }
    let is_at_fault = |it: &&Transfer| {
        it.received.is_none_or(|tick| tick > it.due)
            && failure.is_some_and(|failure| failure.tick == it.due)
    };
    let at_fault = match transfers.iter().find(is_at_fault) {
        Some(late) => late.threads.to_vec(),
        None => Vec::from_iter(failure.and_then(|it| it.thread(program, |_| true))),
    };
    let mut shown = BTreeSet::from_iter(at_fault.iter().copied());
    let mut stack = Vec::from_iter((0..program.threads().len()).rev());
    stack.extend(neighbours.keys().rev().chain(at_fault.iter().rev()));
    while let Some(thread) = stack.pop().filter(|_| shown.len() < MOST_THREADS) {
        shown.insert(thread);
        stack.extend(neighbours.remove(&thread).unwrap_or_default().into_iter().rev());
    }
    shown
}

/// The ticks of the excerpt that can be shown without too many values: its first, or those around
/// the failure.
fn shown_ticks(
    program: &Program,
    excerpt: &Excerpt,
    transfers: &[Transfer],
    failure: Option<Failure>,
) -> Range<u64> {
    let Range { start, end } = excerpt.ticks;
    let over = |span: u64| match failure.map(|it| (it.tick, it.surroundings(span))) {
        Some((tick, around)) => around.start.max(start)..around.end.min(end).max(tick + 1),
        None => start..start.saturating_add(span).min(end),
    };
    let values = |ticks: Range<u64>| {
        let overlaps =
            |it: &&Transfer| it.sent <= ticks.end && it.received.unwrap_or(it.due) >= ticks.start;
        transfers.iter().filter(overlaps).count()
    };
    let mut span = if failure.is_some() { timeline_ticks(program) } else { end - start };
    while span > 4 && values(over(span)) > MOST_VALUES {
        span -= span / 5;
    }
    over(span)
}

/// Adds the tasks that the centralised run releases, unless it takes too much work to get that far.
fn add_tasks(
    timeline: &mut Timeline,
    application: &Application,
    lanes: &BTreeMap<usize, usize>,
    ticks: &Range<u64>,
) -> bool {
    let end = ticks.end.min(application.ticks);
    let (mut execution, mut work) =
        (Execution::new(&application.program, &application.inputs, end), 0);
    while let Ok(Some(tick)) = execution.step() {
        for (thread, duration) in execution.releases() {
            work += 1;
            let is_shown = tick.saturating_add(duration) >= ticks.start;
            if let Some(&lane) = is_shown.then(|| lanes.get(&thread)).flatten() {
                timeline.task(lane, tick as f64, tick as f64 + duration as f64);
            }
        }
        work += 1 + execution.rows().count();
        if work > MOST_WORK {
            return false;
        }
    }
    true
}
