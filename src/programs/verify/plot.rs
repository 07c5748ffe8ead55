//! The plot of a counterexample: the values that bear on the violation, tick by tick.

use std::collections::BTreeSet;
use std::sync::Arc;

use plots::{Chart, Figure};
use tt_lang::Role;
use tt_lang::verify::Counterexample;

use super::verification::Verification;
use crate::signals::{Curve, Panels, scalars};

/// The most channels that are drawn, the most scalars of each, and the most panels.
const CHANNELS: usize = 48;
const SCALARS: usize = 6;
const PANELS: usize = 12;

impl Verification<'_> {
    /// The signals of a counterexample, the inputs first. None if no value bears on the violation.
    pub(super) fn plot(&self, run: &Arc<Counterexample>) -> Option<Figure> {
        let channels = self.program.channels();
        let events = run.history.iter().filter(|it| !channels[it.channel].is_property);
        let used = BTreeSet::from_iter(
            events.map(|it| (channels[it.channel].role != Role::Input, it.channel)),
        );
        let signals =
            used.iter().take(CHANNELS).flat_map(|&(_, it)| scalars(self.program, it, SCALARS));
        let mut curves = Vec::new();
        for signal in signals {
            let events = run.history.iter().filter(|it| it.channel == signal.channel);
            let points = events.map(|it| [it.tick as f64, signal.number(&it.value)]).collect();
            curves.push(Curve { signal, points });
        }
        let label = if run.error.is_some() { "error" } else { "violated" };
        let panels = Panels {
            program: self.program,
            ticks: run.history.first()?.tick..run.tick + 1,
            heading: String::new(),
            failure: Some((run.tick, label.to_owned())),
            most: PANELS,
        };
        let mut chart = Chart::new(format!("How {} comes about", self.subject(run)));
        if !panels.add_to(&mut chart, &curves) || used.len() > CHANNELS {
            chart.note("More signals bear on it than fit: these are the first.");
        }
        (!curves.is_empty()).then(|| chart.draw())
    }
}
