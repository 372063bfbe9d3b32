//! `push` and `pop`: scopes whose variables and clauses can be removed again.
//!
//! The caller asserts `a` in a scope as the clause `¬s ∨ a`, where `s` is the scope's selector variable, and assumes
//! `s`. Every learned clause that depends on the assertion then contains `¬s`, and is removed with `s`.
//!
//! Invariant: a clause added in a scope either contains the negated selector or only defines variables. So a learned
//! clause over older variables alone stays valid after the scope ends.

use super::{Cdcl, ClauseRef, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;

/// The sizes of the solver's tables when a scope was opened.
struct Scope {
    vars: usize,
    /// The shortest length that the trail has had since then. This prefix does not depend on the scope's clauses.
    trail: usize,
    propagated: usize,
    assumptions: usize,
    clauses: ClauseRef,
    binaries: usize,
}

#[derive(Default)]
pub(super) struct Scopes {
    open: Vec<Scope>,
    /// The binary clauses added in open scopes, and whether they are learned.
    binaries: Vec<(Lit, Lit, bool)>,
}

impl Scopes {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    #[inline]
    pub fn note_trail(&mut self, len: usize) {
        if let Some(scope) = self.open.last_mut() {
            scope.trail = scope.trail.min(len);
        }
    }

    pub fn note_binary(&mut self, a: Lit, b: Lit, learned: bool) {
        if !self.open.is_empty() {
            self.binaries.push((a, b, learned));
        }
    }

    pub fn relocate(&mut self, moved: impl Fn(ClauseRef) -> ClauseRef) {
        for scope in &mut self.open {
            scope.clauses = moved(scope.clauses);
        }
    }
}

impl Scope {
    /// Whether the literal's variable is older than this scope.
    fn is_old(&self, lit: Lit) -> bool {
        lit.var().index() < self.vars
    }
}

impl Cdcl {
    pub fn push(&mut self) {
        let scope = Scope {
            vars: self.var_count(),
            trail: self.trail.len(),
            propagated: self.propagated,
            assumptions: self.assumption_count(),
            clauses: self.arena.end(),
            binaries: self.scopes.binaries.len(),
        };
        self.scopes.open.push(scope);
    }

    /// Removes the last scope's variables and irredundant clauses, and the learned clauses that mention its variables.
    pub fn pop(&mut self, theory: &mut impl Theory, cx: &mut Context) {
        let scope = self.scopes.open.pop().expect("a scope is open");
        self.retract_assumptions(scope.assumptions.min(self.assumption_count()));
        self.pop_trail(&scope);
        theory.backtrack(std::mem::replace(&mut self.theory_prefix, usize::MAX));
        self.pop_clauses(&scope, cx);
        self.resize(scope.vars);
        self.arena.trim(scope.clauses);
        if self.arena.is_mostly_garbage() && self.late.is_empty() {
            self.collect_garbage(cx);
        }
    }

    /// Undoes the assignments made in the scope, except for root units over older variables.
    fn pop_trail(&mut self, scope: &Scope) {
        let kept = scope.trail.min(self.trail.len());
        let level = self.trail.level_within(kept);
        let root_units = self.trail.lits.get(kept..self.trail.len_at(0)).unwrap_or_default();
        let root_units: Vec<Lit> = root_units.iter().copied().filter(|&lit| scope.is_old(lit)).collect();
        self.decisions.release(&self.trail.lits[kept..]);
        self.truncate_trail(level, kept);
        for unit in root_units {
            self.trail.assign(unit, Reason::Decision);
        }
        self.assumptions.recheck_from(level);
        self.late.pop(self.scopes.depth());
        self.propagated = self.propagated.min(scope.propagated);
        self.saved.clear();
    }

    /// Deletes the scope's clauses. Only their own watch lists are visited, which keeps a small scope cheap.
    fn pop_clauses(&mut self, scope: &Scope, cx: &mut Context) {
        let is_old = |lit: &Lit| scope.is_old(*lit);
        // These literals of older variables have watches to remove.
        let mut stale: Vec<Lit> = Vec::new();
        for clause in self.arena.clauses_from(scope.clauses).collect::<Vec<_>>() {
            let lits = self.arena.lits(clause);
            if !self.arena.is_learned(clause) || !lits.iter().all(is_old) {
                stale.extend(lits[..2].iter().copied().filter(is_old));
                self.delete(clause, cx);
            }
        }
        for (a, b, learned) in self.scopes.binaries.split_off(scope.binaries) {
            if !is_old(&a) || !is_old(&b) {
                stale.extend([a, b].into_iter().filter(is_old));
            } else if learned {
                self.scopes.note_binary(a, b, learned);
            } else {
                self.unwatch_binary(a, b);
                self.unwatch_binary(b, a);
            }
        }
        stale.sort_unstable();
        stale.dedup();
        for lit in stale {
            self.watches[lit.index()].retain(|watch| {
                if watch.clause.is_binary() { is_old(&watch.blocker) } else { !self.arena.is_garbage(watch.clause) }
            });
        }
    }

    /// Removes one copy of the irredundant clause `a ∨ b` from the watches of `a`. The clause may be gone already, if
    /// a root unit satisfies it.
    fn unwatch_binary(&mut self, a: Lit, b: Lit) {
        let watches = &mut self.watches[a.index()];
        if let Some(position) =
            watches.iter().rposition(|watch| watch.blocker == b && watch.clause == ClauseRef::binary(false))
        {
            watches.remove(position);
        }
    }
}
