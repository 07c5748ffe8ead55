//! Channels in C: their delay lines, and the tables from which the runtime prints a trace.

use super::Parts;
use super::data::Data;
use super::text::{Text, put, quoted};
use crate::{Role, Type};

/// The most scalars that a delay line may have to hold.
const MOST_LINE_WORDS: u64 = 1 << 24;

/// What a channel is called in the translation.
pub(super) struct Wire {
    pub name: String,
    /// The C type of its values.
    pub ty: String,
}

impl Wire {
    pub(super) fn new(data: &mut Data<'_>, index: usize) -> Self {
        let channel = &data.program.channels[index];
        Self { name: data.names.fresh("c_", &channel.name), ty: data.ty(&channel.ty) }
    }
}

/// Defines `line_NAME` for a channel, and `fill_NAME`, which gives it its `initially` values.
pub(super) fn define_line(parts: &mut Parts<'_>, index: usize) {
    let (channel, Wire { name, ty }) = (&parts.program.channels[index], &parts.wires[index]);
    let gap = channel.writer.map_or(u64::MAX, |writer| parts.kernels[writer].shortest_wait);
    let room = channel.delay / gap + 2 + channel.initially.len() as u64;
    let words = room.saturating_mul(channel.ty.words() as u64);
    let what = "scalars that may be in flight on this channel";
    parts.data.require(channel.span, what, words, MOST_LINE_WORDS);
    put!(parts.data.declarations, "\nTT_LINE({name}, {ty}, {room})");
    let mut body = Text::from_iter(["line->first = line->count = 0;"]);
    for (tick, value) in channel.initially.iter().enumerate() {
        put!(body, "put_{name}(line, {tick}, {});", parts.data.constant(&channel.ty, value));
    }
    parts.data.export(&format!("void fill_{name}(line_{name} *line)"), body);
}

/// Defines a line for each channel from a thread, and gives the variables that hold them and the
/// statements that start them.
pub(super) fn define_lines(parts: &mut Parts<'_>) -> (Text, Text) {
    let (mut variables, mut start) = (Text::default(), Text::default());
    for (index, channel) in parts.program.channels.iter().enumerate() {
        if channel.reader.is_some() && channel.role != Role::Input {
            define_line(parts, index);
            let name = &parts.wires[index].name;
            put!(variables, "static line_{name} {name};");
            put!(start, "fill_{name}(&{name});");
        }
    }
    (variables, start)
}

/// A C condition: whether anything has arrived on a channel by `now`. The newest goes to `target`.
pub(super) fn arrival(parts: &Parts<'_>, index: usize, target: &str) -> String {
    let (channel, name) = (&parts.program.channels[index], &parts.wires[index].name);
    match channel.role {
        Role::Input => format!("tt_input({}, now, &{target})", channel.rank),
        _ => format!("take_{name}(&{name}, now, &{target})"),
    }
}

/// A C statement that puts a value on a channel's line at `now`.
pub(super) fn departure(parts: &Parts<'_>, index: usize, value: &str) -> String {
    let (delay, name) = (parts.program.channels[index].delay, &parts.wires[index].name);
    format!("put_{name}(&{name}, tt_later(now, {delay}), {value});")
}

/// `tables.c`.
pub(super) fn tables(parts: &mut Parts<'_>) -> String {
    let program = parts.program;
    let (mut layouts, mut rows) = (Text::default(), Text::default());
    for channel in program.by_name.iter().map(|&index| &program.channels[index]) {
        let layout = layout(&mut parts.data, &channel.ty, &mut layouts);
        let (least, most) = channel.range.unwrap_or((i64::MIN, i64::MAX));
        let [least, most] = [least, most].map(|it| parts.data.constant(&Type::Int, &[it as u64]));
        let flags = [channel.reader.is_some(), channel.role == Role::Input, channel.is_property];
        let flags = flags.map(|flag| flag.to_string()).join(", ");
        let name = quoted(&channel.name);
        put!(rows, "{{{name}, &{layout}, {}, {flags}, {least}, {most}}},", channel.delay);
    }
    rows.line("{0}");
    let names = parts.ranked().into_iter().map(|at| quoted(&program.threads[at].name) + ",");
    let mut text = Text::default();
    text.line("/* What the runtime needs to know of the program. */");
    text.line("#include \"program.h\"\n#include \"trace.h\"\n");
    put!(text, "tt_tick tt_ticks = {}u;", parts.ticks);
    let file = program.file.rsplit(['/', '\\']).next().unwrap_or_default();
    put!(text, "const char tt_source[] = {};\n", quoted(file));
    text.append(layouts);
    text.enclose("\nconst tt_channel tt_channels[] = {", rows, "};");
    put!(text, "const size_t tt_channel_count = {};\n", program.channels.len());
    let names = names.chain(["NULL".into()]).collect();
    text.enclose("const char *const tt_thread_names[] = {", names, "};");
    text.to_string()
}

/// The name of the `tt_type` that describes a type.
fn layout(data: &mut Data<'_>, ty: &Type, text: &mut Text) -> String {
    let name = data.ty(ty);
    data.once(format!("layout {name}"), |data| {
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
            _ => (ty.to_string().to_uppercase(), "0, NULL, NULL".into()),
        };
        put!(text, "static const tt_type layout_{name} = {{TT_{kind}, sizeof({name}), {rest}}};");
        format!("layout_{name}")
    })
}
