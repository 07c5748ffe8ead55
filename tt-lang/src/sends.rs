//! The ticks at which each channel may be sent on, derived from its writer's tasks and waits.

use std::ops::Range;

use crate::ir::{Stmt, Timing};
use crate::program::Program;

/// The ticks `offset + k · period` for every whole `k`. With a period of 0 that is a single tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Recurrence {
    /// The ticks from one occurrence to the next.
    pub period: u64,
    /// One of the ticks.
    pub offset: u64,
}

impl Recurrence {
    /// Every tick.
    pub const ALWAYS: Self = Self { period: 1, offset: 0 };
    const NOW: Self = Self::once(0);

    /// The ticks of a cycle of `length` ticks, at least 1, on which an occurrence can fall.
    pub fn within(self, length: u64) -> impl ExactSizeIterator<Item = u64> {
        let step = gcd(self.period, length);
        (0..(length / step) as usize).map(move |index| self.offset % step + index as u64 * step)
    }

    const fn once(offset: u64) -> Self {
        Self { period: 0, offset }
    }

    fn new(period: u64, offset: u64) -> Self {
        Self { period, offset: offset.checked_rem(period).unwrap_or(offset) }
    }

    /// Covers every sum of a tick of each.
    fn plus(self, other: Self) -> Self {
        let period = gcd(self.period, other.period);
        self.offset.checked_add(other.offset).map_or(Self::ALWAYS, |sum| Self::new(period, sum))
    }

    /// Covers the ticks of both.
    fn or(self, other: Self) -> Self {
        let period = gcd(gcd(self.period, other.period), self.offset.abs_diff(other.offset));
        Self::new(period, self.offset)
    }

    /// Covers every sum of any number of these ticks.
    fn repeated(self) -> Self {
        Self::new(gcd(self.period, self.offset), 0)
    }
}

fn gcd(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { gcd(other, one % other) }
}

impl Program {
    /// By channel: recurrences that cover every tick at which a thread can send on it, whatever
    /// the inputs. They may cover more, up to [`Recurrence::ALWAYS`].
    pub fn send_ticks(&self) -> Vec<Vec<Recurrence>> {
        let mut ticks = vec![Vec::new(); self.channels.len()];
        for body in &self.bodies {
            let mut sends = Timeline::of_all(&body.statements).sends;
            sends.sort_by_key(|(channels, when)| (channels.start, channels.end, *when));
            sends.dedup();
            for (channels, when) in sends {
                ticks[channels].iter_mut().for_each(|ticks| ticks.push(when));
            }
        }
        for ticks in &mut ticks {
            ticks.sort_unstable();
            ticks.dedup();
        }
        ticks
    }
}

/// When things happen in some statements, in ticks from their start.
struct Timeline {
    /// When the statements end, if they can.
    end: Option<Recurrence>,
    /// When the thread is awake in them, so that an enclosing abort can end them.
    awake: Recurrence,
    sends: Vec<(Range<usize>, Recurrence)>,
}

impl Timeline {
    fn lasting(ticks: Recurrence) -> Self {
        Self { end: Some(ticks), awake: ticks.or(Recurrence::NOW), sends: Vec::new() }
    }

    fn of_all(statements: &[Stmt]) -> Self {
        let mut whole = Self::lasting(Recurrence::NOW);
        for statement in statements {
            let Some(start) = whole.end else { break };
            let next = Self::of(statement).after(start);
            (whole.end, whole.awake) = (next.end, whole.awake.or(next.awake));
            whole.sends.extend(next.sends);
        }
        whole
    }

    fn of(statement: &Stmt) -> Self {
        let instant = Self::lasting(Recurrence::NOW);
        match statement {
            Stmt::Let { .. } | Stmt::Assign { .. } | Stmt::Eval(_) | Stmt::Return(_) => instant,
            Stmt::Send { channel, .. } => {
                Self { sends: vec![(channel.candidates(), Recurrence::NOW)], ..instant }
            }
            Stmt::Sync(ticks) => Self::lasting(Recurrence::once(*ticks)),
            Stmt::SyncFor(_) => Self::lasting(Recurrence::ALWAYS),
            Stmt::Block(body) | Stmt::For { body, .. } => Self::of_all(body),
            Stmt::If { then, otherwise, .. } => {
                let (mut one, other) = (Self::of_all(then), Self::of_all(otherwise));
                one.sends.extend(other.sends);
                let end = one.end.into_iter().chain(other.end).reduce(Recurrence::or);
                Self { end, awake: one.awake.or(other.awake), sends: one.sends }
            }
            Stmt::Loop(body) => {
                let body = Self::of_all(body);
                let starts = body.end.map_or(Recurrence::NOW, Recurrence::repeated);
                Self { end: None, ..body.after(starts) }
            }
            Stmt::Task { timing: Timing { period, duration, offset }, body, .. } => {
                let releases = Recurrence::new(*period, *offset);
                let body = Self::of_all(body).after(releases.plus(Recurrence::once(*duration)));
                Self { end: None, awake: body.awake.or(releases).or(Recurrence::NOW), ..body }
            }
            Stmt::Abort { body, .. } => {
                let body = Self::of_all(body);
                Self { end: Some(body.awake), ..body }
            }
        }
    }

    /// The same statements, started at any of these ticks.
    fn after(mut self, start: Recurrence) -> Self {
        self.sends.iter_mut().for_each(|(_, when)| *when = start.plus(*when));
        let end = self.end.map(|end| start.plus(end));
        Self { end, awake: start.plus(self.awake), sends: self.sends }
    }
}
