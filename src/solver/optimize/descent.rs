//! Minimising a term: each model is first improved within its [`Region`], and the search is then
//! asked for a better one. Sebastiani and Tomasi, "Optimization Modulo Theories with Linear Rational
//! Costs", 2015.
//!
//! That linear search ends, since there are finitely many regions, but its steps can be tiny. So it
//! alternates with leaps: to the region's relaxed optimum, by twice the last step, or to the middle of
//! the interval. A leap that overshoots needs a refutation, so it has a budget.

use super::region::{Least, Region};
use super::{Extent, Optimizer};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::num::{Delta, Int, Rational};
use crate::term::{Model, Relation, Sort, Term, Terms};

/// A leap gets these ticks, and this fraction of what the objective has cost so far.
const LEAP_TICKS: u64 = 200_000;
const LEAP_SHARE: u64 = 4;
/// No leap is made within an interval that is narrower than two to the minus this.
const FINEST_LEAP: u32 = 40;

/// A short number in the middle half of an interval.
fn middle(low: &Rational, high: &Rational) -> Option<Rational> {
    let (middle, quarter) = ((low + high).over(&2.into()), (high - low).over(&4.into()));
    let rounded =
        (0..FINEST_LEAP).map(Int::power_of_two).map(|scale| Rational::new(middle.times(&scale).floor(), scale));
    rounded.into_iter().find(|rounded| &middle - rounded <= quarter)
}

impl Optimizer {
    fn region(
        &self,
        objectives: &[Term],
        model: &mut Model,
        terms: &mut Terms,
        cx: &mut Context,
    ) -> Result<Region, Stop> {
        Region::new(&[&self.assertions[..], &self.demands].concat(), objectives, model, terms, cx)
    }

    /// Improves the best model within its region, and gives the least value of the relaxation if that is lower.
    fn polish(&mut self, position: usize, terms: &mut Terms, cx: &mut Context) -> Result<Option<Rational>, Stop> {
        let (term, value) = (self.costs[position].term, self.best_value(position, terms)?);
        self.costs[position].upper = Extent::At(value.into()).min(self.costs[position].upper.clone());
        let mut model = self.best.as_ref().expect("there is a model").variables(terms);
        let mut region = self.region(&[term], &mut model, terms, cx)?;
        let (least, relaxed) = match region.minimize(term, terms, cx)? {
            Least::Unbounded => {
                self.costs[position].upper = Extent::Below;
                return Ok(None);
            }
            Least::Exact(least) => (least, None),
            Least::Relaxed(least, relaxed) => (least, Some(relaxed.real)),
        };
        match region.model(&model, terms) {
            Some(model) => self.best = Some(model),
            None => self.attain(position, &least, terms, cx)?,
        }
        let least = Extent::near(least).min(Extent::At(self.best_value(position, terms)?.into()));
        self.costs[position].upper = least.min(self.costs[position].upper.clone());
        Ok(relaxed)
    }

    /// Has the search find a model for a value that is known to have one.
    fn attain(&mut self, position: usize, value: &Delta, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        if value.delta.is_zero() && value.real < self.best_value(position, terms)? {
            let lit = self.name(self.costs[position].compare(Relation::Le, &value.real, terms), terms, cx)?;
            if self.ask(&[lit], u64::MAX, terms, cx)? == Outcome::Sat {
                self.best = Some(self.oracle.engine.model(terms));
            }
        }
        Ok(())
    }

    pub(super) fn descend(&mut self, position: usize, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        if let Extent::At(value) = self.costs[position].upper.clone() {
            self.attain(position, &value, terms, cx)?;
        }
        let (start, is_integral) = (cx.budget.ticks(), terms.sort(self.costs[position].term) == Sort::Int);
        // The value before the last step, the leaps that have failed, and the steps until the next.
        let (mut previous, mut failures, mut pause) = (None::<Rational>, 0, 0u32);
        let mut relaxed = self.polish(position, terms, cx)?;
        while let Extent::At(Delta { real: upper, .. }) = self.costs[position].upper.clone()
            && !self.costs[position].is_settled()
        {
            self.report(position, cx);
            let cost = &self.costs[position];
            let lower = if let Extent::At(lower) = &cost.lower { Some(&lower.real) } else { None };
            let target = match (relaxed.take().filter(|relaxed| lower.is_none_or(|lower| relaxed > lower)), lower) {
                _ if pause > 0 || !cx.options.bisection => None,
                (Some(relaxed), _) => middle(&relaxed, &upper),
                (None, Some(lower)) => middle(lower, &upper),
                (None, None) => previous
                    .as_ref()
                    .and_then(|previous| middle(&(&upper - &(previous - &upper).times(&4.into())), &upper)),
            };
            let target = target
                .map(|target| if is_integral { target.floor().into() } else { target })
                .filter(|target| *target < upper);
            let mut formulas = vec![cost.improvement(terms)];
            formulas.extend(target.as_ref().map(|target| cost.compare(Relation::Le, target, terms)));
            let lits = self.oracle.engine.name(&formulas, terms, cx)?;
            let ticks = if target.is_some() { LEAP_TICKS + (cx.budget.ticks() - start) / LEAP_SHARE } else { u64::MAX };
            pause = pause.saturating_sub(1);
            match (self.ask(&lits, ticks, terms, cx)?, target) {
                (Outcome::Sat, _) => {
                    self.best = Some(self.oracle.engine.model(terms));
                    (previous, relaxed) = (Some(upper), self.polish(position, terms, cx)?);
                }
                (Outcome::Unsat, Some(target))
                    if lits[0] != lits[1] && self.oracle.engine.failed().contains(&lits[1]) =>
                {
                    let above = if is_integral { (target + Rational::ONE).into() } else { Delta::new(target, 1) };
                    // Bisection alone would never end over the reals.
                    (self.costs[position].lower, pause) = (Extent::At(above), u32::from(!is_integral));
                }
                (Outcome::Unsat, _) => break,
                (Outcome::Paused, _) => (failures, pause) = (failures + 1, failures + 1),
            }
        }
        self.costs[position].lower = self.costs[position].upper.clone();
        self.report(position, cx);
        Ok(())
    }

    /// One search for all terms at once: each model improves all that it can. A term whose regions
    /// have fractional optima is left for later. Li et al., "Symbolic Optimization with SMT Solvers", POPL 2014.
    pub(super) fn descend_together(&mut self, terms: &mut Terms, cx: &mut Context) -> Result<(), Stop> {
        let mut open: Vec<usize> =
            (0..self.costs.len()).filter(|&position| self.costs[position].soft.is_none()).collect();
        while !open.is_empty() {
            let objectives: Vec<Term> = open.iter().map(|&position| self.costs[position].term).collect();
            let mut region = self.region(&objectives, &mut self.oracle.engine.model(terms), terms, cx)?;
            let mut improvements = Vec::new();
            for position in std::mem::take(&mut open) {
                let cost = &mut self.costs[position];
                let (least, is_open) = match region.minimize(cost.term, terms, cx)? {
                    Least::Unbounded => (Extent::Below, false),
                    Least::Exact(least) => (Extent::near(least), true),
                    Least::Relaxed(least, _) => (Extent::near(least), false),
                };
                region.release();
                cost.upper = least.min(cost.upper.clone());
                if is_open {
                    open.push(position);
                    improvements.push(cost.improvement(terms));
                }
            }
            let lit = self.name(terms.or(improvements), terms, cx)?;
            if self.ask(&[lit], u64::MAX, terms, cx)? == Outcome::Unsat {
                open.drain(..).for_each(|position| self.costs[position].lower = self.costs[position].upper.clone());
            }
        }
        Ok(())
    }
}
