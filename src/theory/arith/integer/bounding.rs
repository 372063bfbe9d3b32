//! The bounded part of a system, and the double-bounded reduction to it.
//!
//! A direction `h` is bounded in `Ax ≤ b` exactly when `Ax ≤ 0` implies `hx = 0`. The bounded rows
//! imply both limits of each other, and have a mixed solution exactly if all rows do. Bromberger, "A
//! Reduction from Unbounded Linear Mixed Arithmetic Problems into Bounded Problems", IJCAR 2018.

use std::collections::VecDeque;

use super::system::{Change, Exit, System};
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// Estimates of the least and greatest value of a row or column, where it is known to have both.
/// They are exact numbers because a thin range may lie far from zero.
type Range = Option<[Rational; 2]>;

pub struct Extent {
    pub rows: Vec<Range>,
    pub columns: Vec<Range>,
}

impl System {
    /// Reduces the system to its bounded rows, and measures them.
    pub fn bounded_extent(&mut self, cx: &mut Context) -> Result<Extent, Exit> {
        let mut extent = self.plain_extent(cx);
        if cx.options.bounding {
            self.drop_unbounded_rows(&mut extent, cx)?;
            self.narrow_wide_ranges(&mut extent, cx)?;
        }
        Ok(extent)
    }

    /// A row's own limit, or else its end of `range`.
    fn limit_or<'a>(&'a self, row: usize, side: Side, range: &'a Range) -> Option<&'a Rational> {
        self.rows[row].limits[side].as_ref().map(|limit| &limit.value.real).or(range.as_ref().map(|range| &range[side]))
    }

    fn range_or(&self, row: usize, range: &Range) -> Range {
        Some([self.limit_or(row, Side::Lower, range)?.clone(), self.limit_or(row, Side::Upper, range)?.clone()])
    }

    /// What is plainly bounded: two-sided rows, a column that such a row ties to bounded columns,
    /// and rows over bounded columns.
    fn plain_extent(&mut self, cx: &mut Context) -> Extent {
        let rows = (0..self.rows.len()).map(|row| self.range_or(row, &None)).collect();
        let mut extent = Extent { rows, columns: vec![None; self.originals.len()] };
        let mut open: Vec<usize> = self.rows.iter().map(|row| row.form.len()).collect();
        let mut ready: VecDeque<usize> = (0..open.len()).filter(|&row| open[row] == 1).collect();
        while let Some(row) = ready.pop_front() {
            let (mut sum, mut free) = ([Rational::ZERO; 2], None);
            cx.budget.spend(8 * self.rows[row].form.len());
            for (column, coefficient) in &self.rows[row].form {
                match &extent.columns[*column] {
                    Some(range) => Side::BOTH
                        .into_iter()
                        .for_each(|side| sum[side].add_product(coefficient, &range[side.through(coefficient)])),
                    None => free = Some((*column, Rational::from(coefficient.clone()))),
                }
            }
            match (free, &extent.rows[row]) {
                (None, None) => extent.rows[row] = self.range_or(row, &Some(sum)),
                (Some((column, coefficient)), Some([low, high])) => {
                    let (a, b) = ((low - &sum[1]) / &coefficient, (high - &sum[0]) / &coefficient);
                    extent.columns[column] = Some([(&a).min(&b).floor().into(), (&a).max(&b).ceil().into()]);
                    for other in self.rows_with(column) {
                        open[other] -= 1;
                        ready.extend((open[other] <= 1).then_some(other));
                    }
                }
                _ => {}
            }
        }
        extent
    }

    /// Drops the rows that are not bounded, and adds the others to `extent`.
    fn drop_unbounded_rows(&mut self, extent: &mut Extent, cx: &mut Context) -> Result<(), Exit> {
        if self.live_rows().all(|(row, _)| extent.rows[row].is_some()) {
            return Ok(());
        }
        let (mut cone, theory_vars) = self.skeleton(cx);
        // Asks for a direction that leaves the bounded rows alone and moves away from each other
        // limit. The one-sided rows in a conflict bound each other.
        loop {
            cone.retract_to(0);
            let mut search = || {
                for &(row, theory_var) in &theory_vars {
                    for side in Side::BOTH
                        .into_iter()
                        .filter(|&side| extent.rows[row].is_some() || self.rows[row].limits[side].is_some())
                    {
                        let pace = if extent.rows[row].is_some() { 0 } else { [1, -1][side] };
                        cone.assert_bound(theory_var, side, &Int::from(pace).into(), 2 * row as u32 + side as u32, cx)?;
                    }
                }
                cone.check(self.pause, cx)
            };
            match search() {
                Ok(()) => break,
                Err(Failure::Infeasible) => self.bound_by_conflict(&cone, extent),
                Err(failure) => return Err(self.exit(failure, &cone)),
            }
        }
        let unbounded = theory_vars.iter().filter(|(row, _)| extent.rows[*row].is_none());
        let constraints: Vec<_> = unbounded.map(|(row, _)| std::mem::take(&mut self.rows[*row])).collect();
        if !constraints.is_empty() {
            cx.stats.bounding_reductions += 1;
            let ray: Vec<(TheoryVar, Delta)> =
                self.columns().map(|column| (column, cone.value(column))).filter(|entry| !entry.1.is_zero()).collect();
            let common = ray.iter().fold(Int::ONE, |common, entry| common.lcm(entry.1.real.denominator()));
            let direction = ray.into_iter().map(|(column, pace)| (column, pace.times(&common).floor())).collect();
            self.changes.push(Change::Drop { constraints, direction });
        }
        Ok(())
    }

    /// Finds how far each wide row can really get from its present value, within a factor of two.
    fn narrow_wide_ranges(&mut self, extent: &mut Extent, cx: &mut Context) -> Result<(), Exit> {
        let bits = |range: &Range| range.as_ref().map_or(0, |[low, high]| (high - low).ceil().bits());
        if self.live_rows().count() > thresholds::most_measured_rows()
            || self.live_rows().all(|(row, _)| bits(&extent.rows[row]) <= thresholds::trusted_range_bits())
        {
            return Ok(());
        }
        let (mut simplex, theory_vars) = self.relaxation(cx)?;
        let starts: Vec<Delta> = theory_vars.iter().map(|entry| simplex.value(entry.1)).collect();
        let root = simplex.bounds().len();
        for (&(row, theory_var), start) in theory_vars
            .iter()
            .zip(starts)
            .filter(|(entry, _)| bits(&extent.rows[entry.0]) > thresholds::trusted_range_bits())
            .collect::<Vec<_>>()
        {
            let step =
                |side: Side, bits: u32| Delta::from(Int::power_of_two(bits) * Int::from([-1, 1][side]) + start.floor());
            let mut range = [Rational::ZERO; 2];
            for side in Side::BOTH {
                // Bisects on the length of the distance.
                let (mut low, mut high) = (0, bits(&extent.rows[row]));
                while low < high {
                    let middle = low.midpoint(high);
                    let result = simplex
                        .assert_bound(theory_var, side.opposite(), &step(side, middle), 0, cx)
                        .and_then(|()| simplex.check(self.pause, cx));
                    match result {
                        Ok(()) => low = middle + 1,
                        Err(Failure::Infeasible) => high = middle,
                        Err(failure) => return Err(self.exit(failure, &simplex)),
                    }
                    simplex.retract_to(root);
                }
                range[side] = step(side, high).real;
            }
            extent.rows[row] = Some(range);
        }
        Ok(())
    }

    /// The forms of a conflict cancel, so the distances of its rows from their limits have a fixed
    /// weighted sum, which bounds each of them.
    fn bound_by_conflict(&self, cone: &Simplex, extent: &mut Extent) {
        let member = |(reason, multiplier): (u32, &Int)| {
            let (row, side) = (reason as usize / 2, Side::BOTH[reason as usize % 2]);
            let limit =
                self.limit_or(row, side, &extent.rows[row]).expect("the cone has only the sides that are limited");
            (row, limit.clone(), if side == Side::Lower { -multiplier } else { multiplier.clone() })
        };
        let members: Vec<_> = cone.conflict().map(member).collect();
        let total =
            members.iter().fold(Rational::ZERO, |total, (_, limit, multiplier)| total + limit.times(multiplier));
        for (row, limit, multiplier) in members {
            let width = Rational::from(total.abs().over(&multiplier.abs()).ceil());
            if extent.rows[row].as_ref().is_none_or(|[low, high]| high - low > width) {
                extent.rows[row] = Some(if multiplier.is_negative() {
                    [limit.clone(), limit + width]
                } else {
                    [&limit - &width, limit]
                });
            }
        }
    }
}
