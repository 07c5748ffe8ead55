//! The hardware scenarios do what their comments say.

use serde_json::Value;

use crate::support::{
    Sandbox, assert_mentions, assert_near, link, list, number, problems, repository,
};

/// The report of an example, without output files.
#[track_caller]
fn example(name: &str, assignments: &[&str], status: i32) -> Value {
    let path = repository(&format!("scenarios/{name}.toml")).to_string_lossy().into_owned();
    let sets = assignments.iter().flat_map(|assignment| ["--set", assignment]);
    Sandbox::new()
        .json(&[&*path, "--no-output"].into_iter().chain(sets).collect::<Vec<_>>(), status)
}

fn round_trip(report: &Value, a: &str, b: &str) -> f64 {
    number(&link(report, a, b)["logical_latency"]) + number(&link(report, b, a)["logical_latency"])
}

#[test]
fn the_rig_ends_at_the_mean_offset_with_the_round_trips_that_its_latency_is_fitted_to() {
    let report = example("rig", &[], 0);
    let mean =
        list(&report["nodes"]).iter().map(|node| number(&node["offset_ppm"])).sum::<f64>() / 8.0;
    assert_near(&report["prediction"]["final_ppm"], mean, 0.001);
    list(&report["nodes"]).iter().for_each(|node| assert_near(&node["final_ppm"], mean, 0.1));
    for peer in ["1", "2", "7"] {
        assert!((67.0..=70.0).contains(&round_trip(&report, "0", peer)));
    }
}

#[test]
fn the_overflow_is_cured_by_what_is_advised() {
    let report = example("overflow", &[], 1);
    assert_eq!(problems(&report), ["overflow"]);
    assert_mentions(&report["advice"].to_string(), &["buffer depth", "centring later"]);
    example("overflow", &["boot.recenter=settled"], 0);
    example("overflow", &["topology.buffer=400", "topology.fill=200"], 0);
}

#[test]
fn the_bridge_of_the_hourglass_carries_a_whole_clusters_error() {
    // The first cluster is 20 ppm above the mean in all, and each frame corrects by 0.02 ppm.
    let report = example("hourglass", &[], 0);
    assert_near(&link(&report, "3", "4")["counter"]["final"], 1000.0, 3.0);
    assert_near(&link(&report["prediction"], "3", "4")["counter"], 1000.0, 1.0);
}

#[test]
fn reframing_empties_the_counters_at_the_same_frequency() {
    let report = example("reframing", &[], 0);
    assert_near(&link(&report, "0", "1")["counter"]["max"], 18.0 / 0.02, 3.0);
    assert_near(&link(&report, "0", "1")["counter"]["final"], 0.0, 3.0);
    assert_near(&report["nodes"][0]["final_ppm"], 2.0, 0.1);
}

#[test]
fn thermal_drift_needs_the_higher_gain() {
    let shorter = "run.duration=8 s";
    assert!(number(&example("thermal", &[shorter], 0)["totals"]["occupancy"]["max"]) > 20.0);
    assert_eq!(problems(&example("thermal", &[shorter, "control.kp=2e-8"], 1)), ["underflow"]);
}

#[test]
fn the_long_fibre_holds_frames_that_no_buffer_needs_to() {
    let report = example("long_fibre", &[], 0);
    // The model's own figure: 68 frames, and 9.8 µs at 125 MHz. The hardware measures 1299.
    assert!((round_trip(&report, "0", "2") - (68.0 + 1225.0)).abs() <= 2.0);
    let held = |from, to| number(&link(&report, from, to)["occupancy"]["final"]);
    assert!((held("2", "0") + held("0", "2") - (32.0 - 5.0)).abs() <= 1.0);
}

#[test]
fn the_rest_of_the_network_outlives_the_failing_link() {
    let report = example("failing_link", &[], 1);
    assert_eq!(problems(&report), ["link_down"]);
    assert_eq!(
        (&report["rest_held"], &report["problems"][0]["time_s"]),
        (&true.into(), &5.0.into())
    );
    assert_eq!(example("failing_link", &["control.kp=2e-8"], 1)["rest_held"], false);
}
