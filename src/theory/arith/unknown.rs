//! Unknowns, and sums of them.

use std::ops::{Index, IndexMut};

use crate::num::Int;

/// A variable of the problem, or the slack variable that stands for a sum of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(pub u32);

impl Unknown {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn range(len: usize) -> impl DoubleEndedIterator<Item = Unknown> + Clone {
        (0..len as u32).map(Unknown)
    }
}

impl<T> Index<Unknown> for Vec<T> {
    type Output = T;
    #[inline]
    fn index(&self, unknown: Unknown) -> &T {
        &self[unknown.index()]
    }
}

impl<T> IndexMut<Unknown> for Vec<T> {
    #[inline]
    fn index_mut(&mut self, unknown: Unknown) -> &mut T {
        &mut self[unknown.index()]
    }
}

/// Non-zero multiples of distinct unknowns.
pub type Form = Vec<(Unknown, Int)>;

/// The sum that a slack variable stands for, shared by all who read it; none for a variable.
pub(super) type Definition = Option<std::sync::Arc<[(Unknown, Int)]>>;

/// An unknown as a sum of variables, given the sum that it stands for.
pub(super) fn monomials(unknown: Unknown, definition: &Definition) -> impl Iterator<Item = (Unknown, &Int)> {
    static ONE: Int = Int::ONE;
    let sum = definition.as_deref().unwrap_or_default().iter().map(|(variable, coefficient)| (*variable, coefficient));
    sum.chain(definition.is_none().then_some((unknown, &ONE)))
}

/// A form as proofs state it.
pub(super) fn proof_form(form: &[(Unknown, Int)]) -> crate::proof::Form {
    form.iter().map(|(unknown, coefficient)| (unknown.0, coefficient.clone())).collect()
}
