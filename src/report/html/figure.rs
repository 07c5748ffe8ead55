//! A page's figures, and their still pictures.

use super::text;

/// A plot to embed.
pub(crate) struct Figure {
    /// The stem of its files.
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) drawing: plots::Figure,
}

/// Each figure as SVG, in `room` bytes together. While they need more, the largest becomes a PNG, and
/// if all are that already, a line that names its file.
pub(super) fn pictures(figures: &[&Figure], room: usize) -> Vec<String> {
    let mut pictures: Vec<String> = figures.iter().map(|figure| figure.drawing.svg()).collect();
    let as_png = |Figure { drawing, .. }: &Figure| {
        let content = drawing.content();
        let (title, width, bytes) =
            (text::name(&content.title), content.size[0], text::base64(&drawing.png()));
        format!("<img alt=\"{title}\" width=\"{width}\" src=\"data:image/png;base64,{bytes}\">")
    };
    let as_name = |figure: &Figure| {
        format!(
            "<p>This picture is too large for the page; see the plot <code>{}</code>.</p>",
            figure.name
        )
    };
    for smaller in [&as_png as &dyn Fn(&Figure) -> String, &as_name] {
        let mut order: Vec<usize> = (0..figures.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(pictures[index].len()));
        for index in order {
            if pictures.iter().map(String::len).sum::<usize>() <= room {
                return pictures;
            }
            let picture = smaller(figures[index]);
            if picture.len() < pictures[index].len() {
                pictures[index] = picture;
            }
        }
    }
    pictures
}

#[cfg(test)]
mod tests {
    use plots::{Axis, Chart, Series};

    use super::*;

    #[test]
    fn the_largest_picture_gives_way_first() {
        let figure = |name: &str, curves: u32| {
            let mut chart = Chart::new(name);
            let panel = chart.panel(Axis::new("x", ""), Axis::new("y", ""));
            for _ in 0..curves {
                let points = (0..1500).map(|x| [f64::from(x), (f64::from(x) / 12.0).sin()]);
                panel.series(Series::line("", points));
            }
            Figure { name: name.to_owned(), caption: String::new(), drawing: chart.draw() }
        };
        let (small, large) = (figure("small", 1), figure("large", 64));
        let shown = |room| {
            let shown = pictures(&[&small, &large], room);
            (shown.concat().len(), [&shown[0][..3], &shown[1][..3]].concat())
        };
        let (whole, as_svg) = shown(usize::MAX);
        let (smaller, with_png) = shown(whole - 1);
        assert!(smaller < whole);
        assert_eq!([as_svg, with_png, shown(0).1], ["<sv<sv", "<sv<im", "<p><p>"]);
    }
}
