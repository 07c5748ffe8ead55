//! Putting a program on a network: placement, routes, start counts, calendars and the verdict.
//!
//! Nothing here knows of clocks, so simulated, measured and FFP networks are judged alike.
//! [`Plan::new`] goes through these files in order: `pins`, `placement`, `flows` and `plan`.
//! Routes come from `routes`, `dissection` and `disjoint`. `arrangement` chooses between them and
//! `detours`, and between one tick and the `hyperperiod`; `timing` fills the `calendar`.
//!
//! ```
//! use sim::mapping::{Channel, Options, Plan, Thread, Workload};
//! use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId};
//!
//! let link = LogicalLink { id: LinkId(0), from: NodeId(0), to: NodeId(1), latency: Frames(34) };
//! let lsn = Lsn::new(2, vec![link])?;
//! let workload = Workload {
//!     threads: vec![Thread::new("Sensor", 0.5), Thread::new("Filter", 0.5)],
//!     channels: vec![Channel::new("reading", 0, 1, 4)],
//! };
//! let mut options = Options::default();
//! options.frames_per_tick = 10;
//! options.pins = vec![("Sensor".into(), NodeId(0)), ("Filter".into(), NodeId(1))];
//!
//! let plan = Plan::new(&lsn, &workload, &options)?;
//! assert!(plan.is_compatible());
//! assert_eq!(plan.least_slack(), Some(Frames(6)));
//! assert_eq!(plan.smallest_frames_per_tick, Some(9));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrangement;
mod bisection;
mod boots;
mod calendar;
mod describe;
mod detours;
mod disjoint;
mod dissection;
mod error;
mod failures;
mod flows;
mod frontier;
mod hyperperiod;
mod options;
mod pins;
mod placement;
mod plan;
mod planned_route;
mod planner;
mod problem;
mod repin;
mod routes;
mod timing;
mod workload;

pub use boots::{AcrossBoots, ChannelAcrossBoots};
pub use error::Error;
pub use failures::SinglePointsOfFailure;
pub use options::{Align, Options};
pub use placement::Method;
pub use plan::Plan;
pub use planned_route::{Route, SendSlots, Slot};
pub use problem::{Obstacle, Problem};
pub use repin::Repinning;
pub use workload::{Channel, Thread, Workload};
