//! The rules that all formats share, and those of edge lists.

use topologies::{Format, read};

use crate::listing::{links, links_in, names};

fn kilometres(a: [f64; 2], b: [f64; 2]) -> f64 {
    let text = format!(
        "graph {{ a [lat={} lon={}]; b [Latitude={} Longitude={}]; a -- b }}",
        a[0], a[1], b[0], b[1]
    );
    read(&text, Format::Dot).expect("valid").properties(0).length.expect("a length").0 / 1e3
}

#[test]
fn a_link_without_a_length_follows_the_great_circle() {
    let degree = 6371.0 * 1_f64.to_radians();
    for (a, b, degrees) in [
        ([0.0, 0.0], [90.0, 77.0], 90.0),
        ([0.0, 179.0], [0.0, -179.0], 2.0),
        ([60.0, 10.0], [60.0, -170.0], 60.0),
        ([45.0, 0.0], [45.0, 90.0], 60.0),
        ([48.0, 2.0], [48.0, 2.0], 0.0),
    ] {
        assert!((kilometres(a, b) - degrees * degree).abs() < 1e-6, "{a:?} {b:?}");
    }
}

#[test]
fn a_map_is_not_cut_at_the_date_line() {
    let graph =
        read("graph { tokyo [lat=36 lon=140]; seattle [lat=48 lon=-122] }", Format::Dot).unwrap();
    let [tokyo, seattle] = [0, 1].map(|node| graph.drawing()[node].unwrap());
    assert!(tokyo[0] < seattle[0]);
}

#[test]
fn a_stated_length_comes_first_and_a_missing_one_is_a_warning() {
    let graph =
        read("graph { a [lat=0 lon=0]; b [lat=1 lon=1]; a -- b [dist=3]; b -- c }", Format::Dot)
            .unwrap();
    assert_eq!(links(&graph), ["a-b 3 km", "b-c"]);
    assert!(graph.warnings()[0].contains("1 edge (the first is from `b` to `c`)"));
}

#[test]
fn repeated_labels_get_their_ids_even_if_that_name_is_taken() {
    let text = r#"graph { 1 [label=x]; 2 [label=x]; 3 [label="x (1)"]; 4 [label=" "] }"#;
    assert_eq!(names(&read(text, Format::Dot).unwrap()), ["x (1) (1)", "x (2)", "x (1)", "4"]);
}

#[test]
fn loops_go_and_the_shortest_parallel_edge_stays() {
    let graph = read(
        "graph { a -- a; a -- b [dist=5]; b -- a [dist=2]; a -- b; c -- d [dist=0]; e }",
        Format::Dot,
    )
    .unwrap();
    assert_eq!(links(&graph), ["a-b 2 km", "c-d 0 m"]);
    assert!(
        graph.notes()[0].starts_with("dropped 1 self-loop")
            && graph.notes()[1].starts_with("merged 2 parallel edges")
    );
    assert_eq!(graph.pieces(), [vec![0, 1], vec![2, 3], vec![4]]);
}

#[test]
fn a_row_is_one_direction_if_it_has_a_reverse_or_a_logical_latency() {
    let text = "from,to,latency,logical_latency\na,b,1 us\nb,a,2 us\nb,c,3 us\nc,d,,-7\n";
    assert_eq!(links_in(text, Format::Csv), ["a>b 1 us", "b-c 3 us", "b>a 2 us", "c>d logical -7"]);
    assert_eq!(links_in("source,target,directed\na,b,TRUE\nb,c,no\n", Format::Csv), ["a>b", "b-c"]);
}

#[test]
fn numbered_nodes_of_an_edge_list_come_in_order() {
    assert_eq!(names(&read("from,to\n10,2\n2,1\n", Format::Csv).unwrap()), ["1", "2", "10"]);
}

#[test]
fn a_misspelt_column_is_a_warning() {
    let graph = read("from,to,latancy\na,b,1 us\n", Format::Csv).unwrap();
    assert_eq!(graph.warnings()[0], "the column `latancy` was ignored; did you mean `latency`?");
}
