//! Files as other programs write them.
//!
//! `samples/networkx.*` are one multigraph as NetworkX 3.6 wrote it, and `samples/graphviz.*` are what `dot` and
//! `gv2gml` of Graphviz 2.43 made of it. The other two samples only follow their programs' formats.

use topologies::{Format, Hertz, read};

use crate::listing::{links, links_in, names};

pub(crate) const SAMPLES: [(&str, &str); 8] = [
    ("networkx.graphml", include_str!("samples/networkx.graphml")),
    ("networkx.gml", include_str!("samples/networkx.gml")),
    ("networkx.dot", include_str!("samples/networkx.dot")),
    ("networkx.json", include_str!("samples/networkx.json")),
    ("graphviz.dot", include_str!("samples/graphviz.dot")),
    ("graphviz.gml", include_str!("samples/graphviz.gml")),
    ("yed.graphml", include_str!("samples/yed.graphml")),
    ("buffers.json", include_str!("samples/buffers.json")),
];

#[test]
fn networkx_and_graphviz_give_one_graph_in_every_format() {
    for (file, text) in &SAMPLES[..6] {
        let graph = read(text, Format::detect(file, text).unwrap()).unwrap();
        assert_eq!(names(&graph), ["Köln", "R&D \"west\"", "3"], "{file}");
        assert_eq!(
            links(&graph),
            ["3-Köln 100 m buffer 48", "3-R&D \"west\" 10 mm", "Köln-R&D \"west\" 1.5 us"],
            "{file}"
        );
        assert!(
            graph.notes()[0].starts_with("merged 1 parallel edge") && graph.warnings().is_empty(),
            "{file}"
        );
    }
}

#[test]
fn the_format_is_found_without_an_extension() {
    for (file, text) in SAMPLES.into_iter().chain([("a.CSV", "Links\nfrom;to\na;b\n")]) {
        assert_eq!(Format::detect("network.txt", text), Format::detect(file, text), "{file}");
    }
    assert!(Format::detect("notes.txt", "Dear all").is_err());
}

#[test]
fn yed_keeps_labels_groups_positions_and_arrowheads_in_its_extensions() {
    let graph = read(SAMPLES[6].1, Format::GraphMl).unwrap();
    assert_eq!(names(&graph), ["Top switch", "Host", "Probe"]);
    assert_eq!(links(&graph), ["Host-Top switch 200 ns", "Probe>Top switch 350 ns"]);
    assert_eq!(graph.drawing(), [Some([10.0, -20.0]), Some([10.0, -90.0]), Some([150.0, -20.0])]);

    let gml = r#"Creator "yFiles" graph [ directed 1 node [ id 0 ] node [ id 1 ] node [ id 2 ] node [ id 3 isGroup 1 ]
        edge [ source 0 target 1 graphics [ fill "red" ] ] edge [ source 1 target 2 graphics [ targetArrow "standard" ] ] ]"#;
    assert_eq!(links_in(gml, Format::Gml), ["0-1", "1>2"]);
}

#[test]
fn networkx_writes_a_position_as_a_repeated_key() {
    let graph = read("graph [ node [ id 0 pos 0.25 pos -1.5 ] ]", Format::Gml).unwrap();
    assert_eq!(graph.drawing(), [Some([0.25, -1.5])]);
}

#[test]
fn a_buffer_in_json_belongs_to_the_link_that_fills_it() {
    let graph = read(SAMPLES[7].1, Format::Json).unwrap();
    assert_eq!(
        links(&graph),
        ["left>right 500 ms buffer 60 fill 30", "right>left 250 ms buffer 40 fill 10"]
    );
    assert_eq!(graph.frequency(1), Some(Hertz(185.5)));
    assert!(graph.warnings().is_empty());
    let misspelt = SAMPLES[7].1.replace(r#""dst_label": "left""#, r#""dst_label": "lfet""#);
    assert!(
        read(&misspelt, Format::Json).unwrap().warnings()[0].starts_with("`right` has no buffer")
    );
}

#[test]
fn python_s_nan_is_no_value() {
    let text = r#"{"nodes": [{"id": "\"NaN\\", "lat": NaN}, {"id": 2}], "edges": [{"source": "\"NaN\\", "target": 2, "dist": NaN}]}"#;
    assert_eq!(links_in(text, Format::Json), [r#""NaN\-2"#]);
}

#[test]
fn dot_has_chains_subgraphs_ports_and_scoped_defaults() {
    let text = r#"/* A rack */ STRICT DiGraph "r" + "ack" {
        rankdir = LR; edge [dir = both]
        subgraph cluster_0 { edge [latency = 2us]; a:p:n -> b -> c }
        c -> { d e } [dir = forward; buffer = 8][fill = 2]  // two edges
        a -> d [dir = back]
        e [label = <<b>East</b><br/>wing>]; d [label = "node\n\N"]
    }"#;
    let expected = [
        "a-b 2 us",
        "b-c 2 us",
        "c>East wing buffer 8 fill 2",
        "c>node d buffer 8 fill 2",
        "node d>a",
    ];
    assert_eq!(links_in(text, Format::Dot), expected);
}
