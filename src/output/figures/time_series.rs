//! Levels and frequencies against time: as they were simulated, and as the outlook foresees them.

use plots::{Axis, COLOURS, Chart, Figure, Panel, Series, Style, Subject};
use sim::{LinkId, NodeId, Span, Stretch};

use super::marks;
use crate::output::notable::{self, Reason};
use crate::report::{Recording, Report};
use crate::scenario::Platform;

/// The fewest stretches that are worth a panel of their own.
const FEWEST_STRETCHES: usize = 12;
/// Frequencies that move by less than this in the outlook, in ppm, get no panel for it.
const LEAST_DRIFT: f64 = 0.05;
const OUTLOOK: &str = "The outlook, predicted by the fluid model";

/// The stretches that one panel shows.
struct View<'a> {
    title: &'a str,
    series: &'a sim::Series,
    stretches: &'a [Stretch],
    is_foreseen: bool,
}

/// Boot counters and real occupancies, which differ too much to share a scale, and then the outlook.
pub(super) fn occupancy(report: &Report, run: &Recording, style: Style) -> Option<Figure> {
    run.has_physics().then_some(())?;
    let series = &run.outcome.series;
    let (booting, centred) =
        series.stretches.split_at(series.stretches.partition_point(|it| !it.centred));
    let buffers = match run.scenario.platform {
        Platform::Ffp => "Tokens waiting at the receiver",
        _ => "Real buffers, once centred",
    };
    let views = [("Counters, while booting", booting), (buffers, centred)];
    let views =
        views.map(|(title, stretches)| View { title, series, stretches, is_foreseen: false });
    let (mut chart, named) = (Chart::new(super::title("Buffers", run)), notable::named_links(run));
    for view in views.into_iter().chain(View::outlook(run)) {
        let Some(times) = view.times(run) else { continue };
        let is_centred = view.stretches[0].centred;
        let axis =
            view.axis(run, if is_centred { "Occupancy" } else { "Counter" }, "frames").whole();
        let curve = |column: usize, link: LinkId, remark: &str| {
            let [from, to] = run.scenario.ends(link);
            let points = view.points(|it| it.levels[column]);
            Series::envelope(format!("{from} → {to}{remark}"), points)
                .about(Subject::Link(from, to))
        };
        for curves in panels_of(&view.series.links, &named, curve) {
            let panel = view.panel(&mut chart, run, times, axis.clone(), curves).population("link");
            panel.extremes("all links", view.points(|it| it.all_levels));
            if let Some(span) = widest(view.stretches, |it| it.all_levels).filter(|_| is_centred) {
                marks::limits(panel, report, span);
            }
        }
    }
    Some(chart.draw_in(style))
}

/// The whole run; before it the part in which the clocks met, if that is small; and after it the
/// outlook, if the frequencies move in it.
pub(super) fn frequency(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    run.has_physics().then_some(())?;
    let series = &run.outcome.series;
    let has_range = run.scenario.plots.times(run.outcome.recentered) != [None; 2];
    let start = convergence(&series.stretches).filter(|_| !has_range);
    let outlook = View::outlook(run).filter(|view| drifts(view.stretches));
    let whole = if start.is_some() || outlook.is_some() { "The simulated time" } else { "" };
    let views = start
        .map(|it| ("As the clocks meet", it))
        .into_iter()
        .chain([(whole, &series.stretches[..])]);
    let views =
        views.map(|(title, stretches)| View { title, series, stretches, is_foreseen: false });
    let (mut chart, named) =
        (Chart::new(super::title("Clock frequencies", run)), notable::named_nodes(run));
    for view in views.chain(outlook) {
        let Some(times) = view.times(run) else { continue };
        let curve = |column: usize, node: NodeId, remark: &str| {
            let name = run.scenario.network.name(node);
            let word = if name.parse::<u32>().is_ok() { "node " } else { "" };
            let remark = if remark == WORST { " (outermost)" } else { remark };
            // Over a lifetime all clocks move as one, and a few curves show that better than a pile.
            let is_shown = !view.is_foreseen || named.iter().any(|it| it.0 == node);
            let points = view.points(|it| it.frequencies[column].filter(|_| is_shown));
            Series::envelope(format!("{word}{name}{remark}"), points).about(Subject::Node(name))
        };
        for curves in panels_of(&view.series.nodes, &named, curve) {
            let axis = view.axis(run, "Frequency error", "ppm");
            let panel = view.panel(&mut chart, run, times, axis, curves).population("node");
            panel.extremes("all nodes", view.points(|it| it.all_frequencies));
            let predicted = run.prediction.as_ref().and_then(|it| it.final_frequency);
            if let Some(predicted) = predicted.filter(|_| !view.is_foreseen) {
                panel.limit(predicted.0, "predicted");
            }
        }
    }
    Some(chart.draw_in(style))
}

/// What follows the name of a curve that is named for doing badly.
const WORST: &str = " (worst)";

/// The curves of the `followed`, for one panel or, if more are `named` than there are colours, for several.
fn panels_of<T: Copy + Ord>(
    followed: &[T],
    named: &[(T, Reason)],
    curve: impl Fn(usize, T, &str) -> Series,
) -> Vec<Vec<Series>> {
    let mut panels = vec![Vec::new()];
    for (column, &id) in followed.iter().enumerate() {
        let position = named.iter().position(|it| it.0 == id);
        let (panel, series) = match position.map(|at| (at, named[at].1)) {
            Some((_, Reason::Failed)) => (0, curve(column, id, "").highlighted()),
            Some((at, reason)) if followed.len() > COLOURS => {
                let at = at - named.iter().filter(|it| it.1 == Reason::Failed).count();
                let remark = match reason {
                    Reason::Touched => " (event)",
                    Reason::Worst => WORST,
                    Reason::Failed | Reason::Asked => "",
                };
                (at / COLOURS, curve(column, id, remark).named().colour(at % COLOURS))
            }
            _ => (0, curve(column, id, "")),
        };
        panels.resize(panels.len().max(panel + 1), Vec::new());
        panels[panel].push(series);
    }
    panels
}

/// The colour that the plot of the buffers gives a link, if it has one of its own there.
pub(super) fn link_colour(run: &Recording, link: LinkId) -> Option<usize> {
    let followed = &run.outcome.series.links;
    if followed.len() <= COLOURS {
        return followed.binary_search(&link).ok();
    }
    notable::named_links(run).iter().filter(|it| it.1 != Reason::Failed).position(|it| it.0 == link)
}

impl<'a> View<'a> {
    fn outlook(run: &'a Recording) -> Option<Self> {
        let series = notable::course(run)?;
        Some(Self { title: OUTLOOK, series, stretches: &series.stretches, is_foreseen: true })
    }

    /// The start and the end of what is drawn, unless the scenario's range leaves nothing.
    fn times(&self, run: &Recording) -> Option<[f64; 2]> {
        let [from, to] = run.scenario.plots.times(run.outcome.recentered);
        let (first, last) = (self.stretches.first()?.from.0, self.stretches.last()?.to.0);
        let times = [first.max(from.unwrap_or(first)), last.min(to.unwrap_or(last))];
        let is_whole = times == [first, last];
        (is_whole || times[1] > times[0] * (1.0 + 1e-12)).then_some(times)
    }

    /// An axis that says so if it shows a prediction, since a figure may have no titles.
    fn axis(&self, run: &Recording, name: &str, unit: &str) -> Axis {
        let is_predicted = self.is_foreseen || run.scenario.is_predicted();
        Axis::new(
            if is_predicted && !run.scenario.plots.style.has_titles() { "Predicted" } else { name },
            unit,
        )
    }

    fn panel<'c>(
        &self,
        chart: &'c mut Chart,
        run: &Recording,
        times: [f64; 2],
        up: Axis,
        curves: Vec<Series>,
    ) -> &'c mut Panel {
        let has_range = run.scenario.plots.times(run.outcome.recentered) != [None; 2];
        let across = Axis::seconds("Time");
        let panel =
            chart.panel(if has_range { across.range(times[0], times[1]) } else { across }, up);
        curves.into_iter().fold(panel.title(self.title), |panel, curve| panel.series(curve));
        // The last sample may come before the end of the run.
        let is_last =
            !self.is_foreseen && self.series.stretches.last().is_some_and(|it| it.to.0 == times[1]);
        marks::instants(
            panel,
            run,
            [times[0], if is_last { times[1].max(run.outcome.simulated.0) } else { times[1] }],
        );
        panel
    }

    /// Points `[time, min, max]` of a quantity. The outermost reach to the ends of the time that is covered.
    fn points(&self, span: impl Fn(&Stretch) -> Option<Span>) -> Vec<[f64; 3]> {
        let point = |time: f64, stretch| {
            span(stretch).map_or([time, f64::NAN, f64::NAN], |span| [time, span.min, span.max])
        };
        let middles = self.stretches.iter().map(|it| point(it.from.0.midpoint(it.to.0), it));
        let first = self.stretches.first().map(|it| point(it.from.0, it));
        let last = self.stretches.last().map(|it| point(it.to.0, it));
        match self.is_foreseen {
            false => first.into_iter().chain(middles).chain(last).collect(),
            true => step_ends(self.stretches, span),
        }
    }
}

/// Points at the ends of the fluid model's steps, which are too long to be drawn as blocks.
///
/// A step's frequency is that at its end. Its span of levels runs from one end to the other, so
/// the level at its end is the one that it did not start with.
fn step_ends(steps: &[Stretch], span: impl Fn(&Stretch) -> Option<Span>) -> Vec<[f64; 3]> {
    let spans = Vec::from_iter(
        steps.iter().map(|it| span(it).map_or([f64::NAN; 2], |it| [it.min, it.max])),
    );
    let mut points = Vec::from_iter(steps.first().map(|it| [it.from.0, spans[0][0], spans[0][1]]));
    for (at, step) in steps.iter().enumerate() {
        let ([low, high], [_, start_low, start_high]) = (spans[at], points[points.len() - 1]);
        let shared = spans.get(at + 1).map(|next| [low.max(next[0]), high.min(next[1])]);
        let end = match shared {
            Some([least, most]) if least <= most && low.is_finite() => [least, most],
            None if low >= start_low && high > start_high => {
                [high - (start_high - start_low), high]
            }
            None if low < start_low && high <= start_high => [low, low + (start_high - start_low)],
            _ => [low, high],
        };
        if low < start_low.min(end[0]) || high > start_high.max(end[1]) {
            points.push([step.from.0.midpoint(step.to.0), low, high]);
        }
        points.push([step.to.0, end[0], end[1]]);
    }
    points
}

fn widest(stretches: &[Stretch], span: impl Fn(&Stretch) -> Option<Span>) -> Option<Span> {
    stretches.iter().filter_map(span).reduce(crate::output::tables::widest)
}

/// Whether the frequencies spread well beyond their range in the first of these stretches.
fn drifts(stretches: &[Stretch]) -> bool {
    let width = |part| widest(part, |it| it.all_frequencies).map_or(0.0, |it| it.max - it.min);
    width(stretches) > 2.0 * width(&stretches[..1]) + LEAST_DRIFT
}

/// The stretches in which the clocks first meet, if that would be hard to see in the whole run.
fn convergence(stretches: &[Stretch]) -> Option<&[Stretch]> {
    let spread =
        |stretch: &Stretch| stretch.all_frequencies.map_or(0.0, |span| span.max - span.min);
    let until = |time: f64| &stretches[..stretches.partition_point(|stretch| stretch.to.0 <= time)];
    let early = until(stretches.last()?.to.0 / 4.0);
    let widest = early.iter().map(spread).fold(0.0, f64::max);
    let apart = early.iter().rfind(|stretch| spread(stretch) > widest / 20.0)?;
    let start = until(2.0 * apart.from.0);
    (FEWEST_STRETCHES..=early.len()).contains(&start.len()).then_some(start)
}
