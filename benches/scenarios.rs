//! Times whole runs of the binary, and measures their peak memory.
//!
//! `cargo bench --bench scenarios [-- GROUP…]`

mod support;

use support::{Cost, Outcome, measure};

/// A torus at a high gain, whose nodes each take 10,000 samples in a second.
const TORUS: &str = r#"
topology = { kind = "torus", size = [22, 22, 22], latency = "200 ns" }
clock = { frequency = "200 MHz", tolerance_ppm = 100 }
control = { kp = 1e-6, period = 20000, step_ppm = 0 }
boot.recenter = "never"
"#;

/// The rig, with every other key at its default.
const DEFAULTS: &str = r#"topology = { kind = "complete", size = 8 }"#;

/// Each of eight threads sends a value to the next at every tick, and perhaps to the one before.
const RING_PROGRAM: &str = "
const BOTH_WAYS : bool = false;
module Cell:
    input left, right : int;
    output to_left, to_right : int;
    loop send to_right(left + 1); if BOTH_WAYS { send to_left(right + 1) } sync 1 end loop
end module
module toplevel:
    channel rightward, leftward : int[8] delay 40;
    pareach i in 8 {
        run Cell(rightward[(i + 7) mod 8], leftward[(i + 1) mod 8], leftward[i], rightward[i])
    }
end module";

const RING: &str = r#"
run.duration = "1 us"
topology = { kind = "ring", size = 8 }
clock.tolerance_ppm = 0.1
boot.recenter = "0 s"
program = { file = "ring.tt", ticks = 2000000 }
[mapping]
"#;

/// A run of a scenario with some keys set. If it is short, the quickest of three.
fn run(scenario: &str, keys: &[&str], options: &[&str]) -> Outcome<Cost> {
    let ring =
        RING.to_owned() + &String::from_iter((0..8).map(|n| format!("\"Cell[{n}]\" = {n}\n")));
    let files = [
        ("torus.toml", TORUS),
        ("ring.toml", &ring),
        ("ring.tt", RING_PROGRAM),
        ("defaults.toml", DEFAULTS),
    ];
    let keys = keys.iter().flat_map(|key| ["--set", key]);
    let words = Vec::from_iter(options.iter().copied().chain([scenario]).chain(keys));
    let mut best = measure(&files, &words)?;
    for _ in 0..if best.seconds < 10.0 { 2 } else { 0 } {
        best = std::cmp::min_by(best, measure(&files, &words)?, |a, b| {
            a.seconds.total_cmp(&b.seconds)
        });
    }
    Ok(best)
}

fn readme() -> Outcome {
    println!("trading.toml with all outputs      {}", run("trading.toml", &[], &[])?);
    Ok(())
}

fn verdict() -> Outcome {
    let torus = ["topology.kind=torus", "topology.size=[22, 22, 22]"];
    let thermal = r#"node=[{ name = "0", thermal = { amplitude_ppm = 1, period = "600 s" } }]"#;
    for (name, keys) in [
        ("the rig", vec![]),
        ("the rig, decided exactly", vec!["topology.buffer=4"]),
        ("a day of drift on it, fluid", vec![thermal, "run.duration=24 h", "run.engine=fluid"]),
        ("22³ torus", torus.to_vec()),
        ("22³ torus, fluid", [&torus[..], &["run.engine=fluid"]].concat()),
    ] {
        println!("{name:<34} {}", run("defaults.toml", &keys, &["--no-output"])?);
    }
    Ok(())
}

fn scale() -> Outcome {
    for (side, duration) in [(22, 2.0), (100, 0.2)] {
        let keys = [format!("topology.size={:?}", [side; 3]), format!("run.duration={duration} s")];
        for (options, name) in [(&["--no-output"][..], "no outputs"), (&[], "all outputs")] {
            let cost = run("torus.toml", &[&keys[0], &keys[1]], options)?;
            let each = cost.seconds * 1e9 / (f64::from(side).powi(3) * duration * 1e4);
            println!("{side:3}³ for {duration:3} s, {name:<17} {cost} {each:5.1} ns a sample");
        }
    }
    let keys = ["topology.size=[100, 100, 100]", "run.duration=12 ms", "boot.recenter=10 ms"];
    println!("100³, centred, all outputs          {}", run("torus.toml", &keys, &[])?);
    Ok(())
}

fn duration() -> Outcome {
    for (scenario, key) in [
        ("rig.toml", "run.duration=100 s"),
        ("rig.toml", "run.duration=1000 s"),
        ("torus.toml", "run.duration=0.2 s"),
        ("torus.toml", "run.duration=2 s"),
        ("trading.toml", "program.ticks=300000"),
        ("trading.toml", "program.ticks=3000000"),
    ] {
        println!("{scenario:<12} {key:<21} {}", run(scenario, &[key], &[])?);
    }
    Ok(())
}

fn ring() -> Outcome {
    for (engine, both) in [("auto", false), ("auto", true), ("frame", false), ("frame", true)] {
        let keys = [format!("run.engine={engine}"), format!("program.constants.BOTH_WAYS={both}")];
        let cost = run("ring.toml", &[&keys[0], &keys[1]], &["--no-output"])?;
        let (ways, rate) = (if both { "both ways" } else { "one way" }, 16.0 / cost.seconds);
        println!("ring, {engine:<5} {ways:<22} {cost} {rate:5.1} million node-cycles/s");
    }
    for frames in [10, 1000, 100_000] {
        let key = format!("program.frames_per_tick={frames}");
        let cost = run("ring.toml", &[&key, "program.ticks=200000"], &["--no-output"])?;
        println!("ring, {frames:6} frames to a tick       {cost}");
    }
    Ok(())
}

fn placement() -> Outcome {
    let keys = [
        "topology.size=[32, 32]",
        "run.platform=logical",
        "topology.logical_latency=34",
        "program.constants.AGGREGATORS=250",
        "program.frames_per_tick=80",
        "program.threads_per_node=2",
    ];
    println!("1,001 sensor threads on 32×32      {}", run("sensors.toml", &keys, &["map"])?);
    Ok(())
}

type Group = (&'static str, fn() -> Outcome);

fn main() -> Outcome {
    let groups: [Group; 6] = [
        ("readme", readme),
        ("verdict", verdict),
        ("scale", scale),
        ("duration", duration),
        ("ring", ring),
        ("placement", placement),
    ];
    let names = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let is_wanted = |group: &Group| names.is_empty() || names.iter().any(|name| name == group.0);
    groups.into_iter().filter(is_wanted).try_for_each(|group| group.1())
}
