//! Names of columns and attributes, which may carry a unit: `Latency (ns)`, `length_km`.

/// A name reduced to lower-case words.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heading {
    /// The words outside brackets.
    words: Vec<String>,
    /// What stood in brackets.
    remark: Option<String>,
}

impl Heading {
    pub(crate) fn new(text: &str) -> Self {
        let text = text.to_lowercase();
        let (name, remark) = text.split_once(['(', '[', '/']).unwrap_or((&text, ""));
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let remark = remark.trim_matches(|c: char| !c.is_alphanumeric());
        Self {
            words: words.map(str::to_owned).collect(),
            remark: (!remark.is_empty()).then(|| remark.to_owned()),
        }
    }

    /// The heading's unit: what stands in brackets, or else a last word that is a unit.
    pub(super) fn unit(&self, is_unit: impl Fn(&str) -> bool) -> Option<&str> {
        let last = self.words.last().filter(|word| self.words.len() > 1 && is_unit(word));
        self.remark.as_ref().or(last).map(String::as_str)
    }

    /// What follows `name` in this heading, if it starts with that. The gaps between words do not count.
    pub(crate) fn after(&self, name: &str) -> Option<String> {
        self.words.concat().strip_prefix(&name.replace('_', "")).map(str::to_owned)
    }

    /// If this heading is `name`, perhaps followed by a unit, that unit. The gaps between words do not count.
    ///
    /// Anything in brackets is taken for a unit; a last word only if `is_unit` says so.
    pub(crate) fn unit_if_named(
        &self,
        name: &str,
        is_unit: impl Fn(&str) -> bool,
    ) -> Option<Option<&str>> {
        let spells = |words: &[String]| {
            words.iter().flat_map(|word| word.chars()).eq(name.chars().filter(|&c| c != '_'))
        };
        if spells(&self.words) {
            return Some(self.remark.as_deref());
        }
        let (last, rest) = self.words.split_last()?;
        let rest = rest.strip_suffix(&["in".to_owned()]).unwrap_or(rest);
        (spells(rest) && is_unit(last)).then_some(Some(last))
    }
}
