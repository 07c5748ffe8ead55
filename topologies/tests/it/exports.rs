//! The habits of Gephi, igraph, NetworkX, Graphviz and spreadsheets, and attributes that go unread.

use topologies::{Format, read};

use crate::listing::{links, links_in, names};

#[test]
fn gephi_says_which_edges_are_directed() {
    let rows = "Source,Target,Type\na,b,Directed\nb,c,Undirected\nc,d,fibre\n";
    assert_eq!(links_in(rows, Format::Csv), ["a>b", "b-c", "c-d"]);
    assert!(read(rows, Format::Csv).unwrap().warnings()[0].contains("`fibre` on line 4"));
    let mixed = "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ]
        edge [ source 0 target 1 directed 1 ] edge [ source 1 target 2 directed 0 ] ]";
    assert_eq!(links_in(mixed, Format::Gml), ["0>1", "1-2"]);
}

fn gml_edge(attribute: &str) -> String {
    format!("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 {attribute} ] ]")
}

#[test]
fn igraph_drops_the_underscore_before_a_unit() {
    for (attribute, wanted) in [
        ("lengthkm 200", "0-1 200 km"),
        ("lengthm 3", "0-1 3 m"),
        ("distm 3", "0-1 3 m"),
        ("latencyns 150", "0-1 150 ns"),
        ("latencys 0.002", "0-1 2 ms"),
        ("logicallatency -4", "0-1 logical -4"),
        ("bufferframes 64", "0-1 buffer 64"),
    ] {
        assert_eq!(links_in(&gml_edge(attribute), Format::Gml), [wanted], "{attribute}");
    }
}

#[test]
fn an_unread_attribute_that_looks_telling_is_named() {
    let is_named = |text: &str, format, name: &str| {
        let graph = read(text, format).unwrap();
        assert!(graph.properties(0).latency.or(graph.properties(1).latency).is_none(), "{text}");
        graph.warnings().iter().any(|it| it.contains(&format!("`{name}`")))
    };
    for (name, value, wanted) in [
        ("fibre_length", "3", true),
        ("lengths", "3", true),
        ("delays", "3", true),
        ("latency_min", "3", true),
        ("avgLatency", "3", true),
        ("rtt", "3", true),
        ("direction", "east", true),
        ("weight", "5 ms", true),
        ("kind", "Directed", true),
        ("weight", "5", false),
        ("speed", "155 M", false),
        ("colour", "red", false),
    ] {
        for (text, format) in [
            (gml_edge(&format!("{name} \"{value}\"")), Format::Gml),
            (format!("graph {{ a -- b [{name}=\"{value}\"] }}"), Format::Dot),
            (format!("from,to,{name}\na,b,{value}\n"), Format::Csv),
        ] {
            assert_eq!(is_named(&text, format, name), wanted, "{text}");
        }
    }
    assert!(is_named("graph { a [delay=3]; a -- b }", Format::Dot, "delay"));
    assert!(!is_named("graph { a -- b [dir=both labeldistance=2] }", Format::Dot, "dir"));
}

#[test]
fn python_writes_floats_that_json_lacks() {
    let file = |attributes: &str| {
        format!(
            r#"{{"nodes": [{{"id": "Infinity"}}, {{"id": "\"NaN"}}],
"edges": [{{"source": "Infinity", "target": "\"NaN", {attributes}}}]}}"#
        )
    };
    let unrelated = file(r#""most": Infinity, "least": [-Infinity], "length": NaN, "delay_ns": 5"#);
    assert_eq!(links_in(&unrelated, Format::Json), ["\"NaN-Infinity 5 ns"]);
    let error = read(&file(r#""latency_ns": Infinity"#), Format::Json).unwrap_err();
    assert!(error.to_string().contains("`latency_ns`"), "{error}");

    let broken = file(r#""é": NaN, oops"#);
    let shown = read(&broken, Format::Json).unwrap_err().diagnostic("n.json", &broken).to_string();
    let column = broken.lines().last().unwrap().split("oops").next().unwrap().chars().count() + 1;
    assert!(shown.contains(&format!("n.json:2:{column}")), "{shown}");
}

#[test]
fn a_strict_graph_updates_a_repeated_edge() {
    for (text, wanted) in [
        (r#"strict graph { a -- b [latency="1 us"]; b -- a [latency="5 us"] }"#, "a-b 5 us"),
        (r#"graph { a -- b [latency="1 us"]; b -- a [latency="5 us"] }"#, "a-b 1 us"),
        (
            "strict graph { a -- b [buffer=8]; edge [buffer=9]; a -- b [fill=2] }",
            "a-b buffer 8 fill 2",
        ),
        ("strict digraph { a -> b [buffer=8]; b -> a [buffer=9] }", "a>b buffer 8; b>a buffer 9"),
        ("strict digraph { a -> b [dir=back]; a -> b [buffer=9] }", "b>a buffer 9"),
    ] {
        assert_eq!(links_in(text, Format::Dot).join("; "), wanted, "{text}");
    }
}

#[test]
fn a_spreadsheet_s_whole_numbers_name_the_same_nodes() {
    let graph = read("from;to\n0.0;1\n1,00;2E+00\n2;0\n", Format::Csv).unwrap();
    assert_eq!(links(&graph), ["0-1", "0-2", "1-2"]);
    assert_eq!([graph.find_node("0.0"), graph.find_node("2.0")], [Some(0), None]);
    assert_eq!(graph.find_node_in_cell("2.0"), Some(2));
    assert!(graph.notes()[0].contains("`0.0` was read as `0`"));
    let dotted = read("from,to\n1.0,1.1\n1.10,007\n1e3,1\n", Format::Csv).unwrap();
    assert_eq!(names(&dotted), ["1.0", "1.1", "1.10", "007", "1e3", "1"]);
}
