//! Random programs under random mappings, on every platform.

use sim::mapping::Align;
use sim::{Change, Engine, Event, Frames, LinkId, Network, NodeId, Seconds};
use tt_lang::Program;

use super::{Job, Platform, Run, TICK, centralised, compile, stated, wired};
use crate::dice::Dice;
use crate::networks::offsets;

const TICKS: u64 = 120;

/// A program whose every value depends on all that its thread has read, and on when.
struct Web {
    /// By thread: the period, duration and offset of its task.
    tasks: Vec<[u64; 3]>,
    /// By channel: the writer, the reader, and whether the values are records.
    channels: Vec<(u64, u64, bool)>,
    delays: Vec<u64>,
    broadcasts: bool,
}

impl Web {
    fn new(dice: &mut Dice) -> Self {
        let threads = 2 + dice.below(5);
        let task = |_| [1 + dice.below(4), 1, dice.below(3)];
        let tasks = (0..threads).map(task).collect();
        let channel = |_| {
            let writer = dice.below(threads);
            (writer, (writer + 1 + dice.below(threads - 1)) % threads, dice.below(3) == 0)
        };
        let channels: Vec<_> = (0..threads + 3).map(channel).collect();
        let delay =
            |&(writer, reader, _): &_| dice.pick(&[u64::from(writer > reader), 1, 2, 3, 5, 9]);
        Self { tasks, delays: channels.iter().map(delay).collect(), channels, broadcasts: false }
    }

    fn program(&self) -> Program {
        let mut text =
            "type Mix = { odd : bool, whole : int, even : bool, part : float };\n".to_owned();
        for (index, (channel, delay)) in self.channels.iter().zip(&self.delays).enumerate() {
            text += &format!(
                "channel c{index} : {} delay {delay};\n",
                if channel.2 { "Mix" } else { "int" }
            );
        }
        let threads = (0..).zip(&self.tasks).map(|(thread, [period, duration, offset])| {
            let mut body = "s = (s * 7 + 3) mod 1000003;\n".to_owned();
            for (index, &(writer, reader, is_record)) in self.channels.iter().enumerate() {
                let c = format!("c{index}");
                body += &match (writer == thread, reader == thread, is_record) {
                    (true, _, false) => format!("if (s mod 5 != 0) {{ send {c}(-s); }}\n"),
                    (true, _, true) => format!(
                        "send {c}(Mix(s mod 2 == 1, -s, s mod 4 == 0, s / 7.0));\n"
                    ),
                    (_, true, false) => format!("if (fresh({c})) {{ s = s - {c}; }}\n"),
                    (_, true, true) => format!(
                        "if ({c}.odd) {{ s = s - {c}.whole; }} if ({c}.even) {{ s = s + 1; }} \
                         if ({c}.part == -{c}.whole / 7.0) {{ s = s + 2; }}\n"
                    ),
                    // The first channel has every other thread as a further reader.
(_, _, _) if index == 0 && self.broadcasts => format!("if (fresh({c})) {{ {c}; s = s + 3; }}\n"),
_ => String::new(),
                };
            }
            format!(
                "var s : int = {thread} in task(period={period}, duration={duration}, offset={offset}):\n\
                 {body} end task end var\n"
            )
        });
        compile(&(text + &threads.collect::<Vec<_>>().join("<>\n")))
    }
}

/// A connected network with clocks, and another of the same shape with stated latencies, many of
/// them large and negative.
fn networks(dice: &mut Dice, seed: u64) -> (Network, Platform<'static>) {
    let count = 2 + dice.below(5) as u32;
    let mut pairs: Vec<_> = (1..count).map(|node| (dice.below(node.into()) as u32, node)).collect();
    pairs.extend((count > 2 && !pairs.contains(&(0, count - 1))).then_some((0, count - 1)));
    let (latency, period) = (dice.pick(&[0.3, 4.6, 18.0, 150.5]), dice.pick(&[7, 100, 25_000]));
    let spread = dice.pick(&[1, 4, 100_000]);
    let shifts: Vec<_> = (0..count).map(|_| dice.below(spread) as i64).collect();
    let links = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).map(|(from, to)| {
        (from, to, dice.pick(&[0, 0, 1, 6]) + shifts[to as usize] - shifts[from as usize])
    });
    (wired(&offsets(count, 30.0, seed), &pairs, latency, period), stated(count as usize, links))
}

fn job<'a>(dice: &mut Dice, program: &'a Program, network: &Network) -> Job<'a> {
    let node = |_| dice.below(network.node_count() as u64) as u32;
    let nodes: Vec<_> = program.threads().iter().map(node).collect();
    let mut job = Job::new(program, &nodes, dice.pick(&[1, 2, 5, 12]), TICKS);
    job.options.align = dice.pick(&[Align::Together, Align::Staggered]);
    job.options.hop_frames = Frames(dice.pick(&[0, 0, 1, 9]));
    job.options.frame_bits = dice.pick(&[None, None, Some(13), Some(64), Some(100)]);
    job.options.routes = dice.pick(&[1, 1, 2]);
    job
}

fn platforms<'a>(network: &'a Network, logical: Platform<'a>) -> [Platform<'a>; 4] {
    let [auto, frame] =
        [Engine::Auto, Engine::Frame].map(|engine| Platform::Bittide(network, engine));
    [logical, Platform::Ffp(network), auto, frame]
}

/// Tells how many channels were measured across a link.
#[track_caller]
fn assert_latencies_as_computed(run: &Run, seed: u64) -> usize {
    let measured = run.outcome.channels.iter().zip(&run.plan.routes);
    let measured =
        measured.filter_map(|(channel, route)| Some((channel.latency?, route.as_ref()?)));
    let crossings = measured.inspect(|(latency, route)| {
        match route.sends.len() <= 1 && route.spares.is_empty() {
            true => assert_eq!(*latency, (route.latency, route.latency), "seed {seed}"),
            false => assert!(latency.1 <= route.latency, "seed {seed}"),
        }
    });
    crossings.filter(|(_, route)| !route.links.is_empty()).count()
}

#[test]
fn any_compatible_mapping_gives_the_centralised_trace_on_every_platform() {
    let (mut compatible, mut crossings, mut shared, mut spared) = ([0; 4], 0, 0, 0);
    for seed in 0..240 {
        let mut dice = Dice::new(seed);
        let mut web = Web::new(&mut dice);
        (web.broadcasts, web.delays[0]) = (seed % 2 == 0, web.delays[0].max(1));
        let (program, (network, logical)) = (web.program(), networks(&mut dice, seed));
        let job = Job { tightest: true, ..job(&mut dice, &program, &network) };
        let wanted = centralised(&program, TICKS);
        for (platform, count) in platforms(&network, logical).iter().zip(&mut compatible) {
            let run = job.run(platform);
            if run.plan.is_compatible() {
                assert_eq!((&run.trace, &run.outcome.difference), (&wanted, &None), "seed {seed}");
                assert_eq!((run.outcome.ticks, run.outcome.values), (TICKS, wanted.len() as u64));
                assert!(
                    run.outcome.channels.iter().all(|it| it.late + it.lost == 0),
                    "seed {seed}"
                );
                crossings += assert_latencies_as_computed(&run, seed);
                *count += 1;
                shared += usize::from(run.plan.calendar_ticks > 1);
                spared +=
                    usize::from(run.plan.routes.iter().flatten().any(|it| !it.spares.is_empty()));
            }
        }
    }
    assert!(
        compatible.iter().all(|&count| count > 60) && crossings > 1000 && shared.min(spared) > 20,
        "{compatible:?} {crossings} {shared} {spared}"
    );
}

#[test]
fn a_forced_run_is_the_centralised_run_of_the_delays_that_would_do() {
    let mut late = 0;
    for seed in 0..120 {
        let mut dice = Dice::new(seed);
        let (mut web, (network, logical)) = (Web::new(&mut dice), networks(&mut dice, seed));
        let (program, delays) = (web.program(), web.delays.clone());
        let (mut job, intended) =
            (job(&mut dice, &program, &network), centralised(&program, TICKS));
        // One route and a calendar of one tick give all values of a channel the same latency.
        (job.options.routes, job.options.first_release) = (1, true);
        for platform in platforms(&network, logical) {
            let run = job.run(&platform);
            for (index, delay) in delays.iter().enumerate() {
                let name = format!("c{index}");
                let channel = program.channel(&name).unwrap();
                web.delays[index] =
                    run.plan.routes[channel].as_ref().unwrap().smallest_delay.max(*delay);
                let due = run.trace.iter().filter(|row| row.0 == name && row.1 + delay < TICKS);
                let wanted = due.filter(|_| web.delays[index] > *delay).count() as u64;
                assert_eq!(run.outcome.channels[channel].late, wanted, "seed {seed}");
                late += wanted;
            }
            assert_eq!(run.trace, centralised(&web.program(), TICKS), "seed {seed}");
            assert_latencies_as_computed(&run, seed);

            let parting = (0..run.trace.len().max(intended.len()))
                .find(|&at| run.trace.get(at) != intended.get(at));
            let place = |at: usize| {
                run.trace
                    .get(at)
                    .into_iter()
                    .chain(intended.get(at))
                    .map(|row| (row.1, &row.0))
                    .min()
            };
            let found = run
                .outcome
                .difference
                .map(|it| (it.tick, &program.channels()[it.channel.unwrap()].name));
            assert_eq!(found, parting.and_then(place), "seed {seed}");
        }
    }
    assert!(late > 10_000, "{late}");
}

#[test]
fn the_phase_engine_gives_what_the_frame_by_frame_run_gives_also_when_links_and_nodes_fail() {
    let mut lost = 0;
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let (program, (mut network, _)) =
            (Web::new(&mut dice).program(), networks(&mut dice, seed));
        let job = Job { tightest: seed % 2 == 0, ..job(&mut dice, &program, &network) };
        for _ in 0..3 {
            let link = LinkId(dice.below(network.link_count() as u64) as u32);
            let mut time = 101.0 + dice.below(800) as f64;
            let longer = Change::Latency { link, to: Seconds(31.7 * TICK), over: Seconds(0.0) };
            let last =
                dice.pick(&[Change::Up(link), Change::Up(link), longer, Change::Stop(NodeId(0))]);
            for change in [Change::Down(link), longer, last] {
                network.add_event(Event { at: Seconds((time + 0.37) * TICK), change });
                time += dice.below(150) as f64;
            }
        }
        let [mut batched, mut stepped] = [Engine::Auto, Engine::Frame]
            .map(|engine| job.run(&Platform::Bittide(&network, engine)));
        let [one, other] = [&mut batched, &mut stepped].map(|run| {
            run.outcome.channels.iter_mut().for_each(|channel| channel.flight = None);
            run.outcome.flight_times.clear();
            run.outcome.flight.take().map_or(0.0, |flight| flight.max.0)
        });
        assert!((one - other).abs() < 1e-6 * TICK, "seed {seed}: {one} and {other}");
        assert_eq!(batched.outcome, stepped.outcome, "seed {seed}");
        assert_eq!(batched.trace, stepped.trace, "seed {seed}");
        lost += batched.outcome.channels.iter().map(|channel| channel.lost).sum::<u64>();
    }
    assert!(lost > 1000, "{lost}");
}

#[test]
fn a_cut_loses_values_exactly_when_it_is_of_a_single_point_of_failure() {
    let (mut survived, mut fatal) = (0, 0);
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let mut web = Web::new(&mut dice);
        web.delays.iter_mut().for_each(|delay| *delay += 1);
        let (program, mut network) =
            (web.program(), wired(&[0.0; 4], &[(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], 4.6, 100));
        let job = Job { tightest: true, ..job(&mut dice, &program, &network) };
        let link = LinkId(dice.below(10) as u32);
        let frames =
            job.run(&Platform::Bittide(&network, Engine::Auto)).plan.frames_per_tick as f64;
        network.add_event(Event {
            at: Seconds((101.4 + 20.0 * frames) * TICK),
            change: Change::Down(link),
        });
        for engine in [Engine::Auto, Engine::Frame] {
            let run = job.run(&Platform::Bittide(&network, engine));
            let is_weak = run.plan.single_points_of_failure().links.contains(&link);
            assert!(
                run.plan.is_compatible() && !(is_weak && job.options.routes > 1),
                "seed {seed}"
            );
            assert_eq!(run.outcome.channels.iter().any(|it| it.lost > 0), is_weak, "seed {seed}");
            assert_eq!(run.trace == centralised(&program, TICKS), !is_weak, "seed {seed}");
            let is_hit = run.outcome.channels.iter().any(|it| it.outage.is_some());
            (survived, fatal) =
                (survived + usize::from(is_hit && !is_weak), fatal + usize::from(is_weak));
        }
    }
    assert!(survived > 10 && fatal > 10, "{survived}, {fatal}");
}
