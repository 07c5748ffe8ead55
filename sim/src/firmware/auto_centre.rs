//! Auto-centring: frames are dropped or inserted whenever a buffer strays from its middle.

/// The frames that a level may be from the middle before it is put back.
const TOLERANCE: i64 = 2;
/// A level moves a frame at a time, so it is always put back by this many.
const ADJUSTMENT: i64 = TOLERANCE + 1;

/// The auto-centring of one buffer, in terms of its link's lead.
#[derive(Clone, Copy)]
pub(super) struct AutoCentre {
    /// The lead at which the buffer is at its middle.
    pub(super) middle: i64,
    /// The lead when it was last followed.
    last: i64,
}

impl AutoCentre {
    /// A buffer that is centred at this lead.
    pub(super) fn new(lead: i64) -> Self {
        Self { middle: lead, last: lead }
    }

    /// Follows a lead that has ranged from `low` to `high` and ends at `lead`. It is taken to have
    /// gone first to the extreme that lies against its net movement.
    pub(super) fn follow(&mut self, [low, high]: [i64; 2], lead: i64) {
        let path = if lead >= self.last { [low, high, lead] } else { [high, low, lead] };
        for point in path {
            self.middle += (point - self.middle) / ADJUSTMENT * ADJUSTMENT;
        }
        self.last = lead;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn following_the_extremes_equals_the_rule_applied_at_every_frame() {
        for (start, turn, end) in
            (0..5 * 21 * 21).map(|it| (it % 5 - 2, it / 5 % 21 - 10, it / 105 - 10))
        {
            let (mut middle, mut lead) = (0_i64, start);
            for goal in [turn, end] {
                while lead != goal {
                    lead += i64::signum(goal - lead);
                    middle = if (lead - middle).abs() > TOLERANCE { lead } else { middle };
                }
            }
            let mut followed = AutoCentre { middle: 0, last: start };
            followed.follow([start.min(turn).min(end), start.max(turn).max(end)], end);
            assert_eq!(followed.middle, middle, "{start} to {turn} to {end}");
        }
    }
}
