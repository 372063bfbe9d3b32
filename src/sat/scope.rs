//! Scopes: variables and clauses that can be taken away again.
//!
//! Invariant: a clause added in a scope either holds the scope's negated selector or defines
//! variables. So whatever is learned about older variables alone stays true after the scope ends.

use super::{Cdcl, ClauseRef, Reason, Theory};
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::proof::Step;

struct Scope {
    vars: usize,
    /// The shortest the trail has been in the scope; what comes before owes nothing to its clauses.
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
        self.open.iter_mut().for_each(|scope| scope.clauses = moved(scope.clauses));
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

    /// Removes the last scope's variables and irredundant clauses, at a cost in proportion to them.
    pub fn pop(&mut self, theory: &mut impl Theory, cx: &mut Context) {
        let scope = self.scopes.open.pop().expect("a scope is open");
        let is_old = |lit: &Lit| lit.var().index() < scope.vars;
        self.retract_assumptions(scope.assumptions.min(self.assumption_count()));
        let kept = scope.trail.min(self.trail.len());
        let level = self.trail.level_within(kept);
        // The facts that were learned about older variables stay.
        let facts = self.trail.lits.get(kept..self.trail.len_at(0)).unwrap_or_default();
        let facts: Vec<Lit> = facts.iter().copied().filter(is_old).collect();
        self.decisions.release(&self.trail.lits[kept..]);
        self.truncate_trail(level, kept);
        facts.into_iter().for_each(|fact| self.trail.assign(fact, Reason::Decision));
        self.assumptions.doubt(level);
        self.late.pop(self.scopes.depth());
        self.propagated = self.propagated.min(scope.propagated);
        theory.backtrack(std::mem::replace(&mut self.theory_prefix, usize::MAX));
        self.saved.clear();
        if cx.proving() {
            let unused = self.explanations.iter_mut().zip(0..).filter(|pair| !self.trail.is_assigned(Var(pair.1)));
            unused.for_each(|(lemma, _)| cx.record(Step::Delete(&std::mem::take(lemma))));
        }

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
                cx.record(Step::Delete(&[a, b]));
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
        self.resize(scope.vars);
        self.arena.trim(scope.clauses);
        if self.arena.is_mostly_garbage() && self.late.is_empty() {
            self.collect_garbage(cx);
        }
    }

    /// Removes one irredundant binary clause from the watches of `a`, unless a fact already has.
    fn unwatch_binary(&mut self, a: Lit, b: Lit) {
        let watches = &mut self.watches[a.index()];
        if let Some(position) =
            watches.iter().rposition(|watch| watch.blocker == b && watch.clause == ClauseRef::binary(false))
        {
            watches.remove(position);
        }
    }
}
