//! The verifier against every run of small programs in which two threads read one input, and that
//! use enums, shifts, conditional expressions, `now()` and waits that vary.

use tt_lang::verify::Verdict;
use tt_lang::{Execution, Inputs};

use super::{compiled, verdict, verified};
use crate::random::Dice;

const TICKS: u64 = 6;

fn number(dice: &mut Dice, depth: usize) -> String {
    if depth == 0 {
        return dice.pick(&["n", "n", "1", "int(m)", "int(m)", "now()", "c"]).into();
    }
    let [a, b] = [0, 1].map(|_| number(dice, depth - 1));
    match dice.below(6) {
        0 => format!("(if {} then {a} else {b})", dice.pick(&["fresh(m)", "fresh(c)", "n == 1"])),
        1 => format!("({a} << {b} - n & 3)"),
        2 => format!("({a} ^ {b})"),
        _ => a,
    }
}

fn program(seed: u64) -> String {
    let dice = &mut Dice(seed);
    let mut thread = |first: String| {
        let [next, unused, test, wait] = [2, 1, 1, 1].map(|depth| number(dice, depth));
        let body = format!("n = {next} & 3; {unused}; {first}(n + {test} == 3);");
        match dice.below(3) {
            0 => format!("var n = 0 in task(period=2, duration=1): {body} end task end var"),
            1 => format!("var n = 0 in loop {body} sync 2 - {wait} mod 3 end loop end var"),
            _ => format!("var n = 0 in loop {body} sync 1 end loop end var"),
        }
    };
    format!(
        "enum Mode {{ Off, On }} input m : Mode; channel c : int delay 1; output A_VIOLATED, B_VIOLATED : bool;
         {} <> {}",
        thread("send c(n); send A_VIOLATED".into()),
        thread("send B_VIOLATED".into())
    )
}

#[test]
fn the_first_violation_and_error_are_those_of_all_possible_runs() {
    let mut found = 0;
    for seed in 0..120 {
        let text = program(seed);
        let program = compiled(&text);
        let (mut error, mut violations) = (u64::MAX, vec![u64::MAX; program.channels().len()]);
        for code in 0..3_u64.pow(TICKS as u32) {
            let mut inputs = Inputs::default();
            for tick in 0..TICKS {
                if let Some(value) = ["Off", "On"].get((code / 3_u64.pow(tick as u32) % 3) as usize)
                {
                    inputs.insert(&program, tick, "m", value).unwrap();
                }
            }
            let mut run = Execution::new(&program, &inputs, TICKS);
            while let Ok(Some(_)) = run.step() {}
            error = error.min(run.step().err().map_or(u64::MAX, |it| it.tick));
            for violation in run.violations() {
                violations[violation.channel] = violations[violation.channel].min(violation.tick);
            }
        }
        let tick = |verdict: &Verdict| match verdict {
            Verdict::Violated(run) if run.tick < TICKS => run.tick,
            _ => u64::MAX,
        };
        let report = verified(&program, Some(TICKS));
        assert_eq!(tick(&report.errors), error, "{text}");
        for property in &report.properties {
            assert_eq!(tick(&property.verdict), violations[property.channel].min(error), "{text}");
            found += usize::from((2..TICKS).contains(&tick(&property.verdict)));
        }
    }
    assert!(found > 40, "{found}");
}

#[test]
fn the_readers_of_an_input_see_the_same_values() {
    let text = "input x : int in 0..3; channel echo : int delay 0; output DIFFER_VIOLATED : bool;
        loop send echo(x); sync 1 end <> loop send DIFFER_VIOLATED(echo != x); sync 1 end";
    assert_eq!(verdict(text, None), "proved");
    assert_eq!(verdict(&text.replace("delay 0", "delay 1"), None), "violated at 0");
}
