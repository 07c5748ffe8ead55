//! From a ledger over the links to the reader.

use std::num::NonZeroU64;
use std::ops::Range;

use super::flight::Flights;
use super::ledger::Ends;
use super::links::Parcel;
use super::{Clocks, Traffic};
use crate::{Frames, Seconds};

impl Traffic<'_> {
    /// Sends the values that have been added to a channel's tape.
    #[inline]
    pub(super) fn dispatch(&mut self, channel: usize, clocks: Clocks<'_>) {
        let ledger = &mut self.ledgers[channel];
        let new = ledger.open_rows();
        let Some(ends) = ledger.ends else { return };
        let last = ledger.origin(ledger.tape.ticks()[new.end - 1]);
        match (self.links.hops(channel), self.links.clear_passage(channel, last)) {
            (None, _) => new.for_each(|position| ledger.lose(ledger.serial(position))),
            (Some(0), _) => self.pass(channel, ends, new, 0, None),
            (_, Some(frames)) => self.pass(channel, ends, new, frames, clocks),
            _ => new.for_each(|position| self.send(channel, ends, position, clocks)),
        }
    }

    /// Hands the reader values that have each taken so many frames, and waited in no queue.
    #[inline]
    fn pass(
        &mut self,
        channel: usize,
        ends: Ends,
        new: Range<usize>,
        frames: i64,
        clocks: Clocks<'_>,
    ) {
        let ledger = &mut self.ledgers[channel];
        let latency = ledger.arrive(new.clone(), frames);
        let (wait, ticks) = (ledger.wait(latency), ledger.tape.ticks());
        if let Some(reader) = self.crew.reader(ends.reader, ticks[new.start].saturating_add(wait)) {
            reader.post_all(channel, wait, &ledger.tape, new.clone());
        }
        let Some(time_of) = clocks else { return };
        for (serial, weight) in Flights::timed(ledger.serial(new.start)..ledger.serial(new.end)) {
            let sent = ticks[ledger.position(serial)];
            if ledger.is_within_run(sent, latency) {
                let origin = ledger.origin(sent);
                let time = time_of(ends.to, Frames(origin + frames)).0
                    - time_of(ends.from, Frames(origin)).0;
                self.flights.record(channel, Seconds(time), weight);
            }
        }
    }

    /// Puts one value into frames.
    #[inline]
    fn send(&mut self, channel: usize, ends: Ends, position: usize, clocks: Clocks<'_>) {
        let ledger = &self.ledgers[channel];
        let (serial, value) = (ledger.serial(position), ledger.tape.value(position));
        let mut parcel = Parcel::new(channel, serial, ledger.origin(ledger.tape.ticks()[position]));
        if let Some((time_of, (_, weight))) = clocks.zip(Flights::timed(serial..serial + 1).next())
        {
            parcel.timing =
                Some(time_of(ends.from, Frames(parcel.origin))).zip(NonZeroU64::new(weight));
        }
        let Some(words) = &self.words[channel] else {
            if let Some(arrival) = self.links.send(parcel, value) {
                self.deliver(&parcel, arrival, None, clocks);
            }
            return;
        };
        for (word, content) in (0..).zip(words.split(value)) {
            parcel.word = word;
            if let Some(arrival) = self.links.send(parcel, &content) {
                self.arrive(&parcel, &content, arrival, clocks);
            }
        }
    }

    /// Moves on all that the nodes have taken from the links by now.
    pub(super) fn receive(&mut self, clocks: Clocks<'_>) {
        let mut link = 0;
        while let Some((parcel, content, arrival)) = self.links.next_arrival(&mut link) {
            self.arrive(&parcel, &content, arrival, clocks);
        }
    }

    /// A frame's content has reached the reader's node, at that node's count `arrival`.
    #[inline]
    pub(super) fn arrive(
        &mut self,
        parcel: &Parcel,
        content: &[u64],
        arrival: i64,
        clocks: Clocks<'_>,
    ) {
        let channel = parcel.channel();
        match &mut self.words[channel] {
            None => self.deliver(parcel, arrival, Some(content), clocks),
            Some(_) if !self.ledgers[channel].is_travelling(parcel.serial) => {}
            Some(words) => {
                if let Some((value, arrival)) = words.join(parcel, content, arrival) {
                    self.deliver(parcel, arrival, Some(&value), clocks);
                }
            }
        }
    }

    /// Hands a whole value to its reader. One that has waited in no queue is still in the ledger.
    #[inline]
    fn deliver(
        &mut self,
        parcel: &Parcel,
        arrival: i64,
        value: Option<&[u64]>,
        clocks: Clocks<'_>,
    ) {
        let channel = parcel.channel();
        let ledger = &mut self.ledgers[channel];
        let (Some(ends), position) = (ledger.ends, ledger.position(parcel.serial)) else { return };
        let latency = ledger.arrive(position..position + 1, arrival.wrapping_sub(parcel.origin));
        let sent = ledger.tape.ticks()[position];
        let due = sent.saturating_add(ledger.wait(latency));
        if let Some(reader) = self.crew.reader(ends.reader, due) {
            reader.post(channel, due, value.unwrap_or_else(|| ledger.tape.value(position)));
        }
        if let (Some((since, weight)), Some(time_of)) = (parcel.timing, clocks)
            && ledger.is_within_run(sent, latency)
        {
            let time = Seconds(time_of(ends.to, Frames(arrival)).0 - since.0);
            self.flights.record(channel, time, weight.get());
        }
    }

    /// Writes off what has been sent on links that are down.
    pub(super) fn count_losses(&mut self) {
        self.links.drop_lost(|parcel| {
            self.ledgers[parcel.channel()].lose(parcel.serial);
            if let Some(words) = &mut self.words[parcel.channel()] {
                words.forget(parcel.serial);
            }
        });
    }
}
