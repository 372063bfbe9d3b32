//! Vivification: shortening a learned clause by deciding the negations of its literals one at a time, and keeping
//! only the literals that unit propagation needs.
//!
//! For `a ∨ b ∨ c ∨ d`, if deciding `¬a` and `¬b` leads to a conflict, the clause becomes `a ∨ b`. If `¬a` alone
//! implies `c`, it becomes `a ∨ c`. Only clauses of low glue are tried, since they stay longest and are used most.
//!
//! Invariant: the new clause follows by unit propagation alone. The theory never sees the decisions made here.
//!
//! Luo et al., "An Effective Learnt Clause Minimization Approach for CDCL SAT Solvers", IJCAI 2017.

use std::cmp::Reverse;

use super::{Cdcl, ClauseRef, Halt, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Step;
use crate::thresholds;

/// A round may spend this fraction of the ticks since the previous round.
const EFFORT: f64 = 0.1;

#[derive(Default)]
pub(super) struct Vivification {
    last_conflicts: u64,
    last_ticks: u64,
}

impl Vivification {
    pub fn is_due(&self, conflicts: u64) -> bool {
        conflicts - self.last_conflicts >= thresholds::vivification_interval()
    }
}

impl Cdcl {
    /// Runs one round of vivification at level zero.
    pub(super) fn vivify(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<(), Halt> {
        let limit = cx.budget.ticks() + ((cx.budget.ticks() - self.vivification.last_ticks) as f64 * EFFORT) as u64;
        let arena = &self.arena;
        let promising = |&clause: &ClauseRef| {
            arena.is_learned(clause) && arena.glue(clause) <= thresholds::middle_glue() && !arena.is_vivified(clause)
        };
        let mut candidates: Vec<ClauseRef> = arena.clauses().filter(promising).collect();
        candidates.sort_by_key(|&clause| (arena.glue(clause), Reverse(clause)));
        let mut occurrences = vec![0u32; self.watches.len()];
        for lit in candidates.iter().flat_map(|&clause| arena.lits(clause)) {
            occurrences[lit.index()] += 1;
        }

        let mut result = Ok(());
        for clause in candidates {
            result = self.propagate_units(cx).and_then(|()| Ok(cx.poll()?));
            if result.is_err() || cx.budget.ticks() > limit {
                break;
            }
            self.vivify_clause(clause, &occurrences, theory, cx);
        }
        self.vivification = Vivification { last_conflicts: self.restarts.conflicts, last_ticks: cx.budget.ticks() };
        result
    }

    fn vivify_clause(&mut self, clause: ClauseRef, occurrences: &[u32], theory: &mut impl Theory, cx: &mut Context) {
        self.arena.set_vivified(clause);
        let mut lits = self.arena.lits(clause).to_vec();
        if lits.iter().any(|&lit| self.trail.is_true(lit)) {
            return;
        }
        // Literals that many candidates share are the likeliest to propagate far.
        lits.sort_by_key(|lit| Reverse(occurrences[lit.index()]));
        let needed = self.needed_literals(&lits, theory, cx);
        self.undo(0);
        if needed.len() < lits.len() {
            self.replace(clause, &needed, cx);
        }
    }

    /// Returns a subset of `lits` that follows by unit propagation. The caller must undo the decisions.
    fn needed_literals(&mut self, lits: &[Lit], theory: &mut impl Theory, cx: &mut Context) -> Vec<Lit> {
        let mut refuted = lits.to_vec();
        let mut implied = None;
        for &lit in lits {
            if self.trail.is_true(lit) {
                refuted = vec![lit];
                implied = Some(lit);
                break;
            }
            if !self.trail.is_false(lit) {
                self.trail.decide(!lit);
                if self.propagate_units(cx).is_err() {
                    refuted.clone_from(&self.conflict.clause);
                    break;
                }
            }
        }
        self.decisions_behind(&refuted, theory, cx).into_iter().map(|decision| !decision).chain(implied).collect()
    }

    fn replace(&mut self, clause: ClauseRef, lits: &[Lit], cx: &mut Context) {
        cx.stats.vivified_clauses += 1;
        cx.record(Step::Learned(lits));
        for lit in &self.arena.lits(clause)[..2] {
            self.watches[lit.index()].retain(|watch| watch.clause != clause);
        }
        self.delete(clause, cx);
        match *lits {
            [] => self.inconsistent = true,
            [unit] => self.trail.assign(unit, Reason::Decision),
            _ => {
                let glue = self.arena.glue(clause).min(lits.len() as u32 - 1);
                if let Reason::Clause(shorter) = self.attach(lits, Some(glue)) {
                    self.arena.set_vivified(shorter);
                }
            }
        }
    }
}
