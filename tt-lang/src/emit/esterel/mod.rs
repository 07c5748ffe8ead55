//! The Esterel targets. Esterel keeps the time and carries the signals, and calls C for the data.

mod module;
mod thread;

use super::channels::{define_line, define_lines, receive_code, send_code};
use super::text::{Text, put};
use crate::emit::emitter::{ChannelSymbol, Emitter};
use crate::program::Role;
use module::Module;

const SYSTEM: &str = "tt_system";
const GLUE_HEAD: &str = "\
/* Gives the Esterel code its inputs, and takes its outputs. */
#include \"program.h\"
#include \"trace.h\"

static tt_tick now;";

/// Writes one Esterel program, in which each channel with a delay is a module too.
pub(super) fn write_single(emitter: &mut Emitter<'_>) {
    let program = emitter.program;
    let mut system = Module::new(SYSTEM);
    let (mut modules, mut arms, mut locals) = (Text::default(), Vec::new(), Vec::new());
    let (mut glue, mut react) = (Text::from_iter([GLUE_HEAD]), Text::default());
    // Without a delay, the signal that a thread emits is the one that its reader tests.
    let mut arriving = Vec::from_iter(emitter.symbols.iter().map(|wire| wire.name.clone()));
    for (index, channel) in program.channels.iter().enumerate() {
        let ChannelSymbol { name, ty } = &emitter.symbols[index];
        if channel.role == Role::Input {
            system.port("input", name, ty);
            feed_input(emitter, &mut react, SYSTEM, index);
            continue;
        }
        system.port("output", name, ty);
        define_output(emitter, &mut glue, SYSTEM, index, Text::default());
        if channel.reader.is_some() && channel.delay > 0 {
            let name = &emitter.symbols[index].name;
            arriving[index] = format!("late_{name}");
            locals.push(format!("late_{name} : {}", emitter.symbols[index].ty));
            arms.push(format!("run delay_{name}"));
            modules.append(delay(emitter, index));
        }
    }
    for thread in emitter.threads_by_rank() {
        modules.append(thread::module(emitter, thread));
        let kernel = &emitter.kernels[thread];
        let name = |channel: usize| &emitter.symbols[channel].name;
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
    let mut text = system.finish(&mut emitter.data, body);
    text.append(modules);
    put!(react, "{SYSTEM}();");
    let start = Text::from_iter([format!("{SYSTEM}_reset();")]);
    finish(emitter, vec![("system".into(), text)], glue, start, react);
}

/// Writes an Esterel program for each thread. The delay lines between them are in C.
pub(super) fn write_distributed(emitter: &mut Emitter<'_>) {
    let (mut glue, mut react, mut files) = (Text::from_iter([GLUE_HEAD]), Text::default(), vec![]);
    let (variables, mut start) = define_lines(emitter);
    glue.append(variables);
    for thread in emitter.threads_by_rank() {
        let module = format!("thread_{}", emitter.kernels[thread].name);
        files.push((module.clone(), thread::module(emitter, thread)));
        let ends = &emitter.program.threads[thread];
        ends.inputs.iter().for_each(|&channel| feed_input(emitter, &mut react, &module, channel));
        for &channel in &ends.outputs {
            let reader = emitter.program.channels[channel].reader;
            let onward = reader.map(|_| send_code(emitter, channel, "value")).into_iter().collect();
            define_output(emitter, &mut glue, &module, channel, onward);
        }
        put!(start, "{module}_reset();");
        put!(react, "{module}();");
        put!(emitter.data.declarations, "int {module}(void), {module}_reset(void);");
    }
    finish(emitter, files, glue, start, react);
}

/// The name of a channel's signal in a module that is compiled on its own.
fn signal(emitter: &Emitter<'_>, module: &str, side: &str, channel: usize) -> String {
    format!("{}{}", if module == SYSTEM { "" } else { side }, emitter.symbols[channel].name)
}

/// Sets an input signal of a module if a value has arrived.
fn feed_input(emitter: &mut Emitter<'_>, react: &mut Text, module: &str, channel: usize) {
    let (signal, ty) = (signal(emitter, module, "in_", channel), &emitter.symbols[channel].ty);
    put!(emitter.data.declarations, "void {module}_I_{signal}({ty});");
    let arrived =
        format!("if ({}) {module}_I_{signal}(value);", receive_code(emitter, channel, "value"));
    react.block("", Text::from_iter([format!("{ty} value;"), arrived]));
}

/// Defines the function that a module calls for an output signal.
fn define_output(
    emitter: &mut Emitter<'_>,
    glue: &mut Text,
    module: &str,
    channel: usize,
    mut body: Text,
) {
    let (signal, ty) = (signal(emitter, module, "out_", channel), &emitter.symbols[channel].ty);
    let head = format!("void {module}_O_{signal}({ty} value)");
    put!(emitter.data.declarations, "{head};");
    put!(body, "tt_sent({}, &value);", emitter.program.channels[channel].rank);
    glue.block(&format!("\n{head}"), body);
}

/// A module that repeats a signal some ticks later, from a variable that holds what is in flight.
fn delay(emitter: &mut Emitter<'_>, index: usize) -> Text {
    define_line(emitter, index);
    let (ChannelSymbol { name, ty }, data) = (&emitter.symbols[index], &mut emitter.data);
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
    let delay = emitter.program.channels[index].delay;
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
    emitter: &mut Emitter<'_>,
    files: Vec<(String, Text)>,
    mut glue: Text,
    start: Text,
    reactions: Text,
) {
    let mut compiled = String::new();
    for (name, text) in files {
        emitter.add(&format!("{name}.strl"), text.to_string());
        emitter.add(&format!("{name}.h"), "#include \"program.h\"\n");
        compiled += &format!(" {name}.c");
    }
    put!(emitter.data.declarations, "int {SYSTEM}(void), {SYSTEM}_reset(void);");
    glue.block("\nvoid tt_start(void)", start);
    let mut react = Text::from_iter(["now = tick;"]);
    react.append(reactions);
    react.line("return now + 1;");
    glue.block("\ntt_tick tt_react(tt_tick tick)", react);
    emitter.add("glue.c", glue.to_string());
    emitter.add("main.c", include_str!("../runtime/main.c"));
    let makefile = format!(
        "# The default back end of the Columbia compiler stops on some programs.\n\
         ESTEREL = cec --lists\nCFLAGS = -O2\n\n\
         # HOST names the C files or libraries that hold the program's extern functions.\n\
         program:{compiled} program.c glue.c tables.c main.c trace.c inputs.c\n\
         \t$(CC) $(CFLAGS) -o $@ $^ $(HOST) -lm\n\n%.c: %.strl\n\t$(ESTEREL) $<\n"
    );
    emitter.add("Makefile", makefile);
}
