//! The CDCL(T) loop: propagate, check the theory over the rationals, and decide. The check over the integers runs
//! only on a complete assignment.
//!
//! Invariant: a decision is made only when unit and theory propagation have reached a fixed point without a conflict.
//!
//! Bromberger et al., "SPASS-SATT", CADE 2019, figure 2.

use super::assumptions::AssumptionStep;
use super::{Cdcl, Final, Halt, Reason, Theory};
use crate::context::{Context, Stop};
use crate::proof::Step;
use crate::thresholds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sat,
    Unsat,
    /// See [`Final::Split`].
    Split,
    /// The tick count has reached `pause`. Another call of [`Cdcl::solve`] resumes the search.
    Paused,
}

impl Cdcl {
    /// Continues the search from the current trail, until there is an outcome or the tick count reaches `pause`.
    pub fn solve(&mut self, pause: u64, theory: &mut impl Theory, cx: &mut Context) -> Result<Outcome, Stop> {
        while !self.inconsistent {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                return Ok(Outcome::Paused);
            }
            match self.step(theory, cx) {
                Ok(None) => {}
                Ok(Some(outcome)) => return Ok(outcome),
                Err(Halt::Conflict) => self.resolve_conflict(theory, cx),
                Err(Halt::Paused) => return Ok(Outcome::Paused),
                Err(Halt::Stop(stop)) => return Err(stop),
            }
        }
        Ok(Outcome::Unsat)
    }

    /// Propagates, and then restarts, decides or runs the final check. Returns `None` if the search goes on.
    fn step(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<Option<Outcome>, Halt> {
        self.propagate(theory, cx)?;
        if cx.options.restarts && self.restarts.is_due() {
            self.restart(cx);
            if !self.flush_late() {
                self.inprocess(theory, cx)?;
            }
            return Ok(None);
        }
        if self.trail.level() == 0 {
            self.remove_satisfied(cx);
        }
        if cx.options.clause_reduction && self.reduction_is_due() {
            // Reduction relocates clauses, which would invalidate the reasons of late implications.
            if self.flush_late() {
                return Ok(None);
            }
            self.reduce(cx);
        }
        self.saved.confirm();
        match self.next_assumption(theory, cx) {
            AssumptionStep::Refuted => return Ok(Some(Outcome::Unsat)),
            AssumptionStep::TrailChanged => {}
            AssumptionStep::Done => match self.next_decision(theory, cx) {
                Some(lit) => self.trail.decide(lit),
                None => return self.final_check(theory, cx).map(Some),
            },
        }
        Ok(None)
    }

    /// Alternates unit propagation and theory propagation until neither assigns a literal.
    fn propagate(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<(), Halt> {
        self.reimply()?;
        loop {
            self.propagate_units(cx)?;
            if self.theory_prefix != usize::MAX {
                theory.backtrack(std::mem::replace(&mut self.theory_prefix, usize::MAX));
            }
            self.conflict.clear();
            let result = theory.propagate(&mut self.trail, &mut self.conflict, cx);
            cx.stats.theory_propagations += (self.trail.len() - self.propagated) as u64;
            if cx.is_recording() && self.trail.level() == 0 {
                // Analysis never asks for the reason of a root unit, but the proof needs that reason.
                for position in self.propagated..self.trail.len() {
                    self.explain(self.trail.lits[position].var(), theory, cx);
                }
            }
            result.inspect_err(|&halt| self.note_theory_halt(halt, cx))?;
            if self.propagated == self.trail.len() {
                return Ok(());
            }
        }
    }

    fn final_check(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<Outcome, Halt> {
        debug_assert!(self.invariants_hold());
        let verdict = theory
            .final_check(&self.trail, &mut self.conflict, cx)
            .inspect_err(|&halt| self.note_theory_halt(halt, cx))?;
        Ok(if verdict == Final::Model { Outcome::Sat } else { Outcome::Split })
    }

    fn note_theory_halt(&mut self, halt: Halt, cx: &mut Context) {
        if halt == Halt::Conflict {
            self.is_theory_conflict = true;
            cx.stats.theory_conflicts += 1;
            cx.record(self.conflict.step());
        }
    }

    /// Learns a clause from the conflict, backjumps, and assigns the asserting literal.
    fn resolve_conflict(&mut self, theory: &mut impl Theory, cx: &mut Context) {
        cx.stats.conflicts += 1;
        debug_assert!(self.conflict.clause.iter().all(|&lit| self.trail.is_false(lit)));
        // A theory may report a conflict late, so the clause need not have a literal of the current level.
        let level = self.conflict.clause.iter().map(|lit| self.trail.level_of(lit.var())).max().unwrap_or(0);
        if level == 0 {
            self.inconsistent = true;
            return;
        }
        if cx.options.target_phases && self.restarts.is_stable() {
            self.decisions.update_target(&self.trail.lits[..self.trail.len_at(level - 1)]);
        }
        self.backtrack(level);
        let glue = self.analyze(theory, cx);
        self.restarts.note_conflict(glue);

        let learned = std::mem::take(&mut self.analysis.learned);
        cx.record(Step::Learned(&learned));
        let jump = learned.get(1).map_or(0, |lit| self.trail.level_of(lit.var()));
        if cx.options.trail_saving {
            self.save_trail(jump, theory, cx);
        }
        self.backtrack(jump);
        if std::mem::take(&mut self.is_theory_conflict) {
            self.keep_lemma(cx);
        }
        // The stored glue leaves out the level of the asserting literal.
        let glue = if self.conflict.is_permanent { thresholds::core_glue() } else { glue - 1 };
        let reason = if learned.len() == 1 { Reason::Decision } else { self.attach(&learned, Some(glue)) };
        self.trail.assign(learned[0], reason);
        self.analysis.learned = learned;
    }

    /// After the backjump, keeps a short theory conflict as a learned clause, because unit propagation finds it again
    /// far more cheaply than the theory does. A lemma with only one unassigned literal is dropped, because the
    /// first-UIP clause then subsumes it.
    fn keep_lemma(&mut self, cx: &mut Context) {
        let mut lemma = std::mem::take(&mut self.conflict.clause);
        lemma.sort_unstable_by_key(|&lit| (self.trail.is_assigned(lit.var()), lit));
        lemma.dedup();
        let glue = if self.conflict.is_permanent { thresholds::core_glue() } else { lemma.len() as u32 - 1 };
        let has_two_watches = lemma.get(1).is_some_and(|lit| !self.trail.is_assigned(lit.var()));
        if glue < thresholds::longest_kept_lemma() && has_two_watches {
            cx.stats.kept_lemmas += 1;
            self.attach(&lemma, Some(glue));
        } else {
            cx.record(Step::Delete(&lemma));
        }
        self.conflict.clause = lemma;
    }

    /// After a restart, runs variable elimination or vivification if either is due.
    fn inprocess(&mut self, theory: &mut impl Theory, cx: &mut Context) -> Result<(), Halt> {
        if cx.options.variable_elimination && self.elimination.is_due(self.restarts.conflicts) {
            self.backtrack(0);
            self.eliminate(cx)?;
        } else if cx.options.vivification && self.vivification.is_due(self.restarts.conflicts) {
            self.backtrack(0);
            self.vivify(theory, cx)?;
        }
        Ok(())
    }
}
