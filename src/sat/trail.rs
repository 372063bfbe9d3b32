//! The trail: the partial assignment, in the order in which it was made.
//!
//! With the root unit `a`, the decision `b`, and `c` implied by `¬b ∨ c`, the trail is `[a, b, c]` and level 1 starts
//! at position 1. Backtracking truncates the trail. The theories read it from where they last stopped and refer to
//! literals by position.
//!
//! Invariant: levels never fall along the trail, except that a late root unit has level zero wherever it stands.

use super::arena::ClauseRef;
use crate::literal::{Lit, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The literal is a decision, or a root unit that needs no reason.
    Decision,
    /// A binary clause with this other literal implied the literal.
    Binary(Lit),
    Clause(ClauseRef),
    /// The theory implied the literal, and can explain it later from this hint.
    Theory(u32),
    /// The theory implied the literal, and its reason clause is in `Cdcl::explanations`.
    Explained,
}

#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub level: u32,
    pub reason: Reason,
}

const _: () = assert!(size_of::<Assignment>() == 12);

#[derive(Default)]
pub struct Trail {
    /// The value of each literal: 1 for true, -1 for false, 0 for unassigned.
    pub(super) values: Vec<i8>,
    /// The level and reason of each variable, which are meaningful only while the variable is assigned.
    pub(super) assignments: Vec<Assignment>,
    pub(super) lits: Vec<Lit>,
    /// The position of each level's decision in `lits`.
    level_starts: Vec<u32>,
}

impl Trail {
    pub(super) fn resize(&mut self, vars: usize) {
        self.values.resize(2 * vars, 0);
        self.assignments.resize(vars, Assignment { level: 0, reason: Reason::Decision });
    }

    #[inline]
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.lits.len()
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    #[inline]
    pub fn level_of(&self, var: Var) -> u32 {
        self.assignments[var.index()].level
    }

    #[inline]
    pub(super) fn reason(&self, var: Var) -> Reason {
        self.assignments[var.index()].reason
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub fn is_assigned(&self, var: Var) -> bool {
        self.values[var.lit(true).index()] != 0
    }

    /// Whether the literal is true at level zero.
    #[inline]
    pub fn is_fixed(&self, lit: Lit) -> bool {
        self.is_true(lit) && self.level_of(lit.var()) == 0
    }

    /// The number of literals at `level` and below.
    #[inline]
    pub fn len_at(&self, level: u32) -> usize {
        self.level_starts.get(level as usize).map_or(self.len(), |&start| start as usize)
    }

    /// The literals of the levels above `level`.
    pub(super) fn above(&self, level: u32) -> &[Lit] {
        &self.lits[self.len_at(level)..]
    }

    /// Assigns a theory propagation. [`super::Theory::explain`] gets `hint` back if the reason is needed.
    #[inline]
    pub fn imply(&mut self, lit: Lit, hint: u32) {
        self.assign(lit, Reason::Theory(hint));
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(!self.is_assigned(lit.var()));
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.assignments[lit.var().index()] = Assignment { level: self.level(), reason };
        self.lits.push(lit);
    }

    /// Assigns a late implication. A root unit gets level zero even above decisions, so that analysis skips it.
    pub(super) fn assign_late(&mut self, lit: Lit, reason: Reason) {
        self.assign(lit, reason);
        if reason == Reason::Decision {
            self.assignments[lit.var().index()].level = 0;
        }
    }

    pub(super) fn decide(&mut self, lit: Lit) {
        self.level_starts.push(self.len() as u32);
        self.assign(lit, Reason::Decision);
    }

    /// The number of levels that begin within the first `len` literals.
    pub(super) fn level_within(&self, len: usize) -> u32 {
        self.level_starts.partition_point(|&start| (start as usize) < len) as u32
    }

    /// Keeps the first `len` literals, the last of which belongs to `level`.
    pub(super) fn truncate(&mut self, level: u32, len: usize) {
        for lit in self.lits.drain(len..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
        }
        self.level_starts.truncate(level as usize);
    }
}
