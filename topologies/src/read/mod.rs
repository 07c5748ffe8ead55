//! Readers. Each format's parser fills a [`draft::Draft`], which applies the rules that all formats share.

mod attributes;
mod csv;
mod dot;
mod draft;
mod entities;
mod gml;
mod graphml;
mod json;
mod unused;

use crate::error::{Error, Result};
use crate::graph::Graph;

/// A format of topology file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// GraphML, with the labels, positions and arrows of yEd.
    GraphMl,
    /// The Graph Modelling Language.
    Gml,
    /// The language of Graphviz.
    Dot,
    /// A [`Table`](crate::Table) with the columns `from` and `to`.
    Csv,
    /// A configuration of PRETgroup/bittide_sim_wip, or the node-link form of NetworkX.
    Json,
}

impl Format {
    /// The format by the file's extension, in any letter case, or failing that by its content.
    pub fn detect(file_name: &str, text: &str) -> Result<Self> {
        let extension = file_name.rsplit_once('.').map_or("", |(_, extension)| extension);
        match extension.to_lowercase().as_str() {
            "graphml" | "xml" => Ok(Self::GraphMl),
            // The Geography Markup Language and some exports of GraphML share this extension.
            "gml" if !text.trim_start().starts_with('<') => Ok(Self::Gml),
            "dot" | "gv" => Ok(Self::Dot),
            "csv" | "tsv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            _ => Self::by_content(text).ok_or_else(|| {
                Error::new(
                    "the format is not known; the formats are .graphml, .gml, .dot, .csv and .json",
                )
            }),
        }
    }

    fn by_content(text: &str) -> Option<Self> {
        match text.trim_start_matches('\u{feff}').trim_start().chars().next()? {
            '<' => Some(Self::GraphMl),
            '{' => Some(Self::Json),
            _ if dot::starts_a_graph(text) => Some(Self::Dot),
            _ if gml::has_a_graph(text) => Some(Self::Gml),
            _ => csv::table(text).is_ok().then_some(Self::Csv),
        }
    }
}

/// Reads a network from a file's text.
///
/// Nodes keep the file's order and are named by their labels, as `label (id)` where labels repeat. Parallel edges are
/// merged into the shortest and self-loops are dropped; [`Graph::notes`] says so. A link that states no latency or
/// length is as long as the great circle between its ends; [`Graph::warnings`] counts those without one.
pub fn read(text: &str, format: Format) -> Result<Graph> {
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Err(Error::new("the file is empty"));
    }
    let draft = match format {
        Format::GraphMl => graphml::read(text),
        Format::Gml => gml::read(text),
        Format::Dot => dot::read(text),
        Format::Csv => csv::read(text),
        Format::Json => json::read(text),
    };
    draft?.finish()
}
