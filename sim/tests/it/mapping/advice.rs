use sim::mapping::{AcrossBoots, Align};
use sim::{Frames, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, uniform, workload};

#[test]
fn the_smallest_frames_per_tick_is_the_first_that_works() {
    let mut beyond_one = 0;
    for seed in 0..400 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 4);
        case.options.align = [Align::Together, Align::Staggered][dice.below(2)];
        case.options.frame_bits = dice.percent(40).then_some(32);
        let placement = case.random_placement(dice);
        let smallest = case.judge(&placement).smallest_frames_per_tick;
        let first = (1..40).find(|&frames| {
            case.options.frames_per_tick = frames;
            case.judge(&placement).is_compatible()
        });
        assert_eq!(smallest.filter(|&frames| frames < 40), first, "seed {seed}");
        beyond_one += usize::from(first > Some(1));
    }
    assert!(beyond_one > 100, "{beyond_one}");
}

#[test]
fn the_smallest_delays_work_and_none_can_be_less() {
    for seed in 0..300 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 4);
        let placement = case.random_placement(dice);
        let Some(routes) = case.judge(&placement).routes.into_iter().collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        for (channel, route) in case.workload.channels.iter_mut().zip(&routes) {
            channel.delay = route.smallest_delay;
        }
        assert!(case.margin(&placement).is_some(), "seed {seed}");
        for index in (0..routes.len()).filter(|&it| routes[it].smallest_delay > 0) {
            let mut tighter = case.clone();
            tighter.workload.channels[index].delay -= 1;
            assert_eq!(tighter.margin(&placement), None, "seed {seed}");
        }
    }
}

#[test]
fn a_failed_search_says_what_would_work() {
    let mut case = Case::new(uniform(Kind::Line, &[3], 12), workload(3, &[(1, 0, 2), (2, 0, 3)]));
    case.options.threads_per_node = Some(1);
    let plan = case.plan();
    assert!(!plan.is_compatible() && plan.staggered_would_work);
    assert_eq!((plan.placement[0], plan.smallest_frames_per_tick), (NodeId(1), Some(6)));
}

#[test]
fn the_worst_boot_decides() {
    let mut boots = AcrossBoots::default();
    for latency in [33, 35, 34, 35] {
        let mut case = Case::new(uniform(Kind::Line, &[2], latency), workload(2, &[(0, 1, 2)]));
        case.options.frames_per_tick = 17;
        boots.add(&case.judge(&[NodeId(0), NodeId(1)]));
    }
    let channel = boots.channels[0].unwrap();
    assert_eq!((channel.worst_slack, channel.best_slack), (Frames(-1), Frames(1)));
    assert_eq!((channel.worst_boot, channel.smallest_delay), (1, 3));
    assert_eq!((boots.failed, boots.smallest_frames_per_tick), (vec![1, 3], Some(18)));
}

#[test]
fn repinning_finds_a_compatible_placement_exactly_when_one_exists() {
    let mut mended = 0;
    for seed in 0..300 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 4);
        case.options.threads_per_node = Some(1 + dice.below(2));
        case.options.pins.clear();
        let exists = case.plan().is_compatible();
        let mut placement = case.random_placement(dice);
        let names = case.workload.threads.iter().map(|thread| thread.name.clone());
        case.options.pins = names.zip(placement.clone()).collect();
        let plan = case.plan();
        if plan.is_compatible() {
            continue;
        }
        let moves = plan
            .repin(&case.lsn, &case.workload, &case.options, u64::MAX, &|| false)
            .unwrap()
            .moves;
        moves.iter().for_each(|&(thread, node)| placement[thread] = node);
        assert_eq!(case.judge(&placement).is_compatible(), exists, "seed {seed}");
        assert_eq!(moves.is_empty(), !exists, "seed {seed}");
        mended += usize::from(exists);
    }
    assert!(mended > 30, "{mended}");
}

#[test]
fn repinning_swaps_two_threads_rather_than_crowd_a_node() {
    let channels = [(1, 0, 1), (2, 0, 1), (0, 3, 2)];
    let mut case = Case::new(uniform(Kind::Ring, &[4], 1), workload(4, &channels));
    case.options.pins = (0..4).map(|index| (format!("T{index}"), NodeId(index))).collect();
    let repinning =
        case.plan().repin(&case.lsn, &case.workload, &case.options, u64::MAX, &|| false).unwrap();
    assert_eq!(repinning.moves, [(2, NodeId(3)), (3, NodeId(2))]);
}
