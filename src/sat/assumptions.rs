//! Solving under assumptions: a stack of literals that the search decides before any other variable.
//!
//! The trail of the last check is reused. A new assumption is first decided on top of that trail, so a query that
//! agrees with the last model costs only its own literals. If the trail falsifies an assumption, the search undoes
//! heuristic decisions until the assumption is unassigned, or is falsified by other assumptions alone.
//!
//! With the decisions `[a, x, y]`, where only `a` is an assumption and `x` implies `¬b`, the new assumption `b`
//! backtracks to `[a]`. If `a` itself implies `¬b`, the answer is `unsat` with the failed assumptions `{a, b}`.
//!
//! Invariant: the decisions of all levels up to `prefix_level` are assumptions.
//!
//! Eén and Sörensson, "Temporal Induction by Incremental SAT Solving", 2003; Hickey and Bacchus, "Speeding Up
//! Assumption-Based SAT", 2019.

use super::{Cdcl, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;

#[derive(Default)]
pub(super) struct Assumptions {
    pub lits: Vec<Lit>,
    /// Entry `i` is a level at which all of `lits[..=i]` are true. Later assumptions are still to be checked.
    true_by: Vec<u32>,
    /// The last level of the trail prefix in which every decision is an assumption.
    pub prefix_level: u32,
    /// The lowest level above `prefix_level` whose decision is an assumption.
    first_on_top: Option<u32>,
    failed: Vec<Lit>,
}

impl Assumptions {
    pub fn undo(&mut self, level: u32) {
        self.prefix_level = self.prefix_level.min(level);
        self.first_on_top.take_if(|first| *first > level);
        while self.true_by.pop_if(|by| *by > level).is_some() {}
    }

    /// Whether some assumption was decided after a heuristic decision.
    pub fn are_on_top(&self) -> bool {
        self.first_on_top.is_some()
    }

    /// Has the assumptions that became true at this level or above checked again, since part of the level is undone.
    pub fn recheck_from(&mut self, level: u32) {
        while self.true_by.pop_if(|by| *by >= level).is_some() {}
    }
}

pub(super) enum AssumptionStep {
    /// All assumptions are true.
    Done,
    /// An assumption was decided or the solver backtracked, so propagation is due.
    TrailChanged,
    /// The assumptions are unsatisfiable together with the clauses.
    Refuted,
}

impl Cdcl {
    pub fn assumption_count(&self) -> usize {
        self.assumptions.lits.len()
    }

    pub fn assume(&mut self, lit: Lit, cx: &mut Context) {
        self.freeze(lit.var(), cx);
        self.assumptions.lits.push(lit);
    }

    /// Keeps the first `len` assumptions, and returns the others.
    pub fn retract_assumptions(&mut self, len: usize) -> Vec<Lit> {
        let retracted = self.assumptions.lits.split_off(len);
        self.assumptions.true_by.truncate(len);
        for &lit in &retracted {
            if self.trail.is_true(lit) && self.trail.reason(lit.var()) == Reason::Decision {
                // An activation literal that stayed true would keep the clauses of its old query active.
                self.backtrack_below(lit);
                self.decisions.save_phase(!lit);
            }
        }
        retracted
    }

    /// After [`super::Outcome::Unsat`], returns a subset of the assumptions that the clauses refute.
    pub fn failed_assumptions(&self) -> &[Lit] {
        if self.inconsistent { &[] } else { &self.assumptions.failed }
    }

    /// Reduces the trail to the root units, the assumptions and their unit propagations. If propagation ends in a
    /// conflict, only the root units stay, and the search will find the conflict again.
    pub fn propagate_assumptions(&mut self, cx: &mut Context) {
        self.backtrack(self.assumptions.prefix_level);
        let mut next = 0;
        while self.reimply().and_then(|()| self.propagate_units(cx)).is_ok() {
            next += self.assumptions.lits[next..].iter().take_while(|lit| self.trail.is_assigned(lit.var())).count();
            let Some(&lit) = self.assumptions.lits.get(next) else { return };
            self.assumptions.prefix_level += 1;
            self.trail.decide(lit);
        }
        self.inconsistent |= self.trail.level() == 0;
        self.backtrack(0);
    }

    fn backtrack_below(&mut self, lit: Lit) {
        if let Some(level) = self.trail.level_of(lit.var()).checked_sub(1) {
            self.backtrack(level);
        }
    }

    /// Takes one step towards making all assumptions true.
    pub(super) fn next_assumption(&mut self, theory: &mut impl Theory, cx: &mut Context) -> AssumptionStep {
        let Some(lit) = self.first_unsatisfied_assumption() else { return AssumptionStep::Done };
        if !self.trail.is_false(lit) {
            self.decide_assumption(lit);
            return AssumptionStep::TrailChanged;
        }
        let level = self.trail.level_of(lit.var());
        if level <= self.assumptions.prefix_level {
            self.assumptions.failed = self.decisions_behind(&[lit], theory, cx);
            self.assumptions.failed.push(lit);
            return AssumptionStep::Refuted;
        }
        if self.assumptions.first_on_top.is_none_or(|first| level < first) {
            self.backtrack(level - 1);
        } else {
            // Assumptions on top of the trail may have falsified the literal, and would do so again one level lower.
            self.backtrack(self.assumptions.prefix_level);
        }
        AssumptionStep::TrailChanged
    }

    fn first_unsatisfied_assumption(&mut self) -> Option<Lit> {
        let Assumptions { lits, true_by, .. } = &mut self.assumptions;
        for &lit in &lits[true_by.len()..] {
            if !self.trail.is_true(lit) {
                return Some(lit);
            }
            let level = self.trail.level_of(lit.var());
            true_by.push(true_by.last().map_or(level, |&by| by.max(level)));
        }
        None
    }

    fn decide_assumption(&mut self, lit: Lit) {
        if self.assumptions.prefix_level == self.trail.level() {
            self.assumptions.prefix_level += 1;
        } else {
            self.assumptions.first_on_top.get_or_insert(self.trail.level() + 1);
        }
        self.trail.decide(lit);
    }
}
