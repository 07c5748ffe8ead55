//! A figure's SVG, parsed.

use plots::Figure;

pub(crate) type Point = [f64; 2];

pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const RED: &str = "#d7191c";

pub(crate) struct Picture {
    pub height: f64,
    /// Each text with the middle of its capitals.
    pub texts: Vec<(String, Point)>,
    /// Each line and outline with its colour.
    pub paths: Vec<(String, Vec<Point>)>,
    /// Each disc's colour, centre and radius.
    pub discs: Vec<(String, Point, f64)>,
}

impl Picture {
    pub(crate) fn of(figure: &Figure) -> Self {
        let svg = figure.svg();
        let document = roxmltree::Document::parse(&svg).expect("well-formed XML");
        let parse = |text: &str| {
            text.parse::<f64>().ok().filter(|value| value.is_finite()).expect("a finite number")
        };
        let number = |node: roxmltree::Node, name: &str| parse(node.attribute(name).expect(name));
        let height = number(document.root_element(), "height");
        let mut picture = Self { height, texts: Vec::new(), paths: Vec::new(), discs: Vec::new() };
        for node in document.descendants().filter(roxmltree::Node::is_element) {
            let paint =
                node.ancestors().find_map(|it| it.attribute("stroke").or(it.attribute("fill")));
            let colour = paint.unwrap_or_default().to_owned();
            match node.tag_name().name() {
                "text" => {
                    let middle =
                        [number(node, "x"), number(node, "y") - 0.365 * number(node, "font-size")];
                    picture.texts.push((node.text().unwrap_or_default().to_owned(), middle));
                }
                "path" => {
                    for line in node.attribute("d").expect("d").split('M').skip(1) {
                        let numbers: Vec<f64> =
                            line.trim_end_matches('z').split(' ').map(parse).collect();
                        picture.paths.push((
                            colour.clone(),
                            numbers.chunks(2).map(|xy| [xy[0], xy[1]]).collect(),
                        ));
                    }
                }
                "circle" => picture.discs.push((
                    colour,
                    [number(node, "cx"), number(node, "cy")],
                    number(node, "r"),
                )),
                other => assert!(
                    ["svg", "title", "rect", "g"].contains(&other),
                    "a stray element {other}"
                ),
            }
        }
        picture
    }

    pub(crate) fn has(&self, text: &str) -> bool {
        self.texts.iter().any(|(found, _)| found == text)
    }

    /// Where a text first stands.
    pub(crate) fn at(&self, text: &str) -> Point {
        let found = self.texts.iter().find(|(found, _)| found == text);
        found.unwrap_or_else(|| panic!("no {text:?} among {:?}", self.texts)).1
    }

    pub(crate) fn paths(&self, colour: &str) -> Vec<&[Point]> {
        self.paths.iter().filter(|path| path.0 == colour).map(|path| &path.1[..]).collect()
    }

    /// Reads values off a linear axis (0 across, 1 up) by two of its labels.
    pub(crate) fn ruler(&self, axis: usize, labels: [&str; 2]) -> impl Fn(Point) -> f64 + use<> {
        let [from, to] = labels.map(|label| self.at(label)[axis]);
        let [low, high] =
            labels.map(|label| label.replace('−', "-").parse::<f64>().expect("a number"));
        move |point| low + (point[axis] - from) / (to - from) * (high - low)
    }
}

pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values
        .into_iter()
        .fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

#[track_caller]
pub(crate) fn assert_near(found: [f64; 2], expected: [f64; 2], tolerance: f64) {
    let near = |side: usize| (found[side] - expected[side]).abs() <= tolerance;
    assert!(near(0) && near(1), "{found:?} is not {expected:?}");
}
