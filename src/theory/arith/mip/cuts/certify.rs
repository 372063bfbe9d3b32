//! From a cut in floats to an exact one with short integer coefficients.
//!
//! The coefficients are rounded first, and the constant is then derived for both cases of the split by exact sums, whose
//! errors the bounds of the columns absorb. So a wrong guess only gives a weak cut. Eifler and Gleixner, "Safe and
//! Verified Gomory Mixed-Integer Cuts in a Rational Mixed-Integer Program Framework", 2024.

use super::rounding::{Cut, merge};
use crate::context::Context;
use crate::num::Int;
use crate::theory::arith::mip::BranchAndCut;
use crate::theory::arith::mip::constraints::Case;
use crate::theory::arith::{Form, Side, TheoryVar};

/// The least coefficient is scaled to this size, unless the largest would pass [`LARGEST_COEFFICIENT`].
const LEAST_COEFFICIENT: f64 = 65536.0;
const LARGEST_COEFFICIENT: f64 = 67_108_864.0;
/// Coefficients that are fractions of the least one with at most this denominator become small integers.
const LARGEST_DENOMINATOR: u32 = 60;
/// The multipliers of the proof have this many more bits than the coefficients.
const GUARD_BITS: i32 = 16;
/// A column with only one bound cannot absorb an error of either sign, so its coefficient is weakened by this much.
const MARGIN: f64 = 0.01;
/// The exact cut must keep this share of the violation.
const KEPT_VIOLATION: f64 = 0.5;

/// The factor that makes the coefficients small integers, or else large enough to be rounded.
fn scale_of(cut: &Cut, may_be_small: bool) -> f64 {
    let sizes = || cut.form.iter().map(|entry| entry.1.abs());
    let least = sizes().fold(f64::INFINITY, f64::min);
    let limit = LARGEST_COEFFICIENT / sizes().fold(0.0, f64::max);
    let makes_integers =
        |scale: &f64| *scale <= limit && sizes().all(|size| (size * scale - (size * scale).round()).abs() < 1e-7);
    let small = (1..=LARGEST_DENOMINATOR).map(|denominator| f64::from(denominator) / least).find(makes_integers);
    small.filter(|_| may_be_small).unwrap_or(limit.min(LEAST_COEFFICIENT / least))
}

fn integer_form(entries: impl IntoIterator<Item = (u32, f64)>) -> Option<Form> {
    let rounded = entries.into_iter().map(|(column, value)| (TheoryVar(column), value.round()));
    rounded.filter(|entry| entry.1 != 0.0).map(|(column, value)| Some((column, Int::from_f64(value)?))).collect()
}

impl BranchAndCut {
    /// Adds the exact form of a cut to the constraints, if that is still violated.
    pub(super) fn certify(&mut self, cut: &Cut, cx: &mut Context) -> Option<TheoryVar> {
        let relaxation = &self.relaxation;
        let fraction = cut.origin.fraction(1.0)?;
        let mut split = Vec::new();
        let mut limit = cut.origin.constant.floor();
        let mut rows = [Vec::new(), Vec::new()];
        for distance in &cut.origin.distances {
            let (whole, rest) = distance.split(1.0, fraction);
            let sign = distance.side.sign();
            if whole != 0.0 {
                split.extend(
                    relaxation.forms[distance.var].iter().map(|&(column, value)| (column, -sign * whole * value)),
                );
                limit -= sign * whole * relaxation.bounds(distance.var)[distance.side];
            }
            if distance.var > self.constraints.objective() {
                rows[usize::from(rest > 0.0)].push((distance.var, sign * rest.abs() / (1.0 - fraction)));
            }
        }
        cx.budget.spend(20 * (split.len() + cut.form.len()));
        merge(&mut split);
        let split =
            integer_form(split).filter(|split| !split.is_empty() && self.constraints.is_integral_form(split))?;

        let cited = || rows.iter().flatten().flat_map(|&(row, _)| &relaxation.forms[row]);
        let open_side =
            |column: u32| Side::BOTH.into_iter().find(|&side| relaxation.bounds(TheoryVar(column))[side].is_infinite());
        let mut coefficients = cut.form.clone();
        coefficients.extend(cited().filter(|entry| open_side(entry.0).is_some()).map(|entry| (entry.0, 0.0)));
        merge(&mut coefficients);
        let scale = scale_of(cut, coefficients.iter().all(|entry| open_side(entry.0).is_none()));
        let weakened = |(column, value): (u32, f64)| match open_side(column) {
            Some(side) => (column, side.sign() * (side.sign() * scale * value - MARGIN).floor()),
            None => (column, scale * value),
        };
        let form = integer_form(coefficients.into_iter().map(weakened))?;

        let longest = cited().fold(1.0, |longest, entry| entry.1.abs().max(longest));
        let longest = split.iter().fold(longest, |longest, monomial| monomial.1.to_f64().abs().max(longest));
        let precision = 2f64.powi(GUARD_BITS + longest.log2() as i32);
        let integer = |multiplier: f64| Int::from_f64((multiplier * scale * precision).round());
        let case = |rows: &[(TheoryVar, f64)], hypothesis: f64| {
            let rows =
                rows.iter().map(|&(row, multiplier)| Some((row, integer(multiplier)?))).collect::<Option<_>>()?;
            Some(Case { rows, hypothesis: integer(hypothesis)?, cut: Int::from_f64(precision)? })
        };
        let cases = [case(&rows[0], 1.0)?, case(&rows[1], fraction / (1.0 - fraction))?];
        let bound = self.constraints.split_cut(&form, (&split, &Int::from_f64(limit.round())?), cases, cx)?;
        let activity: f64 = form.iter().map(|(column, factor)| factor.to_f64() * relaxation.value(*column)).sum();
        let is_violated = activity - bound.value.real.to_f64() >= KEPT_VIOLATION * scale * cut.violation;
        (is_violated && !form.is_empty()).then(|| self.constraints.add_row(form, [None, Some(bound)]))
    }
}
