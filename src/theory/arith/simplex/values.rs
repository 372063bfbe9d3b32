//! Reading and changing the assignment.
//!
//! Most values are far from their bounds, so comparisons go through a floating-point filter: an interval that is
//! sure to contain the value settles the clear cases, and exact arithmetic settles the rest.
//!
//! Invariant: the filter decides only by strict comparisons, which fail for NaN. So a number beyond the range of
//! `f64` falls through to exact arithmetic.

use super::Simplex;
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};

/// The relative error that is allowed for each term of a float sum. The true error is below 2^-49, and the excess
/// covers the rounding of the bound that the sum is compared with.
const ROUNDING_ERROR: f64 = 1e-13;

impl Simplex {
    /// The value of a structural or non-basic variable, as a numerator and a denominator.
    #[inline]
    fn fraction(&self, var: TheoryVar) -> (&Delta, &Int) {
        static ONE: Int = Int::ONE;
        if self.is_basic(var) {
            (&self.row(var).numerator, &self.row(var).denominator)
        } else {
            (&self.values[var], &ONE)
        }
    }

    /// Whether the variable's value is stored nowhere, and follows from its definition.
    #[inline]
    fn is_implicit(&self, var: TheoryVar) -> bool {
        self.is_slack(var) && self.is_basic(var)
    }

    /// The value of a sum of structural variables, as a numerator and a denominator.
    pub(super) fn evaluate(&self, form: &[(TheoryVar, Int)]) -> (Delta, Int) {
        let mut sum = Delta::ZERO;
        let mut common = Int::ONE;
        for (structural, coefficient) in form {
            let (numerator, denominator) = self.fraction(*structural);
            if *denominator == common {
                sum.add_product(coefficient, numerator);
            } else {
                let gcd = common.gcd(denominator);
                let growth = denominator.div_exact(&gcd);
                let factor = common.div_exact(&gcd);
                if !growth.is_one() {
                    sum = sum.times(&growth);
                    common.scale(&growth);
                }
                sum.add_product(&(factor * coefficient), numerator);
            }
        }
        (sum, common)
    }

    pub fn value_of(&self, form: &[(TheoryVar, Int)]) -> Delta {
        let (numerator, denominator) = self.evaluate(form);
        numerator.over(&denominator)
    }

    pub fn value(&self, var: TheoryVar) -> Delta {
        if self.is_implicit(var) {
            return self.value_of(self.definition(var));
        }
        let (numerator, denominator) = self.fraction(var);
        numerator.over(denominator)
    }

    /// Whether a structural variable has an integral value.
    #[inline]
    pub fn is_integral(&self, structural: TheoryVar) -> bool {
        let (numerator, denominator) = self.fraction(structural);
        numerator.is_integer() && (denominator.is_one() || numerator.real.numerator().is_multiple_of(denominator))
    }

    /// An interval that contains the real part of a variable's value. Its ends may be NaN.
    #[inline]
    fn enclosure(&self, var: TheoryVar) -> [f64; 2] {
        let mut sum = 0.0;
        let mut magnitude = 0.0;
        let mut terms = 1.0;
        if self.is_slack(var) {
            for (structural, coefficient) in self.definition(var) {
                let term = coefficient.to_f64() * self.float_values[*structural];
                sum += term;
                magnitude += term.abs();
                terms += 1.0;
            }
        } else {
            sum = self.float_values[var];
            magnitude = sum.abs();
        }
        let error = ROUNDING_ERROR * terms * magnitude;
        [sum - error, sum + error]
    }

    /// Whether the variable's value violates `bound`, whose real part is about `estimate`.
    #[inline]
    fn is_outside(&self, var: TheoryVar, enclosure: [f64; 2], side: Side, estimate: f64, bound: &Delta) -> bool {
        if side.excludes(&enclosure[side], &estimate) {
            return false;
        }
        side.excludes(&estimate, &enclosure[side.opposite()]) || self.is_exactly_outside(var, side, bound)
    }

    fn is_exactly_outside(&self, var: TheoryVar, side: Side, bound: &Delta) -> bool {
        let outside = |numerator: &Delta, denominator: &Int| {
            if denominator.is_one() {
                side.excludes(bound, numerator)
            } else {
                side.excludes(&bound.times(denominator), numerator)
            }
        };
        if self.is_implicit(var) {
            let (numerator, denominator) = self.evaluate(self.definition(var));
            outside(&numerator, &denominator)
        } else {
            let (numerator, denominator) = self.fraction(var);
            outside(numerator, denominator)
        }
    }

    /// Whether the variable's value would violate this bound.
    pub fn violates(&self, var: TheoryVar, side: Side, bound: &Delta) -> bool {
        self.is_outside(var, self.enclosure(var), side, bound.real.to_f64(), bound)
    }

    /// The side whose bound the variable violates, and an estimate of the amount.
    #[inline]
    pub(super) fn violation(&self, var: TheoryVar) -> Option<(Side, f64)> {
        if !self.is_bounded(var) {
            return None;
        }
        let enclosure = self.enclosure(var);
        let estimates = self.states[var].float_bounds;
        for side in Side::BOTH {
            if let Some(bound) = self.bound(var, side)
                && self.is_outside(var, enclosure, side, estimates[side], &bound.value)
            {
                return Some((side, (enclosure[side] - estimates[side]).abs()));
            }
        }
        None
    }

    /// Notes that a value has changed. Slack variables are ignored, since they are found through their definitions.
    #[inline]
    pub(super) fn note_move(&mut self, var: TheoryVar) {
        if self.is_slack(var) {
            return;
        }
        let (numerator, denominator) = self.fraction(var);
        self.float_values[var] = numerator.real.numerator().ratio_to_f64(&(denominator * numerator.real.denominator()));
        if !std::mem::replace(&mut self.states[var].has_moved, true) {
            self.moved.push(var);
        }
        if !std::mem::replace(&mut self.states[var].is_unreported, true) {
            self.model.moved.push(var);
        }
    }

    /// Has the next search for violations compare a basic variable with its bounds.
    #[inline]
    pub(super) fn recheck(&mut self, var: TheoryVar) {
        let state = &mut self.states[var];
        if !state.is_queued && !std::mem::replace(&mut state.is_unchecked, true) {
            self.unchecked.push(var);
        }
    }

    /// Adds `change` to the value of a non-basic variable.
    pub fn shift(&mut self, var: TheoryVar, change: &Delta, cx: &mut Context) {
        self.values[var] += change;
        self.tableau.shift(var, change);
        self.note_move(var);
        cx.budget.spend(4 * self.tableau.column(var).len());
        for index in 0..self.tableau.column(var).len() {
            self.note_move(self.tableau.column(var)[index].basic);
        }
    }

    /// Whether a non-basic variable and all variables that depend on it are within their bounds.
    pub fn is_feasible_around(&self, var: TheoryVar, cx: &mut Context) -> bool {
        for moved in self.dependents(var).chain([var]) {
            cx.budget.spend(4 * self.uses[moved].len());
            let slacks = self.uses[moved].iter().map(|usage| usage.slack);
            if slacks.chain([moved]).any(|other| self.violation(other).is_some()) {
                return false;
            }
        }
        true
    }

    /// The values of the structural variables, with zero for each slack variable.
    pub fn point(&self) -> Vec<Delta> {
        TheoryVar::range(self.len()).map(|var| if self.is_slack(var) { Delta::ZERO } else { self.value(var) }).collect()
    }

    /// The value of any variable at a point of the kind that [`Self::point`] gives.
    pub fn value_at(&self, var: TheoryVar, point: &[Delta]) -> Delta {
        let mut sum = point[var.index()].clone();
        for (structural, coefficient) in self.definition(var) {
            sum.add_product(coefficient, &point[structural.index()]);
        }
        sum
    }
}
