//! Preprocessing, from terms to terms: section 4 of Bromberger et al., "SPASS-SATT", CADE 2019, and
//! word-level passes.
//!
//! [`run_all`] serves a one-shot solver and [`Preprocessor`] an incremental one. Both put their formulas into a
//! [`Problem`], on which [`pipeline`] runs the [`passes`]. What several passes need to know is in [`analysis`].

mod analysis;
mod history;
mod incremental;
mod log;
mod passes;
mod pipeline;
mod problem;
mod reconstruction;
mod substitution;

use crate::context::{Context, Stop};
use crate::term::{Term, Terms};
pub use analysis::Range;
use analysis::{DependencyGraph, DependencySet};
use history::History;
pub use incremental::Preprocessor;
pub use log::{Justification, RewriteLog};
use problem::{Preserves, Problem};
pub use reconstruction::Reconstruction;

/// The result of one-shot preprocessing.
pub struct Preprocessed {
    pub assertions: Vec<Term>,
    /// The dependency set of each assertion.
    pub dependency_sets: Vec<DependencySet>,
    pub dependencies: DependencyGraph,
    pub reconstruction: Reconstruction,
    /// The disjuncts of the dominant disjunction, in the order in which to refute them.
    pub cases: Vec<Term>,
    /// The image of each protected term.
    pub protected: Vec<Term>,
}

impl Preprocessed {
    /// The sorted positions of the tracked formulas that the assertions at these positions depend on.
    pub fn origins(&self, positions: Vec<u32>) -> Vec<usize> {
        self.dependencies.tracked_in(positions.into_iter().map(|position| self.dependency_sets[position as usize]))
    }
}

/// Runs every pass. `tracked` has the positions of the formulas that an unsat core may contain.
///
/// The `protected` terms keep their values, so that later formulas may constrain their images. An image has no
/// dependency set: it equals its term only under all the formulas, the tracked ones included.
pub fn run_all(
    formulas: &[Term],
    tracked: &[usize],
    protected: &[Term],
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Preprocessed, Stop> {
    let mut history = History::default();
    let mut problem = Problem::new(formulas.to_vec(), Preserves::Satisfiability, &mut history, terms, cx);
    for &position in tracked {
        problem.dependency_sets[position] = problem.dependencies.singleton(position);
    }
    problem.protected.extend(protected);
    problem.flatten();
    // The distances come first, since substitution removes the equations that fix the initial state.
    let distances = if problem.cx.options.case_order { problem.distances_from_initial_state() } else { None };
    problem.run_pipeline()?;
    let cases = distances.map_or_else(Vec::new, |distances| problem.order_cases(&distances));
    let Problem { assertions, dependency_sets, dependencies, reconstruction, protected, .. } = problem;
    Ok(Preprocessed { assertions, dependency_sets, dependencies, reconstruction, cases, protected })
}

/// Runs the passes that a proof can follow, or none, and returns the assertions with the log of how they came about.
pub fn run_logged(
    formulas: &[Term],
    has_passes: bool,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<(Vec<Term>, RewriteLog), Stop> {
    let mut history = History::default();
    let mut problem = Problem::new(formulas.to_vec(), Preserves::Satisfiability, &mut history, terms, cx);
    problem.log = Some(Box::new(RewriteLog::new(formulas)));
    if has_passes {
        problem.run_pipeline()?;
    }
    Ok((problem.assertions, *problem.log.unwrap_or_default()))
}
