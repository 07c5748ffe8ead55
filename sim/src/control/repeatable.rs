//! Lets a control law with state be asked about a sample again.

use super::controller::{Controller, Sample};
use crate::Ppm;

/// Makes a [`Controller`] [repeatable](Controller::is_repeatable) by copying it before each sample.
/// A copy must hold all of the law's state.
pub struct Repeatable<C> {
    law: C,
    /// The law before the latest sample, and that sample's number.
    before: C,
    latest: Option<u64>,
}

impl<C: Controller + Clone> Repeatable<C> {
    /// Wraps a law that has not been asked yet.
    pub fn new(law: C) -> Self {
        Self { before: law.clone(), law, latest: None }
    }
}

impl<C: Controller + Clone> Controller for Repeatable<C> {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        if self.latest.replace(sample.index) == Some(sample.index) {
            self.law.clone_from(&self.before);
        } else {
            self.before.clone_from(&self.law);
        }
        self.law.wanted(sample)
    }

    fn is_repeatable(&self) -> bool {
        true
    }
}
