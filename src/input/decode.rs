//! Bytes to text: finds the encoding, refuses what is not text, and evens out line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much of a file's start is searched for signs of its encoding.
const SAMPLE_BYTES: usize = 4096;

/// The first bytes of files that users take for text, and what each file is.
const SIGNATURES: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV or plain text"),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"%PDF-", "a PDF document, not text"),
    (b"\x89PNG", "a picture, not text"),
    (b"{\\rtf", "rich text; save it as plain text"),
];

/// A file's content.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Text {
    pub text: String,
    /// The warning that the encoding had to be assumed, if it had.
    pub warning: Option<String>,
}

/// The text in these bytes, or why they are none.
pub(super) fn decode(bytes: Vec<u8>) -> Result<Text, String> {
    if let Some((_, what)) = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(format!("it is {what}"));
    }
    let Text { text, warning } = characters(bytes)?;
    let text = tidy(text);
    // Escape and the form feed occur in text; the codes below the tab do not.
    match text.bytes().position(|byte| byte < b'\t') {
        Some(at) => Err(format!(
            "it is not a text file: line {} has a binary byte",
            line_at(text.as_bytes(), at)
        )),
        None => Ok(Text { text, warning }),
    }
}

fn characters(bytes: Vec<u8>) -> Result<Text, String> {
    let certain = |text| Text { text, warning: None };
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => return utf32(&bytes, u32::from_le_bytes).map(certain),
        [0, 0, 0xfe, 0xff, ..] => return utf32(&bytes, u32::from_be_bytes).map(certain),
        _ => {}
    }
    if let Some(encoding) =
        Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes))
    {
        return strictly(&bytes, encoding).map(certain);
    }
    // Other encodings are next to never valid UTF-8, whereas editors do leave an outdated declaration in place.
    String::from_utf8(bytes).map(certain).or_else(|error| {
        match declared_encoding(error.as_bytes())? {
            Some(encoding) => strictly(error.as_bytes(), encoding).map(certain),
            None => assume_code_page(error.as_bytes(), error.utf8_error().valid_up_to()),
        }
    })
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if damaged {
        let line = line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0));
        return Err(format!(
            "line {line} is not valid {}, the file's encoding; save it as UTF-8",
            encoding.name()
        ));
    }
    Ok(text.into_owned())
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, String> {
    let text: Option<String> =
        bytes.chunks(4).map(|unit| char::from_u32(number(unit.try_into().ok()?))).collect();
    text.ok_or_else(|| "it is marked as UTF-32 but is not; save it as UTF-8".to_owned())
}

/// In UTF-16, each ASCII character has a zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(SAMPLE_BYTES)].chunks_exact(2);
    let zeros = |side: usize| units.clone().filter(|unit| unit[side] == 0).count();
    let mostly = |side: usize| zeros(side) > units.len() / 4 && zeros(side) > 4 * zeros(1 - side);
    [(0, UTF_16BE), (1, UTF_16LE)]
        .into_iter()
        .find_map(|(side, encoding)| mostly(side).then_some(encoding))
}

/// The encoding in an XML declaration, unless it is a Unicode one, which these bytes are known not to be.
fn declared_encoding(bytes: &[u8]) -> Result<Option<&'static Encoding>, String> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SAMPLE_BYTES)]);
    let declaration =
        start.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    let label = declaration
        .and_then(|(inside, _)| inside.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| format!("it declares the unknown encoding {label:?}; save it as UTF-8"))?;
    Ok((encoding.output_encoding() != UTF_8).then_some(encoding))
}

fn assume_code_page(bytes: &[u8], first_invalid: usize) -> Result<Text, String> {
    let line = line_at(bytes, first_invalid);
    if bytes.contains(&0) {
        return Err("it is not a text file".to_owned());
    }
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(format!(
            "line {line} is not UTF-8, although other parts are; save the whole file as UTF-8"
        ));
    }
    let text = strictly(bytes, WINDOWS_1252)?;
    let is_gap = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric();
    let word = text.split(is_gap).find(|word| !word.is_ascii()).unwrap_or_default();
    let warning = format!(
        "not UTF-8, so read as Windows-1252, which gives `{:.40}` on line {line}; if that is wrong, save it as UTF-8",
        word.replace(char::is_control, "?")
    );
    Ok(Text { text, warning: Some(warning) })
}

/// Drops byte-order marks, which joining files leaves at the start of any line, and the end-of-file mark of DOS.
fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\x1a').len());
    for (from, to) in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\n\u{feff}", "\n")] {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    unfenced(&text).map(str::to_owned).unwrap_or(text)
}

/// The inside of a Markdown code block that was copied whole. Its lines keep their numbers.
fn unfenced(text: &str) -> Option<&str> {
    let inside = text.strip_prefix("```")?.trim_end().strip_suffix("```")?;
    Some(&inside[inside.find('\n')?..])
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "from,to\nKöln,Besançon\n";

    #[test]
    fn unicode_in_any_form_gives_the_clean_text() {
        for mark in ["", "\u{feff}"] {
            for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
                let text = mark.to_owned() + &CLEAN.replace('\n', line_end);
                let utf16 = |order: fn(u16) -> [u8; 2]| {
                    text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
                };
                for bytes in
                    [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
                {
                    assert_eq!(decode(bytes), Ok(Text { text: CLEAN.to_owned(), warning: None }));
                }
            }
        }
        let utf32 =
            format!("\u{feff}{CLEAN}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        assert_eq!(decode(utf32).unwrap().text, CLEAN);
    }

    #[test]
    fn a_code_page_is_assumed_with_a_warning() {
        let Text { text, warning } =
            decode(b"from,to\r\nK\xf6ln,Besan\xe7on\r\n\x1a".to_vec()).unwrap();
        assert_eq!(text, CLEAN);
        assert!(warning.unwrap().contains("Windows-1252, which gives `Köln` on line 2"));
    }

    #[test]
    fn a_code_fence_is_dropped() {
        assert_eq!(
            decode(format!("```csv\n{CLEAN}```\n").into()).unwrap().text,
            format!("\n{CLEAN}")
        );
    }

    #[test]
    fn a_declared_encoding_is_honoured() {
        let read = decode(
            b"<?xml version='1.0' encoding='windows-1251'?><a>\xca\xe8\xbf\xe2</a>".to_vec(),
        )
        .unwrap();
        assert!(read.text.ends_with("<a>Київ</a>") && read.warning.is_none(), "{read:?}");
    }

    #[test]
    fn any_bytes_give_tidy_text_or_a_refusal() {
        let pieces: [&[u8]; 12] = [
            b"a",
            b"\r",
            b"\n",
            b"\0",
            b"\x1a",
            b"\xff\xfe",
            b"\xfe\xff",
            b"\xef\xbb\xbf",
            b"\xc3",
            b"\xb6",
            b"\xd8",
            b"<?xml encoding='sjis'?>",
        ];
        for code in 0..pieces.len().pow(4) {
            let bytes =
                (0..4).flat_map(|place| pieces[code / pieces.len().pow(place) % pieces.len()]);
            if let Ok(Text { text, .. }) = decode(bytes.copied().collect()) {
                assert!(!text.contains(['\r', '\0']) && !text.starts_with('\u{feff}'), "{text:?}");
            }
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        for (bytes, cause) in [
            (&b"PK\x03\x04\x14\0"[..], "save the sheet as CSV"),
            (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0", "not a text file"),
            (b"K\xc3\xb6ln\nK\xf6ln", "line 2 is not UTF-8"),
            (b"\xff\xfea\0\n\0b", "line 2 is not valid UTF-16LE"),
        ] {
            let message = decode(bytes.to_vec()).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
