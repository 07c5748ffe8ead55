//! A slice, run tick by tick on terms. It mirrors [`System::step`](crate::verify::system::System).

use std::collections::BTreeMap;

use super::model::{Destination, Model, Port, Target};
use super::paths::{Path, Paths};
use super::reaction::{Faults, Reaction};
use super::state::{State, Wake};
use crate::bytecode::{Label, OUTLET_HEADER, Op};
use crate::limit::NEVER;
use crate::verify::report::Limit;
use crate::verify::slice::ErrorClass;
use crate::verify::symbolic::effort::Effort;
use crate::verify::symbolic::terms::{Operation, Range, Term, Terms};

const NO_FAULTS: Faults = Faults { any: Term::FALSE, not_overflow: Term::FALSE };

/// What comes of one tick or of several.
#[derive(Clone, Copy)]
pub(in crate::verify::symbolic) struct Outcome {
    /// Whether the target is met.
    pub bad: Term,
    /// Whether the run goes on, with neither that nor an error. Only then does the state mean
    /// anything.
    pub alive: Term,
}

/// What the environment may put on an input at a tick.
pub(in crate::verify::symbolic) struct Offer {
    pub tick: u64,
    pub channel: usize,
    pub present: Term,
    pub value: Term,
}

/// Chooses what is put on an input at a tick.
type Environment<'a> = Box<dyn FnMut(u64, &Port) -> Option<u64> + 'a>;

pub(in crate::verify::symbolic) struct Unrolling<'a> {
    model: &'a Model,
    pub terms: Terms,
    pub state: State,
    pub offers: Vec<Offer>,
    /// The inputs of a real run; without them each input is a variable.
    environment: Option<Environment<'a>>,
    /// The longest wait that is told apart by its tick. A longer one counts down.
    longest_wait: u64,
    /// The memory of each thread before its first reaction.
    memories: Vec<Vec<Term>>,
    faults: Faults,
    /// Whether this tick has had the target's violation or loss.
    met: Term,
    steps: u64,
}

impl<'a> Unrolling<'a> {
    /// All runs, from before tick 0.
    pub(in crate::verify::symbolic) fn new(model: &'a Model, longest_wait: u64) -> Self {
        let mut terms = Terms::new();
        let memory = |&thread: &usize| {
            model.slice.code[thread].memory.iter().map(|&word| terms.constant(word)).collect()
        };
        let memories: Vec<Vec<Term>> = model.threads.iter().map(memory).collect();
        Self {
            state: State::initial(model, &mut terms),
            steps: memories.iter().map(|it| it.len() as u64).sum(),
            model,
            terms,
            offers: vec![],
            environment: None,
            longest_wait,
            memories,
            faults: NO_FAULTS,
            met: Term::FALSE,
        }
    }

    /// The one run with the inputs that `environment` chooses, in which every term is a constant.
    pub(in crate::verify::symbolic) fn with_inputs(
        self,
        environment: impl FnMut(u64, &Port) -> Option<u64> + 'a,
    ) -> Self {
        Self { environment: Some(Box::new(environment)), ..self }
    }

    pub(in crate::verify::symbolic) fn next_tick(&self) -> Option<u64> {
        self.state.next_tick(&self.terms)
    }

    /// Counts the work since the last call. An unrolling may go on after this has failed.
    pub(in crate::verify::symbolic) fn account(
        &mut self,
        effort: &mut Effort<'_>,
    ) -> Result<(), Limit> {
        effort.spend(std::mem::take(&mut self.steps))?;
        effort.hold(self.terms.bytes() + 32 * self.offers.len() as u64)
    }

    /// Runs all ticks before `end`.
    pub(in crate::verify::symbolic) fn run_until(
        &mut self,
        end: u64,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome, Limit> {
        let mut all = Outcome { bad: Term::FALSE, alive: Term::TRUE };
        while let Some(tick) = self.next_tick().filter(|&tick| tick < end) {
            let Outcome { bad, alive } = self.step(tick)?;
            let first_bad = self.terms.and(all.alive, bad);
            all.bad = self.terms.or(all.bad, first_bad);
            all.alive = self.terms.and(all.alive, alive);
            self.account(effort)?;
            if all.alive == Term::FALSE {
                return Ok(all);
            }
        }
        self.pass_until(end);
        Ok(all)
    }

    /// Runs the [next tick](Self::next_tick). After a failure the state means nothing.
    pub(in crate::verify::symbolic) fn step(&mut self, tick: u64) -> Result<Outcome, Limit> {
        let (model, known_terms) = (self.model, self.terms.len());
        self.pass_until(tick);
        (self.faults, self.met) = (NO_FAULTS, Term::FALSE);
        let waking = Vec::from_iter((0..model.threads.len()).map(|it| self.wake(it)));
        for port in &model.ports {
            // What is put in while the readers sleep might as well be put in when one wakes.
            if port.feeds.iter().any(|it| !waking[model.destinations[it].process].is_empty()) {
                self.offer(port);
            }
        }
        while let Some(entry) = self.state.in_flight.first_entry().filter(|it| it.key().0 == tick) {
            let ((_, channel), value) = entry.remove_entry();
            self.deliver(channel, &value);
        }
        for (process, entries) in waking.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
            self.react(process, entries)?;
        }
        self.pass_until(tick + 1);
        self.steps += (10 + model.threads.len() + self.terms.len() - known_terms) as u64;

        let (Faults { any, not_overflow }, terms) = (self.faults, &mut self.terms);
        let ends = terms.or(self.met, any);
        let bad = match model.target {
            Target::Violation(_) | Target::Errors(ErrorClass::All) => ends,
            Target::Errors(_) => not_overflow,
            Target::Loss(_) => terms.and_not(self.met, any),
        };
        Ok(Outcome { bad, alive: terms.not(ends) })
    }

    /// Moves to a tick before which nothing happens, and runs the timers down.
    fn pass_until(&mut self, tick: u64) {
        let passed = tick - std::mem::replace(&mut self.state.now, tick);
        for process in self.state.processes.iter_mut().filter(|it| it.timer != Term::ZERO) {
            let passed = self.terms.constant(passed.min(i64::MAX as u64));
            let is_short = self.terms.apply(Operation::Less, process.timer, passed);
            let enough = self.terms.select(is_short, passed, process.timer);
            process.timer = self.terms.apply(Operation::Subtract, enough, passed);
        }
    }

    /// Ends the waits of a thread that may be over, and gives for each position whether the thread
    /// wakes there.
    fn wake(&mut self, process: usize) -> BTreeMap<Label, Term> {
        let (terms, now, process) =
            (&mut self.terms, self.state.now, &mut self.state.processes[process]);
        let (rings, mut entries) = (terms.equals(process.timer, 0), BTreeMap::new());
        process.waiting.retain(|&(wake, position), waits| {
            let is_over = match wake {
                Wake::At(tick) if tick == now => Term::TRUE,
                Wake::Timer if rings != Term::FALSE => rings,
                _ => return true,
            };
            let holds = terms.truth(*waits);
            let (wakes, entry) = (terms.and(holds, is_over), entries.entry(position));
            entry.and_modify(|other| *other = terms.or(*other, wakes)).or_insert(wakes);
            *waits = terms.and_not(holds, is_over);
            *waits != Term::FALSE
        });
        entries
    }

    fn offer(&mut self, port: &Port) {
        let (terms, tick) = (&mut self.terms, self.state.now);
        let (present, value) = match self.environment.as_mut().map(|choose| choose(tick, port)) {
            None => (terms.variable(Range::BOOL), terms.variable(port.range)),
            Some(Some(word)) => (Term::TRUE, terms.constant(word)),
            Some(None) => return,
        };
        self.offers.push(Offer { tick, channel: port.channel, present, value });
        port.feeds.iter().for_each(|&channel| self.deliver(channel, &[present, value]));
    }

    /// Puts a value in its inlet, if the first word says that there is one.
    fn deliver(&mut self, channel: usize, value: &[Term]) {
        let Destination { process, inlet } = self.model.destinations[&channel];
        let inlet = &mut self.state.processes[process].memory[inlet..][..value.len()];
        if matches!(&self.model.target, Target::Loss(channels) if channels.contains(&channel)) {
            let overwrites = self.terms.select(value[0], inlet[0], Term::FALSE);
            let overwrites = self.terms.truth(overwrites);
            self.met = self.terms.or(self.met, overwrites);
        }
        for (word, &new) in inlet.iter_mut().zip([Term::TRUE].iter().chain(&value[1..])) {
            *word = self.terms.select(value[0], new, *word);
        }
    }

    fn react(&mut self, index: usize, entries: BTreeMap<Label, Term>) -> Result<(), Limit> {
        let (model, now, process) = (self.model, self.state.now, &mut self.state.processes[index]);
        let code = &model.slice.code[model.threads[index]];
        let mut memory = self.memories[index].clone();
        memory[code.state.clone()].copy_from_slice(&process.memory);
        let (mut paths, mut wakes) = (Paths::default(), Term::FALSE);
        for (position, guard) in entries {
            paths.0.insert(position, Path { condition: vec![guard], memory: memory.clone() });
            wakes = self.terms.or(wakes, guard);
        }
        // A thread that can wait in no other way wakes for certain.
        let wakes = if process.waiting.is_empty() { Term::TRUE } else { wakes };
        let mut reaction = Reaction {
            terms: &mut self.terms,
            code,
            hosts: &model.slice.hosts,
            is_real: self.environment.is_some(),
            faults: self.faults,
            outlets: BTreeMap::new(),
            depth: 0,
            steps: (paths.0.len() * memory.len() / 8) as u64,
        };
        let exits = reaction.run(paths, wakes)?.0;
        let is_only_exit = exits.len() == 1;
        for (at, mut path) in exits {
            let guard = if is_only_exit { wakes } else { reaction.guard(&path, wakes) };
            let terms = &mut *reaction.terms;
            let (ticks, live) = match code.ops[at as usize] {
                Op::Wait { ticks, live } => (Some(terms.constant(ticks)), live as usize),
                Op::WaitFor { ticks, live } => (Some(path.memory[ticks as usize]), live as usize),
                _ => (None, code.stack),
            };
            let wake = match ticks.map(|ticks| (ticks, terms.word(ticks))) {
                None => Wake::Never,
                // Only a constant of the code, so that a real run has the keys of all runs.
                Some((_, Some(ticks)))
                    if ticks <= self.longest_wait
                        && matches!(code.ops[at as usize], Op::Wait { .. }) =>
                {
                    Wake::At(now.saturating_add(ticks).min(NEVER - 1))
                }
                Some((ticks, _)) => {
                    process.timer = terms.select(guard, ticks, process.timer);
                    Wake::Timer
                }
            };
            let waits = process.waiting.entry((wake, at + 1)).or_insert(Term::FALSE);
            *waits = terms.or(*waits, guard);
            path.memory[live..code.state.end].fill(Term::ZERO);
            for (word, &new) in memory[..code.state.end].iter_mut().zip(&path.memory) {
                *word = terms.select(guard, new, *word);
            }
        }
        process.memory.copy_from_slice(&memory[code.state.clone()]);
        let Reaction { faults, outlets, steps, .. } = reaction;
        (self.faults, self.steps) = (faults, self.steps + steps);
        for (outlet, words) in outlets {
            self.post(
                code.memory[outlet] as usize,
                &memory[outlet + 1..outlet + OUTLET_HEADER + words],
            );
        }
        Ok(())
    }

    /// Takes a value out of its outlet. The first word says whether there is one.
    fn post(&mut self, channel: usize, value: &[Term]) {
        if matches!(self.model.target, Target::Violation(property) if property == channel) {
            let sent = self.terms.select(value[0], value[1], Term::FALSE);
            self.met = self.terms.truth(sent);
        }
        match self.model.slice.channels[channel].delay {
            _ if !self.model.destinations.contains_key(&channel) => {}
            0 => self.deliver(channel, value),
            delay => {
                _ = self.state.in_flight.insert((self.state.now + delay, channel), value.into())
            }
        }
    }
}
