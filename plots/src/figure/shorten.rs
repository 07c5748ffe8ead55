//! Texts that are too wide for their room: shortened names, and wrapped sentences.

use std::collections::BTreeMap;

use super::text::{Font, printable};

/// The most characters in a text, even if they have no width.
const MAX_CHARACTERS: usize = 200;
/// A word is not cut to fewer letters than this.
const FEWEST_LETTERS: usize = 2;
const MAX_LINES: usize = 4;

impl Font {
    fn fits(self, text: &str, width: f64) -> bool {
        text.chars().nth(MAX_CHARACTERS).is_none() && self.width(text) <= width
    }

    /// The text, with its middle left out if it is too wide.
    pub(crate) fn fit(self, text: &str, width: f64) -> String {
        if self.fits(text, width) {
            return text.chars().map(printable).collect();
        }
        let room = (width - self.width("…")) / 2.0;
        let (head, tail) = (self.take(text.chars(), room), self.take(text.chars().rev(), room));
        head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect()
    }

    /// As many of the characters as fit in the room.
    fn take(self, characters: impl Iterator<Item = char>, mut room: f64) -> Vec<char> {
        let fits = |&character: &char| {
            room -= self.glyph(character).1;
            room >= 0.0
        };
        characters.take(MAX_CHARACTERS / 2 - 1).map(printable).take_while(fits).collect()
    }

    /// Names that fit the width, and that differ wherever the given ones do.
    ///
    /// Long words lose their ends first, since names mostly differ in their numbers. Names that come
    /// out alike are shown from where they differ, and are numbered if even that does not help.
    pub(crate) fn fit_names(self, names: &[impl AsRef<str>], width: f64) -> Vec<String> {
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        let mut short: Vec<String> = names.iter().map(|name| self.abridge(name, width)).collect();
        for alike in alike(&names, &short) {
            let first = names[alike[0]];
            let shared =
                |name: &str| first.chars().zip(name.chars()).take_while(|(a, b)| a == b).count();
            let start = alike.iter().map(|&at| shared(names[at])).min().unwrap_or(0);
            for at in alike {
                let head = String::from_iter(self.take(first.chars().take(start), width / 3.0));
                let rest =
                    names[at].chars().skip(start.saturating_sub(3).max(head.chars().count()));
                let room = width - self.width(&head) - 2.0 * self.width("…");
                let middle = self.take(rest.clone(), room);
                let end = if middle.len() < rest.count() { "…" } else { "" };
                short[at] = format!("{head}…{}{end}", String::from_iter(middle));
            }
        }
        for alike in alike(&names, &short) {
            for (number, at) in (1..).zip(alike) {
                let suffix = format!(" ({number})");
                short[at] = self.fit(&short[at], width - self.width(&suffix)) + &suffix;
            }
        }
        short
    }

    /// The name with its longest words cut until it fits, or else without its middle.
    fn abridge(self, name: &str, width: f64) -> String {
        if name.chars().nth(MAX_CHARACTERS).is_some() || self.fits(name, width) {
            return self.fit(name, width);
        }
        let characters: Vec<char> = name.chars().map(printable).collect();
        let words = || characters.chunk_by(|a, b| a.is_alphabetic() && b.is_alphabetic());
        let cut_to = |letters: usize| -> String {
            let cut = |word: &[char]| match word.len() > letters + 1 {
                true => [&word[..letters], &['…']].concat(),
                false => word.to_vec(),
            };
            words().flat_map(cut).collect()
        };
        let longest = words().map(<[char]>::len).max().unwrap_or(0);
        let mut versions = (FEWEST_LETTERS..longest).rev().map(cut_to);
        versions.find(|it| self.fits(it, width)).unwrap_or_else(|| self.fit(name, width))
    }

    /// The text in lines that fit the width, broken at spaces. The last of four takes all the rest.
    pub(crate) fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            let is_last = lines.len() == MAX_LINES;
            match lines.last_mut() {
                Some(line) if is_last || self.fits(&format!("{line} {word}"), width) => {
                    line.extend([" ", word]);
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| self.fit(line, width)).collect()
    }
}

/// The groups of positions at which different names have been shortened to the same text.
fn alike(names: &[&str], short: &[String]) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    short.iter().enumerate().for_each(|(at, text)| groups.entry(text).or_default().push(at));
    let differ = |group: &Vec<usize>| group.iter().any(|&at| names[at] != names[group[0]]);
    groups.into_values().filter(differ).collect()
}
