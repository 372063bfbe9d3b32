//! Preprocessing, from terms to terms: section 4 of Bromberger et al., "SPASS-SATT", CADE 2019, and
//! word-level passes. [`pipeline`] lists the passes, each with what it preserves.
//!
//! Formulas come in batches. A variable that an earlier batch has used is frozen; one that is new
//! may be replaced by a definition, which is then substituted into all later batches. Bjørner and
//! Fazekas, "On Incremental Pre-processing for SMT", CADE 2023.

mod applications;
mod case_order;
mod clause_recovery;
mod common_equalities;
mod dependencies;
mod digits;
mod distinct_recovery;
mod facts;
mod history;
mod hulls;
mod indicators;
mod intervals;
mod ite_bounding;
mod ite_compression;
mod ite_lifting;
mod ite_reconstruction;
mod ite_simplification;
mod one_hot;
mod pipeline;
mod problem;
mod ranges;
mod reconstruction;
mod small_domains;
mod solve_equalities;
mod substitution;
mod switches;
mod symmetry;
mod tables;
mod unconstrained;

use crate::context::{Context, Stop};
use crate::term::{Term, Terms};
pub use dependencies::{Dependencies, Support};
use history::History;
use pipeline::Preserves;
use problem::Problem;
pub use ranges::Range;
pub use reconstruction::Reconstruction;

/// The result of preprocessing all that there will be.
pub struct Preprocessed {
    pub assertions: Vec<Term>,
    /// What each assertion rests on.
    pub supports: Vec<Support>,
    pub dependencies: Dependencies,
    pub reconstruction: Reconstruction,
    /// Disjuncts of an assertion, in the order in which to refute them.
    pub cases: Vec<Term>,
    /// What the protected terms have become.
    pub protected: Vec<Term>,
}

/// Runs every pass. `tracked` has the positions of the formulas that a core may hold. The `protected`
/// terms keep their values, so that later formulas may constrain them.
pub fn run_all(
    formulas: &[Term],
    tracked: &[usize],
    protected: &[Term],
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Preprocessed, Stop> {
    let mut history = History::default();
    let mut problem = Problem::new(formulas.to_vec(), Preserves::Satisfiability, &mut history, terms, cx);
    tracked.iter().for_each(|&position| problem.supports[position] = problem.dependencies.member(position));
    problem.carried.extend(protected);
    problem.flatten();
    let distances = problem.cx.options.case_order.then(|| problem.distances()).flatten();
    problem.run_pipeline()?;
    let cases = distances.map_or_else(Vec::new, |distances| problem.order_cases(&distances));
    let Problem { assertions, supports, dependencies, reconstruction, carried: protected, .. } = problem;
    Ok(Preprocessed { assertions, supports, dependencies, reconstruction, cases, protected })
}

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
