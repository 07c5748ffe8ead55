//! The scenarios and tables that an import writes.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use super::import::Import;
use super::{FREQUENCY, STEP_PPM};
use crate::error::Error;
use crate::monitor::Silent;
use crate::output::Folder;

const MANIFEST: &str = "bittide-sim-import.manifest";
/// The frames that the rig's buffers hold, and their middle.
const BUFFER: i64 = 31;
const FILL: i64 = BUFFER / 2;
/// The microseconds between two updates of the firmware's controller.
const PERIOD_MICROSECONDS: u64 = 200;
/// The ticks from the start of clock control to its first record.
const FIRST_RECORD_TICKS: u64 = 2_500_000;

impl Import {
    /// Writes `scenario.toml`; with samples also `measured.csv`, and with logs `latencies.csv` and
    /// `logical.toml`. No file but an earlier import's is lost. Gives the names, and a note for
    /// each file that was in the way.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(Vec<String>, Vec<String>), Error> {
        let folder = Folder::open_as(folder.as_ref(), &self.inputs, MANIFEST, &Silent)?;
        let mut names = vec!["scenario.toml"];
        folder.write_bytes("scenario.toml", self.scenario(&folder.free_name("measured.csv")))?;
        if !self.nodes.is_empty() {
            folder.write("measured.csv", |file| self.write_measurement(file))?;
            names.push("measured.csv");
        }
        if !self.ugns.is_empty() {
            let rows = self.ugns.iter().map(|((from, to), ugn)| format!("{from},{to},{ugn}\n"));
            folder.write_bytes(
                "latencies.csv",
                format!("from,to,logical_latency\n{}", String::from_iter(rows)),
            )?;
            folder.write_bytes(
                "logical.toml",
                self.logical_scenario(&folder.free_name("latencies.csv")),
            )?;
            names.extend(["latencies.csv", "logical.toml"]);
        }
        let names = names.into_iter().map(|name| folder.free_name(name)).collect();
        Ok((names, folder.commit()?))
    }

    /// The boot as a simulation.
    fn scenario(&self, measurement: &str) -> String {
        let mut text = String::from("# An imported boot of bittide hardware, to simulate.\n\n");
        if self.nodes.is_empty() {
            text += "# There were no samples, so the offsets are drawn from the seed.\n";
        } else {
            text += "# The offsets are fitted to the samples, and count from the clock of the sync pulses.\n";
        }
        text += "node = [\n";
        for node in 0..self.config.node_count {
            let offset = self
                .nodes
                .get(node)
                .map(|(_, fit)| format!(", offset_ppm = {:.4}", fit.offset_ppm));
            let _ = writeln!(text, "    {{ name = \"{node}\"{} }},", offset.unwrap_or_default());
        }
        text += "]\n\n";
        if !self.ugns.is_empty() {
            text += "# A cable's latency is fitted to its round trip, and shared evenly between its directions.\n";
        }
        text += &self.links(&self.config.links, true);
        let _ = write!(
            text,
            "\n[topology]\nbuffer = {BUFFER}\n\n[control]\nkp = {:e}\n",
            self.config.gain
        );
        if let Some(periods) = self.config.wait {
            let wait = u64::from(periods) * PERIOD_MICROSECONDS;
            let _ = writeln!(text, "kind = \"reframe\"\nreframe_wait = \"{wait} us\"");
        }
        text += "\n[boot]\nprocedure = \"firmware\"\n";
        if let Some(start) = self.start() {
            text += "stagger = \"0 s\"    # the samples do not say when each link came up\n";
            let _ = write!(text, "\n[measured]\nfile = \"{measurement}\"\nstart = \"{start} s\"\n");
        }
        text
    }

    /// The boot as its measured latencies.
    fn logical_scenario(&self, latencies: &str) -> String {
        format!(
            "# The logical latencies of an imported boot of bittide hardware, to map a [program] on.\n\n\
             {}\n[run]\nplatform = \"logical\"\n\n[topology]\nfile = \"{latencies}\"\n",
            self.links(&self.ugns.keys().copied().collect(), false)
        )
    }

    /// The key `link`, with each link's port and, if `has_latencies`, the latency that suits its UGNs.
    fn links(&self, links: &BTreeSet<(usize, usize)>, has_latencies: bool) -> String {
        let mut text = String::from("link = [\n");
        for &(from, to) in links {
            let port = self.wiring.port(from, to);
            let is_both_ways = links.contains(&(to, from)) && self.wiring.port(to, from) == port;
            if is_both_ways && from > to {
                continue;
            }
            let _ = write!(text, "    {{ from = \"{from}\", to = \"{to}\"");
            text.extend((!is_both_ways).then_some(", directed = true"));
            text.extend(port.map(|port| format!(", port = {port}")));
            let flight = self.round_trip(from, to).map(|trip| trip - 2 * FILL);
            let flight = flight.filter(|&frames| has_latencies && frames >= 0);
            text.extend(
                flight.map(|it| {
                    format!(", latency = \"{} ns\"", it as f64 / 2.0 * (1e9 / FREQUENCY))
                }),
            );
            text += " },\n";
        }
        text + "]\n"
    }

    /// The common time at which clock control started, in seconds, if there are samples.
    fn start(&self) -> Option<f64> {
        let starts = self.nodes.iter().map(|(samples, _)| {
            let has_moved = samples[0].steps != 0 || samples[0].counters.iter().any(|&it| it != 0);
            samples[0].ticks.saturating_sub(if has_moved { FIRST_RECORD_TICKS } else { 0 })
        });
        starts.min().map(|ticks| ticks as f64 / FREQUENCY)
    }

    /// The samples as a measurement. A frequency is the fitted offset plus the recorded steps.
    fn write_measurement(&self, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "time_s,node,from,ppm,counter")?;
        for (node, (samples, fit)) in self.nodes.iter().enumerate() {
            for sample in samples {
                let (time, ppm) =
                    (sample.seconds(), fit.offset_ppm + STEP_PPM * f64::from(sample.steps));
                writeln!(output, "{time:.9},{node},,{ppm:.4},")?;
                for (port, counter) in sample.counters.iter().enumerate() {
                    let from = self.wiring.neighbour(node, port);
                    if let Some(from) =
                        from.filter(|&from| self.config.links.contains(&(from, node)))
                    {
                        writeln!(output, "{time:.9},{node},{from},,{counter}")?;
                    }
                }
            }
        }
        Ok(())
    }
}
