//! Lattice basis reduction. With each row scaled to about unit width the polytope is round, and after LLL
//! the last columns take the fewest integer values in it, so they are the best to branch on. Branching on
//! `x` or `y` crawls along `1 ≤ 100x - 99y ≤ 9, 10 ≤ y ≤ 90`, but a single branch on `x - y` refutes it.
//!
//! Invariant: floats only choose the column operations, which are exact and unimodular, so a rounding
//! error costs quality and never soundness. Krishnamoorthy and Pataki, "Column Basis Reduction and
//! Decomposable Knapsack Problems", 2009; Schnorr and Euchner, "Lattice Basis Reduction", 1994;
//! Fontein, Schneider and Wagner, "PotLLL", 2014.

use super::bounding::Ranges;
use super::centre;
use super::system::{Change, Exit, System};
use crate::context::Context;
use crate::num::{Int, Rational};
use crate::theory::arith::dense::{dot, subtract_multiple};
use crate::theory::arith::{Form, TheoryVar};
use crate::thresholds;

/// Equations weigh so much that the first columns span their kernel (Aardal, Hurkens and Lenstra, 2000).
const EQUATION_WEIGHT: f64 = 1e4;
/// Estimated widths within this factor of their median count as equal, which keeps rows sparse.
const ESTIMATE_NOISE: f64 = 32.0;
/// An unbounded row says almost nothing about where the polytope is thin.
const UNBOUNDED_WEIGHT: f64 = 1e-6;
/// This floor keeps the squares of weights within the range of a float.
const LEAST_WEIGHT: f64 = 1e-100;
/// Plain LLL does most of the work, and deep insertions finish it.
const PLAIN_LLL: LllParameters = LllParameters { delta: 0.75, depth: 1 };
const DEEP_LLL: LllParameters = LllParameters { delta: 0.99, depth: usize::MAX };
/// Over integers `a·x ≤ b` is `a·x < b + 1`, so each bound is relaxed by this much to leave an interior.
const LEEWAY: f64 = 0.5;
/// The size-reduction parameter η is a little above a half, so that rounding errors cannot undo a reduction.
const ETA: f64 = 0.51;
/// A component of a vector that is a smaller share of its length may be a rounding error, and reducing by it would
/// never end. This is the θ of Chang, Stehlé and Villard, "Perturbation Analysis of the QR Factor R", 2012.
const THETA: f64 = 1e-10;

#[derive(Clone, Copy)]
struct LllParameters {
    /// An insertion must multiply the potential of the basis by less than this.
    delta: f64,
    /// How many places a vector may move towards the front.
    depth: usize,
}

/// An integer column, with an entry for each row.
struct BasisVector {
    column: TheoryVar,
    exact: Vec<Int>,
    /// The Gram-Schmidt vector of the weighted entries, and its squared length.
    orthogonal: Vec<f64>,
    norm: f64,
    /// The Gram-Schmidt coefficients.
    projections: Vec<f64>,
}

impl BasisVector {
    fn orthogonalize(&mut self, earlier: &[BasisVector], weights: &[f64]) {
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

    /// The position at which inserting this vector lowers the potential most, if any lowers it enough.
    fn best_insertion(&self, earlier: &[BasisVector], parameters: LllParameters) -> Option<usize> {
        let mut norm = self.norm;
        let mut ratio = 1.0;
        let mut best_ratio = parameters.delta;
        let mut best = None;
        for position in (earlier.len().saturating_sub(parameters.depth)..earlier.len()).rev() {
            norm += self.projections[position].powi(2) * earlier[position].norm;
            ratio *= norm / earlier[position].norm;
            if ratio < best_ratio {
                best_ratio = ratio;
                best = Some(position);
            }
        }
        best
    }

    /// Adds integer multiples of earlier vectors, and records each in `changes`. Returns whether there were any.
    fn size_reduce(&mut self, earlier: &[BasisVector], changes: &mut Vec<Change>, cx: &mut Context) -> bool {
        let mut changed = false;
        let components = earlier.iter().zip(&self.projections).map(|(other, share)| share * share * other.norm);
        let noise = THETA * (self.norm + components.sum::<f64>()).sqrt();
        for (index, other) in earlier.iter().enumerate().rev() {
            let multiple = self.projections[index].round();
            if self.projections[index].abs() > ETA + noise / other.norm.sqrt()
                && let Some(factor) = Int::from_f64(-multiple)
            {
                cx.budget.spend(20 + self.exact.len());
                for (own, entry) in self.exact.iter_mut().zip(&other.exact) {
                    own.add_product(&factor, entry);
                }
                for (own, projection) in self.projections.iter_mut().zip(&other.projections) {
                    *own -= multiple * projection;
                }
                changes.push(Change::ShiftByColumn(other.column, self.column, -factor));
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
    /// The list is empty if the system is too large or was already reduced.
    pub fn reduce_lattice(&mut self, ranges: &mut Ranges, cx: &mut Context) -> Result<Vec<TheoryVar>, Exit> {
        let mut columns = self.live_columns();
        columns.retain(|&column| self.is_integer[column]);
        let rows: Vec<usize> = self.live_rows().map(|(row, _)| row).collect();
        if !cx.options.lattice_reduction || !self.is_small() {
            return Ok(Vec::new());
        }
        let mut weights = self.weights(&rows, ranges);
        let vector = |column: TheoryVar| {
            let exact =
                rows.iter().map(|&row| self.rows[row].coefficient(column).cloned().unwrap_or_default()).collect();
            let mut vector = BasisVector { column, exact, orthogonal: Vec::new(), norm: 0.0, projections: Vec::new() };
            vector.orthogonalize(&[], &weights);
            vector
        };
        let mut basis: Vec<BasisVector> = columns.into_iter().map(vector).collect();
        basis.sort_by(|a, b| a.norm.total_cmp(&b.norm));
        let before = self.changes.len();
        self.run_lll(&mut basis, &weights, PLAIN_LLL, cx)?;
        // The centre needs independent columns, far enough from parallel for floats, which the first round gives.
        weights = self.weights_at_centre(&rows, &basis, cx).unwrap_or(weights);
        self.run_lll(&mut basis, &weights, DEEP_LLL, cx)?;
        if self.changes.len() == before {
            return Ok(Vec::new());
        }
        cx.stats.lattice_reductions += 1;
        self.write_basis(&rows, &basis);
        // A shift by an unbounded column unbounds the column shifted.
        if basis.iter().any(|vector| ranges.columns[vector.column].is_none()) {
            for vector in &basis {
                ranges.columns[vector.column] = None;
            }
        }
        self.normalize_changed(cx)?;
        Ok(basis.iter().map(|vector| vector.column).collect())
    }

    /// Replaces the integer part of each row by its entries in the basis.
    fn write_basis(&mut self, rows: &[usize], basis: &[BasisVector]) {
        for (index, &row) in rows.iter().enumerate() {
            let reals = self.rows[row].form.iter().filter(|monomial| !self.is_integer[monomial.0]).cloned();
            let integers = basis.iter().map(|vector| (vector.column, vector.exact[index].clone()));
            let mut form: Form = reals.chain(integers.filter(|monomial| !monomial.1.is_zero())).collect();
            form.sort_unstable_by_key(|monomial| monomial.0);
            self.set_form(row, form);
        }
    }

    /// The factors that scale rows to about unit width.
    fn weights(&self, rows: &[usize], ranges: &Ranges) -> Vec<f64> {
        let width = |row: usize| ranges.rows[row].as_ref().map(|[low, high]| (high - low + Rational::ONE).to_f64());
        let is_estimate = |row: &usize| self.rows[*row].bounds.iter().any(Option::is_none);
        let mut estimates: Vec<f64> = rows.iter().copied().filter(is_estimate).filter_map(width).collect();
        estimates.sort_by(f64::total_cmp);
        let median = estimates.get(estimates.len() / 2).copied().unwrap_or(1.0);
        let typical = median / ESTIMATE_NOISE..median * ESTIMATE_NOISE;
        let weight = |row: &usize| {
            if self.rows[*row].is_equation() {
                return EQUATION_WEIGHT;
            }
            match width(*row) {
                Some(width) if is_estimate(row) && typical.contains(&width) => median.recip(),
                Some(width) => width.recip(),
                None => UNBOUNDED_WEIGHT,
            }
        };
        rows.iter().map(|row| weight(row).max(LEAST_WEIGHT)).collect()
    }

    /// Better weights for a large system over integers in which some widths are only estimates.
    fn weights_at_centre(&self, rows: &[usize], basis: &[BasisVector], cx: &mut Context) -> Option<Vec<f64>> {
        let all = || rows.iter().map(|&row| &self.rows[row]);
        let is_suitable = basis.len() >= thresholds::fewest_centred_columns()
            && all().all(|row| self.is_over_integers(&row.form) && !row.is_equation())
            && all().any(|row| row.bounds.iter().any(Option::is_none));
        if !is_suitable {
            return None;
        }
        // Each face `sign * row ≤ sign * bound`, as the row's position, the sign and the bound.
        let mut faces = Vec::new();
        for (index, row) in all().enumerate() {
            let sides = row.bounds.iter().zip([-1.0, 1.0]);
            faces.extend(sides.filter_map(|(bound, sign)| Some((index, sign, bound.as_ref()?.value.real.to_f64()))));
        }
        let column =
            |vector: &BasisVector| faces.iter().map(|&(index, sign, _)| sign * vector.exact[index].to_f64()).collect();
        let bounds: Vec<f64> = faces.iter().map(|(_, sign, bound)| sign * bound + LEEWAY).collect();
        let slacks = centre::slacks(&basis.iter().map(column).collect::<Vec<_>>(), &bounds, cx)?;
        let mut weights = vec![LEAST_WEIGHT; rows.len()];
        for (&(index, ..), slack) in faces.iter().zip(slacks) {
            weights[index] = slack.recip().max(weights[index]);
        }
        Some(weights)
    }

    /// LLL with deep insertions. Dependent vectors reduce to zero, and leave the basis. If floats run out
    /// of precision it stops early, with a basis that is valid but less reduced.
    fn run_lll(
        &mut self,
        basis: &mut Vec<BasisVector>,
        weights: &[f64],
        parameters: LllParameters,
        cx: &mut Context,
    ) -> Result<(), Exit> {
        let mut index = 0;
        let mut passes = 0;
        let mut insertions_left = thresholds::lattice_insertions_per_pair() * basis.len() * basis.len();
        while index < basis.len() && passes < thresholds::most_size_reduction_passes() && insertions_left > 0 {
            self.spend(10 + (2 + index) * weights.len() / 4, cx)?;
            let (earlier, later) = basis.split_at_mut(index);
            let vector = &mut later[0];
            vector.orthogonalize(earlier, weights);
            if vector.size_reduce(earlier, &mut self.changes, cx) {
                passes += 1;
                continue;
            }
            passes = 0;
            if vector.exact.iter().all(Int::is_zero) {
                basis.remove(index);
            } else if let Some(position) = vector.best_insertion(earlier, parameters) {
                basis[position..=index].rotate_right(1);
                index = position;
                insertions_left -= 1;
            } else {
                index += 1;
            }
        }
        Ok(())
    }
}
