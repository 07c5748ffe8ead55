//! The layout of diagnostics on awkward text, and the choice of suggestions.

use diagnostics::{Diagnostic, Place, excerpt, nearest, render_all};

fn shown(text: &str, bytes: std::ops::Range<usize>) -> String {
    Diagnostic::error("bad").at(Place::new("a", text, bytes)).to_string()
}

#[test]
fn a_diagnostic_may_span_two_files() {
    let error = Diagnostic::error("`x` is declared twice")
        .at(Place::new("a.tt", "const x = 1;", 6..7))
        .related("the other is here", Place::new("b.tt", "\nconst x = 2;", 7..8))
        .help("rename one");
    let option = Diagnostic::warning("unused").in_source("--set a=1");
    let wanted = "\
error: `x` is declared twice
 --> a.tt:1:7
  |
1 | const x = 1;
  |       ^
  |
note: the other is here
 --> b.tt:2:7
  |
2 | const x = 2;
  |       ^
help: rename one

warning: unused
--> --set a=1";
    assert_eq!(render_all(&[error, option]), wanted);
}

#[test]
fn marks_line_up_under_wide_characters() {
    assert!(shown("名前 = x", 9..10).ends_with("1 | 名前 = x\n  |        ^"));
}

#[test]
fn a_huge_line_is_clipped_and_keeps_its_column() {
    let text = format!("{0}wrong{0}", "é".repeat(1_000_000));
    let place = |start| Place::new("a", &text, start..start + 5);
    let error = Diagnostic::error("bad").at(place(2_000_000)).related("see", place(1000));
    let message = error.to_string();
    assert!(
        message.contains("--> a:1:1000001\n") && message.contains("--> a:1:501\n"),
        "{message}"
    );
    assert!(message.contains(&format!("| {}^^^^^\n", " ".repeat(81))), "{message}");
    assert!(message.len() < 1200, "{message}");
}

#[test]
fn every_kind_of_line_end_counts_once() {
    let text = "\u{feff}one\r\ntwo\rthree\nfour";
    for (line, word) in (1..).zip(["one", "two", "three", "four"]) {
        let start = text.find(word).expect("a word of the text");
        let place = Place::new("a", text, start..start + word.len());
        assert_eq!((place.line, place.column), (line, 1));
        assert_eq!(Place::of_line("a", text, line), place);
    }
    assert_eq!(Place::of_line("a", text, 99).to_string(), "a:4:5");
}

#[test]
fn any_range_of_any_text_is_shown_safely() {
    let pieces = [
        "", "a", " ", "\t", "\n", "\r", "\x1b[2J", "\u{9b}", "\0", "名", "\u{301}", "\u{200d}",
        "\u{202e}", "\u{feff}", "🦀",
    ];
    for (first, second) in pieces.iter().flat_map(|a| pieces.map(|b| (a, b))) {
        for repeats in [1, 200] {
            let text = format!("{}{second}", first.repeat(repeats));
            for start in text.len().saturating_sub(6)..text.len() + 2 {
                for end in [0, start + 1, usize::MAX] {
                    let place = Place::new("a", &text, start..end);
                    let origin = format!("--> {place}\n");
                    let message = Diagnostic::error(second).at(place).help(first).to_string();
                    assert!(message.contains(&origin), "{text:?} {start}: {message}");
                    assert!(message.contains('^'), "{text:?} {start}: {message}");
                    let steers = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
                    assert!(!message.contains(steers), "{message:?}");
                }
            }
        }
    }
}

#[test]
fn an_excerpt_is_one_short_line() {
    assert_eq!(excerpt("a\nb\tc"), "a\u{fffd}b c");
    assert_eq!(excerpt(&"é".repeat(61)), "é".repeat(60) + "…");
}

#[test]
fn only_near_names_are_suggested() {
    let names = ["torus", "star", "hypercube", "x", "Hub"];
    for (typed, meant) in [
        ("tours", Some("torus")),
        ("hyp", Some("hypercube")),
        ("cube", Some("hypercube")),
        ("hub", Some("Hub")),
        ("y", None),
        ("star", None),
        ("", None),
        ("ring", None),
    ] {
        assert_eq!(nearest(typed, names), meant, "{typed}");
    }
    assert_eq!(nearest("kd", ["kp", "ki"]), nearest("kd", ["ki", "kp"]));
}
