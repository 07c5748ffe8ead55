//! Calendars of several ticks, detours and multicast.

use std::collections::{BTreeMap, BTreeSet};

use sim::mapping::{Align, Channel, Plan, Problem, Route};
use sim::{Frames, Lsn, NodeId};
use topologies::Kind;
use tt_lang::Recurrence;

use super::oracle::{Case, Dice, links, uniform, workload};

const PAIR: [NodeId; 2] = [NodeId(0), NodeId(1)];

/// Channels of one word from thread 0 to thread 1, each with its delay, period and offset.
fn periodic(lsn: Lsn, channels: &[(u64, u64, u64)]) -> Case {
    let delays: Vec<_> = channels.iter().map(|it| (0, 1, it.0)).collect();
    let mut case = Case::new(lsn, workload(2, &delays));
    for (channel, &(_, period, offset)) in case.workload.channels.iter_mut().zip(channels) {
        channel.sends = vec![Recurrence { period, offset }];
    }
    case.options.frame_bits = Some(64);
    case
}

fn add_reader(case: &mut Case, source: usize, reader: usize) {
    let mut copy: Channel = case.workload.channels[source].clone();
    (copy.reader, copy.copy_of) = (Some(reader), Some(source));
    case.workload.channels.push(copy);
}

/// Follows every word that may be sent in three hyperperiods, checks that no two different words meet
/// in a frame and that all are on time, and gives the link and slot of each frame that is used.
fn follow_words(case: &Case, plan: &Plan) -> BTreeSet<(usize, u64)> {
    let (frames, mut carried) = (plan.frames_per_tick as i64, BTreeMap::new());
    for (index, channel) in case.workload.channels.iter().enumerate() {
        let routes =
            plan.routes[index].iter().flat_map(Route::all).filter(|it| !it.links.is_empty());
        let may_send = |tick: &u64| channel.sends.iter().any(|it| tick % it.period == it.offset);
        for route in routes {
            for tick in (0..36).filter(may_send) {
                let words =
                    route.departures_by_tick().find(|it| it.0 == tick % plan.calendar_ticks);
                let count = |node: &NodeId, tick: u64| {
                    plan.starts[node.index()] + Frames(tick as i64 * frames)
                };
                let sent = count(&route.nodes[0], tick);
                for (word, departures) in words.unwrap().1.iter().enumerate() {
                    let mut ready = sent;
                    for (id, &departure) in route.links.iter().zip(departures) {
                        let (link, leaves) = (case.lsn.links()[id.index()], sent + departure);
                        let frame = (id.index(), (leaves - count(&link.from, 0)).0);
                        let content = (channel.copy_of.unwrap_or(index), tick, word);
                        assert!(
                            leaves >= ready && *carried.entry(frame).or_insert(content) == content
                        );
                        ready = leaves + link.latency + plan.hop_frames;
                    }
                    let due = count(&route.nodes[route.links.len()], tick + channel.delay);
                    assert!(ready - plan.hop_frames <= due);
                }
            }
        }
    }
    let length = frames * plan.calendar_ticks as i64;
    carried.into_keys().map(|(link, frame)| (link, frame.rem_euclid(length) as u64)).collect()
}

#[test]
fn in_a_compatible_plan_each_frame_has_one_word_and_what_worked_in_one_tick_is_kept() {
    let (mut longer, mut detoured, mut kept) = (0, 0, 0);
    for seed in 0..3000 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 6);
        for channel in &mut case.workload.channels {
            let period = [1, 2, 3, 4, 6][dice.below(5)];
            channel.sends = vec![Recurrence { period, offset: dice.below(period as usize) as u64 }];
            (channel.bits, channel.delay) = ([1, 64, 65][dice.below(3)], 3 * channel.delay + 3);
        }
        (0..dice.below(4)).for_each(|_| add_reader(&mut case, 0, dice.below(6)));
        (case.options.frame_bits, case.options.routes) = (Some(64), [1, 1, 2][dice.below(3)]);
        case.options.frames_per_tick = dice.within(1..=3) as u64;
        case.options.align = [Align::Together, Align::Staggered][dice.below(2)];
        let placement = case.random_placement(dice);
        let plan = case.judge(&placement);
        case.options.first_release = true;
        let plain = case.judge(&placement);
        if plain.is_compatible() {
            assert_eq!((plan.calendar_ticks, &plan.routes), (1, &plain.routes), "seed {seed}");
            kept += 1;
        }
        if plan.is_compatible() {
            let rows: Vec<_> =
                plan.calendar().iter().map(|it| (it.link.index(), it.slot)).collect();
            assert_eq!(rows, Vec::from_iter(follow_words(&case, &plan)), "seed {seed}");
            let ways = |plan: &Plan| {
                Vec::from_iter(plan.routes.iter().flatten().map(|it| it.links.clone()))
            };
            longer += usize::from(plan.calendar_ticks > 1);
            detoured += usize::from(ways(&plan) != ways(&plain));
        }
    }
    assert!(longer > 100 && detoured > 20 && kept > 100, "{longer}, {detoured}, {kept}");
}

#[test]
fn periods_without_a_common_factor_fill_a_link_to_the_last_slot() {
    let line = || uniform(Kind::Line, &[2], 3);
    let full = periodic(line(), &[(9, 2, 0), (9, 3, 0), (9, 6, 0)]).judge(&PAIR);
    assert!(full.is_compatible() && (full.calendar_ticks, full.calendar().len()) == (6, 6));
    let case = periodic(line(), &[(9, 2, 0), (9, 3, 0), (9, 5, 0)]);
    let wanted =
        "link n0 → n1 offers 30 slots in 30 ticks, but is asked for 31 by `c0`, `c1`, `c2`";
    assert_eq!(case.messages(&case.judge(&PAIR))[0], wanted);
    assert_eq!(case.judge(&PAIR).smallest_frames_per_tick, Some(2));
}

#[test]
fn a_hyperperiod_beyond_the_limit_gives_way_to_a_factor_of_it() {
    let rare = [(9, 1_000_000, 0), (9, 1_000_000, 7), (9, 0, 123_456)];
    let plan = periodic(uniform(Kind::Line, &[2], 3), &rare).judge(&PAIR);
    assert!(plan.is_compatible() && (plan.calendar_ticks, plan.calendar().len()) == (62_500, 3));
}

#[test]
fn a_detour_is_taken_only_by_a_channel_whose_delay_allows_it() {
    let triangle = |delays: [u64; 2]| {
        periodic(uniform(Kind::Complete, &[3], 3), &delays.map(|delay| (delay, 1, 0))).judge(&PAIR)
    };
    let hops = |plan: Plan| Vec::from_iter(plan.routes.iter().flatten().map(|it| it.links.len()));
    assert_eq!((hops(triangle([6, 5])), hops(triangle([5, 6]))), (vec![2, 1], vec![1, 2]));
    assert!(matches!(triangle([5, 5]).problems[0], Problem::Bandwidth { words: 2, .. }));
}

#[test]
fn a_detour_pushes_another_channel_aside() {
    // The only way round 0 → 1 is by 2 → 1, whose own channel can go by node 3.
    let ends = [(0, 1, 1), (0, 2, 1), (2, 1, 1), (2, 3, 1), (3, 1, 5)];
    let channels = [(0, 1, 2), (0, 1, 2), (2, 1, 6)];
    let mut case = Case::new(Lsn::new(4, links(ends)).unwrap(), workload(3, &channels));
    case.options.frame_bits = Some(64);
    assert!(case.judge(&[0, 1, 2].map(NodeId)).is_compatible());
}

#[test]
fn a_burst_that_would_wait_too_long_takes_another_way() {
    let mut case =
        periodic(Lsn::new(3, links([(0, 1, 4), (0, 2, 2), (2, 1, 3)])).unwrap(), &[(5, 50, 0); 3]);
    assert!(case.judge(&PAIR).is_compatible());
    case.lsn = uniform(Kind::Line, &[2], 4);
    assert!(matches!(case.judge(&PAIR).problems[..], [Problem::Incompatible { .. }]));
}

#[test]
fn readers_share_one_slot_on_each_link_of_their_tree() {
    let mut case = Case::new(uniform(Kind::Tree, &[2, 2], 1), workload(5, &[(0, 1, 2)]));
    (2..5).for_each(|reader| add_reader(&mut case, 0, reader));
    case.options.frame_bits = Some(64);
    let plan = case.judge(&[0, 3, 4, 5, 6].map(NodeId));
    assert!(plan.is_compatible() && plan.calendar().len() == 6);
}

#[test]
fn the_search_counts_on_shared_slots_and_detours() {
    for (lsn, channels) in [
        (uniform(Kind::Line, &[2], 3), [(9, 2, 0), (9, 2, 1)]),
        (uniform(Kind::Complete, &[3], 3), [(9, 1, 0); 2]),
    ] {
        let plan = periodic(lsn, &channels).plan();
        assert!(plan.is_compatible() && plan.loads.len() == 2, "{plan:?}");
    }
}
