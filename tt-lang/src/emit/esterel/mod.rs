//! The Esterel targets. Esterel keeps the time and carries the signals, and calls C for the data.

mod module;
mod thread;

use super::Parts;
use super::channels::{Wire, arrival, define_line, define_lines, departure};
use super::text::{Text, put};
use crate::Role;
use module::Module;

const SYSTEM: &str = "tt_system";
const GLUE_HEAD: &str = "\
/* Gives the Esterel code its inputs, and takes its outputs. */
#include \"program.h\"
#include \"trace.h\"

static tt_tick now;";

/// One program, in which each channel with a delay is a module too.
pub(super) fn write_whole(parts: &mut Parts<'_>) {
    let program = parts.program;
    let mut system = Module::new(SYSTEM);
    let (mut modules, mut arms, mut locals) = (Text::default(), Vec::new(), Vec::new());
    let (mut glue, mut react) = (Text::from_iter([GLUE_HEAD]), Text::default());
    // Without a delay, the signal that a thread emits is the one that its reader tests.
    let mut arriving = Vec::from_iter(parts.wires.iter().map(|wire| wire.name.clone()));
    for (index, channel) in program.channels.iter().enumerate() {
        let Wire { name, ty } = &parts.wires[index];
        if channel.role == Role::Input {
            system.port("input", name, ty);
            give(parts, &mut react, SYSTEM, index);
            continue;
        }
        system.port("output", name, ty);
        take(parts, &mut glue, SYSTEM, index, Text::default());
        if channel.reader.is_some() && channel.delay > 0 {
            let name = &parts.wires[index].name;
            arriving[index] = format!("late_{name}");
            locals.push(format!("late_{name} : {}", parts.wires[index].ty));
            arms.push(format!("run delay_{name}"));
            modules.append(delay(parts, index));
        }
    }
    for thread in parts.ranked() {
        modules.append(thread::module(parts, thread));
        let kernel = &parts.kernels[thread];
        let name = |channel: usize| &parts.wires[channel].name;
        let inputs = kernel.inlets.keys().map(|&it| format!("{} / in_{}", arriving[it], name(it)));
        let outputs = kernel.outlets.keys().map(|&it| format!("{0} / out_{0}", name(it)));
        arms.push(match Vec::from_iter(inputs.chain(outputs)).join(", ") {
            none if none.is_empty() => format!("run thread_{}", kernel.name),
            renamings => format!("run thread_{} [signal {renamings}]", kernel.name),
        });
    }
    arms.push("halt".into());
    let arms = arms.into_iter().flat_map(|arm| ["||".into(), format!("    {arm}")]).skip(1);
    let mut body: Text = arms.collect();
    if !locals.is_empty() {
        let inner = std::mem::take(&mut body);
        body.enclose(format!("signal {} in", locals.join(",\n       ")), inner, "end signal");
    }
    // The main module comes first, which is where compilers look for it.
    let mut text = system.finish(&mut parts.data, body);
    text.append(modules);
    put!(react, "{SYSTEM}();");
    let start = Text::from_iter([format!("{SYSTEM}_reset();")]);
    finish(parts, vec![("system".into(), text)], glue, start, react);
}

/// A program for each thread. The queues between them are in C.
pub(super) fn write_apart(parts: &mut Parts<'_>) {
    let (mut glue, mut react, mut files) = (Text::from_iter([GLUE_HEAD]), Text::default(), vec![]);
    let (variables, mut start) = define_lines(parts);
    glue.append(variables);
    for thread in parts.ranked() {
        let module = format!("thread_{}", parts.kernels[thread].name);
        files.push((module.clone(), thread::module(parts, thread)));
        let ends = &parts.program.threads[thread];
        ends.inputs.iter().for_each(|&channel| give(parts, &mut react, &module, channel));
        for &channel in &ends.outputs {
            let reader = parts.program.channels[channel].reader;
            let onward = reader.map(|_| departure(parts, channel, "value")).into_iter().collect();
            take(parts, &mut glue, &module, channel, onward);
        }
        put!(start, "{module}_reset();");
        put!(react, "{module}();");
        put!(parts.data.declarations, "int {module}(void), {module}_reset(void);");
    }
    finish(parts, files, glue, start, react);
}

/// The name of a channel's signal in a module that is compiled on its own.
fn signal(parts: &Parts<'_>, module: &str, side: &str, channel: usize) -> String {
    format!("{}{}", if module == SYSTEM { "" } else { side }, parts.wires[channel].name)
}

/// Sets an input signal of a module if a value has arrived.
fn give(parts: &mut Parts<'_>, react: &mut Text, module: &str, channel: usize) {
    let (signal, ty) = (signal(parts, module, "in_", channel), &parts.wires[channel].ty);
    put!(parts.data.declarations, "void {module}_I_{signal}({ty});");
    let arrived = format!("if ({}) {module}_I_{signal}(value);", arrival(parts, channel, "value"));
    react.block("", Text::from_iter([format!("{ty} value;"), arrived]));
}

/// Defines the function that a module calls for an output signal.
fn take(parts: &mut Parts<'_>, glue: &mut Text, module: &str, channel: usize, mut body: Text) {
    let (signal, ty) = (signal(parts, module, "out_", channel), &parts.wires[channel].ty);
    let head = format!("void {module}_O_{signal}({ty} value)");
    put!(parts.data.declarations, "{head};");
    put!(body, "tt_sent({}, &value);", parts.program.channels[channel].rank);
    glue.block(&format!("\n{head}"), body);
}

/// A module that repeats a signal some ticks later, from a variable that holds what is in flight.
fn delay(parts: &mut Parts<'_>, index: usize) -> Text {
    define_line(parts, index);
    let (Wire { name, ty }, data) = (&parts.wires[index], &mut parts.data);
    let mut module = Module::new(&format!("delay_{name}"));
    module.port("input", name, ty);
    module.port("output", &format!("late_{name}"), ty);
    let line = module.variable("line", &format!("line_{name}"));
    let now = module.variable("now", "tt_tick");
    let (holds, value) = (module.variable("holds", "integer"), module.variable("value", ty));
    let mut call = |what, references: &[_], argument, code: String| {
        module.call(data, what, references, argument, Text::from_iter([code]))
    };
    let start = call("start", &[&line, &now], None, format!("fill_{name}(line), *now = 0;"));
    let code = format!("*holds = take_{name}(line, *now, value);");
    let take = call("take", &[&line, &now, &holds, &value], None, code);
    let delay = parts.program.channels[index].delay;
    let code = format!("put_{name}(line, tt_later(*now, {delay}), value);");
    let put = call("put", &[&line, &now], Some((&**name, &**ty)), code);
    let advance = call("advance", &[&now], None, "++*now;".into());
    let round = [
        format!("{take};"),
        format!("if {holds} = 1 then emit late_{name}({value}) end if;"),
        format!("present {name} then {put} end present;"),
        format!("{advance};"),
        "pause".into(),
    ];
    let mut body = Text::from_iter([format!("{start};")]);
    body.enclose("loop", round.into_iter().collect(), "end loop");
    module.finish(data, body)
}

/// Adds the Esterel files, the headers that their C will include, the glue and the Makefile.
fn finish(
    parts: &mut Parts<'_>,
    files: Vec<(String, Text)>,
    mut glue: Text,
    start: Text,
    reactions: Text,
) {
    let mut compiled = String::new();
    for (name, text) in files {
        parts.add(&format!("{name}.strl"), text.to_string());
        parts.add(&format!("{name}.h"), "#include \"program.h\"\n");
        compiled += &format!(" {name}.c");
    }
    put!(parts.data.declarations, "int {SYSTEM}(void), {SYSTEM}_reset(void);");
    glue.block("\nvoid tt_start(void)", start);
    let mut react = Text::from_iter(["now = tick;"]);
    react.append(reactions);
    react.line("return now + 1;");
    glue.block("\ntt_tick tt_react(tt_tick tick)", react);
    parts.add("glue.c", glue.to_string());
    parts.add("main.c", include_str!("../runtime/main.c"));
    let makefile = format!(
        "# The default back end of the Columbia compiler stops on some programs.\n\
         ESTEREL = cec --lists\nCFLAGS = -O2\n\n\
         # HOST names the C files or libraries that hold the program's extern functions.\n\
         program:{compiled} program.c glue.c tables.c main.c trace.c inputs.c\n\
         \t$(CC) $(CFLAGS) -o $@ $^ $(HOST) -lm\n\n%.c: %.strl\n\t$(ESTEREL) $<\n"
    );
    parts.add("Makefile", makefile);
}
