//! The CDCL SAT solver. It knows the theories only through the [`Theory`] trait.
//!
//! Start at `search.rs`, which holds the main loop. Every other file adds one technique or data structure to
//! [`Cdcl`]. A *root unit* is a literal that is true at decision level zero, and an *irredundant* clause is a
//! clause that was not learned. Proof steps go to [`Context::record`].

mod analyze;
mod arena;
mod assumptions;
mod clauses;
mod decide;
mod eliminate;
mod heap;
mod invariants;
mod order;
mod propagate;
mod reduce;
mod reimply;
mod reorder;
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
use arena::{Arena, ClauseRef};
pub use order::ActivityOrder;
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
    /// The number of trail literals whose watches have been visited.
    propagated: usize,
    /// The length to which the theory must backtrack before it propagates, or `usize::MAX` if it need not.
    theory_prefix: usize,
    /// The length of the trail prefix that has not changed since the last [`Cdcl::take_changes`].
    model_prefix: usize,
    /// For each variable, the reason clause that the theory last gave for it.
    explanations: Vec<Vec<Lit>>,
    /// The falsified clause of the current conflict.
    conflict: Lemma,
    is_theory_conflict: bool,
    /// Whether the clauses are unsatisfiable without any assumption.
    inconsistent: bool,

    /// Variables that mean something outside the clauses, and so cannot be eliminated.
    frozen: BitVec,
    scratch: Vec<Lit>,
    assumptions: assumptions::Assumptions,
    late: reimply::LateImplications,
    analysis: analyze::Analysis,
    decisions: decide::Decisions,
    restarts: restart::Restarts,
    reordering: reorder::Reordering,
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

    /// Protects a variable from elimination, and restores it if it is eliminated already.
    pub fn freeze(&mut self, var: Var, cx: &mut Context) {
        self.restore(&[var.lit(true)], cx);
        self.frozen.set(var.index(), true);
    }

    /// Whether the empty clause has been derived. [`Cdcl::irredundant_clauses`] does not list that clause.
    pub fn is_inconsistent(&self) -> bool {
        self.inconsistent
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// The literals that have been assigned since the last call.
    pub fn take_changes(&mut self) -> &[Lit] {
        let start = std::mem::replace(&mut self.model_prefix, self.trail.len());
        &self.trail.lits[start..]
    }

    /// Undoes all levels above `level`, saving their phases.
    pub fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.decisions.release(self.trail.above(level));
            self.undo(level);
        }
    }

    /// Undoes all levels above `level` without saving phases or returning variables to the decision order.
    fn undo(&mut self, level: u32) {
        self.truncate_trail(level, self.trail.len_at(level));
    }

    fn truncate_trail(&mut self, level: u32, len: usize) {
        self.trail.truncate(level, len);
        self.assumptions.undo(level);
        self.late.undo(level);
        self.scopes.note_trail(len);
        self.propagated = self.propagated.min(len);
        self.theory_prefix = self.theory_prefix.min(len);
        self.model_prefix = self.model_prefix.min(len);
    }

    /// Makes a stored clause the current conflict. The clause is the `reason` of `lit`, and all of it is false.
    fn set_conflict(&mut self, lit: Lit, reason: Reason) {
        self.conflict.clear();
        match reason {
            Reason::Decision => self.conflict.clause.push(lit),
            Reason::Binary(other) => self.conflict.clause.extend([lit, other]),
            Reason::Clause(clause) => self.conflict.clause.extend_from_slice(self.arena.lits(clause)),
            Reason::Theory(_) | Reason::Explained => unreachable!("a theory's reason is not a stored clause"),
        }
    }
}

#[cfg(test)]
mod tests;
