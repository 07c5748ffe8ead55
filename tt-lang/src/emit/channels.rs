//! Channels in C: their delay lines, and the tables from which the runtime prints a trace.

use super::data::DataCode;
use super::emitter::{ChannelSymbol, Emitter};
use super::text::{Text, put, quoted};
use crate::program::Role;
use crate::types::Type;

/// The most scalars that a delay line may have to hold.
const MAX_LINE_WORDS: u64 = 1 << 24;

/// Defines `line_NAME` for a channel, and `fill_NAME`, which gives it its `initially` values.
pub(super) fn define_line(emitter: &mut Emitter<'_>, index: usize) {
    let (channel, ChannelSymbol { name, ty }) =
        (&emitter.program.channels[index], &emitter.symbols[index]);
    let gap = channel.writer.map_or(u64::MAX, |writer| emitter.kernels[writer].shortest_wait);
    let room = channel.delay / gap + 2 + channel.initially.len() as u64;
    let words = room.saturating_mul(channel.ty.words() as u64);
    let what = "scalars that may be in flight on this channel";
    emitter.data.check_limit(channel.span, what, words, MAX_LINE_WORDS);
    put!(emitter.data.declarations, "\nTT_LINE({name}, {ty}, {room})");
    let mut body = Text::from_iter(["line->first = line->count = 0;"]);
    for (tick, value) in channel.initially.iter().enumerate() {
        put!(body, "put_{name}(line, {tick}, {});", emitter.data.constant(&channel.ty, value));
    }
    emitter.data.export(&format!("void fill_{name}(line_{name} *line)"), body);
}

/// Defines a delay line for each channel that a thread reads from another, and gives the variables
/// that hold them and the statements that initialise them.
pub(super) fn define_lines(emitter: &mut Emitter<'_>) -> (Text, Text) {
    let (mut variables, mut start) = (Text::default(), Text::default());
    for (index, channel) in emitter.program.channels.iter().enumerate() {
        if channel.reader.is_some() && channel.role != Role::Input {
            define_line(emitter, index);
            let name = &emitter.symbols[index].name;
            put!(variables, "static line_{name} {name};");
            put!(start, "fill_{name}(&{name});");
        }
    }
    (variables, start)
}

/// Defines `share_NAME` for each input that has several readers. It asks the environment once in a
/// tick, and tells each reader whether anything has arrived since that reader last asked.
pub(super) fn define_shared_inputs(emitter: &mut Emitter<'_>) {
    for (channel, ChannelSymbol { name, ty }) in
        emitter.program.channels.iter().zip(&emitter.symbols)
    {
        if channel.role == Role::Input && !channel.copies.is_empty() {
            let mut body = Text::default();
            put!(body, "static {ty} newest;");
            put!(
                body,
                "static tt_tick asked_before, arrivals, seen[{}];",
                1 + channel.copies.len()
            );
            put!(
                body,
                "if (asked_before <= now && tt_input({}, now, &newest)) arrivals++;",
                channel.rank
            );
            body.line("asked_before = now + 1;");
            body.line("if (seen[reader] == arrivals) return false;");
            body.line("seen[reader] = arrivals;");
            body.line("*value = newest;");
            body.line("return true;");
            emitter.data.export(
                &format!("bool share_{name}(size_t reader, tt_tick now, {ty} *value)"),
                body,
            );
        }
    }
}

/// A C condition: whether anything has arrived on a channel by `now`. The newest goes to `target`.
pub(super) fn receive_code(emitter: &Emitter<'_>, index: usize, target: &str) -> String {
    let (channel, name) = (&emitter.program.channels[index], &emitter.symbols[index].name);
    let source = emitter.program.source(index);
    let copies = &emitter.program.channels[source].copies;
    match channel.role {
        Role::Input if !copies.is_empty() => {
            let reader = copies.binary_search(&index).map_or(0, |copy| copy + 1);
            format!("share_{}({reader}, now, &{target})", emitter.symbols[source].name)
        }
        Role::Input => format!("tt_input({}, now, &{target})", channel.rank),
        _ => format!("take_{name}(&{name}, now, &{target})"),
    }
}

/// A C statement that puts a value on a channel's line at `now`.
pub(super) fn send_code(emitter: &Emitter<'_>, index: usize, value: &str) -> String {
    let (delay, name) = (emitter.program.channels[index].delay, &emitter.symbols[index].name);
    format!("put_{name}(&{name}, tt_later(now, {delay}), {value});")
}

/// The text of `tables.c`, which describes the channels and threads to the runtime.
pub(super) fn tables(emitter: &mut Emitter<'_>) -> String {
    let program = emitter.program;
    let (mut layouts, mut rows) = (Text::default(), Text::default());
    for channel in program.by_name.iter().map(|&index| &program.channels[index]) {
        let layout = layout(&mut emitter.data, &channel.ty, &mut layouts);
        let (least, most) = channel.range.unwrap_or((i64::MIN, i64::MAX));
        let [least, most] = [least, most].map(|it| emitter.data.constant(&Type::Int, &[it as u64]));
        let floats = channel.float_range.unwrap_or_default();
        let floats = [floats.0, floats.1]
            .map(|it| emitter.data.constant(&Type::Float, &[it.to_bits()]))
            .join(", ");
        let flags = [
            channel.reader.is_some(),
            channel.role == Role::Input,
            channel.is_property,
            channel.float_range.is_some(),
        ];
        let flags = flags.map(|flag| flag.to_string()).join(", ");
        let name = quoted(&channel.name);
        put!(rows, "{{{name}, &{layout}, {}, {flags}, {least}, {most}, {floats}}},", channel.delay);
    }
    rows.line("{0}");
    let names =
        emitter.threads_by_rank().into_iter().map(|at| quoted(&program.threads[at].name) + ",");
    let mut text = Text::default();
    text.line("/* What the runtime needs to know of the program. */");
    text.line("#include \"program.h\"\n#include \"trace.h\"\n");
    put!(text, "tt_tick tt_ticks = {}u;\n", emitter.ticks);
    text.append(layouts);
    text.enclose("\nconst tt_channel tt_channels[] = {", rows, "};");
    put!(text, "const size_t tt_channel_count = {};\n", program.by_name.len());
    let names = names.chain(["NULL".into()]).collect();
    text.enclose("const char *const tt_thread_names[] = {", names, "};");
    text.to_string()
}

/// The name of the `tt_type` that describes a type.
fn layout(data: &mut DataCode<'_>, ty: &Type, text: &mut Text) -> String {
    let name = data.ty(ty);
    data.define_once(format!("layout {name}"), |data| {
        let (kind, rest) = match ty {
            Type::Array(element, len) => {
                ("ARRAY".into(), format!("{len}, &{}, NULL", layout(data, element, text)))
            }
            Type::Record(record) => {
                let mut fields = Text::default();
                for field in &record.fields {
                    let (inner, field) = (layout(data, &field.ty, text), &field.name);
                    put!(fields, "{{\"{field}\", offsetof({name}, f_{field}), &{inner}}},");
                }
                text.enclose(format!("static const tt_field fields_{name}[] = {{"), fields, "};");
                ("RECORD".into(), format!("{}, NULL, fields_{name}", record.fields.len()))
            }
            Type::Enum(of) => {
                let values =
                    of.values.iter().map(|value| format!("{{\"{value}\", 0, NULL}},")).collect();
                text.enclose(format!("static const tt_field fields_{name}[] = {{"), values, "};");
                ("ENUM".into(), format!("{}, NULL, fields_{name}", of.values.len()))
            }
            _ => (ty.to_string().to_uppercase(), "0, NULL, NULL".into()),
        };
        put!(text, "static const tt_type layout_{name} = {{TT_{kind}, sizeof({name}), {rest}}};");
        format!("layout_{name}")
    })
}
