//! Serial logs, in which each node's management unit prints the UGNs, or logical latencies, of its links.

use std::collections::BTreeMap;
use std::path::Path;

use super::wiring::Wiring;
use crate::error::Error;
use crate::input::{read_binary, read_text};

/// The greatest UGN either way, which is the limit of a scenario's logical latencies.
const MAX_UGN: i128 = 1_000_000_000_000_000;

/// What the management unit's messages start with.
const PREFIX: &str = "[MU]";
/// The two lines that give a UGN, with `{}` for each number.
const CAPTURED: &str = "Capture UGN {}: local = {}, remote = {}, eb_delta = {}";
const DISCOVERED: &str = "Port {}: src_node={}, src_port={}, dst_node={}, dst_port={}, ugn={}";

/// UGNs by sender and receiver.
pub(super) type Ugns = BTreeMap<(usize, usize), i64>;

/// The UGNs of the logs that have been read.
#[derive(Default)]
pub(super) struct Logs {
    /// Those that the hardware captured as the links came up.
    captured: Ugns,
    /// Those that the software discovered later.
    discovered: Ugns,
}

/// Where in the rig a line of a log comes from.
struct Source<'a> {
    wiring: &'a Wiring,
    /// The node whose log it is, if the file's name says so.
    node: Option<usize>,
    /// Whether the line is in a list of the node's outgoing links.
    is_outgoing: bool,
}

impl Logs {
    /// Adds a node's log. Lines that give no UGN are passed over, whatever bytes they hold.
    pub(super) fn read(
        &mut self,
        path: &Path,
        wiring: &Wiring,
        notes: &mut Vec<String>,
    ) -> Result<(), Error> {
        let text = text_of(path)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let number = stem.rsplit(|it: char| !it.is_ascii_digit()).find(|part| !part.is_empty());
        let mut source =
            Source { wiring, node: number.and_then(|it| it.parse().ok()), is_outgoing: false };
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            let Some((_, message)) = line.split_once(PREFIX) else { continue };
            let gave_ugn = self.add(message.trim(), &mut source);
            if gave_ugn.map_err(|cause| Error::in_file(path, &text, Some(number), cause))?
                && !line.ends_with('\n')
            {
                notes.push(format!(
                    "{}: line {number} has no end, so its last number may be cut off",
                    path.display()
                ));
            }
        }
        Ok(())
    }

    /// The UGNs. The software's may count the time through its own buffers too, so they are left out
    /// if any differs from the hardware's.
    pub(super) fn into_ugns(self, notes: &mut Vec<String>) -> Ugns {
        let adds_nothing = |(link, ugn)| self.captured.get(link) == Some(ugn);
        let clashes =
            self.discovered.iter().any(|it| self.captured.contains_key(it.0) && !adds_nothing(it));
        if clashes {
            notes.push(
                "the logs' `Port` lines differ from their `Capture UGN` lines, and were left out"
                    .to_owned(),
            );
            return self.captured;
        }
        self.discovered.into_iter().chain(self.captured).collect()
    }

    /// Takes in one message of a management unit, and tells whether it gave a UGN.
    fn add(&mut self, message: &str, source: &mut Source<'_>) -> Result<bool, String> {
        let is_port = message
            .strip_prefix("Port ")
            .is_some_and(|it| it.starts_with(|it: char| it.is_ascii_digit()));
        let (ugns, link, ugn) = if message.starts_with("Capture UGN") {
            let [port, local, remote, delta] = numbers(message, CAPTURED)?;
            let (node, neighbour) = source.cable(port)?;
            (&mut self.captured, (neighbour, node), local + delta - remote)
        } else if is_port && !message.ends_with("(not valid)") {
            let [port, from, _, to, _, ugn] = numbers(message, DISCOVERED)?;
            (&mut self.discovered, source.link(port, [from, to])?, ugn)
        } else {
            if message.ends_with("Link UGNs:") {
                source.is_outgoing = message.starts_with("Outgoing");
            }
            return Ok(false);
        };
        if ugn.abs() > MAX_UGN {
            return Err(format!("the UGN {ugn} is past the limit of 1e15 either way"));
        }
        match ugns.insert(link, ugn as i64).filter(|&earlier| earlier != ugn as i64) {
            Some(earlier) => Err(format!(
                "the link {} → {} has the UGN {ugn} here and {earlier} earlier; the logs must be of one boot",
                link.0, link.1
            )),
            None => Ok(true),
        }
    }
}

impl Source<'_> {
    /// The log's node, and its neighbour at a port.
    fn cable(&self, port: i128) -> Result<(usize, usize), String> {
        let node = self
            .node
            .ok_or("the file's name must end with its node's number, as `serial-3.log` does")?;
        let neighbour =
            usize::try_from(port).ok().and_then(|port| self.wiring.neighbour(node, port));
        Ok((
            node,
            neighbour
                .ok_or_else(|| format!("the wiring has no cable at port {port} of node {node}"))?,
        ))
    }

    /// The link of a `Port` line. The rig names nodes by their chips' serial numbers, and then the
    /// line's port and its list tell which link it is.
    fn link(&self, port: i128, ends: [i128; 2]) -> Result<(usize, usize), String> {
        match ends
            .map(|end| usize::try_from(end).ok().filter(|&node| node < self.wiring.node_count()))
        {
            [Some(from), Some(to)] => match self.wiring.port(from, to) {
                Some(_) => Ok((from, to)),
                None => Err(format!("the wiring has no cable from node {from} to node {to}")),
            },
            _ => {
                let (node, neighbour) = self.cable(port)?;
                Ok(if self.is_outgoing { (node, neighbour) } else { (neighbour, node) })
            }
        }
    }
}

/// A log's text with plain spaces and line ends, and without a terminal's colours.
fn text_of(path: &Path) -> Result<String, Error> {
    // A serial line adds stray bytes, which no encoding has. So a log is decoded only if it must be.
    let mut text = String::from_utf8_lossy(&read_binary(path)?).into_owned();
    if !text.contains(PREFIX) {
        text = read_text(path).map(|decoded| decoded.text).unwrap_or_default();
    }
    let line_end = if text.contains('\n') { " " } else { "\n" };
    let text = text.replace('\r', line_end).replace('\u{a0}', " ");
    let is_colour = |it: char| it.is_ascii_digit() || it == ';';
    let parts = text.split("\u{1b}[").enumerate().map(|(index, part)| {
        part.trim_start_matches(is_colour).strip_prefix('m').filter(|_| index > 0).unwrap_or(part)
    });
    Ok(parts.collect())
}

/// The numbers of a message that has this form, whatever its spaces.
fn numbers<const N: usize>(message: &str, form: &str) -> Result<[i128; N], String> {
    let refusal = || {
        format!("this line is cut off or damaged: its form must be `{}`", form.replace("{}", "N"))
    };
    let (mut rest, mut numbers) = (message, [0; N]);
    for (number, label) in numbers.iter_mut().zip(form.split("{}")) {
        for letter in label.chars().filter(|&letter| letter != ' ') {
            rest = rest.trim_start().strip_prefix(letter).ok_or_else(refusal)?;
        }
        rest = rest.trim_start();
        let end = rest.find(|it: char| !it.is_ascii_digit() && it != '-').unwrap_or(rest.len());
        let parsed =
            rest[..end].parse().ok().filter(|it: &i128| it.unsigned_abs() <= u64::MAX.into());
        (*number, rest) = (parsed.ok_or_else(refusal)?, &rest[end..]);
    }
    if rest.is_empty() { Ok(numbers) } else { Err(refusal()) }
}
