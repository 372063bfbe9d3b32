//! The problem as linear inequalities over literals, for the arguments that count.
//!
//! CDCL learns clauses, so it is exponential wherever resolution is. The simplex solver can count, but
//! sees only the rows that are asserted and none of the clauses. Here rows and clauses have one form,
//! and two methods work on that: first [`first_order`] on its rational relaxation, then [`search`].
//!
//! Invariant: every inequality follows from the engine's clauses and atoms, so a refutation is one of
//! the engine's problem. A model is one only if nothing had to be left out.

mod analyze;
mod inequality;
mod pdhg;
mod propagate;
mod search;
mod translate;

use bitvec::vec::BitVec;

use super::{Atoms, VariableFeatures};
use crate::context::{Context, Stop};
use crate::num::Rational;
use crate::sat::Cdcl;
use pdhg::Pdhg;
use search::Search;
use translate::Ladder;

pub enum Finding {
    Refuted,
    /// The value of each propositional variable, and of each theory variable.
    Model(BitVec, Vec<Rational>),
    /// The ticks that the caller allowed are spent.
    Paused,
    /// There is nothing more to be found here.
    Exhausted,
}

pub struct PseudoBoolean {
    search: Search,
    /// Until it has done what it can.
    relaxation: Option<Pdhg>,
    /// By theory variable, if the inequalities say all that the clauses and atoms do.
    ladders: Option<Vec<Option<Ladder>>>,
}

impl PseudoBoolean {
    /// For a solver at level zero that has eliminated no variable, unless there is nothing to count.
    /// If `is_alone`, its problem has no other constraints than clauses and atoms.
    pub fn new(
        atoms: &Atoms,
        features: &VariableFeatures,
        sat: &Cdcl,
        is_alone: bool,
        cx: &mut Context,
    ) -> Option<PseudoBoolean> {
        let translation = translate::translate(atoms, features, sat, cx)?;
        let inequalities = translation.inputs.iter().map(|input| &input.inequality);
        let relaxation = cx.options.first_order.then(|| Pdhg::new(inequalities, sat.var_count()));
        let ladders = (translation.is_exact && is_alone).then_some(translation.ladders);
        Some(PseudoBoolean {
            search: Search::new(translation.inputs, sat.trail(), sat.var_count()),
            relaxation,
            ladders,
        })
    }

    /// Whether it is still at the relaxation, which takes a bounded time.
    pub fn is_relaxing(&self) -> bool {
        self.relaxation.is_some()
    }

    /// Works until it has a finding or the tick count reaches `pause`.
    pub fn run(&mut self, pause: u64, cx: &mut Context) -> Result<Finding, Stop> {
        while let Some(relaxation) = &mut self.relaxation {
            cx.poll()?;
            if cx.budget.ticks() >= pause {
                return Ok(Finding::Paused);
            }
            match relaxation.step(cx) {
                pdhg::Progress::Going => {}
                pdhg::Progress::Farkas(multipliers) if self.search.refute(&multipliers, cx) => {
                    cx.stats.first_order_proofs += 1;
                    return Ok(Finding::Refuted);
                }
                pdhg::Progress::Farkas(_) => {}
                pdhg::Progress::Over => self.relaxation = None,
            }
        }
        if !cx.options.cutting_planes {
            return Ok(Finding::Exhausted);
        }
        Ok(match (self.search.run(pause, cx)?, &self.ladders) {
            (search::Outcome::Unsat, _) => Finding::Refuted,
            (search::Outcome::Paused, _) => Finding::Paused,
            (search::Outcome::Sat(_), None) => Finding::Exhausted,
            (search::Outcome::Sat(truths), Some(ladders)) => {
                let numbers = ladders.iter().map(|ladder| ladder.as_ref().map_or(0, |ladder| ladder.value(&truths)));
                let numbers = numbers.map(Rational::from).collect();
                Finding::Model(truths, numbers)
            }
        })
    }
}

#[cfg(test)]
mod tests;
