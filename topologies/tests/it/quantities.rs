//! Parsing and writing times, frequencies and lengths.

use proptest::prelude::*;
use topologies::{Hertz, Metres, Seconds};

use crate::damage::seeded;

#[test]
fn any_spelling_gives_the_nearest_float() {
    for text in [
        "2.3 us",
        "2.3us",
        "2.3 µs",
        "2,3μs",
        " 2300 NS ",
        "2.3e-6 s",
        "2 300\u{a0}ns",
        "+.0023 msec",
    ] {
        assert_eq!(text.parse(), Ok(Seconds(2.3e-6)), "{text}");
    }
    assert_eq!("1.5 min".parse(), Ok(Seconds(90.0)));
    assert_eq!("125 mhz".parse(), Ok(Hertz(125e6)));
    assert_eq!("2 km".parse(), Ok(Metres(2000.0)));
}

#[test]
fn an_error_names_the_cause() {
    for (text, cause) in [
        ("200", "needs a unit, as in \"200 ns\""),
        ("2 km", "has no unit of time"),
        ("1,500 ns", "write 1500 or 1.5000"),
        ("1e999 s", "too large"),
        ("inf s", "is not a time"),
        ("1..2 s", "is not a number"),
    ] {
        let message = text.parse::<Seconds>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!("125 mHz".parse::<Hertz>().unwrap_err().to_string().contains("`m` is milli"));
}

#[test]
fn display_rounds_and_picks_a_unit() {
    let shown = [Seconds(1.44e-7), Seconds(0.999_999_9), Seconds(0.0), Seconds(-7200.0)]
        .map(|time| time.to_string());
    assert_eq!(shown, ["144 ns", "1 s", "0 s", "-7200 s"]);
    assert_eq!(format!("{:.3}", Hertz(125_456_789.0)), "125 MHz");
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_exact_form_parses_back(value in prop_oneof![proptest::num::f64::NORMAL, 0.0..1e-3, (0..99_999).prop_map(f64::from)]) {
        prop_assert_eq!(Seconds(value).exact().parse(), Ok(Seconds(value)));
        prop_assert_eq!(Hertz(value).exact().parse(), Ok(Hertz(value)));
        prop_assert_eq!(Metres(value).exact().parse(), Ok(Metres(value)));
    }

    #[test]
    fn a_plain_number_is_read_as_the_standard_library_reads_it(symbols in proptest::collection::vec(proptest::sample::select(&b"0019-+e."[..]), 1..8)) {
        let text = String::from_utf8_lossy(&symbols);
        let expected = text.parse::<f64>().ok().filter(|value| value.is_finite());
        // Several points may group digits, which the standard library does not know.
        if text.matches('.').count() < 2 {
            prop_assert_eq!(format!("{text} s").parse::<Seconds>().ok().map(|time| time.0), expected);
        }
    }
}
