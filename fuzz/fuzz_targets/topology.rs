//! Any text, in any format, gives an error or a graph that survives being written and read again.

#![no_main]

use topologies::{Format, Graph, read, to_dot, to_graphml};

fn check_copies(graph: &Graph) {
    for (text, format) in [(to_dot(graph), Format::Dot), (to_graphml(graph), Format::GraphMl)] {
        let copy = read(&text, format).expect("what was written can be read");
        assert_eq!((copy.node_count(), copy.links()), (graph.node_count(), graph.links()));
        for link in 0..graph.links().len() {
            assert_eq!(copy.properties(link), graph.properties(link));
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = Format::detect("", text);
    for format in [Format::GraphMl, Format::Gml, Format::Dot, Format::Csv, Format::Json] {
        if let Ok(graph) = read(text, format) {
            assert_eq!(graph.drawing().len(), graph.node_count());
            check_copies(&graph);
        }
    }
});
