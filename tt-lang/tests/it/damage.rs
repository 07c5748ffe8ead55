//! Any text gives a program that runs and translates, or errors with their places.

use tt_lang::emit::{Target, translate};
use tt_lang::{Execution, Inputs, Options, compile};

use crate::random::{self, Dice};
use crate::support::seeds;

const ODD_WORDS: [&str; 8] = ["0", "-1", "9223372036854775807", "1e308", "é", "\0", "<>", "[0]"];

#[test]
fn damaged_programs_are_compiled_or_refused() {
    let mut compiled = 0;
    for seed in seeds(1500) {
        let (mut dice, text) = (Dice(seed), random::risky_program(seed / 10));
        let mut words = Vec::from_iter(text.split_inclusive(|it: char| !it.is_alphanumeric()));
        for _ in 0..=dice.below(2) {
            let (at, other) = (dice.below(words.len()), dice.pick(&words));
            match dice.below(4) {
                0 => drop(words.remove(at)),
                1 => words.insert(at, other),
                2 => words[at] = other,
                _ => words[at] = dice.pick(&ODD_WORDS),
            }
        }
        match compile(&words.concat(), &Options::new("a.tt")) {
            Err(errors) => assert!(errors.to_string().contains("a.tt"), "{errors}"),
            Ok(program) => {
                compiled += 1;
                let ends = [
                    Execution::new(&program, &Inputs::default(), 20).into_csv().is_ok(),
                    translate(&program, Target::Esterel, 20).is_ok(),
                ];
                std::hint::black_box(ends);
            }
        }
    }
    assert!(compiled > 100, "only {compiled} got past the compiler");
}
