//! The quantifiers on the stack, and a check that has some.

use rustc_hash::FxHashSet;

use super::quantifiers::{self, Finding};
use super::stack::Member;
use super::{Solver, Verdict};
use crate::context::Stop;
use crate::term::{Feature, Term, Value};

/// An assertion that had quantifiers when it was made.
pub struct Quantified {
    pub position: usize,
    pub original: Term,
    /// Its subformulas that Skolemisation has changed, and to what.
    pub changes: Vec<(Term, Term)>,
}

impl Solver {
    /// Whether any quantifier has survived Skolemisation.
    pub(super) fn has_quantifiers(&self) -> bool {
        let stack = &self.decider.stack;
        let assertions = self.quantified.iter().map(|assertion| &stack.assertions[assertion.position]);
        assertions.chain(&stack.assumptions).any(|&formula| self.terms.contains(formula, Feature::Quantifier))
    }

    pub(super) fn check_quantified(&mut self) -> Result<Verdict, Stop> {
        self.decider.discard_engines();
        let formulas = self.decider.stack.select(&self.decider.stack.members());
        match self.limited(|_, terms, cx| quantifiers::decide(&formulas, terms, cx))? {
            Finding::Sat(model) => self.decider.set_model(model),
            Finding::Unsat(core) => {
                self.core = Some(core);
                return Ok(Verdict::Unsat);
            }
            Finding::Unknown(model) => {
                self.decider.set_model(model);
                return Err(Stop::Incomplete);
            }
            Finding::Flawed => return Ok(Verdict::Failed("the model does not satisfy the assertions".into())),
        }
        Ok(Verdict::Sat)
    }

    /// Leaves out each member in turn. One stays if the rest is not refuted, for whatever reason.
    pub(super) fn minimize_quantified(&mut self, core: &mut Vec<Member>) {
        let _ = self.limited(|decider, terms, cx| {
            for member in core.clone() {
                let rest: Vec<Member> = core.iter().copied().filter(|&other| other != member).collect();
                if rest.len() < core.len()
                    && let Finding::Unsat(smaller) = quantifiers::decide(&decider.stack.select(&rest), terms, cx)?
                {
                    *core = terms.cancellation.result().map(|()| smaller)?;
                }
            }
            Ok(())
        });
    }

    /// Gives the outermost quantifiers of these terms their values in the model.
    pub(super) fn evaluate_quantifiers(&mut self, roots: &[Term]) -> Result<(), Stop> {
        for quantifier in self.terms.outermost(roots) {
            if !self.decider.model().has_value(quantifier) {
                // A limit drops the engines, and must not take the model with them.
                let (mut model, decider) =
                    (self.decider.model().variables(&self.terms), std::mem::take(&mut self.decider));
                let truth = self.limited(|_, terms, cx| quantifiers::evaluate(quantifier, &mut model, terms, cx));
                self.decider = decider;
                self.decider.model().assign(quantifier, Value::Bool(truth?));
            }
        }
        Ok(())
    }

    /// An equivalent formula without quantifiers, or else why a check of a refutation on the way has failed.
    pub fn eliminate(&mut self, formula: Term) -> Result<Result<Term, String>, Stop> {
        let decider = std::mem::take(&mut self.decider);
        let result = self.limited(|_, terms, cx| quantifiers::eliminate(formula, terms, cx));
        self.decider = decider;
        self.take_proof_failure().map_or(result.map(Ok), |cause| Ok(Err(cause)))
    }

    /// The assertions as they were made.
    pub fn originals(&self) -> Vec<Term> {
        let mut assertions = self.decider.stack.assertions.clone();
        self.quantified.iter().for_each(|assertion| assertions[assertion.position] = assertion.original);
        assertions
    }

    /// The subformulas, each in the polarity that holds, that make the last check's formulas true.
    pub fn relevant(&mut self) -> Result<FxHashSet<Term>, Stop> {
        let formulas = self.decider.stack.formulas();
        self.evaluate_quantifiers(&formulas)?;
        let terms = &self.terms;
        let found = self.decider.model().relevant_within(terms, &formulas, |term| terms.binder(term).is_none())?;
        let mut relevant: FxHashSet<Term> = found.into_iter().collect();
        for &(original, image) in self.quantified.iter().flat_map(|assertion| &assertion.changes) {
            if let Some(negate) = [false, true].into_iter().find(|&negate| relevant.contains(&image.negate_if(negate)))
            {
                relevant.insert(original.negate_if(negate));
            }
        }
        Ok(relevant)
    }
}
