//! Terms as a script sees them.

use crate::term::{Sort, Term};

/// A term with its sort in the script, which is `Real` also for a real that is whole by its form.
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
