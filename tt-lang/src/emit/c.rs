//! The C target: a tick function for each thread, and `system.c`, which joins them.

use super::channels::{define_lines, receive_code, send_code};
use super::data::DataCode;
use super::emitter::Emitter;
use super::kernel::{Kernel, Step};
use super::text::{Text, put};

const MAKEFILE: &str = "\
CFLAGS = -std=c99 -O2
SOURCES = program.c system.c tables.c

# HOST names the C files or libraries that hold the program's extern functions.
program: $(SOURCES) main.c trace.c inputs.c
\t$(CC) $(CFLAGS) -o $@ $^ $(HOST) -lm

check:
\tcbmc $(SOURCES) check.c $(HOST)
";

const SYSTEM_HEAD: &str = "\
/* The threads on one clock, joined by their channels. The properties are assertions for CBMC or
 * with -DTT_ASSERT. Otherwise a violation is reported at the end of the run. */
#if !defined(__CPROVER__) && !defined(TT_ASSERT) && !defined(NDEBUG)
#define NDEBUG
#endif
#include <assert.h>

#include \"program.h\"
#include \"trace.h\"
";

pub(super) fn write(emitter: &mut Emitter<'_>) {
    emitter.kernels.iter().for_each(|kernel| define_tick(&mut emitter.data, kernel));
    let (mut variables, mut start) = define_lines(emitter);
    let (mut runs, mut react) = (Text::default(), Text::from_iter(["tt_tick next = TT_NEVER;"]));
    for thread in emitter.threads_by_rank() {
        let name = &emitter.kernels[thread].name;
        put!(variables, "static state_{name} thread_{name};");
        put!(variables, "static tt_tick wake_{name};");
        put!(start, "start_{name}(&thread_{name});");
        runs.block(&format!("\nstatic void run_{name}(tt_tick now)"), run(emitter, thread));
        put!(react, "if (wake_{name} == now) run_{name}(now);");
        put!(react, "if (wake_{name} < next) next = wake_{name};");
    }
    react.line("return next;");
    let mut system = Text::from_iter([SYSTEM_HEAD]);
    system.append(variables);
    system.append(runs);
    system.block("\nvoid tt_start(void)", start);
    system.block("\ntt_tick tt_react(tt_tick now)", react);
    emitter.add("system.c", system.to_string());
    emitter.add("main.c", include_str!("runtime/main.c"));
    emitter.add("check.c", include_str!("runtime/check.c"));
    emitter.add("Makefile", MAKEFILE);
}

/// Gives a thread what has arrived, runs its reaction, and passes on what it has sent.
fn run(emitter: &Emitter<'_>, thread: usize) -> Text {
    let Kernel { name, inlets, outlets, .. } = &emitter.kernels[thread];
    let deliver = |channel: usize, reader: usize| {
        let reader = &emitter.kernels[reader];
        let inlet = format!("thread_{}.{}", reader.name, reader.inlets[&channel]);
        format!(
            "if ({}) {inlet}.fresh = true;",
            receive_code(emitter, channel, &format!("{inlet}.value"))
        )
    };
    let mut text: Text = inlets.keys().map(|&channel| deliver(channel, thread)).collect();
    put!(text, "wake_{name} = tt_later(now, tick_{name}(&thread_{name}));");
    put!(text, "tt_faulted({}, &thread_{name}.fault);", emitter.program.threads[thread].rank);
    for (&index, end) in outlets {
        let (channel, outlet) = (&emitter.program.channels[index], format!("thread_{name}.{end}"));
        let mut sent = Text::default();
        put!(sent, "{outlet}.fresh = false;");
        put!(sent, "tt_sent({}, &{outlet}.value);", channel.rank);
        if channel.is_property {
            put!(sent, "assert(!{outlet}.value);");
        }
        if let Some(reader) = channel.reader {
            // The line stays short even while its reader sleeps.
            sent.line(deliver(index, reader));
            sent.line(send_code(emitter, index, &format!("{outlet}.value")));
        }
        text.if_else(&format!("{outlet}.fresh"), sent, Text::default());
    }
    text
}

/// Defines `tick_NAME`, which runs a reaction and gives the ticks until the next.
pub(super) fn define_tick(data: &mut DataCode<'_>, kernel: &Kernel) {
    let mut waits = 0;
    let steps = code(&kernel.steps, &mut waits);
    let mut cases = Text::from_iter(["case 0: break;"]);
    (1..=waits).for_each(|wait| put!(cases, "case {wait}: goto resume_{wait};"));
    cases.line("default: return TT_NEVER;");
    let mut body = Text::default();
    body.block("switch (self->position)", cases);
    body.append(steps);
    put!(body, "self->position = {};", waits + 1);
    body.line("return TT_NEVER;");
    data.export(&format!("tt_tick tick_{0}(state_{0} *self)", kernel.name), body);
}

fn wait(text: &mut Text, ticks: &str, waits: &mut usize) {
    *waits += 1;
    put!(text, "self->position = {waits};");
    put!(text, "return {ticks};");
    put!(text, "resume_{waits}:;");
}

fn code(steps: &[Step], waits: &mut usize) -> Text {
    let mut text = Text::default();
    for step in steps {
        match step {
            Step::Do(statements) => text.append(statements.clone()),
            Step::If { preparation, condition, then, otherwise } => {
                text.append(preparation.clone());
                text.if_else(condition, code(then, waits), code(otherwise, waits));
            }
            Step::Wait(ticks) => wait(&mut text, &ticks.to_string(), waits),
            Step::WaitFor(ticks) => wait(&mut text, ticks, waits),
            Step::Loop(body) => text.block("for (;;)", code(body, waits)),
            Step::Trap(trap, body) => {
                text.append(code(body, waits));
                put!(text, "aborted_{trap}:;");
            }
            Step::Exit(trap) => put!(text, "goto aborted_{trap};"),
        }
    }
    text
}
