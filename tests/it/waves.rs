//! `waves.vcd`, read back with an independent parser.

use vcd::{Command, Parser, Value};

use crate::support::{PAIR, Sandbox, assert_mentions, echo_on};

/// The times, in the file's unit, and the values of a signal within the `network` scope.
fn changes(dump: &str, scope: &str, signal: &str) -> Vec<(u64, i64)> {
    let mut parser = Parser::new(dump.as_bytes());
    let header = parser.parse_header().unwrap();
    let code = header
        .find_var(&["network", scope, signal])
        .unwrap_or_else(|| panic!("no {scope}.{signal}"))
        .code;
    let (mut time, mut changes) = (0, Vec::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(later) => {
                assert!(later >= time);
                time = later;
            }
            Command::ChangeScalar(id, bit) if id == code => {
                changes.push((time, i64::from(bit == Value::V1)))
            }
            Command::ChangeVector(id, bits) if id == code => {
                changes.push((
                    time,
                    bits.iter().fold(0, |number, bit| number << 1 | i64::from(bit == Value::V1)),
                ));
            }
            _ => {}
        }
    }
    changes
}

#[test]
fn the_window_holds_clocks_levels_steps_and_values() {
    let sandbox = Sandbox::with_echo();
    let network = "clock.offsets_ppm = [2, -2]\nwaves = { length = \"8 us\", nodes = \"0\" }\n";
    sandbox.write("s.toml", format!("{PAIR}{network}{}", echo_on("1", 20))).run(&["s.toml"], 0);
    let dump = sandbox.read("out/s/waves.vcd");
    assert!(
        dump.contains("$timescale 1 ps")
            && !dump.contains("node_1")
            && !dump.contains("channel_home")
    );

    let rises: Vec<_> =
        changes(&dump, "node_0", "clk").into_iter().filter(|(_, level)| *level == 1).collect();
    assert!(rises.len().abs_diff(1000) <= 1);
    assert!(rises.windows(2).all(|pair| (pair[1].0 - pair[0].0).abs_diff(8000) <= 1));
    let levels = changes(&dump, "node_0", "occupancy_from_1");
    assert!(levels.len() > 1000 && levels.iter().all(|(_, level)| (15..=17).contains(level)));
    assert!((changes(&dump, "node_0", "steps")[0].1 + 200).abs() <= 5);

    let trace = sandbox.read("out/s/trace.csv");
    let sent = trace
        .lines()
        .filter(|row| row.starts_with("there,"))
        .map(|row| row.rsplit(',').next().unwrap());
    let dumped = changes(&dump, "channel_there", "value");
    assert_eq!(
        dumped.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>(),
        sent.collect::<Vec<_>>()
    );
}

#[test]
fn a_window_that_never_opens_leaves_a_warning_and_no_file() {
    let sandbox = Sandbox::new();
    let failing = "clock.offsets_ppm = [90, -90]\nboot.recenter = \"0 s\"\nwaves.from = \"1 s\"\n";
    let summary = sandbox.write("s.toml", format!("{PAIR}{failing}")).run(&["s.toml"], 1).stdout;
    assert_mentions(&summary, &["before the wave window opened"]);
    assert!(!sandbox.path("out/s/waves.vcd").exists());
}

#[test]
fn a_window_of_many_gigabytes_is_refused() {
    let printed =
        Sandbox::new().write("s.toml", format!("{PAIR}waves.length = \"2 s\"")).run(&["s.toml"], 2);
    assert_mentions(&printed.stderr, &["s.toml:2", "limit"]);
}

#[test]
fn identifiers_are_ascii_and_distinct() {
    let sandbox = Sandbox::new();
    let scenario = "run.duration = '1 us'\nboot.recenter = '0 s'\nwaves.length = '40 ns'\n\
        link = [{ from = 'Zürich', to = '東京' }, { from = 'Zu00FCrich', to = '東京' }]";
    sandbox.write("s.toml", scenario).run(&["s.toml", "--out", "out"], 0);
    let dump = sandbox.read("out/waves.vcd");
    assert!(dump.is_ascii());
    for sender in ["occupancy_from_Zu00FCrich", "occupancy_from_Zu00FCrich_2"] {
        assert!(!changes(&dump, "node_u6771u4EAC", sender).is_empty());
    }
}
