use sim::mapping::{Align, Problem};
use sim::{Frames, Lsn, NodeId};

use super::oracle::{Case, Dice, has_negative_cycle, links, workload};

#[test]
fn staggered_starts_exist_exactly_when_no_cycle_lacks_frames() {
    let (mut rescued, mut cycles) = (0, 0);
    for seed in 0..1500 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 4, 4);
        let placement = case.random_placement(dice);
        let Some(spares) = case.spares(&placement) else { continue };
        let together = case.judge(&placement);
        case.options.align = Align::Staggered;
        let plan = case.judge(&placement);
        assert_eq!(plan.is_compatible(), !has_negative_cycle(4, spares.clone()), "seed {seed}");
        assert_eq!(
            together.staggered_would_work,
            plan.is_compatible() && !together.is_compatible()
        );
        for (route, &(from, to, spare)) in plan.routes.iter().flatten().zip(&spares) {
            assert_eq!(route.slack, Frames(spare) - plan.starts[from] + plan.starts[to]);
        }
        rescued += usize::from(together.staggered_would_work);
        if let Some(problem) = plan.problems.first() {
            let Problem::Cycle { channels, missing } = problem else { panic!("{problem:?}") };
            let cycle: Vec<_> = channels.iter().map(|&channel| spares[channel]).collect();
            assert!(cycle.iter().zip(cycle.iter().cycle().skip(1)).all(|(a, b)| a.1 == b.0));
            assert_eq!(-missing.0, cycle.iter().map(|it| it.2).sum::<i64>());
            assert!(missing.0 > 0);
            cycles += 1;
        }
    }
    assert!(rescued > 100 && cycles > 30, "{rescued} rescued, {cycles} cycles");
}

#[test]
fn each_node_starts_as_early_as_any_starts_allow() {
    const LATEST: i64 = 14;
    let mut moved = 0;
    for seed in 0..300 {
        let dice = &mut Dice::new(seed);
        let mut case = Case::random(dice, 3, 4);
        case.options.align = Align::Staggered;
        let placement = case.random_placement(dice);
        let Some(spares) = case.spares(&placement) else { continue };
        let all = (0..LATEST.pow(3)).map(|it| [0, 1, 2].map(|node| it / LATEST.pow(node) % LATEST));
        let on_time = |s: &[i64; 3]| spares.iter().all(|&(a, b, spare)| spare >= s[a] - s[b]);
        let earliest = all.filter(on_time).reduce(|a, b| [0, 1, 2].map(|it| a[it].min(b[it])));
        if let Some(earliest) = earliest {
            assert_eq!(case.judge(&placement).starts, earliest.map(Frames), "seed {seed}");
            moved += usize::from(earliest != [0; 3]);
        }
    }
    assert!(moved > 30, "{moved}");
}

#[test]
fn the_cycle_is_told_with_the_frames_that_it_lacks() {
    let lsn = Lsn::new(2, links([(0, 1, -70_000), (1, 0, 70_068)])).unwrap();
    let mut case = Case::new(lsn, workload(2, &[(0, 1, 2), (1, 0, 4)]));
    (case.options.align, case.options.frames_per_tick) = (Align::Staggered, 11);
    let plan = case.judge(&[NodeId(0), NodeId(1)]);
    assert_eq!(
        case.messages(&plan)[0],
        "no staggered starts exist: the cycle of channels `c0`, `c1` (n0 → n1 → n0) lacks 2 frames"
    );
    assert_eq!(plan.smallest_frames_per_tick, Some(12));
}
