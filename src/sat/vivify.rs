//! Vivification: assume the negation of a learned clause literal by literal, and keep only the
//! literals that unit propagation needs to refute it.
//!
//! Minimisation sees only the implications of one conflict. Here all clauses help, and those of low glue are
//! worth the effort, since they stay longest and are visited most.
//!
//! Luo et al., "An Effective Learnt Clause Minimization Approach for CDCL SAT Solvers", IJCAI 2017.

use std::cmp::Reverse;

use crate::thresholds;

use super::{Cdcl, ClauseRef, Halt, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Step;

/// The ticks of a round, as a share of those since the last.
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
    /// One round, at level zero. The theory never sees its decisions.
    pub(super) fn vivify(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<(), Halt> {
        let limit = cx.budget.ticks() + ((cx.budget.ticks() - self.vivification.last_ticks) as f64 * EFFORT) as u64;
        let arena = &self.arena;
        let promising = |&clause: &ClauseRef| {
            arena.is_learned(clause) && arena.glue(clause) <= thresholds::middle_glue() && !arena.is_vivified(clause)
        };
        let mut candidates: Vec<ClauseRef> = arena.clauses().filter(promising).collect();
        candidates.sort_by_key(|&clause| (arena.glue(clause), Reverse(clause)));
        let mut occurrences = vec![0u32; self.watches.len()];
        candidates.iter().flat_map(|&clause| arena.lits(clause)).for_each(|lit| occurrences[lit.index()] += 1);

        let mut result = Ok(());
        for clause in candidates {
            result = self.propagate_units(cx).and_then(|()| Ok(cx.poll()?));
            if result.is_err() || cx.budget.ticks() > limit {
                break;
            }
            self.arena.set_vivified(clause);
            let mut lits = self.arena.lits(clause).to_vec();
            if lits.iter().any(|&lit| self.trail.is_true(lit)) {
                continue;
            }
            // Literals that many candidates share are the likeliest to propagate far.
            lits.sort_by_key(|lit| Reverse(occurrences[lit.index()]));
            let needed = self.needed_literals(&lits, theory, cx);
            self.undo(0);
            if needed.len() < lits.len() {
                self.replace(clause, &needed, cx);
            }
        }
        self.vivification = Vivification { last_conflicts: self.restarts.conflicts, last_ticks: cx.budget.ticks() };
        result
    }

    fn needed_literals(&mut self, lits: &[Lit], theory: &mut impl Theory, cx: &mut Context) -> Vec<Lit> {
        let mut refuted = lits.to_vec();
        let mut implied = None;
        for &lit in lits {
            if self.trail.is_true(lit) {
                (refuted, implied) = (vec![lit], Some(lit));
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
                if let Reason::Clause(shorter) =
                    self.attach(lits, Some(self.arena.glue(clause).min(lits.len() as u32 - 1)))
                {
                    self.arena.set_vivified(shorter);
                }
            }
        }
    }
}
