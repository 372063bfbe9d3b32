//! Theory variables, and linear sums of them.

use std::ops::{Index, IndexMut};

use crate::num::Int;

/// A structural variable, which is a variable of the problem, or a slack variable, which stands for a sum of
/// structural variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TheoryVar(pub u32);

impl TheoryVar {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn range(len: usize) -> impl DoubleEndedIterator<Item = TheoryVar> + Clone {
        (0..len as u32).map(TheoryVar)
    }
}

impl<T> Index<TheoryVar> for Vec<T> {
    type Output = T;
    #[inline]
    fn index(&self, theory_var: TheoryVar) -> &T {
        &self[theory_var.index()]
    }
}

impl<T> IndexMut<TheoryVar> for Vec<T> {
    #[inline]
    fn index_mut(&mut self, theory_var: TheoryVar) -> &mut T {
        &mut self[theory_var.index()]
    }
}

/// Non-zero multiples of distinct theory variables.
pub type Form = Vec<(TheoryVar, Int)>;

/// The sum that a slack variable stands for, shared among the solvers. A structural variable has `None`.
pub(super) type Definition = Option<std::sync::Arc<[(TheoryVar, Int)]>>;

/// A theory variable as a sum of structural variables: its definition, or else the variable itself.
pub(super) fn monomials(theory_var: TheoryVar, definition: &Definition) -> impl Iterator<Item = (TheoryVar, &Int)> {
    static ONE: Int = Int::ONE;
    let sum = definition.as_deref().unwrap_or_default().iter().map(|(variable, coefficient)| (*variable, coefficient));
    let itself = if definition.is_none() { Some((theory_var, &ONE)) } else { None };
    sum.chain(itself)
}

/// A form as proofs state it.
pub(super) fn proof_form(form: &[(TheoryVar, Int)]) -> crate::proof::Form {
    form.iter().map(|(theory_var, coefficient)| (theory_var.0, coefficient.clone())).collect()
}
