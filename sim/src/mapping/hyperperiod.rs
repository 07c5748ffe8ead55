//! Calendars of several ticks, in which a channel has slots only where it can send.

use std::collections::BTreeMap;
use std::rc::Rc;

use tt_lang::Recurrence;

use super::error::{Error, FRAME_LIMIT};
use super::flows::Routing;
use super::workload::Workload;

/// The most ticks in a calendar.
const TICK_LIMIT: u64 = 1 << 16;
/// The most entries, in words times hops times sends, in a calendar of several ticks.
const ENTRY_LIMIT: u128 = 1 << 18;

impl Routing {
    /// The same routes with the longest useful calendar within the limits, if that is several ticks.
    pub(super) fn over_hyperperiod(
        &self,
        workload: &Workload,
        frames: u64,
    ) -> Result<Option<Self>, Error> {
        let mut patterns: BTreeMap<&[Recurrence], u128> = BTreeMap::new();
        for flow in self.flows.iter().filter(|flow| !flow.links.is_empty()) {
            let entries = u128::from(flow.words) * flow.links.len() as u128;
            *patterns.entry(&workload.channels[flow.channel].sends).or_default() += entries;
        }
        let mut limit = TICK_LIMIT.min(FRAME_LIMIT as u64 / frames);
        let ticks = loop {
            let ticks = calendar_ticks(&patterns, limit);
            let entries = patterns.iter().map(|(sends, entries)| {
                let count: usize = sends.iter().map(|send| send.within(ticks).len()).sum();
                entries * count.min(ticks as usize) as u128
            });
            match ticks {
                1 => return Ok(None),
                _ if entries.sum::<u128>() <= ENTRY_LIMIT => break ticks,
                _ => limit = ticks * 3 / 4,
            }
        };
        let sends: BTreeMap<_, _> =
            patterns.keys().map(|&it| (it, send_ticks(it, ticks))).collect();
        let mut routing = Self { calendar_ticks: ticks, ..self.clone() };
        for flow in routing.flows.iter_mut().filter(|flow| !flow.links.is_empty()) {
            flow.sends = Rc::clone(&sends[&workload.channels[flow.channel].sends[..]]);
        }
        routing.count_demand()?;
        Ok(Some(routing))
    }
}

/// The least common multiple of the periods. Beyond the limit, it takes as great a factor of each
/// period as still fits, starting with the periods that most entries have.
fn calendar_ticks(patterns: &BTreeMap<&[Recurrence], u128>, limit: u64) -> u64 {
    let (mut periods, mut single_sends): (BTreeMap<u64, u128>, u128) = (BTreeMap::new(), 0);
    for (sends, entries) in patterns.iter().filter(|it| !it.0.iter().any(|it| it.period == 1)) {
        for send in *sends {
            match send.period {
                0 => single_sends += entries,
                period => *periods.entry(period).or_default() += entries,
            }
        }
    }
    let mut periods: Vec<_> = periods.into_iter().collect();
    periods.sort_by_key(|&(_, entries)| std::cmp::Reverse(entries));
    let ticks = periods.into_iter().fold(1, |ticks, (period, _)| {
        let step = ticks / Recurrence { period, offset: 0 }.within(ticks).len() as u64;
        let lacking = period / step;
        let factor = (1..=lacking.min(limit / ticks)).rev().find(|&it| lacking.is_multiple_of(it));
        ticks * factor.unwrap_or(1)
    });
    // What is sent only once takes its slots once in each calendar, so a longer one leaves more room.
    let wanted = (4 * single_sends).min(limit.into()) as u64;
    ticks * (wanted / ticks).max(1)
}

/// The ticks of a calendar at which a channel may send, ascending. There is at least one.
fn send_ticks(sends: &[Recurrence], ticks: u64) -> Rc<[u64]> {
    let mut all: Vec<_> = sends.iter().flat_map(|send| send.within(ticks)).collect();
    all.extend(sends.is_empty().then_some(0));
    all.sort_unstable();
    all.dedup();
    all.into()
}
