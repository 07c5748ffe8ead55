//! Proving or refuting a program's properties, by exploring the states of the machine that runs it
//! or, where the inputs are too wide for that, by giving its code to a SAT solver.
//!
//! ```
//! use std::ops::ControlFlow;
//! use tt_lang::verify::{Limits, Verdict, verify};
//!
//! let text = "
//!     input step : int in 1..2;
//!     output ODD_VIOLATED : bool;
//!     output SIX_VIOLATED : bool;
//!     var n : int = 0 in
//!         task(period=1, duration=1):
//!             if (fresh(step)) { n = (n + 2 * step) mod 8; }
//!             send ODD_VIOLATED(n mod 2 == 1);
//!             send SIX_VIOLATED(n == 6);
//!         end task
//!     end var";
//! let program = tt_lang::compile(text, &tt_lang::Options::new("steps.tt"))?;
//! let report = verify(&program, &Limits::default(), &mut |_| ControlFlow::Continue(()))?;
//! assert!(matches!(report.properties[0].verdict, Verdict::Proved));
//! assert!(matches!(&report.properties[1].verdict, Verdict::Violated(run) if run.tick == 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod closed;
mod findings;
mod goals;
mod open;
mod packing;
mod questions;
mod replay;
mod report;
mod search;
mod slice;
mod store;
mod symbolic;
mod system;
mod timing;
mod usage;

pub use questions::verify;
pub use report::{
    Bound, Counterexample, Engine, Error, Event, Limit, Limits, Loss, Method, Progress, Property,
    Report, Verdict,
};
pub use timing::{Chain, hyperperiod};
