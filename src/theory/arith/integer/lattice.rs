//! Lattice basis reduction. With each row scaled to about unit width the polytope is round, and
//! after LLL the last columns take the fewest integer values in it: the ones to branch on.
//!
//! Floats only choose the column operations. Those are exact and unimodular, so a rounding error
//! costs quality and never soundness. Krishnamoorthy and Pataki, "Column Basis Reduction and
//! Decomposable Knapsack Problems", 2009; Schnorr and Euchner, "Lattice Basis Reduction", 1994;
//! Fontein, Schneider and Wagner, "PotLLL", 2014.

use super::bounding::Extent;
use super::centre;
use super::system::{Change, Exit, System};
use crate::context::Context;
use crate::num::{Int, Rational};
use crate::theory::arith::dense::{dot, subtract_multiple};
use crate::theory::arith::{Form, TheoryVar};
use crate::thresholds;

/// Heavy enough that the first columns span the equations' kernel (Aardal, Hurkens and Lenstra, 2000).
const EQUATION_WEIGHT: f64 = 1e4;
/// Estimated widths within this factor of their median count as equal, which keeps rows sparse.
const ESTIMATE_NOISE: f64 = 32.0;
/// A row without two limits says almost nothing about where the polytope is thin.
const UNBOUNDED_WEIGHT: f64 = 1e-6;
/// Keeps squares of weights within the range of a float.
const LEAST_WEIGHT: f64 = 1e-100;
/// For each round, the gain that a move must bring and how far a vector may move: plain LLL does
/// most of the work, and deep insertions finish it.
const PLAIN_ROUND: (f64, usize) = (0.75, 1);
const DEEP_ROUND: (f64, usize) = (0.99, usize::MAX);
/// Over integers `a·x ≤ b` is `a·x < b + 1`, so each limit may give way by this much, and leave an inside.
const LEEWAY: f64 = 0.5;
/// A little above a half, so that rounding errors cannot undo a reduction.
const REDUCED: f64 = 0.51;

/// An integer column, with an entry for each row.
struct Vector {
    column: TheoryVar,
    exact: Vec<Int>,
    /// The scaled part that is orthogonal to the vectors before, and its squared length.
    orthogonal: Vec<f64>,
    norm: f64,
    /// The Gram-Schmidt coefficients.
    projections: Vec<f64>,
}

impl Vector {
    fn orthogonalize(&mut self, earlier: &[Vector], weights: &[f64]) {
        self.orthogonal.clear();
        self.orthogonal.extend(self.exact.iter().zip(weights).map(|(entry, weight)| entry.to_f64() * weight));
        self.projections.clear();
        for other in earlier {
            let projection = dot(&self.orthogonal, &other.orthogonal) / other.norm;
            if projection != 0.0 {
                subtract_multiple(&mut self.orthogonal, projection, &other.orthogonal);
            }
            self.projections.push(projection);
        }
        self.norm = dot(&self.orthogonal, &self.orthogonal);
    }

    /// Adds whole multiples of earlier vectors, notes each, and says whether there were any.
    fn size_reduce(&mut self, earlier: &[Vector], cx: &mut Context, mut note: impl FnMut(TheoryVar, Int)) -> bool {
        let mut changed = false;
        for (index, other) in earlier.iter().enumerate().rev() {
            let multiple = self.projections[index].round();
            if self.projections[index].abs() > REDUCED
                && let Some(factor) = Int::from_f64(-multiple)
            {
                cx.budget.spend(20 + self.exact.len());
                self.exact.iter_mut().zip(&other.exact).for_each(|(own, entry)| own.add_product(&factor, entry));
                self.projections
                    .iter_mut()
                    .zip(&other.projections)
                    .for_each(|(own, projection)| *own -= multiple * projection);
                note(other.column, factor);
                changed = true;
            }
        }
        changed
    }
}

impl System {
    /// Whether dense methods are affordable.
    pub fn is_small(&mut self) -> bool {
        let columns = self.live_columns().len();
        columns <= thresholds::most_lattice_columns()
            && columns * self.live_rows().count() <= thresholds::most_lattice_cells()
    }

    /// Reduces the integer columns, and returns those still in use, the best to branch on last.
    /// Returns none if the system is too large or was already reduced.
    pub fn reduce_lattice(&mut self, extent: &mut Extent, cx: &mut Context) -> Result<Vec<TheoryVar>, Exit> {
        let mut columns = self.live_columns();
        columns.retain(|&column| self.is_integer[column]);
        let rows: Vec<usize> = self.live_rows().map(|(row, _)| row).collect();
        if !cx.options.lattice_reduction || !self.is_small() {
            return Ok(Vec::new());
        }
        let mut weights = self.weights(&rows, extent);
        let vector = |column: TheoryVar| {
            let exact =
                rows.iter().map(|&row| self.rows[row].coefficient(column).cloned().unwrap_or_default()).collect();
            let mut vector = Vector { column, exact, orthogonal: Vec::new(), norm: 0.0, projections: Vec::new() };
            vector.orthogonalize(&[], &weights);
            vector
        };
        let mut basis: Vec<Vector> = columns.into_iter().map(vector).collect();
        basis.sort_by(|a, b| a.norm.total_cmp(&b.norm));
        let before = self.changes.len();
        self.run_lll(&mut basis, &weights, PLAIN_ROUND, cx)?;
        // Only now are the columns independent, and far enough from parallel for floats to find the centre.
        weights = self.weights_at_centre(&rows, &basis, cx).unwrap_or(weights);
        self.run_lll(&mut basis, &weights, DEEP_ROUND, cx)?;
        if self.changes.len() == before {
            return Ok(Vec::new());
        }
        cx.stats.lattice_reductions += 1;
        for (index, &row) in rows.iter().enumerate() {
            let reals = self.rows[row].form.iter().filter(|monomial| !self.is_integer[monomial.0]).cloned();
            let integers = basis
                .iter()
                .map(|vector| (vector.column, vector.exact[index].clone()))
                .filter(|monomial| !monomial.1.is_zero());
            let mut form: Form = reals.chain(integers).collect();
            form.sort_unstable_by_key(|monomial| monomial.0);
            self.set_form(row, form);
        }
        // A shift by an unbounded column unbounds the column shifted.
        if basis.iter().any(|vector| extent.columns[vector.column].is_none()) {
            basis.iter().for_each(|vector| extent.columns[vector.column] = None);
        }
        self.normalize_changed(cx)?;
        Ok(basis.iter().map(|vector| vector.column).collect())
    }

    /// The factors that scale rows to about unit width.
    fn weights(&self, rows: &[usize], extent: &Extent) -> Vec<f64> {
        let width = |row: usize| extent.rows[row].as_ref().map(|[low, high]| (high - low + Rational::ONE).to_f64());
        let is_estimate = |row: &usize| self.rows[*row].limits.iter().any(Option::is_none);
        let mut estimates: Vec<f64> = rows.iter().copied().filter(is_estimate).filter_map(width).collect();
        estimates.sort_by(f64::total_cmp);
        let median = estimates.get(estimates.len() / 2).copied().unwrap_or(1.0);
        let weight = |row: &usize| match width(*row) {
            _ if self.rows[*row].is_equation() => EQUATION_WEIGHT,
            Some(width) if is_estimate(row) && (median / ESTIMATE_NOISE..median * ESTIMATE_NOISE).contains(&width) => {
                median.recip()
            }
            Some(width) => width.recip(),
            None => UNBOUNDED_WEIGHT,
        };
        rows.iter().map(|row| weight(row).max(LEAST_WEIGHT)).collect()
    }

    /// Better weights for a large system over integers in which some widths are only estimates.
    fn weights_at_centre(&self, rows: &[usize], basis: &[Vector], cx: &mut Context) -> Option<Vec<f64>> {
        let all = || rows.iter().map(|&row| &self.rows[row]);
        let is_suitable = basis.len() >= thresholds::fewest_centred_columns()
            && all().all(|row| self.is_over_integers(&row.form) && !row.is_equation())
            && all().any(|row| row.limits.iter().any(Option::is_none));
        is_suitable.then_some(())?;
        let mut faces = Vec::new();
        for (index, row) in all().enumerate() {
            let sides = row.limits.iter().zip([-1.0, 1.0]);
            faces.extend(sides.filter_map(|(limit, sign)| Some((index, sign, limit.as_ref()?.value.real.to_f64()))));
        }
        let column =
            |vector: &Vector| faces.iter().map(|&(index, sign, _)| sign * vector.exact[index].to_f64()).collect();
        let limits: Vec<f64> = faces.iter().map(|(_, sign, limit)| sign * limit + LEEWAY).collect();
        let slacks = centre::slacks(&basis.iter().map(column).collect::<Vec<_>>(), &limits, cx)?;
        let mut weights = vec![LEAST_WEIGHT; rows.len()];
        faces.iter().zip(slacks).for_each(|(face, slack)| weights[face.0] = slack.recip().max(weights[face.0]));
        Some(weights)
    }

    /// Dependent vectors reduce to zero, and leave the basis.
    fn run_lll(
        &mut self,
        basis: &mut Vec<Vector>,
        weights: &[f64],
        (factor, depth): (f64, usize),
        cx: &mut Context,
    ) -> Result<(), Exit> {
        let (mut index, mut passes) = (0, 0);
        // Rounding errors could also make swaps cycle.
        let mut swaps_left = 200 * basis.len() * basis.len();
        while index < basis.len() && passes < thresholds::most_size_reduction_passes() && swaps_left > 0 {
            self.spend(10 + (2 + index) * weights.len() / 4, cx)?;
            let (earlier, [vector, ..]) = basis.split_at_mut(index) else {
                unreachable!("the index is inside the basis")
            };
            vector.orthogonalize(earlier, weights);
            let column = vector.column;
            if vector.size_reduce(earlier, cx, |other, factor| self.changes.push(Change::Step(other, column, -factor)))
            {
                passes += 1;
                continue;
            }
            passes = 0;
            // Moving the vector to an earlier place would change the basis' potential by this factor.
            let (mut norm, mut change, mut best) = (vector.norm, 1.0, (factor, index));
            for place in (index.saturating_sub(depth)..index).rev() {
                norm += vector.projections[place].powi(2) * earlier[place].norm;
                change *= norm / earlier[place].norm;
                if change < best.0 {
                    best = (change, place);
                }
            }
            if vector.exact.iter().all(Int::is_zero) {
                basis.remove(index);
            } else if best.1 < index {
                basis[best.1..=index].rotate_right(1);
                (index, swaps_left) = (best.1, swaps_left - 1);
            } else {
                index += 1;
            }
        }
        Ok(())
    }
}
