//! Which plots a sweep gets. Runs that differ in a word, such as the kind of topology, are drawn side
//! by side wherever there is room; runs that differ in a further number are pooled.

use plots::Subject;

use super::grid::Grid;

/// The most values of a numeric second key that each get a curve.
const MOST_NUMERIC_CURVES: usize = 6;
/// The most curves in a panel, and the most rows that further keys may give a map.
const MOST_CURVES: usize = 12;
const MOST_ROWS: usize = 48;

/// The figures along one key, for each combination of values of some others.
pub(super) struct View {
    /// The stem of its files.
    pub(super) stem: String,
    pub(super) is_map: bool,
    pub(super) across: usize,
    /// The keys that tell its curves or rows apart. The last changes fastest.
    pub(super) others: Vec<usize>,
}

/// Every view, in the order of the page.
pub(super) fn all(grid: &Grid) -> Vec<View> {
    let (varied, mut views) = (grid.varied(), Vec::new());
    let mut add = |stem: String, is_map, across, second: Option<usize>| {
        let most = if is_map { MOST_ROWS } else { MOST_CURVES };
        let others = with_words(grid, Some(across), second, most);
        views.push(View { stem, is_map, across, others });
    };
    if let [first, second, ..] = varied[..] {
        add("sweep_map".into(), true, first, Some(second));
        let fits = |&[_, other]: &[usize; 2]| {
            let most = if is_word(grid, other) { MOST_CURVES } else { MOST_NUMERIC_CURVES };
            grid.keys[other].values.len() <= most
        };
        let pairs = [[first, second], [second, first]].into_iter().filter(fits);
        if let Some([across, other]) = pairs.min_by_key(|&[across, _]| is_word(grid, across)) {
            add("sweep_curve".into(), false, across, Some(other));
        }
    }
    match varied[..] {
        [only] => add("sweep_curve".into(), false, only, None),
        [_, _] => {}
        _ => (1..)
            .zip(varied)
            .for_each(|(number, key)| add(format!("sweep_curve_{number}"), false, key, None)),
    }
    views
}

/// The keys for whose values the distributions are drawn apart.
pub(super) fn of_distributions(grid: &Grid) -> Vec<usize> {
    with_words(grid, None, None, MOST_CURVES)
}

/// The curves and the cells that a point counts in.
pub(super) fn subjects(grid: &Grid, views: &[View], point: usize) -> Vec<Subject> {
    let of_view = |view: &View| match view.is_map {
        true => {
            let rows = grid.axis_name(&view.others);
            let row =
                view.others.iter().map(|&key| grid.keys[key].label(grid.value_at(point, key)));
            let row = Vec::from_iter(row).join(", ");
            format!("{}, {rows} = {row}", grid.setting(&[view.across], point))
        }
        false => grid.setting(&view.others, point),
    };
    let names = views.iter().map(of_view).chain([grid.setting(&of_distributions(grid), point)]);
    names.filter(|name| !name.is_empty()).map(Subject::Other).collect()
}

fn is_word(grid: &Grid, key: usize) -> bool {
    grid.keys[key].numbers().is_none()
}

/// As many further keys with words as give at most `most` combinations, and then `second`.
fn with_words(
    grid: &Grid,
    across: Option<usize>,
    second: Option<usize>,
    most: usize,
) -> Vec<usize> {
    let size = |key: usize| grid.keys[key].values.len();
    let (mut keys, mut count) = (Vec::new(), second.map_or(1, size));
    for key in grid.varied() {
        if is_word(grid, key) && ![across, second].contains(&Some(key)) && count * size(key) <= most
        {
            count *= size(key);
            keys.push(key);
        }
    }
    keys.into_iter().chain(second).collect()
}
