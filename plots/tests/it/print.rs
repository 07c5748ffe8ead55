//! Figures for papers: their size, their lettering and their PDF files.

use plots::{Axis, Chart, Figure, HeatMap, NetworkMap, Series, SlackChart, Style, Timeline};

const NAME: &str = "Aggregator[12] → (x)\\ é";

/// One figure of each kind.
fn figures(style: Style) -> [Figure; 5] {
    let mut chart = Chart::new("A title");
    let panel = chart.panel(Axis::seconds("Time"), Axis::new("Occupancy", "frames"));
    panel.title("A heading").series(Series::envelope(NAME, [[0.0, 1.0, 2.0], [1.0, 3.0, 5.0]]));
    panel.limit(4.0, "full").failure(0.9, "overflow");
    let mut slack = SlackChart::new("A title", Axis::new("Slack", "frames"));
    slack.bar(NAME, -3.0).bar("other", 8.0);
    let mut heat = HeatMap::new("A title", Axis::new("Depth", "frames"));
    heat.columns("Gain", ["1", "2"]).rows("Kind", [NAME]).cell(0, 0, 1.0).cell(1, 0, 2.0);
    let mut timeline = Timeline::new("A title", Axis::new("Tick", ""));
    let lanes = [timeline.lane(NAME), timeline.lane("other")];
    timeline.task(lanes[0], 0.0, 2.0).value("c", (lanes[0], 2.0), (lanes[1], 5.0));
    let mut map = NetworkMap::new("A title", vec![None; 70], (0..69).map(|at| [at, at + 1]));
    map.thread(3, NAME).route("c", [3, 4]);
    [
        chart.draw_in(style),
        slack.draw_in(style),
        heat.draw_in(style),
        timeline.draw_in(style),
        map.draw_in(style),
    ]
}

#[test]
fn the_smallest_text_has_the_size_that_was_asked_for_and_stays_on_the_page() {
    for (millimetres, points) in [(85.0, 8.0), (60.0, 7.0), (178.0, 10.0), (300.0, 24.0)] {
        for figure in figures(Style::default().width_mm(millimetres).font_size_pt(points)) {
            let svg = figure.svg();
            let document = roxmltree::Document::parse(&svg).unwrap();
            let root = document.root_element();
            assert_eq!(root.attribute("width").unwrap(), format!("{millimetres}mm"));
            let width: f64 =
                root.attribute("viewBox").unwrap().split(' ').nth(2).unwrap().parse().unwrap();
            let texts = || document.descendants().filter(|node| node.has_tag_name("text"));
            let number =
                |node: roxmltree::Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
            let least = texts().map(|text| number(text, "font-size")).fold(f64::MAX, f64::min);
            let printed = least / width * millimetres / 25.4 * 72.0;
            assert!((points..points * 1.005).contains(&(printed + 1e-6)), "{printed} for {points}");
            assert!(texts().all(|text| (0.0..width).contains(&number(text, "x"))));
        }
    }
}

#[test]
fn without_titles_only_a_panel_s_subject_stays() {
    let style = Style::default().titles(false);
    assert!(
        figures(style)
            .iter()
            .all(|it| !it.svg().contains("A title") && !it.svg().contains("A heading"))
    );
    let mut chart = Chart::new("");
    let panel = chart.panel(Axis::new("", ""), Axis::new("", ""));
    panel.subject("altitude").series(Series::line("", [[0.0, 0.0], [1.0, 1.0]]));
    assert!(chart.draw_in(style).svg().contains(">altitude<"));
}

#[test]
fn a_png_for_one_column_states_its_size_and_has_over_300_dots_an_inch() {
    let png = figures(Style::default().width_mm(85.0))[0].png();
    let word = |at: usize| f64::from(u32::from_be_bytes(png[at..at + 4].try_into().unwrap()));
    let per_metre = word(png.windows(4).position(|tag| tag == b"pHYs").unwrap() + 4);
    assert!((word(16) / per_metre - 0.085).abs() < 1e-4 && per_metre * 0.0254 > 300.0);
}

/// The bytes from the end of `start` up to `end`.
fn between<'a>(bytes: &'a [u8], start: &str, end: &str) -> &'a [u8] {
    let find = |bytes: &[u8], text: &str| {
        bytes.windows(text.len()).position(|it| it == text.as_bytes()).expect(text)
    };
    let rest = &bytes[find(bytes, start) + start.len()..];
    &rest[..find(rest, end)]
}

#[test]
fn a_pdf_has_the_figure_s_size_and_a_table_that_leads_to_each_object() {
    for figure in figures(Style::default().width_mm(85.0)) {
        let pdf = figure.pdf();
        let text = |start, end| std::str::from_utf8(between(&pdf, start, end)).unwrap();
        assert_eq!(text("/MediaBox [0 0 ", " "), "240.945");
        assert!(pdf[text("startxref\n", "\n").parse().unwrap()..].starts_with(b"xref"));
        for (number, entry) in (1..).zip(text("65535 f \n", "trailer").lines()) {
            assert!(
                pdf[entry[..10].parse().unwrap()..]
                    .starts_with(format!("{number} 0 obj").as_bytes())
            );
        }
        assert!(pdf.len() < 60_000 && !pdf.windows(3).any(|it| it == b"(x)"));
    }
}

#[test]
fn a_pdf_s_font_has_the_built_in_glyph_for_each_character() {
    let pdf = figures(Style::default())[0].pdf();
    let program = between(between(&pdf, "/Length1 ", "endobj"), "stream\n", "\nendstream");
    let embedded = ttf_parser::Face::parse(program, 0).unwrap();
    let original = ttf_parser::Face::parse(dejavu::sans::regular(), 0).unwrap();
    let mut characters = String::new();
    for line in std::str::from_utf8(between(&pdf, "beginbfchar\n", "endbfchar")).unwrap().lines() {
        let [glyph, code] =
            [&line[1..5], &line[8..12]].map(|hex| u16::from_str_radix(hex, 16).unwrap());
        let character = char::from_u32(code.into()).unwrap();
        let (own, theirs) = (ttf_parser::GlyphId(glyph), original.glyph_index(character).unwrap());
        assert_eq!(embedded.glyph_bounding_box(own), original.glyph_bounding_box(theirs));
        assert_eq!(embedded.glyph_hor_advance(own), original.glyph_hor_advance(theirs));
        characters.push(character);
    }
    assert!(NAME.chars().all(|character| characters.contains(character)));
}
