//! Terms as a script sees them.

use crate::term::{Sort, Term};

/// A term with its sort in the script, which can be `Real` where the term graph infers `Int`, as for `2.0`.
#[derive(Clone, Copy, Debug)]
pub struct Typed {
    pub term: Term,
    pub sort: Sort,
}

/// An integer may stand where a real is wanted.
#[inline]
pub fn fits(wanted: Sort, found: Sort) -> bool {
    wanted == found || (wanted, found) == (Sort::Real, Sort::Int)
}
