//! Linear arithmetic: the atoms, and the theories that decide them.

mod atoms;
mod difference;
mod farkas;
mod finite;
mod general;
mod integer;
mod local_search;
mod program;
mod pseudo_boolean;
mod refine;
mod simplex;
mod solution;
mod spread;
mod theory;

use std::ops::{Index, IndexMut};

use crate::num::Int;
pub use atoms::{Atoms, Domain};
pub use finite::Operand;
pub use local_search::LocalSearch;
pub use program::{Constraint, Program};
pub use pseudo_boolean::{Finding, PseudoBoolean};
pub use solution::Solution;
pub use spread::Affine;
pub use theory::{Arithmetic, Census, Range};

/// A variable of the problem, or the slack variable that stands for a sum of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(pub u32);

impl Unknown {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn range(len: usize) -> impl DoubleEndedIterator<Item = Unknown> + Clone {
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
type Definition = Option<std::sync::Arc<[(Unknown, Int)]>>;

/// The side from which a bound limits an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Lower,
    Upper,
}

impl Side {
    const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    #[inline]
    fn opposite(self) -> Side {
        self.flip_if(true)
    }

    #[inline]
    fn flip_if(self, flip: bool) -> Side {
        if (self == Side::Upper) != flip { Side::Upper } else { Side::Lower }
    }

    /// The side of `x` that gives this side of `coefficient * x`.
    #[inline]
    fn through(self, coefficient: &Int) -> Side {
        self.flip_if(coefficient.is_negative())
    }

    /// Whether `value` lies strictly outside a bound on this side.
    #[inline]
    fn excludes<T: PartialOrd>(self, bound: &T, value: &T) -> bool {
        if self == Side::Lower { value < bound } else { value > bound }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;
    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

/// A form as proofs state it.
fn proof_form(form: &[(Unknown, Int)]) -> crate::proof::Form {
    form.iter().map(|(unknown, coefficient)| (unknown.0, coefficient.clone())).collect()
}
