//! What became of a scenario's events, and of its program's properties.

use serde::{Deserialize, Serialize};

/// One `[[event]]` of the scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventReport {
    /// The event in a few words, such as `node 2 stopped`.
    pub what: String,
    /// When it was to happen, such as `centred + 1 s`.
    pub at: String,
    /// When it happened, if the run got that far.
    pub time_s: Option<f64>,
    /// Whether it took a link down or stopped a node.
    pub outage: bool,
    /// Whether its outage is planned.
    pub expected: bool,
    /// Whether it happened while a program ran.
    pub during_program: bool,
    /// For a reboot after centring: when the node's buffers were centred again.
    pub recentered_s: Option<f64>,
}

/// One property of a program that ran.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PropertyReport {
    /// The property's channel.
    pub name: String,
    /// Whether it was checked at every tick of the program, and never violated.
    pub held: bool,
    /// The ticks that the thread which checks it completed.
    pub ticks_checked: u64,
    /// The first tick at which it was violated.
    pub violated_tick: Option<u64>,
}
