//! Chooses a portfolio worker by the features of a problem that plain CDCL(T) has shown to be hard.
//!
//! | The problem | The portfolio worker |
//! |---|---|
//! | Mostly integers with few values | Lazy clause generation, and beside it the pseudo-Boolean methods |
//! | Only integers, without such bounds | Lazy clause generation on a bounded under-approximation |
//! | Only differences | CDCL(T) without decision recommendations |
//! | Any other | CDCL(T) from random phases |
//!
//! If a few variables determine all others, local search on those few joins too. If the problem is only equations over
//! integers with few values, so does a worker for lattice methods.

use super::cdcl::{CdclWorker, Configuration};
use super::circuit::CircuitWorker;
use super::under_approximation::UnderApproximation;
use crate::context::{Context, Stop};
use crate::driver::scheduler::{Progress, Slice, Worker};
use crate::driver::solvers::EngineId;
use crate::driver::weights;
use crate::preprocess::Range;
use crate::term::{Term, Terms};
use crate::thresholds;

/// These delays are multiples of the head start. A worker that is less likely to win waits longer.
const UNGUIDED_WAIT: u64 = 3;
const UNDER_APPROXIMATION_WAIT: u64 = 7;
const SHUFFLED_WAIT: u64 = 29;

/// Runs once, after the head start of plain CDCL(T), and spawns the portfolio worker.
pub struct PortfolioChooser {
    engine: EngineId,
    head_start: u64,
}

impl PortfolioChooser {
    /// The head start grows with the problem, since a portfolio worker must first encode it again.
    pub fn spawn(engine: EngineId, slice: &mut Slice, cx: &Context) {
        let size = slice.solvers.engine(engine).size() as u64;
        let ticks = thresholds::portfolio_head_start() + thresholds::portfolio_head_start_per_variable() * size;
        let head_start = if cx.options.counters_first { 0 } else { ticks };
        slice.spawn(PortfolioChooser { engine, head_start }, head_start);
    }
}

/// Whether each assertion is an equation or bounds one variable.
fn are_equations_and_bounds(assertions: &[Term], terms: &Terms) -> bool {
    let fits = |(sum, range): (Term, Range)| !terms.is_sum(sum) || range.as_point().is_some();
    assertions.iter().all(|&formula| Range::of(terms, formula).is_some_and(fits))
}

impl Worker for PortfolioChooser {
    fn name(&self) -> &'static str {
        "worker-one-shot"
    }

    fn run(&mut self, slice: &mut Slice, terms: &mut Terms, cx: &mut Context) -> Result<Progress, Stop> {
        let features = slice.solvers.engine(self.engine).features(terms, cx)?;
        let is_about_distinct = features.is_about_distinct();
        let weight = if is_about_distinct { weights::LAZY_CLAUSES_UNDER_DISTINCT } else { weights::LAZY_CLAUSES };
        if cx.options.circuit_search && !features.has_functions {
            slice.spawn(CircuitWorker::default(), self.head_start);
        }
        let solver = slice.solvers.one_shot.as_ref().expect("a one-shot solver has spawned this worker");
        if cx.options.lattice_enumeration
            && features.suit_lattices()
            && are_equations_and_bounds(solver.assertions(), terms)
        {
            slice.spawn(CdclWorker::new(Configuration::Lattice), 0);
        }
        if cx.options.counters && features.suit_lazy_clauses() {
            slice.spawn(CdclWorker::new(Configuration::LazyClauses(weight)), 0);
        } else if cx.options.narrowing
            && let Some(worker) = UnderApproximation::new(features, weight)
        {
            slice.spawn(worker, if is_about_distinct { 0 } else { UNDER_APPROXIMATION_WAIT * self.head_start });
        } else if cx.options.second_search
            && features.has_recommended_differences()
            && cx.options.decision_recommendations
        {
            slice.spawn(CdclWorker::new(Configuration::Unguided), UNGUIDED_WAIT * self.head_start);
        } else if cx.options.second_search {
            slice.spawn(CdclWorker::new(Configuration::Shuffled), SHUFFLED_WAIT * self.head_start);
        }
        Ok(Progress::Exhausted)
    }
}
