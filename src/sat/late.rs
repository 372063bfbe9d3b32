//! Implications that are found late: a clause that arrives during a search may have been unit for
//! many levels. To go back there would undo a whole model for one new assertion, so its literal is
//! assigned at the top of the trail, and again after each backjump that leaves it unit.
//!
//! Nadel, "Introducing Intel SAT Solver", SAT 2022, calls this reimplication.

use super::{Cdcl, Halt, Reason};
use crate::literal::Lit;
use crate::thresholds;

struct Implication {
    lit: Lit,
    /// [`Reason::Decision`] for a fact.
    reason: Reason,
    /// Where it belongs.
    level: u32,
    /// The number of open scopes when its clause was added.
    scopes: usize,
}

#[derive(Default)]
pub(super) struct Late {
    implications: Vec<Implication>,
    /// Whether some may be unassigned.
    is_stale: bool,
    work: usize,
}

impl Late {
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

    /// Forgets the implications of clauses in scopes beyond these.
    pub fn pop(&mut self, scopes: usize) {
        while self.implications.pop_if(|implication| implication.scopes > scopes).is_some() {}
        self.is_stale = !self.is_empty();
    }

    pub fn facts(&self) -> impl Iterator<Item = Lit> + '_ {
        self.implications.iter().filter(|implication| implication.level == 0).map(|implication| implication.lit)
    }
}

impl Cdcl {
    /// Makes a literal true that is not false, and that `reason` implies from `level` on.
    pub(super) fn imply_at(&mut self, lit: Lit, reason: Reason, level: u32) {
        if level < self.trail.level() {
            self.late.implications.push(Implication { lit, reason, level, scopes: self.scopes.depth() });
        }
        if !self.trail.is_true(lit) {
            self.trail.assign_late(lit, reason);
        }
    }

    /// Goes back to where all late implications are in order, and says whether there were any.
    pub(super) fn flush_late(&mut self) -> bool {
        let lowest = self.late.implications.iter().map(|implication| implication.level).min();
        self.late.work = 0;
        lowest.inspect(|&level| self.backtrack(level)).is_some()
    }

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
                self.conflict.clear();
                match reason {
                    Reason::Binary(other) => self.conflict.clause.extend([lit, other]),
                    Reason::Clause(clause) => self.conflict.clause.extend_from_slice(self.arena.lits(clause)),
                    _ => self.conflict.clause.push(lit),
                }
                return Err(Halt::Conflict);
            } else if !self.trail.is_true(lit) {
                self.trail.assign_late(lit, reason);
            }
        }
        self.late.implications.retain(|implication| implication.level < self.trail.level());
        self.late.is_stale = false;
        Ok(())
    }
}
