//! Lays out a graph in layers from the top down, as Sugiyama's method does.

use crate::figure::Point;

/// The blank between neighbours in a layer, and the least between layers.
const GAP: f64 = 12.0;
const LAYER_GAP: f64 = 20.0;
/// The share of a layer's width that vertices may take. The rest is for edges that pass through.
const FULL: f64 = 0.85;
const SWEEPS: usize = 12;

/// The places of a graph's parts, from the top left corner of its room.
pub(super) struct Layout {
    /// The middle of each vertex.
    pub middles: Vec<Point>,
    /// The points that each edge passes, from its first vertex to its second.
    pub paths: Vec<Vec<Point>>,
    pub height: f64,
}

/// A vertex, or the passage of an edge through a layer.
struct Item {
    layer: usize,
    size: Point,
    x: f64,
    /// Its neighbours in the layer above, and in the one below.
    neighbours: [Vec<usize>; 2],
}

impl Layout {
    /// Of an edge's two vertices, the one with the lower index stands higher.
    pub(super) fn new(sizes: &[Point], edges: &[[usize; 2]], width: f64) -> Self {
        let item =
            |layer, size| Item { layer, size, x: width / 2.0, neighbours: Default::default() };
        let layers = assign_layers(sizes, edges, width);
        let mut items: Vec<Item> =
            layers.iter().zip(sizes).map(|(&at, &size)| item(at, size)).collect();
        let mut chains = Vec::new();
        for &[from, to] in edges {
            let (upper, lower) = (from.min(to), from.max(to));
            let first = items.len();
            items.extend((layers[upper] + 1..layers[lower]).map(|layer| item(layer, [0.0; 2])));
            let chain: Vec<usize> =
                [upper].into_iter().chain(first..items.len()).chain([lower]).collect();
            for pair in chain.windows(2) {
                items[pair[0]].neighbours[1].push(pair[1]);
                items[pair[1]].neighbours[0].push(pair[0]);
            }
            chains.push(chain);
        }
        let mut rows = vec![Vec::new(); layers.iter().max().map_or(0, |last| last + 1)];
        items.iter().enumerate().for_each(|(index, item)| rows[item.layer].push(index));
        for sweep in 0..SWEEPS {
            let count = rows.len();
            let (side, is_last) = (sweep % 2, sweep + 2 >= SWEEPS);
            for layer in (0..count).map(|step| if side == 0 { step } else { count - 1 - step }) {
                arrange(
                    &mut rows[layer],
                    &mut items,
                    if is_last { 0..2 } else { side..side + 1 },
                    width,
                );
            }
        }
        centre(&mut items, width);

        // A layer's top and bottom. Edges that run far sideways get more room above it.
        let (mut spans, mut height) = (Vec::new(), 0.0);
        for row in &rows {
            let sideways = |&it: &usize| {
                let reach = items[it].neighbours[0]
                    .iter()
                    .map(|&above| (items[above].x - items[it].x).abs());
                reach.map(|reach| LAYER_GAP + reach / 10.0).fold(0.0, f64::max)
            };
            let top = height
                + row
                    .iter()
                    .map(sideways)
                    .fold(if spans.is_empty() { 0.0 } else { LAYER_GAP }, f64::max);
            height = top + row.iter().map(|&it| items[it].size[1]).fold(0.0, f64::max);
            spans.push([top, height]);
        }
        let middles = items[..sizes.len()]
            .iter()
            .map(|it| [it.x, spans[it.layer][0].midpoint(spans[it.layer][1])]);
        let path = |(edge, [from, to]): (usize, &[usize; 2])| {
            let mut points = path(edge, &chains, &items, &spans);
            if from > to {
                points.reverse();
            }
            points
        };
        Self {
            middles: middles.collect(),
            paths: edges.iter().enumerate().map(path).collect(),
            height,
        }
    }
}

/// Each vertex's layer: the first with room below all its earlier neighbours. One without any stands
/// as near above its later ones as there is room.
fn assign_layers(sizes: &[Point], edges: &[[usize; 2]], width: f64) -> Vec<usize> {
    let mut used = vec![0.0; sizes.len() + 1];
    let fits = |used: f64, vertex: usize| used == 0.0 || used + sizes[vertex][0] <= FULL * width;
    let neighbours = |vertex: usize| {
        edges.iter().filter(move |edge| edge.contains(&vertex)).map(move |[a, b]| a + b - vertex)
    };
    let mut layers: Vec<usize> = Vec::new();
    for (vertex, size) in sizes.iter().enumerate() {
        let below = neighbours(vertex).filter_map(|other| layers.get(other)).max();
        let first = below.map_or(0, |layer| layer + 1);
        let layer = (first..used.len()).find(|&layer| fits(used[layer], vertex)).unwrap_or(first);
        used[layer] += size[0] + GAP;
        layers.push(layer);
    }
    for vertex in (0..sizes.len()).rev().filter(|&it| neighbours(it).all(|other| other > it)) {
        let next = neighbours(vertex).map(|other| layers[other]).min().unwrap_or(0);
        if let Some(layer) = (layers[vertex] + 1..next).rfind(|&layer| fits(used[layer], vertex)) {
            used[layer] += sizes[vertex][0] + GAP;
            layers[vertex] = layer;
        }
    }
    layers
}

/// Moves a layer's items as near to the mean of their neighbours on these sides as they fit.
fn arrange(row: &mut [usize], items: &mut [Item], sides: std::ops::Range<usize>, width: f64) {
    for &index in row.iter() {
        let places =
            || items[index].neighbours[sides.clone()].iter().flatten().map(|&it| items[it].x);
        if places().next().is_some() {
            items[index].x = places().sum::<f64>() / places().count() as f64;
        }
    }
    row.sort_by(|&a, &b| items[a].x.total_cmp(&items[b].x));
    let solid: f64 = row.iter().map(|&it| items[it].size[0]).sum();
    let gap = GAP.min((width - solid).max(0.0) / row.len() as f64);
    // Items that would overlap form a block: its count, its length, and the sum of the left edges that they want.
    let mut blocks: Vec<(usize, f64, f64)> = Vec::new();
    let left = |&(count, length, sum): &(usize, f64, f64)| {
        (sum / count as f64).min(width - length).max(0.0)
    };
    for &index in row.iter() {
        let length = items[index].size[0] + gap;
        let mut block = (1, length, items[index].x - length / 2.0);
        while let Some(last) = blocks.pop_if(|last| left(last) + last.1 > left(&block)) {
            block =
                (last.0 + block.0, last.1 + block.1, last.2 + block.2 - block.0 as f64 * last.1);
        }
        blocks.push(block);
    }
    let mut rest = row.iter();
    for block in &blocks {
        let mut edge = left(block);
        for &index in rest.by_ref().take(block.0) {
            let length = items[index].size[0] + gap;
            items[index].x = edge + length / 2.0;
            edge += length;
        }
    }
}

fn centre(items: &mut [Item], width: f64) {
    let left = items.iter().map(|it| it.x - it.size[0] / 2.0).fold(width, f64::min);
    let right = items.iter().map(|it| it.x + it.size[0] / 2.0).fold(0.0, f64::max);
    items.iter_mut().for_each(|item| item.x += (width - right - left) / 2.0);
}

/// The points of an edge from the top down. The edges at one side of a vertex are spread along it.
fn path(edge: usize, chains: &[Vec<usize>], items: &[Item], spans: &[[f64; 2]]) -> Vec<Point> {
    let end = |side: usize| {
        // A chain's item at this end, and where it goes from there.
        let of = |chain: &[usize]| match side {
            0 => (chain[0], items[chain[1]].x),
            _ => (chain[chain.len() - 1], items[chain[chain.len() - 2]].x),
        };
        let (vertex, towards) = of(&chains[edge]);
        let beside: Vec<_> =
            chains.iter().map(|it| of(it)).enumerate().filter(|(_, it)| it.0 == vertex).collect();
        let before = beside.iter().filter(|(other, it)| (it.1, *other) < (towards, edge)).count();
        let Item { layer, size, x, .. } = items[vertex];
        let share = (before as f64 + 0.5) / beside.len() as f64 - 0.5;
        let y = spans[layer][0].midpoint(spans[layer][1]) + size[1] * (0.5 - side as f64);
        [x + share * size[0].min(16.0 * beside.len() as f64), y]
    };
    let inner = &chains[edge][1..chains[edge].len() - 1];
    let passages = inner.iter().flat_map(|&it| spans[items[it].layer].map(|y| [items[it].x, y]));
    [end(0)].into_iter().chain(passages).chain([end(1)]).collect()
}
