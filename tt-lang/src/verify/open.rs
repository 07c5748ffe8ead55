//! The search of an open program: one with inputs, which has many runs. It is breadth-first, tick
//! by tick, so that each finding comes at its earliest tick.

use std::collections::BTreeMap;

use super::packing::{pack, unpack};
use super::report::{Limit, Progress};
use super::search::{Finding, Outcome, SearchControl, Witness};
use super::store::{Address, Full, Store};
use super::system::{InputPort, Stimulus, System};

/// The work that looking a state up stands for, beside that for its words.
const LOOKUP_WORK: u64 = 40;

impl From<Full> for Limit {
    fn from(_: Full) -> Self {
        Self::Memory
    }
}

/// Counts through what the environment can do in one tick: at each port nothing, or any value.
///
/// A value that the tick ignores might as well be put in later, so such a choice leads nowhere new,
/// and neither do the port's other values.
#[derive(Default)]
struct Choices {
    ports: Vec<PortChoice>,
    stimuli: Vec<Stimulus>,
}

/// The current choice at one input port: a value, or nothing.
struct PortChoice {
    port: InputPort,
    value: Option<i64>,
    /// Whether the value has mattered with any choice at the later ports.
    mattered: bool,
}

impl Choices {
    /// Begins with the choice of nothing, for a system that is in the given state and stays in it.
    fn begin(&mut self, system: &mut System<'_>, state: &[u64], tick: u64) {
        let ports = system.ports.iter().filter(|port| system.listens(port));
        self.ports.clear();
        self.ports.extend(ports.map(|&port| PortChoice { port, value: None, mattered: false }));
        // One trial saves trying every subset of the ports at a tick that ignores them all.
        if self.ports.len() > 1 {
            self.stimuli.clear();
            self.stimuli
                .extend(self.ports.iter().map(|it| (it.port.channel, it.port.least as u64)));
            let ran = system.step(&self.stimuli, |_| {}).is_ok();
            if ran && self.ports.iter().all(|choice| system.ignored(&choice.port)) {
                self.ports.clear();
            }
            system.restore(state, tick);
        }
        self.stimuli.clear();
    }

    /// Records which values mattered to the tick that has just run, and tells whether all did.
    fn all_mattered(&mut self, system: &System<'_>, failed: bool) -> bool {
        let mut all = true;
        for choice in self.ports.iter_mut().filter(|choice| choice.value.is_some()) {
            let mattered = failed || !system.ignored(&choice.port);
            choice.mattered |= mattered;
            all &= mattered;
        }
        all
    }

    /// Moves to the next choice, if there is one.
    fn advance(&mut self) -> bool {
        let moved = self.ports.iter_mut().rev().any(|choice| {
            let mattered = std::mem::take(&mut choice.mattered);
            choice.value = match choice.value {
                None => Some(choice.port.least),
                Some(value) => (mattered && value < choice.port.greatest).then(|| value + 1),
            };
            choice.value.is_some()
        });
        self.stimuli.clear();
        self.stimuli
            .extend(self.ports.iter().filter_map(|it| Some((it.port.channel, it.value? as u64))));
        moved
    }
}

struct Search<'s, 'p> {
    system: &'s mut System<'p>,
    store: Store,
    /// For each tick, the states that have yet to run it.
    frontier: BTreeMap<u64, Vec<Address>>,
    /// Each finding, with the state, the tick and the stimuli that it came from.
    found: Vec<(Finding, Address, u64, Vec<Stimulus>)>,
    tick: u64,
    choices: Choices,
    /// The state that is being expanded. `words` and `bytes` hold its successor, plain and packed.
    state: Vec<u64>,
    words: Vec<u64>,
    bytes: Vec<u8>,
}

pub(super) fn search(system: &mut System<'_>, control: &mut SearchControl<'_>) -> Outcome {
    let mut search = Search {
        system,
        store: Store::new(control.memory),
        frontier: BTreeMap::new(),
        found: vec![],
        tick: 0,
        choices: Choices::default(),
        state: vec![],
        words: vec![],
        bytes: vec![],
    };
    let limit = search.run(control).err();
    let reached = search.progress();
    search.frontier.clear();
    search.store.stop_adding();
    let findings =
        std::mem::take(&mut search.found).into_iter().map(|(finding, from, tick, last)| {
            let mut stimuli = search.stimuli_until(from);
            stimuli.extend(last.into_iter().map(|stimulus| (tick, stimulus)));
            (finding, Witness { tick, stimuli })
        });
    Outcome { findings: findings.collect(), limit, reached }
}

impl Search<'_, '_> {
    fn run(&mut self, control: &mut SearchControl<'_>) -> Result<(), Limit> {
        self.store_state(None)?;
        let mut new = vec![];
        while let Some((tick, states)) = self.frontier.pop_first() {
            self.tick = tick.min(control.horizon.0);
            if tick >= control.horizon.0 {
                return Err(control.horizon.1);
            }
            for &from in &states {
                self.restore(from);
                loop {
                    control.check(self.system.work, || self.progress())?;
                    let succeeded = control.step(self.system, &self.choices.stimuli, &mut new);
                    self.found.extend(
                        new.iter().map(|&it| (it, from, tick, self.choices.stimuli.clone())),
                    );
                    if self.choices.all_mattered(self.system, !succeeded) && succeeded {
                        self.store_state(Some(from))?;
                    }
                    if !self.next_choice() {
                        break;
                    }
                }
            }
            self.store.release(states);
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress {
            tick: self.tick,
            states: self.store.len(),
            bytes: self.store.bytes(),
            ..Progress::default()
        }
    }

    /// Puts the system in a stored state, ready for the first choice.
    fn restore(&mut self, address: Address) {
        unpack(self.store.state(address), &mut self.state);
        self.system.restore(&self.state, self.tick);
        self.choices.begin(self.system, &self.state, self.tick);
    }

    fn next_choice(&mut self) -> bool {
        let more = self.choices.advance();
        if more {
            self.system.restore(&self.state, self.tick);
        }
        more
    }

    fn pack_state(&mut self) {
        self.system.save(&mut self.words);
        self.system.work += LOOKUP_WORK + self.words.len() as u64;
        pack(&self.words, &mut self.bytes);
    }

    /// Stores the system's state for its next tick, if it has one and the state is new.
    fn store_state(&mut self, parent: Option<Address>) -> Result<(), Full> {
        let Some(tick) = self.system.next_tick() else { return Ok(()) };
        self.pack_state();
        if let Some(address) = self.store.insert(&self.bytes, parent)? {
            let states = self.frontier.entry(tick).or_default();
            if states.len() == states.capacity() {
                self.store.reserve(states, states.len() / 2 + 16)?;
            }
            states.push(address);
        }
        Ok(())
    }

    /// The choices that lead from the start to a stored state, found by making them again.
    fn stimuli_until(&mut self, last: Address) -> Vec<(u64, Stimulus)> {
        let path: Vec<_> = std::iter::successors(Some(last), |&it| self.store.parent(it)).collect();
        let mut stimuli = vec![];
        self.tick = 0;
        for pair in path.windows(2).rev() {
            self.restore(pair[1]);
            while !self.leads_to(pair[0]) {
                assert!(self.next_choice(), "some choice led from a stored state's parent to it");
            }
            stimuli.extend(self.choices.stimuli.iter().map(|&stimulus| (self.tick, stimulus)));
            self.tick = self.system.next_tick().unwrap_or(0);
        }
        stimuli
    }

    fn leads_to(&mut self, address: Address) -> bool {
        let failed = self.system.step(&self.choices.stimuli, |_| {}).is_err();
        if !self.choices.all_mattered(self.system, failed) || failed {
            return false;
        }
        self.pack_state();
        self.bytes == self.store.state(address)
    }
}
