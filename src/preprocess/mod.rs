//! Preprocessing, from terms to terms: section 4 of Bromberger et al., "SPASS-SATT", CADE 2019, and
//! word-level passes.
//!
//! [`run_all`] serves a one-shot solver and [`Preprocessor`] an incremental one. Both put their formulas into a
//! [`Problem`], on which [`pipeline`] runs the [`passes`]. What several passes need to know is in [`analysis`].

mod analysis;
mod history;
mod incremental;
mod linearisation;
mod log;
mod passes;
mod pipeline;
mod problem;
mod reconstruction;
mod substitution;

use crate::context::{Context, Stop};
use crate::term::{Feature, Node, Term, TermMap, Terms};
use crate::thresholds;
use analysis::DependencyGraph;
pub use analysis::{DependencySet, DisjunctivePair, Group, IteChain, Precedence, Range};
use history::History;
pub use incremental::Preprocessor;
pub use linearisation::{Linearisation, is_program, linearise};
pub use log::{Justification, Meaning, RewriteLog, RowRefutation};
use problem::{Preserves, Problem};
pub use reconstruction::Reconstruction;

/// The result of one-shot preprocessing.
#[derive(Default)]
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
    /// How the assertions came about, if a proof is wanted.
    pub log: Option<Box<RewriteLog>>,
}

impl Preprocessed {
    fn new(problem: Problem, cases: Vec<Term>) -> Preprocessed {
        let Problem { assertions, dependency_sets, dependencies, reconstruction, protected, log, .. } = problem;
        Preprocessed { assertions, dependency_sets, dependencies, reconstruction, cases, protected, log }
    }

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
    run(problem)
}

/// Runs the passes that a proof can follow, or none, and keeps a log of them.
pub fn run_logged(
    formulas: &[Term],
    has_passes: bool,
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<Preprocessed, Stop> {
    let mut history = History::default();
    let mut problem = Problem::new(formulas.to_vec(), Preserves::Satisfiability, &mut history, terms, cx);
    problem.log = Some(Box::new(RewriteLog::new(formulas)));
    if has_passes && !has_long_distinct(&mut problem) {
        run(problem)
    } else {
        Ok(Preprocessed::new(problem, Vec::new()))
    }
}

/// Whether some `distinct` is too long to be rewritten in a proof, where that takes a step for each pair.
fn has_long_distinct(problem: &mut Problem) -> bool {
    problem.contains(Feature::Distinct)
        && problem.post_order().iter().any(|&term| {
            matches!(problem.terms.node(term), Node::Distinct(operands) if operands.len() > thresholds::longest_rewritten_distinct())
        })
}

/// Preprocesses each formula by itself, for interpolation. No variable is eliminated that two of them have. It also
/// returns the position of the formula that each assertion comes from.
pub fn run_separately(
    formulas: &[Term],
    terms: &mut Terms,
    cx: &mut Context,
) -> Result<(Preprocessed, Vec<usize>), Stop> {
    let mut history = History::default();
    let mut is_seen = TermMap::<bool>::default();
    let mut sizes = Vec::new();
    for &formula in formulas {
        let nodes = terms.reachable(&[formula]);
        cx.budget.spend(4 * nodes.len());
        cx.poll()?;
        sizes.push(nodes.len());
        for variable in nodes.into_iter().filter(|&term| terms.is_variable(term)) {
            if std::mem::replace(&mut is_seen[variable], true) {
                history.freeze(&[variable]);
            }
        }
    }
    let mut result = Preprocessed::default();
    let mut sources = Vec::new();
    for (position, (&formula, size)) in formulas.iter().zip(sizes).enumerate() {
        let mut problem = Problem::new(vec![formula], Preserves::Models, &mut history, terms, cx);
        if size >= thresholds::small_defining_batch() {
            problem.run_pipeline()?;
        }
        for (variable, definition) in problem.take_definitions() {
            result.reconstruction.define(variable, definition);
        }
        result.assertions.extend(problem.assertions);
        sources.resize(result.assertions.len(), position);
    }
    Ok((result, sources))
}

fn run(mut problem: Problem) -> Result<Preprocessed, Stop> {
    problem.flatten();
    // The distances come first, since substitution removes the equations that fix the initial state.
    let distances = if problem.cx.options.case_order { problem.distances_from_initial_state() } else { None };
    problem.run_pipeline()?;
    let cases = distances.map_or_else(Vec::new, |distances| problem.order_cases(&distances));
    Ok(Preprocessed::new(problem, cases))
}
