//! A program's values against its ticks, and the ticks around its failure.

use crate::support::{PAIR, Sandbox, assert_mentions, repository};

/// A counter with one spike, in a record with an enum. The spike violates a property, and with
/// `DIVIDES` it causes a run-time error.
const SPIKE: &str = "
const AT : int = 7777;
const DIVIDES : bool = false;
enum Phase { Calm, Storm }
type Reading = { phase : Phase, level : int };
module Source:
    output reading : Reading;
    var n : int = 0 in
        loop
            if (n == AT) { send reading(Reading(Phase.Storm, 900)); } else { send reading(Reading(Phase.Calm, n mod 2)); }
            n = n + 1; sync 1;
        end
    end var
end module
module Guard:
    input reading : Reading;
    output ratio : int;
    output HIGH_VIOLATED : bool;
    loop
        if (DIVIDES) { send ratio(1000 / (900 - reading.level)); } else { send HIGH_VIOLATED(reading.level > 1); }
        sync 1;
    end
end module
module toplevel:
    channel reading : Reading delay 2;
    channel ratio : int delay 0;
    channel HIGH_VIOLATED : bool delay 0;
    run Source(reading) <> run Guard(reading, ratio, HIGH_VIOLATED)
end module
";

const LOGICAL: &str = "run.platform = \"logical\"\n";

fn spike(plots: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let network = "topology = { kind = \"line\", size = 2, logical_latency = 1 }\n";
    let program = "program = { file = \"spike.tt\", ticks = 30000 }\n";
    sandbox.write("spike.tt", SPIKE).write("s.toml", format!("{LOGICAL}{network}{program}{plots}"));
    sandbox
}

/// How many lines of an SVG have this colour.
fn strokes(svg: &str, colour: &str) -> usize {
    svg.matches(&format!("stroke=\"{colour}\"")).count()
}

#[test]
fn a_violation_is_shown_close_up_and_its_spike_survives_in_the_whole_run() {
    let sandbox = spike("");
    sandbox.run(&["s.toml", "--out", "out"], 1);
    let signals = sandbox.read("out/signals.svg");
    let (close_up, whole) = signals.split_once("The whole run").unwrap();
    assert_mentions(
        close_up,
        &["Around tick 7779", ">HIGH_VIOLATED<", ">reading.level<", ">Storm<", ">7780<"],
    );
    assert_mentions(whole, &[">reading.level<", ">Calm<", ">30,000<"]);
    assert!(whole.contains(">800<") || whole.contains(">500<"), "the axis reaches up to the spike");
    assert_mentions(
        &sandbox.read("out/timeline.svg"),
        &["Around tick 7779", ">HIGH_VIOLATED<", ">7780<"],
    );
}

#[test]
fn a_run_time_error_is_shown_by_a_run_and_by_exec() {
    let sandbox = spike("");
    sandbox.run(&["s.toml", "--out", "out", "--set", "program.constants.DIVIDES=true"], 1);
    sandbox.run(
        &["exec", "spike.tt", "--ticks", "9000", "--const", "DIVIDES=true", "--plot", "p.svg"],
        1,
    );
    for plot in ["out/signals.svg", "out/timeline.svg", "p.svg"] {
        assert_mentions(&sandbox.read(plot), &["Around tick 7779", "error in Guard"]);
    }
}

#[test]
fn patterns_and_a_range_of_ticks_choose_what_is_drawn() {
    let sandbox = spike(
        "plots = { signals = \"read*.level\", from = \"tick 20000\", to = \"tick 20030\" }\n",
    );
    sandbox.run(&["s.toml", "--out", "out"], 1);
    let signals = sandbox.read("out/signals.svg");
    assert_mentions(&signals, &[">reading.level<", ">20,030<"]);
    assert!(["phase", "Around", ">500<"].iter().all(|word| !signals.contains(word)));
    assert_mentions(&sandbox.read("out/timeline.svg"), &["From tick 20000", ">20,030<"]);
}

#[test]
fn exec_keeps_the_rows_of_the_channels_that_match() {
    let (sandbox, trading) = (Sandbox::new(), repository("scenarios/trading.tt"));
    let exec = |options: &[&str], status| {
        sandbox
            .run(&[&["exec", trading.to_str().unwrap(), "--ticks", "90"], options].concat(), status)
    };
    let all = exec(&[], 0).stdout;
    let cases: [(&str, &[&str]); 4] = [
        ("orders", &["orders["]),
        ("fills[1]", &["fills[1],"]),
        ("*s[0]", &["orders[0],", "fills[0],", "spreads[0],"]),
        ("spreads[*].bids[1].price", &["spreads["]),
    ];
    for (pattern, starts) in cases {
        let wanted = all.lines().filter(|row| starts.iter().any(|start| row.starts_with(start)));
        let kept = exec(&["--channels", pattern, "--plot", "p.svg"], 0).stdout;
        assert!(kept.lines().count() > 3 && kept.lines().skip(1).eq(wanted), "{pattern}");
    }
    let plot = sandbox.read("p.svg");
    assert!(plot.contains(">spreads[1].bids[1].price<") && !plot.contains("quantity"));
    assert_mentions(
        &exec(&["--channels", "ordres"], 2).stderr,
        &["matches no channel", "`orders`"],
    );
    for (file, cause) in [("p.jpg", ".svg, .png or .pdf"), ("absent/p.svg", "cannot write")] {
        let printed = exec(&["--plot", file], 2);
        assert!(printed.stdout.is_empty() && printed.stderr.contains(cause), "{}", printed.stderr);
    }
}

#[test]
fn only_the_reader_that_is_too_far_away_has_late_arrows() {
    let program = "
        module Source: output c : int; loop send c(1); sync 10; end end module
        module Sink: input const ID : int; input c : int; output y : int; loop send y(c); sync 10; end end module
        module toplevel:
            channel c : int delay 2;
            channel y : int[2] delay 0;
            run Source(c) <> run Sink(0, c, y[0]) <> run Sink(1, c, y[1])
        end module";
    let scenario = "topology = { kind = \"line\", size = 3, logical_latency = 2 }
        program = { file = \"p.tt\", ticks = 100 }
        mapping = { Source = \"0\", \"Sink[0]\" = \"1\", \"Sink[1]\" = \"2\" }";
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", program).write("s.toml", format!("{LOGICAL}{scenario}"));
    sandbox.run(&["s.toml", "--out", "out", "--force"], 1);
    let timeline = sandbox.read("out/timeline.svg");
    assert_mentions(&timeline, &["c is late", ">late value<", ">c<"]);
    // Each colour also has a line in the legend, and red one for the failure.
    assert!(strokes(&timeline, "#0072b2") > 1);
    assert_eq!(strokes(&timeline, "#0072b2") + 1, strokes(&timeline, "#d7191c"));
}

#[test]
fn the_timeline_of_a_thousand_threads_shows_some_with_their_values() {
    let (sandbox, sensors) = (Sandbox::new(), repository("scenarios/sensors.tt"));
    let program =
        format!("program = {{ file = {sensors:?}, ticks = 60, constants.AGGREGATORS = 250 }}\n");
    let network = PAIR.replace(" }", ", logical_latency = 1 }");
    sandbox.write("s.toml", format!("{LOGICAL}{network}{program}mapping.\"*\" = \"0\""));
    sandbox.run(&["s.toml", "--out", "out"], 0);
    let timeline = sandbox.read("out/timeline.svg");
    assert_mentions(
        &timeline,
        &["24 of the 1001 threads", ">Centre<", "].Leaf[2]<", ">value in flight<"],
    );
    assert!(strokes(&timeline, "#0072b2") > 50);
}

#[test]
fn signals_go_on_after_one_thread_has_stopped() {
    let (sandbox, scenario) = (Sandbox::new(), repository("scenarios/lost_replica.toml"));
    let run = |from: &str| {
        let range = format!("plots.from={from}");
        let options = ["--out", "out", "--set", &range, "--set", "plots.formats=svg"];
        sandbox.command(&[&[scenario.to_str().unwrap()], &options[..]].concat()).output().unwrap()
    };
    // The replica stops at tick 200.
    assert!(!String::from_utf8(run("tick 250").stdout).unwrap().contains("no part of the run"));
    assert_mentions(&sandbox.read("out/signals.svg"), &[">agreed<", ">300<"]);
}
