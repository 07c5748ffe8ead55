//! Reads the folder of one boot of the hardware.

use std::path::{Path, PathBuf};

use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId};

use super::config::{self, Config};
use super::fit::{Fit, fit};
use super::logs::{Logs, Ugns};
use super::samples::{self, Sample};
use super::wiring::{RIG, Wiring};
use crate::error::Error;
use crate::report::Range;
use crate::report::words::{counted, grouped, signed, spanned};

/// The greatest offset that a fit may give, in ppm: that of a count 1% off, and as much again.
const MAX_OFFSET_PPM: f64 = 2e4;

/// How to read a boot's files. The default suits bittide-hardware's rig.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Each node's neighbours by port: a word for each node, with a digit for each port or numbers
    /// between commas, and `-` for a port without a cable.
    pub wiring: Option<String>,
}

/// One boot of the hardware: its configuration, its samples and its logical latencies.
#[derive(Clone, Debug)]
pub struct Import {
    pub(super) wiring: Wiring,
    pub(super) config: Config,
    /// By node: its samples and their fit. Empty if the folder has none.
    pub(super) nodes: Vec<(Vec<Sample>, Fit)>,
    pub(super) ugns: Ugns,
    pub(super) inputs: Vec<PathBuf>,
    notes: Vec<String>,
}

impl Import {
    /// Reads `cc-config.json`, `cc-samples-N.bin` or `.csv`, and the `.log` and `.txt` files of a
    /// folder, as far as it has them.
    pub fn read(folder: impl AsRef<Path>, options: &ImportOptions) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let wiring = Wiring::parse(options.wiring.as_deref().unwrap_or(RIG))
            .map_err(|cause| Error::Options(format!("the wiring is wrong: {cause}")))?;
        let entries = folder.read_dir().map_err(|cause| Error::reading(folder, cause))?;
        let mut inputs: Vec<_> =
            entries.flatten().map(|it| it.path()).filter(|it| it.is_file()).collect();
        inputs.sort();

        let (mut notes, config_path) = (Vec::new(), folder.join(config::FILE_NAME));
        let has_config = inputs.contains(&config_path);
        let config =
            if has_config { Config::read(&config_path, &wiring)? } else { Config::of(&wiring) };
        let nodes = read_samples(folder, config.node_count, &mut notes)?;
        let mut logs = Logs::default();
        for path in inputs
            .iter()
            .filter(|path| path.extension().is_some_and(|it| it == "log" || it == "txt"))
        {
            logs.read(path, &wiring, &mut notes)?;
        }
        let ugns = logs.into_ugns(&mut notes);
        if !has_config && nodes.is_empty() && ugns.is_empty() {
            let cause =
                "it has no cc-config.json, no cc-samples-N.bin or .csv, and no log with a UGN";
            return Err(Error::reading(folder, cause));
        }
        if !has_config {
            notes.push(format!(
                "there is no {}, so every cable counts and the gain is the default",
                config::FILE_NAME
            ));
        }
        let mut missing =
            config.links.iter().filter(|link| !ugns.is_empty() && !ugns.contains_key(link));
        if let Some((from, to)) = missing.next() {
            let links = counted(missing.count() + 1, "link");
            notes.push(format!(
                "the logs have no UGN for {links}, of which the first is {from} → {to}"
            ));
        }
        notes.extend(contradiction(&ugns, wiring.node_count()));
        Ok(Self { wiring, config, nodes, ugns, inputs, notes })
    }

    /// What was assumed or ignored, and which files seem cut off.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What was read and fitted, a line for each subject.
    pub fn summary(&self) -> String {
        let (nodes, links) =
            (counted(self.config.node_count, "node"), counted(self.config.links.len(), "link"));
        let mut text = format!("  network   {nodes} and {links}, gain {:e}\n", self.config.gain);
        if let Some(offsets) = Range::of(self.nodes.iter().map(|(_, fit)| fit.offset_ppm)) {
            let records = counted(
                self.nodes.iter().map(|(samples, _)| samples.len()).sum::<usize>(),
                "record",
            );
            let residual = self.nodes.iter().map(|(_, fit)| fit.residual).fold(0.0, f64::max);
            text += &format!(
                "  offsets   {} ppm, fitted to {records}; the worst fit leaves {residual:.1} ticks rms\n",
                spanned(offsets, signed)
            );
        }
        if !self.ugns.is_empty() {
            let trips =
                Range::of(self.ugns.keys().filter_map(|&(from, to)| self.round_trip(from, to)));
            let trips = trips
                .map(|trips| format!(", with round trips of {} frames", spanned(trips, grouped)));
            text += &format!(
                "  UGNs      of {}{}\n",
                counted(self.ugns.len(), "link"),
                trips.unwrap_or_default()
            );
        }
        text
    }

    pub(super) fn round_trip(&self, one: usize, other: usize) -> Option<i64> {
        Some(self.ugns.get(&(one, other))? + self.ugns.get(&(other, one))?)
    }
}

/// A note if no network can have these UGNs.
fn contradiction(ugns: &Ugns, node_count: usize) -> Option<String> {
    let links = (0..).map(LinkId).zip(ugns).map(|(id, (&(from, to), &ugn))| LogicalLink {
        id,
        from: NodeId(from as u32),
        to: NodeId(to as u32),
        latency: Frames(ugn),
    });
    let cause = Lsn::new(node_count, links.collect()).err()?;
    Some(format!("{cause}; check the wiring, and that the logs are of one boot"))
}

/// Every node's samples with their fit, or nothing if no node has any.
fn read_samples(
    folder: &Path,
    node_count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<(Vec<Sample>, Fit)>, Error> {
    let path = |node: usize| {
        let [binary, table] =
            ["bin", "csv"].map(|kind| folder.join(format!("cc-samples-{node}.{kind}")));
        if !binary.exists() && table.exists() { table } else { binary }
    };
    let paths: Vec<_> = (0..node_count).map(path).collect();
    if !paths.iter().any(|path| path.exists()) {
        return Ok(Vec::new());
    }
    let read = |path: &PathBuf| {
        if !path.exists() {
            return Err(Error::reading(
                path,
                "there is no such file, though other nodes have samples",
            ));
        }
        let samples = samples::read(path, notes)?;
        let fit = fit(&samples);
        match fit.offset_ppm.abs() <= MAX_OFFSET_PPM {
            true => Ok((samples, fit)),
            false => Err(Error::in_file(
                path,
                "",
                None,
                "the net steps are far from what the counts show",
            )),
        }
    };
    paths.iter().map(read).collect()
}
