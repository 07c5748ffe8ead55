//! The `[sweep]` table: which runs there are, and in what order.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::key_words::in_words;
use super::range::{self, MAX_POINTS, Unit};
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::hash;
use crate::report::words::grouped;
use crate::scenario::{Design, Invalid, Item, Place, Scenario, Table, Value, toml_text};

/// The most runs in a sweep.
const MAX_RUNS: usize = 100_000_000;

/// A scenario with its points, each of which is run with every seed. The seed changes fastest,
/// then the last key.
pub(super) struct Grid {
    scenario: Scenario,
    pub(super) keys: Vec<Key>,
    seeds: Seeds,
    pub(super) force: bool,
    /// A hash that differs between sweeps whose rows may differ.
    pub(super) fingerprint: u64,
}

/// A varied key.
pub(super) struct Key {
    pub(super) name: String,
    pub(super) values: Vec<Item>,
}

enum Seeds {
    Counted { first: u64, count: usize },
    Listed(Vec<u64>),
}

impl Key {
    /// A value as a table shows it, and as `--set` takes it.
    pub(super) fn label(&self, value: usize) -> String {
        let item = &self.values[value];
        let is_plain =
            |text: &&str| text.trim() == *text && Item::parse(text, item.place).is_none();
        item.text().filter(is_plain).map_or_else(|| toml_text(item), str::to_owned)
    }

    /// The values as numbers, if all measure the same.
    pub(super) fn numbers(&self) -> Option<(Vec<f64>, Unit)> {
        let (_, unit) = Unit::read(self.values.first()?)?;
        let number = |item| Unit::read(item).filter(|it| it.1 == unit).map(|it| it.0);
        Some((self.values.iter().map(number).collect::<Option<_>>()?, unit))
    }
}

impl Grid {
    /// Reads `[sweep]` and checks the scenario at every point, so that an error shows at once.
    pub(super) fn read(
        scenario: Scenario,
        force: bool,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let (keys, seeds) =
            keys_and_seeds(&scenario).map_err(|error| scenario.refuse(vec![error]))?;
        let mut grid = Self { scenario, keys, seeds, force, fingerprint: 0 };
        grid.design(0)?.remarks.iter().for_each(|remark| monitor.notice(remark));
        let refusal = |point| grid.design(point * grid.seed_count()).err();
        (1..grid.points()).into_par_iter().find_map_first(refusal).map_or(Ok(()), Err)?;
        grid.fingerprint = fingerprint(&grid.scenario, force)?;
        Ok(grid)
    }

    pub(super) fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub(super) fn points(&self) -> usize {
        self.keys.iter().map(|key| key.values.len()).product()
    }

    pub(super) fn seed_count(&self) -> usize {
        self.seeds.count()
    }

    pub(super) fn runs(&self) -> usize {
        self.points() * self.seed_count()
    }

    pub(super) fn seed(&self, run: usize) -> u64 {
        let position = run % self.seed_count();
        match &self.seeds {
            Seeds::Counted { first, .. } => first + position as u64,
            Seeds::Listed(seeds) => seeds[position],
        }
    }

    /// Which of its values a key has at a point.
    pub(super) fn value_at(&self, point: usize, key: usize) -> usize {
        let later: usize = self.keys[key + 1..].iter().map(|key| key.values.len()).product();
        point / later % self.keys[key].values.len()
    }

    /// The label of each key's value at a point.
    pub(super) fn labels(&self, point: usize) -> impl Iterator<Item = String> {
        self.keys.iter().enumerate().map(move |(index, key)| key.label(self.value_at(point, index)))
    }

    /// The keys that have several values.
    pub(super) fn varied(&self) -> Vec<usize> {
        (0..self.keys.len()).filter(|&key| self.keys[key].values.len() > 1).collect()
    }

    /// The points of each combination of values of some keys, the last of which changes fastest.
    pub(super) fn groups(&self, keys: &[usize]) -> Vec<Vec<usize>> {
        let size = |key: usize| self.keys[key].values.len();
        let mut groups = vec![vec![]; keys.iter().map(|&key| size(key)).product()];
        for point in 0..self.points() {
            let group = |group, &key| group * size(key) + self.value_at(point, key);
            groups[keys.iter().fold(0, group)].push(point);
        }
        groups
    }

    /// Some keys in words, such as `Topology, Buffer depth (frames)`.
    pub(super) fn axis_name(&self, keys: &[usize]) -> String {
        let name = |&key: &usize| match in_words(&self.keys[key].name) {
            (words, "") => words,
            (words, unit) => format!("{words} ({unit})"),
        };
        keys.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    /// The values of some keys at a point, such as `Topology = ring, Buffer depth (frames) = 32`.
    pub(super) fn setting(&self, keys: &[usize], point: usize) -> String {
        let pair = |&key: &usize| {
            format!(
                "{} = {}",
                self.axis_name(&[key]),
                self.keys[key].label(self.value_at(point, key))
            )
        };
        keys.iter().map(pair).collect::<Vec<_>>().join(", ")
    }

    /// What `--set` must be given to replay a run.
    pub(super) fn assignments(&self, run: usize) -> Vec<String> {
        let pairs = self.keys.iter().zip(self.labels(run / self.seed_count()));
        let pairs = pairs.map(|(key, label)| format!("{}={label}", key.name));
        pairs.chain([format!("run.seed={}", self.seed(run))]).collect()
    }

    /// The design of one run.
    pub(super) fn design(&self, run: usize) -> Result<Design, Error> {
        let mut scenario = self.scenario.clone();
        for (index, key) in self.keys.iter().enumerate() {
            let value = self.value_at(run / self.seed_count(), index);
            scenario.put(&key.name, key.values[value].clone())?;
        }
        let seed = Item { value: Value::Integer(self.seed(run) as i64), place: Place::Nowhere };
        scenario.put("run.seed", seed)?;
        Ok(Design::new(&scenario)?)
    }
}

impl Seeds {
    fn count(&self) -> usize {
        match self {
            Self::Counted { count, .. } => *count,
            Self::Listed(seeds) => seeds.len(),
        }
    }

    fn read(sweep: &Table, first: u64) -> Result<Self, Invalid> {
        let whole = |item: &Item| item.integer().and_then(|it| u64::try_from(it).ok());
        let seeds = match sweep.get("seeds") {
            None => Some(Self::Counted { first, count: 1 }),
            Some(Item { value: Value::List(items), .. }) => {
                let seeds = items.iter().map(whole).collect::<Option<Vec<_>>>();
                seeds.filter(|all| BTreeSet::from_iter(all).len() == all.len()).map(Self::Listed)
            }
            Some(count) => whole(count).filter(|count| first + count <= 1 << 63).map(|count| {
                Self::Counted { first, count: count.try_into().unwrap_or(usize::MAX) }
            }),
        };
        seeds.filter(|seeds| seeds.count() > 0).ok_or_else(|| {
            let cause = "`sweep.seeds` must be a count from 1 on, or a list of different seeds";
            Invalid::new(sweep.place_of("seeds"), cause)
        })
    }
}

/// The varied keys and the seeds that `[sweep]` gives.
fn keys_and_seeds(scenario: &Scenario) -> Result<(Vec<Key>, Seeds), Invalid> {
    let Some(written) = scenario.root().get("sweep") else {
        return Err(Invalid::new(Place::Nowhere, "the scenario has no [sweep] table")
            .help("add one with `seeds` or `vary`, or give --set sweep.seeds=100"));
    };
    let sweep = scenario.root().section("sweep");
    let mut keys = Vec::new();
    collect_keys(scenario, sweep.section("vary"), "", &mut keys)?;
    let seeds = Seeds::read(
        sweep,
        scenario.root().section("run").count("seed").unwrap_or(sim::Settings::default().seed),
    )?;
    let points = keys.iter().fold(1, |points: usize, key| points.saturating_mul(key.values.len()));
    for (count, limit, what) in
        [(points, MAX_POINTS, "points"), (points.saturating_mul(seeds.count()), MAX_RUNS, "runs")]
    {
        if count > limit {
            let cause = format!("this sweep is past the limit of {} {what}", grouped(limit));
            return Err(Invalid::new(written.place, cause));
        }
    }
    Ok((keys, seeds))
}

/// Collects the keys under `vary`, whose dots TOML may have turned into nested tables.
fn collect_keys(
    scenario: &Scenario,
    table: &Table,
    prefix: &str,
    keys: &mut Vec<Key>,
) -> Result<(), Invalid> {
    for entry in &table.entries {
        let (name, place) = (format!("{prefix}{}", entry.key), entry.place);
        let accepts = |item: &Item| {
            let mut trial = scenario.clone();
            trial.put(&name, item.clone()).is_ok() && trial.is_valid_but_for_missing_keys()
        };
        let values = match entry.item.table() {
            Some(range) if range::is_range(range) => range::values(range, &accepts)?,
            Some(inner) if !inner.entries.is_empty() => {
                collect_keys(scenario, inner, &format!("{name}."), keys)?;
                continue;
            }
            Some(_) => Vec::new(),
            None => entry.item.elements().to_vec(),
        };
        let refuse = |cause: &str| Err(Invalid::new(place, format!("`{name}` {cause}")));
        match name.as_str() {
            "seed" | "run.seed" => {
                return refuse("cannot be varied: `sweep.seeds` gives the seeds");
            }
            _ if name.split('.').next() == Some("sweep") => return refuse("cannot be varied"),
            _ if name.contains('=') => return refuse("is not a key of a scenario"),
            _ if values.is_empty() => return refuse("is given no values"),
            _ if keys.iter().any(|key| key.name == name) => return refuse("is varied twice"),
            _ => keys.push(Key { name, values }),
        }
    }
    Ok(())
}

/// The fingerprint covers the values of the scenario and the content of the files that it names, but neither its
/// comments nor where it is kept. It must never change, since stored journals start with it.
fn fingerprint(scenario: &Scenario, force: bool) -> Result<u64, Error> {
    let root = Item { value: Value::Table(scenario.root().clone()), place: Place::Nowhere };
    let mut text = format!("{force} {}", toml_text(&root));
    for path in scenario.inputs().iter().filter(|path| *path != scenario.path()) {
        let unread = |cause| Error::reading(path, cause);
        text += &format!(" {}", hash(&std::fs::read(path).map_err(unread)?));
    }
    text.extend(scenario.provided_texts().map(|given| format!(" {}", hash(given.as_bytes()))));
    Ok(hash(text.as_bytes()))
}
