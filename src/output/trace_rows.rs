//! The rows of a trace as they wait in a spool.
//!
//! A run with an output folder streams `trace.csv` into it. One without keeps the rows as words, from
//! which both columns and that file are quick to make: a row is its channel, the ticks at which it
//! was sent and received, and its value.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use tt_lang::{Program, Row, TRACE_HEADER};

use super::spool::read_streamed;
use crate::report::StreamedFiles;

pub(super) const TRACE_FILE: &str = "trace.csv";
/// The name, within a spool, of the rows as words. No output has it.
pub(super) const WORDS_FILE: &str = "trace.words";
/// Stands for the tick of a value that no thread received.
const NOT_RECEIVED: u64 = u64::MAX;

/// Adds a row to the bytes of [`WORDS_FILE`].
pub(super) fn encode(row: &Row<'_>, bytes: &mut Vec<u8>) {
    let head = [row.channel as u64, row.sent, row.received.unwrap_or(NOT_RECEIVED)];
    head.iter().chain(row.value).for_each(|word| bytes.extend(word.to_ne_bytes()));
}

/// Shows `visit` each row that a run of this program streamed, until it fails.
pub(super) fn for_each(
    program: &Program,
    files: &StreamedFiles,
    mut visit: impl FnMut(&Row<'_>) -> io::Result<()>,
) -> io::Result<()> {
    read_streamed(files, WORDS_FILE, |file| decode(program, file, &mut visit))?;
    read_streamed(files, TRACE_FILE, |file| parse(program, file, &mut visit)).map(drop)
}

/// Writes `trace.csv`, or nothing if the run streamed no trace.
pub(super) fn write_csv(
    program: &Program,
    files: &StreamedFiles,
    output: &mut dyn Write,
) -> io::Result<()> {
    read_streamed(files, TRACE_FILE, |file| io::copy(file, output))?;
    let convert = |file: &mut File| {
        let mut text = Vec::from(TRACE_HEADER);
        decode(program, file, |row| {
            row.write_csv(program, &mut text);
            if text.len() >= 1 << 16 {
                output.write_all(&text)?;
                text.clear();
            }
            Ok(())
        })?;
        output.write_all(&text)
    };
    read_streamed(files, WORDS_FILE, convert).map(drop)
}

fn decode(
    program: &Program,
    file: &mut File,
    mut visit: impl FnMut(&Row<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let sizes = Vec::from_iter(program.channels().iter().map(|channel| channel.ty.words()));
    let (mut reader, mut value) = (BufReader::with_capacity(1 << 16, file), Vec::new());
    while !reader.fill_buf()?.is_empty() {
        let mut word = || {
            let mut bytes = [0; 8];
            reader.read_exact(&mut bytes).map(|()| u64::from_ne_bytes(bytes))
        };
        let (channel, sent, received) = (word()? as usize, word()?, word()?);
        value.clear();
        for _ in 0..sizes[channel] {
            value.push(word()?);
        }
        let received = Some(received).filter(|&tick| tick != NOT_RECEIVED);
        visit(&Row { channel, sent, received, value: &value })?;
    }
    Ok(())
}

fn parse(
    program: &Program,
    file: &mut File,
    mut visit: impl FnMut(&Row<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let declared = program.channels().iter().enumerate().filter(|it| it.1.copy_of.is_none());
    let by_name: HashMap<_, _> = declared.map(|(index, it)| (&*it.name, index)).collect();
    let parse_cells = |cells: &csv::StringRecord| {
        let channel = *by_name.get(cells.get(0)?)?;
        let value = program.channels()[channel].ty.parse(cells.get(3)?).ok()?;
        Some((channel, cells[1].parse().ok()?, cells[2].parse().ok(), value))
    };
    let (mut reader, mut cells) = (csv::Reader::from_reader(file), Default::default());
    while reader.read_record(&mut cells)? {
        let (channel, sent, received, value) =
            parse_cells(&cells).ok_or(io::ErrorKind::InvalidData)?;
        visit(&Row { channel, sent, received, value: &value })?;
    }
    Ok(())
}
