//! What the verifier found, and the files of its counterexamples.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tt_lang::verify::{self, Chain, Counterexample, Report};

use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;
use crate::programs::program::Program;
use crate::report::Verdict;

/// The list of the counterexamples in an output folder, which may hold a run's files as well.
const MANIFEST: &str = "bittide-verify.manifest";

/// What verifying a program found.
pub struct Verification<'p> {
    pub(super) source: &'p Program,
    pub(super) program: &'p tt_lang::Program,
    pub(super) report: Report,
    pub(super) chains: Vec<Chain>,
    /// The distinct counterexamples, each with its files if they were written.
    pub(super) runs: Vec<(Arc<Counterexample>, Option<Files>)>,
    pub(super) strict: bool,
    interrupted: bool,
}

/// The files of a counterexample.
pub(super) struct Files {
    pub(super) inputs: PathBuf,
    /// None if no value bears on the violation.
    pub(super) plot: Option<PathBuf>,
}

impl<'p> Verification<'p> {
    pub(super) fn new(
        source: &'p Program,
        report: Report,
        chains: Vec<Chain>,
        strict: bool,
        interrupted: bool,
    ) -> Self {
        let mut runs: Vec<(Arc<Counterexample>, _)> = vec![];
        for verdict in report.properties.iter().map(|it| &it.verdict).chain([&report.errors]) {
            if let verify::Verdict::Violated(run) = verdict
                && !runs.iter().any(|known| Arc::ptr_eq(&known.0, run))
            {
                runs.push((Arc::clone(run), None));
            }
        }
        Self { source, program: &source.compiled, report, chains, runs, strict, interrupted }
    }

    /// The program fails if there is a counterexample, and if
    /// [strict](super::VerifyOptions::strict) also if a property is only bounded. Otherwise it holds
    /// as far as the search went, which the [report](Self::report) states for each property.
    pub fn verdict(&self) -> Verdict {
        match self.runs.is_empty() {
            false => Verdict::Fails,
            true if self.interrupted => Verdict::Interrupted,
            true if self.strict && self.bounded() > 0 => Verdict::Fails,
            true => Verdict::Holds,
        }
    }

    /// The number of properties that are neither proved nor violated.
    pub(super) fn bounded(&self) -> usize {
        let verdicts = self.report.properties.iter().map(|it| &it.verdict);
        verdicts.filter(|it| matches!(it, verify::Verdict::Bounded(_))).count()
    }

    /// The verifier's result for each property.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Writes the inputs and a plot of each counterexample in place of those of an earlier verification, so
    /// that the summary and the JSON can name them. Gives a note for each file of the user's that
    /// was in the way.
    pub fn write(
        &mut self,
        folder: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<String>, Error> {
        let path = folder.as_ref();
        if self.runs.is_empty() && !path.join(MANIFEST).exists() {
            return Ok(Vec::new());
        }
        let inputs = std::slice::from_ref(&self.source.path);
        let folder = Folder::open_as(path, inputs, MANIFEST, monitor)?;
        let mut files = vec![];
        for (number, (run, _)) in (1..).zip(&self.runs) {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let name = folder.free_name(&format!("counterexample{suffix}.csv"));
            folder.write(&name, |file| self.write_inputs(run, file))?;
            let mut plot = None;
            if let Some(figure) = self.plot(run) {
                let name = folder.free_name(&format!("counterexample{suffix}.svg"));
                folder.write_bytes(&name, figure.svg())?;
                plot = Some(path.join(name));
            }
            files.push(Files { inputs: path.join(name), plot });
        }
        let notes = folder.commit()?;
        self.runs.iter_mut().zip(files).for_each(|(run, file)| run.1 = Some(file));
        Ok(notes)
    }

    /// Writes a counterexample's inputs as CSV.
    fn write_inputs(&self, run: &Counterexample, file: &mut dyn Write) -> io::Result<()> {
        let mut rows: Vec<_> = run.inputs.iter().collect();
        rows.sort_by_key(|&(_, tick, _)| tick);
        writeln!(file, "tick,channel,value")?;
        rows.into_iter().try_for_each(|(channel, tick, value)| {
            // The name of an enum's value is a JSON string, whose quotes CSV doubles.
            let text = self.value(channel, value);
            let text = if text.starts_with('"') { format!("\"\"{text}\"\"") } else { text };
            writeln!(file, "{tick},{},{text}", self.name(channel))
        })
    }

    fn files_of(&self, run: &Arc<Counterexample>) -> Option<&Files> {
        self.runs.iter().find(|known| Arc::ptr_eq(&known.0, run))?.1.as_ref()
    }

    pub(super) fn file_of(&self, run: &Arc<Counterexample>) -> Option<&Path> {
        Some(&self.files_of(run)?.inputs)
    }

    pub(super) fn plot_of(&self, run: &Arc<Counterexample>) -> Option<&Path> {
        self.files_of(run)?.plot.as_deref()
    }

    /// The name of what a counterexample violates.
    pub(super) fn subject(&self, run: &Arc<Counterexample>) -> &str {
        let has_it = |verdict: &verify::Verdict| matches!(verdict, verify::Verdict::Violated(it) if Arc::ptr_eq(it, run));
        let property = self.report.properties.iter().find(|it| has_it(&it.verdict));
        property
            .filter(|_| run.error.is_none())
            .map_or("the run-time error", |it| self.name(it.channel))
    }

    pub(super) fn name(&self, channel: usize) -> &str {
        &self.program.channels()[channel].name
    }

    pub(super) fn value(&self, channel: usize, value: &[u64]) -> String {
        self.program.channels()[channel].ty.json(value)
    }

    pub(super) fn names_in(&self, chain: &Chain) -> Vec<&str> {
        chain.threads.iter().map(|&thread| &*self.program.threads()[thread].name).collect()
    }
}
