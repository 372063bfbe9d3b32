//! Reduction of the learned clauses in three tiers by glue, and garbage collection.
//!
//! Every learned clause slows propagation, and most are never used again. The glue (LBD) of a clause predicts its
//! use better than its length does. Core clauses stay for ever. After its last use in a conflict, a clause of the
//! middle tier survives two reductions and any other clause survives one. With the default thresholds, a clause of
//! glue 2 is never deleted, and a clause of glue 5 becomes a candidate in the third reduction after its last use.
//!
//! Invariant: a clause that is the reason of a literal above level zero is never deleted.
//!
//! Audemard and Simon, "Predicting Learnt Clauses Quality in Modern SAT Solvers", IJCAI 2009.

use std::cmp::Reverse;

use super::{Cdcl, ClauseRef, Reason};
use crate::context::Context;
use crate::proof::Step;
use crate::thresholds;

/// A reduction deletes this fraction of the clauses that have not been used recently, highest glue first.
const DELETED_SHARE: f64 = 0.6;

#[derive(Default)]
pub(super) struct Reduction {
    count: u64,
    /// The conflict count at the last reduction.
    last: u64,
    /// The number of root units when satisfied clauses were last removed.
    swept_units: usize,
    /// The tick count when satisfied clauses were last removed.
    swept_at: u64,
}

impl Cdcl {
    /// Updates the glue and grace of a clause that takes part in a conflict. All its literals must be assigned.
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
        // Reasons must survive this reduction.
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
        for clause in candidates {
            self.delete(clause, cx);
        }
        self.collect_garbage(cx);
    }

    /// At level zero, removes the clauses that new root units satisfy. The sweep reads every clause, so it waits
    /// until the search has done enough work since the last sweep.
    pub(super) fn remove_satisfied(&mut self, cx: &mut Context) {
        if self.trail.len() == self.reduction.swept_units
            || cx.budget.ticks() - self.reduction.swept_at
                < thresholds::cleaning_ticks_per_variable() * self.var_count() as u64
        {
            return;
        }
        self.reduction.swept_units = self.trail.len();
        self.reduction.swept_at = cx.budget.ticks();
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

    /// Compacts the arena and rebuilds the watch lists, with the binary clauses first. There must be no late
    /// implications, because their reasons are not relocated.
    pub(super) fn collect_garbage(&mut self, cx: &mut Context) {
        self.saved.clear();
        let moved = self.arena.compact();
        self.scopes.relocate(&moved);
        for lit in &self.trail.lits[self.trail.len_at(0)..] {
            if let Reason::Clause(clause) = &mut self.trail.assignments[lit.var().index()].reason {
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
