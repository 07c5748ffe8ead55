//! Runs at the edges: long ones, slow ones, wide ones, and those that are watched.

use sim::mapping::Align;
use sim::{Engine, Frames, Moment, NodeId, Observer, Seconds, Wave, WaveWindow};

use super::{Job, Platform, TICK, booted, centralised, compile, relay, settings, stated, wired};
use crate::dice::Dice;
use crate::variants::Variety;

#[test]
fn a_value_may_cross_and_return_within_one_frame() {
    let program = compile(
        "channel there : int delay 0; channel back : int delay 0; output y : int;
         loop send y(back); sync 1; end loop
         <> loop send back(there + 1); sync 1; end loop
         <> var n : int = 0 in loop n = n + 10; send there(n); sync 1; end loop end var",
    );
    let run = Job::new(&program, &[0, 1, 0], 1, 5).run(&stated(2, [(0, 1, 0), (1, 0, 0)]));
    assert_eq!(run.trace.last(), Some(&("y".to_owned(), 4, None, vec![51])));
    assert_eq!(run.trace, centralised(&program, 5));
}

#[test]
fn a_program_counts_the_frames_of_geared_links_on_every_engine() {
    let (plain, program) = (wired(&[40.0, -70.0, 9.0], &[(0, 1), (1, 2)], 7.3, 50), relay(9));
    let speeds = [2.0, 0.5, 1.25, 0.37];
    for seed in 0..12 {
        let variety = Variety { speeds: &speeds, rates: &[0.8], weights: &[1.0], noise: &[0.0] };
        let network = variety.of(&plain, &mut Dice::new(seed));
        let job = Job::new(&program, &[0, 2], 6, 200);
        let run = job.run(&Platform::Bittide(&network, Engine::Phase));
        assert!(run.plan.is_compatible() && run.trace == centralised(&program, 200), "{seed}");
        let flight = run.outcome.flight.as_ref().unwrap();
        assert!((flight.max.0 / TICK - 2.0 * 23.3).abs() < 2.1, "{seed}: {flight:?}");
        let on_frames = job.run(&Platform::Bittide(&network, Engine::Frame));
        assert!(on_frames.plan == run.plan && on_frames.trace == run.trace, "{seed}");
        assert_eq!(on_frames.outcome.channels.len(), run.outcome.channels.len());
        for (one, other) in on_frames.outcome.channels.iter().zip(&run.outcome.channels) {
            assert!(one.latency == other.latency && one.mismatch.is_none(), "{seed}");
        }
    }
}

#[test]
fn counts_beyond_64_bits_do_no_harm_on_the_logical_platform() {
    let program = compile(
        "channel c : int delay 1; output y : int;
         loop send c(1); sync 1000000007; end loop <> loop sync 1000000007; send y(c); end loop",
    );
    let mut job = Job::new(&program, &[0, 2], 1 << 40, 1 << 40);
    job.options.frame_bits = Some(8);
    let run = job.run(&stated(3, [(0, 1, 5), (1, 2, 6)]));
    assert_eq!((run.trace, run.outcome.difference), (centralised(&program, 1 << 40), None));
    assert_eq!(
        run.outcome.channels[program.channel("c").unwrap()].latency,
        Some((Frames(18), Frames(18)))
    );
}

#[test]
fn a_long_trace_is_streamed_whole_and_its_flights_are_timed() {
    let (network, program) = (wired(&[0.0; 3], &[(0, 1), (1, 2)], 3000.0, 1000), relay(1));
    let mut job = Job::new(&program, &[0, 2], 1, 30_000);
    job.options.align = Align::Staggered;
    let run = job.run(&Platform::Bittide(&network, Engine::Auto));
    assert!(run.trace == centralised(&program, 30_000) && run.outcome.difference.is_none());
    let flight = run.outcome.flight.unwrap();
    for time in [flight.min, flight.p50, flight.p99, flight.max] {
        assert!((time.0 / TICK - 2.0 * 3016.0).abs() < 1e-3, "{flight:?}");
    }
    assert_eq!(run.outcome.flight_times.iter().map(|&(_, share)| share).sum::<f64>(), 1.0);
}

#[test]
fn a_flight_is_timed_rightly_after_the_clocks_have_stridden_over_idle_periods() {
    let (network, program) = (wired(&[0.0; 2], &[(0, 1)], 50_000.0, 500), relay(1));
    let run =
        Job::new(&program, &[0, 1], 200_000, 20).run(&Platform::Bittide(&network, Engine::Auto));
    let flight = run.outcome.flight.unwrap();
    assert!(
        [flight.min, flight.max].iter().all(|it| (it.0 / TICK - 50_016.0).abs() < 1e-3),
        "{flight:?}"
    );
    assert_eq!(run.trace, centralised(&program, 20));
}

#[test]
fn hundreds_of_threads_each_get_their_turn() {
    let program = compile(
        "module Stage: input const k : int; input a : int; output b : int;
             task(period=1 + k mod 7 * 11, duration=1): send b(a + k); end task
         end module
         module toplevel: channel c : int[201] delay 4;
             pareach k in 200 { run Stage(k, c[k], c[k + 1]); }
         end module",
    );
    let network = wired(&[3.0, -4.0, 0.0], &[(0, 1), (1, 2)], 4.0, 100);
    let nodes: Vec<_> = (0..200).map(|thread| thread / 3 % 3).collect();
    for engine in [Engine::Auto, Engine::Frame] {
        let run = Job::new(&program, &nodes, 11, 300).run(&Platform::Bittide(&network, engine));
        assert!(run.plan.is_compatible() && run.trace == centralised(&program, 300));
    }
}

#[test]
fn a_wave_window_within_a_run_sees_the_values_sent_in_it() {
    struct Sends(Vec<u64>);
    impl Observer for Sends {
        fn wave(&mut self, _: Seconds, wave: Wave<'_>) {
            if let Wave::Send(_, value) = wave {
                self.0.extend(value);
            }
        }
    }
    let (network, program) = (wired(&[0.0; 2], &[(0, 1)], 4.0, 100), relay(2));
    let (mut settings, mut sends) = (settings(Engine::Auto), Sends(vec![]));
    let from = Moment::At(Seconds(300.2 * TICK));
    settings.waves = Some(WaveWindow::new(from, Seconds(50.0 * TICK), vec![NodeId(0)]));
    let mut simulation = booted(&network, &settings);
    let lsn = simulation.lsn().unwrap();
    let job = Job::new(&program, &[0, 1], 10, 60);
    let run = job.carry(&lsn, |traffic| simulation.run_program(traffic, &mut sends).unwrap());
    assert_eq!((sends.0, run.trace), (vec![21, 22, 23, 24, 25], centralised(&program, 60)));
}
