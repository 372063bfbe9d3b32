//! The bounds of the whole theory variables, in words, with their history.
//!
//! After `x ≥ 0`, `y ≤ 4` and `x ≥ 2` the stack has three entries, and the third links to the first.
//! A reason that is asked for later follows those links back to the bounds of its own time.

use crate::literal::Lit;
use crate::theory::arith::{Side, TheoryVar};

pub const NO_BOUND: u32 = u32::MAX;
pub const UNBOUNDED: [i64; 2] = [i64::MIN, i64::MAX];

pub struct Bound {
    pub value: i64,
    pub theory_var: TheoryVar,
    pub side: Side,
    pub lit: Lit,
    /// Of the literal on the trail.
    pub position: u32,
    /// The weaker bound that it replaced.
    pub previous: u32,
}

#[derive(Default)]
pub struct Bounds {
    pub values: Vec<[i64; 2]>,
    pub latest: Vec<[u32; 2]>,
    pub stack: Vec<Bound>,
}

impl Bounds {
    pub(super) fn latest(&self, theory_var: TheoryVar, side: Side) -> Option<&Bound> {
        self.stack.get(self.latest[theory_var][side] as usize)
    }

    /// The tightest bound among the first `len`, of which there is one.
    pub(super) fn among(&self, theory_var: TheoryVar, side: Side, len: usize) -> &Bound {
        let mut id = self.latest[theory_var][side];
        while id as usize >= len {
            id = self.stack[id as usize].previous;
        }
        &self.stack[id as usize]
    }

    pub(super) fn value_before(&self, bound: &Bound) -> i64 {
        self.stack.get(bound.previous as usize).map_or(UNBOUNDED[bound.side], |previous| previous.value)
    }
}
