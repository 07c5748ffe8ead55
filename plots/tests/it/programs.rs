//! The diagram of a program.

use plots::{ProgramDiagram, Subject};
use proptest::prelude::*;

use crate::picture::{Picture, RED};

#[test]
fn values_flow_downwards_and_a_failing_channel_is_red() {
    let mut diagram = ProgramDiagram::new("A loop");
    diagram.thread("Plant", "1").thread("Sensor", "0").thread("Law", "2");
    diagram.channel("reading", [Some(1), Some(2)], 3, false);
    diagram.channel("force", [Some(2), Some(0)], 4, true);
    diagram.channel("state", [Some(0), Some(1)], 5, false);
    diagram.channel("wind", [None, Some(1)], 0, false);
    let picture = Picture::of(&diagram.draw());
    let order = ["wind", "Sensor", "reading", "Law", "force", "Plant"];
    assert!(order.map(|name| picture.at(name)[1]).is_sorted_by(|above, below| above < below));
    assert!(["delay 5", "input", "on node 2"].iter().all(|text| picture.has(text)));
    let red = picture.paths(RED).concat();
    let between = picture.at("Law")[1]..picture.at("Plant")[1];
    assert!(!red.is_empty() && red.iter().all(|[_, y]| between.contains(y)));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_two_names_overlap_and_the_rest_is_counted(
        threads in 1..60_usize,
        ends in prop::collection::vec([0..60_usize, 0..60], 0..100),
    ) {
        let mut diagram = ProgramDiagram::new("");
        for thread in 0..threads {
            diagram.thread(format!("{}{thread}", "T".repeat(1 + thread % 17)), "0");
        }
        for (index, ends) in ends.iter().enumerate() {
            diagram.channel(format!("c{index}"), ends.map(|end| Some(end % (threads + 1))), 1, false);
        }
        let figure = diagram.draw();
        let content = figure.content();
        for (index, region) in content.regions.iter().enumerate() {
            let [left, top, right, bottom] = region.edges;
            prop_assert!(left >= 0.0 && right <= content.size[0] && bottom <= content.size[1]);
            for [a, b, c, d] in content.regions[..index].iter().map(|other| other.edges) {
                prop_assert!(c <= left + 1e-6 || right <= a + 1e-6 || d <= top || bottom <= b);
            }
        }
        let subjects = content.regions.iter().flat_map(|region| &region.subjects);
        let missing = threads - subjects.filter(|it| matches!(it, Subject::Thread(_))).count();
        let is_counted = |note: &String| note.starts_with(&format!("{missing} thread"));
        prop_assert!(missing == 0 || content.notes.iter().any(is_counted));
    }
}
