//! The minimisation of one cost, by the strategies that its structure allows. They take turns and share their bounds.
//!
//! | Strategy | Needs | Is good at |
//! |---|---|---|
//! | [`super::linear_search`] | Nothing | Reals, and Boolean structure with a few good regions |
//! | [`super::core_guided`] | A cost that is [`Weighted`] | Optima that violate few formulas, for reasons that clauses can give |
//! | Branch and cut | Formulas that are a program | Rows with a good relaxation |
//!
//! Perron and Didier join these three in CP-SAT. A turn is half as long again as the one before, so the best strategy has
//! a fixed share of the time, and one that is alone is never interrupted.
//!
//! Invariant: the lower bound of the cost is the greatest that a strategy has proved, and its upper bound the least.

use super::core_guided::CoreGuided;
use super::linear_search::LinearSearch;
use super::weighted::Weighted;
use super::{Extent, Method, Optimizer};
use crate::context::Stop;
use crate::driver::{ProgramSolver, Purpose};
use crate::num::Rational;
use crate::preprocess;
use crate::term::Model;
use crate::theory::arith::mip::Progress;
use crate::thresholds;

/// The length of a turn of branch and cut, in those of core-guided search. It is long if the relaxation is tight and
/// has the better lower bound, and short if it has big Ms or has fallen behind.
const LONG_PROGRAM_TURN: f64 = 10.0;
const SHORT_PROGRAM_TURN: f64 = 0.25;
/// The length of a turn of linear search, where it is only the third choice.
const MINOR_LINEAR_TURN: f64 = 0.25;

struct Strategies {
    linear: LinearSearch,
    cores: Option<CoreGuided>,
    program: Option<ProgramSolver>,
    /// Whether the formulas have been tried as a program.
    has_tried_program: bool,
}

impl Optimizer<'_> {
    /// Minimises one cost under the demands. For soft constraints, it also adds demands that fix the optimum.
    pub(super) fn minimize(&mut self, position: usize) -> Result<(), Stop> {
        let cost = &self.costs[position];
        let weighted = match &cost.soft {
            Some(parts) => Some(Weighted { parts: parts.clone(), ..Weighted::default() }),
            None => Weighted::of(cost.term, self.formulas, self.terms, self.cx),
        };
        let program = self.first_program.take_if(|_| position == 0 && self.demands.is_empty());
        let mut strategies = Strategies {
            linear: LinearSearch::new(self.cx),
            cores: weighted.map(CoreGuided::new),
            has_tried_program: program.is_some() || !self.cx.options.branch_and_cut,
            program,
        };
        let value = Extent::from(self.best_value(position)?);
        self.lower_upper_bound(position, value);
        let mut turn = thresholds::first_strategy_turn();
        let mut is_first = true;
        self.evidence[position].method = loop {
            if let Some(method) = self.take_turns(position, &mut strategies, turn, is_first)? {
                break method;
            }
            turn += turn.div_ceil(2);
            is_first = false;
        };
        let cost = &mut self.costs[position];
        cost.lower = cost.upper.clone();
        if let (Some(_), Extent::Finite(optimum, _)) = (&cost.soft, &cost.upper)
            && !matches!(self.evidence[position].method, Method::Cores(..))
        {
            self.demands.push(cost.at_most(optimum, self.terms));
        }
        self.report(position);
        Ok(())
    }

    /// Gives each strategy a turn. If one of them settles the cost, it returns how the guard can confirm that.
    fn take_turns(
        &mut self,
        position: usize,
        strategies: &mut Strategies,
        turn: u64,
        is_first: bool,
    ) -> Result<Option<Method>, Stop> {
        // Formulas with more structure than a program are mostly solved in the first turn, and then pay nothing.
        if !strategies.has_tried_program && (!is_first || preprocess::is_program(self.formulas, self.terms)) {
            strategies.has_tried_program = true;
            let formulas = [self.formulas, &self.demands].concat();
            strategies.program =
                ProgramSolver::new(formulas, Purpose::Minimize(self.costs[position].term), self.terms, self.cx)?;
        }
        let end_of = |share: f64, now: u64| now.saturating_add((share * turn as f64).ceil() as u64);
        if let Some(program) = &mut strategies.program {
            let share = match program.lower_bound().map(Extent::from) {
                _ if !program.is_tight => SHORT_PROGRAM_TURN,
                None => 1.0,
                Some(lower) if lower < self.costs[position].lower => SHORT_PROGRAM_TURN,
                Some(_) => LONG_PROGRAM_TURN,
            };
            let end = end_of(share, self.cx.budget.ticks());
            match self.branch_and_cut(position, program, end)? {
                Progress::Finished => return Ok(Some(Method::Program)),
                Progress::GaveUp => strategies.program = None,
                _ => {}
            }
        }
        if let Some(cores) = &mut strategies.cores
            && self.relax_cores(position, cores, end_of(1.0, self.cx.budget.ticks()))?
        {
            return Ok(strategies.cores.take().map(|cores| self.conclude_cores(cores)));
        }
        // A region of a tight program is all of it, on which exact pivots can only lose against branch and cut.
        let tight = strategies.program.as_ref().filter(|program| program.is_tight).map(|program| &program.search);
        let has_reals = tight.is_some_and(|search| search.problem().is_integer.contains(&false));
        let is_soft = self.costs[position].soft.is_some();
        if has_reals && tight.is_some_and(|search| search.has_bounded_integers()) || is_soft && is_first {
            return Ok(None);
        }
        strategies.linear.uses_regions = !is_soft && (tight.is_none() || has_reals);
        let is_alone = strategies.has_tried_program && strategies.program.is_none() && strategies.cores.is_none();
        let share = if is_soft || tight.is_some() { MINOR_LINEAR_TURN } else { 1.0 };
        let end = if is_alone { u64::MAX } else { end_of(share, self.cx.budget.ticks()) };
        Ok(self.search_linearly(position, &mut strategies.linear, end)?.then_some(Method::Search))
    }

    /// Notes a value of a cost that the best model has.
    pub(super) fn lower_upper_bound(&mut self, position: usize, value: Extent) {
        if value < self.costs[position].upper {
            self.costs[position].upper = value;
            self.witnesses[position] = None;
            self.report(position);
        }
    }

    pub(super) fn raise_lower_bound(&mut self, position: usize, value: Rational) {
        if Extent::from(value.clone()) > self.costs[position].lower {
            self.costs[position].lower = value.into();
            self.report(position);
        }
    }

    /// Keeps a model of the demands if it is no worse than the best.
    pub(super) fn offer(&mut self, position: usize, mut model: Model) -> Result<(), Stop> {
        let value = model.evaluate_number(self.terms, self.costs[position].term)?;
        if value <= self.best_value(position)? {
            self.best = model;
            self.lower_upper_bound(position, value.into());
        }
        Ok(())
    }

    /// Whether the best point of a program is better than any model so far. Its rows have then lost some strictness, so
    /// that the point is no model or costs more as one. Its cutoff would hide the models just above it.
    fn has_spurious_point(&self, position: usize, program: &ProgramSolver) -> bool {
        program.best_cost().is_some_and(|cost| Extent::from(cost) < self.costs[position].upper)
    }

    /// Runs branch and cut until the tick count reaches `end`. It has finished only if the upper bound is optimal.
    fn branch_and_cut(&mut self, position: usize, program: &mut ProgramSolver, end: u64) -> Result<Progress, Stop> {
        // An optimum that is only approached may have a point at its limit, which the cutoff would hide.
        let Extent::Finite(upper, _) = self.costs[position].upper.clone() else { return Ok(Progress::GaveUp) };
        if !self.costs[position].upper.is_attained() {
            return Ok(Progress::GaveUp);
        }
        if self.has_spurious_point(position, program) {
            return Ok(Progress::GaveUp);
        }
        program.cut_off(&upper);
        let mut progress = program.search.run(end, self.cx);
        while progress == Ok(Progress::Improved) {
            let Some(model) = program.model(self.terms)? else { return Ok(Progress::GaveUp) };
            self.offer(position, model)?;
            if self.has_spurious_point(position, program) {
                return Ok(Progress::GaveUp);
            }
            progress = program.search.run(end, self.cx);
        }
        // At a limit too, the bound is worth having.
        if let (Some(lower), Extent::Finite(upper, _)) = (program.lower_bound(), &self.costs[position].upper) {
            self.raise_lower_bound(position, lower.min(upper.clone()));
        }
        if progress.is_ok() && self.costs[position].is_settled() { Ok(Progress::Finished) } else { progress }
    }
}
