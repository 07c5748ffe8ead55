//! Graphs as text that a test can state.

use topologies::{Format, Graph, read};

pub(crate) fn names(graph: &Graph) -> Vec<String> {
    (0..graph.node_count() as u32).map(|node| graph.name(node).into_owned()).collect()
}

/// Each link, as `a>b` or as `a-b` if the way back is the same, with all that is stated about it. In sorted order.
pub(crate) fn links(graph: &Graph) -> Vec<String> {
    let describe = |(index, link): (usize, &topologies::Link)| {
        let (from, to, stated) =
            (graph.name(link.from), graph.name(link.to), graph.properties(index));
        let mirrored = graph
            .find_link(link.to, link.from)
            .is_some_and(|back| graph.properties(back) == stated);
        let parts = [
            Some(format!("{from}{}{to}", if mirrored { '-' } else { '>' })),
            stated.latency.map(|latency| latency.exact()),
            stated.length.map(|length| length.exact()),
            stated.logical_latency.map(|frames| format!("logical {frames}")),
            stated.buffer.map(|frames| format!("buffer {frames}")),
            stated.fill.map(|frames| format!("fill {frames}")),
        ];
        (!mirrored || from < to).then(|| parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    };
    let mut links: Vec<String> = graph.links().iter().enumerate().filter_map(describe).collect();
    links.sort();
    links
}

#[track_caller]
pub(crate) fn links_in(text: &str, format: Format) -> Vec<String> {
    links(&read(text, format).expect("a valid file"))
}
