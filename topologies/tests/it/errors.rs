//! A wrong file is refused with its line and its cause.

use topologies::Format::{self, Csv, Dot, Gml, GraphMl, Json};
use topologies::read;

#[track_caller]
fn assert_refused(format: Format, text: &str, line: Option<usize>, cause: &str) {
    let error = read(text, format).expect_err(cause);
    assert!(
        error.line() == line && error.to_string().contains(cause),
        "line {:?}: {error}",
        error.line()
    );
}

#[test]
fn a_wrong_file_is_refused_with_its_line_and_cause() {
    for (format, text, line, cause) in [
        (
            GraphMl,
            "\n<graphml><graph>\n<node id='a'/>\n<edge source='a' target='b'/></graph></graphml>",
            4,
            "target is `b`",
        ),
        (
            GraphMl,
            "<graphml><graph>\n<node id='a'/>\n<node id='a'/></graph></graphml>",
            3,
            "two nodes have the id `a`",
        ),
        (GraphMl, "<graphml>\n<graph></graphml>", 2, "not well-formed XML"),
        (GraphMl, "<graphml>\n<graph>\n<node id='a'/>", 3, "ends too early"),
        (GraphMl, "<svg/>", 1, "the root is `svg`"),
        (GraphMl, "<!DOCTYPE graphml [<!ENTITY a 'b'>]><graphml/>", 1, "DOCTYPE"),
        (Gml, "graph [\nnode [ id 0\n", 2, "`[` is never closed"),
        (
            Gml,
            "graph [ node [ id 0 ] node [ id 1 ]\nedge [ source 0 target 1\ndist -4 ] ]",
            3,
            "`dist`: `-4` is negative",
        ),
        (Gml, "graph [\nnode [ id 0 Latitude north ] ]", 2, "`north` is not a number"),
        (Dot, "graph {\na -> b }", 2, "are written `--`"),
        (Dot, "graph {\na -- b [latency=200] }", 2, "needs a unit"),
        (Dot, "graph {\n\na -- b [latency=2 us] }", 3, "needs quotes"),
        (Dot, "graph { a -- b [buffer=4 fill=5] }", 1, "does not fit"),
        (Csv, "from,till\na,b\n", 1, "has no column `to`"),
        (Csv, "from,to,latency\na,b,1,5 us\n", 2, "be it a decimal one"),
        (Csv, "from,to\na,b\n,c\n", 3, "column `from`: the cell is empty"),
        (Csv, "from,to,dist,length\n", 1, "mean the same"),
        (Csv, "from,to,logical_latency\na,b,1.5\n", 2, "not a whole number"),
        (Json, "{\"nodes\": [\n}", 2, "not valid JSON"),
    ] {
        assert_refused(format, text, Some(line), cause);
    }
    assert_refused(
        Json,
        r#"{"nodes": [{"id": 1}], "links": [{"source": 1}]}"#,
        None,
        "links[0]: this edge has no target",
    );
    assert_refused(Csv, "from,to\n", None, "no nodes");
}

#[test]
fn an_error_names_the_limit() {
    let many = |item: fn(usize) -> String| (0..20_000).map(item).collect::<String>();
    let nodes = many(|index| format!("{index} "));
    for (format, text, limit) in [
        (GraphMl, "<a>".repeat(100_000), "limit of 100 levels"),
        (Gml, "a [ ".repeat(100_000), "limit of 100 levels"),
        (Dot, format!("graph {}", "{".repeat(100_000)), "limit of 100 levels"),
        (Json, "[".repeat(100_000), "limit"),
        (
            GraphMl,
            format!("<a {}/>", many(|index| format!("a{index}='' "))),
            "limit of 1000 attributes",
        ),
        (
            Dot,
            format!("graph {{ {{{nodes}}} -- {{{nodes}}} }}"),
            "edges from a file; the limit is 10000000",
        ),
        (
            Dot,
            format!("graph {{ {} x }}", many(|index| format!("subgraph s {{ {index} }} -- "))),
            "the limit is 10000000",
        ),
        (Dot, format!("graph {{ {} }}", "n".repeat(1001)), "limit of 1000 bytes"),
        (Csv, format!("from,to{}", ",x".repeat(10_000)), "limit of 10000 columns"),
    ] {
        assert_refused(format, &text, Some(1), limit);
    }
}
