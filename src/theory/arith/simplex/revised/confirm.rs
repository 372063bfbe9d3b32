//! From a floating-point basis to an exact conflict or an exact point.
//!
//! A conflict is a Farkas sum of bounds. Inexact multipliers still prove it if their residual falls on bounded
//! variables and is small, so the floats are first just rounded (Neumaier and Shcherbina, "Safe Bounds in Linear
//! and Mixed-Integer Linear Programming", 2004). Otherwise a linear system is solved for the exact multipliers.
//!
//! For `3x + y ≤ 0`, `x ≥ 1` and `y ≥ 0`, the multiplier 0.33 on the first bound proves as much as 1/3 does: the
//! bounds of `x` and `y` get 0.99 and 0.33.
//!
//! Invariant: [`Simplex::refute`] verifies all multipliers from scratch, however they were found.

use super::Mirror;
use super::equations::{self, Equation};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// A multiplier below this share of the largest is taken for a rounding error.
const NOISE: f64 = 1e-12;
/// Multipliers below this size are rounded without scaling if all of them are nearly integers.
const LARGEST_INTEGRAL: f64 = 1e6;

impl Mirror {
    /// Gives `simplex` the conflict of the pivot row, and returns true, if exact arithmetic confirms it.
    pub(super) fn confirm_conflict(
        &self,
        leaving: TheoryVar,
        side: Side,
        simplex: &mut Simplex,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        // A positive multiplier takes an upper bound. `refute` derives the multipliers of structural variables.
        let least = NOISE * self.floats.row.iter().fold(1.0, |largest, entry| entry.1.abs().max(largest));
        let mut multipliers = Vec::new();
        let mut structurals = Vec::new();
        for &(position, rate) in self.floats.row.iter().filter(|entry| entry.1.abs() >= least) {
            let var = self.floats.non_basics[position as usize].var;
            if simplex.is_slack(var) {
                multipliers.push((var, -side.sign() * rate * self.scales[leaving] / self.scales[var]));
            } else {
                structurals.push(var);
            }
        }
        let slacks: Vec<TheoryVar> = multipliers.iter().map(|&(slack, _)| slack).collect();
        multipliers.push((leaving, side.sign()));
        if let Some(rounded) = self.round_multipliers(&multipliers)
            && simplex.refute(rounded, cx)
        {
            return Ok(true);
        }
        let sign = if side == Side::Upper { Int::ONE } else { Int::MINUS_ONE };
        let target = simplex.monomials(leaving).map(|(structural, coefficient)| (structural, coefficient * &sign));
        let rows: Vec<_> = slacks.iter().map(|&slack| simplex.definition(slack)).collect();
        let (common, exact) = equations::cancelling_multipliers(target, &rows, structurals, cx)?;
        Ok(simplex.refute(slacks.into_iter().zip(exact).chain([(leaving, sign * &common)]).collect(), cx))
    }

    /// Scales the multipliers and rounds them to integers, unless an exact solve is the better choice.
    fn round_multipliers(&self, multipliers: &[(TheoryVar, f64)]) -> Option<Vec<(TheoryVar, Int)>> {
        let is_integral =
            |value: f64| value.abs() < LARGEST_INTEGRAL && (value - value.round()).abs() < 1e-9 * value.abs();
        let mut scale = 1.0;
        if !multipliers.iter().all(|&(_, value)| is_integral(value)) {
            // A small system is cheap to solve exactly, and its solution names no needless bounds.
            let is_small = multipliers.len() <= thresholds::most_exactly_solved_rows()
                && multipliers.iter().all(|&(var, _)| self.scales[var] <= thresholds::largest_short_row_scale() as f64);
            if is_small {
                return None;
            }
            let smallest = multipliers.iter().fold(f64::INFINITY, |smallest, (_, value)| value.abs().min(smallest));
            scale = 2f64.powi(thresholds::kept_multiplier_bits().saturating_sub(smallest.log2().floor() as i32));
        }
        multipliers.iter().map(|&(var, value)| Some((var, Int::from_f64(value * scale)?))).collect()
    }

    /// The exact value of each structural variable at the present basis.
    pub fn exact_point(&self, simplex: &Simplex, cx: &mut Context) -> Result<Vec<(TheoryVar, Delta)>, Stop> {
        cx.stats.exact_solves += 1;
        let equation = |(var, value): (TheoryVar, &Delta)| {
            let mut terms: Vec<_> = simplex
                .monomials(var)
                .map(|(structural, coefficient)| (self.floats.column_of(structural), coefficient.clone()))
                .collect();
            terms.sort_unstable_by_key(|term| term.0);
            Equation { terms, constant: value.clone() }
        };
        let values = equations::solve(self.basis().map(equation).collect(), self.floats.structurals.len(), cx)?;
        Ok(self.floats.structurals.iter().copied().zip(values).collect())
    }
}
