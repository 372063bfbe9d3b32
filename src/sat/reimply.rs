//! Reimplication of literals that were propagated above their true level (missed lower implications).
//!
//! A clause that is added during the search may have been unit for many levels. Backtracking to that level would
//! undo a complete model for one new assertion. So the literal is assigned at the current level instead, and is
//! assigned again after each backjump that leaves the clause unit. If `¬a ∨ b` arrives at level 9 and `a` is true at
//! level 2, then `b` is assigned at level 9, and after a backjump to level 5 it is assigned at level 5.
//!
//! Invariant: unless `is_stale` is set, every listed literal is true and its level is below the current level.
//!
//! Nadel, "Introducing Intel SAT Solver", SAT 2022.

use super::{Cdcl, Halt, Reason};
use crate::literal::Lit;
use crate::thresholds;

struct Implication {
    lit: Lit,
    /// A root unit has [`Reason::Decision`].
    reason: Reason,
    /// The lowest level at which the reason is unit.
    level: u32,
    /// The number of scopes that were open when the clause was added.
    scopes: usize,
}

#[derive(Default)]
pub(super) struct LateImplications {
    implications: Vec<Implication>,
    /// Whether backtracking may have unassigned some of the literals.
    is_stale: bool,
    /// The number of implications that backtracking has visited since the last flush.
    work: usize,
}

impl LateImplications {
    pub fn is_empty(&self) -> bool {
        self.implications.is_empty()
    }

    #[inline]
    pub fn undo(&mut self, level: u32) {
        if !self.is_empty() {
            self.work += self.implications.len();
            self.implications.retain(|implication| implication.level <= level);
            self.is_stale = true;
        }
    }

    /// Forgets the implications whose clauses belong to closed scopes, given the number of scopes still open.
    pub fn pop(&mut self, scopes: usize) {
        while self.implications.pop_if(|implication| implication.scopes > scopes).is_some() {}
        self.is_stale = !self.is_empty();
    }

    pub fn root_units(&self) -> impl Iterator<Item = Lit> + '_ {
        self.implications.iter().filter(|implication| implication.level == 0).map(|implication| implication.lit)
    }
}

impl Cdcl {
    /// Assigns a literal that `reason` implies from `level` on. The literal must not be false.
    pub(super) fn imply_at(&mut self, lit: Lit, reason: Reason, level: u32) {
        if level < self.trail.level() {
            self.late.implications.push(Implication { lit, reason, level, scopes: self.scopes.depth() });
        }
        if !self.trail.is_true(lit) {
            self.trail.assign_late(lit, reason);
        }
    }

    /// Backtracks to the lowest level of any late implication, so that the next [`Cdcl::reimply`] leaves none.
    /// Returns whether there were any.
    pub(super) fn flush_late(&mut self) -> bool {
        self.late.work = 0;
        let Some(lowest) = self.late.implications.iter().map(|implication| implication.level).min() else {
            return false;
        };
        self.backtrack(lowest);
        true
    }

    /// Assigns the late implications that backtracking has unassigned, or reports a conflict if one is false.
    #[inline]
    pub(super) fn reimply(&mut self) -> Result<(), Halt> {
        if self.late.is_stale { self.reimply_all() } else { Ok(()) }
    }

    #[cold]
    fn reimply_all(&mut self) -> Result<(), Halt> {
        if self.late.work > thresholds::reimplication_patience() * self.var_count() {
            self.flush_late();
        }
        for index in 0..self.late.implications.len() {
            let Implication { lit, reason, .. } = self.late.implications[index];
            if self.trail.is_false(lit) {
                self.set_conflict(lit, reason);
                return Err(Halt::Conflict);
            }
            if !self.trail.is_true(lit) {
                self.trail.assign_late(lit, reason);
            }
        }
        self.late.implications.retain(|implication| implication.level < self.trail.level());
        self.late.is_stale = false;
        Ok(())
    }
}
