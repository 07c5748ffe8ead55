//! Imports, several readers and traces as inputs, wherever a program goes.

use crate::support::{Sandbox, assert_mentions, list, problems};

const SCENARIO: &str = "[run]\nplatform = \"logical\"\n\
    [topology]\nkind = \"line\"\nsize = 3\nlogical_latency = 2\n\
    [program]\nfile = \"app/p.tt\"\nticks = 8\nframes_per_tick = 1\n";

/// A program that reaches one file by two paths, and has two other files of that name.
fn split_program() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("s.toml", SCENARIO)
        .write(
            "app/p.tt",
            "import \"../lib/p.tt\"; import \"more/p.tt\";\n\
             output y : int; loop send y(share(now()) + ONE); sync 1 end",
        )
        .write("app/more/p.tt", "import \"../../lib/p.tt\"; const ONE = LIMIT / 20;")
        .write(
            "lib/p.tt",
            "const LIMIT = 20;\nfunction share(n : int) : int { return 100 / (LIMIT - n); }",
        );
    sandbox
}

#[test]
fn a_replay_needs_none_of_the_imported_files() {
    let sandbox = split_program();
    sandbox.run(&["s.toml", "--out", "first"], 0);
    assert_mentions(&sandbox.read("first/trace.csv"), &["y,0,,6\n", "y,7,,8\n"]);
    sandbox.shell("rm -r app lib", 0);
    sandbox.run(&["first/scenario.toml", "--out", "second"], 0);
    assert_eq!(sandbox.read("second/trace.csv"), sandbox.read("first/trace.csv"));
    assert_eq!(sandbox.files("second/inputs").len(), 3);
}

#[test]
fn a_sweep_s_fingerprint_covers_the_imported_files() {
    let sandbox = split_program();
    sandbox.write("s.toml", format!("{SCENARIO}[sweep]\nseeds = 2\n"));
    let heading = |folder: &str| {
        sandbox.run(&["sweep", "s.toml", "--out", folder], 0);
        let journal = sandbox.read(&format!("{folder}/sweep_runs/share-0-of-1.log"));
        journal.lines().next().unwrap().to_owned()
    };
    let first = heading("a");
    assert_eq!(heading("b"), first);
    sandbox.write("lib/p.tt", sandbox.read("lib/p.tt").replace("100", "101"));
    assert_ne!(heading("c"), first);
}

#[test]
fn an_error_in_an_imported_file_names_it_in_every_way_of_running() {
    let sandbox = split_program();
    let build = "bittide-sim emit app/p.tt --to c --out c && cc c/*.c -lm -o program && ./program";
    for command in ["bittide-sim exec app/p.tt", "bittide-sim deploy app/p.tt", build] {
        let printed = sandbox.shell(&format!("{command} --ticks 30"), 1);
        assert_mentions(&printed.stdout, &["y,19,,101\n"]);
        assert_mentions(&printed.stderr, &["division by zero", "tick 20", "../lib/p.tt:2:40"]);
    }
}

#[test]
fn a_missing_import_and_a_cycle_through_another_path_are_refused() {
    let sandbox = split_program();
    sandbox.write("lib/p.tt", "import \"../app/more/../p.tt\";");
    assert_mentions(&sandbox.run(&["check", "app/p.tt"], 2).stderr, &["cycle", "lib/p.tt:1:8"]);
    sandbox.write("lib/p.tt", "import \"none.tt\";");
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["no such file", "lib/p.tt:1:8"]);
}

#[test]
fn a_value_is_received_when_its_last_reader_can_read_it() {
    let sandbox = Sandbox::new();
    let pins =
        "[mapping]\n\"toplevel#0\" = \"0\"\n\"toplevel#1\" = \"1\"\n\"toplevel#2\" = \"2\"\n";
    sandbox.write("s.toml", [SCENARIO, pins].concat());
    sandbox
        .write("app/p.tt", "channel c : int delay 3; send c(7) <> { sync 7; c } <> { sync 7; c }");
    let report = sandbox.json(&["s.toml", "--force", "--out", "out"], 1);
    assert_eq!(sandbox.read("out/trace.csv"), "channel,sent,received,value\nc,0,4,7\n");
    assert_eq!(Vec::from_iter(list(&report["channels"]).iter().map(|it| &it["slack"])), [1, -1]);
    assert!(problems(&report).contains(&"late"), "{report}");
}

#[test]
fn a_trace_is_read_as_inputs_alike_by_exec_and_by_c() {
    let types =
        "enum Mode { Idle, Run } type All = { x : float[2], mode : Mode, n : int, ok : bool };";
    let source =
        "output f : float; output m : Mode; output n : int; output all : All; output other : int;
        const XS = [-0.0, 1.234, 5e-324, 1.7976931348623157e308, -exp(1e3), exp(1e3), sqrt(-1)];
        foreach i in len(XS) {
            var mode = if i mod 2 == 0 then Mode.Idle else Mode.Run;
            send f(XS[i]); send m(mode); send n(1 << 63 - i); send other(i);
            send all(All([XS[i], -XS[i]], mode, i, i > 2));
            sync 1;
        }";
    let echo = "input f : float; input m : Mode; input n : int; input all : All;
        output f_ : float; output m_ : Mode; output n_ : int; output all_ : All;
        loop send f_(f); send m_(m); send n_(n); send all_(all); sync 1 end";
    let sandbox = Sandbox::new();
    sandbox.write("source.tt", [types, source].concat()).write("echo.tt", [types, echo].concat());
    sandbox.shell("bittide-sim exec source.tt --ticks 7 > trace.csv", 0);
    sandbox.shell("bittide-sim emit echo.tt --to c --out c && cc c/*.c -lm -o program", 0);
    let wanted = sandbox.shell("grep -v ^other trace.csv", 0).stdout;
    for command in ["bittide-sim exec echo.tt", "./program"] {
        let read = |file: &str, status| {
            sandbox.shell(&format!("{command} --ticks 7 --inputs {file}"), status)
        };
        assert_eq!(read("trace.csv", 0).stdout.replace("_,", ","), wanted, "{command}");

        let rows = "0,n,1e3\n1e0,n,-2.50e1\n2,n,-9223372036854775808\n0,f,-inf\n0,m,Run\n";
        sandbox.write("typed.csv", format!("tick,channel,value\n{rows}"));
        let typed =
            ["n_,0,,1000\n", "n_,1,,-25\n", "n_,2,,-9223372036854775808\n", "\"-inf\"", "\"Run\""];
        assert_mentions(&read("typed.csv", 0).stdout, &typed);
        for row in [
            "0,n,1.5",
            "0,n,1e19",
            "0,n,9223372036854775808",
            "0,n,e3",
            "0,m,run",
            "0,f,1e999",
            "0,other,1",
        ] {
            sandbox.write("bad.csv", format!("tick,channel,value\n{row}\n"));
            assert_mentions(&read("bad.csv", 2).stderr, &["bad.csv:2"]);
        }
        sandbox.write("bad.csv", "channel,sent,received,value\nother,0,,1\n");
        assert_mentions(&read("bad.csv", 2).stderr, &["no row of this trace"]);
    }
}
