//! Default lengths, trunks and patterns, against the same networks written link by link.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{BRIEF, Sandbox, assert_mentions, link, list, number};

/// How many links have each latency, in tenths of a nanosecond.
fn latencies(report: &Value) -> Vec<(i64, usize)> {
    let mut counts = BTreeMap::new();
    for link in list(&report["links"]) {
        *counts.entry((number(&link["latency_s"]) * 1e10).round() as i64).or_insert(0) += 1;
    }
    counts.into_iter().collect()
}

fn brief(scenario: &str) -> Value {
    Sandbox::new().report(&format!("{BRIEF}{scenario}"), 0)
}

fn refused(scenario: &str) -> String {
    Sandbox::new().write("s.toml", scenario).run(&["s.toml", "--no-output"], 2).stderr
}

fn names(report: &Value) -> Vec<&str> {
    list(&report["nodes"]).iter().filter_map(|node| node["name"].as_str()).collect()
}

#[test]
fn trunks_are_the_upper_tier() {
    for (kind, size, inner, trunks) in [
        ("dragonfly", "[4, 3]", 24, 12),
        ("dragonfly", "2", 6, 6),
        ("fat_tree", "4", 64, 32),
        ("hourglass", "4", 24, 2),
        ("dumbbell", "3", 12, 4),
        ("dumbbell", "[2, 3, 4]", 14, 8),
    ] {
        let report = brief(&format!(
            "[topology]\nkind = '{kind}'\nsize = {size}\nlength = '2 m'\ntrunk.length = '30 m'"
        ));
        assert_eq!(latencies(&report), [(1538, inner), (2910, trunks)], "{kind} {size}");
    }
    let error = refused("topology = { kind = 'ring', size = 4, trunk = { length = '1 m' } }");
    assert_mentions(&error, &["`topology.trunk`", "dragonfly"]);
}

#[test]
fn the_example_equals_its_edge_list() {
    let sandbox = Sandbox::new();
    let short = ["--set", "run.duration=20 ms", "--set", "boot.recenter=never"];
    let racks = sandbox.example("racks", &short, 0);
    assert_eq!(latencies(&racks), [(1538, 960), (2910, 12)]);

    let mut rows = "from,to,length,buffer\n".to_owned();
    for link in list(&racks["links"]) {
        let [from, to] =
            ["from", "to"].map(|end| link[end].as_str().unwrap().parse::<u32>().unwrap());
        let cable = if from / 16 == to / 16 { "2 m,32" } else { "30 m,64" };
        rows += &format!("{from},{to},{cable}\n");
    }
    let mut scenario = "topology.file = 'racks.csv'\n".to_owned();
    for node in list(&racks["nodes"]) {
        scenario +=
            &format!("[[node]]\nname = {}\noffset_ppm = {}\n", node["name"], node["offset_ppm"]);
    }
    sandbox.write("racks.csv", rows).write("s.toml", scenario);
    let listed = sandbox.json(&[&["s.toml", "--no-output"][..], &short].concat(), 0);
    for ours in list(&racks["links"]) {
        let theirs = link(&listed, ours["from"].as_str().unwrap(), ours["to"].as_str().unwrap());
        assert_eq!((&ours["counter"], &ours["buffer"]), (&theirs["counter"], &theirs["buffer"]));
    }
}

#[test]
fn a_default_length_serves_a_file_without_lengths() {
    let sandbox = Sandbox::new();
    sandbox.write("n.csv", "from,to,length\na,b,\nb,c,10 m\n");
    let report =
        sandbox.report(&format!("{BRIEF}topology = {{ file = 'n.csv', length = '2 m' }}"), 0);
    assert_eq!(latencies(&report), [(1538, 2), (1930, 2)]);
    assert!(!report["warnings"].to_string().contains("length"), "{}", report["warnings"]);
}

#[test]
fn an_exact_name_wins_wherever_it_stands() {
    let report = brief(
        "topology = { kind = 'ring', size = 4 }
         node = [{ name = '1', offset_ppm = 3 }, { name = '*', offset_ppm = -2 }]
         link = [{ from = '0', to = '1', latency = '1 us' }, { from = '0', to = '*', latency = '2 us' },
                 { from = '*', to = '*', latency = '3 us' }]",
    );
    assert_eq!(latencies(&report), [(10_000, 2), (20_000, 2), (30_000, 4)]);
    let offsets: Vec<_> =
        list(&report["nodes"]).iter().map(|it| number(&it["offset_ppm"])).collect();
    assert_eq!(offsets, [-2.0, 3.0, -2.0, -2.0]);
}

#[test]
fn patterns_join_nodes_that_have_no_links() {
    let nodes = "node = [{ name = 'r0' }, { name = 'r1' }, { name = 'r2' }, { name = 's0' }, { name = 's1' }]\n";
    let count = |links: &str| list(&brief(&format!("{nodes}link = [{links}]"))["links"]).len();
    assert_eq!(count("{ from = 'r*', to = 's*' }"), 12);
    assert_eq!(count("{ from = 'r*', to = 's*', directed = true }"), 6);
    assert_eq!(count("{ from = 'r0', to = 's0' }, { from = 'r*', to = 's*' }"), 2);
    assert_eq!(count("{ from = 'r0', to = 's0' }, { from = 'r*', to = 's*', join = true }"), 12);
}

#[test]
fn a_pattern_that_matches_nothing_is_refused() {
    let ring = "topology = { kind = 'ring', size = 4 }\n";
    for table in ["node = [{ name = 'x*' }]", "link = [{ from = '0', to = 'x*' }]"] {
        assert_mentions(&refused(&format!("{ring}{table}")), &["`x*` matches no node", "s.toml:2"]);
    }
    let unlinked = format!("{ring}link = [{{ from = '0', to = '2*', join = false }}]");
    assert_mentions(&refused(&unlinked), &["no link from `0` to `2*`"]);
    let huge = "topology = { kind = 'ring', size = 10000 }\nlink = [{ from = '*', to = '*', join = true }]";
    assert_mentions(&refused(huge), &["limit"]);
}

#[test]
fn names_with_stars_keep_their_meaning() {
    assert_eq!(names(&brief("link = [{ from = 'a', to = 'a*' }]")), ["a", "a*"]);
    let triangle = "link = [{ from = 'a', to = 'b' }, { from = 'b', to = 'a*' }]";
    assert_eq!(names(&brief(&format!("format = 1\n{triangle}"))), ["a", "b", "a*"]);
    let probe = "topology = { kind = 'line', size = 2 }\nnode = [{ name = 'p*' }]\nlink = [{ from = '0', to = 'p*' }]";
    assert_eq!(names(&brief(probe)), ["0", "1", "p*"]);

    let sandbox = Sandbox::new();
    sandbox.write("n.csv", "from,to,latency\na,a*,1 us\na*,ab,1 us\n");
    let tables = "topology.file = 'n.csv'\nlink = [{ from = 'a*', to = 'ab', latency = '2 us' }]";
    assert_eq!(
        latencies(&sandbox.report(&format!("{BRIEF}{tables}"), 0)),
        [(10_000, 2), (20_000, 2)]
    );
}
