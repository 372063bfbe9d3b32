//! Trail saving: a backjump keeps the levels that it undoes, and their unit and theory propagations are replayed as
//! soon as their decisions are true again.
//!
//! If a backjump undoes the decision `a` with its implications `b` and `c`, then the next time that `a` is assigned,
//! `b` and `c` follow from their saved reasons without a visit to a watch list or a call to the theory.
//!
//! Invariant: a saved reason is used only if its other literals are false, so a stale entry costs time but never
//! soundness. The saved trail is cleared whenever clauses are deleted or moved.
//!
//! Banković and Šćepanović, "Trail Saving in SMT", 2022.

use bitvec::bitvec;

use super::{Cdcl, Halt, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;

struct Entry {
    lit: Lit,
    reason: Reason,
    /// The reason clause of a theory propagation, which the theory cannot give once it has backtracked.
    explanation: Vec<Lit>,
}

#[derive(Default)]
pub(super) struct SavedTrail {
    /// The front of the saved trail is the end of the vector.
    entries: Vec<Entry>,
    /// The number of entries that have been replayed since the last decision or conflict.
    replayed: usize,
    /// The target level of the last backjump, if there has been no decision since.
    jumped_to: Option<u32>,
}

impl SavedTrail {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.replayed = 0;
    }

    /// Drops the replayed entries, once propagation has ended without a conflict.
    #[inline]
    pub fn confirm(&mut self) {
        self.entries.truncate(self.entries.len() - self.replayed);
        self.replayed = 0;
        self.jumped_to = None;
    }

    /// Bounds the saved trail by removing repeated literals, and everything after the first complementary pair.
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
    /// Puts the levels above `jump` and below the conflict level at the front of the saved trail.
    pub(super) fn save_trail(&mut self, jump: u32, theory: &mut impl Theory, cx: &mut Context) {
        let level = self.trail.level();
        // After two conflicts without a decision between them, the old entries no longer continue the new ones.
        if self.saved.jumped_to.replace(jump) == Some(level) {
            self.saved.clear();
        }
        self.saved.replayed = 0;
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

    /// Replays the saved trail up to its first decision that is not true.
    pub(super) fn replay_saved_trail(&mut self, cx: &mut Context) -> Result<(), Halt> {
        while let Some(entry) = self.saved.entries.iter().rev().nth(self.saved.replayed) {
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
            self.saved.replayed += 1;
        }
        Ok(())
    }
}
