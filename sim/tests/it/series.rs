//! Which links and nodes a series keeps, and where its stretches are short.

use sim::{
    Change, Control, Drift, Event, Hertz, LinkId, Moment, Network, NodeId, Outcome, Ppm, Seconds,
    Series, Settings, Stretch, When,
};

use crate::networks::{counters_only, network, offsets, run, torus};

fn two_nodes(offsets: [f64; 2]) -> Network {
    network(Control::default(), Hertz(125e6), &offsets, [(0, 1)], Seconds(144e-9))
}

/// A torus of `side³` nodes, with six links into each, whose clocks meet within milliseconds.
fn brisk_torus(side: u32, seed: u64) -> Network {
    let mut control = Control::default();
    (control.kp, control.step) = (1e-6, Ppm(0.0));
    let offsets = offsets(side.pow(3), 100.0, seed);
    network(control, Hertz(125e6), &offsets, torus(side), Seconds(1e-7))
}

fn recorded(seconds: f64, centring: Moment) -> Settings {
    let mut settings = counters_only(seconds);
    (settings.series, settings.recenter) = (true, centring);
    settings
}

/// The least and the greatest level of a link in the series.
fn reach(series: &Series, link: LinkId) -> [i64; 2] {
    let column = series.links.binary_search(&link).expect("the link is followed");
    let spans = series.stretches.iter().filter_map(|stretch| stretch.levels[column]);
    spans.fold([i64::MAX, i64::MIN], |[low, high], it| {
        [low.min(it.min as i64), high.max(it.max as i64)]
    })
}

fn length(stretch: &Stretch) -> f64 {
    stretch.to.0 - stretch.from.0
}

/// The length of the stretch that holds a time, as a share of the longest.
fn fineness(outcome: &Outcome, time: f64) -> f64 {
    let stretches = &outcome.series.stretches;
    let holding = stretches.iter().find(|it| it.to.0 >= time).expect("the time is covered");
    length(holding) / stretches.iter().map(length).fold(0.0, f64::max)
}

#[test]
fn the_links_whose_counters_go_furthest_are_kept_with_their_extremes() {
    // The larger torus has too many links for all to be followed.
    for (side, seed) in [(6, 1), (12, 2), (12, 3)] {
        let mut settings = recorded(0.02, Moment::Never);
        (settings.focus.links, settings.focus.nodes) = (vec![LinkId(1001)], vec![NodeId(101)]);
        let Outcome { series, links, .. } = run(&brisk_torus(side, seed), &settings);
        assert!(series.links.len() < 600 && series.links.len() < links.len());
        let ids = || (0..links.len()).rev();
        let highest = ids().max_by_key(|&id| links[id].counter.max).unwrap();
        let lowest = ids().max_by_key(|&id| -links[id].counter.min.0).unwrap();
        assert!(
            [highest, lowest]
                .iter()
                .all(|&id| series.worst_links[..3].contains(&LinkId(id as u32)))
        );
        // The outcome also counts the level at the end, which is no sample.
        assert!(links[highest].counter.max.0 - reach(&series, LinkId(highest as u32))[1] <= 1);
        assert!(reach(&series, LinkId(lowest as u32))[0] - links[lowest].counter.min.0 <= 1);

        let column = series.links.binary_search(&LinkId(1001)).unwrap();
        assert!(series.stretches.iter().all(|stretch| stretch.levels[column].is_some()));
        assert!(series.nodes.contains(&NodeId(101)));
        let fastest = series.nodes.binary_search(&series.worst_nodes[0]).unwrap();
        let top = |span: &dyn Fn(&Stretch) -> Option<sim::Span>| {
            series.stretches.iter().filter_map(span).map(|it| it.max).fold(f64::MIN, f64::max)
        };
        assert_eq!(top(&|it| it.frequencies[fastest]), top(&|it| it.all_frequencies));
    }
}

#[test]
fn a_link_of_a_large_network_is_followed_on_its_way_to_a_spill() {
    let mut network = brisk_torus(12, 4);
    network
        .add_event(Event { at: Seconds(0.021), change: Change::Offset(NodeId(777), Ppm(400.0)) });
    let outcome = run(&network, &recorded(0.03, Moment::At(Seconds(0.02))));
    assert!(outcome.ends_in_spill());
    let series = &outcome.series;
    let column = series.links.binary_search(&series.worst_links[0]).unwrap();
    let centred = series.stretches.iter().filter(|it| it.centred);
    let spans = Vec::from_iter(centred.filter_map(|it| it.levels[column]));
    let excursion = |span: &sim::Span| (16.0 - span.min).max(span.max - 16.0);
    // It is followed from before it nears the limit, and not only given its final level.
    let (first, last) = (spans[0], spans[spans.len() - 1]);
    let start = (first.min - 16.0).abs().min((first.max - 16.0).abs());
    assert!(start <= 10.0 && excursion(&last) >= 14.0, "{spans:?}");
}

#[test]
fn stretches_are_short_around_centring_an_event_and_a_spill() {
    let mut network = two_nodes([3.0, -3.0]);
    let mut drift = Drift::default();
    drift.ramp = Ppm(0.02);
    network.set_drift(NodeId(0), drift);
    network.add_event(Event { at: Seconds(15.0), change: Change::Offset(NodeId(1), Ppm(-3.01)) });
    let outcome = run(&network, &recorded(100.0, Moment::At(Seconds(5.0))));
    assert!(outcome.ends_in_spill() && outcome.simulated.0 > 20.0);
    for time in [5.0001, 14.9999, 15.0001, outcome.simulated.0 - 1e-4] {
        assert!(fineness(&outcome, time) < 0.15, "{} at {time}", fineness(&outcome, time));
    }
    assert!(fineness(&outcome, 10.0) > 0.4);
}

#[test]
fn a_narrow_focus_has_stretches_enough_for_a_plot() {
    let mut settings = recorded(30.0, Moment::Never);
    settings.focus.range = [2.0, 2.05].map(|time| Some(When::At(Seconds(time))));
    let series = run(&two_nodes([3.0, -3.0]), &settings).series;
    let within = series.stretches.iter().filter(|it| (2.0..2.05).contains(&it.from.0));
    assert!(within.count() >= 150);
}

#[test]
fn any_number_of_events_leaves_a_bounded_series_without_gaps() {
    let mut network = two_nodes([0.0, 0.0]);
    for step in 0..500 {
        let change = Change::Offset(NodeId(0), Ppm(f64::from(step % 2) * 0.01));
        network.add_event(Event { at: Seconds(0.04 * f64::from(step)), change });
    }
    let stretches = run(&network, &recorded(20.0, Moment::Never)).series.stretches;
    assert!((400..=1200).contains(&stretches.len()), "{}", stretches.len());
    assert!(stretches.windows(2).all(|pair| pair[0].to == pair[1].from));
}

#[test]
fn an_outlook_s_course_ends_at_its_spill_and_changes_none_of_its_figures() {
    let mut network = two_nodes([3.0, -3.0]);
    let mut drift = Drift::default();
    drift.ramp = Ppm(0.001);
    network.set_drift(NodeId(0), drift);
    let mut settings = recorded(6.0, Moment::At(Seconds(5.0)));
    settings.lifetime = Some(Seconds(3600.0));
    let mut outlook = run(&network, &settings).outlook.unwrap();
    let course = std::mem::take(&mut outlook.course);
    let (first, last) = (&course.stretches[0], course.stretches.last().unwrap());
    assert_eq!(first.from, Seconds(6.0));
    assert!((last.to.0 - outlook.fault.as_ref().unwrap().time.0).abs() < 1e-9);
    assert!(reach(&course, LinkId(0))[1] >= 31);
    settings.series = false;
    assert_eq!(run(&network, &settings).outlook, Some(outlook));
}
