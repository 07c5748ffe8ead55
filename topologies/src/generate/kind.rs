//! The kinds of generated network, and what their sizes mean.

use std::fmt;
use std::str::FromStr;

use diagnostics::{nearest, suggestion_suffix};

use crate::error::{Error, Result, backticked};

/// A family of networks. Each variant says what its `size` is.
///
/// Names parse in any letter case, with `_`, `-` or a space between words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The number of nodes.
    Line,
    /// The number of nodes.
    Ring,
    /// The number of nodes.
    Complete,
    /// The number of nodes, counting the hub, which is node 0.
    Star,
    /// The sides, in any number of dimensions; the last one counts fastest.
    Mesh,
    /// The sides, in any number of dimensions, as for a mesh.
    Torus,
    /// The dimension.
    Hypercube,
    /// `[depth, children]`, numbered level by level; the root alone has depth 0. Two children by default.
    Tree,
    /// The size of each of two cliques, which one link joins.
    Hourglass,
    /// `[clique, bar]` or `[left, bar, right]`: two cliques joined by a chain of `bar` nodes, one by default.
    Dumbbell,
    /// The even number of ports `k` of a switch: `k²/4` core, `k²/2` aggregation and `k²/2` edge switches, `k³/4` hosts.
    FatTree,
    /// `[groups, routers]`: cliques of `routers`, with one link between any two. `n` alone is `[n + 1, n]`.
    Dragonfly,
    /// `[nodes, degree]`: regular, connected and seeded. The degree is 4 by default, or less if there are too few nodes.
    Random,
}

/// Each kind with its name, the most numbers in its size, and their meaning.
const KINDS: [(Kind, &str, usize, &str); 13] = [
    (Kind::Line, "line", 1, "the number of nodes"),
    (Kind::Ring, "ring", 1, "the number of nodes"),
    (Kind::Complete, "complete", 1, "the number of nodes"),
    (Kind::Star, "star", 1, "the number of nodes, counting the hub"),
    (Kind::Mesh, "mesh", usize::MAX, "a list of sides, such as [4, 4]"),
    (Kind::Torus, "torus", usize::MAX, "a list of sides, such as [4, 4]"),
    (Kind::Hypercube, "hypercube", 1, "the dimension"),
    (Kind::Tree, "tree", 2, "[depth, children]"),
    (Kind::Hourglass, "hourglass", 1, "the number of nodes in each clique"),
    (Kind::Dumbbell, "dumbbell", 3, "[clique, bar] or [left, bar, right]"),
    (Kind::FatTree, "fat_tree", 1, "the even number of ports of a switch"),
    (Kind::Dragonfly, "dragonfly", 2, "[groups, routers]"),
    (Kind::Random, "random", 2, "[nodes, degree]"),
];

impl Kind {
    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> {
        KINDS.iter().map(|entry| entry.0)
    }

    /// The name that a scenario uses.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].1
    }

    pub(super) fn check_size(self, size: &[u64]) -> Result<()> {
        if size.is_empty() || size.len() > KINDS[self as usize].2 {
            return Err(self.wrong_size(&format!("not a list of {}", size.len())));
        }
        let may_be_zero = |index| {
            matches!((self, index), (Self::Hypercube | Self::Tree, 0) | (Self::Dumbbell, 1))
        };
        if size.iter().enumerate().any(|(index, &number)| number == 0 && !may_be_zero(index)) {
            return Err(self.wrong_size("and 0 is too small"));
        }
        Ok(())
    }

    pub(super) fn wrong_size(self, cause: &str) -> Error {
        Error::new(format!("the size of `{self}` is {}, {cause}", KINDS[self as usize].3))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let word = text.trim().to_lowercase();
        let letters = |name: &str| name.replace(['_', '-', ' '], "");
        Self::all().find(|kind| letters(kind.name()) == letters(&word)).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(Self::name).collect();
            let meant = match word.as_str() {
                "grid" | "lattice" => Some("mesh"),
                "full" | "clique" => Some("complete"),
                "path" | "chain" => Some("line"),
                "cycle" => Some("ring"),
                other => nearest(other, names.iter().copied()),
            };
            let hint = suggestion_suffix(meant);
            Error::new(format!(
                "{} is not a kind of topology ({}){hint}",
                backticked(text),
                names.join(", ")
            ))
        })
    }
}
