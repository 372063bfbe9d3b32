//! Preprocessing for an engine that lives on between checks.
//!
//! Formulas come in batches. A variable that an earlier batch has used is frozen; one that is new
//! may be replaced by a definition, which is then substituted into all later batches. Bjørner and
//! Fazekas, "On Incremental Pre-processing for SMT", CADE 2023.

use super::{History, Preserves, Problem, pipeline};
use crate::context::{Context, Stop};
use crate::term::{Term, Terms};

/// Preprocesses one batch after another, in scopes.
#[derive(Default)]
pub struct Preprocessor {
    history: History,
    shared: Vec<Term>,
}

impl Preprocessor {
    pub fn push(&mut self) {
        self.history.push();
    }

    pub fn pop(&mut self) {
        self.history.pop();
    }

    /// The term that stands for a removed variable; it has no such variables itself.
    pub fn definition(&self, variable: Term) -> Option<Term> {
        self.history.definition(variable)
    }

    /// The definitions made since the last call. Later formulas are likely to hold them again.
    pub fn take_shared(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.shared)
    }

    /// Formulas with the same models as these have, given the definitions.
    pub fn assert(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
        let mut formulas = self.run(formulas, Preserves::Models, terms, cx)?;
        if cx.options.hulls && !formulas.iter().all(|&formula| self.history.intervals.assert(formula, terms)) {
            formulas = vec![Term::FALSE];
        }
        Ok(formulas)
    }

    /// For each formula an equivalent one, given the definitions.
    pub fn simplify(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
        self.run(formulas, Preserves::EachFormula, terms, cx)
    }

    fn run(
        &mut self,
        formulas: &[Term],
        wanted: Preserves,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let batch = self.history.substitute(formulas, terms, cx)?;
        let mut assertions = batch.formulas;
        if let Some(preserves) =
            pipeline::worthwhile(wanted, batch.nodes.len(), batch.has_new_variables, &assertions, terms)
        {
            let mut problem = Problem::new(assertions, preserves, &mut self.history, terms, cx);
            problem.run_pipeline()?;
            let definitions = problem.take_definitions();
            assertions = problem.assertions;
            self.history.record(&batch.nodes, &assertions, &definitions, terms);
            self.shared.extend(definitions.iter().map(|pair| pair.1));
        } else {
            self.history.settle(&batch.nodes);
        }
        Ok(assertions)
    }
}
