//! Scenarios and recordings as people save them.

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions};

#[test]
fn a_scenario_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let clean =
        format!("{BRIEF}topology = {{ kind = \"ring\", size = 4, latency = \"2 us\" }}\n# 20 °C\n");
    let wanted = sandbox.report(&clean, 0);
    let micro = clean.replace("2 us", "2µs");
    let variants: [Vec<u8>; 5] = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        format!("\u{feff}{micro}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        micro.chars().map(|letter| letter as u8).collect(),
        clean.replace("ring", "RING").replace("never", "Never").into(),
        clean.replace("size = 4", "size = [4.0]").into(),
    ];
    for variant in variants {
        assert_eq!(sandbox.write("s.toml", variant).json(&["s.toml", "--no-output"], 0), wanted);
    }
}

#[test]
fn a_recording_reads_the_same_from_a_spreadsheet() {
    let sandbox = Sandbox::new();
    let scenario = format!("{PAIR}{BRIEF}clock.trace = \"drift.csv\"");
    let wanted = sandbox.write("drift.csv", "time,ppm\n0,0.5\n0.002,2.5\n").report(&scenario, 0);
    for saved in [
        "Oven\r\n\r\nTime (ms);PPM\r\n0;0,5\r\n2;2,5\r\n;\r\n",
        "ppm\ttime\n0.5\t0 s\n2.5\t2000 µs\n",
    ] {
        assert_eq!(sandbox.write("drift.csv", saved).report(&scenario, 0), wanted);
    }
    sandbox.write("drift.csv", "time,ppm\n1,0\n0.5,1\n");
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["drift.csv:3", "rise"]);
}
