//! Optimisation, as a loop of checks on one engine that keeps all it has learned.
//!
//! [`descent`] minimises a term and [`soft`] the weight of violated formulas. This file orders
//! several objectives: Bjørner, Phan and Fleckenstein, "νZ: An Optimizing SMT Solver", TACAS 2015.
//!
//! Invariant: each objective's optimum is within its interval, and the best model is always at
//! hand, so a limit can end the loop anywhere.

mod descent;
mod objective;
mod region;
mod soft;

use super::oracle::Oracle;
use crate::context::{Context, Phase, Stop};
use crate::engine::Outcome;
use crate::literal::Lit;
use crate::num::Rational;
use crate::preprocess::{self, Reconstruction};
use crate::term::{Model, Relation, Term, Terms};
use objective::Cost;
pub use objective::{Extent, Objective, Priority};

pub struct Optimizer {
    oracle: Oracle,
    /// After preprocessing, as all else here.
    assertions: Vec<Term>,
    reconstruction: Reconstruction,
    costs: Vec<Cost>,
    /// What the objectives before the present one, or the priority, ask for: as formulas, and as assumptions.
    demands: Vec<Term>,
    fixed: Vec<Lit>,
    best: Option<Model>,
}

impl Optimizer {
    pub fn new(
        formulas: &[Term],
        objectives: &[Objective],
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Optimizer, Stop> {
        let protected: Vec<Term> = objectives.iter().flat_map(Objective::terms).collect();
        let problem = cx.timed(Phase::Preprocess, |cx| preprocess::run_all(formulas, &[], &protected, terms, cx))?;
        let mut oracle = Oracle::new(cx);
        oracle.engine.share(&problem.protected);
        oracle.engine.assert_for_good(&problem.assertions, &[], terms, cx)?;
        let mut images = problem.protected.into_iter();
        let costs = objectives.iter().map(|objective| Cost::new(objective, &mut images, terms)).collect();
        let (assertions, reconstruction) = (problem.assertions, problem.reconstruction);
        Ok(Optimizer { oracle, assertions, reconstruction, costs, demands: Vec::new(), fixed: Vec::new(), best: None })
    }

    /// Whether there is a model. For Pareto fronts, one that none of the `front` so far dominates, which then joins it.
    pub fn run(
        &mut self,
        priority: Priority,
        front: &mut Vec<Vec<Rational>>,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        for point in front.iter() {
            let better = self.costs.iter().zip(point).map(|(cost, value)| !cost.compare(Relation::Ge, value, terms));
            let better: Vec<Term> = better.collect();
            self.demand(terms.or(better), terms, cx)?;
        }
        if self.ask(&[], u64::MAX, terms, cx)? == Outcome::Unsat {
            return Ok(false);
        }
        self.best = Some(self.oracle.engine.model(terms));
        if priority == Priority::Box && self.costs.len() > 1 {
            return self.optimize_apart(terms, cx).map(|()| true);
        } else if priority == Priority::Pareto {
            // The lexicographic optimum among the models that are nowhere worse is on the front.
            for (position, value) in self.values(terms)?.iter().enumerate() {
                self.demand(self.costs[position].compare(Relation::Le, value, terms), terms, cx)?;
            }
        }
        (0..self.costs.len()).try_for_each(|position| self.optimize(position, terms, cx))?;
        if priority == Priority::Pareto {
            front.push(self.values(terms)?);
        }
        Ok(true)
    }

    /// Optimises one objective, and from then on demands its optimum.
    fn optimize(&mut self, position: usize, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        if self.costs[position].soft.is_some() {
            return self.relax_cores(position, terms, cx);
        }
        self.descend(position, terms, cx)?;
        if position + 1 == self.costs.len() {
            return Ok(());
        }
        // An optimum that is not attained leaves the later objectives the value of the best model.
        let value = self.best_value(position, terms)?;
        self.demand(self.costs[position].compare(Relation::Le, &value, terms), terms, cx)
    }

    /// Each objective by itself. The model is that of the first.
    fn optimize_apart(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        self.descend_together(terms, cx)?;
        for position in (0..self.costs.len()).rev() {
            if position == 0 || !self.costs[position].is_settled() {
                self.optimize(position, terms, cx)?;
                self.demands.clear();
                self.fixed.clear();
            }
        }
        Ok(())
    }

    fn name(&mut self, formula: Term, terms: &mut Terms, cx: &mut Context) -> Result<Lit, Stop> {
        Ok(self.oracle.engine.name(&[formula], terms, cx)?[0])
    }

    fn demand(&mut self, formula: Term, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let lit = self.name(formula, terms, cx)?;
        self.demands.push(formula);
        self.fixed.push(lit);
        Ok(())
    }

    fn ask(&mut self, lits: &[Lit], ticks: u64, terms: &mut Terms, cx: &mut Context) -> Result<Outcome, Stop> {
        cx.stats.optimization_checks += 1;
        self.oracle.ask(&[&self.fixed[..], lits].concat(), ticks, terms, cx)
    }

    fn best_value(&mut self, position: usize, terms: &Terms) -> Result<Rational, Stop> {
        self.best.as_mut().expect("there is a model").evaluate_number(terms, self.costs[position].term)
    }

    fn values(&mut self, terms: &Terms) -> Result<Vec<Rational>, Stop> {
        (0..self.costs.len()).map(|position| self.best_value(position, terms)).collect()
    }

    fn report(&self, position: usize, cx: &mut Context) {
        if let Some(report) = &mut cx.reporter {
            let [lower, upper] = self.costs[position].interval();
            report(&format!("objective {}: from {lower} to {upper}", position + 1));
        }
    }

    /// The interval of each objective, and the best model of the formulas as they were given.
    pub fn finish(self, terms: &Terms) -> (Vec<[Extent; 2]>, Option<Model>) {
        let model = self.best.and_then(|mut model| self.reconstruction.extend(terms, &mut model).ok().map(|()| model));
        (self.costs.iter().map(Cost::interval).collect(), model)
    }
}
