//! Why a design fails, what is foreseen of it, and what would make it hold.

use serde::{Deserialize, Serialize};

use super::range::Range;

/// The kind of the problem that a link went down.
pub(crate) const LINK_DOWN: &str = "link_down";

/// One reason why the design fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// What kind of problem it is, such as `overflow`. The manual lists the kinds.
    pub kind: String,
    /// The problem in a sentence.
    pub message: String,
    /// When it happened.
    pub time_s: Option<f64>,
    /// The sender and the receiver of the link that it concerns.
    pub link: Option<[String; 2]>,
    /// The channel that it concerns.
    pub channel: Option<String>,
    /// The node whose stop it is.
    pub node: Option<String>,
    /// The position in the report's `events` of the outage behind it.
    pub event: Option<usize>,
    /// Whether only the fluid model saw it.
    #[serde(default)]
    pub predicted: bool,
}

impl Problem {
    pub(crate) fn new(kind: &str, message: String) -> Self {
        let kind = kind.to_owned();
        Self {
            kind,
            message,
            time_s: None,
            link: None,
            channel: None,
            node: None,
            event: None,
            predicted: false,
        }
    }
}

/// What the fluid model predicts for the time after the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outlook {
    /// Whether the buffers hold.
    pub verdict: OutlookVerdict,
    /// Whether the report's verdict rests on it. If not, a failure that it foresees is a warning.
    #[serde(default)]
    pub judged: bool,
    /// The time up to which the prediction reaches.
    pub until_s: Option<f64>,
    /// When the first buffer is predicted to overflow or run empty.
    pub time_s: Option<f64>,
    /// The sender and the receiver of that buffer's link.
    pub link: Option<[String; 2]>,
    /// The predicted extremes of all buffers.
    pub occupancy: Option<Range<i64>>,
    /// Why there is no prediction.
    pub reason: Option<String>,
}

/// The verdict of an [`Outlook`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OutlookVerdict {
    /// No buffer is predicted to overflow or run empty.
    Holds,
    /// A buffer is predicted to overflow or run empty.
    Fails,
    /// The fluid model does not apply or was not run, and `reason` says why.
    Unknown,
}

/// A change to the scenario under which the design holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remedy {
    /// The change in words, as `advice` has it.
    pub message: String,
    /// The change as values for `--set`, each `KEY=VALUE`.
    pub set: Vec<String>,
}
