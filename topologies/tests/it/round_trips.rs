//! What is written reads back the same.

use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::select;
use topologies::{
    Format, Graph, Metres, Seconds, Table, csv_field, read, to_dot, to_graphml, to_latency_csv,
};

use crate::damage::seeded;
use crate::listing::{links, names};

/// Text made of what has a meaning in some format.
fn awkward() -> impl Strategy<Value = String> {
    let pieces = [
        "a", "0", "ö", "\"", "'", "\\", "\\N", "&", "&amp;", "<", ">", "]]>", ",", ";", "#", "=",
        "-", "x y", "|", "to", "from",
    ];
    vec(select(pieces.to_vec()), 1..4).prop_map(|pieces| pieces.concat())
}

fn graph() -> impl Strategy<Value = Graph> {
    let link = (
        0..6_u32,
        0..6_u32,
        any::<bool>(),
        of(0.0..1.0),
        of(0.0..1e7),
        of(any::<i64>()),
        of(1..99_u32),
    );
    (vec(awkward(), 1..7), vec(link, 0..10)).prop_map(|(nodes, links)| {
        let mut graph = Graph::new();
        nodes.iter().for_each(|name| _ = graph.add_node(name));
        for (a, b, both_ways, latency, length, logical_latency, buffer) in links {
            for (from, to) in [(a, b), (b, a)].into_iter().take(1 + usize::from(both_ways)) {
                let Ok(link) = graph.add_link(from, to) else { continue };
                let stated = graph.properties_mut(link);
                (stated.latency, stated.length) = (latency.map(Seconds), length.map(Metres));
                (stated.logical_latency, stated.buffer, stated.fill) =
                    (logical_latency, buffer, buffer.map(|depth| depth / 3));
            }
        }
        graph
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn dot_and_graphml(graph in graph()) {
        for (text, format) in [(to_dot(&graph), Format::Dot), (to_graphml(&graph), Format::GraphMl)] {
            let copy = read(&text, format).unwrap();
            prop_assert_eq!((names(&copy), links(&copy)), (names(&graph), links(&graph)));
        }
    }

    #[test]
    fn logical_latencies(graph in graph()) {
        let rows = |graph: &Graph| {
            let row = |(index, link): (usize, &topologies::Link)| {
                Some((graph.name(link.from).into_owned(), graph.name(link.to).into_owned(), graph.properties(index).logical_latency?))
            };
            graph.links().iter().enumerate().filter_map(row).collect::<std::collections::BTreeSet<_>>()
        };
        let copy = read(&to_latency_csv(&graph), Format::Csv).unwrap_or_default();
        prop_assert_eq!(rows(&copy), rows(&graph));
    }

    #[test]
    fn cells(text in prop_oneof![awkward(), awkward().prop_map(|text| format!(" {text}\n@"))]) {
        let field = csv_field(&text);
        prop_assert!(!field.trim_start_matches('"').starts_with(['=', '+', '-', '@']) || text.starts_with('"'));
        let file = format!("name,n\n{field},1\n");
        let table = Table::parse(&file, &[&["name"], &["n"]]).unwrap();
        let name = table.required(&["name"]).unwrap();
        prop_assert_eq!(table.rows().map(|row| row.text(&name)).collect::<Vec<_>>(), [&text]);
    }
}
