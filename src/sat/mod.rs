//! Conflict-driven clause learning. It knows the theories only through the [`Theory`] trait.

mod analyze;
mod arena;
mod assumptions;
mod clauses;
mod decide;
mod eliminate;
mod heap;
mod invariants;
mod late;
mod order;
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

    /// Whether the empty clause has been found, which is not among the clauses.
    pub fn is_inconsistent(&self) -> bool {
        self.inconsistent
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// The literals that have been assigned since the last call.
    pub fn take_changes(&mut self) -> &[Lit] {
        &self.trail.lits[std::mem::replace(&mut self.model_prefix, self.trail.len())..]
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
