//! Refutation of the LP relaxation of all inequalities by the primal-dual hybrid gradient method (PDHG).
//!
//! A time-indexed schedule is refuted by a sum of tens of thousands of rows. The simplex method needs as
//! many pivots, each dearer than the last, but PDHG only some hundred passes over the matrix. Each pass
//! raises the dual multipliers of the violated rows and moves the primal point towards those rows. If there
//! is no solution, the multipliers grow along a Farkas ray: `(1, 1)` for `a + b ≥ 2` and `¬a + ¬b ≥ 1`.
//!
//! Invariant: floats only propose multipliers. Every literal is between 0 and 1, so nothing has to cancel,
//! and any integers near the multipliers give an exact sum that the caller can test.
//!
//! Pock and Chambolle, "Diagonal Preconditioning for First Order Primal-Dual Algorithms in Convex
//! Optimization", 2011; Applegate, Díaz, Lu and Lubin, "Infeasibility Detection with Primal-Dual Hybrid
//! Gradient for Large-Scale Linear Programming", 2021.

use super::inequality::Inequality;
use crate::context::Context;
use crate::literal::{Lit, Var};
use crate::thresholds;

/// A point whose total violation is below this counts as feasible, so there is nothing to refute.
const FEASIBLE: f32 = 1e-3;
/// Multipliers are proposed if they seem to give a contradiction by this share of their size.
const MARGIN: f64 = 1e-6;
/// A proposal is scaled so that no multiplier times a weight is much above this.
const LARGEST_PRODUCT: f64 = (1u64 << 62) as f64;

pub enum Progress {
    Running,
    /// A multiplier for each inequality, which may or may not give a contradiction.
    Farkas(Vec<i64>),
    /// The relaxation seems feasible, or the passes are used up.
    Finished,
}

/// An inequality, divided by its greatest weight.
struct Row {
    /// Where the row ends in [`Pdhg::terms`].
    end: u32,
    degree: f32,
    step: f32,
    multiplier: f32,
}

pub struct Pdhg {
    rows: Vec<Row>,
    terms: Vec<(f32, Lit)>,
    /// By row, the greatest weight, by which it was divided.
    scales: Vec<f32>,
    /// By column: its value, and its step size.
    point: Vec<[f32; 2]>,
    /// By literal, its value in the extrapolated point `2 * new - old`.
    extrapolated: Vec<f32>,
    /// By literal, its weight in the sum of the multiplied rows. All zero between passes.
    gradient: Vec<f32>,
    passes: u32,
}

impl Pdhg {
    pub fn new<'a>(inequalities: impl Iterator<Item = &'a Inequality>, vars: usize) -> Pdhg {
        let mut rows = Vec::new();
        let mut terms = Vec::new();
        let mut scales = Vec::new();
        // Most SAT variables are fixed or in no row, so the rest are numbered anew as columns.
        let mut columns = vec![None; vars];
        let mut norms: Vec<f32> = Vec::new();
        for inequality in inequalities {
            let scale = inequality.terms.iter().fold(1, |scale, term| term.0.max(scale)) as f32;
            let mut norm = 0f32;
            for (weight, lit) in inequality.terms.iter().map(|term| (term.0 as f32 / scale, term.1)) {
                let column = *columns[lit.var().index()].get_or_insert(Var(norms.len() as u32));
                norms.resize(norms.len().max(column.index() + 1), 0.0);
                norms[column.index()] += weight;
                norm += weight;
                terms.push((weight, column.lit(lit.is_positive())));
            }
            rows.push(Row {
                end: terms.len() as u32,
                degree: inequality.degree as f32 / scale,
                step: norm.max(1.0).recip(),
                multiplier: 0.0,
            });
            scales.push(scale);
        }
        let point: Vec<_> = norms.into_iter().map(|norm| [0.5, norm.recip()]).collect();
        Pdhg {
            rows,
            terms,
            scales,
            extrapolated: vec![0.5; 2 * point.len()],
            gradient: vec![0.0; 2 * point.len()],
            point,
            passes: 0,
        }
    }

    /// Makes one pass: a dual step and then a primal step.
    pub fn step(&mut self, cx: &mut Context) -> Progress {
        cx.stats.first_order_passes += 1;
        cx.budget.spend(20 + (self.terms.len() + 2 * self.rows.len() + self.point.len()) / 4);
        let (violation, degree) = self.dual_step();
        let greatest_sum = self.primal_step();
        self.passes += 1;
        if self.passes > thresholds::most_pdhg_passes() || violation < FEASIBLE {
            Progress::Finished
        } else if degree > greatest_sum * (1.0 + MARGIN) {
            Progress::Farkas(self.integer_multipliers())
        } else {
            Progress::Running
        }
    }

    /// Updates the multipliers. Returns the total violation, and the degree of the sum of the multiplied rows.
    fn dual_step(&mut self) -> (f32, f64) {
        let mut start = 0;
        let mut violation = 0.0;
        let mut degree = 0.0;
        for row in &mut self.rows {
            let terms = &self.terms[start..row.end as usize];
            start = row.end as usize;
            let residual =
                terms.iter().fold(row.degree, |rest, (weight, lit)| rest - weight * self.extrapolated[lit.index()]);
            violation += residual.max(0.0);
            row.multiplier = (row.multiplier + row.step * residual).max(0.0);
            if row.multiplier > 0.0 {
                degree += f64::from(row.multiplier * row.degree);
                for (weight, lit) in terms {
                    self.gradient[lit.index()] += weight * row.multiplier;
                }
            }
        }
        (violation, degree)
    }

    /// Moves the point. Returns the greatest value that the sum of the multiplied rows takes on the unit cube.
    fn primal_step(&mut self) -> f64 {
        let mut greatest_sum = 0.0;
        let by_column = self.gradient.as_chunks_mut::<2>().0.iter_mut().zip(self.extrapolated.as_chunks_mut::<2>().0);
        for ([value, step], (gradient, extrapolated)) in self.point.iter_mut().zip(by_column) {
            let [up, down] = std::mem::take(gradient);
            greatest_sum += f64::from(up.max(down));
            let old = *value;
            *value = (old + *step * (up - down)).clamp(0.0, 1.0);
            *extrapolated = [2.0 * *value - old, 1.0 - 2.0 * *value + old];
        }
        greatest_sum
    }

    fn integer_multipliers(&self) -> Vec<i64> {
        let factor =
            LARGEST_PRODUCT / f64::from(self.rows.iter().fold(1.0, |largest, row| row.multiplier.max(largest)));
        self.rows
            .iter()
            .zip(&self.scales)
            .map(|(row, &scale)| (f64::from(row.multiplier / scale) * factor) as i64)
            .collect()
    }
}
