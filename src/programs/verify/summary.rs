//! The report of `verify` in words.

use std::sync::Arc;

use tt_lang::Role;
use tt_lang::verify::{Bound, Counterexample, Limit, Property, Verdict, hyperperiod};

use super::verification::Verification;
use crate::report::words::{counted, grouped, plain, shell_word};

/// The most lossy channels and counterexamples that are shown, and characters of a value.
const LOSSES: usize = 10;
const RUNS: usize = 4;
const VALUE: usize = 80;

impl Verification<'_> {
    /// The verdicts and the counterexamples in words, as `verify` prints them.
    pub fn summary(&self) -> String {
        let report = &self.report;
        let mut rows: Vec<(&str, String)> = report
            .properties
            .iter()
            .map(|it| (self.name(it.channel), verdict_in_words(it)))
            .collect();
        if rows.is_empty() {
            rows.push(("properties", "none: no bool channel's name ends in VIOLATED".into()));
        }
        rows.push((
            "run-time errors",
            match &report.errors {
                Verdict::Proved => "none, ever".into(),
                Verdict::Bounded(bound) => extent("none", *bound),
                Verdict::Violated(run) => format!("one at {}", when(run)),
            },
        ));
        if report.only_overflow_remains {
            rows.push(("", "after that, none but an integer overflow is possible".into()));
        }
        rows.extend(labelled("lossy channels", self.losses()));
        rows.extend(hyperperiod(self.program).map(|ticks| ("hyperperiod", counted(ticks, "tick"))));
        let chains = self.chains.iter().map(|chain| {
            let (bound, names) = (if chain.exact { "" } else { "at most " }, self.names_in(chain));
            let (latency, reaction) = (counted(chain.latency, "tick"), grouped(chain.reaction));
            format!(
                "{}: {bound}{latency} from a release, {reaction} from an input",
                names.join(" → ")
            )
        });
        rows.extend(labelled("worst latency", chains.collect()));

        let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let mut lines: Vec<_> =
            rows.iter().map(|(label, text)| format!("{label:width$}  {text}")).collect();
        for (run, _) in self.runs.iter().take(RUNS) {
            lines.push(String::new());
            lines.extend(self.counterexample_lines(run));
        }
        if self.runs.len() > RUNS {
            lines.push(format!("\n--json tells of {} more", self.runs.len() - RUNS));
        }
        if self.strict && self.bounded() > 0 {
            lines.push("\n--strict fails, because not every property is proved".into());
        }
        lines.join("\n") + "\n"
    }

    fn losses(&self) -> Vec<String> {
        let losses = &self.report.losses;
        let shown = losses.iter().take(LOSSES).map(|loss| {
            format!(
                "{} loses {}: it arrives at tick {} and is overwritten at {}",
                self.name(loss.channel),
                self.brief(loss.channel, &loss.value),
                grouped(loss.arrived),
                grouped(loss.overwritten)
            )
        });
        let mut lines: Vec<_> = shown.collect();
        lines.extend(
            (losses.len() > LOSSES).then(|| format!("and {} more", grouped(losses.len() - LOSSES))),
        );
        let none = if losses.is_empty() { "none" } else { "no others" };
        match self.report.losses_bound {
            Some(bound) => lines.push(extent(none, bound)),
            None if losses.is_empty() => lines.push("none, ever".into()),
            None => {}
        }
        lines
    }

    fn counterexample_lines(&self, run: &Arc<Counterexample>) -> Vec<String> {
        let mut lines = vec![format!("How {} comes about:", self.subject(run))];
        lines.extend((run.omitted > 0).then(|| {
            format!(
                "  (the first inputs and the last values, without {})",
                counted(run.omitted, "other")
            )
        }));
        let width = run.tick.to_string().len();
        for event in &run.account {
            let channel = &self.program.channels()[event.channel];
            let writer = channel.writer.filter(|_| channel.role != Role::Input);
            let writer = writer.map_or("the environment", |it| &self.program.threads()[it].name);
            let value = self.brief(event.channel, &event.value);
            lines.push(format!(
                "  tick {:>width$}  {writer} sends {}({value})",
                event.tick, channel.name
            ));
        }
        if let Some(error) = &run.error {
            lines.extend(
                self.program.explain(error).to_string().lines().map(|it| plain(it).into_owned()),
            );
        }
        let plot = self.plot_of(run).map(|it| it.display().to_string());
        lines.extend(plot.map(|path| format!("It is plotted in {}", plain(&path))));
        let has_inputs = run.inputs.iter().next().is_some();
        if self.file_of(run).is_some() || !has_inputs {
            lines.push(format!("To replay it: {}", plain(&self.replay(run))));
        }
        lines
    }

    /// The command that shows a counterexample.
    fn replay(&self, run: &Arc<Counterexample>) -> String {
        let options = &self.source.options;
        let mut words = vec![self.source.path.display().to_string()];
        let mut add = |flag: &str, value: String| words.extend([flag.to_owned(), value]);
        add("--ticks", (run.tick + 1).to_string());
        self.file_of(run).into_iter().for_each(|file| add("--inputs", file.display().to_string()));
        options.top.iter().for_each(|top| add("--top", top.clone()));
        options.constants.iter().for_each(|(name, it)| add("--const", format!("{name}={it}")));
        options.native_libraries.iter().for_each(|it| add("--native", it.display().to_string()));
        format!(
            "bittide-sim exec {}",
            Vec::from_iter(words.iter().map(|it| shell_word(it))).join(" ")
        )
    }

    fn brief(&self, channel: usize, value: &[u64]) -> String {
        let text = self.value(channel, value);
        text.char_indices().nth(VALUE).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
    }
}

/// Rows of which only the first has the label.
fn labelled(label: &str, lines: Vec<String>) -> impl Iterator<Item = (&str, String)> {
    std::iter::once(label).chain(std::iter::repeat("")).zip(lines)
}

fn verdict_in_words(property: &Property) -> String {
    match &property.verdict {
        Verdict::Proved => "proved, for all time".into(),
        Verdict::Bounded(bound) if property.only_errors_remain => {
            format!("bounded: true is never sent; for run-time errors, {}", extent("none", *bound))
        }
        Verdict::Bounded(bound) => format!("bounded: {}", extent("it holds", *bound)),
        Verdict::Violated(run) => {
            let cause = if run.error.is_some() { ", by a run-time error" } else { "" };
            format!("violated at {}{cause}", when(run))
        }
    }
}

fn when(run: &Counterexample) -> String {
    format!(
        "tick {}{}",
        grouped(run.tick),
        if run.is_shortest { "" } else { " and perhaps sooner" }
    )
}

/// A claim with the ticks for which it was checked. If there are none, nothing is claimed.
fn extent(claim: &str, bound: Bound) -> String {
    let why = match bound.limit {
        Limit::Ticks => "as far as --ticks",
        Limit::Memory => "more --memory goes further",
        Limit::Interrupted => "interrupted",
        Limit::Error => "until the run-time error",
        Limit::UnknownFunction => "then it depends on the values of a maths or host function",
        Limit::Size => "then a reaction is too large for the solver",
        _ => "--ticks goes further",
    };
    match bound.ticks.checked_sub(1) {
        Some(last) => format!("{claim} up to tick {} ({why})", grouped(last)),
        None => format!("no tick was checked ({why})"),
    }
}
