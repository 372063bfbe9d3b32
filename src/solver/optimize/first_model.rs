//! The first model of formulas that are a program as they stand.
//!
//! A plain check would search for any model, in exact arithmetic for the most part. Branch and cut steers by the
//! objective, so its first model is good, and for a linear program optimal. The search then goes on in the optimiser.

use super::objective::Cost;
use super::{Extent, Objective};
use crate::context::{Context, Stop};
use crate::driver::{ProgramSolver, Purpose};
use crate::term::{Model, Term, Terms};
use crate::theory::arith::mip::Progress;
use crate::{preprocess, thresholds};

pub struct FirstModelSearch {
    cost: Cost,
    pub program: ProgramSolver,
}

impl FirstModelSearch {
    pub fn new(
        formulas: Vec<Term>,
        objective: &Objective,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Option<FirstModelSearch>, Stop> {
        if !cx.options.branch_and_cut || !preprocess::is_program(&formulas, terms) {
            return Ok(None);
        }
        let cost = Cost::new(objective, terms);
        let program = ProgramSolver::new(formulas, Purpose::Minimize(cost.term), terms, cx)?;
        Ok(program.map(|program| FirstModelSearch { cost, program }))
    }

    /// A model, if the search soon finds one. Clause learning may be much better at that where there are integers.
    pub fn run(&mut self, terms: &Terms, cx: &mut Context) -> Result<Option<Model>, Stop> {
        let problem = self.program.search.problem();
        let has_integers = problem.is_integer.contains(&true);
        let ticks = if has_integers { thresholds::first_solution_ticks() * problem.size() as u64 } else { u64::MAX };
        match self.program.search.run(cx.budget.ticks().saturating_add(ticks), cx)? {
            Progress::Improved => self.program.model(terms),
            _ => Ok(None),
        }
    }

    /// What the search has proved about the optimum, even without a model.
    pub fn interval(&mut self) -> [Extent; 2] {
        let lower = self.program.lower_bound().filter(|_| self.program.search.best().is_none());
        self.cost.lower = lower.map_or(Extent::MinusInfinity, Extent::from);
        self.cost.interval()
    }
}
