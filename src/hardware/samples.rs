//! `cc-samples-N.bin` and its CSV form: what one node's clock control recorded as it booted.

use std::path::Path;

use topologies::Table;

use super::{FREQUENCY, PORTS};
use crate::error::Error;
use crate::input::recording::{LineError, located};
use crate::input::{read_binary, read_text};

const RECORD_BYTES: usize = 52;
/// The ticks from one pulse of the rig's common time to the next: 5 ms.
const TICKS_PER_PULSE: u64 = 625_000;
/// The most records of one node: over half an hour's.
const MAX_RECORDS: usize = 100_000;
/// The share by which a node's count may differ from the common time between two records.
const RATE_TOLERANCE: f64 = 0.01;

const COLUMNS: [&str; 4] = [
    "local_clock_counter",
    "number_of_sync_pulses_seen",
    "cycles_since_sync_pulse",
    "net_speed_change",
];

/// One record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// The node's own count.
    pub(super) count: u64,
    /// The rig's common time, in nominal ticks.
    pub(super) ticks: u64,
    /// The steps up, less the steps down.
    pub(super) steps: i32,
    /// By port.
    pub(super) counters: [i32; PORTS],
}

impl Sample {
    pub(super) fn seconds(&self) -> f64 {
        self.ticks as f64 / FREQUENCY
    }

    /// The ticks by which the node's count has gained on the common time since an earlier record.
    pub(super) fn gain_since(&self, earlier: &Self) -> f64 {
        (self.count - earlier.count) as f64 - (self.ticks - earlier.ticks) as f64
    }
}

/// Reads a dump of at least two records, in which both times rise. A part of a record at its end
/// gets a note.
pub(super) fn read(path: &Path, notes: &mut Vec<String>) -> Result<Vec<Sample>, Error> {
    match path.extension().is_some_and(|extension| extension == "csv") {
        true => {
            let text = read_text(path)?.text;
            notes.extend((!text.ends_with('\n')).then(|| {
                let (path, line) = (path.display(), text.lines().count());
                format!("{path}: line {line} has no end, so its last number may be cut off")
            }));
            parse_csv(&text).map_err(|(line, cause)| Error::in_file(path, &text, line, cause))
        }
        false => {
            let bytes = read_binary(path)?;
            let samples = parse_binary(&bytes).map_err(|(offset, cause)| {
                Error::in_file(path, "", None, format_args!("at byte offset {offset}: {cause}"))
            })?;
            let (offset, rest) = (samples.len() * RECORD_BYTES, bytes.len() % RECORD_BYTES);
            notes.extend((rest > 0).then(|| {
                format!(
                    "{}: the record at byte offset {offset} is cut off after {rest} of its {RECORD_BYTES} bytes, and was ignored",
                    path.display()
                )
            }));
            Ok(samples)
        }
    }
}

fn parse_binary(bytes: &[u8]) -> Result<Vec<Sample>, (usize, String)> {
    let mut samples = Vec::new();
    for (offset, record) in (0..).step_by(RECORD_BYTES).zip(bytes.chunks_exact(RECORD_BYTES)) {
        let word =
            |index: usize| u32::from_le_bytes(std::array::from_fn(|byte| record[4 * index + byte]));
        // The fifth word has a bit for each stable link, one for each settled link, and padding.
        if word(4) >> 16 != 0 {
            return Err((
                offset + 18,
                "a record's padding is not 0, so this is not a dump of samples".into(),
            ));
        }
        let sample = Sample {
            count: u64::from(word(0)) | u64::from(word(1)) << 32,
            ticks: common_time(word(2), word(3)),
            steps: word(5).cast_signed(),
            counters: std::array::from_fn(|port| word(6 + port).cast_signed()),
        };
        add(&mut samples, sample).map_err(|cause| (offset, cause))?;
    }
    complete(samples).map_err(|cause| (bytes.len(), format!("{cause} of {RECORD_BYTES} bytes")))
}

fn parse_csv(text: &str) -> Result<Vec<Sample>, LineError> {
    let counters = (0..PORTS).map(|port| format!("eb_counter_{port}"));
    let names: Vec<_> = COLUMNS.map(str::to_owned).into_iter().chain(counters).collect();
    let names: Vec<[&str; 1]> = names.iter().map(|name| [name.as_str()]).collect();
    let required: Vec<&[&str]> = names.iter().map(|name| &name[..]).collect();
    let table = Table::parse(text, &required).map_err(located)?;
    let columns = required.iter().map(|name| table.required(name));
    let columns = columns.collect::<Result<Vec<_>, _>>().map_err(located)?;
    let mut samples = Vec::new();
    for row in table.rows() {
        let cells = columns.iter().map(|column| row.integer(column));
        let cells = cells.collect::<Result<Vec<_>, _>>().map_err(located)?;
        let sample = of_cells(&cells)
            .ok_or_else(|| "a number does not fit its field of a record".to_owned());
        sample
            .and_then(|sample| add(&mut samples, sample))
            .map_err(|cause| (Some(row.line()), cause))?;
    }
    complete(samples).map_err(|cause| (None, cause))
}

/// The record with these values for [`COLUMNS`] and the counters.
fn of_cells(cells: &[i64]) -> Option<Sample> {
    let counters = cells[COLUMNS.len()..].iter().map(|&counter| counter.try_into().ok());
    Some(Sample {
        count: cells[0].try_into().ok()?,
        ticks: common_time(cells[1].try_into().ok()?, cells[2].try_into().ok()?),
        steps: cells[3].try_into().ok()?,
        counters: counters.collect::<Option<Vec<i32>>>()?.try_into().ok()?,
    })
}

fn common_time(pulses: u32, cycles: u32) -> u64 {
    u64::from(pulses) * TICKS_PER_PULSE + u64::from(cycles)
}

/// Adds a record, if it can follow the one before.
fn add(samples: &mut Vec<Sample>, sample: Sample) -> Result<(), String> {
    if let Some(last) = samples.last() {
        if sample.count <= last.count || sample.ticks <= last.ticks {
            return Err(
                "this record is not later than the one before, so this is not one boot's samples"
                    .into(),
            );
        }
        let (counted, passed) = (sample.count - last.count, sample.ticks - last.ticks);
        if sample.gain_since(last).abs() > RATE_TOLERANCE * passed as f64 {
            return Err(format!(
                "the node counts {counted} ticks while the sync pulses count {passed}, so these are not the samples of a 125 MHz clock"
            ));
        }
    }
    samples.push(sample);
    match samples.len() > MAX_RECORDS {
        true => Err(format!("the dump is past the limit of {MAX_RECORDS} records")),
        false => Ok(()),
    }
}

fn complete(samples: Vec<Sample>) -> Result<Vec<Sample>, String> {
    match samples.len() {
        ..2 => {
            Err("the dump ends too soon: fitting an offset takes at least two records".to_owned())
        }
        _ => Ok(samples),
    }
}
