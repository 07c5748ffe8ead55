//! `[topology]`: the network's shape, and the defaults for every link.

use topologies::{Format, Graph};

use super::link::LinkKeys;
use crate::scenario::error::Invalid;
use crate::scenario::keys::{FileName, Located, OneOrList, Words, table};
use crate::scenario::resolver::Resolver;

table! {
    /// The keys of `[topology]`.
    pub(crate) struct TopologyTable {
        /// The shape to generate, with `size`.
        kind: Option<Located<topologies::Kind>>;
        /// The size of the shape.
        size: Option<Located<OneOrList<u64>>>;
        /// The seed of a `random` shape; `run.seed` if left out.
        seed: Option<u64>;
        /// A GraphML, GML, DOT, CSV or JSON file to read instead.
        file: Option<Located<FileName>>;
        /// The defaults for every link that states nothing of its own.
        links: LinkKeys => flatten();
        /// The keys that differ for the upper tier of `dragonfly`, `fat_tree`, `dumbbell` or `hourglass`.
        trunk: Option<Located<LinkKeys>> => without_defaults();
    }
}

impl Words for topologies::Kind {
    fn words() -> impl Iterator<Item = (&'static str, Self)> {
        Self::all().map(|kind| (kind.name(), kind))
    }
}

impl TopologyTable {
    /// Gives the upper tier of a freshly generated graph the keys of `trunk`, and gives its links.
    pub(in crate::scenario) fn apply_trunk(
        &self,
        graph: &mut Graph,
    ) -> Result<Vec<usize>, Invalid> {
        let Some(trunk) = &self.trunk else { return Ok(Vec::new()) };
        let shape = self.kind.zip(self.size.as_ref());
        let links = shape.and_then(|(kind, size)| topologies::trunks(graph, kind.value, &size.0));
        let links = links.ok_or_else(|| {
            let cause =
                "`topology.trunk` needs the `kind` dragonfly, fat_tree, dumbbell or hourglass";
            Invalid::new(trunk.key_place, cause).help(
                "a [[link]] changes other links, and `*` in its `from` and `to` matches any text",
            )
        })?;
        trunk.apply(graph, &links).map(|()| links)
    }

    /// The generated or read graph, before `[[node]]` and `[[link]]` tables change it.
    pub(in crate::scenario) fn graph(
        &self,
        run_seed: u64,
        resolver: &mut Resolver<'_>,
    ) -> Result<Graph, Invalid> {
        let beside_file = |other, file: &Located<FileName>| {
            let cause = "the topology has both a `file` and a `kind` or `size`; keep one";
            Err(Invalid::new(file.place.max(other), cause))
        };
        match (&self.kind, &self.size, &self.file) {
            (None, None, None) => Ok(Graph::new()),
            (None, None, Some(file)) => {
                let (path, text) = resolver.file(file)?;
                let format = Format::detect(&path.to_string_lossy(), &text.text);
                let graph = format.and_then(|format| topologies::read(&text.text, format));
                graph.map_err(|cause| cause.diagnostic(&path.to_string_lossy(), &text.text).into())
            }
            (Some(kind), _, Some(file)) => beside_file(kind.place, file),
            (None, Some(size), Some(file)) => beside_file(size.place, file),
            (Some(kind), Some(size), None) => {
                topologies::generate(kind.value, &size.0, self.seed.unwrap_or(run_seed))
                    .map_err(|cause| Invalid::new(size.place, cause))
            }
            (Some(kind), None, None) => {
                Err(Invalid::new(kind.place, "`topology.kind` needs a `size`").help("size = 8"))
            }
            (None, Some(size), None) => {
                Err(Invalid::new(size.place, "`topology.size` needs a `kind`")
                    .help("kind = \"ring\""))
            }
        }
    }
}
