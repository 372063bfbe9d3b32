//! Pseudo-Boolean solving: the problem as linear inequalities over literals, for counting arguments.
//!
//! CDCL is exponential wherever resolution is, as on the pigeonhole principle. The simplex solver can count,
//! but sees only the asserted rows and none of the clauses. Here the clause `a ∨ ¬b` is `a + ¬b ≥ 1`, in the
//! same form as a row. First [`pdhg`] tries to refute the LP relaxation, and then [`search`] runs a
//! conflict-driven search with cutting planes.
//!
//! Invariant: every inequality follows from the engine's clauses and atoms, so a refutation holds for the
//! engine's problem. A model holds for that problem only if [`translate`] has left nothing out.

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
use search::CuttingPlanes;
use translate::OrderEncoding;

pub enum Finding {
    Refuted,
    /// The value of each propositional variable, and of each theory variable.
    Model(BitVec, Vec<Rational>),
    /// The ticks that the caller allowed are spent.
    Paused,
    /// The enabled methods have ended without an answer.
    Exhausted,
}

pub struct PseudoBoolean {
    search: CuttingPlanes,
    /// Present until PDHG has converged or used up its passes.
    relaxation: Option<Pdhg>,
    /// By theory variable. Present only if the inequalities are equivalent to the problem, so that models count.
    encodings: Option<Vec<Option<OrderEncoding>>>,
}

impl PseudoBoolean {
    /// Translates the problem of a solver that is at level zero and has eliminated no variable, unless
    /// [`translate`] declines. `is_alone` says that the problem has no constraints but clauses and atoms.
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
        let encodings = (translation.is_exact && is_alone).then_some(translation.encodings);
        Some(PseudoBoolean {
            search: CuttingPlanes::new(translation.inputs, sat.trail(), sat.var_count()),
            relaxation,
            encodings,
        })
    }

    /// Whether PDHG is still running, which takes a bounded number of passes.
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
                pdhg::Progress::Running => {}
                pdhg::Progress::Farkas(multipliers) => {
                    if self.search.refute(&multipliers, cx) {
                        cx.stats.first_order_proofs += 1;
                        return Ok(Finding::Refuted);
                    }
                }
                pdhg::Progress::Finished => self.relaxation = None,
            }
        }
        if !cx.options.cutting_planes {
            return Ok(Finding::Exhausted);
        }
        Ok(match (self.search.run(pause, cx)?, &self.encodings) {
            (search::Outcome::Unsat, _) => Finding::Refuted,
            (search::Outcome::Paused, _) => Finding::Paused,
            (search::Outcome::Sat(_), None) => Finding::Exhausted,
            (search::Outcome::Sat(truths), Some(encodings)) => {
                let numbers =
                    encodings.iter().map(|encoding| encoding.as_ref().map_or(0, |encoding| encoding.value(&truths)));
                let numbers = numbers.map(Rational::from).collect();
                Finding::Model(truths, numbers)
            }
        })
    }
}

#[cfg(test)]
mod tests;
