//! `import` and `[measured]`, on files made here in the hardware's formats.

use bittide_sim::{Import, ImportOptions, Scenario};

use crate::support::{PAIR, Sandbox, assert_mentions, assert_near, link, list, number};

/// Nodes 0, 1 and 2 of the rig: each one's neighbours among them, with their ports.
const CABLES: [[(usize, usize); 2]; 3] = [[(1, 6), (2, 1)], [(0, 6), (2, 0)], [(0, 1), (1, 0)]];
const OFFSETS: [f64; 3] = [3.2, -4.1, 0.7];
const CONFIG: &str = r#"{"topology": ["complete", [[1, 2], [0, 2], [0, 1]], {"tag": "Complete", "nodes": 3}],
"callisto": {"waitTime": null, "gain": 2e-8}}"#;

/// A record's count, pulses, cycles, flags, steps and counters.
type Record = [i64; 12];

/// Two seconds of a boot by fixed steps of 200 µs, 7 s after the first sync pulse.
fn boot() -> [Vec<Record>; 3] {
    let (mut phases, mut steps, mut records) = ([0.5_f64; 3], [0_i64; 3], [vec![], vec![], vec![]]);
    for sample in 0..10_000 {
        for node in 0..3 {
            let (lead, ticks) =
                (|node: usize| phases[node].floor() as i64, (35_000 + sample) * 25_000 + 9);
            let mut record = [
                sample * 25_000 + lead(node) + 77,
                ticks / 625_000,
                ticks % 625_000,
                0,
                steps[node],
                0,
                0,
                0,
                0,
                0,
                0,
                0,
            ];
            CABLES[node]
                .iter()
                .for_each(|&(other, port)| record[5 + port] = lead(other) - lead(node));
            records[node].extend((sample % 100 == 0).then_some(record));
            steps[node] += (2 * record[5..].iter().sum::<i64>() - steps[node]).signum();
        }
        (0..3).for_each(|node| phases[node] += 0.025 * (OFFSETS[node] + 0.01 * steps[node] as f64));
    }
    records
}

fn binary(records: &[Record]) -> Vec<u8> {
    let bytes = |it: &Record| {
        let words = it[1..].iter().flat_map(|&word| (word as i32).to_le_bytes());
        it[0].to_le_bytes().into_iter().chain(words).collect::<Vec<_>>()
    };
    records.iter().flat_map(bytes).collect()
}

fn table(records: &[Record]) -> String {
    let counters: String = (0..7).map(|port| format!(",eb_counter_{port}")).collect();
    let rows: String =
        records.iter().map(|it| it.map(|cell| cell.to_string()).join(",") + "\r\n").collect();
    format!(
        "local_clock_counter,number_of_sync_pulses_seen,cycles_since_sync_pulse,stables,net_speed_change{counters}\r\n{rows}"
    )
}

/// Nodes 0 and 1 print what the hardware captured, and node 2 what the software found.
const LOGS: [&str; 3] = [
    "\u{1}[BT] up\n[MU] Capture UGN 6: local = 5000, remote = 4000, eb_delta = -7\r\n[MU] Capture UGN 1: local = 1380, remote = 400, eb_delta = 0\n",
    "[MU] Capture UGN 6: local = 4000, remote = 4930, eb_delta = 6\n",
    "[MU] Incoming Link UGNs:\n[MU]   Port 0: src_node=85492357, src_port=0, dst_node=746619973, dst_port=0, ugn=-20\n\
     [MU]   Port 1: src_node=0, src_port=1, dst_node=2, dst_port=1, ugn=320\n[MU]   Port 2: (not valid)\n\
     [MU] Outgoing Link UGNs:\n[MU]   Port 0: src_node=746619973, src_port=0, dst_node=85492357, dst_port=0, ugn=88\n",
];

/// A folder `dump` in which node 2's samples are a table.
fn dump() -> Sandbox {
    let (sandbox, records) = (Sandbox::new(), boot());
    sandbox.write("dump/cc-config.json", CONFIG).write("dump/cc-samples-2.csv", table(&records[2]));
    for (node, log) in LOGS.iter().enumerate() {
        sandbox.write(&format!("dump/serial-{node}.log"), log);
    }
    sandbox
        .write("dump/cc-samples-0.bin", binary(&records[0]))
        .write("dump/cc-samples-1.bin", binary(&records[1]));
    sandbox
}

const IMPORT: [&str; 4] = ["import", "dump", "--out", "boot"];

#[test]
fn the_offsets_are_recovered_and_a_wrong_gain_shows_in_the_residual() {
    let sandbox = dump();
    sandbox.run(&IMPORT, 0);
    let report = sandbox.json(&["boot/scenario.toml", "--out", "out"], 0);
    for (node, offset) in list(&report["nodes"]).iter().zip(OFFSETS) {
        assert_near(&node["offset_ppm"], offset, 0.01);
    }
    let measured = &report["measured"];
    assert!(
        number(&measured["counter_rms"]) < 1.0 && number(&measured["ppm_rms"]) < 0.05,
        "{measured}"
    );
    assert_eq!(measured["compared"], 900);
    assert_mentions(&sandbox.read("out/measured.svg"), &["measured less simulated"]);
    assert_eq!(&sandbox.json(&["out/scenario.toml", "--no-output"], 0)["measured"], measured);

    let wrong = sandbox.json(&["boot/scenario.toml", "--no-output", "--set", "control.kp=3e-8"], 0);
    assert!(number(&wrong["measured"]["counter_rms"]) > 10.0);
}

#[test]
fn the_logs_give_the_logical_latencies() {
    let sandbox = dump();
    assert_mentions(&sandbox.run(&IMPORT, 0).stdout, &["round trips of 68 to 1300 frames"]);
    let rows = "from,to,logical_latency\n0,1,-924\n0,2,320\n1,0,993\n1,2,-20\n2,0,980\n2,1,88\n";
    assert_eq!(sandbox.read("boot/latencies.csv"), rows);
    assert_eq!(
        link(&sandbox.json(&["boot/logical.toml", "--no-output"], 0), "1", "0")["logical_latency"],
        993
    );

    sandbox.write("dump/serial-1.log", LOGS[1].replace("4930", "9930"));
    assert_mentions(&sandbox.run(&IMPORT, 0).stderr, &["negative total", "of one boot"]);

    let other = Sandbox::new();
    let log = "\u{feff}[MU] up\r\u{1b}[32m[MU] Capture\u{a0}UGN 1: local = 9, remote = 2, eb_delta = 1\u{1b}[0m\r";
    for bytes in [log.into(), Vec::from_iter(log.encode_utf16().flat_map(u16::to_le_bytes))] {
        other
            .write("dump/board1.txt", bytes)
            .run(&[&IMPORT[..], &["--wiring", "1 -0"]].concat(), 0);
        assert_eq!(other.read("boot/latencies.csv"), "from,to,logical_latency\n0,1,8\n");
    }
}

#[test]
fn a_cut_or_foreign_file_is_named_with_the_place_and_the_cause() {
    let (sandbox, samples) = (dump(), binary(&boot()[0]));
    let originals = sandbox.files("dump");
    let cases: [(&str, &[u8], i32, &[&str]); 9] = [
        ("cc-samples-0.bin", &samples[..530], 0, &["offset 520", "cut off after 10"]),
        ("cc-samples-0.bin", &samples[..60], 2, &["offset 60", "two records"]),
        ("cc-samples-0.bin", &samples[4..], 2, &["offset"]),
        ("cc-samples-0.bin", &[b'x'; 500], 2, &["offset 18", "not a dump"]),
        ("cc-samples-2.csv", b"time,ppm\n1,2\n", 2, &["local_clock_counter"]),
        ("cc-config.json", &CONFIG.as_bytes()[..100], 2, &[":2", "EOF"]),
        ("serial-1.log", b"hello\n[MU] Capture UGN 6: local = 4000, rem", 2, &[":2", "cut off"]),
        (
            "serial-1.log",
            b"[MU] Capture UGN 6: local = 4, remote = 4, eb_delta = 1",
            0,
            &["line 1", "cut off"],
        ),
        (
            "serial-1.log",
            b"[MU] Capture UGN 7: local = 4, remote = 4, eb_delta = 1\n",
            2,
            &["no cable at port 7"],
        ),
    ];
    for (name, content, status, words) in cases {
        let printed = sandbox.write(&format!("dump/{name}"), content).run(&IMPORT, status);
        assert_mentions(&printed.stderr, &[words, &[name]].concat());
        sandbox.write(&format!("dump/{name}"), &originals[name]);
    }
}

#[test]
fn damaged_files_give_an_error_or_a_valid_scenario() {
    let (sandbox, mut state) = (dump(), 1_u64);
    let originals = Vec::from_iter(sandbox.files("dump"));
    let mut below = |bound: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..400 {
        let (name, original) = &originals[below(originals.len())];
        let (mut bytes, at) = (original.clone(), below(original.len()));
        match below(4) {
            0 => bytes.truncate(at),
            1 => bytes[at] = below(256) as u8,
            2 => drop(bytes.splice(at..at, vec![b"9-,\n"[below(4)]; 1 + below(25)])),
            _ => drop(bytes.remove(at)),
        }
        sandbox.write(&format!("dump/{name}"), bytes);
        match Import::read(sandbox.path("dump"), &ImportOptions::default()) {
            Ok(import) => {
                import.write(sandbox.path("boot")).unwrap();
                Scenario::load(sandbox.path("boot/scenario.toml")).unwrap().validate().unwrap();
                accepted += 1;
            }
            Err(error) => {
                assert_mentions(&error.to_string(), &["dump/"]);
                refused += 1;
            }
        }
        sandbox.write(&format!("dump/{name}"), original);
    }
    assert!(accepted > 40 && refused > 40, "{accepted} and {refused}");
}

#[test]
fn a_plain_table_from_any_instrument_is_compared() {
    let sandbox = Sandbox::new();
    let free = "control.kind = \"none\"\nclock.offsets_ppm = [2, -6]\nboot.recenter = \"never\"\nrun.duration = \"1 s\"\n";
    let scenario = |keys: &str| format!("{PAIR}{free}[measured]\nfile = \"m.csv\"\n{keys}\n");
    sandbox.write("m.csv", "Time (ms);PPM\n100;-5,5\n300;-6,5\n1500;9\n");
    let report = sandbox.report(&scenario("node = \"1\""), 0);
    assert_near(&report["measured"]["ppm_rms"], 0.5, 1e-6);
    assert!(report["measured"]["counter_rms"].is_null());
    assert_mentions(&report["warnings"].to_string(), &["1 of the 3 measured values"]);
    assert_mentions(&sandbox.report(&scenario(""), 0)["warnings"].to_string(), &["node 0's"]);

    // 8 ppm of 125 MHz are 1,000 frames a second.
    sandbox.write("m.csv", "time,counter\n10.25,253\n10.5,497\n");
    let report = sandbox.report(&scenario("link = [\"0\", \"1\"]\nstart = \"10 s\""), 0);
    assert_near(&report["measured"]["counter_rms"], 3.0, 1e-6);

    sandbox.write("m.csv", "time,node,ppm\n0,0,1\n1,7,1\n");
    assert_mentions(
        &sandbox.run(&["s.toml", "--set", "measured.start=0 s"], 2).stderr,
        &["m.csv:3", "no node `7`"],
    );
}
