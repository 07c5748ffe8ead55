//! Values that are one of a few words, and moments, which are a word or a time.

use serde_json::{Value as Json, json};
use sim::{Moment, Seconds};

use super::scalar::{Bounds, Scalar, Written};
use super::values::quantity_schema;
use crate::scenario::error::Invalid;
use crate::scenario::tree::Value;

/// An enum whose variants a scenario names with words. [`words!`] implements it.
pub(crate) trait Words: Copy + PartialEq {
    /// Each word, in lower case, and what it stands for.
    fn words() -> impl Iterator<Item = (&'static str, Self)>;
}

/// Declares an enum with a word for each variant, or gives words to an enum of another crate.
///
/// ```text
/// words! { pub(crate) enum State { Down = "down", Up = "up" } }
/// words! { impl Align { Together = "together", Staggered = "staggered" } }
/// ```
macro_rules! words {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal),+ $(,)? }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $vis enum $name { $($(#[$doc])* $variant),+ }

        $crate::scenario::keys::words! { impl $name { $($variant = $word),+ } }
    };
    (impl $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        impl $crate::scenario::keys::Words for $name {
            fn words() -> impl Iterator<Item = (&'static str, Self)> {
                [$(($word, Self::$variant)),+].into_iter()
            }
        }
    };
}
pub(crate) use words;

impl<W: Words> Scalar for W {
    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        let (words, values): (Vec<_>, Vec<_>) = W::words().unzip();
        written.word(&words).map(|position| values[position])
    }

    fn write(&self, _: &Bounds) -> Value {
        let word = W::words().find(|(_, value)| value == self);
        Value::Text(word.expect("defaults and parsed values have a word").0.into())
    }

    fn schema(_: &Bounds) -> Json {
        words_schema(&W::words().map(|(word, _)| word).collect::<Vec<_>>())
    }
}

/// Every word for a moment. A key's declaration picks some of them with `or_words`.
const MOMENT_WORDS: [&str; 4] = ["settled", "centred", "centered", "never"];

fn moment_of(word: &str) -> Moment {
    if word == "never" { Moment::Never } else { Moment::Settled }
}

impl Scalar for Moment {
    fn keeps_spelling(&self) -> bool {
        matches!(self, Self::At(_))
    }

    fn parse(written: &Written<'_>) -> Result<Self, Invalid> {
        let words = written.bounds.words.unwrap_or(&MOMENT_WORDS);
        match written.item.text() {
            Some(text) if text.starts_with(char::is_alphabetic) => {
                written.word(words).map(|position| moment_of(words[position]))
            }
            _ => Seconds::parse(written).map(Self::At),
        }
    }

    fn write(&self, bounds: &Bounds) -> Value {
        if let Self::At(time) = self {
            return time.write(bounds);
        }
        let mut words = bounds.words.unwrap_or(&MOMENT_WORDS).iter().copied();
        let word = words.find(|word| moment_of(word) == *self);
        Value::Text(word.expect("defaults and parsed moments have a word").into())
    }

    fn schema(bounds: &Bounds) -> Json {
        let words = words_schema(bounds.words.unwrap_or(&MOMENT_WORDS));
        json!({ "anyOf": [words, quantity_schema("3 s")] })
    }
}

/// The words as editors should offer them, and a pattern that accepts them in any letter case.
fn words_schema(words: &[&str]) -> Json {
    let any_case = |word: &&str| -> String {
        word.chars().map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())).collect()
    };
    let pattern = format!("^({})$", words.iter().map(any_case).collect::<Vec<_>>().join("|"));
    json!({ "anyOf": [{ "enum": words }, { "type": "string", "pattern": pattern }] })
}
