//! Conflict-driven clause learning. It knows the theories only through the [`Theory`] trait.

mod analyze;
mod arena;
mod assumptions;
mod decide;
mod eliminate;
mod heap;
mod invariants;
mod late;
mod propagate;
mod reduce;
mod restart;
mod scope;
mod search;
mod theory;
mod trail;
mod trail_saving;
mod vivify;

use bitvec::vec::BitVec;

use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::proof::Step;
use arena::{Arena, ClauseRef};
pub use heap::ActivityHeap;
use propagate::Watch;
pub use restart::luby;
pub use search::Outcome;
pub use theory::{Final, Halt, Lemma, Rule, Theory};
use trail::Reason;
pub use trail::Trail;

#[derive(Default)]
pub struct Cdcl {
    arena: Arena,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    trail: Trail,
    /// How much of the trail unit propagation has seen.
    propagated: usize,
    /// The shortest the trail has been since the theory last saw it.
    theory_prefix: usize,
    /// The same, since the last [`Cdcl::take_changes`].
    model_prefix: usize,
    /// For each variable, the theory's last explanation of it.
    explanations: Vec<Vec<Lit>>,
    /// The clause that is false, during a conflict.
    conflict: Lemma,
    /// Whether that clause comes from the theory.
    is_lemma: bool,
    /// The clauses are unsatisfiable under no assumption.
    inconsistent: bool,

    /// Variables that mean something outside the clauses, and so cannot be eliminated.
    frozen: BitVec,
    scratch: Vec<Lit>,
    assumptions: assumptions::Assumptions,
    late: late::Late,
    analysis: analyze::Analysis,
    decisions: decide::Decisions,
    restarts: restart::Restarts,
    reduction: reduce::Reduction,
    elimination: eliminate::Elimination,
    vivification: vivify::Vivification,
    saved: trail_saving::SavedTrail,
    scopes: scope::Scopes,
}

impl Cdcl {
    pub fn var_count(&self) -> usize {
        self.frozen.len()
    }

    pub fn new_var(&mut self, frozen: bool) -> Var {
        let var = Var(self.var_count() as u32);
        self.resize(var.index() + 1);
        self.frozen.set(var.index(), frozen);
        var
    }

    fn resize(&mut self, vars: usize) {
        self.frozen.resize(vars, false);
        self.watches.resize_with(2 * vars, Vec::new);
        self.explanations.resize_with(vars, Vec::new);
        self.trail.resize(vars);
        self.analysis.resize(vars);
        self.decisions.resize(vars);
    }

    /// Keeps a variable from being eliminated.
    pub fn freeze(&mut self, var: Var, cx: &mut Context) {
        self.restore(&[var.lit(true)], cx);
        self.frozen.set(var.index(), true);
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// The literals that have been assigned since the last call.
    pub fn take_changes(&mut self) -> &[Lit] {
        &self.trail.lits[std::mem::replace(&mut self.model_prefix, self.trail.len())..]
    }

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
    fn attach(&mut self, lits: &[Lit], glue: Option<u32>) -> Reason {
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

    fn watch(&mut self, first: Lit, second: Lit, clause: ClauseRef) {
        self.watches[first.index()].push(Watch { blocker: second, clause });
        self.watches[second.index()].push(Watch { blocker: first, clause });
    }

    /// Undoes all levels above `level`, saving their phases.
    pub fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.decisions.release(self.trail.above(level));
            self.undo(level);
        }
    }

    /// Undoes all levels above `level`, and tells the decision heuristic nothing.
    fn undo(&mut self, level: u32) {
        self.truncate_trail(level, self.trail.len_at(level));
    }

    fn truncate_trail(&mut self, level: u32, len: usize) {
        self.trail.truncate(level, len);
        self.assumptions.undo(level);
        self.late.undo(level);
        self.scopes.note_trail(len);
        for prefix in [&mut self.propagated, &mut self.theory_prefix, &mut self.model_prefix] {
            *prefix = len.min(*prefix);
        }
    }
}

#[cfg(test)]
mod tests;
