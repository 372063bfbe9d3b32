//! Minimising a term by linear search: each model is first improved within its [`Region`] by a linear program,
//! and the driver is then asked for a better one. Sebastiani and Tomasi, "Optimization Modulo Theories with
//! Linear Rational Costs", 2015.
//!
//! Linear search ends, since there are finitely many regions, but its steps can be tiny. So it alternates
//! with bisection steps: with the optimum known to be from 0 to 100, the next probe is `cost ≤ 50`, and not
//! `cost < 100`. A step that overshoots needs a refutation, so it has a budget.
//!
//! Invariant: a cost's lower bound rises only by a refutation, and its upper bound falls only by a witness.

use std::cmp::Ordering;
use std::rc::Rc;

use super::region::{Region, RegionProgram};
use super::{Extent, Optimizer};
use crate::context::{Context, Stop};
use crate::engine::Outcome;
use crate::num::{Int, Rational};
use crate::term::{Sort, Term};
use crate::thresholds;

/// A bisection step's budget includes the ticks spent on its objective so far, divided by this number.
const TICKS_PER_BISECTION_TICK: u64 = 4;
/// Without a lower bound, the interval to bisect is this many times the last improvement.
const EXTRAPOLATION: i64 = 4;

/// A number with a small power of two as its denominator, in the middle half of an interval.
fn middle(low: &Rational, high: &Rational) -> Option<Rational> {
    let middle = (low + high).over(&2.into());
    let quarter = (high - low).over(&4.into());
    let scales = (0..thresholds::finest_bisection_bits()).map(Int::power_of_two);
    let mut roundings = scales.map(|scale| Rational::new(middle.times(&scale).floor(), scale));
    roundings.find(|rounded| &middle - rounded <= quarter)
}

/// When, and where, to bisect.
#[derive(Default)]
struct Bisection {
    /// The optimum of the last region's linear relaxation, if integers keep the region from reaching it.
    relaxed: Option<Rational>,
    /// The upper bound before the last improvement.
    previous: Option<Rational>,
    /// How many bisection steps have run out of ticks.
    failures: u32,
    /// How many steps of linear search come before the next bisection step.
    plain_steps: u32,
}

impl Bisection {
    /// The bound to try next, if the next step is to be a bisection step.
    fn target(&mut self, lower: &Extent, upper: &Rational) -> Option<Rational> {
        let lower = if let Extent::Finite(lower, _) = lower { Some(lower) } else { None };
        let relaxed = self.relaxed.take().filter(|relaxed| lower.is_none_or(|lower| relaxed > lower));
        if self.plain_steps > 0 {
            self.plain_steps -= 1;
            return None;
        }
        let extrapolated = || Some(upper - &(self.previous.as_ref()? - upper).times(&EXTRAPOLATION.into()));
        middle(&relaxed.or(lower.cloned()).or_else(extrapolated)?, upper)
    }
}

pub(super) struct LinearSearch {
    /// The tick count at which the objective was begun.
    start: u64,
    bisection: Bisection,
    /// Whether models are improved within their regions. That is needed for the search to end unless the cost is
    /// discrete and bounded.
    pub uses_regions: bool,
    /// The upper bound when a region was last searched.
    searched: Option<Extent>,
}

impl LinearSearch {
    pub fn new(cx: &Context) -> LinearSearch {
        LinearSearch { start: cx.budget.ticks(), bisection: Bisection::default(), uses_regions: true, searched: None }
    }
}

impl Optimizer<'_> {
    /// The region around the best model, with a definition of each leaf of these costs.
    pub(super) fn region(&mut self, positions: &[usize]) -> Result<Rc<Region>, Stop> {
        let costs: Vec<Term> = positions.iter().map(|&position| self.costs[position].term).collect();
        Region::new(&[self.formulas, &self.demands].concat(), &costs, &mut self.best, self.terms, self.cx).map(Rc::new)
    }

    /// Minimises a cost over a region, and lowers its upper bound to that. It returns the optimum of the
    /// linear relaxation if that is lower still.
    fn minimize_in(&mut self, program: &mut RegionProgram, position: usize) -> Result<Option<Rational>, Stop> {
        let minimum = program.minimize(self.costs[position].term, self.terms, self.cx)?;
        if minimum.value <= self.costs[position].upper {
            self.costs[position].upper = minimum.value;
            self.witnesses[position] = Some(minimum.witness);
        }
        Ok(minimum.relaxed)
    }

    /// Improves the best model within its region.
    fn improve_in_region(&mut self, position: usize) -> Result<Option<Rational>, Stop> {
        let value = Extent::from(self.best_value(position)?);
        let mut program = RegionProgram::new(self.region(&[position])?);
        let relaxed = self.minimize_in(&mut program, position)?;
        if self.costs[position].upper != value {
            self.best = program.model(self.terms)?;
        }
        Ok(relaxed)
    }

    /// Searches until the tick count reaches `end`, and tells whether the upper bound is then known to be optimal.
    pub(super) fn search_linearly(
        &mut self,
        position: usize,
        search: &mut LinearSearch,
        end: u64,
    ) -> Result<bool, Stop> {
        let is_integral = self.terms.sort(self.costs[position].term) == Sort::Int;
        let bisection = &mut search.bisection;
        loop {
            if search.uses_regions && search.searched.as_ref() != Some(&self.costs[position].upper) {
                bisection.relaxed = self.improve_in_region(position)?;
                search.searched = Some(self.costs[position].upper.clone());
            }
            self.report(position);
            let cost = &self.costs[position];
            let (Extent::Finite(upper, _), false) = (cost.upper.clone(), cost.is_settled()) else { return Ok(true) };
            let now = self.cx.budget.ticks();
            if now >= end {
                return Ok(false);
            }
            let target = bisection.target(&cost.lower, &upper).filter(|_| self.cx.options.bisection);
            let target = target.map(|target| if is_integral { target.floor().into() } else { target });
            let target = target.filter(|target| *target < upper);
            let mut bounds = vec![cost.below(&cost.upper, self.terms)];
            let mut ticks = end - now;
            if let Some(target) = &target {
                bounds.push(cost.at_most(target, self.terms));
                ticks = ticks.min(thresholds::bisection_step_ticks() + (now - search.start) / TICKS_PER_BISECTION_TICK);
            }
            match (self.probe(&bounds, ticks)?, target) {
                (Outcome::Sat, _) => {
                    self.accept_model()?;
                    // The linear program may run into a limit, so the bound that is in hand counts first.
                    let value = self.best_value(position)?;
                    self.lower_upper_bound(position, value.into());
                    bisection.previous = Some(upper);
                    search.searched = None;
                }
                (Outcome::Unsat, Some(target)) if !self.driver.failed_probes(&bounds[1..], self.cx).is_empty() => {
                    let lower = if is_integral {
                        (target + Rational::ONE).into()
                    } else {
                        Extent::Finite(target, Ordering::Greater)
                    };
                    self.costs[position].lower = lower.max(self.costs[position].lower.clone());
                    // Bisection alone would never end over the reals.
                    bisection.plain_steps = u32::from(!is_integral);
                }
                // The refutation does not need the target, so no better model exists.
                (Outcome::Unsat, _) => return Ok(true),
                (Outcome::Paused, Some(_)) => {
                    bisection.failures += 1;
                    bisection.plain_steps = bisection.failures;
                }
                (Outcome::Paused, None) => {}
            }
        }
    }

    /// Optimises all box terms in one search, in which each model improves every term that it can. A term whose
    /// LP relaxation has a fractional optimum is left to its own search.
    /// Li et al., "Symbolic Optimization with SMT Solvers", POPL 2014.
    pub(super) fn minimize_terms_together(&mut self) -> Result<(), Stop> {
        let mut open: Vec<usize> =
            (0..self.costs.len()).filter(|&position| self.costs[position].soft.is_none()).collect();
        while !open.is_empty() {
            let mut program = RegionProgram::new(self.region(&open)?);
            let mut improvements = Vec::new();
            for position in std::mem::take(&mut open) {
                let relaxed = self.minimize_in(&mut program, position)?;
                let cost = &self.costs[position];
                if relaxed.is_none() && !cost.is_settled() {
                    open.push(position);
                    improvements.push(cost.below(&cost.upper, self.terms));
                }
            }
            let some_improvement = self.terms.or(improvements);
            if self.probe(&[some_improvement], u64::MAX)? == Outcome::Sat {
                self.accept_model()?;
                continue;
            }
            for position in open.drain(..) {
                self.costs[position].lower = self.costs[position].upper.clone();
            }
        }
        Ok(())
    }
}
