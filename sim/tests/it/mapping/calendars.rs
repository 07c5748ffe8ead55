use std::collections::{BTreeMap, BTreeSet};

use sim::mapping::{Align, Plan, Problem};
use sim::{Frames, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, uniform, workload};

/// Follows every word over its links, and gives the link and slot of each frame that it takes.
fn follow_words(case: &Case, plan: &Plan) -> Vec<(usize, u64)> {
    let mut slots = vec![];
    for (channel, route) in case.workload.channels.iter().zip(&plan.routes) {
        let Some(route) = route.as_ref().filter(|route| !route.links.is_empty()) else { continue };
        let words = channel.bits.div_ceil(case.options.frame_bits.unwrap());
        assert_eq!(route.departures.len() as u64, words);
        let sent = plan.starts[route.nodes[0].index()];
        let arrivals = route.departures.iter().map(|departures| {
            let mut ready = sent;
            for (id, &departure) in route.links.iter().zip(departures) {
                let (link, leaves) = (case.lsn.links()[id.index()], sent + departure);
                assert!(leaves >= ready, "a word leaves before it is there");
                let frame = leaves - plan.starts[link.from.index()];
                slots.push((id.index(), frame.0.rem_euclid(plan.frames_per_tick as i64) as u64));
                ready = leaves + link.latency + plan.hop_frames;
            }
            ready - plan.hop_frames
        });
        let last = arrivals.max().unwrap();
        assert_eq!(route.latency, last - plan.starts[route.nodes[route.links.len()].index()]);
    }
    slots.sort_unstable();
    slots
}

#[test]
fn no_two_words_share_a_frame_unless_the_link_is_overbooked() {
    let (mut overbooked, mut compatible) = (0, 0);
    for seed in 0..1500 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 5);
        case.options.frames_per_tick = dice.within(1..=7) as u64;
        case.options.frame_bits = Some(32);
        case.options.align = [Align::Together, Align::Staggered][dice.below(2)];
        case.workload.channels.iter_mut().for_each(|it| it.bits = [1, 64, 65][dice.below(3)]);
        let plan = case.judge(&case.random_placement(dice));
        let slots = follow_words(&case, &plan);
        let rows: Vec<_> = plan.calendar().iter().map(|it| (it.link.index(), it.slot)).collect();
        assert_eq!(rows, slots, "seed {seed}");
        for on_link in slots.chunk_by(|one, other| one.0 == other.0) {
            let (link, words) = (case.lsn.links()[on_link[0].0], on_link.len() as u64);
            let full = words > plan.frames_per_tick;
            assert_eq!(plan.problems.contains(&Problem::Bandwidth { link, words }), full);
            assert!(full || BTreeSet::from_iter(on_link).len() == on_link.len(), "seed {seed}");
            overbooked += usize::from(full);
        }
        assert!(!plan.is_compatible() || plan.least_slack() >= Some(Frames(0)));
        compatible += usize::from(plan.is_compatible() && slots.len() > 3);
    }
    assert!(overbooked > 100 && compatible > 100, "{overbooked}, {compatible}");
}

/// Whether the words, each with its deadline, can all have a slot of their own in time.
fn some_calendar_works(deadlines: &[i64], free: &mut Vec<i64>) -> bool {
    let Some((&deadline, rest)) = deadlines.split_first() else { return true };
    (0..free.len()).any(|index| {
        let slot = free.remove(index);
        let works = slot <= deadline && some_calendar_works(rest, free);
        free.insert(index, slot);
        works
    })
}

#[test]
fn on_one_link_a_calendar_is_found_whenever_one_exists() {
    let mut verdicts = BTreeMap::new();
    for seed in 0..500 {
        let dice = &mut Dice::new(seed);
        let (latency, frames) = (dice.within(1..=12), dice.within(3..=6));
        let channels: Vec<_> = (0..3).map(|_| (0, 1, dice.within(1..=4) as u64)).collect();
        let mut case = Case::new(uniform(Kind::Line, &[2], latency), workload(2, &channels));
        (case.options.frames_per_tick, case.options.frame_bits) = (frames as u64, Some(64));
        let mut deadlines = vec![];
        for channel in &mut case.workload.channels {
            channel.bits = 64 * dice.within(1..=2) as u64;
            deadlines
                .extend((0..channel.bits / 64).map(|_| channel.delay as i64 * frames - latency));
        }
        let possible = some_calendar_works(&deadlines, &mut (0..frames).collect());
        assert_eq!(case.judge(&[NodeId(0), NodeId(1)]).is_compatible(), possible, "seed {seed}");
        *verdicts.entry(possible).or_insert(0) += 1;
    }
    assert!(verdicts[&true] > 100 && verdicts[&false] > 100, "{verdicts:?}");
}

#[test]
fn an_overbooked_link_names_its_channels() {
    let mut case = Case::new(uniform(Kind::Line, &[2], 3), workload(2, &[(0, 1, 9), (0, 1, 9)]));
    (case.options.frames_per_tick, case.options.frame_bits) = (3, Some(32));
    let plan = case.judge(&[NodeId(0), NodeId(1)]);
    let wanted = "link n0 → n1 offers 3 slots per tick, but is asked for 4 by `c0`, `c1`";
    assert_eq!(case.messages(&plan), [wanted]);
    assert_eq!(plan.smallest_frames_per_tick, Some(4));
}
