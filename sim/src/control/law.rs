//! The control laws. [`Law::definition`] is the one place that tells them apart.
//!
//! A new law is a variant of [`Law`] and an arm there. If it is not linear, it is also a file
//! beside this one with a [`Controller`], which the arm gives as a [`Form::Sampled`].

use std::fmt;
use std::sync::Arc;

use super::compiled::CompiledLaw;
use super::controller::{Controller, FallibleController};
use crate::{NodeId, Seconds};

/// A control law, on the weighted sum `r` of a node's live counters.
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
    /// The same, for a law that may end the run with a [`LawFailure`](crate::LawFailure).
    Fallible(Arc<dyn Fn(NodeId) -> FallibleController + Send + Sync>),
    /// A law of your own in Timetide.
    Compiled(Arc<CompiledLaw>),
}

/// What a law is to the engines and to the theory.
pub(crate) enum Form<'a> {
    /// `kp · r + ki · ∫ r dt`, plus the correction that reframing latches. The fast path, the fluid
    /// model and the prediction all cover this form.
    Linear { kp: f64, ki: f64, reframe: Option<Moment> },
    /// Makes each node a [`Controller`], which the exact engines ask at every sample.
    Sampled(&'a dyn Fn(NodeId) -> Box<dyn Controller>),
    /// The same for a controller that may fail.
    Fallible(&'a dyn Fn(NodeId) -> FallibleController),
    /// A pure function of a node's state and its sample.
    Compiled(&'a Arc<CompiledLaw>),
}

impl Law {
    /// The law's name, and its form under the gains of a node's settings.
    pub(super) fn definition(&self, kp: f64, ki: f64) -> (&'static str, Form<'_>) {
        let linear = |kp, ki, reframe| Form::Linear { kp, ki, reframe };
        match self {
            Self::None => ("None", linear(0.0, 0.0, None)),
            Self::Proportional => ("Proportional", linear(kp, 0.0, None)),
            Self::ProportionalIntegral => ("ProportionalIntegral", linear(kp, ki, None)),
            Self::Reframe(moment) => ("Reframe", linear(kp, 0.0, Some(*moment))),
            Self::Custom(make) => ("Custom", Form::Sampled(&**make)),
            Self::Fallible(make) => ("Fallible", Form::Fallible(&**make)),
            Self::Compiled(law) => ("Compiled", Form::Compiled(law)),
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
