//! Lattice basis reduction. With each row scaled to about unit width the polytope is round, and
//! after LLL the last columns take the fewest integer values in it: the ones to branch on.
//!
//! Floats only choose the column operations. Those are exact and unimodular, so a rounding error
//! costs quality and never soundness. Krishnamoorthy and Pataki, "Column Basis Reduction and
//! Decomposable Knapsack Problems", 2009; Schnorr and Euchner, "Lattice Basis Reduction", 1994;
//! Fontein, Schneider and Wagner, "PotLLL", 2014.

use super::bounding::Extent;
use super::system::{Change, Exit, System};
use crate::arith::{Form, Unknown};
use crate::context::Context;
use crate::num::{Int, Rational};

/// Reduction is dense, and takes about the fourth power of the columns.
const MOST_COLUMNS: usize = 160;
const MOST_CELLS: usize = 100_000;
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
const ROUNDS: [(f64, usize); 2] = [(0.75, 1), (0.99, usize::MAX)];
/// A little above a half, so that rounding errors cannot undo a reduction.
const REDUCED: f64 = 0.51;
/// Floats have run out of precision if one column takes more passes than this.
const MOST_PASSES: usize = 40;

/// An integer column, with an entry for each row.
struct Vector {
    column: Unknown,
    exact: Vec<Int>,
    /// The scaled part that is orthogonal to the vectors before, and its squared length.
    orthogonal: Vec<f64>,
    norm: f64,
    /// The Gram-Schmidt coefficients.
    projections: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four independent sums let the compiler use vector instructions.
    let mut sums = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums.iter().sum()
}

impl Vector {
    fn orthogonalize(&mut self, earlier: &[Vector], weights: &[f64]) {
        self.orthogonal.clear();
        self.orthogonal.extend(self.exact.iter().zip(weights).map(|(entry, weight)| entry.to_f64() * weight));
        self.orthogonal.resize(weights.len().next_multiple_of(4), 0.0);
        self.projections.clear();
        for other in earlier {
            let projection = dot(&self.orthogonal, &other.orthogonal) / other.norm;
            if projection != 0.0 {
                self.orthogonal.iter_mut().zip(&other.orthogonal).for_each(|(own, part)| *own -= projection * part);
            }
            self.projections.push(projection);
        }
        self.norm = dot(&self.orthogonal, &self.orthogonal);
    }

    /// Adds whole multiples of earlier vectors, notes each, and says whether there were any.
    fn size_reduce(&mut self, earlier: &[Vector], cx: &mut Context, mut note: impl FnMut(Unknown, Int)) -> bool {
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
        columns <= MOST_COLUMNS && columns * self.live_rows().count() <= MOST_CELLS
    }

    /// Reduces the integer columns, and returns those still in use, the best to branch on last.
    /// Returns none if the system is too large or was already reduced.
    pub fn reduce_lattice(&mut self, extent: &mut Extent, cx: &mut Context) -> Result<Vec<Unknown>, Exit> {
        let mut columns = self.live_columns();
        columns.retain(|&column| self.is_integer[column]);
        let rows: Vec<usize> = self.live_rows().map(|(row, _)| row).collect();
        if !cx.options.lattice_reduction || !self.is_small() {
            return Ok(Vec::new());
        }
        let weights = self.weights(&rows, extent);
        let vector = |column: Unknown| {
            let exact =
                rows.iter().map(|&row| self.rows[row].coefficient(column).cloned().unwrap_or_default()).collect();
            let mut vector = Vector { column, exact, orthogonal: Vec::new(), norm: 0.0, projections: Vec::new() };
            vector.orthogonalize(&[], &weights);
            vector
        };
        let mut basis: Vec<Vector> = columns.into_iter().map(vector).collect();
        basis.sort_by(|a, b| a.norm.total_cmp(&b.norm));
        let before = self.changes.len();
        for (factor, depth) in ROUNDS {
            self.run_lll(&mut basis, &weights, factor, depth, cx)?;
        }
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

    /// Dependent vectors reduce to zero, and leave the basis.
    fn run_lll(
        &mut self,
        basis: &mut Vec<Vector>,
        weights: &[f64],
        factor: f64,
        depth: usize,
        cx: &mut Context,
    ) -> Result<(), Exit> {
        let (mut index, mut passes) = (0, 0);
        // Rounding errors could also make swaps cycle.
        let mut swaps_left = 200 * basis.len() * basis.len();
        while index < basis.len() && passes < MOST_PASSES && swaps_left > 0 {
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
