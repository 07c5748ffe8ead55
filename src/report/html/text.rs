//! Users' text within a page: escaped, and of bounded length.

use crate::report::words::plain;

/// The most bytes of a name or a cell, and of a sentence, before they are escaped.
pub(super) const NAME_BYTES: usize = 200;
const SENTENCE_BYTES: usize = 4000;

/// The digits of base 64.
pub(super) const DIGITS: &[u8; 64] =
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// The text on one line, with its middle left out if it has more than `most` bytes.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let text = plain(text);
    if text.len() <= most {
        return text.into_owned();
    }
    let boundary = |at: usize| (0..=at).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    format!("{}…{}", &text[..boundary(most / 2)], &text[boundary(text.len() - most / 2)..])
}

fn escaped(text: &str, most: usize) -> String {
    let text = shortened(text, most).replace('&', "&amp;").replace('<', "&lt;");
    text.replace('>', "&gt;").replace('"', "&quot;")
}

/// A name or a cell, safe within an element or a quoted attribute.
pub(super) fn name(text: &str) -> String {
    escaped(text, NAME_BYTES)
}

/// A text that is set as code.
pub(super) fn code(text: &str) -> String {
    format!("<code>{}</code>", escaped(text, SENTENCE_BYTES))
}

/// A sentence, with what it has in backticks set as code.
pub(super) fn prose(text: &str) -> String {
    let text = escaped(text, SENTENCE_BYTES);
    if text.matches('`').count() % 2 == 1 {
        return text;
    }
    let set = |(index, part): (usize, &str)| match index % 2 {
        1 => format!("<code>{part}</code>"),
        _ => part.to_owned(),
    };
    text.split('`').enumerate().map(set).collect()
}

pub(super) fn base64(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for chunk in bytes.chunks(3) {
        let bits =
            (0..3).fold(0, |bits, at| bits << 8 | chunk.get(at).map_or(0, |&it| it as usize));
        text.extend((0..4).map(|at| match at <= chunk.len() {
            true => char::from(DIGITS[bits >> (18 - 6 * at) & 63]),
            false => '=',
        }));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn base64_gives_the_vectors_of_rfc_4648() {
        let encoded = ["", "f", "fo", "foo", "foobar"].map(|text| base64(text.as_bytes()));
        assert_eq!(encoded, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"]);
    }

    #[test]
    fn a_long_text_keeps_both_ends() {
        assert_eq!(shortened("aéééééz", 6), "aé…éz");
        assert_eq!(shortened("aéz", 6), "aéz");
    }
}
