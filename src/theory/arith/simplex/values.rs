//! The assignment: reading it and moving it.
//!
//! Most comparisons with a bound are not close. Floats with a proven error bound settle those, and
//! exact arithmetic all others.

use super::Simplex;
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, TheoryVar};

/// Far above the relative error that each term brings to a float sum, which is below 2^-49.
const ROUNDING_ERROR: f64 = 1e-13;

impl Simplex {
    /// The value of a variable or of a non-basic theory variable, as a numerator and a denominator.
    #[inline]
    fn fraction(&self, theory_var: TheoryVar) -> (&Delta, &Int) {
        static ONE: Int = Int::ONE;
        if self.is_basic(theory_var) {
            (&self.row(theory_var).numerator, &self.row(theory_var).denominator)
        } else {
            (&self.values[theory_var], &ONE)
        }
    }

    #[inline]
    fn is_implicit(&self, theory_var: TheoryVar) -> bool {
        self.is_slack(theory_var) && self.is_basic(theory_var)
    }

    /// The value of a sum of variables, as a numerator and a denominator.
    pub(super) fn evaluate(&self, form: &[(TheoryVar, Int)]) -> (Delta, Int) {
        let (mut sum, mut common) = (Delta::ZERO, Int::ONE);
        for (variable, coefficient) in form {
            let (numerator, denominator) = self.fraction(*variable);
            if *denominator == common {
                sum.add_product(coefficient, numerator);
            } else {
                let gcd = common.gcd(denominator);
                let (growth, factor) = (denominator.div_exact(&gcd), common.div_exact(&gcd));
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

    pub fn value(&self, theory_var: TheoryVar) -> Delta {
        if self.is_implicit(theory_var) {
            return self.value_of(self.definition(theory_var));
        }
        let (numerator, denominator) = self.fraction(theory_var);
        numerator.over(denominator)
    }

    /// Whether a variable has a whole value.
    #[inline]
    pub fn is_integral(&self, variable: TheoryVar) -> bool {
        let (numerator, denominator) = self.fraction(variable);
        numerator.is_integer() && (denominator.is_one() || numerator.real.numerator().is_multiple_of(denominator))
    }

    /// Floats below and above the real part of a value; NaN if floats cannot tell.
    #[inline]
    fn enclosure(&self, theory_var: TheoryVar) -> [f64; 2] {
        let (mut sum, mut magnitude, mut terms) = (0.0, 0.0, 1.0);
        if self.is_slack(theory_var) {
            for (variable, coefficient) in self.definition(theory_var) {
                let term = coefficient.to_f64() * self.rough_values[*variable];
                (sum, magnitude, terms) = (sum + term, magnitude + term.abs(), terms + 1.0);
            }
        } else {
            sum = self.rough_values[theory_var];
            magnitude = sum.abs();
        }
        let error = ROUNDING_ERROR * terms * magnitude;
        [sum - error, sum + error]
    }

    /// Whether the value lies outside `bound`, whose real part is about `rough`.
    #[inline]
    fn is_outside(&self, theory_var: TheoryVar, enclosure: [f64; 2], side: Side, rough: f64, bound: &Delta) -> bool {
        if side.excludes(&enclosure[side], &rough) {
            return false;
        }
        side.excludes(&rough, &enclosure[side.opposite()]) || self.is_exactly_outside(theory_var, side, bound)
    }

    fn is_exactly_outside(&self, theory_var: TheoryVar, side: Side, bound: &Delta) -> bool {
        let outside = |numerator: &Delta, denominator: &Int| {
            if denominator.is_one() {
                side.excludes(bound, numerator)
            } else {
                side.excludes(&bound.times(denominator), numerator)
            }
        };
        if self.is_implicit(theory_var) {
            let (numerator, denominator) = self.evaluate(self.definition(theory_var));
            outside(&numerator, &denominator)
        } else {
            let (numerator, denominator) = self.fraction(theory_var);
            outside(numerator, denominator)
        }
    }

    /// Whether the value would violate such a bound.
    pub fn violates(&self, theory_var: TheoryVar, side: Side, bound: &Delta) -> bool {
        self.is_outside(theory_var, self.enclosure(theory_var), side, bound.real.to_f64(), bound)
    }

    /// The side whose bound the value violates, and by roughly how much.
    #[inline]
    pub(super) fn violation(&self, theory_var: TheoryVar) -> Option<(Side, f64)> {
        if !self.is_bounded(theory_var) {
            return None;
        }
        let (enclosure, rough) = (self.enclosure(theory_var), self.states[theory_var].rough_bounds);
        let violated = |&side: &Side| {
            self.bound(theory_var, side)
                .is_some_and(|bound| self.is_outside(theory_var, enclosure, side, rough[side], &bound.value))
        };
        Side::BOTH.into_iter().find(violated).map(|side| (side, (enclosure[side] - rough[side]).abs()))
    }

    /// Notes that the value of a theory variable has changed.
    #[inline]
    pub(super) fn note_move(&mut self, theory_var: TheoryVar) {
        if self.is_slack(theory_var) {
            return;
        }
        let (numerator, denominator) = self.fraction(theory_var);
        self.rough_values[theory_var] =
            numerator.real.numerator().ratio_to_f64(&(denominator * numerator.real.denominator()));
        if !std::mem::replace(&mut self.states[theory_var].has_moved, true) {
            self.moved.push(theory_var);
        }
        if !std::mem::replace(&mut self.states[theory_var].is_unreported, true) {
            self.report.moved.push(theory_var);
        }
    }

    #[inline]
    pub(super) fn recheck(&mut self, theory_var: TheoryVar) {
        let state = &mut self.states[theory_var];
        if !state.is_queued && !std::mem::replace(&mut state.is_unchecked, true) {
            self.unchecked.push(theory_var);
        }
    }

    /// Adds `change` to the value of a non-basic theory variable.
    pub fn shift(&mut self, theory_var: TheoryVar, change: &Delta, cx: &mut Context) {
        self.values[theory_var] += change;
        self.tableau.shift(theory_var, change);
        self.note_move(theory_var);
        cx.budget.spend(4 * self.tableau.column(theory_var).len());
        for index in 0..self.tableau.column(theory_var).len() {
            self.note_move(self.tableau.column(theory_var)[index].basic);
        }
    }

    /// Whether everything that depends on a non-basic theory variable is within its bounds.
    pub fn is_feasible_around(&self, theory_var: TheoryVar, cx: &mut Context) -> bool {
        self.dependents(theory_var).chain([theory_var]).all(|variable| {
            cx.budget.spend(4 * self.uses[variable].len());
            self.uses[variable]
                .iter()
                .map(|usage| usage.slack)
                .chain([variable])
                .all(|other| self.violation(other).is_none())
        })
    }

    /// The values of the variables, with zero for each slack variable.
    pub fn point(&self) -> Vec<Delta> {
        TheoryVar::range(self.len())
            .map(|theory_var| if self.is_slack(theory_var) { Delta::ZERO } else { self.value(theory_var) })
            .collect()
    }

    /// The value of any theory variable at a point.
    pub fn value_at(&self, theory_var: TheoryVar, point: &[Delta]) -> Delta {
        let mut sum = point[theory_var.index()].clone();
        self.definition(theory_var)
            .iter()
            .for_each(|(variable, coefficient)| sum.add_product(coefficient, &point[variable.index()]));
        sum
    }
}
