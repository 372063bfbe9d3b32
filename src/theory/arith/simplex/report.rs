//! From delta-rationals to a model: a δ so small that every bound holds for it.
//!
//! The last δ is kept for as long as it will do, so that a model costs only the variables that have
//! moved and the bounds that are new.

use super::Simplex;
use crate::context::Context;
use crate::num::{Delta, Rational};
use crate::theory::arith::{Side, Solution, TheoryVar};
use crate::thresholds;

#[derive(Clone, Default)]
pub(super) struct Report {
    /// The variables that have moved since the last model.
    pub moved: Vec<TheoryVar>,
    /// How many bounds have stayed since then.
    pub bounds: usize,
    /// None unless the solution has this solver's last assignment.
    delta: Option<Rational>,
}

impl Report {
    pub fn truncate(&mut self, len: usize) {
        self.moved.retain(|variable| variable.index() < len);
    }
}

fn fit(value: &Delta, side: Side, bound: &Delta, delta: &mut Rational) {
    match side {
        Side::Lower => bound.keep_below(value, delta),
        Side::Upper => value.keep_below(bound, delta),
    }
}

impl Simplex {
    pub fn unreported(&self) -> &[TheoryVar] {
        &self.report.moved
    }

    pub fn forget_solution(&mut self) {
        self.report.delta = None;
    }

    /// Writes the assignment, which is feasible, to the solution.
    pub fn update(&mut self, solution: &mut Solution, has_strict_bounds: bool, cx: &mut Context) {
        let (mut moved, known) = (std::mem::take(&mut self.report.moved), self.report.delta.take());
        let first_new = std::mem::replace(&mut self.report.bounds, self.bounds.len());
        moved.iter().for_each(|&variable| self.states[variable].is_unreported = false);
        let known = known.filter(|_| {
            !has_strict_bounds || thresholds::variables_per_move_for_new_delta() * moved.len() <= self.len()
        });
        let mut delta = known.clone().unwrap_or(Rational::ONE);
        if has_strict_bounds {
            let around = moved
                .iter()
                .flat_map(|&variable| self.uses[variable].iter().map(|usage| usage.slack).chain([variable]));
            let new = self.bounds[if known.is_some() { first_new } else { 0 }..].iter().map(|bound| bound.theory_var);
            for theory_var in
                new.chain(around.take_while(|_| known.is_some())).filter(|&theory_var| self.is_bounded(theory_var))
            {
                cx.budget.spend(4 + self.definition(theory_var).len());
                let value = self.value(theory_var);
                for side in Side::BOTH {
                    self.bound(theory_var, side).inspect(|bound| fit(&value, side, &bound.value, &mut delta));
                }
            }
        }
        if known.as_ref() != Some(&delta) {
            moved = TheoryVar::range(self.len()).filter(|&theory_var| !self.is_slack(theory_var)).collect();
        }
        cx.budget.spend(4 * moved.len());
        moved.drain(..).for_each(|variable| solution.set(variable, self.value(variable).at(&delta)));
        (self.report.moved, self.report.delta) = (moved, Some(delta));
    }

    /// The point at a δ so small that each of these bounds that it satisfies still holds.
    pub fn concretize<'a>(
        &self,
        point: Vec<Delta>,
        bounds: impl Iterator<Item = (TheoryVar, Side, &'a Delta)>,
    ) -> Vec<Rational> {
        let mut delta = Rational::ONE;
        if point.iter().any(|value| !value.delta.is_zero()) {
            for (theory_var, side, bound) in bounds {
                fit(&self.value_at(theory_var, &point), side, bound, &mut delta);
            }
        }
        point.iter().map(|value| value.at(&delta)).collect()
    }
}
