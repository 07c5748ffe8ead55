//! Shared slots, multicast, spare routes and loads, as scenarios and reports have them.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_mentions, channel, echo_on, list, problems};

const FEED: &str = "
module Feed: input const K : int; output o : int;
    task(period=6, duration=1, offset=K): send o(K); end task
end module
module Sink: input a : int; input b : int; task(period=6, duration=6): a + b; end task end module
channel c : int[2] delay 12;
run Feed(0, c[0]) <> run Feed(3, c[1]) <> run Sink(c[0], c[1])";

fn scenario(kind: &str, keys: &str, pins: &str) -> String {
    format!(
        "run.platform = \"logical\"\ntopology = {{ kind = \"{kind}\", size = 4, logical_latency = 3 }}\n\
         [program]\nfile = \"p.tt\"\nticks = 60\n{keys}\n[mapping]\n{pins}\n"
    )
}

fn with_program(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", text);
    sandbox
}

#[test]
fn rare_values_share_a_link_except_in_format_1() {
    let (sandbox, pins) = (with_program(FEED), "\"Feed*\" = \"0\"\nSink = \"1\"");
    let scenario = scenario("line", "frame_bits = 64", pins);
    let report = sandbox.write("s.toml", &scenario).json(&["s.toml", "--out", "out"], 0);
    assert_eq!(
        (&report["calendar_ticks"], &report["trace_matches_reference"]),
        (&json!(6), &json!(true))
    );
    assert_eq!(
        sandbox.read("out/calendar.csv"),
        "from,to,slot,channel,word,hop\n0,1,1,c[0],0,0\n0,1,4,c[1],0,0\n"
    );
    let schedule: Value = serde_json::from_str(&sandbox.read("out/schedule.json")).unwrap();
    let ticks = |node: usize, side: &str| {
        list(&schedule["nodes"][node]["channels"])
            .iter()
            .map(|it| it[side][0]["tick"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (ticks(0, "write"), ticks(1, "read")),
        (vec![json!(1), json!(4)], vec![json!(4), json!(1)])
    );
    assert_eq!(problems(&sandbox.report(&format!("format = 1\n{scenario}"), 1)), ["bandwidth"]);
}

#[test]
fn a_report_says_what_spare_routes_do_not_survive() {
    let (sandbox, pins) = (with_program(FEED), "\"Feed*\" = \"0\"\nSink = \"2\"");
    let single = sandbox.report(&scenario("line", "", pins), 0);
    assert_eq!(
        single["single_points_of_failure"],
        json!({ "links": [["0", "1"], ["1", "2"]], "hosts": ["0", "2"], "relays": ["1"] })
    );
    let double = sandbox.report(&scenario("ring", "routes = 2", pins), 0);
    let mut routes = list(&channel(&double, "c[0]")["routes"]).to_vec();
    routes.sort_by_key(Value::to_string);
    assert_eq!(routes, [json!(["0", "1", "2"]), json!(["0", "3", "2"])]);
    assert_eq!(channel(&double, "c[0]")["reader"], "Sink");
    let printed =
        sandbox.write("s.toml", scenario("ring", "routes = 2", pins)).run(&["check", "s.toml"], 0);
    assert_mentions(&printed.stdout, &["any one link", "with threads: 0, 2"]);
    assert_eq!(
        problems(&sandbox.report(&scenario("line", "routes = 2", pins), 1)),
        ["no_route"; 2]
    );
}

#[test]
fn an_expected_cut_fails_only_if_it_loses_values() {
    let report = |expected: bool, routes: u32, status: i32| {
        let scenario = format!(
            "topology = {{ kind = \"complete\", size = 3 }}\nclock.tolerance_ppm = 0\n\
             boot.recenter = \"1 ms\"\nrun.duration = \"2 ms\"\n\
             [[event]]\nat = \"1.002 ms\"\nlink = [\"0\", \"1\"]\nstate = \"down\"\nexpected = {expected}\n{}",
            echo_on("1", 40).replace("ticks = 40", &format!("ticks = 40\nroutes = {routes}"))
        );
        Sandbox::with_echo().report(&scenario, status)
    };
    assert_eq!(channel(&report(true, 2, 0), "there")["lost"], 0);
    assert_eq!(report(true, 1, 1)["problems"][0]["channel"], "there");
    assert_eq!(problems(&report(false, 2, 1)), ["link_down"]);
}

#[test]
fn a_load_above_one_is_a_warning_and_above_max_load_a_problem() {
    let (sandbox, pins) = (with_program(FEED), "\"*\" = \"1\"");
    let report = sandbox.report(&scenario("line", "", pins), 0);
    assert_eq!(report["loads"], json!({ "1": 1.0 + 2.0 / 6.0 }));
    assert_mentions(
        &report["warnings"].to_string(),
        &["1.3333334 on node 1", "no value crosses a link"],
    );
    assert_eq!(
        problems(&sandbox.report(&scenario("line", "max_load = 1.2", pins), 1)),
        ["overloaded"]
    );
    let placed = sandbox.report(&scenario("line", "max_load = 1", ""), 0);
    assert_eq!((&placed["warnings"], placed["loads"].as_object().unwrap().len()), (&json!([]), 3));
    let hopeless = sandbox.report(&scenario("line", "max_load = 0.9", ""), 1);
    assert_eq!(problems(&hopeless), ["no_mapping", "overloaded"]);
}

#[test]
fn the_environment_problem_names_every_thread_and_what_to_do() {
    let text = "output y : int[3]; pareach i in 3 { loop send y[i](i); sync 1; end loop }";
    let pins = "\"*\" = \"0\"\n\"toplevel#2\" = \"1\"";
    let report = with_program(text).report(&scenario("line", "", pins), 1);
    let words = [
        "`toplevel#0` on 0, `toplevel#1` on 0, `toplevel#2` on 1",
        "pin these threads to one node",
    ];
    assert_mentions(report["problems"][0]["message"].as_str().unwrap(), &words);
}

#[test]
fn a_channel_with_several_readers_takes_one_slot_and_has_an_entry_for_each() {
    let text = "channel c : int delay 12;
        loop send c(now()); sync 1; end loop <> pareach i in 3 { loop c; sync 1; end loop }";
    let pins: String = (0..4).map(|it| format!("\"toplevel#{it}\" = \"{it}\"\n")).collect();
    let sandbox = with_program(text);
    sandbox.write("s.toml", scenario("line", "frame_bits = 64", &pins));
    let report = sandbox.json(&["s.toml", "--out", "out"], 0);
    let readers = list(&report["channels"]).iter().map(|it| it["reader"].as_str().unwrap());
    assert!(readers.eq(["toplevel#1", "toplevel#2", "toplevel#3"]));
    assert_eq!(sandbox.read("out/calendar.csv").lines().count(), 1 + 3);
}

#[test]
fn the_slack_chart_names_each_reader_of_a_channel() {
    let sandbox = Sandbox::new();
    sandbox.example("voter", &["--set", "program.ticks=10"], 0);
    assert_mentions(&sandbox.read("out/slack.svg"), &["reading → Replica[0]", ">agreed<"]);
}
