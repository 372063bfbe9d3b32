//! Preprocessing for an incremental solver.
//!
//! Formulas come in batches. A variable that an earlier batch has used is frozen. A new variable may be eliminated:
//! after `y = x + 1` in one batch, `y > 5` in a later batch becomes `x > 4`. Bjørner and Fazekas, "On Incremental
//! Pre-processing for SMT", CADE 2023.

use super::history::History;
use super::pipeline;
use super::problem::{Preserves, Problem};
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

    /// The definition of an eliminated variable. It contains no eliminated variables itself.
    pub fn definition(&self, variable: Term) -> Option<Term> {
        self.history.definition(variable)
    }

    /// The definitions made since the last call. Later formulas are likely to contain them again.
    pub fn take_shared(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.shared)
    }

    /// Preprocesses assertions. Under the definitions, the result has the same models as the input.
    pub fn assert(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
        let mut formulas = self.run(formulas, Preserves::Models, terms, cx)?;
        if cx.options.hulls && !formulas.iter().all(|&formula| self.history.intervals.assert(formula, terms)) {
            formulas = vec![Term::FALSE];
        }
        Ok(formulas)
    }

    /// Rewrites each formula to a formula that is equivalent under the definitions.
    pub fn simplify(&mut self, formulas: &[Term], terms: &mut Terms, cx: &mut Context) -> Result<Vec<Term>, Stop> {
        self.run(formulas, Preserves::EachFormula, terms, cx)
    }

    fn run(
        &mut self,
        formulas: &[Term],
        required: Preserves,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Vec<Term>, Stop> {
        let batch = self.history.substitute(formulas, terms, cx)?;
        let Some(preserves) = pipeline::level_for_batch(&batch, required, terms) else {
            self.history.freeze(&batch.nodes);
            return Ok(batch.formulas);
        };
        let mut problem = Problem::new(batch.formulas, preserves, &mut self.history, terms, cx);
        problem.run_pipeline()?;
        let definitions = problem.take_definitions();
        let assertions = problem.assertions;
        self.history.record(&batch.nodes, &assertions, &definitions, terms);
        self.shared.extend(definitions.iter().map(|&(_, definition)| definition));
        Ok(assertions)
    }
}
