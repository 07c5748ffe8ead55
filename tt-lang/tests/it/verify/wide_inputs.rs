//! Programs whose inputs have too many values to list, each with a known answer.

use std::ops::ControlFlow;
use std::sync::Arc;

use tt_lang::verify::{Engine, Limit, Limits, Method, Verdict, verify};

use super::{compiled, in_words, limits, verdict, verified, verified_within};

/// A program of one task that runs at every tick from tick 1.
fn every_tick(declarations: &str, body: &str) -> String {
    format!("output P_VIOLATED : bool; {declarations} task(period=1, duration=1): {body} end task")
}

/// The verdicts with `LIMIT` replaced by a value that holds, and by one that does not.
#[track_caller]
fn assert_sharp(text: &str, [holds, breaks]: [&str; 2], tick: u64) {
    let verdicts = [holds, breaks].map(|limit| verdict(&text.replace("LIMIT", limit), None));
    assert_eq!(verdicts, ["proved".into(), format!("violated at {tick}")], "{text}");
}

#[test]
fn one_value_in_billions_is_found_and_only_its_input_is_given() {
    let text = "input key, noise : int in 0..4000000000; output P_VIOLATED : bool;
        channel late : int delay 20; channel echo : int delay 1;
        task(period=1, duration=1): send late(key); send echo(noise); end task
        <> task(period=1, duration=1): send P_VIOLATED(late * 7 + 3 == LIMIT and echo >= 0); end task";
    assert_sharp(text, ["28000000010", "21000000010"], 22);
    let program = compiled(&text.replace("LIMIT", "21000000010"));
    let report = verified(&program, None);
    let Verdict::Violated(run) = &report.properties[0].verdict else { panic!("{report:?}") };
    let key = program.channel("key").unwrap();
    assert_eq!(Vec::from_iter(run.inputs.iter()), [(key, 0, &[3_000_000_001][..])]);
    assert!(run.is_shortest && run.omitted > 0 && run.account[0].channel == key, "{run:?}");
}

#[test]
fn a_sum_that_is_conserved_is_proved() {
    let text = every_tick(
        "input put, take : int in 0..40000; var stock = 0; var made = 0; var gone = 0;",
        "if made + put <= 1000000 { made = made + put; stock = stock + put; }
         var n = min(take, stock + LIMIT); stock = max(stock - n, 0); gone = gone + n;
         send P_VIOLATED(gone > made);",
    );
    assert_sharp(&text, ["0", "1"], 1);
    let window = every_tick(
        "input x : int in 0..65535; var last : int[4]; var sum = 0; var at = 0;",
        "sum = sum - last[at] + x; last[at] = x; at = (at + 1) mod 4; send P_VIOLATED(sum / 4 > LIMIT);",
    );
    assert_sharp(&window, ["65535", "65534"], 4);
}

#[test]
fn an_invariant_that_is_no_bound_and_no_sum_is_learnt() {
    // The two lowest bits stay equal. No number of rounds is inductive, since the word may rest.
    let text = every_tick(
        "input x : int in 0..4000000000; input probe : bool; var word = 0;",
        "if fresh(x) { word = word ^ (x & 252) ^ (x & 1) * LIMIT; }
         send P_VIOLATED(probe and word mod 4 == 1);",
    );
    assert_sharp(&text, ["3", "1"], 1);
    let report = verified(&compiled(&text.replace("LIMIT", "3")), None);
    assert_eq!(report.properties[0].method, Method::Pdr);
}

#[test]
fn records_arrays_and_enums_are_followed() {
    let text = every_tick(
        "enum Side { Left, Right } type Cell = { low : int, high : int };
         input side : Side; input at : int in 0..3; input x : int in -1000000000..1000000000;
         var cells : Cell[4];",
        "match side {
             Side.Left => { cells[at].low = min(cells[at].low, x); }
             Side.Right => { cells[at].high = max(cells[at].high, x); }
         }
         send P_VIOLATED(cells[2].high - cells[2].low > LIMIT);",
    );
    assert_sharp(&text, ["2000000000", "1999999999"], 2);
}

#[test]
fn errors_are_found_among_wide_inputs() {
    for (expression, wanted) in [
        ("x * 2305843009 < 0", "proved"),
        ("x * 2305843010 < 0", "error at 1"),
        ("7 / (x - 123456789) > 7", "error at 1"),
        ("[1, 2, 3][x / 1333333334] > 3", "proved"),
        ("[1, 2, 3][x / 1333333333] > 3", "error at 1"),
    ] {
        let text = every_tick(
            "input x : int in 0..4000000000;",
            &format!("send P_VIOLATED({expression});"),
        );
        assert_eq!(verdict(&text, None), wanted, "{expression}");
    }
}

#[test]
fn floats_are_exact_to_the_last_bit() {
    let with = |body| every_tick("input x : float in 0.0..130.0; var v = 0.0;", body);
    assert_sharp(&with("send P_VIOLATED(x + 0.1 > LIMIT);"), ["130.1", "130.09999999999997"], 1);
    assert_sharp(&with("send P_VIOLATED(x > 0.0 and x + LIMIT == LIMIT);"), ["0.0", "1.0"], 1);
    assert_sharp(&with("send P_VIOLATED(int(x * 2.0) == LIMIT);"), ["261", "177"], 1);
    let clamped = with("v = min(v + x, 300.0); send P_VIOLATED(v > LIMIT);");
    assert_sharp(&clamped, ["300.0", "299.0"], 3);
    let filter = with("v = 0.9 * v + 0.1 * x; send P_VIOLATED(v > LIMIT);");
    assert_sharp(&filter, ["131.0", "65.0"], 7);
    assert_eq!(
        verdict(&with("if fresh(x) { v = 1.0 / x; } send P_VIOLATED(false);"), None),
        "error at 1"
    );
}

#[test]
fn an_unknown_function_is_pure_and_a_violation_through_it_must_replay() {
    let with = |body| every_tick("input x, y : float in 0.0..9.0;", body);
    assert_eq!(
        verdict(&with("send P_VIOLATED(x == y and x > 1.0 and sin(x) < sin(y));"), None),
        "proved"
    );
    assert_eq!(verdict(&with("send P_VIOLATED(sin(x) < -0.5);"), None), "violated at 1");
    let mut limits = limits(None, Some(5));
    limits.solver_steps = 1_000_000;
    let report = verified_within(&compiled(&with("send P_VIOLATED(sin(x) > 2.0);")), &limits);
    assert_eq!(in_words(&report.properties[0].verdict), "1 ticks, then UnknownFunction");
}

#[test]
fn a_host_function_is_called_only_with_the_arguments_of_real_runs() {
    let text = every_tick(
        "extern function share(n : int) : int; input x : int in 0..4000000000;",
        "if x > 1000000 and x < 1000009 { send P_VIOLATED(share(x) == LIMIT); }",
    );
    for (limit, wanted) in [("7", "violated at 1"), ("9", "4 ticks, then Ticks")] {
        let mut program = compiled(&text.replace("LIMIT", limit));
        let share = |arguments: &[u64], result: &mut [u64]| {
            assert!((1_000_001..1_000_009).contains(&arguments[0]));
            result[0] = arguments[0] - 1_000_000;
        };
        program.link(|_| Some(Arc::new(share))).unwrap();
        assert_eq!(in_words(&verified(&program, Some(4)).properties[0].verdict), wanted);
    }
}

#[test]
fn long_periods_and_waits_that_vary_are_followed() {
    let slow = "input x : int in 0..4000000000; output P_VIOLATED : bool; var sum = 0;
        task(period=1000000, duration=10): sum = min(sum + x, 9000000000); send P_VIOLATED(sum > LIMIT); end task";
    assert_sharp(slow, ["9000000000", "8000000000"], 2_000_010);
    let varying = "input x : int in 0..4000000000; output P_VIOLATED : bool;
        loop var ticks = 1 + x mod 9; sync ticks; send P_VIOLATED(ticks > LIMIT) end loop";
    assert_sharp(varying, ["9", "8"], 9);
}

#[test]
fn a_loss_that_takes_one_value_in_billions_is_found() {
    let text = "input x : int in 0..4000000000; output seen : int; channel c : int delay 1;
        loop send c(1); sync 1; if x == 3141592653 { send c(2); } sync 1 end loop
        <> task(period=2, duration=1, offset=1): send seen(c); end task";
    let report = verified(&compiled(text), None);
    let losses = report.losses.iter().map(|it| (it.value[0], it.arrived, it.overwritten));
    assert_eq!((Vec::from_iter(losses), report.losses_bound), (vec![(2, 2, 3)], None));
}

#[test]
fn the_solver_ends_at_its_steps_or_when_the_caller_says() {
    let program = compiled(&every_tick(
        "input x : int in 1..4000000000; var sum = 0;",
        "sum = sum + x; send P_VIOLATED(sum < 0);",
    ));
    let bound = |limits: &Limits, mut reports: u32| {
        let report = verify(&program, limits, &mut |_| {
            reports = reports.saturating_sub(1);
            if reports > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let Verdict::Bounded(bound) = report.unwrap().properties[0].verdict else { panic!() };
        bound
    };
    let mut limits = limits(Some(Engine::Symbolic), None);
    limits.solver_steps = 2_000_000;
    let (whole, cut) = (bound(&limits, u32::MAX), bound(&limits, 4));
    assert_eq!([whole.limit, cut.limit], [Limit::Work, Limit::Interrupted]);
    assert!(0 < cut.ticks && cut.ticks < whole.ticks, "{cut:?}, {whole:?}");
    assert_eq!(bound(&limits, u32::MAX), whole);
}
