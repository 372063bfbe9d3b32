//! Adding clauses, at any level, and reading them back.

use super::{Cdcl, ClauseRef, Reason, Trail, Watch};
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Step;

impl Cdcl {
    /// The facts, the assumptions, and the irredundant clauses as the facts leave them.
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
        let facts = self.trail.lits[..self.trail.len_at(0)].iter().copied().chain(self.late.facts());
        let facts = facts.chain(self.assumptions.lits.iter().copied()).map(|fact| vec![fact]);
        facts.chain(open.map(|clause| clause.into_iter().filter(|&lit| !self.trail.is_fixed(!lit)).collect()))
    }

    /// Adds a clause of the problem, which the caller has put on record. The trail is undone only
    /// as far as the clause needs.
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

    /// Stores an irredundant clause with no fixed literal, and restores the watch invariant.
    fn insert(&mut self, lits: &mut [Lit]) {
        match *lits {
            [] => self.inconsistent = true,
            [unit] => {
                if self.trail.is_false(unit) {
                    self.backtrack(self.trail.level_of(unit.var()) - 1);
                }
                self.imply_at(unit, Reason::Decision, 0);
            }
            _ if self.trail.level() == 0 => _ = self.attach(lits, None),
            _ => {
                let falsified_at =
                    |trail: &Trail, lit: Lit| if trail.is_false(lit) { trail.level_of(lit.var()) } else { u32::MAX };
                lits.sort_by_key(|&lit| std::cmp::Reverse(falsified_at(&self.trail, lit)));
                let (first, second) = (falsified_at(&self.trail, lits[0]), falsified_at(&self.trail, lits[1]));
                let reason = self.attach(lits, None);
                if second == u32::MAX || (self.trail.is_true(lits[0]) && self.trail.level_of(lits[0].var()) <= second) {
                    return;
                }
                if first == second {
                    return self.backtrack(second - 1);
                } else if first != u32::MAX {
                    self.backtrack(second);
                }
                self.imply_at(lits[0], reason, second);
            }
        }
    }

    /// Watches the first two literals of a clause, learned if it has a glue, and returns the reason
    /// that it gives the first.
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
