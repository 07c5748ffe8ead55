//! How long the stretches of a series are.
//!
//! Most share one length, which doubles as the run goes on. They are shorter the nearer they are to
//! a *mark*: the start, the centring instant or an event. They are also shorter in the range of a
//! [`Focus`], and while a buffer is about to reach a limit, since a failure gives no other notice.

use std::ops::Range;

use crate::{Focus, When};

/// The most marks that are remembered: the earliest and the latest.
const MOST_MARKS: usize = 32;
/// How many times shorter than usual stretches are near a limit.
const NEAR_LIMIT_FACTOR: f64 = 8.0;

/// Times are in seconds.
#[derive(Clone)]
pub(super) struct Resolution {
    /// The most stretches of the usual length. The shorter ones add at most as many again.
    most: f64,
    finest: f64,
    usual: f64,
    /// When the boot or the time after centring began. The two are thinned apart, since one is
    /// often a million times the other.
    start: f64,
    marks: Vec<f64>,
    /// When the next mark is expected.
    expected: f64,
    range: [Option<When>; 2],
    /// The times of that range. One that is not known yet, or is left open at the end, is infinite.
    focus: Option<[f64; 2]>,
    /// The last two times at which the least headroom of all buffers fell, and what it fell to.
    lows: [(f64, f64); 2],
    is_near_limit: bool,
    /// How many more short stretches may be closed. Closing one visits every link, so they are
    /// rationed: after the first few, one for every two of the usual length.
    credit: f64,
}

impl Resolution {
    pub(super) fn new(most: usize, finest: f64, usual: f64, focus: &Focus) -> Self {
        Self {
            most: most as f64,
            finest,
            usual,
            start: 0.0,
            marks: vec![0.0],
            expected: f64::INFINITY,
            range: focus.range,
            focus: times(focus.range, f64::INFINITY),
            lows: [(0.0, f64::INFINITY); 2],
            is_near_limit: false,
            credit: most as f64,
        }
    }

    /// Starts afresh at the centring instant.
    pub(super) fn centre(&mut self, now: f64) {
        self.focus = times(self.range, now);
        self.restart(now);
    }

    /// The resolution of another series, which starts `now` and has at most so many usual stretches.
    pub(super) fn successor(&self, now: f64, most: usize) -> Self {
        let mut successor = Self { most: most as f64, ..self.clone() };
        successor.restart(now);
        successor
    }

    fn restart(&mut self, now: f64) {
        (self.start, self.usual, self.marks, self.credit) =
            (now, self.finest, vec![now], self.most);
        (self.lows, self.is_near_limit) = ([(now, f64::INFINITY); 2], false);
    }

    /// Notes that something happens at `now`.
    pub(super) fn mark(&mut self, now: f64) {
        if self.marks.last().is_none_or(|last| now - last > self.finest) {
            if self.marks.len() == MOST_MARKS {
                self.marks.remove(MOST_MARKS / 2);
            }
            self.marks.push(now);
        }
    }

    /// Notes when something will happen next, and tells whether that is news.
    pub(super) fn expect(&mut self, time: f64) -> bool {
        std::mem::replace(&mut self.expected, time) != time
    }

    /// Notes the least headroom of all buffers in the stretch that ends `now`.
    pub(super) fn note_headroom(&mut self, now: f64, headroom: f64) {
        if headroom < self.lows[1].1 {
            self.lows = [self.lows[1], (now, headroom)];
        }
        let (since, earlier) = self.lows[0];
        let pace = if earlier.is_finite() { (earlier - headroom) / (now - since) } else { 0.0 };
        // Between samples a buffer goes one frame further than at them.
        self.is_near_limit = headroom - 1.0 <= (2.0 * self.usual * pace).max(0.0);
    }

    /// When a stretch that is open since `from` should end, as seen `now`.
    pub(super) fn due(&self, from: f64, now: f64) -> f64 {
        let mut length = self.length_in_focus(now, now);
        if self.credit >= 1.0 {
            length = length.min(self.length_near_marks(now));
            if self.is_near_limit {
                length = length.min(self.usual / NEAR_LIMIT_FACTOR);
            }
        }
        from + 0.999 * length.max(self.finest).min(self.usual)
    }

    /// Accounts for a stretch that has been closed.
    pub(super) fn charge(&mut self, [from, to]: [f64; 2]) {
        let change = if to - from < 0.75 * self.usual { -1.0 } else { 0.5 };
        self.credit = (self.credit + change).clamp(0.0, self.most);
    }

    fn length_near_marks(&self, time: f64) -> f64 {
        let distances = self.marks.iter().chain([&self.expected]).map(|mark| (time - mark).abs());
        distances.fold(f64::INFINITY, f64::min) / self.sharpness()
    }

    fn length_in_focus(&self, time: f64, now: f64) -> f64 {
        match self.focus {
            Some([from, _]) if time < from => (from - time) / 2.0,
            Some([from, to]) if time < to => {
                (if to.is_finite() { to } else { now } - from) * 3.0 / self.most
            }
            _ => f64::INFINITY,
        }
    }

    /// How many times further from a mark a stretch is than it is long.
    fn sharpness(&self) -> f64 {
        (self.most / 100.0).max(1.5)
    }

    /// The groups in which the stretches from `first` on should be joined, if there are too many.
    pub(super) fn groups(&mut self, spans: &[[f64; 2]], first: usize) -> Option<Vec<Range<usize>>> {
        let now = spans.last()?[1];
        let spare = if self.focus.is_some() { self.most } else { self.most / 2.0 };
        let usual_count = |usual: f64| (now - self.start) / usual;
        let count = (spans.len() - first) as f64;
        if usual_count(self.usual) < self.most && count < usual_count(self.usual) + spare {
            return None;
        }
        while usual_count(self.usual) >= self.most {
            self.usual *= 2.0;
        }
        // Stretches of the usual length are at least three quarters full, so some attempt succeeds.
        let allowed = usual_count(self.usual) + spare - self.most / 8.0;
        let mut attempts = (0..64).map(|power| self.join(spans, first, 2_f64.powi(power)));
        attempts.find(|groups| groups.len() as f64 <= allowed)
    }

    /// Groups of about the wanted lengths, where the short ones are `coarser` by this factor.
    fn join(&self, spans: &[[f64; 2]], first: usize, coarser: f64) -> Vec<Range<usize>> {
        let now = spans[spans.len() - 1][1];
        let wanted = |time: f64| {
            let near_end =
                if self.is_near_limit { (now - time) / self.sharpness() } else { self.usual };
            let short =
                self.length_near_marks(time).min(self.length_in_focus(time, now)).min(near_end);
            (short.max(self.finest) * coarser).min(self.usual)
        };
        let mut groups: Vec<Range<usize>> = Vec::new();
        for (index, &[from, to]) in spans.iter().enumerate().skip(first) {
            let has_room = |group: &&mut Range<usize>| {
                let start = spans[group.start][0];
                let wanted = wanted(start).min(wanted(from));
                from - start < 0.75 * wanted && to - start <= 1.5 * wanted
            };
            match groups.last_mut().filter(has_room) {
                Some(group) => group.end += 1,
                None => groups.push(index..index + 1),
            }
        }
        groups
    }
}

/// The times of a range that has at least one end, if the buffers are `centred` at that time.
fn times(range: [Option<When>; 2], centred: f64) -> Option<[f64; 2]> {
    let [from, to] = range.map(|end| match end? {
        When::At(time) => Some(time.0),
        later => Some(centred + later.after_centring()?.0),
    });
    from.or(to).map(|_| [from.unwrap_or(0.0), to.unwrap_or(f64::INFINITY)])
}
