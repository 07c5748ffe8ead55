//! A measurement over the simulation, and the residual.

use std::collections::BTreeMap;

use plots::{Axis, Chart, Figure, Series, Style, Subject};
use sim::Quantity;

use crate::report::{Compared, Recording, Report};

/// The most nodes, and the most links, whose two curves are drawn.
const MOST_OVERLAID: usize = 3;

/// For frequencies and for counters: the curves that differ most, and all residuals.
pub(super) fn measured(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let mut curves: BTreeMap<Quantity, Vec<Compared>> = BTreeMap::new();
    run.compared().for_each(|it| curves.entry(it.query.quantity).or_default().push(it));
    (!curves.is_empty()).then_some(())?;
    let name = |quantity: Quantity| match quantity {
        Quantity::Counter(link) => run.scenario.link_name(link),
        Quantity::Frequency(node) => format!("node {}", run.scenario.network.name(node)),
    };
    let (counters, frequencies): (Vec<_>, Vec<_>) =
        curves.into_iter().partition(|(quantity, _)| matches!(quantity, Quantity::Counter(_)));
    let subject = |quantity: Quantity| match quantity {
        Quantity::Counter(link) => {
            let [from, to] = run.scenario.ends(link);
            Subject::Link(from, to)
        }
        Quantity::Frequency(node) => Subject::Node(run.scenario.network.name(node)),
    };
    let time = match run.scenario.plots.times(run.outcome.recentered) {
        [None, None] => Axis::seconds("Time"),
        [from, to] => {
            Axis::seconds("Time").range(from.unwrap_or(0.0), to.unwrap_or(run.outcome.simulated.0))
        }
    };
    let mut chart = Chart::new(super::title("The measurement and the simulation", run));
    let kinds = [
        (frequencies, "Frequencies", "Frequency error", "ppm", "node"),
        (counters, "Counters", "Counter", "frames", "link"),
    ];
    for (curves, title, axis, unit, noun) in kinds {
        let line = |name: String, curve: &[Compared], value: fn(&Compared) -> f64| {
            Series::line(name, curve.iter().map(|it| [it.query.time.0, value(it)]))
                .about(subject(curve[0].query.quantity))
        };
        let mut worst: Vec<_> = curves.iter().map(|it| (mean_square(&it.1), it)).collect();
        worst.sort_by(|one, other| other.0.total_cmp(&one.0));
        let panel = chart.panel(time.clone(), Axis::new(axis, unit));
        panel.title(match curves.len() {
            ..=MOST_OVERLAID => title.to_owned(),
            all => format!("{title}: the {MOST_OVERLAID} of {all} that differ most"),
        });
        for (_, (quantity, curve)) in worst.into_iter().take(MOST_OVERLAID) {
            panel.series(line(format!("{}, simulated", name(*quantity)), curve, |it| it.simulated));
            panel.series(line(format!("{}, measured", name(*quantity)), curve, |it| it.measured));
        }
        let panel = chart.panel(time.clone(), Axis::new("Residual", unit)).population(noun);
        panel.title(format!("{title}, measured less simulated"));
        for (quantity, curve) in &curves {
            panel.series(line(name(*quantity), curve, Compared::residual));
        }
    }
    Some(chart.draw_in(style))
}

fn mean_square(curve: &[Compared]) -> f64 {
    curve.iter().map(|it| it.residual() * it.residual()).sum::<f64>() / curve.len() as f64
}
