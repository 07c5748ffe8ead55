//! What the observer sees in a waveform window, and what the series keep.

use std::ops::ControlFlow;

use sim::{
    Control, Hertz, LinkId, Moment, NodeId, Observer, Seconds, Settings, Simulation, Wave,
    WaveWindow,
};

use crate::networks::{complete, counters_only, network, offsets, run};

fn rig() -> sim::Network {
    network(Control::default(), Hertz(125e6), &offsets(8, 8.0, 1), complete(8), Seconds(144e-9))
}

#[derive(Default)]
struct Scope {
    times: Vec<f64>,
    ticks: Vec<i64>,
    halves: usize,
    levels: Vec<i64>,
}

impl Observer for Scope {
    fn wave(&mut self, time: Seconds, wave: Wave<'_>) {
        self.times.push(time.0);
        match wave {
            Wave::Tick(_, count) => self.ticks.push(count.0),
            Wave::HalfTick(_) => self.halves += 1,
            Wave::Level(LinkId(0), level) => self.levels.push(level.unwrap().0),
            _ => {}
        }
    }
}

#[test]
fn a_window_shows_every_tick_and_every_frame_in_order() {
    let (mut settings, mut scope) = (Settings::default(), Scope::default());
    settings.waves = Some(WaveWindow::new(Moment::Settled, Seconds(8e-6), vec![NodeId(1)]));
    let outcome = Simulation::new(&rig(), &settings).unwrap().finish(&mut scope);
    assert!(scope.times.is_sorted());
    assert_eq!(scope.times[0], outcome.recentered.unwrap().0);
    assert_eq!((scope.ticks.len(), scope.halves), (1000, 1000));
    assert!(scope.ticks.windows(2).all(|pair| pair[1] == pair[0] + 1));
    assert_eq!(scope.ticks[999] as u64, outcome.nodes[1].ticks);
    scope.levels.dedup();
    assert_eq!((scope.levels[0], scope.levels.len()), (16, 2001));
    assert!(scope.levels.windows(2).all(|pair| (pair[1] - pair[0]).abs() == 1));
}

#[test]
fn thinned_series_keep_every_extreme() {
    let mut settings = counters_only(20.0);
    settings.series = true;
    let outcome = run(&rig(), &settings);
    assert!((400..=1200).contains(&outcome.series.stretches.len()));
    for (index, link) in outcome.links.iter().enumerate() {
        let spans = || outcome.series.stretches.iter().filter_map(|stretch| stretch.levels[index]);
        assert_eq!(spans().map(|span| span.min as i64).min(), Some(link.counter.min.0));
        assert_eq!(spans().map(|span| span.max as i64).max(), Some(link.counter.max.0));
    }
}

#[test]
fn an_observer_ends_a_run_with_the_results_so_far() {
    struct Impatient;
    impl Observer for Impatient {
        fn progress(&mut self, _: Seconds, _: Seconds) -> ControlFlow<()> {
            ControlFlow::Break(())
        }
    }
    let outcome = Simulation::new(&rig(), &counters_only(1e4)).unwrap().finish(&mut Impatient);
    assert!(outcome.interrupted && outcome.simulated.0 < 100.0);
    assert_eq!(outcome.links, run(&rig(), &counters_only(outcome.simulated.0)).links);
}
