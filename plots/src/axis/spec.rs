//! An axis as the caller describes it.

use crate::content::AxisContent;

/// What an axis or a colour scale measures.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(super) name: String,
    pub(super) unit: Unit,
    pub(super) whole: bool,
    pub(super) log: bool,
    /// The names of the values 0, 1, …, if the axis shows those in place of numbers.
    pub(crate) words: Vec<String>,
    range: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unit {
    Named(String),
    Seconds,
}

impl Axis {
    /// An axis labelled `name (unit)`, or `name` if the unit is empty.
    pub fn new(name: impl Into<String>, unit: impl Into<String>) -> Self {
        let unit = Unit::Named(unit.into());
        Self { name: name.into(), unit, whole: false, log: false, words: Vec::new(), range: None }
    }

    /// An axis for values in seconds, shown in the unit that suits them. A narrow window counts from a round time.
    pub fn seconds(name: impl Into<String>) -> Self {
        Self { unit: Unit::Seconds, ..Self::new(name, "") }
    }

    /// Puts ticks only at whole numbers.
    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    /// Labels the values 0, 1, … with these words, such as the names of an enum's values.
    pub fn words(self, words: impl IntoIterator<Item: Into<String>>) -> Self {
        let words: Vec<String> = words.into_iter().map(Into::into).collect();
        let last = words.len() as f64 - 1.0;
        Self { words, ..self.whole().range(-0.4, last + 0.4) }
    }

    /// Makes the axis logarithmic. Values that are not positive stand at its lower end.
    pub fn log(self) -> Self {
        Self { log: true, ..self }
    }

    /// Fixes the range, which otherwise fits what is plotted. One that is empty or not finite is ignored.
    pub fn range(self, from: f64, to: f64) -> Self {
        let usable = from < to && from.is_finite() && to.is_finite();
        Self { range: usable.then_some([from, to]), ..self }
    }

    pub(crate) fn content(&self) -> AxisContent {
        let unit = match &self.unit {
            Unit::Named(unit) => unit.clone(),
            Unit::Seconds => "s".to_owned(),
        };
        let Self { whole, log, range, .. } = *self;
        AxisContent { name: self.name.clone(), unit, whole, log, range, words: self.words.clone() }
    }

    /// A value with the axis' name and unit, such as `Slack: 6 frames`.
    pub(crate) fn words_for(&self, value: f64) -> String {
        let AxisContent { name, unit, .. } = self.content();
        format!("{name}: {} {unit}", super::number::rounded(value, 4)).trim_end().to_owned()
    }

    pub(crate) fn fixed_range(&self) -> Option<[f64; 2]> {
        self.range
    }
}
