//! A run that cannot have the memory that it needs is refused before it takes any.

use crate::support::{BRIEF, Sandbox};

/// What a run of this topology says on standard error, with a gigabyte of address space.
fn capped(topology: &str, status: i32) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("topology = {{ {topology} }}\n{BRIEF}"));
    sandbox.shell("ulimit -v 1000000; bittide-sim s.toml --no-output --threads 1", status).stderr
}

#[test]
fn too_many_links_are_refused_with_the_figure_and_the_cause() {
    let message = capped("kind = \"complete\", size = 3000", 2);
    assert!(message.contains("GB of memory") && message.contains("its 8997000 links"), "{message}");
}

#[test]
fn too_long_a_history_is_refused_and_a_shorter_one_runs() {
    let message = capped("kind = \"ring\", size = 8, latency = \"2500 s\"", 2);
    assert!(message.contains("GB of memory") && message.contains("history"), "{message}");
    capped("kind = \"ring\", size = 8, latency = \"25 s\"", 0);
}
