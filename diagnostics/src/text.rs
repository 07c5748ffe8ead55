//! Makes a user's text safe to print.

/// The most characters of an [`excerpt`].
const EXCERPT_LENGTH: usize = 60;

/// The start of a user's text, fit to be quoted in a message: one short line, with no control
/// characters.
pub fn excerpt(text: &str) -> String {
    let ellipsis = text.chars().nth(EXCERPT_LENGTH).map(|_| '…');
    text.chars().take(EXCERPT_LENGTH).map(printable).chain(ellipsis).collect()
}

/// The character, or a stand-in if it would move the cursor or reorder the line.
pub(crate) fn printable(c: char) -> char {
    match c {
        '\t' => ' ',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// The text with its line breaks kept and every other character made [`printable`].
pub(crate) fn printable_lines(text: &str) -> String {
    text.chars().map(|c| if c == '\n' { c } else { printable(c) }).collect()
}
