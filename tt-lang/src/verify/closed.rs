//! A program without inputs has one run. Brent's method finds where it repeats, keeping one state.

use super::search::{Outcome, Watch, Witness};
use super::system::System;
use super::{Limit, Progress};

pub(super) fn search(system: &mut System<'_>, watch: &mut Watch<'_>) -> Outcome {
    let mut outcome = Outcome { findings: vec![], limit: None, reached: Progress::default() };
    let mut first = vec![];
    system.save(&mut first);
    outcome.limit = run(system, watch, &mut outcome).err();
    if outcome.limit == Some(Limit::Ticks) {
        outcome.limit = look_back(system, watch, &first, outcome.reached.states).err();
    }
    outcome.reached = with_bytes(outcome.reached, system);
    outcome
}

fn run(system: &mut System<'_>, watch: &mut Watch<'_>, outcome: &mut Outcome) -> Result<(), Limit> {
    let (mut kept, mut new) = (vec![], vec![]);
    while let Some(tick) = system.next_tick() {
        let reached = &mut outcome.reached;
        reached.tick = tick.min(watch.horizon.0);
        if tick >= watch.horizon.0 {
            return Err(watch.horizon.1);
        }
        watch.check(system.work, || with_bytes(*reached, system))?;
        if (reached.states + 1).is_power_of_two() {
            system.save(&mut kept);
        }
        reached.states += 1;
        let goes_on = watch.step(system, &[], &mut new);
        outcome.findings.extend(new.iter().map(|&it| (it, Witness { tick, offers: vec![] })));
        if !goes_on {
            return Err(Limit::Error);
        } else if system.equals(&kept) {
            break;
        }
    }
    Ok(())
}

/// Brent's method is late to see a repeat. The run has repeated within the steps that it has taken
/// exactly if it was in its last state before, which a second run shows.
fn look_back(
    system: &mut System<'_>,
    watch: &mut Watch<'_>,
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
        watch.check(system.work, || with_bytes(progress, system))?;
        system.step(&[], |_| {}).map_err(|_| Limit::Error)?;
    }
    Err(Limit::Ticks)
}

/// Allows for the state that is kept, and for a queue that is moved as it grows.
fn with_bytes(progress: Progress, system: &System<'_>) -> Progress {
    Progress { bytes: 4 * system.bytes(), ..progress }
}
