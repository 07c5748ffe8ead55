//! A damaged file gives an error with a line that it has, or a graph that keeps its promises.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use topologies::{Format, read};

use crate::listing::names;
use crate::other_programs::SAMPLES;

const TABLE: (&str, &str) = (
    "links.csv",
    "Links\nfrom;to;Latency (ns);length;buffer\na;\"b;c\";1.234,5;2 km;32\nd;a;7;;\n",
);
const PIECES: [&str; 24] = [
    "", "\"", "'", "<", ">", "[", "]", "{", "}", "\n", "\\", "&#", ";", ",", "-", "e", "1e999",
    "é", "\u{feff}", "\0", "/*", "--", "=", " ",
];

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn in_any_format(
        (file, text) in select([&SAMPLES[..], &[TABLE]].concat()),
        edits in vec((any::<Index>(), 0..6_usize, select(&PIECES[..])), 1..4),
    ) {
        let format = Format::detect(file, text).unwrap();
        let mut characters: Vec<char> = text.chars().collect();
        for (at, removed, piece) in edits {
            let at = at.index(characters.len());
            characters.splice(at..characters.len().min(at + removed), piece.chars());
        }
        let text = String::from_iter(characters);
        match read(&text, format) {
            Ok(graph) => {
                prop_assert_eq!(BTreeSet::from_iter(names(&graph)).len(), graph.node_count());
                prop_assert!(graph.links().is_sorted_by(|a, b| a < b) && graph.links().iter().all(|link| link.from != link.to));
            }
            Err(error) => {
                prop_assert!(error.line().is_none_or(|line| (1..=text.split('\n').count()).contains(&line)));
                prop_assert!(!error.to_string().contains(char::is_control), "{:?}", error);
            }
        }
    }
}
