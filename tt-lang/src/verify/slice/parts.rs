//! The parts of a value that the slicer tells apart: the fields of records and the elements of
//! short arrays. All elements of a long array share their parts.

use crate::types::Type;

/// The most words in an array whose elements are told apart.
const MAX_SPLIT_WORDS: usize = 64;

/// For each part of a value, whether it is needed.
#[derive(Clone)]
pub(super) struct Need(Vec<bool>);

/// Which field or element of a value is meant; none for an element chosen at run time.
pub(super) type Member = Option<usize>;

impl Need {
    pub(super) fn of(ty: &Type, needed: impl FnMut(usize) -> bool) -> Self {
        Self((0..count(ty)).map(needed).collect())
    }

    pub(super) fn all(ty: &Type) -> Self {
        Self::of(ty, |_| true)
    }

    pub(super) fn none(ty: &Type) -> Self {
        Self::of(ty, |_| false)
    }

    pub(super) fn is_none(&self) -> bool {
        !self.0.contains(&true)
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.0.len()).filter(|&part| self.0[part])
    }

    /// What this need for a value of type `whole` asks of one of its members.
    pub(super) fn narrow(&self, whole: &Type, member: Member, ty: &Type) -> Self {
        let offsets = offsets(whole, member);
        Self::of(ty, |part| offsets.iter().any(|offset| self.0[offset + part]))
    }

    /// What this need for a member asks of the value of type `whole` that holds it.
    pub(super) fn widen(&self, whole: &Type, member: Member) -> Self {
        let mut need = Self::none(whole);
        for offset in offsets(whole, member) {
            self.parts().for_each(|part| need.0[offset + part] = true);
        }
        need
    }
}

fn count(ty: &Type) -> usize {
    match ty {
        Type::Array(element, len) if ty.words() <= MAX_SPLIT_WORDS => count(element) * len,
        Type::Array(element, _) => count(element),
        Type::Record(record) => record.fields.iter().map(|field| count(&field.ty)).sum(),
        _ => 1,
    }
}

/// The positions among the parts of `whole` at which the member may begin.
fn offsets(whole: &Type, member: Member) -> Vec<usize> {
    match whole {
        Type::Array(element, len) if whole.words() <= MAX_SPLIT_WORDS => {
            let meant = |index: &usize| member.is_none_or(|member| member == *index);
            (0..*len).filter(meant).map(|index| index * count(element)).collect()
        }
        _ => {
            let before = whole.fields().iter().take(member.unwrap_or(0));
            vec![before.map(|field| count(&field.ty)).sum()]
        }
    }
}
