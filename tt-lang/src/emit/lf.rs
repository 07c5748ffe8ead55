//! The Lingua Franca target: a reactor for each thread, and a millisecond for each tick.
//!
//! A thread that is one task becomes a timer at its releases, and its duration is added to the
//! delays of its connections. Any other thread wakes itself with a logical action. In both, the
//! reactions that take inputs come first, so a value is seen at the very tick at which it arrives.

use super::c::define_tick;
use super::channels::receive_code;
use super::emitter::{ChannelSymbol, Emitter};
use super::kernel::Kernel;
use super::text::{Text, put};
use crate::ir::Timing;
use crate::program::Role;

/// The largest number that the Lingua Franca compiler reads.
const MAX_MILLISECONDS: u64 = i32::MAX as u64;
const NOW: &str = "tt_tick now = (tt_tick)(lf_time_logical_elapsed() / MSEC(1));";
const OPEN: &str = "tt_open(getenv(\"TT_INPUTS\"));";

const CMAKE: &str = "\
# Add any C files that hold the program's extern functions.
target_sources(${LF_MAIN_TARGET} PRIVATE program.c tables.c trace.c inputs.c)
target_link_libraries(${LF_MAIN_TARGET} PRIVATE m)
";

const MAKEFILE: &str = "program: System.lf\n\tlfc -o . $<\n\tcp bin/System $@\n";

pub(super) fn write(emitter: &mut Emitter<'_>) {
    let program = emitter.program;
    let first = program.threads.first().map(|thread| thread.span).unwrap_or_default();
    emitter.data.check_limit(first, "ticks in the run", emitter.ticks, MAX_MILLISECONDS);
    let files = "timetide.h maths.h program.h trace.h program.c tables.c trace.c inputs.c";
    let properties = [
        "fast: true,".into(),
        "single-threaded: true,".into(),
        "logging: warn,".into(),
        format!("timeout: {} ms,", emitter.ticks.saturating_sub(1)),
        format!("files: [\"{}\"],", files.replace(' ', "\", \"")),
        "cmake-include: \"program.cmake\"".into(),
    ];
    let mut text = Text::default();
    text.block("target C", properties.into_iter().collect());
    let includes =
        ["<stdlib.h>", "\"program.h\"", "\"trace.h\""].map(|it| format!("#include {it}"));
    text.enclose("\npreamble {=", includes.into_iter().collect(), "=}");

    let (mut instances, mut connections) = (Text::default(), Text::default());
    for thread in emitter.threads_by_rank() {
        let (body, name) = (reactor(emitter, thread), &emitter.kernels[thread].name);
        put!(text, "\n// The thread {}.", program.threads[thread].name);
        text.block(&format!("reactor Thread_{name}"), body);
        put!(instances, "thread_{name} = new Thread_{name}()");
        connect(emitter, thread, &mut connections);
    }
    text.line("\n// Prints the trace.");
    // The compiler names a header after each reactor, and `Trace.h` is `trace.h` on some disks.
    text.block("reactor TracePrinter", trace(emitter));
    instances.line("trace = new TracePrinter()");
    instances.append(connections);
    text.block("\nmain reactor", instances);
    emitter.add("System.lf", text.to_string());
    emitter.add("program.cmake", CMAKE);
    emitter.add("Makefile", MAKEFILE);
}

fn reaction(text: &mut Text, triggers: &str, effects: &[String], body: Text) {
    let arrow = if effects.is_empty() { "" } else { " -> " };
    text.line("");
    text.enclose(format!("reaction({triggers}){arrow}{} {{=", effects.join(", ")), body, "=}");
}

fn reactor(emitter: &mut Emitter<'_>, thread: usize) -> Text {
    let (mut text, mut reactions) = (Text::default(), Text::default());
    let Kernel { name, periodic, inlets, .. } = &emitter.kernels[thread];
    put!(text, "state thread: state_{name}");
    let mut start = Text::from_iter([OPEN.into(), format!("start_{name}(&self->thread);")]);
    if let Some(periodic) = periodic {
        emitter
            .data
            .export(&format!("void prepare_{name}(state_{name} *self)"), periodic.start.clone());
        put!(start, "prepare_{name}(&self->thread);");
    }
    reaction(&mut reactions, "startup", &[], start);
    let mut work = Text::default();
    for (&index, end) in inlets {
        let (channel, ChannelSymbol { name, ty }) =
            (&emitter.program.channels[index], &emitter.symbols[index]);
        let inlet = format!("self->thread.{end}");
        let deliver = |value: &str| {
            Text::from_iter([format!("{inlet}.value = {value};"), format!("{inlet}.fresh = true;")])
        };
        if channel.role == Role::Input {
            if work.is_empty() {
                work.line(NOW);
            }
            let arrival = receive_code(emitter, index, &format!("{inlet}.value"));
            put!(work, "if ({arrival}) {inlet}.fresh = true;");
        }
        for (tick, value) in channel.initially.iter().enumerate() {
            let value = format!("return {};", emitter.data.constant(&channel.ty, value));
            emitter
                .data
                .export(&format!("{ty} initial{tick}_{name}(void)"), Text::from_iter([value]));
            put!(text, "timer at{tick}_{name}({tick} ms)");
            let body = deliver(&format!("initial{tick}_{name}()"));
            reaction(&mut reactions, &format!("at{tick}_{name}"), &[], body);
        }
        if channel.writer.is_some() {
            put!(text, "input in_{name}: {ty}");
            let body = deliver(&format!("in_{name}->value"));
            reaction(&mut reactions, &format!("in_{name}"), &[], body);
        }
    }
    reactions.append(main_reaction(emitter, thread, &mut text, work));
    text.append(reactions);
    text
}

/// The reaction that runs the thread's own code, after `work`. It adds what that needs declared.
fn main_reaction(
    emitter: &mut Emitter<'_>,
    thread: usize,
    declarations: &mut Text,
    mut work: Text,
) -> Text {
    let (kernel, span) = (&emitter.kernels[thread], emitter.program.threads[thread].span);
    let (name, mut effects) = (&kernel.name, vec!["fault".to_owned()]);
    let triggers = if let Some(periodic) = &kernel.periodic {
        let Timing { offset, period, .. } = periodic.timing;
        emitter.data.check_limit(span, "ticks in one wait", offset.max(period), MAX_MILLISECONDS);
        emitter
            .data
            .export(&format!("void release_{name}(state_{name} *self)"), periodic.release.clone());
        put!(declarations, "timer release({offset} ms, {period} ms)");
        put!(work, "release_{name}(&self->thread);");
        "release"
    } else {
        emitter.data.check_limit(span, "ticks in one wait", kernel.longest_wait, MAX_MILLISECONDS);
        define_tick(&mut emitter.data, kernel);
        declarations.line("logical action wake");
        effects.push("wake".into());
        put!(work, "tt_tick ticks = tick_{name}(&self->thread);");
        work.line("if (ticks < tt_ticks) lf_schedule(wake, MSEC((interval_t)ticks));");
        "startup, wake"
    };
    declarations.line("output fault: tt_fault");
    work.line("if (self->thread.fault.kind) lf_set(fault, self->thread.fault);");
    for (&channel, end) in &kernel.outlets {
        let ChannelSymbol { name, ty } = &emitter.symbols[channel];
        put!(declarations, "output out_{name}: {ty}");
        effects.push(format!("out_{name}"));
        put!(work, "if (self->thread.{end}.fresh) lf_set(out_{name}, self->thread.{end}.value);");
        put!(work, "self->thread.{end}.fresh = false;");
    }
    let mut text = Text::default();
    reaction(&mut text, triggers, &effects, work);
    text
}

/// The connections from a thread.
fn connect(emitter: &mut Emitter<'_>, thread: usize, text: &mut Text) {
    let kernel = &emitter.kernels[thread];
    let duration = kernel.periodic.as_ref().map_or(0, |periodic| periodic.timing.duration);
    let mut join = |output: &str, input: &str, delay: u64, span| {
        emitter.data.check_limit(span, "ticks in one delay", delay, MAX_MILLISECONDS);
        // `after 0` would deliver a microstep too late.
        let after = if delay == 0 { String::new() } else { format!(" after {delay} ms") };
        put!(text, "thread_{}.{output} -> {input}{after}", kernel.name);
    };
    let span = emitter.program.threads[thread].span;
    join("fault", &format!("trace.fault_{}", kernel.name), duration, span);
    for &index in kernel.outlets.keys() {
        let (channel, name) = (&emitter.program.channels[index], &emitter.symbols[index].name);
        join(&format!("out_{name}"), &format!("trace.{name}"), duration, span);
        if let Some(reader) = channel.reader {
            let input = format!("thread_{}.in_{name}", emitter.kernels[reader].name);
            join(&format!("out_{name}"), &input, duration + channel.delay, channel.span);
        }
    }
}

fn trace(emitter: &Emitter<'_>) -> Text {
    let (mut text, mut body, mut inputs) = (Text::default(), Text::from_iter([NOW]), Vec::new());
    for (kernel, thread) in emitter.kernels.iter().zip(&emitter.program.threads) {
        inputs.push((format!("fault_{}", kernel.name), "tt_fault", "tt_faulted", thread.rank));
        for &channel in &thread.outputs {
            let ChannelSymbol { name, ty } = &emitter.symbols[channel];
            inputs.push((name.clone(), ty, "tt_sent", emitter.program.channels[channel].rank));
        }
    }
    for (name, ty, function, number) in &inputs {
        put!(text, "input {name}: {ty}");
        put!(body, "if ({name}->is_present) {function}({number}, &{name}->value);");
    }
    body.line("if (!tt_end_tick(now)) lf_request_stop();");
    reaction(&mut text, "startup", &[], Text::from_iter([OPEN]));
    if !inputs.is_empty() {
        let triggers = Vec::from_iter(inputs.into_iter().map(|input| input.0)).join(", ");
        reaction(&mut text, &triggers, &[], body);
    }
    let close = ["int status = tt_close();", "if (status) exit(status);"];
    reaction(&mut text, "shutdown", &[], close.into_iter().collect());
    text
}
