//! The search of a closed program: one without inputs, which has one run. Brent's method finds
//! where that repeats, keeping one state.

use super::report::{Limit, Progress};
use super::search::{Outcome, SearchControl, Witness};
use super::system::System;

pub(super) fn search(system: &mut System<'_>, control: &mut SearchControl<'_>) -> Outcome {
    let mut outcome = Outcome { findings: vec![], limit: None, reached: Progress::default() };
    let mut first = vec![];
    system.save(&mut first);
    outcome.limit = run(system, control, &mut outcome).err();
    if outcome.limit == Some(Limit::Ticks) {
        outcome.limit = check_for_cycle(system, control, &first, outcome.reached.states).err();
    }
    outcome.reached = with_bytes(outcome.reached, system);
    outcome
}

fn run(
    system: &mut System<'_>,
    control: &mut SearchControl<'_>,
    outcome: &mut Outcome,
) -> Result<(), Limit> {
    let (mut kept, mut new) = (vec![], vec![]);
    while let Some(tick) = system.next_tick() {
        let reached = &mut outcome.reached;
        reached.tick = tick.min(control.horizon.0);
        if tick >= control.horizon.0 {
            return Err(control.horizon.1);
        }
        control.check(system.work, || with_bytes(*reached, system))?;
        if (reached.states + 1).is_power_of_two() {
            system.save(&mut kept);
        }
        reached.states += 1;
        let succeeded = control.step(system, &[], &mut new);
        outcome.findings.extend(new.iter().map(|&it| (it, Witness { tick, stimuli: vec![] })));
        if !succeeded {
            return Err(Limit::Error);
        } else if system.equals(&kept) {
            break;
        }
    }
    Ok(())
}

/// Brent's method is late to see a repeat. The run has repeated within the steps that it has taken
/// exactly if it was in its last state before, which a second run shows.
fn check_for_cycle(
    system: &mut System<'_>,
    control: &mut SearchControl<'_>,
    first: &[u64],
    steps: u64,
) -> Result<(), Limit> {
    let mut last = vec![];
    system.save(&mut last);
    system.restore(first, 0);
    for states in 0..steps {
        if system.equals(&last) {
            return Ok(());
        }
        let progress =
            Progress { tick: system.next_tick().unwrap_or(0), states, ..Progress::default() };
        control.check(system.work, || with_bytes(progress, system))?;
        system.step(&[], |_| {}).map_err(|_| Limit::Error)?;
    }
    Err(Limit::Ticks)
}

/// Adds the memory in use to a report of progress. It allows for the state that is kept, and for a
/// queue that is moved as it grows.
fn with_bytes(progress: Progress, system: &System<'_>) -> Progress {
    Progress { bytes: 4 * system.bytes(), ..progress }
}
