//! The control laws. [`Law::definition`] is the one place that tells them apart.
//!
//! A new law is a variant of [`Law`] and an arm there. If it is not linear, it is also a file
//! beside this one with a [`Controller`], which the arm gives as a [`Form::Sampled`].

use std::fmt;
use std::sync::Arc;

use super::controller::Controller;
use crate::{NodeId, Seconds};

/// A control law, on the sum `r` of a node's live counters.
#[derive(Clone)]
#[non_exhaustive]
pub enum Law {
    /// No correction.
    None,
    /// `kp · r`.
    Proportional,
    /// `kp · r + ki · ∫ r dt`.
    ProportionalIntegral,
    /// `kp · r + c0`, where `c0` is 0 until it latches the correction at the given moment.
    Reframe(Moment),
    /// A law of your own, made once for each node that uses it.
    Custom(Arc<dyn Fn(NodeId) -> Box<dyn Controller> + Send + Sync>),
}

/// What a law is to the engines and to the theory.
pub(crate) enum Form {
    /// `kp · r + ki · ∫ r dt`, plus the correction that reframing latches. The fast path, the fluid
    /// model and the prediction all cover this form.
    Linear { kp: f64, ki: f64, reframe: Option<Moment> },
    /// Makes each node a [`Controller`], which the exact engines ask at every sample.
    Sampled(Arc<dyn Fn(NodeId) -> Box<dyn Controller> + Send + Sync>),
}

impl Law {
    /// The law's name, and its form under the gains of a node's settings.
    pub(super) fn definition(&self, kp: f64, ki: f64) -> (&'static str, Form) {
        let linear = |kp, ki, reframe| Form::Linear { kp, ki, reframe };
        match self {
            Self::None => ("None", linear(0.0, 0.0, None)),
            Self::Proportional => ("Proportional", linear(kp, 0.0, None)),
            Self::ProportionalIntegral => ("ProportionalIntegral", linear(kp, ki, None)),
            Self::Reframe(moment) => ("Reframe", linear(kp, 0.0, Some(*moment))),
            Self::Custom(make) => ("Custom", Form::Sampled(Arc::clone(make))),
        }
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.definition(0.0, 0.0) {
            (name, Form::Linear { reframe: Some(at), .. }) => write!(formatter, "{name}({at:?})"),
            (name, _) => formatter.write_str(name),
        }
    }
}

/// When something that happens once happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// When the network has settled.
    Settled,
    /// At a given time.
    At(Seconds),
    /// Not at all.
    Never,
}
