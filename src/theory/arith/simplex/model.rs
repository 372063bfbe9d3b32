//! From an assignment in delta-rationals to a model in rationals, by choosing a δ at which every bound holds.
//! Dutertre and de Moura, CAV 2006.
//!
//! With `0 < x < 1/2`, the value `x = δ` must satisfy `δ ≤ 1/2 - δ`, so any δ up to 1/4 will do.
//!
//! A bound that holds at some δ holds at every smaller one. So the last δ is kept while it still fits, and a model
//! then costs only the variables that have moved and the bounds that are new.

use super::Simplex;
use crate::context::Context;
use crate::num::{Delta, Rational};
use crate::theory::arith::{Side, Solution, TheoryVar};
use crate::thresholds;

/// What is known about the last model that was written to the solution.
#[derive(Clone, Default)]
pub(super) struct LastModel {
    /// The structural variables that have moved since then.
    pub moved: Vec<TheoryVar>,
    /// How many bounds have stayed on the stack since then.
    pub bound_count: usize,
    /// The model's δ, or `None` if the solution has been overwritten.
    delta: Option<Rational>,
}

/// Lowers `delta` until `value` is within `bound` at that δ.
fn fit(value: &Delta, side: Side, bound: &Delta, delta: &mut Rational) {
    match side {
        Side::Lower => bound.keep_below(value, delta),
        Side::Upper => value.keep_below(bound, delta),
    }
}

impl Simplex {
    /// The structural variables that have moved since the last model.
    pub fn unreported(&self) -> &[TheoryVar] {
        &self.model.moved
    }

    pub fn forget_solution(&mut self) {
        self.model.delta = None;
    }

    /// Writes the assignment, which must be feasible, to the solution.
    pub fn update(&mut self, solution: &mut Solution, has_strict_bounds: bool, cx: &mut Context) {
        let mut moved = std::mem::take(&mut self.model.moved);
        for &var in &moved {
            self.states[var].is_unreported = false;
        }
        let mut old_delta = self.model.delta.take();
        if has_strict_bounds && thresholds::variables_per_move_for_new_delta() * moved.len() > self.len() {
            old_delta = None;
        }
        let mut delta = old_delta.clone().unwrap_or(Rational::ONE);
        if has_strict_bounds {
            let first_new = if old_delta.is_some() { self.model.bound_count } else { 0 };
            for bound in &self.bounds[first_new..] {
                self.fit_bounds(bound.theory_var, &mut delta, cx);
            }
            if old_delta.is_some() {
                for &var in &moved {
                    for usage in &self.uses[var] {
                        self.fit_bounds(usage.slack, &mut delta, cx);
                    }
                    self.fit_bounds(var, &mut delta, cx);
                }
            }
        }
        if old_delta.as_ref() != Some(&delta) {
            moved = TheoryVar::range(self.len()).filter(|&var| !self.is_slack(var)).collect();
        }
        cx.budget.spend(4 * moved.len());
        for var in moved.drain(..) {
            solution.set(var, self.value(var).at(&delta));
        }
        self.model = LastModel { moved, bound_count: self.bounds.len(), delta: Some(delta) };
    }

    /// Lowers `delta` until the variable is within its bounds at that δ.
    fn fit_bounds(&self, var: TheoryVar, delta: &mut Rational, cx: &mut Context) {
        if !self.is_bounded(var) {
            return;
        }
        cx.budget.spend(4 + self.definition(var).len());
        let value = self.value(var);
        for side in Side::BOTH {
            if let Some(bound) = self.bound(var, side) {
                fit(&value, side, &bound.value, delta);
            }
        }
    }

    /// Evaluates a point at a δ so small that each of these bounds that the point satisfies still holds.
    pub fn concretize<'a>(
        &self,
        point: Vec<Delta>,
        bounds: impl Iterator<Item = (TheoryVar, Side, &'a Delta)>,
    ) -> Vec<Rational> {
        let mut delta = Rational::ONE;
        if point.iter().any(|value| !value.delta.is_zero()) {
            for (var, side, bound) in bounds {
                fit(&self.value_at(var, &point), side, bound, &mut delta);
            }
        }
        point.iter().map(|value| value.at(&delta)).collect()
    }
}
