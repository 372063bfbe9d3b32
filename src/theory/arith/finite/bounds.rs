//! The bounds of the integral theory variables as `i64`, with their history.
//!
//! After `x ≥ 0`, `y ≤ 4` and `x ≥ 2` the stack has three entries, and the third links to the first.
//! A lazy explanation follows these links back to the bounds that held when its literal was implied.

use crate::literal::Lit;
use crate::theory::arith::{Side, TheoryVar};

/// A position that is not on the stack.
pub const NO_BOUND: u32 = u32::MAX;
/// The values of absent bounds. No atom has them, since [`Int::to_i64`](crate::num::Int::to_i64) gives 63 bits.
pub const UNBOUNDED: [i64; 2] = [i64::MIN, i64::MAX];

pub struct Bound {
    pub value: i64,
    pub theory_var: TheoryVar,
    pub side: Side,
    pub lit: Lit,
    /// The position of `lit` on the trail.
    pub position: u32,
    /// The stack position of the weaker bound that this bound replaced, or [`NO_BOUND`].
    pub previous: u32,
}

#[derive(Default)]
pub struct Bounds {
    /// By variable and side, the value of the tightest bound.
    pub values: Vec<[i64; 2]>,
    /// By variable and side, the stack position of that bound.
    pub latest: Vec<[u32; 2]>,
    pub stack: Vec<Bound>,
}

impl Bounds {
    pub(super) fn latest(&self, var: TheoryVar, side: Side) -> Option<&Bound> {
        self.stack.get(self.latest[var][side] as usize)
    }

    /// The tightest bound among the first `len` on the stack, which must have a bound on this side.
    pub(super) fn among(&self, var: TheoryVar, side: Side, len: usize) -> &Bound {
        let mut id = self.latest[var][side];
        while id as usize >= len {
            id = self.stack[id as usize].previous;
        }
        &self.stack[id as usize]
    }

    pub(super) fn value_before(&self, bound: &Bound) -> i64 {
        self.stack.get(bound.previous as usize).map_or(UNBOUNDED[bound.side], |previous| previous.value)
    }
}
