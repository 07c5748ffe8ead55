//! What a program meets when the network or the program itself fails.

use std::ops::ControlFlow;

use sim::{Change, Engine, Event, LinkId, NodeId, Seconds};

use super::{Job, Platform, TICK, centralised, compile, relay, stated, wired};

fn at(ticks: f64, change: Change) -> Event {
    Event { at: Seconds(ticks * TICK), change }
}

#[test]
fn a_link_that_goes_down_loses_what_is_on_it_and_what_is_sent_until_it_returns() {
    // The program starts at tick 101 of the clocks, and a value takes 4 + 16 frames.
    let mut network = wired(&[0.0; 2], &[(0, 1)], 4.0, 100);
    network.add_event(at(200.2, Change::Down(LinkId(0))));
    network.add_event(at(300.2, Change::Up(LinkId(0))));
    let program = relay(20);
    let run = Job::new(&program, &[0, 1], 1, 400).run(&Platform::Bittide(&network, Engine::Auto));
    let lost = run.trace.iter().filter(|row| row.0 == "c" && row.2.is_none() && row.1 < 380);
    assert_eq!(lost.map(|row| row.1).collect::<Vec<_>>(), (80..200).collect::<Vec<_>>());

    let channel = &run.outcome.channels[program.channel("c").unwrap()];
    let outage = channel.outage.unwrap();
    assert_eq!(
        (channel.lost, channel.late, outage.link, outage.first_lost),
        (120, 0, LinkId(0), Some(80))
    );
    assert!((outage.time.0 / TICK - 200.2).abs() < 1e-6);
    let message = run.outcome.difference.unwrap().message;
    assert_eq!(
        message,
        "the value 81 sent on `c` at tick 80 never arrives, but at tick 100 in the centralised run"
    );
}

#[test]
fn the_other_threads_go_on_when_a_node_stops() {
    let mut network = wired(&[0.0; 2], &[(0, 1)], 4.0, 100);
    network.add_event(at(150.2, Change::Stop(NodeId(0))));
    let program = relay(20);
    let run = Job::new(&program, &[0, 1], 1, 100).run(&Platform::Bittide(&network, Engine::Auto));
    assert_eq!((run.outcome.ticks, run.outcome.values), (50, 150));
    assert_eq!(run.trace.last(), Some(&("y".to_owned(), 99, None, vec![30])));
}

#[test]
fn a_run_that_an_overflow_cuts_short_matches_as_far_as_it_got() {
    let (network, program) = (wired(&[5e4, 0.0], &[(0, 1)], 4.0, 100), relay(30));
    let run =
        Job::new(&program, &[0, 1], 1, 10_000).run(&Platform::Bittide(&network, Engine::Auto));
    assert!((300..340).contains(&run.outcome.ticks), "{}", run.outcome.ticks);
    assert_eq!(
        (run.trace, run.outcome.difference),
        (centralised(&program, run.outcome.ticks), None)
    );
}

#[test]
fn an_interrupted_logical_run_leaves_a_whole_trace_of_its_ticks() {
    let program = relay(3);
    let Platform::Logical(lsn) = stated(2, [(0, 1, 3)]) else { return };
    let job = Job::new(&program, &[0, 1], 1, u64::MAX);
    let run = job.carry(&lsn, |traffic| traffic.run_logical(&mut |_| ControlFlow::Break(())));
    assert!(run.outcome.ticks > 100 && run.outcome.difference.is_none());
    assert_eq!(run.trace, centralised(&program, run.outcome.ticks));
}

#[test]
fn the_earliest_error_ends_the_program_even_if_its_node_is_behind() {
    let program = compile(
        "channel c : int delay 1; channel d : int delay 1; output y : int;
         var n : int = 60 in loop n = n - 1; send c(600 / n); sync 1; end loop end var
         <> var m : int = 50 in loop m = m - 1; send d(c / m); sync 1; end loop end var
         <> loop send y(d); sync 1; end loop",
    );
    let network = wired(&[0.0; 3], &[(0, 1), (1, 2)], 4.0, 7);
    let mut job = Job::new(&program, &[0, 1, 2], 1, 1000);
    job.options.align = sim::mapping::Align::Staggered;
    let [auto, frame] =
        [Engine::Auto, Engine::Frame].map(|engine| Platform::Bittide(&network, engine));
    for platform in [auto, frame, Platform::Ffp(&network), stated(3, [(0, 1, 20), (1, 2, 20)])] {
        let run = job.run(&platform);
        let error = run.outcome.error.unwrap();
        assert_eq!((error.thread, error.tick, run.outcome.ticks), (1, 49, 49));
        assert_eq!((run.trace, run.outcome.difference), (centralised(&program, 1000), None));
    }
}

#[test]
fn a_late_value_can_violate_a_property_that_holds_centrally() {
    let program = compile(
        "channel c : int delay 2; output LATE_VIOLATED : bool;
         { sync 5; send c(1); } <> { sync 7; send LATE_VIOLATED(c != 1); }",
    );
    let [c, property] = ["c", "LATE_VIOLATED"].map(|name| program.channel(name).unwrap());
    let run =
        |latency| Job::new(&program, &[0, 1], 10, 20).run(&stated(2, [(0, 1, latency)])).outcome;
    assert_eq!(run(20).channels[property].violated, None);
    let forced = run(21);
    let late = forced.channels[c].first_late.as_ref().unwrap();
    assert_eq!((late.sent, late.due, late.received, &*late.value), (5, 7, Some(8), "1"));
    assert_eq!(forced.channels[property].violated, Some(7));
}

#[test]
fn values_without_a_route_are_lost() {
    let program = relay(1);
    let run = Job::new(&program, &[0, 1], 1, 9).run(&stated(2, [(1, 0, 1)]));
    assert_eq!(run.outcome.channels[program.channel("c").unwrap()].lost, 9);
    assert_eq!(run.outcome.difference.unwrap().tick, 0);
}
