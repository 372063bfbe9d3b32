//! Queries on the model of the last check.

use rustc_hash::FxHashSet;

use super::{Failure, Solver, quantifiers};
use crate::term::{Feature, Function, FunctionTable, Term, Terms, Value};

impl Solver {
    pub fn value(&mut self, term: Term) -> Result<Value, Failure> {
        if self.terms.contains(term, Feature::Quantifier) {
            self.evaluate_quantifiers(&[term])?;
        }
        self.driver.model().evaluate(&self.terms, term).map_err(Failure::Stopped)
    }

    /// The interpretation of a function, together with the term store, which a printer needs for the names of sorts.
    pub fn table(&mut self, function: Function) -> (Option<&FunctionTable>, &Terms) {
        (self.driver.model().functions.get(&function), &self.terms)
    }

    /// Gives the outermost quantifiers of these terms their values in the model.
    fn evaluate_quantifiers(&mut self, roots: &[Term]) -> Result<(), Failure> {
        for quantifier in self.terms.outermost(roots) {
            if !self.driver.model().has_value(quantifier) {
                let mut model = self.driver.model().variables(&self.terms);
                let truth = self.limited_aside(|terms, cx| quantifiers::evaluate(quantifier, &mut model, terms, cx))?;
                self.driver.model().assign(quantifier, Value::Bool(truth));
            }
        }
        Ok(())
    }

    /// The subformulas, each in the polarity that holds, that make the last check's formulas true.
    pub fn relevant(&mut self) -> Result<FxHashSet<Term>, Failure> {
        let formulas = self.formulas();
        self.evaluate_quantifiers(&formulas)?;
        let terms = &self.terms;
        let found = self.driver.model().relevant_within(terms, &formulas, |term| terms.binder(term).is_none());
        let mut relevant: FxHashSet<Term> = found.map_err(Failure::Stopped)?.into_iter().collect();
        for &(original, image) in self.quantified.iter().flat_map(|assertion| &assertion.changes) {
            if relevant.contains(&image) {
                relevant.insert(original);
            } else if relevant.contains(&!image) {
                relevant.insert(!original);
            }
        }
        Ok(relevant)
    }
}
