//! What a sweep keeps of one run.

use std::fmt;

use serde::Serialize;

use super::metrics::COLUMNS;

/// One run of a sweep: a line of `sweep.csv`. A figure that the run did not test is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The run's seed.
    pub seed: u64,
    /// Each varied key with its value, as `--set` takes it.
    pub values: Vec<(String, String)>,
    /// Whether the design held.
    pub ok: bool,
    /// The kind of the first problem that is no outage; `link_down` if there were only outages.
    pub cause: Option<String>,
    /// When the network settled.
    pub settled_s: Option<f64>,
    /// The buffer depth, centred half full, that the judged span needs.
    pub buffer_needed: Option<u32>,
    /// The least slack of any channel, in frames.
    pub least_slack: Option<i64>,
    /// The furthest that any counter went from 0, in frames.
    pub peak_counter: Option<u64>,
    /// The ticks of the slowest node, or on FFP its firings, per simulated second.
    pub rate_hz: Option<f64>,
    /// The fastest clock less the slowest, at the end.
    pub final_spread_ppm: Option<f64>,
    /// The time of the `cause`. It is beyond `simulated_s` if only the outlook saw it.
    pub failed_s: Option<f64>,
    /// The time at which the simulation ended.
    pub simulated_s: Option<f64>,
    /// For how long real buffers were simulated exactly.
    pub tested_s: Option<f64>,
    /// If links went down: whether nothing else went wrong.
    pub rest_held: Option<bool>,
}

/// The verdict and the figures of a run. Its text is the end of a line of `sweep.csv`.
pub(super) struct Row {
    /// The kind of problem for which the design failed, if it did.
    pub(super) cause: Option<String>,
    /// By [`COLUMNS`].
    pub(super) figures: [Option<f64>; COLUMNS.len()],
    pub(super) rest_held: Option<bool>,
}

impl Row {
    /// The headings of a row's cells.
    pub(super) fn headings() -> String {
        format!("ok,cause,{},rest_held", COLUMNS.join(","))
    }

    /// The inverse of `to_string`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (text, rest_held) = text.rsplit_once(',')?;
        let rest_held = if rest_held.is_empty() { None } else { Some(rest_held.parse().ok()?) };
        let mut cells = text.split(',');
        let (ok, cause) = (cells.next()?.parse::<bool>().ok()?, cells.next()?);
        let figure = |cell: &str| match cell {
            "" => Some(None),
            _ => cell.parse().ok().filter(|it: &f64| it.is_finite()).map(Some),
        };
        let figures = cells.map(figure).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let is_word =
            cause.len() <= 32 && cause.chars().all(|it| it.is_ascii_lowercase() || it == '_');
        (is_word && ok == cause.is_empty()).then(|| Self {
            cause: (!ok).then(|| cause.to_owned()),
            figures,
            rest_held,
        })
    }

    /// The row as the library gives it, with the run's seed and varied values.
    pub(super) fn into_public(self, seed: u64, values: Vec<(String, String)>) -> SweepRow {
        let [
            settled_s,
            depth,
            slack,
            peak,
            rate_hz,
            final_spread_ppm,
            failed_s,
            simulated_s,
            tested_s,
        ] = self.figures;
        SweepRow {
            seed,
            values,
            ok: self.cause.is_none(),
            cause: self.cause,
            settled_s,
            buffer_needed: depth.map(|frames| frames as u32),
            least_slack: slack.map(|frames| frames as i64),
            peak_counter: peak.map(|frames| frames as u64),
            rate_hz,
            final_spread_ppm,
            failed_s,
            simulated_s,
            tested_s,
            rest_held: self.rest_held,
        }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, line: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(line, "{},{},", self.cause.is_none(), self.cause.as_deref().unwrap_or(""))?;
        self.figures.iter().try_for_each(|figure| write!(line, "{},", cell(*figure)))?;
        self.rest_held.map_or(Ok(()), |held| write!(line, "{held}"))
    }
}

/// The shortest text that reads back as this number; empty if there is none.
pub(super) fn cell(number: Option<f64>) -> String {
    let text = number.filter(|it| it.is_finite()).map(|it| format!("{it:?}")).unwrap_or_default();
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}
