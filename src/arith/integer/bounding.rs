//! The bounded part of a system, and the double-bounded reduction to it.
//!
//! A direction `h` is bounded in `Ax ≤ b` exactly when `Ax ≤ 0` implies `hx = 0`. The bounded rows
//! imply both limits of each other, and have a mixed solution exactly if all rows do. Bromberger, "A
//! Reduction from Unbounded Linear Mixed Arithmetic Problems into Bounded Problems", IJCAR 2018.

use super::system::{Change, Exit, System};
use crate::arith::simplex::{Failure, Simplex};
use crate::arith::{Side, Unknown};
use crate::context::Context;
use crate::num::{Delta, Int};

/// Estimates of the least and greatest value of a row or column, where it is known to have both.
type Range = Option<[f64; 2]>;

pub struct Extent {
    pub rows: Vec<Range>,
    pub columns: Vec<Range>,
}

impl System {
    /// What is plainly bounded: two-sided rows, a column that such a row ties to bounded columns,
    /// and rows over bounded columns.
    pub fn plain_extent(&mut self, cx: &mut Context) -> Extent {
        let range = |limits: &[Option<super::system::Limit>; 2]| {
            Some([limits[0].as_ref()?.value.real.to_f64(), limits[1].as_ref()?.value.real.to_f64()])
        };
        let mut extent = Extent {
            rows: self.rows.iter().map(|row| range(&row.limits)).collect(),
            columns: vec![None; self.originals.len()],
        };
        let mut open: Vec<usize> = self.rows.iter().map(|row| row.form.len()).collect();
        let mut ready: std::collections::VecDeque<usize> = (0..open.len()).filter(|&row| open[row] == 1).collect();
        while let Some(row) = ready.pop_front() {
            let (mut sum, mut free) = ([0.0; 2], None);
            cx.budget.spend(4 * self.rows[row].form.len());
            for (column, coefficient) in &self.rows[row].form {
                match extent.columns[*column] {
                    Some(range) => Side::BOTH
                        .into_iter()
                        .for_each(|side| sum[side] += coefficient.to_f64() * range[side.through(coefficient)]),
                    None => free = Some((*column, coefficient.to_f64())),
                }
            }
            match (free, extent.rows[row]) {
                (None, None) => {
                    extent.rows[row] = Some(Side::BOTH.map(|side| {
                        self.rows[row].limits[side].as_ref().map_or(sum[side], |limit| limit.value.real.to_f64())
                    }))
                }
                (Some((column, coefficient)), Some([low, high])) => {
                    let (a, b) = ((low - sum[1]) / coefficient, (high - sum[0]) / coefficient);
                    extent.columns[column] = Some([a.min(b), a.max(b)]);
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
    pub fn drop_unbounded_rows(&mut self, extent: &mut Extent, cx: &mut Context) -> Result<(), Exit> {
        if self.live_rows().all(|(row, _)| extent.rows[row].is_some()) {
            return Ok(());
        }
        let (mut cone, unknowns) = self.skeleton(cx);
        // Asks for a direction that leaves the bounded rows alone and moves away from each other
        // limit. The one-sided rows in a conflict bound each other.
        loop {
            cone.retract_to(0);
            let mut search = || {
                for &(row, unknown) in &unknowns {
                    for side in Side::BOTH
                        .into_iter()
                        .filter(|&side| extent.rows[row].is_some() || self.rows[row].limits[side].is_some())
                    {
                        let pace = if extent.rows[row].is_some() { 0 } else { [1, -1][side] };
                        cone.assert_bound(unknown, side, &Int::from(pace).into(), 2 * row as u32 + side as u32, cx)?;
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
        let unbounded = unknowns.iter().filter(|(row, _)| extent.rows[*row].is_none());
        let constraints: Vec<_> = unbounded.map(|(row, _)| std::mem::take(&mut self.rows[*row])).collect();
        if !constraints.is_empty() {
            cx.stats.bounding_reductions += 1;
            let ray: Vec<(Unknown, Delta)> =
                self.columns().map(|column| (column, cone.value(column))).filter(|entry| !entry.1.is_zero()).collect();
            let common = ray.iter().fold(Int::ONE, |common, entry| common.lcm(entry.1.real.denominator()));
            let direction = ray.into_iter().map(|(column, pace)| (column, pace.times(&common).floor())).collect();
            self.changes.push(Change::Drop { constraints, direction });
        }
        Ok(())
    }

    /// The forms of a conflict cancel, so the distances of its rows from their limits have a fixed
    /// weighted sum, which bounds each of them.
    fn bound_by_conflict(&self, cone: &Simplex, extent: &mut Extent) {
        let members = || {
            cone.conflict()
                .map(|(reason, multiplier)| (reason as usize / 2, Side::BOTH[reason as usize % 2], multiplier.to_f64()))
        };
        let limit = |extent: &Extent, row: usize, side: Side| match (&self.rows[row].limits[side], extent.rows[row]) {
            (Some(limit), _) => limit.value.real.to_f64(),
            (None, range) => range.map_or(0.0, |range| range[side]),
        };
        let total: f64 =
            members().map(|(row, side, multiplier)| multiplier * limit(extent, row, side) * [-1.0, 1.0][side]).sum();
        for (row, side, multiplier) in members() {
            let (own, width) = (limit(extent, row, side), total.max(0.0) / multiplier);
            if extent.rows[row].is_none_or(|[low, high]| high - low > width) {
                extent.rows[row] = Some([[own, own + width], [own - width, own]][side]);
            }
        }
    }
}
