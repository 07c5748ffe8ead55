//! Any cell gives an error or a finite value, and a quantity's exact form reads back.

#![no_main]

use topologies::{Seconds, Table};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for cell in text.split('\n') {
        if let Ok(time) = cell.parse::<Seconds>() {
            assert_eq!(time.exact().parse(), Ok(time));
        }
    }
    let Ok(table) = Table::parse(text, &[&["time"]]) else { return };
    let Ok(column) = table.required(&["time"]) else { return };
    for row in table.rows() {
        assert!(row.seconds(&column).ok().is_none_or(|time| time.0.is_finite()));
        match (row.integer(&column), row.number(&column)) {
            (Ok(whole), Ok(number)) => assert_eq!(whole as f64, number),
            (_, number) => assert!(number.ok().is_none_or(f64::is_finite)),
        }
    }
});
