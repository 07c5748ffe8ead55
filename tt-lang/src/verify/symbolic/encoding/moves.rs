//! The operations of a reaction that move words: loads, stores and sends.

use super::memory::Offsets;
use super::paths::Path;
use super::reaction::Reaction;
use crate::bytecode::{OUTLET_HEADER, Slot};
use crate::verify::report::Limit;
use crate::verify::symbolic::terms::Term;

impl Reaction<'_> {
    pub(super) fn load(
        &mut self,
        path: &mut Path,
        to: Slot,
        from: Slot,
        offsets: &Offsets,
        words: u32,
    ) -> Result<(), Limit> {
        self.count(offsets.len() * words as usize / 2)?;
        let word = |slot| offsets.load(self.terms, &path.memory, slot);
        let value = Vec::from_iter((from..from + words).map(word));
        path.memory[to as usize..][..value.len()].copy_from_slice(&value);
        Ok(())
    }

    pub(super) fn store(
        &mut self,
        path: &mut Path,
        to: Slot,
        from: Slot,
        offsets: &Offsets,
        words: u32,
    ) -> Result<(), Limit> {
        self.count(offsets.len() * words as usize / 2)?;
        let value = path.memory[from as usize..][..words as usize].to_vec();
        offsets.store(self.terms, &mut path.memory, to, &value);
        Ok(())
    }

    pub(super) fn send(
        &mut self,
        path: &mut Path,
        outlet: Slot,
        from: Slot,
        offsets: &Offsets,
        words: u32,
    ) -> Result<(), Limit> {
        self.outlets.extend(offsets.slots(outlet).map(|slot| (slot, words as usize)));
        offsets.store(self.terms, &mut path.memory, outlet + 1, &[Term::TRUE]);
        self.store(path, outlet + OUTLET_HEADER as Slot, from, offsets, words)
    }
}
