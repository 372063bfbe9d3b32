//! Optimisation modulo theories, as a loop of incremental queries under assumed formulas, called probes.
//!
//! [`strategies`] minimises one objective. This file orders
//! several objectives, as in Bjørner, Phan and Fleckenstein, "νZ: An Optimizing SMT Solver", TACAS 2015.
//! After an optimum that no model attains, [`limit`] takes over. [`guard`] checks what they all claim.
//!
//! With `x, y ≥ 0` and `x + y ≤ 4`, maximising `x` and then `y` gives `(4, 0)` lexicographically and `(4, 4)` as
//! box objectives. Each Pareto check gives one new point on `x + y = 4`.
//!
//! Invariant: each optimum is within its interval, and there is always a best model, so a limit can end
//! the loop anywhere.

mod core_guided;
mod first_model;
mod guard;
mod limit;
mod linear_search;
mod objective;
mod region;
mod strategies;
mod totalizer;
mod transport;
mod weighted;

use crate::context::{Context, Stop};
use crate::driver::{Driver, ProgramSolver};
use crate::engine::Outcome;
use crate::num::Rational;
use crate::term::{Asymptotic, Model, Term, Terms};
pub use first_model::FirstModelSearch;
pub use guard::Claim;
use guard::{Evidence, LedgerEntry, Method};
use objective::Cost;
pub use objective::{Extent, Objective, Priority, probed_terms};
pub use region::Witness;

/// What the guards need to confirm the optima.
pub struct Solution {
    /// A sequence of models that reaches all optima, or for box objectives one sequence for each. There is none
    /// if the best model attains them all.
    pub witnesses: Vec<Witness>,
    /// For each objective.
    evidence: Vec<Evidence>,
}

pub struct Optimizer<'a> {
    driver: &'a mut Driver,
    terms: &'a mut Terms,
    cx: &'a mut Context,
    /// The assertions that are connected with the objectives.
    formulas: &'a [Term],
    costs: Vec<Cost>,
    /// For each cost, a sequence of models that reaches its upper bound. Without one, the best model reaches it.
    witnesses: Vec<Option<Witness>>,
    evidence: Vec<Evidence>,
    /// The hard constraints that every probe adds: the earlier optima, Pareto bounds, and neighbourhoods.
    demands: Vec<Term>,
    best: Model,
    /// The search that has looked for the first model, which is for the first cost without any demands.
    pub first_program: Option<ProgramSolver>,
}

impl<'a> Optimizer<'a> {
    /// The driver's stack must imply the formulas, and `start` must satisfy them.
    pub fn new(
        driver: &'a mut Driver,
        formulas: &'a [Term],
        objectives: &[Objective],
        start: Model,
        terms: &'a mut Terms,
        cx: &'a mut Context,
    ) -> Optimizer<'a> {
        Optimizer {
            costs: objectives.iter().map(|objective| Cost::new(objective, terms)).collect(),
            witnesses: vec![None; objectives.len()],
            evidence: vec![Evidence::default(); objectives.len()],
            demands: Vec::new(),
            best: start,
            first_program: None,
            driver,
            terms,
            cx,
            formulas,
        }
    }

    /// Finds the optima. Under Pareto priority it finds a point that no point of `front` dominates, and adds it
    /// to `front`. It returns no solution if the front is already complete.
    pub fn run(&mut self, priority: Priority, front: &mut Vec<Vec<Extent>>) -> Result<Option<Solution>, Stop> {
        let witnesses = match priority {
            Priority::Box if self.costs.len() > 1 => self.optimize_box()?,
            Priority::Pareto if !self.find_undominated_start(front)? => return Ok(None),
            _ => Vec::from_iter(self.optimize_lexicographically()?.map(|sequence| Witness::Sequence(sequence.into()))),
        };
        if priority == Priority::Pareto {
            front.push(self.costs.iter().map(|cost| cost.upper.clone()).collect());
        }
        Ok(Some(Solution { witnesses, evidence: std::mem::take(&mut self.evidence) }))
    }

    /// Finds a model that no point of the front dominates, if there is one, and demands that later models are
    /// no worse in any objective. The lexicographic optimum among those models is then on the front.
    fn find_undominated_start(&mut self, front: &[Vec<Extent>]) -> Result<bool, Stop> {
        let mut escapes = Vec::new();
        for point in front {
            let mut cases = Vec::new();
            for (cost, extent) in self.costs.iter().zip(point) {
                cases.push(cost.below(extent, self.terms));
            }
            escapes.push(self.terms.or(cases));
        }
        if !front.is_empty() {
            if self.probe(&escapes, u64::MAX)? == Outcome::Unsat {
                return Ok(false);
            }
            self.accept_model()?;
        }
        for position in 0..self.costs.len() {
            let value = self.best_value(position)?;
            self.demands.push(self.costs[position].at_most(&value, self.terms));
            self.evidence[position].ceiling = Some(self.costs[position].objective_at(&value.into()));
        }
        Ok(true)
    }

    /// Optimises each objective among the optima of those before it. If some optimum is not attained, it returns
    /// a sequence of models that reaches them all.
    fn optimize_lexicographically(&mut self) -> Result<Option<Model<Asymptotic>>, Stop> {
        for position in 0..self.costs.len() {
            self.minimize(position)?;
            let cost = &self.costs[position];
            match &cost.upper {
                Extent::Finite(optimum, _) if cost.upper.is_attained() => {
                    if cost.soft.is_none() {
                        self.demands.push(cost.at_most(optimum, self.terms));
                    }
                }
                _ => {
                    let witness = self.witness(position).model(self.terms)?;
                    return self.optimize_in_the_limit(position + 1, witness).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Optimises each objective by itself. The first goes last, so that the best model is for it.
    fn optimize_box(&mut self) -> Result<Vec<Witness>, Stop> {
        // Its cutoff belongs to the first model, which the other objectives will replace.
        self.first_program = None;
        self.minimize_terms_together()?;
        let mut witnesses = Vec::new();
        for position in (0..self.costs.len()).rev() {
            if !self.costs[position].is_settled() {
                self.minimize(position)?;
                self.demands.clear();
            }
            witnesses.push(self.witness(position));
        }
        witnesses.reverse();
        Ok(witnesses)
    }

    /// A sequence of models that reaches the upper bound of a cost.
    fn witness(&self, position: usize) -> Witness {
        self.witnesses[position].clone().unwrap_or_else(|| Witness::Sequence(self.best_as_sequence().into()))
    }

    fn best_as_sequence(&self) -> Model<Asymptotic> {
        self.best.map_numbers(self.terms, |number| number.clone().into())
    }

    /// Asks for a model of the demands and these formulas, for at most `ticks`.
    fn probe(&mut self, formulas: &[Term], ticks: u64) -> Result<Outcome, Stop> {
        self.cx.stats.optimization_checks += 1;
        self.driver.probe(&[&self.demands, formulas].concat(), ticks, self.terms, self.cx)
    }

    /// Makes the model of the last probe the best one.
    fn accept_model(&mut self) -> Result<(), Stop> {
        self.best = self.driver.take_model(self.terms, self.cx)?;
        Ok(())
    }

    fn best_value(&mut self, position: usize) -> Result<Rational, Stop> {
        self.best.evaluate_number(self.terms, self.costs[position].term)
    }

    fn report(&mut self, position: usize) {
        if let Some(report) = &mut self.cx.reporter {
            let [lower, upper] = self.costs[position].interval();
            report(&format!("objective {}: from {lower} to {upper}", position + 1));
        }
    }

    /// For each objective, the lower and upper bound on its optimum.
    pub fn intervals(&self) -> Vec<[Extent; 2]> {
        self.costs.iter().map(Cost::interval).collect()
    }

    pub fn into_best_model(self) -> Model {
        self.best
    }
}
