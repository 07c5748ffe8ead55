//! The centralised run of a program for some of its channels, and their plot.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use plots::Style;
use tt_lang::Inputs;

use super::execute::Execution;
use super::program::Program;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::nameless_file;
use crate::scenario::ImageFormat;
use crate::signals::{Selection, SignalRecorder};

/// What a centralised run keeps and draws.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExecuteOptions {
    /// Keeps only the channels that one of these patterns names, as in a scenario's `plots.signals`.
    pub channels: Vec<String>,
    /// Draws those channels, or a few if none is named, into this `.svg`, `.png` or `.pdf` file.
    pub plot: Option<PathBuf>,
}

impl Program {
    /// Like [`execute`](Self::execute), for some channels or with a plot. The plot is also written
    /// after a run-time error, and then shows the ticks before it.
    pub fn execute_with(
        &self,
        inputs: &Inputs,
        ticks: u64,
        options: &ExecuteOptions,
        trace: &mut dyn Write,
        monitor: &dyn Monitor,
    ) -> Result<Execution, Error> {
        let (program, selection) = (&self.compiled, self.select(&options.channels)?);
        let file = options
            .plot
            .as_deref()
            .map(|path| Ok::<_, Error>((path, plot_format(path)?)))
            .transpose()?;
        let kept =
            Vec::from_iter((0..program.channels().len()).map(|it| selection.has_channel(it)));
        let mut recorder =
            file.map(|_| SignalRecorder::new(program, inputs, ticks, &selection, [None; 2]));
        let ending = self.write_rows(inputs, ticks, trace, monitor, |row| {
            recorder.iter_mut().for_each(|recorder| recorder.add(row));
            kept[row.channel]
        })?;
        if let Some((recorder, (path, format))) = recorder.zip(file) {
            let ticks = if ending.interrupted { 0 } else { ticks };
            let signals = recorder.finish(ticks, ending.raised.as_ref(), |_| false);
            let content = format.encode(&signals.draw(program, Style::default()));
            fs::write(path, content).map_err(|cause| Error::writing(path, cause))?;
        }
        Ok(ending)
    }

    fn select(&self, patterns: &[String]) -> Result<Selection, Error> {
        if patterns.is_empty() {
            return Ok(Selection::by_default(&self.compiled));
        }
        let mut selection = Selection::empty();
        for pattern in patterns {
            let added = selection.add(&self.compiled, pattern);
            added.map_err(|it| Error::Options(format!("{}\n  help: {}", it.cause, it.help)))?;
        }
        Ok(selection)
    }
}

/// The format that a file's name asks for, if its folder can be written to.
fn plot_format(path: &Path) -> Result<ImageFormat, Error> {
    let extension = path.extension().unwrap_or_default();
    let format =
        ImageFormat::ALL.into_iter().find(|it| extension.eq_ignore_ascii_case(it.extension()));
    let cause = || format!("the plot's name, {}, must end in .svg, .png or .pdf", path.display());
    let format = format.ok_or_else(|| Error::Options(cause()))?;
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    nameless_file(folder.unwrap_or(Path::new("."))).map(|_| format)
}
