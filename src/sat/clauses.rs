//! Adding clauses at any decision level, and listing the irredundant clauses.

use std::cmp::Reverse;

use super::{Cdcl, ClauseRef, Reason, Watch};
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Step;

impl Cdcl {
    /// The root units and assumptions as unit clauses, then the irredundant clauses simplified by the root units.
    pub fn irredundant_clauses(&self) -> impl Iterator<Item = Vec<Lit>> + '_ {
        let binary = (0..).map(Lit).zip(&self.watches).flat_map(|(lit, watches)| {
            watches
                .iter()
                .filter(move |watch| watch.clause == ClauseRef::binary(false) && lit < watch.blocker)
                .map(move |watch| vec![lit, watch.blocker])
        });
        let long = self
            .arena
            .clauses()
            .filter(|&clause| !self.arena.is_learned(clause))
            .map(|clause| self.arena.lits(clause).to_vec());
        let open = binary.chain(long).filter(|clause| !clause.iter().any(|&lit| self.trail.is_fixed(lit)));
        let root_units = self.trail.lits[..self.trail.len_at(0)].iter().copied().chain(self.late.root_units());
        let units = root_units.chain(self.assumptions.lits.iter().copied()).map(|unit| vec![unit]);
        units.chain(open.map(|clause| clause.into_iter().filter(|&lit| !self.trail.is_fixed(!lit)).collect()))
    }

    /// Adds an irredundant clause, which the caller has recorded in the proof. The solver backtracks only if the
    /// trail falsifies the clause.
    pub fn add_clause(&mut self, clause: &[Lit], cx: &mut Context) {
        self.restore(clause, cx);
        let mut lits = std::mem::take(&mut self.scratch);
        lits.clear();
        lits.extend(clause.iter().filter(|&&lit| !self.trail.is_fixed(!lit)));
        lits.sort_unstable();
        lits.dedup();
        let satisfied =
            lits.iter().any(|&lit| self.trail.is_fixed(lit)) || lits.windows(2).any(|pair| pair[0] == !pair[1]);
        if !satisfied {
            if lits.len() < clause.len() {
                cx.record(Step::Learned(&lits));
                cx.record(Step::Delete(clause));
            }
            self.insert(&mut lits);
        }
        self.scratch = lits;
    }

    /// Stores an irredundant clause that has no fixed literal.
    fn insert(&mut self, lits: &mut [Lit]) {
        match *lits {
            [] => self.inconsistent = true,
            [unit] => {
                if self.trail.is_false(unit) {
                    self.backtrack(self.trail.level_of(unit.var()) - 1);
                }
                self.imply_at(unit, Reason::Decision, 0);
            }
            _ => self.insert_watched(lits),
        }
    }

    /// Attaches a clause of two or more literals, and backtracks or propagates as the watch invariant requires.
    fn insert_watched(&mut self, lits: &mut [Lit]) {
        const NOT_FALSE: u32 = u32::MAX;
        if self.trail.level() == 0 {
            self.attach(lits, None);
            return;
        }
        let falsified_at = |lit: Lit| if self.trail.is_false(lit) { self.trail.level_of(lit.var()) } else { NOT_FALSE };
        lits.sort_by_key(|&lit| Reverse(falsified_at(lit)));
        let first = falsified_at(lits[0]);
        let second = falsified_at(lits[1]);
        let reason = self.attach(lits, None);
        let is_satisfied_in_time = self.trail.is_true(lits[0]) && self.trail.level_of(lits[0].var()) <= second;
        if second == NOT_FALSE || is_satisfied_in_time {
            return;
        }
        if first == second {
            // Undoing this level frees both watches.
            self.backtrack(second - 1);
            return;
        }
        // The clause is unit from level `second` on.
        if first != NOT_FALSE {
            self.backtrack(second);
        }
        self.imply_at(lits[0], reason, second);
    }

    /// Stores a clause, watches its first two literals, and returns the clause as a reason for the first literal.
    /// A learned clause has a glue.
    pub(super) fn attach(&mut self, lits: &[Lit], glue: Option<u32>) -> Reason {
        let (clause, reason) = if let [a, b] = *lits {
            self.scopes.note_binary(a, b, glue.is_some());
            (ClauseRef::binary(glue.is_some()), Reason::Binary(b))
        } else {
            let clause = self.arena.allocate(lits, glue);
            (clause, Reason::Clause(clause))
        };
        self.watch(lits[0], lits[1], clause);
        reason
    }

    pub(super) fn watch(&mut self, first: Lit, second: Lit, clause: ClauseRef) {
        self.watches[first.index()].push(Watch { blocker: second, clause });
        self.watches[second.index()].push(Watch { blocker: first, clause });
    }
}
