//! Simple rounding: the integer point nearest to the rational solution may be a solution too. The vertex
//! `x = 1/3` of `3x - y ≤ 1, y = 0` rounds to `x = 0`. The point is tested exactly against every bound.
//!
//! Bromberger et al., "SPASS-SATT", CADE 2019, section 2.

use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::TheoryVar;
use crate::theory::arith::simplex::Simplex;

/// The assignment with each integer variable `z` replaced by `⌊z + ½⌋`.
pub fn nearest_point(simplex: &Simplex, is_integer: impl Fn(TheoryVar) -> bool, cx: &mut Context) -> Vec<Delta> {
    let half = Delta::from(Rational::new(Int::ONE, 2.into()));
    let mut point = simplex.point();
    cx.budget.spend(2 * point.len());
    for (variable, value) in TheoryVar::range(point.len()).zip(&mut point) {
        if !value.is_integer() && is_integer(variable) {
            *value = (&*value + &half).floor().into();
        }
    }
    point
}

/// The nearest point, if it is within all bounds.
pub fn round(simplex: &Simplex, is_integer: impl Fn(TheoryVar) -> bool, cx: &mut Context) -> Option<Vec<Delta>> {
    let point = nearest_point(simplex, is_integer, cx);
    let feasible = simplex.bounds().iter().rev().all(|bound| {
        cx.budget.spend(4 + 2 * simplex.definition(bound.theory_var).len());
        !bound.side.excludes(&bound.value, &simplex.value_at(bound.theory_var, &point))
    });
    cx.stats.roundings += u64::from(feasible);
    feasible.then_some(point)
}
