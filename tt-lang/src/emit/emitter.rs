//! The state of a translation, which every target starts from and adds its files to.

use std::collections::BTreeMap;

use super::data::DataCode;
use super::kernel::Kernel;
use crate::program::Program;

/// The code that all targets share, and the files written so far.
pub(super) struct Emitter<'p> {
    pub program: &'p Program,
    pub data: DataCode<'p>,
    /// The symbol of each channel.
    pub symbols: Vec<ChannelSymbol>,
    /// The kernel of each thread.
    pub kernels: Vec<Kernel>,
    pub ticks: u64,
    pub files: BTreeMap<String, String>,
}

impl Emitter<'_> {
    /// The threads in the order in which they react.
    pub(super) fn threads_by_rank(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.kernels.len());
        order.sort_by_key(|&thread| self.program.threads[thread].rank);
        order
    }

    pub(super) fn add(&mut self, name: &str, text: impl Into<String>) {
        self.files.insert(name.into(), text.into());
    }
}

/// A channel's identifier and type in the generated code.
pub(super) struct ChannelSymbol {
    pub name: String,
    /// The C type of the channel's values.
    pub ty: String,
}

impl ChannelSymbol {
    pub(super) fn new(data: &mut DataCode<'_>, index: usize) -> Self {
        let channel = &data.program.channels[index];
        Self { name: data.names.fresh("c_", &channel.name), ty: data.ty(&channel.ty) }
    }
}
