//! The assignment: reading it and moving it.
//!
//! Most comparisons with a bound are not close. Floats with a proven error bound settle those, and
//! exact arithmetic all others.

use super::Simplex;
use crate::context::Context;
use crate::num::{Delta, Int};
use crate::theory::arith::{Side, Unknown};

/// Far above the relative error that each term brings to a float sum, which is below 2^-49.
const ROUNDING_ERROR: f64 = 1e-13;

impl Simplex {
    /// The value of a variable or of a non-basic unknown, as a numerator and a denominator.
    #[inline]
    fn fraction(&self, unknown: Unknown) -> (&Delta, &Int) {
        static ONE: Int = Int::ONE;
        if self.is_basic(unknown) {
            (&self.row(unknown).numerator, &self.row(unknown).denominator)
        } else {
            (&self.values[unknown], &ONE)
        }
    }

    #[inline]
    fn is_implicit(&self, unknown: Unknown) -> bool {
        self.is_slack(unknown) && self.is_basic(unknown)
    }

    /// The value of a sum of variables, as a numerator and a denominator.
    pub(super) fn evaluate(&self, form: &[(Unknown, Int)]) -> (Delta, Int) {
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

    pub fn value_of(&self, form: &[(Unknown, Int)]) -> Delta {
        let (numerator, denominator) = self.evaluate(form);
        numerator.over(&denominator)
    }

    pub fn value(&self, unknown: Unknown) -> Delta {
        if self.is_implicit(unknown) {
            return self.value_of(self.definition(unknown));
        }
        let (numerator, denominator) = self.fraction(unknown);
        numerator.over(denominator)
    }

    /// Whether a variable has a whole value.
    #[inline]
    pub fn is_integral(&self, variable: Unknown) -> bool {
        let (numerator, denominator) = self.fraction(variable);
        numerator.is_integer() && (denominator.is_one() || numerator.real.numerator().is_multiple_of(denominator))
    }

    /// Floats below and above the real part of a value; NaN if floats cannot tell.
    #[inline]
    fn enclosure(&self, unknown: Unknown) -> [f64; 2] {
        let (mut sum, mut magnitude, mut terms) = (0.0, 0.0, 1.0);
        if self.is_slack(unknown) {
            for (variable, coefficient) in self.definition(unknown) {
                let term = coefficient.to_f64() * self.rough_values[*variable];
                (sum, magnitude, terms) = (sum + term, magnitude + term.abs(), terms + 1.0);
            }
        } else {
            sum = self.rough_values[unknown];
            magnitude = sum.abs();
        }
        let error = ROUNDING_ERROR * terms * magnitude;
        [sum - error, sum + error]
    }

    /// Whether the value lies outside `bound`, whose real part is about `rough`.
    #[inline]
    fn is_outside(&self, unknown: Unknown, enclosure: [f64; 2], side: Side, rough: f64, bound: &Delta) -> bool {
        if side.excludes(&enclosure[side], &rough) {
            return false;
        }
        side.excludes(&rough, &enclosure[side.opposite()]) || self.is_exactly_outside(unknown, side, bound)
    }

    fn is_exactly_outside(&self, unknown: Unknown, side: Side, bound: &Delta) -> bool {
        let outside = |numerator: &Delta, denominator: &Int| {
            if denominator.is_one() {
                side.excludes(bound, numerator)
            } else {
                side.excludes(&bound.times(denominator), numerator)
            }
        };
        if self.is_implicit(unknown) {
            let (numerator, denominator) = self.evaluate(self.definition(unknown));
            outside(&numerator, &denominator)
        } else {
            let (numerator, denominator) = self.fraction(unknown);
            outside(numerator, denominator)
        }
    }

    /// Whether the value would violate such a bound.
    pub fn violates(&self, unknown: Unknown, side: Side, bound: &Delta) -> bool {
        self.is_outside(unknown, self.enclosure(unknown), side, bound.real.to_f64(), bound)
    }

    /// The side whose bound the value violates, and by roughly how much.
    #[inline]
    pub(super) fn violation(&self, unknown: Unknown) -> Option<(Side, f64)> {
        if !self.is_bounded(unknown) {
            return None;
        }
        let (enclosure, rough) = (self.enclosure(unknown), self.states[unknown].rough_bounds);
        let violated = |&side: &Side| {
            self.bound(unknown, side)
                .is_some_and(|bound| self.is_outside(unknown, enclosure, side, rough[side], &bound.value))
        };
        Side::BOTH.into_iter().find(violated).map(|side| (side, (enclosure[side] - rough[side]).abs()))
    }

    /// Notes that the value of an unknown has changed.
    #[inline]
    pub(super) fn note_move(&mut self, unknown: Unknown) {
        if self.is_slack(unknown) {
            return;
        }
        let (numerator, denominator) = self.fraction(unknown);
        self.rough_values[unknown] =
            numerator.real.numerator().ratio_to_f64(&(denominator * numerator.real.denominator()));
        if !std::mem::replace(&mut self.states[unknown].has_moved, true) {
            self.moved.push(unknown);
        }
        if !std::mem::replace(&mut self.states[unknown].is_unreported, true) {
            self.report.moved.push(unknown);
        }
    }

    #[inline]
    pub(super) fn recheck(&mut self, unknown: Unknown) {
        let state = &mut self.states[unknown];
        if !state.is_queued && !std::mem::replace(&mut state.is_unchecked, true) {
            self.unchecked.push(unknown);
        }
    }

    /// Adds `change` to the value of a non-basic unknown.
    pub fn shift(&mut self, unknown: Unknown, change: &Delta, cx: &mut Context) {
        self.values[unknown] += change;
        self.tableau.shift(unknown, change);
        self.note_move(unknown);
        cx.budget.spend(4 * self.tableau.column(unknown).len());
        for index in 0..self.tableau.column(unknown).len() {
            self.note_move(self.tableau.column(unknown)[index].basic);
        }
    }

    /// Whether everything that depends on a non-basic unknown is within its bounds.
    pub fn is_feasible_around(&self, unknown: Unknown, cx: &mut Context) -> bool {
        self.dependents(unknown).chain([unknown]).all(|variable| {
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
        Unknown::range(self.len())
            .map(|unknown| if self.is_slack(unknown) { Delta::ZERO } else { self.value(unknown) })
            .collect()
    }

    /// The value of any unknown at a point.
    pub fn value_at(&self, unknown: Unknown, point: &[Delta]) -> Delta {
        let mut sum = point[unknown.index()].clone();
        self.definition(unknown)
            .iter()
            .for_each(|(variable, coefficient)| sum.add_product(coefficient, &point[variable.index()]));
        sum
    }
}
