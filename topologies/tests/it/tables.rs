//! Tables as spreadsheets and people save them.

use topologies::{Format, Table};

use crate::listing::links_in;

#[test]
fn a_table_as_people_save_it_gives_the_clean_result() {
    for text in [
        "from,to,latency\na,b,1.5 us\nb,c,1250 us",
        "\u{feff}From;To;Latency\r\na;b;1,5µs\r\n\r\n;;\r\nb;c;1.250,0 µs\r\n",
        "Cables, as laid\n\nTO\tFROM\tLatency (µs)\tnote\nb\ta\t1.5\t\"x\ty\"\nc\tb\t1,250\n",
        "from,to,latency\n,-,[µs]\na,b,1.5\nb,c,1250\n",
        "sep=;\nfrom;to;latency_us;;\na;b;1,5;;\nfrom;to;latency_us\nb;c;1 250\n",
        "# from | to | latency in ns\n a | b | 1500 \n# spare\n \"b\" | c | 1.25e6\n",
    ] {
        assert_eq!(links_in(text, Format::Csv), ["a-b 1.5 us", "b-c 1.25 ms"], "{text}");
    }
}

fn column(text: &str) -> Result<Vec<f64>, topologies::Error> {
    let table = Table::parse(text, &[&["x"], &["y"]])?;
    let x = table.required(&["x"])?;
    table.rows().map(|row| row.number(&x)).collect()
}

#[test]
fn a_column_s_other_numbers_settle_what_a_comma_means() {
    assert_eq!(column("x,y\n\"1,234\"\n2.5"), Ok(vec![1234.0, 2.5]));
    assert_eq!(column("x,y\n\"1,234\"\n\"2,5\""), Ok(vec![1.234, 2.5]));
    assert_eq!(column("x;y\n1.234\n−2,5"), Ok(vec![1234.0, -2.5]));
    let error = column("x,y\n7\n\"1,234\"").unwrap_err();
    assert!(error.line() == Some(3) && error.to_string().contains("ambiguous"), "{error}");
}

#[test]
fn with_semicolons_a_lone_point_may_group_thousands() {
    assert_eq!(column("x;y\n1,234"), Ok(vec![1.234]));
    assert_eq!(column("x;y\n1.234\n0.5"), Ok(vec![1.234, 0.5]));
    assert!(column("x;y\n12.000\n7").unwrap_err().to_string().contains("write 12000 or 12.0000"));
}

#[test]
fn a_row_of_units_is_not_data_and_must_agree_with_the_header() {
    assert_eq!(column("x (s),y\ns,ppm\n4,5"), Ok(vec![4.0]));
    assert!(column("x_ms,y\ns,ppm\n4,5").unwrap_err().to_string().contains("a second unit"));
    assert_eq!(links_in("from,to\nm,s\n", Format::Csv), ["m-s"]);
}

#[test]
fn lines_are_counted_through_blanks_and_quoted_line_ends() {
    assert_eq!(column("Title\nx,y\n\n1,\"two\nlines\"\nnan,3\n").unwrap_err().line(), Some(6));
}
