//! No method proves a property that a replayed run violates. The portfolio would find most such
//! runs before it tried a proof, so here each method is asked directly.

use super::open_programs::open_program;
use super::with_effort;
use crate::verify::report::Limit;
use crate::verify::slice::{Cone, Question};
use crate::verify::symbolic::bounded::BoundedCheck;
use crate::verify::symbolic::invariant::Invariant;
use crate::verify::symbolic::rounds::Rounds;
use crate::verify::symbolic::simulation::Simulation;
use crate::verify::symbolic::{Effort, Model, Target, induction, pdr};

/// How many proofs were rightly refused, and how many were found by induction and by PDR.
fn try_methods(model: &Model, effort: &mut Effort<'_>, text: &str) -> Result<[u32; 3], Limit> {
    let (rounds, mut check) = (Rounds::new(model, effort)?, BoundedCheck::new(model));
    let mut simulation = Simulation::default();
    let _ = simulation.run(rounds, effort.allow(1));
    check.advance(rounds.end_of(8), effort.allow(100))?;
    let violation = check.witness.or(simulation.witness).map(|witness| witness.tick);
    let (samples, mut counts) = (&simulation.samples[..simulation.samples.len().min(9)], [0; 3]);
    for method in [Invariant::by_ranges, Invariant::by_solving] {
        let Ok(invariant) = method(rounds, samples, effort.allow(20)) else { continue };
        let by_induction = induction::base_case(rounds, &invariant, 3, effort.allow(10));
        let by_pdr = pdr::proves(rounds, &invariant, effort.allow(10));
        let base_cases = [by_induction, by_pdr.map(|proved| proved.then_some(rounds.prefix))];
        for (at, base_case) in base_cases.into_iter().enumerate() {
            match (base_case, violation) {
                (Ok(Some(ticks)), Some(tick)) => assert!(tick < ticks, "{at}, {tick}\n{text}"),
                (Ok(None), Some(_)) => counts[0] += 1,
                (Ok(Some(_)), None) => counts[1 + at] += 1,
                _ => {}
            }
        }
    }
    Ok(counts)
}

#[test]
fn no_method_proves_what_a_run_violates() {
    let mut totals = [0; 3];
    for seed in (0..16).chain(5000..5016) {
        let text = open_program(seed).text;
        let program = crate::compile(&text, &crate::Options::new("a.tt")).unwrap();
        for property in ["P0_VIOLATED", "P1_VIOLATED"].map(|it| program.channel(it).unwrap()) {
            let cone = Cone::new(&program, &[Question::Property(property)]);
            let model = Model::new(&program, &cone, Target::Violation(property));
            let counts = with_effort(1_000_000, |effort| try_methods(&model, effort, &text));
            totals.iter_mut().zip(counts.unwrap_or_default()).for_each(|(all, new)| *all += new);
        }
    }
    assert!(totals.iter().all(|&count| count > 15), "{totals:?}");
}
