//! The rows of a trace.

use crate::json::write_decimal;
use crate::program::Program;
use crate::types::Type;

/// The first line of a trace.
pub const TRACE_HEADER: &str = "channel,sent,received,value\n";

/// A value that was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row<'a> {
    /// The index of the value's channel.
    pub channel: usize,
    /// The sender's tick.
    pub sent: u64,
    /// The tick from which every reader could read the value, unless there is no reader or the run
    /// ended first.
    pub received: Option<u64>,
    /// The value's words.
    pub value: &'a [u64],
}

impl Row<'_> {
    /// Appends the row as a line of CSV, with the value as JSON.
    pub fn write_csv(&self, program: &Program, out: &mut Vec<u8>) {
        let channel = &program.channels[self.channel];
        out.extend_from_slice(channel.name.as_bytes());
        out.push(b',');
        write_decimal(self.sent, out);
        out.push(b',');
        if let Some(received) = self.received {
            write_decimal(received, out);
        }
        out.push(b',');
        let quoted = match channel.ty {
            Type::Float => !f64::from_bits(self.value[0]).is_finite(),
            Type::Int | Type::Bool => false,
            _ => true,
        };
        out.extend(quoted.then_some(b'"'));
        channel.ty.write_json(self.value, b"\"\"", out);
        out.extend(quoted.then_some(b'"'));
        out.push(b'\n');
    }
}
