//! `exec`, and `check` on a program.

use crate::support::{Sandbox, assert_mentions};

const SCALE: &str = "const GAIN : int = 2;
input x : float;
output y : float;
task(period=2, duration=1): if (fresh(x)) { send y(GAIN * x); } end task";

fn scaled(inputs: impl AsRef<[u8]>, options: &[&str], status: i32) -> crate::support::Printed {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", SCALE).write("in.csv", inputs);
    sandbox
        .run(&[&["exec", "p.tt", "--ticks", "8", "--inputs", "in.csv"], options].concat(), status)
}

#[test]
fn the_trace_follows_the_inputs_and_the_constants() {
    let inputs = "tick,channel,value\n1,x,1.5\n4,x,-2\n";
    assert_eq!(scaled(inputs, &[], 0).stdout, "channel,sent,received,value\ny,3,,3.0\ny,5,,-4.0\n");
    assert_mentions(&scaled(inputs, &["--const", "GAIN=10"], 0).stdout, &["y,3,,15.0"]);
}

#[test]
fn inputs_may_come_from_a_spreadsheet() {
    let saved = "\u{feff}Readings\r\n\r\nValue;Tick;Channel\r\n1,5;1;x\r\n;;\r\n-2;4;x\r\n";
    assert_eq!(
        scaled(saved, &[], 0).stdout,
        scaled("tick,channel,value\n1,x,1.5\n4,x,-2\n", &[], 0).stdout
    );
}

#[test]
fn a_wrong_input_names_its_line() {
    for (row, cause) in
        [("1,z,3", "`z`"), ("-1,x,3", "negative"), ("1,x,many", "many"), ("1,y,3", "`y`")]
    {
        let printed = scaled(format!("tick,channel,value\n0,x,1\n{row}\n"), &[], 2);
        assert_mentions(&printed.stderr, &["in.csv:3", cause]);
        assert_eq!(printed.stdout, "");
    }
}

#[test]
fn a_run_time_error_keeps_the_rows_before_it() {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", "output y : int;\nvar n : int = 2 in\nloop send y(6 / n); n = n - 1; sync 1; end loop end var");
    let printed = sandbox.run(&["exec", "p.tt", "--ticks", "9"], 1);
    assert_eq!(printed.stdout, "channel,sent,received,value\ny,0,,3\ny,1,,6\n");
    assert_mentions(&printed.stderr, &["p.tt:3", "zero", "tick 2"]);
}

#[test]
fn a_violation_is_told_but_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", "output VIOLATED : bool;\nsync 3; send VIOLATED(true);");
    assert_mentions(
        &sandbox.run(&["exec", "p.tt", "--ticks", "9"], 0).stderr,
        &["violated at tick 3"],
    );
}

#[test]
fn endless_work_is_refused() {
    let printed = Sandbox::with_echo().run(&["exec", "echo.tt", "--ticks", "1000000000000000"], 2);
    assert_mentions(&printed.stderr, &["limit"]);
}

#[test]
fn check_only_compiles_a_program() {
    let sandbox = Sandbox::with_echo();
    assert_mentions(&sandbox.run(&["check", "echo.tt"], 0).stdout, &["2 threads and 2 channels"]);
    assert_eq!(sandbox.json(&["check", "echo.tt"], 0)["threads"][1], "Doubler");
    sandbox.write("bad.tt", "output total : int;\nsend totl(1);");
    assert_mentions(&sandbox.run(&["check", "bad.tt"], 2).stderr, &["bad.tt:2", "total"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_scenario_in_place_of_a_program_is_recognised() {
    let printed = Sandbox::new().write("s.toml", "# A comment").run(&["verify", "s.toml"], 2);
    assert_mentions(&printed.stderr, &["s.toml is a scenario, not a program"]);
}
