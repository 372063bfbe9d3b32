//! Deletion of learned clauses, in three tiers by glue, and garbage collection.
//!
//! Each learned clause slows propagation, and most are never used again. The glue of a clause is the number of
//! decision levels in it: few levels mean that few decisions make it propagate, which predicts its use better
//! than its length does. Beyond the lowest glue, a clause must keep taking part in conflicts to stay.
//!
//! Audemard and Simon, "Predicting Learnt Clauses Quality in Modern SAT Solvers", IJCAI 2009.

use std::cmp::Reverse;

use super::{Cdcl, ClauseRef, Reason};
use crate::context::Context;
use crate::proof::Step;
use crate::thresholds;

/// Of the clauses that have not been used lately.
const DELETED_SHARE: f64 = 0.6;

#[derive(Default)]
pub(super) struct Reduction {
    count: u64,
    last: u64,
    /// The facts at level zero when satisfied clauses were last removed, and the ticks then.
    facts: usize,
    swept_at: u64,
}

impl Cdcl {
    /// Notes that a clause, whose literals are all assigned, took part in a conflict.
    pub(super) fn note_use(&mut self, clause: ClauseRef) {
        if !self.arena.is_learned(clause) || self.arena.glue(clause) <= thresholds::core_glue() {
            return;
        }
        let glue = self.analysis.glue(self.arena.lits(clause), &self.trail).min(self.arena.glue(clause));
        self.arena.set_glue(clause, glue);
        self.arena.set_grace(clause, if glue <= thresholds::middle_glue() { 2 } else { 1 });
    }

    pub(super) fn reduction_is_due(&self) -> bool {
        let interval = (thresholds::reduction_interval() as f64) * ((self.reduction.count + 1) as f64).sqrt();
        (self.restarts.conflicts - self.reduction.last) as f64 >= interval
    }

    pub(super) fn reduce(&mut self, cx: &mut Context) {
        cx.stats.reductions += 1;
        self.reduction.count += 1;
        self.reduction.last = self.restarts.conflicts;
        for lit in self.trail.above(0) {
            if let Reason::Clause(clause) = self.trail.reason(lit.var()) {
                self.arena.set_grace(clause, self.arena.grace(clause).max(1));
            }
        }
        let arena = &mut self.arena;
        let mut candidates: Vec<ClauseRef> = arena
            .clauses()
            .filter(|&clause| arena.is_learned(clause) && arena.glue(clause) > thresholds::core_glue())
            .collect();
        candidates.retain(|&clause| {
            let grace = arena.grace(clause);
            arena.set_grace(clause, grace.saturating_sub(1));
            grace == 0
        });
        candidates.sort_by_cached_key(|&clause| Reverse((arena.glue(clause), arena.lits(clause).len())));
        candidates.truncate((candidates.len() as f64 * DELETED_SHARE) as usize);
        candidates.into_iter().for_each(|clause| self.delete(clause, cx));
        self.collect_garbage(cx);
    }

    /// At level zero, removes the clauses that new facts satisfy, unless that would cost more than
    /// the search has since the last time.
    pub(super) fn remove_satisfied(&mut self, cx: &mut Context) {
        const TICKS_PER_VARIABLE: u64 = 100;
        let Reduction { facts, swept_at, .. } = self.reduction;
        if self.trail.len() == facts || cx.budget.ticks() - swept_at < TICKS_PER_VARIABLE * self.var_count() as u64 {
            return;
        }
        (self.reduction.facts, self.reduction.swept_at) = (self.trail.len(), cx.budget.ticks());
        let satisfied = |&clause: &ClauseRef| self.arena.lits(clause).iter().any(|&lit| self.trail.is_true(lit));
        for clause in self.arena.clauses().filter(satisfied).collect::<Vec<_>>() {
            self.delete(clause, cx);
        }
        for (index, watches) in self.watches.iter_mut().enumerate() {
            let assigned = self.trail.values[index] != 0;
            watches.retain(|watch| !watch.clause.is_binary() || !(assigned || self.trail.is_true(watch.blocker)));
        }
        self.collect_garbage(cx);
    }

    /// Frees a clause; its watches stay until the caller removes them.
    pub(super) fn delete(&mut self, clause: ClauseRef, cx: &mut Context) {
        cx.record(Step::Delete(self.arena.lits(clause)));
        self.arena.free(clause);
    }

    /// Compacts the arena, and watches its clauses anew, after the binary ones.
    pub(super) fn collect_garbage(&mut self, cx: &mut Context) {
        self.saved.clear();
        let moved = self.arena.compact();
        self.scopes.relocate(&moved);
        for position in self.trail.len_at(0)..self.trail.len() {
            if let Reason::Clause(clause) = &mut self.trail.assignments[self.trail.lits[position].var().index()].reason
            {
                *clause = moved(*clause);
            }
        }
        for watches in &mut self.watches {
            cx.budget.spend(1 + watches.len() / 4);
            watches.retain(|watch| watch.clause.is_binary());
        }
        for clause in self.arena.clauses().collect::<Vec<_>>() {
            let lits = self.arena.lits(clause);
            self.watch(lits[0], lits[1], clause);
        }
    }
}
