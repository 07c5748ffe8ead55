//! The links, or the nodes, that a series follows one by one, with their ranges in each stretch.
//!
//! Which are the worst is known only at the end. So a network of moderate size is followed whole.
//! Of a larger one, a sample is, and so is whatever comes to lead in either direction, from then on.

use std::cmp::Reverse;
use std::ops::Range;

/// The least and the greatest value within a stretch.
pub(super) type Cell = [f64; 2];
pub(super) const EMPTY: Cell = [f64::INFINITY, f64::NEG_INFINITY];

/// The most that are kept as an even sample.
const MOST_SAMPLED: usize = 512;
/// How many count as leaders in each direction.
const LEADERS: usize = 16;
/// The most former and present leaders that are followed, before centring and again after it.
const MOST_ADOPTED: usize = 160;
const NOT_FOLLOWED: u32 = u32::MAX;

/// How far a link or node has gone in one direction. Of equals, the lower id ranks higher.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank(f64, Reverse<u32>);

const LAST: Rank = Rank(f64::NEG_INFINITY, Reverse(0));

pub(super) struct Followed {
    count: usize,
    /// The id in each column.
    ids: Vec<u32>,
    /// The column of each id; empty if all are followed.
    columns: Vec<u32>,
    /// The ids that are kept whatever happens.
    pinned: Vec<u32>,
    /// The columns from this one on may be given to new leaders.
    first_adopted: usize,
    /// What values are measured against upwards, by id: one for all, or none for 0.
    ceilings: Vec<u32>,
    /// The extremes of each column since the start or the centring instant.
    extremes: Vec<Cell>,
    /// The leaders before centring.
    early_leaders: Vec<u32>,
    /// For each direction, the best of those that are not followed in the open stretch.
    challengers: [Vec<(Rank, Cell)>; 2],
    /// For each direction, the rank that a challenger must pass.
    bars: [Rank; 2],
    open: Row,
    rows: Vec<Row>,
}

/// One stretch. It has no cells for the columns that were added after it.
pub(super) struct Row {
    /// The range of all together, followed or not.
    pub(super) all: Cell,
    cells: Vec<Cell>,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).copied().unwrap_or(EMPTY)
    }
}

impl Followed {
    /// Follows all of `count` if they are at most `most`, and those that are `pinned` in any case.
    pub(super) fn new(count: usize, most: usize, pinned: impl Iterator<Item = u32>) -> Self {
        let sample = (0..count as u32).step_by(spacing(count));
        let mut pinned: Vec<u32> =
            pinned.filter(|&id| (id as usize) < count).chain(sample).collect();
        pinned.sort_unstable();
        pinned.dedup();
        let (mut ids, mut columns) = (Vec::from_iter((0..count as u32).take(most)), Vec::new());
        if count > most {
            (ids, columns) = (pinned.clone(), vec![NOT_FOLLOWED; count]);
            ids.iter().zip(0..).for_each(|(&id, column)| columns[id as usize] = column);
        }
        Self {
            count,
            columns,
            pinned,
            first_adopted: ids.len(),
            ceilings: Vec::new(),
            extremes: vec![EMPTY; ids.len()],
            early_leaders: Vec::new(),
            challengers: Default::default(),
            bars: [LAST; 2],
            open: Row { all: EMPTY, cells: vec![EMPTY; ids.len()] },
            rows: Vec::new(),
            ids,
        }
    }

    /// Another without any data, which follows what this one would keep, and all of at most `most`.
    pub(super) fn successor(&self, most: usize) -> Self {
        let pinned = self.pinned.iter().copied().chain(self.leaders());
        Self { ceilings: self.ceilings.clone(), ..Self::new(self.count, most, pinned) }
    }

    #[inline]
    pub(super) fn add(&mut self, id: u32, cell: Cell) {
        widen(&mut self.open.all, cell);
        match self.columns.get(id as usize).copied().unwrap_or(id) {
            NOT_FOLLOWED => {
                let [down, up] = self.ranks(id, cell);
                if down > self.bars[0] || up > self.bars[1] {
                    self.challenge(id, cell);
                }
            }
            column => widen(&mut self.open.cells[column as usize], cell),
        }
    }

    /// The ranks of a range of values, downwards and upwards.
    #[inline]
    fn ranks(&self, id: u32, [low, high]: Cell) -> [Rank; 2] {
        [Rank(-low, Reverse(id)), Rank(high - f64::from(self.ceiling(id)), Reverse(id))]
    }

    #[inline]
    pub(super) fn ceiling(&self, id: u32) -> u32 {
        self.ceilings.get(id as usize).or(self.ceilings.first()).copied().unwrap_or(0)
    }

    #[cold]
    fn challenge(&mut self, id: u32, cell: Cell) {
        for (direction, mut rank) in self.ranks(id, cell).into_iter().enumerate() {
            let (list, mut cell) = (&mut self.challengers[direction], cell);
            if rank <= self.bars[direction] {
                continue;
            }
            if let Some(at) = list.iter().position(|(known, _)| known.1 == rank.1) {
                let (known, earlier) = list.remove(at);
                widen(&mut cell, earlier);
                rank.0 = rank.0.max(known.0);
            }
            list.insert(list.partition_point(|(other, _)| *other > rank), (rank, cell));
            list.truncate(LEADERS);
            if let Some(&(last, _)) = list.get(LEADERS - 1) {
                self.bars[direction] = last;
            }
        }
    }

    pub(super) fn is_open_empty(&self) -> bool {
        self.open.all == EMPTY
    }

    /// Ends the open stretch. Gives how near to 0 or to its ceiling any value came in it.
    pub(super) fn close(&mut self) -> f64 {
        self.extremes.iter_mut().zip(&self.open.cells).for_each(|(all, &cell)| widen(all, cell));
        if !self.columns.is_empty() {
            self.adopt_leaders();
        }
        let ranks = self.ids.iter().zip(&self.open.cells).flat_map(|(&id, &it)| self.ranks(id, it));
        let headroom = ranks.map(|rank| -rank.0).fold(f64::INFINITY, f64::min);
        let next = Row { all: EMPTY, cells: vec![EMPTY; self.ids.len()] };
        self.rows.push(std::mem::replace(&mut self.open, next));
        headroom
    }

    /// The ranks of the columns in a direction, the highest first.
    fn standings(&self, direction: usize) -> Vec<Rank> {
        let ranks =
            self.ids.iter().zip(&self.extremes).map(|(&id, &it)| self.ranks(id, it)[direction]);
        let mut ranks: Vec<Rank> = ranks.filter(|rank| rank.0 > LAST.0).collect();
        ranks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        ranks
    }

    /// Follows the challengers that are now among the leaders.
    fn adopt_leaders(&mut self) {
        let standings = [0, 1].map(|direction| self.standings(direction));
        // The columns that may be given away, with those furthest from any lead last.
        let place = |column: &usize| {
            let ranks = self.ranks(self.ids[*column], self.extremes[*column]);
            [0, 1]
                .map(|way| standings[way].partition_point(|it| *it > ranks[way]))
                .into_iter()
                .min()
        };
        let mut spare = Vec::from_iter(self.first_adopted..self.ids.len());
        spare.sort_by_cached_key(place);
        for (direction, standings) in standings.iter().enumerate() {
            let challengers = std::mem::take(&mut self.challengers[direction]);
            for (better, (rank, cell)) in challengers.into_iter().enumerate() {
                if better + standings.partition_point(|it| *it > rank) < LEADERS {
                    let column = self.column_for(rank.1.0, &mut spare);
                    widen(&mut self.open.cells[column], cell);
                    widen(&mut self.extremes[column], cell);
                }
            }
            self.bars[direction] = standings.get(LEADERS - 1).copied().unwrap_or(LAST);
        }
    }

    /// The column of an id, which is a new one or else a `spare` one if it has none.
    fn column_for(&mut self, id: u32, spare: &mut Vec<usize>) -> usize {
        if let Some(column) = self.column(id) {
            return column;
        }
        let is_full = self.ids.len() - self.first_adopted >= MOST_ADOPTED;
        let column = if let Some(column) = spare.pop_if(|_| is_full) {
            self.columns[self.ids[column] as usize] = NOT_FOLLOWED;
            let rows = self.rows.iter_mut().chain([&mut self.open]);
            rows.filter_map(|row| row.cells.get_mut(column)).for_each(|cell| *cell = EMPTY);
            (self.ids[column], self.extremes[column]) = (id, EMPTY);
            column
        } else {
            self.ids.push(id);
            self.extremes.push(EMPTY);
            self.open.cells.push(EMPTY);
            self.ids.len() - 1
        };
        self.columns[id as usize] = column as u32;
        column
    }

    pub(super) fn column(&self, id: u32) -> Option<usize> {
        let column = self.columns.get(id as usize).copied().unwrap_or(id);
        (column != NOT_FOLLOWED).then_some(column as usize)
    }

    /// Starts the ranking afresh, against these ceilings. What is followed so far stays so.
    pub(super) fn rank_against(&mut self, ceilings: Vec<u32>) {
        self.early_leaders = self.leaders();
        self.extremes.fill(EMPTY);
        (self.ceilings, self.first_adopted, self.bars) = (ceilings, self.ids.len(), [LAST; 2]);
    }

    /// Those that have gone furthest: by turns upwards and downwards, before centring and after.
    pub(super) fn leaders(&self) -> Vec<u32> {
        let [down, up] = [0, 1].map(|direction| self.standings(direction));
        let leaders =
            up.iter().zip(&down).take(LEADERS / 2).flat_map(|(up, down)| [up.1.0, down.1.0]);
        let leaders = Vec::from_iter(leaders);
        let pairs = [&self.early_leaders, &leaders].map(|ids| ids.chunks(2).collect::<Vec<_>>());
        super::worst::by_turns(&pairs).concat()
    }

    /// Joins the rows of each group into one. The groups are consecutive, and end with the last row.
    pub(super) fn merge(&mut self, groups: &[Range<usize>]) {
        let first = groups.first().map_or(self.rows.len(), |group| group.start);
        let mut rows = self.rows.split_off(first).into_iter();
        let join = |mut joined: Row, row: Row| {
            widen(&mut joined.all, row.all);
            joined.cells.resize(row.cells.len(), EMPTY);
            joined.cells.iter_mut().zip(row.cells).for_each(|(joined, cell)| widen(joined, cell));
            joined
        };
        self.rows.extend(groups.iter().filter_map(|it| rows.by_ref().take(it.len()).reduce(join)));
    }

    /// The ids to keep besides the `wanted`, all in ascending order with their columns, and the rows.
    pub(super) fn finish(self, wanted: &[u32]) -> (Vec<(u32, Option<usize>)>, Vec<Row>) {
        let mut kept = [&self.pinned, wanted].concat();
        kept.sort_unstable();
        kept.dedup();
        (kept.into_iter().map(|id| (id, self.column(id))).collect(), self.rows)
    }
}

/// The least spacing that leaves few enough to follow and shares no factor with a usual degree.
fn spacing(count: usize) -> usize {
    let fits = |spacing: &usize| [2, 3, 5].iter().all(|factor| !spacing.is_multiple_of(*factor));
    (count.div_ceil(MOST_SAMPLED).max(1)..).find(fits).unwrap_or(1)
}

#[inline]
fn widen(cell: &mut Cell, [low, high]: Cell) {
    cell[0] = if low < cell[0] { low } else { cell[0] };
    cell[1] = if high > cell[1] { high } else { cell[1] };
}
