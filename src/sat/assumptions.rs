//! Assumptions: a stack of literals that the search decides before any other.
//!
//! The trail of the last check is kept, so a new assumption is first decided on top of it, and a
//! query that fits the last model costs only its own literals. Where the trail contradicts one, free
//! decisions are undone until only assumptions are left to blame. Eén and Sörensson, "Temporal
//! Induction by Incremental SAT Solving", 2003; Hickey and Bacchus, "Speeding Up Assumption-Based SAT", 2019.
//!
//! Invariant: the decisions of the levels up to `floor` are assumptions.

use super::{Cdcl, Reason, Theory};
use crate::context::Context;
use crate::literal::Lit;
use crate::proof::Step;

#[derive(Default)]
pub(super) struct Assumptions {
    pub lits: Vec<Lit>,
    /// For the first of `lits`, which are known to be true, a level by which all so far are.
    true_by: Vec<u32>,
    pub floor: u32,
    /// The first level whose decision was an assumption above `floor`.
    first_on_top: Option<u32>,
    failed: Vec<Lit>,
}

impl Assumptions {
    pub fn undo(&mut self, level: u32) {
        self.floor = self.floor.min(level);
        self.first_on_top.take_if(|first| *first > level);
        while self.true_by.pop_if(|by| *by > level).is_some() {}
    }

    /// Whether some assumption was decided after a free decision.
    pub fn are_on_top(&self) -> bool {
        self.first_on_top.is_some()
    }

    /// Forgets what is known to be true from this level up, since a part of the level is undone.
    pub fn doubt(&mut self, level: u32) {
        while self.true_by.pop_if(|by| *by >= level).is_some() {}
    }
}

pub(super) enum Progress {
    /// All assumptions are true.
    Done,
    /// The trail has changed.
    Moved,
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
                // Left on the trail, an activation literal would keep its old query alive.
                self.backtrack_below(lit);
                self.decisions.save_phase(!lit);
            }
        }
        retracted
    }

    /// After [`super::Outcome::Unsat`], assumptions that are unsatisfiable together.
    pub fn failed_assumptions(&self) -> &[Lit] {
        if self.inconsistent { &[] } else { &self.assumptions.failed }
    }

    /// Leaves the trail with just what unit propagation makes of the facts and assumptions, or with
    /// the facts alone if that ends in a conflict, which the search will meet again.
    pub fn propagate_assumptions(&mut self, cx: &mut Context) {
        self.backtrack(self.assumptions.floor);
        let mut next = 0;
        while self.reimply().and_then(|()| self.propagate_units(cx)).is_ok() {
            next += self.assumptions.lits[next..].iter().take_while(|lit| self.trail.is_assigned(lit.var())).count();
            let Some(&lit) = self.assumptions.lits.get(next) else { return };
            self.assumptions.floor += 1;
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
    pub(super) fn next_assumption(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Progress {
        let Assumptions { lits, true_by, floor, first_on_top, .. } = &mut self.assumptions;
        while let Some(&lit) = lits.get(true_by.len()) {
            let level = self.trail.level_of(lit.var());
            if self.trail.is_true(lit) {
                true_by.push(true_by.last().map_or(level, |&by| by.max(level)));
                continue;
            }
            if !self.trail.is_false(lit) {
                if *floor == self.trail.level() {
                    *floor += 1;
                } else {
                    first_on_top.get_or_insert(self.trail.level() + 1);
                }
                self.trail.decide(lit);
            } else if level <= *floor {
                self.assumptions.failed = self.decisions_behind(&[lit], theory, cx);
                self.assumptions.failed.push(lit);
                cx.record(Step::Refuted(&self.assumptions.failed));
                return Progress::Refuted;
            } else if first_on_top.is_none_or(|first| level < first) {
                self.backtrack(level - 1);
            } else {
                // Other assumptions have a part in it, and would have again one level lower.
                self.backtrack(self.assumptions.floor);
            }
            return Progress::Moved;
        }
        Progress::Done
    }
}
