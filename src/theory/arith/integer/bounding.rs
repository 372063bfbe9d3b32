//! The double-bounded reduction, which drops the unbounded rows of a system.
//!
//! A direction `h` is bounded in `Ax ≤ b` exactly when `Ax ≤ 0` implies `hx = 0`. The bounded rows bound
//! each other on both sides, and have a mixed solution exactly if all rows do. In `1 ≤ 3x - 2y ≤ 2, x ≥ 7`
//! the last row is dropped: any solution of the first can move along `(2, 3)` until `x ≥ 7` holds.
//!
//! Invariant: only what is truly bounded gets a range. The ends of a range only weight lattice reduction.
//! Bromberger, "A Reduction from Unbounded Linear Mixed Arithmetic Problems into Bounded Problems", IJCAR 2018.

use std::collections::VecDeque;

use super::system::{Change, Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Estimates of the least and greatest value of a row or column that is known to be bounded.
/// The ends are rationals because a narrow range may lie too far from zero for floats.
type Range = Option<[Rational; 2]>;

pub struct Ranges {
    pub rows: Vec<Range>,
    pub columns: Vec<Range>,
}

impl System {
    /// Reduces the system to its bounded rows, and estimates their ranges.
    pub fn reduce_to_bounded(&mut self, cx: &mut Context) -> Result<Ranges, Exit> {
        let mut ranges = self.propagate_ranges(cx);
        if cx.options.bounding {
            self.drop_unbounded_rows(&mut ranges, cx)?;
            self.narrow_wide_ranges(&mut ranges, cx)?;
        }
        Ok(ranges)
    }

    /// A row's own bound, or else its end of `range`.
    fn bound_or<'a>(&'a self, row: usize, side: Side, range: &'a Range) -> Option<&'a Rational> {
        self.rows[row].bounds[side].as_ref().map(|bound| &bound.value.real).or(range.as_ref().map(|range| &range[side]))
    }

    /// A row's own bounds, with any missing side taken from `range`.
    fn range_or(&self, row: usize, range: &Range) -> Range {
        Some([self.bound_or(row, Side::Lower, range)?.clone(), self.bound_or(row, Side::Upper, range)?.clone()])
    }

    /// Finds by interval propagation what is bounded without an LP: a two-sided row, the only column of
    /// such a row that has no range yet, and a row over bounded columns.
    fn propagate_ranges(&mut self, cx: &mut Context) -> Ranges {
        let rows = (0..self.rows.len()).map(|row| self.range_or(row, &None)).collect();
        let mut ranges = Ranges { rows, columns: vec![None; self.originals.len()] };
        // By row, how many of its columns have no range yet.
        let mut open: Vec<usize> = self.rows.iter().map(|row| row.form.len()).collect();
        let mut ready: VecDeque<usize> = (0..open.len()).filter(|&row| open[row] == 1).collect();
        while let Some(row) = ready.pop_front() {
            let mut sum = [Rational::ZERO; 2];
            let mut free = None;
            cx.budget.spend(8 * self.rows[row].form.len());
            for (column, coefficient) in &self.rows[row].form {
                if let Some(range) = &ranges.columns[*column] {
                    for side in Side::BOTH {
                        sum[side].add_product(coefficient, &range[side.through(coefficient)]);
                    }
                } else {
                    free = Some((*column, Rational::from(coefficient.clone())));
                }
            }
            match (free, &ranges.rows[row]) {
                (None, None) => ranges.rows[row] = self.range_or(row, &Some(sum)),
                (Some((column, coefficient)), Some([low, high])) => {
                    let a = (low - &sum[Side::Upper]) / &coefficient;
                    let b = (high - &sum[Side::Lower]) / &coefficient;
                    ranges.columns[column] = Some([(&a).min(&b).floor().into(), (&a).max(&b).ceil().into()]);
                    for other in self.rows_with(column) {
                        open[other] -= 1;
                        if open[other] <= 1 {
                            ready.push_back(other);
                        }
                    }
                }
                _ => {}
            }
        }
        ranges
    }

    /// Drops the unbounded rows, and gives every other row a range.
    fn drop_unbounded_rows(&mut self, ranges: &mut Ranges, cx: &mut Context) -> Result<(), Exit> {
        if self.live_rows().all(|(row, _)| ranges.rows[row].is_some()) {
            return Ok(());
        }
        let (mut cone, row_vars) = self.empty_simplex(cx);
        // Each conflict proves that its one-sided rows bound each other, so the loop ends.
        loop {
            match self.find_ray(&mut cone, &row_vars, ranges, cx) {
                Ok(()) => break,
                Err(Failure::Infeasible) => self.bound_by_conflict(&cone, ranges),
                Err(failure) => return Err(self.exit(failure, &cone)),
            }
        }
        let unbounded = row_vars.iter().filter(|(row, _)| ranges.rows[*row].is_none());
        let constraints: Vec<_> = unbounded.map(|(row, _)| std::mem::take(&mut self.rows[*row])).collect();
        if !constraints.is_empty() {
            cx.stats.bounding_reductions += 1;
            let ray: Vec<(TheoryVar, Delta)> =
                self.columns().map(|column| (column, cone.value(column))).filter(|entry| !entry.1.is_zero()).collect();
            let common = ray.iter().fold(Int::ONE, |common, entry| common.lcm(entry.1.real.denominator()));
            let direction = ray.into_iter().map(|(column, rate)| (column, rate.times(&common).floor())).collect();
            self.changes.push(Change::Drop { constraints, direction });
        }
        Ok(())
    }

    /// Seeks a ray of the recession cone that keeps each bounded row constant and moves every other row
    /// away from its bound. The reason of each bound in `cone` is `2 * row + side`.
    fn find_ray(
        &self,
        cone: &mut Simplex,
        row_vars: &[(usize, TheoryVar)],
        ranges: &Ranges,
        cx: &mut Context,
    ) -> Result<(), Failure> {
        cone.retract_to(0);
        for &(row, var) in row_vars {
            let is_bounded = ranges.rows[row].is_some();
            for side in Side::BOTH {
                if is_bounded || self.rows[row].bounds[side].is_some() {
                    let rate = if is_bounded { 0 } else { [1, -1][side] };
                    cone.assert_bound(var, side, &Int::from(rate).into(), 2 * row as u32 + side as u32, cx)?;
                }
            }
        }
        cone.check(self.pause, cx)
    }

    /// Measures, within a factor of two, how far each wide row can really move from a feasible value.
    fn narrow_wide_ranges(&mut self, ranges: &mut Ranges, cx: &mut Context) -> Result<(), Exit> {
        let width_bits = |range: &Range| range.as_ref().map_or(0, |[low, high]| (high - low).ceil().bits());
        if self.live_rows().count() > thresholds::most_measured_rows()
            || self.live_rows().all(|(row, _)| width_bits(&ranges.rows[row]) <= thresholds::trusted_range_bits())
        {
            return Ok(());
        }
        let (mut simplex, row_vars) = self.relaxation(cx)?;
        let starts: Vec<Delta> = row_vars.iter().map(|&(_, var)| simplex.value(var)).collect();
        for (&(row, var), start) in row_vars.iter().zip(starts) {
            let bits = width_bits(&ranges.rows[row]);
            if bits > thresholds::trusted_range_bits() {
                let low = self.probe_end(&mut simplex, var, Side::Lower, &start, bits, cx)?;
                let high = self.probe_end(&mut simplex, var, Side::Upper, &start, bits, cx)?;
                ranges.rows[row] = Some([low, high]);
            }
        }
        Ok(())
    }

    /// The nearest value `start ± 2ᵏ` on this side that `var` cannot reach, by bisection on `k ≤ bits`.
    fn probe_end(
        &mut self,
        simplex: &mut Simplex,
        var: TheoryVar,
        side: Side,
        start: &Delta,
        bits: u32,
        cx: &mut Context,
    ) -> Result<Rational, Exit> {
        let target = |k: u32| Delta::from(Int::power_of_two(k) * Int::from([-1, 1][side]) + start.floor());
        let root = simplex.bounds().len();
        let (mut low, mut high) = (0, bits);
        while low < high {
            let middle = low.midpoint(high);
            let asserted = simplex.assert_bound(var, side.opposite(), &target(middle), 0, cx);
            match asserted.and_then(|()| simplex.check(self.pause, cx)) {
                Ok(()) => low = middle + 1,
                Err(Failure::Infeasible) => high = middle,
                Err(failure) => return Err(self.exit(failure, simplex)),
            }
            simplex.retract_to(root);
        }
        Ok(target(high).real)
    }

    /// Gives a range to each row of a Farkas conflict. The forms cancel, so the distances of the rows from
    /// their bounds have a constant weighted sum, which bounds each distance.
    fn bound_by_conflict(&self, cone: &Simplex, ranges: &mut Ranges) {
        let mut summands = Vec::new();
        let mut total = Rational::ZERO;
        for (reason, multiplier) in cone.conflict() {
            let row = reason as usize / 2;
            let side = Side::BOTH[reason as usize % 2];
            let bound = self.bound_or(row, side, &ranges.rows[row]).expect("the cone has only sides with a bound");
            let multiplier = if side == Side::Lower { -multiplier } else { multiplier.clone() };
            total = total + bound.times(&multiplier);
            summands.push((row, bound.clone(), multiplier));
        }
        for (row, bound, multiplier) in summands {
            let width = Rational::from(total.abs().over(&multiplier.abs()).ceil());
            if ranges.rows[row].as_ref().is_none_or(|[low, high]| high - low > width) {
                ranges.rows[row] = Some(if multiplier.is_negative() {
                    [bound.clone(), bound + width]
                } else {
                    [&bound - &width, bound]
                });
            }
        }
    }
}
