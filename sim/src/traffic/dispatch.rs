//! Moves values from their channel's log, over the links, to their reader.

use std::num::NonZeroU64;
use std::ops::Range;

use super::channel_log::Ends;
use super::flight::FlightTimes;
use super::packet::{Arrival, Packet};
use super::{TimeOfCount, Traffic};
use crate::{Frames, Seconds};

impl Traffic<'_> {
    /// Sends the values that have been added to a channel's tape.
    #[inline]
    pub(super) fn dispatch(&mut self, channel: usize, time_of: TimeOfCount<'_>) {
        let log = &mut self.logs[channel];
        let new = log.open_rows();
        let Some(ends) = log.ends else { return };
        let last = log.writer_count(log.tape.ticks()[new.end - 1]);
        match (self.router.hops(channel), self.router.latency_without_waiting(channel, last)) {
            (None, _) => new.for_each(|position| log.lose(log.serial(position))),
            (Some(0), _) => self.deliver_all(channel, ends, new, 0, None),
            (_, Some(frames)) => self.deliver_all(channel, ends, new, frames, time_of),
            _ => new.for_each(|position| self.send(channel, ends, position, time_of)),
        }
    }

    /// Hands the reader values that have each taken so many frames, and waited in no queue.
    #[inline]
    fn deliver_all(
        &mut self,
        channel: usize,
        ends: Ends,
        new: Range<usize>,
        frames: i64,
        time_of: TimeOfCount<'_>,
    ) {
        let log = &mut self.logs[channel];
        let latency = log.arrive(new.clone(), frames);
        let (ticks_to_readable, ticks) = (log.ticks_to_readable(latency), log.tape.ticks());
        if let Some(reader) =
            self.scheduler.reader(ends.reader, ticks[new.start].saturating_add(ticks_to_readable))
        {
            reader.post_all(channel, ticks_to_readable, &log.tape, new.clone());
        }
        let Some(time_of) = time_of else { return };
        for (serial, weight) in FlightTimes::timed(log.serial(new.start)..log.serial(new.end)) {
            let sent = ticks[log.position(serial)];
            if log.is_within_run(sent, latency) {
                let writer_count = log.writer_count(sent);
                let time = time_of(ends.to, Frames(writer_count + frames)).0
                    - time_of(ends.from, Frames(writer_count)).0;
                self.flights.record(channel, Seconds(time), weight);
            }
        }
    }

    /// Puts one value into frames, on each of its routes.
    #[inline]
    fn send(&mut self, channel: usize, ends: Ends, position: usize, time_of: TimeOfCount<'_>) {
        let log = &self.logs[channel];
        let (serial, value) = (log.serial(position), log.tape.value(position));
        let mut packet = Packet::new(channel, serial, log.writer_count(log.tape.ticks()[position]));
        let Some(send) = self.router.send_at(channel, log.tape.ticks()[position]) else {
            return self.logs[channel].lose(serial);
        };
        packet.send = send;
        if let Some((time_of, (_, weight))) =
            time_of.zip(FlightTimes::timed(serial..serial + 1).next())
        {
            packet.timing =
                Some(time_of(ends.from, Frames(packet.writer_count))).zip(NonZeroU64::new(weight));
        }
        if self.router.route_count(channel) > 1 {
            let words = self.words[channel].as_ref();
            let words = words.map_or_else(|| vec![value.to_vec()], |words| words.split(value));
            return self.send_on_all_routes(packet, &words, time_of);
        }
        let Some(words) = &self.words[channel] else {
            if let Some(arrival) = self.router.send(packet, value) {
                self.deliver(&packet, arrival, None, time_of);
            }
            return;
        };
        for (word, content) in (0..).zip(words.split(value)) {
            packet.word = word;
            if let Some(arrival) = self.router.send(packet, &content) {
                self.arrive(&packet, &content, arrival, time_of);
            }
        }
    }

    fn send_on_all_routes(
        &mut self,
        mut packet: Packet,
        words: &[Vec<u64>],
        time_of: TimeOfCount<'_>,
    ) {
        let mut arrivals = vec![];
        for route in 0..self.router.route_count(packet.channel()) {
            for (word, content) in (0..).zip(words) {
                (packet.route, packet.word) = (route, word);
                let arrival = self.router.send(packet, content);
                arrivals.extend(arrival.map(|count| (packet, content[..].into(), count)));
            }
        }
        self.arrive_in_order(arrivals, time_of);
    }

    /// Moves on all that the nodes have taken from the links by now.
    pub(super) fn receive(&mut self, time_of: TimeOfCount<'_>) {
        let (mut link, mut racing) = (0, vec![]);
        while let Some((packet, content, arrival)) = self.router.next_arrival(&mut link) {
            match self.router.route_count(packet.channel()) {
                1 => self.arrive(&packet, &content, arrival, time_of),
                _ => racing.push((packet, content, arrival)),
            }
        }
        self.arrive_in_order(racing, time_of);
    }

    /// Takes in packets that have come over several routes, so that each value's first arrival counts.
    fn arrive_in_order(&mut self, mut arrivals: Vec<Arrival>, time_of: TimeOfCount<'_>) {
        arrivals.sort_by_key(|(packet, _, count)| count.wrapping_sub(packet.writer_count));
        for (packet, content, arrival) in arrivals {
            self.arrive(&packet, &content, arrival, time_of);
        }
    }

    /// Takes in a packet that has reached the reader's node, at that node's count `arrival`.
    #[inline]
    pub(super) fn arrive(
        &mut self,
        packet: &Packet,
        content: &[u64],
        arrival: i64,
        time_of: TimeOfCount<'_>,
    ) {
        let channel = packet.channel();
        match &mut self.words[channel] {
            _ if !self.logs[channel].is_pending(packet.serial) => {}
            None => self.deliver(packet, arrival, Some(content), time_of),
            Some(words) => {
                if let Some((value, arrival)) = words.join(packet, content, arrival) {
                    self.deliver(packet, arrival, Some(&value), time_of);
                }
            }
        }
    }

    /// Hands a whole value to its reader. A value that has waited in no queue is read from the log.
    #[inline]
    fn deliver(
        &mut self,
        packet: &Packet,
        arrival: i64,
        value: Option<&[u64]>,
        time_of: TimeOfCount<'_>,
    ) {
        let channel = packet.channel();
        let log = &mut self.logs[channel];
        let (Some(ends), position) = (log.ends, log.position(packet.serial)) else { return };
        let latency = log.arrive(position..position + 1, arrival.wrapping_sub(packet.writer_count));
        let sent = log.tape.ticks()[position];
        let due = sent.saturating_add(log.ticks_to_readable(latency));
        let value = value.unwrap_or_else(|| log.tape.value(position));
        if self.router.may_reorder(channel) {
            self.scheduler.hold(ends.reader, due, packet, value);
        } else if let Some(reader) = self.scheduler.reader(ends.reader, due) {
            reader.post(channel, due, value);
        }
        if let (Some((since, weight)), Some(time_of)) = (packet.timing, time_of)
            && log.is_within_run(sent, latency)
        {
            let time = Seconds(time_of(ends.to, Frames(arrival)).0 - since.0);
            self.flights.record(channel, time, weight.get());
        }
    }

    /// Marks the values that have been sent on links that are down as lost.
    pub(super) fn count_losses(&mut self) {
        let mut lost = vec![];
        self.router.drop_lost(|packet| lost.push(*packet));
        for packet in lost {
            let (channel, serial) = (packet.channel(), packet.serial);
            let routes = self.router.route_count(channel);
            if self.logs[channel].lose_on_route(serial, packet.route, routes)
                && let Some(words) = &mut self.words[channel]
            {
                words.forget(serial);
            }
        }
    }
}
