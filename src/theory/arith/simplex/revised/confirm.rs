//! From a floating-point basis to exact evidence.
//!
//! A conflict is a combination of bounds whose variables cancel. Any multipliers will do if what
//! they leave over falls on variables with bounds, so the floats are first just rounded (Neumaier and
//! Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear Programming", 2004). Otherwise the
//! exact multipliers are solved for. Either way [`Simplex::refute`] checks them from scratch.

use rustc_hash::FxHashMap;

use super::Revised;
use super::equations::{self, Equation};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// A multiplier below this share of the largest is taken for a rounding error.
const NOISE: f64 = 1e-12;
/// Whole multipliers up to this size need no scaling.
const LARGEST_WHOLE: f64 = 1e6;

impl Revised {
    /// Gives `simplex` the conflict of the row that has been computed, if exact arithmetic agrees.
    pub(super) fn confirm_conflict(
        &self,
        leaving: TheoryVar,
        side: Side,
        simplex: &mut Simplex,
        cx: &mut Context,
    ) -> Result<bool, Stop> {
        // A positive multiplier takes an upper bound. The variables' own follow from the others.
        let sign = [-1.0, 1.0][side];
        let least = NOISE * self.row.iter().fold(1.0, |largest, entry| entry.1.abs().max(largest));
        let entries = self.row.iter().filter(|entry| entry.1.abs() >= least);
        let rates = entries.map(|&(position, rate)| (self.basis[position as usize].theory_var, -sign * rate));
        let (slacks, variables): (Vec<_>, Vec<_>) = rates.partition(|rate| simplex.is_slack(rate.0));
        let unscaled = |&(theory_var, rate): &(TheoryVar, f64)| {
            (theory_var, rate * self.scales[leaving] / self.scales[theory_var])
        };
        let rough: Vec<(TheoryVar, f64)> = slacks.iter().chain(&[(leaving, sign)]).map(unscaled).collect();

        let is_integral =
            rough.iter().all(|(_, rate)| rate.abs() < LARGEST_WHOLE && (rate - rate.round()).abs() < 1e-9 * rate.abs());
        // Over short numbers an exact solve is cheap, and names no bounds that the conflict does not need.
        let has_long_numbers =
            rough.iter().any(|(theory_var, _)| self.scales[*theory_var] > thresholds::largest_short_row_scale() as f64)
                || rough.len() > thresholds::most_exactly_solved_rows();
        if is_integral || has_long_numbers {
            let smallest = rough.iter().fold(f64::INFINITY, |smallest, (_, rate)| rate.abs().min(smallest));
            let scale = if is_integral {
                1.0
            } else {
                2f64.powi(thresholds::kept_multiplier_bits() - smallest.log2().floor() as i32)
            };
            let rounded: Option<Vec<_>> =
                rough.iter().map(|&(theory_var, rate)| Some((theory_var, Int::from_f64(rate * scale)?))).collect();
            if rounded.is_some_and(|rounded| simplex.refute(rounded, cx)) {
                return Ok(true);
            }
        }

        cx.stats.exact_solves += 1;
        let mut rows: FxHashMap<TheoryVar, Equation> = FxHashMap::default();
        for (index, &(slack, _)) in (0..).zip(&slacks) {
            simplex.definition(slack).iter().for_each(|(variable, coefficient)| {
                rows.entry(*variable).or_default().terms.push((index, coefficient.clone()))
            });
        }
        let own = Int::from(sign as i64);
        for (variable, coefficient) in simplex.monomials(leaving) {
            rows.entry(variable).or_default().constant = Delta::from(-(coefficient * &own));
        }
        // A variable in the conflict takes up whatever its column leaves over.
        variables.iter().for_each(|(variable, _)| drop(rows.remove(variable)));
        let values = equations::solve(rows.into_values().collect(), slacks.len(), cx)?;
        let common = values.iter().fold(Int::ONE, |common, value| common.lcm(value.real.denominator()));
        let exact = slacks.iter().zip(&values).map(|(&(slack, _), value)| (slack, value.real.times(&common).floor()));
        Ok(simplex.refute(exact.chain([(leaving, own * &common)]).collect(), cx))
    }

    /// The exact value of each variable at the present vertex.
    pub fn exact_point(&self, simplex: &Simplex, cx: &mut Context) -> Result<Vec<(TheoryVar, Delta)>, Stop> {
        cx.stats.exact_solves += 1;
        let equation = |(theory_var, value): (TheoryVar, &Delta)| {
            let mut terms: Vec<_> = simplex
                .monomials(theory_var)
                .map(|(variable, coefficient)| (self.forms[variable][0].0, coefficient.clone()))
                .collect();
            terms.sort_unstable_by_key(|term| term.0);
            Equation { terms, constant: value.clone() }
        };
        let values = equations::solve(self.basis().map(equation).collect(), self.basis.len(), cx)?;
        Ok(self.variables.iter().copied().zip(values).collect())
    }
}
