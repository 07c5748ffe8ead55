//! What a verdict rests on besides the simulated span: the outlook, and reasons in words.

use std::fmt;

use crate::{Fault, LinkId, NodeId, Seconds, Series};

/// What the fluid model expects of the buffers from the end of the simulated time on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlook {
    /// Whether the buffers hold.
    pub verdict: Forecast,
    /// The time at which the lifetime ends. An unknown outlook ends with the simulated time.
    pub until: Seconds,
    /// The first overflow, underflow or divergence that is foreseen.
    pub fault: Option<Fault>,
    /// The least and greatest occupancy of all buffers, up to the fault if there is one.
    pub occupancy: Option<[i64; 2]>,
    /// Why the outlook is unknown.
    pub reason: Option<String>,
    /// Whether the design is judged by it. If not, a foreseen fault is only a [`Caution`].
    pub is_judged: bool,
    /// The predicted levels and frequencies, if the run records a [`Series`].
    pub course: Series,
}

/// The verdict of an [`Outlook`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forecast {
    /// No buffer reaches a limit within the lifetime.
    Holds,
    /// A fault is foreseen.
    Fails,
    /// The fluid model does not apply, or was not run.
    Unknown,
}

/// Why a run stopped waiting for the network to settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsettled {
    /// [`Settings::timeout`](crate::Settings::timeout) passed.
    Timeout,
    /// The minute of [`Rules::FirstRelease`](crate::Rules::FirstRelease) passed.
    FirstReleaseLimit,
    /// The counters were not slowing down.
    NotConverging,
    /// The counters were slowing down, but the limit on the wait was reached.
    TooSlow,
    /// The control loop is unstable.
    Unstable,
    /// Several nodes or groups follow no other.
    NoCommonFrequency,
    /// A node's range does not reach the common frequency.
    OutOfRange,
    /// Under the firmware, a link died before its receiver had handed over.
    DeadLink,
    /// The links of this node did not become stable after its reboot.
    AfterReboot(NodeId),
}

impl fmt::Display for Unsettled {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Timeout => "that is the boot's timeout",
            Self::FirstReleaseLimit => "format 1 waits no longer",
            Self::NotConverging => "its counters are not slowing down",
            Self::TooSlow => "its counters are slowing down, but a run waits no longer",
            Self::Unstable => "it never will, because its control loop is unstable",
            Self::NoCommonFrequency => "it never will, because several nodes follow no other",
            Self::DeadLink => "it never will, because a dead link stays in its receiver's sum",
            Self::AfterReboot(_) => "the links of a node that rebooted are not stable",
            Self::OutOfRange => "it never will, because a correction is at the end of its range",
        })
    }
}

/// Something that the user should know although it is no fault.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caution {
    /// The boot took this long, which is over a minute.
    SlowBoot(Seconds),
    /// The outlook foresees this fault after the span that is judged.
    LaterFault(Fault),
    /// The outlook has this link's buffer within two frames of a limit, which is the fluid
    /// model's own error, and the exact engine did not decide.
    NearLimit(LinkId),
    /// Under the oscillators' random walk, three standard deviations of a buffer reach a limit.
    #[non_exhaustive]
    RandomWalk {
        /// The link whose buffer does so first.
        link: LinkId,
        /// When it does.
        time: Seconds,
    },
    /// How far the oscillators' random walks spread the buffers is beyond the outlook's budget.
    RandomWalkUnknown,
}
