//! Preprocessing, from terms to terms: section 4 of Bromberger et al., "SPASS-SATT", CADE 2019, and
//! word-level passes. [`pipeline`] lists the passes, each with what it preserves.

mod applications;
mod big_m;
mod case_order;
mod clause_recovery;
mod common_equalities;
mod dependencies;
mod digits;
mod distinct_recovery;
mod facts;
mod history;
mod hulls;
mod incremental;
mod indicators;
mod intervals;
mod isolated;
mod ite_bounding;
mod ite_compression;
mod ite_lifting;
mod ite_reconstruction;
mod ite_simplification;
mod one_hot;
mod overload;
mod pipeline;
mod problem;
mod products;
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
pub use incremental::Preprocessor;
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

impl Preprocessed {
    /// The positions of the tracked formulas that the assertions at these positions depend on, rising.
    pub fn origins(&self, positions: Vec<u32>) -> Vec<usize> {
        self.dependencies.members(positions.into_iter().map(|position| self.supports[position as usize]))
    }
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
