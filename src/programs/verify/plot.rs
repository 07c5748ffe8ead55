//! The plot of a counterexample: the values that bear on the violation, tick by tick.

use std::collections::BTreeMap;
use std::sync::Arc;

use plots::{Axis, Chart, Figure, Series};
use tt_lang::verify::{Counterexample, Event};
use tt_lang::{Role, Type};

use super::verification::Verification;

/// The most channels that are drawn, and the most scalars of each.
const CHANNELS: usize = 10;
const SCALARS: usize = 6;

impl Verification<'_> {
    /// A panel for each channel, the inputs first. None if no value bears on the violation.
    pub(super) fn plot(&self, run: &Arc<Counterexample>) -> Option<Figure> {
        let channels = self.program.channels();
        let mut events = BTreeMap::<_, Vec<&Event>>::new();
        for event in run.history.iter().filter(|it| !channels[it.channel].is_property) {
            let is_sent = channels[event.channel].role != Role::Input;
            events.entry((is_sent, event.channel)).or_default().push(event);
        }
        let (start, end) = (run.history.first()?.tick as f64, run.tick as f64);
        let mut title = format!("How {} comes about", self.subject(run));
        if events.len() > CHANNELS {
            title += &format!(" ({CHANNELS} of {} channels)", events.len());
        }
        let mut chart = Chart::new(title);
        for (&(is_sent, channel), events) in events.iter().take(CHANNELS) {
            let (name, ty) = (self.name(channel), &channels[channel].ty);
            let mut scalars = vec![];
            list_scalars(name.into(), ty, &mut scalars);
            let values = Axis::new(name, if is_sent { "" } else { "input" });
            let values = if scalars.iter().any(|it| it.1) { values } else { values.whole() };
            let panel = chart.panel(Axis::new("Tick", "").whole().range(start, end + 1.0), values);
            for (word, (name, is_float)) in scalars.into_iter().enumerate() {
                let number = |it: u64| if is_float { f64::from_bits(it) } else { it as i64 as f64 };
                let mut points = Vec::from_iter(
                    events.iter().map(|it| [it.tick as f64, number(it.value[word])]),
                );
                points.extend(points.last().map(|last| [end + 1.0, last[1]]));
                panel.series(Series::steps(name, points));
            }
            panel.failure(end, if run.error.is_some() { "error" } else { "violated" });
        }
        (!events.is_empty()).then(|| chart.draw())
    }
}

/// Adds the first words of a value, each with its name and whether it is a float.
fn list_scalars(name: String, ty: &Type, scalars: &mut Vec<(String, bool)>) {
    match ty {
        _ if scalars.len() == SCALARS => {}
        Type::Array(element, len) => (0..SCALARS.min(*len))
            .for_each(|at| list_scalars(format!("{name}[{at}]"), element, scalars)),
        Type::Record(record) => record
            .fields
            .iter()
            .for_each(|field| list_scalars(format!("{name}.{}", field.name), &field.ty, scalars)),
        _ => scalars.push((name, *ty == Type::Float)),
    }
}
