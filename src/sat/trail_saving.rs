//! Trail saving: the levels that a backjump undoes are kept, and their unit and theory propagations
//! are replayed as soon as their decisions are true again. The replay comes before each step of unit
//! propagation and, as the theories return after each step that implies something, of theirs too.
//!
//! Invariant: a saved reason is used only if its other literals are false, so a stale entry costs
//! time and never soundness. Banković and Šćepanović, "Trail Saving in SMT", 2022.

use bitvec::bitvec;

use super::{Cdcl, Halt, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;

struct Entry {
    lit: Lit,
    reason: Reason,
    /// The clause, for a theory propagation: the theory cannot explain it once it has backtracked.
    explanation: Vec<Lit>,
}

#[derive(Default)]
pub(super) struct SavedTrail {
    /// The front of the saved trail is the end of the vector.
    entries: Vec<Entry>,
    /// How many entries have been walked since the last decision.
    walked: usize,
    /// The level of the last backjump, until the next decision.
    jumped_to: Option<u32>,
}

impl SavedTrail {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.walked = 0;
    }

    /// Drops the walked entries, whose level ended without a conflict.
    #[inline]
    pub fn confirm(&mut self) {
        self.entries.truncate(self.entries.len() - self.walked);
        (self.walked, self.jumped_to) = (0, None);
    }

    /// Removes repeated literals, and all that follows the first complementary pair.
    fn filter(&mut self, vars: usize) {
        let mut seen = bitvec![0; 2 * vars];
        let mut kept = Vec::new();
        while let Some(entry) = self.entries.pop() {
            let lit = entry.lit;
            if !seen.replace(lit.index(), true) {
                kept.push(entry);
            }
            if seen[(!lit).index()] {
                break;
            }
        }
        kept.reverse();
        self.entries = kept;
    }
}

impl Cdcl {
    /// Saves the levels between `jump` and the conflicting one.
    pub(super) fn save_trail(&mut self, jump: u32, theory: &mut impl Theory, cx: &mut Context) {
        let level = self.trail.level();
        if self.saved.jumped_to.replace(jump) == Some(level) {
            self.saved.clear();
        }
        self.saved.walked = 0;
        for position in (self.trail.len_at(jump)..self.trail.len_at(level - 1)).rev() {
            let lit = self.trail.lits[position];
            self.explain(lit.var(), theory, cx);
            let reason = self.trail.reason(lit.var());
            let explanation =
                if reason == Reason::Explained { self.explanations[lit.var().index()].clone() } else { Vec::new() };
            self.saved.entries.push(Entry { lit, reason, explanation });
        }
        if self.saved.entries.len() > self.var_count() {
            self.saved.filter(self.var_count());
        }
    }

    /// Walks the saved trail up to its first decision that is not true.
    pub(super) fn replay_saved_trail(&mut self, cx: &mut Context) -> Result<(), Halt> {
        while let Some(entry) = self.saved.entries.iter().rev().nth(self.saved.walked) {
            if !self.trail.is_true(entry.lit) {
                let lits = match &entry.reason {
                    Reason::Decision | Reason::Theory(_) => break,
                    Reason::Binary(other) => std::slice::from_ref(other),
                    Reason::Clause(clause) => self.arena.lits(*clause),
                    Reason::Explained => &entry.explanation,
                };
                cx.budget.spend(2);
                if !lits.iter().all(|&lit| lit == entry.lit || self.trail.is_false(lit)) {
                    self.saved.clear();
                    break;
                }
                if self.trail.is_false(entry.lit) {
                    cx.stats.saved_conflicts += 1;
                    self.conflict.clear();
                    self.conflict.clause.extend(lits.iter().chain([&entry.lit]));
                    return Err(Halt::Conflict);
                }
                cx.stats.saved_propagations += 1;
                if entry.reason == Reason::Explained {
                    self.explanations[entry.lit.var().index()].clone_from(&entry.explanation);
                }
                self.trail.assign(entry.lit, entry.reason);
            }
            self.saved.walked += 1;
        }
        Ok(())
    }
}
