//! Latencies measured with stamped frames, against those that the mapping was judged on.

use sim::{Engine, Frames, LatencySource, LinkId, Lsn, Moment, Seconds};

use super::{Job, Platform, booted, relay, settings, stated, wired};

#[test]
fn a_stamped_frame_catches_a_latency_that_is_off_by_one() {
    let (network, program) = (wired(&[3.0, -4.0, 1.0], &[(0, 1), (1, 2)], 4.3, 100), relay(9));
    let mut settings = settings(Engine::Auto);
    settings.recenter = Moment::At(Seconds(0.0));
    for error in [-1, 0, 1] {
        let mut simulation = booted(&network, &settings);
        let mut links = simulation.lsn().unwrap().links().to_vec();
        let (first, second) = (links[0].latency, links[2].latency);
        links[2].latency = Frames(second.0 + error);
        let run =
            Job::new(&program, &[0, 2], 10, 50).carry(&Lsn::new(3, links).unwrap(), |traffic| {
                simulation.run_program(traffic, &mut ()).unwrap();
            });
        let channel = &run.outcome.channels[program.channel("c").unwrap()];
        let total = Frames(first.0 + second.0);
        assert_eq!(
            (channel.latency, channel.latency_source),
            (Some((total, total)), LatencySource::Frames)
        );
        assert_eq!(
            channel.mismatch.map(|it| (it.link, it.expected.0 - it.measured.0)),
            (error != 0).then_some((LinkId(2), error))
        );
    }
}

#[test]
fn a_latency_is_counted_where_no_frame_has_measured_it() {
    let program = relay(1);
    let source = |nodes: &[u32], frames_per_tick, platform: &Platform<'_>| {
        let run = Job::new(&program, nodes, frames_per_tick, 3).run(platform);
        run.outcome.channels[program.channel("c").unwrap()].latency_source
    };
    let [short, beyond_the_budget] =
        [4.0, 5e6].map(|latency| wired(&[0.0; 2], &[(0, 1)], latency, 100_000));
    assert_eq!(
        source(&[0, 1], 30, &Platform::Bittide(&short, Engine::Auto)),
        LatencySource::Frames
    );
    for source in [
        source(&[0, 0], 30, &Platform::Bittide(&short, Engine::Auto)),
        source(&[0, 1], 6_000_000, &Platform::Bittide(&beyond_the_budget, Engine::Auto)),
        source(&[0, 1], 30, &Platform::Ffp(&short)),
        source(&[0, 1], 30, &stated(2, [(0, 1, 4)])),
    ] {
        assert_eq!(source, LatencySource::Counted);
    }
}
