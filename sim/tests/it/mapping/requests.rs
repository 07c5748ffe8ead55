use sim::mapping::{Align, Error, Options, Plan, Thread, Workload};
use sim::{Frames, Lsn, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, links, uniform, workload};

fn pinned(pins: &[(&str, u32)]) -> Result<Vec<u32>, Error> {
    let names = ["Hub", "Group[0].Leaf[0]", "Group[0].Leaf[1]", "Group[1].Leaf[0]"];
    let workload =
        Workload { threads: names.map(|it| Thread::new(it, 1.0)).into(), channels: vec![] };
    let mut options = Options::default();
    options.pins = pins.iter().map(|&(pattern, node)| (pattern.into(), NodeId(node))).collect();
    let plan = Plan::new(&uniform(Kind::Ring, &[4], 1), &workload, &options)?;
    Ok(plan.placement.iter().map(|node| node.0).collect())
}

#[test]
fn the_most_specific_pin_wins_in_any_order() {
    let mut pins = [("*", 0), ("Group*", 1), ("Group[0].*", 2), ("Group[0].Leaf[1]", 3)];
    for _ in 0..pins.len() {
        assert_eq!(pinned(&pins), Ok(vec![0, 2, 3, 1]));
        pins.rotate_left(1);
    }
}

#[test]
fn doubtful_pins_are_refused() {
    let message = |pins| pinned(pins).unwrap_err().to_string();
    assert_eq!(message(&[("hub", 0)]), "no thread matches `hub`; did you mean `Hub`?");
    assert!(
        message(&[("Group[0]*", 0), ("*.Leaf[0]", 1)]).contains("`Group[0].Leaf[0]` on different")
    );
}

#[test]
fn extreme_figures_give_a_plan_or_an_error() {
    const HUGE: [u64; 6] = [1, 3, 1 << 31, 1 << 53, 1 << 56, u64::MAX];
    let (mut plans, mut errors) = (0, 0);
    for seed in 0..1500 {
        let dice = &mut Dice::new(seed);
        let far = HUGE[dice.below(4)] as i64;
        let ends = [(0, 1, far), (1, 0, [-far, far][dice.below(2)]), (1, 2, far), (2, 1, 1)];
        let mut figure = || if dice.percent(60) { 2 } else { HUGE[dice.below(6)] };
        let channels = [(0, 1, figure()), (1, 2, figure()), (2, 0, figure() - 1)];
        let mut case = Case::new(Lsn::new(3, links(ends)).unwrap(), workload(3, &channels));
        case.options.frames_per_tick = figure();
        case.options.hop_frames = Frames(figure() as i64);
        case.options.frame_bits = Some(figure().max(16)).filter(|_| seed % 3 == 0);
        case.options.align = [Align::Together, Align::Staggered][dice.below(2)];
        case.options.threads_per_node = dice.percent(20).then_some(1);
        match Plan::new(&case.lsn, &case.workload, &case.options) {
            Ok(plan) => {
                assert!(!plan.is_compatible() || plan.least_slack() >= Some(Frames(0)));
                assert_eq!(case.messages(&plan).len(), plan.problems.len());
                plans += 1;
            }
            Err(error) => {
                assert!(matches!(error, Error::Limit { .. } | Error::Invalid(_)), "{error}");
                errors += 1;
            }
        }
    }
    assert!(plans > 300 && errors > 300, "{plans} plans, {errors} errors");
}
