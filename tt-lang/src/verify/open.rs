//! A program with inputs has many runs. They are followed together, tick by tick, so that whatever
//! is found first is found at its earliest.

use std::collections::BTreeMap;

use super::packing::{pack, unpack};
use super::search::{Finding, Outcome, Watch, Witness};
use super::store::{Address, Full, Store};
use super::system::{Offer, Port, System};
use super::{Limit, Progress};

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
    digits: Vec<Digit>,
    offers: Vec<Offer>,
}

struct Digit {
    port: Port,
    value: Option<i64>,
    /// Whether the value has mattered with any choice at the later ports.
    mattered: bool,
}

impl Choices {
    /// Begins with the choice of nothing, for a system that is in the given state and stays in it.
    fn begin(&mut self, system: &mut System<'_>, state: &[u64], tick: u64) {
        let ports = system.ports.iter().filter(|port| system.listens(port));
        self.digits.clear();
        self.digits.extend(ports.map(|&port| Digit { port, value: None, mattered: false }));
        // One trial saves trying every subset of the ports at a tick that ignores them all.
        if self.digits.len() > 1 {
            self.offers.clear();
            self.offers
                .extend(self.digits.iter().map(|it| (it.port.channel, it.port.least as u64)));
            let ran = system.step(&self.offers, |_| {}).is_ok();
            if ran && self.digits.iter().all(|digit| system.ignored(&digit.port)) {
                self.digits.clear();
            }
            system.restore(state, tick);
        }
        self.offers.clear();
    }

    /// Takes note of the tick that has run with the present choice, and tells if it used all of it.
    fn all_mattered(&mut self, system: &System<'_>, failed: bool) -> bool {
        let mut all = true;
        for digit in self.digits.iter_mut().filter(|digit| digit.value.is_some()) {
            let mattered = failed || !system.ignored(&digit.port);
            digit.mattered |= mattered;
            all &= mattered;
        }
        all
    }

    /// Moves to the next choice, if there is one.
    fn advance(&mut self) -> bool {
        let moved = self.digits.iter_mut().rev().any(|digit| {
            let mattered = std::mem::take(&mut digit.mattered);
            digit.value = match digit.value {
                None => Some(digit.port.least),
                Some(value) => (mattered && value < digit.port.greatest).then(|| value + 1),
            };
            digit.value.is_some()
        });
        self.offers.clear();
        self.offers
            .extend(self.digits.iter().filter_map(|it| Some((it.port.channel, it.value? as u64))));
        moved
    }
}

struct Search<'s, 'p> {
    system: &'s mut System<'p>,
    store: Store,
    /// By tick: the states that have yet to run it.
    frontier: BTreeMap<u64, Vec<Address>>,
    /// Each with the state, the tick and the choice that it came from.
    found: Vec<(Finding, Address, u64, Vec<Offer>)>,
    tick: u64,
    choices: Choices,
    /// The state that is being left; and the one reached, in words and in bytes.
    state: Vec<u64>,
    words: Vec<u64>,
    bytes: Vec<u8>,
}

pub(super) fn search(system: &mut System<'_>, watch: &mut Watch<'_>) -> Outcome {
    let mut search = Search {
        system,
        store: Store::new(watch.memory),
        frontier: BTreeMap::new(),
        found: vec![],
        tick: 0,
        choices: Choices::default(),
        state: vec![],
        words: vec![],
        bytes: vec![],
    };
    let limit = search.run(watch).err();
    let reached = search.progress();
    search.frontier.clear();
    search.store.stop_adding();
    let findings =
        std::mem::take(&mut search.found).into_iter().map(|(finding, from, tick, last)| {
            let mut offers = search.offers_until(from);
            offers.extend(last.into_iter().map(|offer| (tick, offer)));
            (finding, Witness { tick, offers })
        });
    Outcome { findings: findings.collect(), limit, reached }
}

impl Search<'_, '_> {
    fn run(&mut self, watch: &mut Watch<'_>) -> Result<(), Limit> {
        self.keep(None)?;
        let mut new = vec![];
        while let Some((tick, states)) = self.frontier.pop_first() {
            self.tick = tick.min(watch.horizon.0);
            if tick >= watch.horizon.0 {
                return Err(watch.horizon.1);
            }
            for &from in &states {
                self.take_up(from);
                loop {
                    watch.check(self.system.work, || self.progress())?;
                    let goes_on = watch.step(self.system, &self.choices.offers, &mut new);
                    self.found.extend(
                        new.iter().map(|&it| (it, from, tick, self.choices.offers.clone())),
                    );
                    if self.choices.all_mattered(self.system, !goes_on) && goes_on {
                        self.keep(Some(from))?;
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
            share: 0.0,
            tick: self.tick,
            states: self.store.len(),
            bytes: self.store.bytes(),
        }
    }

    /// Puts the system in a stored state, ready for the first choice.
    fn take_up(&mut self, address: Address) {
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
    fn keep(&mut self, parent: Option<Address>) -> Result<(), Full> {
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
    fn offers_until(&mut self, last: Address) -> Vec<(u64, Offer)> {
        let path: Vec<_> = std::iter::successors(Some(last), |&it| self.store.parent(it)).collect();
        let mut offers = vec![];
        self.tick = 0;
        for pair in path.windows(2).rev() {
            self.take_up(pair[1]);
            while !self.leads_to(pair[0]) {
                assert!(self.next_choice(), "some choice led from a stored state's parent to it");
            }
            offers.extend(self.choices.offers.iter().map(|&offer| (self.tick, offer)));
            self.tick = self.system.next_tick().unwrap_or(0);
        }
        offers
    }

    fn leads_to(&mut self, address: Address) -> bool {
        let failed = self.system.step(&self.choices.offers, |_| {}).is_err();
        if !self.choices.all_mattered(self.system, failed) || failed {
            return false;
        }
        self.pack_state();
        self.bytes == self.store.state(address)
    }
}
