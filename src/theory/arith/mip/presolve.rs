//! Presolve for integer programs: bound propagation, coefficient tightening, and the removal of redundant rows.
//!
//! With `x ≤ 10` and a 0/1 variable `y`, the row `x ≤ 1000y` becomes `x ≤ 10y`, which has the same integer solutions
//! and a much better relaxation. No variable is substituted, as that would fill the rows in.
//!
//! Invariant: the solutions stay the same. Savelsbergh, "Preprocessing and Probing Techniques for Mixed Integer
//! Programming Problems", 1994.

use super::constraints::{Case, Constraints};
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::derivation::Line;
use crate::theory::arith::{Form, Side, TheoryVar};
use crate::thresholds;

fn sign(side: Side) -> Int {
    if side == Side::Upper { Int::ONE } else { Int::MINUS_ONE }
}

impl Constraints {
    /// Returns the line of a contradiction, if it finds one.
    pub fn presolve(&mut self, cx: &mut Context) -> Result<Option<Line>, Stop> {
        for ends in &self.bounds {
            if let [Some(lower), Some(upper)] = ends
                && lower.value > upper.value
            {
                return Ok(Some(self.log.combine([(lower.line, &Int::ONE), (upper.line, &Int::ONE)].into_iter())));
            }
        }
        if self.integers().next().is_none() {
            return Ok(None);
        }
        // A row is visited again only if one of its columns has got a bound since the round before.
        let mut last_change = vec![0; self.columns];
        for round in 0..thresholds::most_presolve_rounds() {
            for row in self.rows().chain([self.objective()]) {
                cx.budget.spend(self.forms[row].len());
                cx.poll()?;
                if round > 0 && self.forms[row].iter().all(|monomial| last_change[monomial.0] < round) {
                    continue;
                }
                for side in Side::BOTH {
                    let sum = self.sum(vec![(row, sign(side))], &[], cx);
                    if let Some(line) = self.refute(&sum) {
                        return Ok(Some(line));
                    }
                    for tightening in self.implied_bounds(&sum, true, cx) {
                        last_change[tightening.column] = round + 1;
                        self.bounds[tightening.column][tightening.side] = Some(tightening.bound);
                    }
                }
                if row != self.objective() {
                    self.tighten_row(row, cx);
                }
            }
            if last_change.iter().all(|&last| last <= round) {
                break;
            }
        }
        let is_kept = |var: TheoryVar| var <= self.objective() || self.bounds[var].iter().any(Option::is_some);
        self.retain(&TheoryVar::range(self.forms.len()).map(is_kept).collect::<Vec<_>>());
        Ok(None)
    }

    /// By how much the bounds of the columns let a row pass its bound on one side.
    fn excess(&self, row: TheoryVar, side: Side) -> Option<Delta> {
        let mut reach = -self.bound(row, side)?;
        for (column, coefficient) in &self.forms[row] {
            reach.add_product(coefficient, self.bound(*column, side.through(coefficient))?);
        }
        Some(reach.times(&sign(side)))
    }

    /// Drops the bounds of an inequality that cannot be reached, and tightens its coefficients if one bound is left.
    fn tighten_row(&mut self, row: TheoryVar, cx: &mut Context) {
        cx.budget.spend(10 * self.forms[row].len());
        let mut excesses = Side::BOTH.map(|side| self.excess(row, side));
        for side in Side::BOTH {
            if excesses[side].take_if(|excess| *excess <= Delta::ZERO).is_some() {
                self.bounds[row][side] = None;
            }
        }
        for side in Side::BOTH {
            if let Some(excess) = &excesses[side]
                && self.bounds[row][side.opposite()].is_none()
                && excess.delta.is_zero()
            {
                self.tighten_coefficients(row, side, &excess.ceil(), cx);
            }
        }
    }

    /// One step of an integer away from its extreme satisfies the row if its coefficient is `enough`, so no larger one
    /// is needed. The proof splits on whether all such integers are at their extremes.
    fn tighten_coefficients(&mut self, row: TheoryVar, side: Side, enough: &Int, cx: &mut Context) {
        let mut cut: Form = self.forms[row].iter().map(|(column, factor)| (*column, factor * &sign(side))).collect();
        let mut split = Form::new();
        let mut limit = Int::MINUS_ONE;
        let mut largest = Int::ZERO;
        for (column, coefficient) in &mut cut {
            let extreme = Side::Upper.through(coefficient);
            if let Some(bound) = self.bound(*column, extreme)
                && self.is_integral[*column]
                && coefficient.abs() > *enough
            {
                largest = largest.max(coefficient.abs());
                *coefficient = enough * &sign(extreme);
                limit.add_product(&sign(extreme), &bound.floor());
                split.push((*column, sign(extreme)));
            }
        }
        if split.is_empty() {
            return;
        }
        let some_is_not = Case { rows: Vec::new(), hypothesis: enough.clone(), cut: Int::ONE };
        let all_are = Case { rows: vec![(row, sign(side))], hypothesis: largest, cut: Int::ONE };
        if let Some(bound) = self.split_cut(&cut, (&split, &limit), [some_is_not, all_are], cx) {
            cx.stats.program_tightenings += 1;
            self.forms[row] = cut;
            self.bounds[row] = [None, Some(bound)];
        }
    }
}
