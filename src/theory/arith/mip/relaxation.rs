//! The linear relaxation in floats: a scaled copy of the constraints, and the multipliers that its solutions suggest.
//!
//! Rows and columns are scaled by powers of two towards a geometric mean of one: Curtis and Reid, "On the Automatic
//! Scaling of Matrices for Gaussian Elimination", 1972.
//!
//! Invariant: the variables are those of the constraints, and all numbers that leave this file are in their units.

use super::constraints::Constraints;
use crate::context::{Context, Stop};
use crate::num::{Delta, Int};
use crate::theory::arith::simplex::revised::{Basis, Limits, Place, Revised, SparseRow, Status};
use crate::theory::arith::{Side, TheoryVar};

const SCALING_PASSES: usize = 4;
/// The largest multiplier of a sum is rounded to this many bits, and the others to the same absolute precision.
const MULTIPLIER_BITS: i32 = 38;
/// Floats cannot tell an objective value from the cutoff if they differ by less than this share.
const CUTOFF_MARGIN: f64 = 1e-9;
/// A column with only one bound cannot absorb a rounding error of either sign. So its cost is biased by this much, which
/// leaves the true cost a residual of the sign that the bound absorbs.
const COST_BIAS: f64 = 1e-7;
/// A value this near to an integer counts as one.
pub const INTEGRALITY: f64 = 1e-6;

pub struct Relaxation {
    pub simplex: Revised,
    /// For each variable, its value over that of its scaled copy.
    pub scales: Vec<f64>,
    /// Each variable as a sum of columns.
    pub forms: Vec<SparseRow>,
    objective: TheoryVar,
    /// The scaled costs of the columns as they are, and with their bias.
    costs: [Vec<f64>; 2],
    is_biased: bool,
}

fn power_of_two(value: f64) -> f64 {
    if value.is_normal() { value.log2().round().exp2() } else { 1.0 }
}

/// The least and the greatest of some sizes.
#[derive(Clone, Copy)]
struct Spread([f64; 2]);

impl Spread {
    const EMPTY: Spread = Spread([f64::INFINITY, 0.0]);

    fn with(self, size: f64) -> Spread {
        Spread([self.0[0].min(size), self.0[1].max(size)])
    }

    fn of_row(row: &SparseRow, column_scales: &[f64]) -> Spread {
        row.iter()
            .fold(Spread::EMPTY, |spread, &(column, value)| spread.with(value.abs() * column_scales[column as usize]))
    }

    fn middle(self) -> f64 {
        power_of_two((self.0[0] * self.0[1]).sqrt())
    }
}

fn column_scales(rows: &[SparseRow], columns: usize) -> Vec<f64> {
    let mut scales = vec![1.0; columns];
    for _ in 0..SCALING_PASSES {
        let mut spreads = vec![Spread::EMPTY; columns];
        for row in rows {
            let row_scale = Spread::of_row(row, &scales).middle();
            for &(column, value) in row {
                spreads[column as usize] = spreads[column as usize].with(value.abs() / row_scale);
            }
        }
        scales = spreads.into_iter().map(|spread| spread.middle().recip()).collect();
    }
    scales
}

fn float_forms(constraints: &Constraints) -> Vec<SparseRow> {
    constraints
        .forms
        .iter()
        .map(|form| form.iter().map(|(column, factor)| (column.0, factor.to_f64())).collect())
        .collect()
}

/// A linear program has only one node, whose multipliers must be exact anyway, so it gets no bias.
fn biased(mut costs: Vec<f64>, constraints: &Constraints) -> Vec<f64> {
    if constraints.integers().next().is_some() {
        for (cost, [lower, upper]) in costs.iter_mut().zip(&constraints.bounds) {
            *cost += COST_BIAS * (1.0 + cost.abs()) * (f64::from(lower.is_none()) - f64::from(upper.is_none()));
        }
    }
    costs
}

impl Relaxation {
    pub fn new(constraints: &Constraints, cx: &mut Context) -> Relaxation {
        let forms = float_forms(constraints);
        let scales = column_scales(&forms[constraints.columns + 1..], constraints.columns);
        Relaxation::with_scales(constraints, forms, scales, cx)
    }

    fn with_scales(
        constraints: &Constraints,
        forms: Vec<SparseRow>,
        mut scales: Vec<f64>,
        cx: &mut Context,
    ) -> Relaxation {
        cx.budget.spend(forms.iter().map(|form| 30 + 10 * form.len()).sum());
        let objective = constraints.objective();
        let scaled = |form: &SparseRow, scales: &[f64], divisor: f64| -> SparseRow {
            form.iter().map(|&(column, value)| (column, value * scales[column as usize] / divisor)).collect()
        };
        let logarithms = scaled(&forms[objective], &scales, 1.0).into_iter().map(|entry| entry.1.abs().log2());
        scales.push(power_of_two((logarithms.sum::<f64>() / forms[objective].len() as f64).exp2()));
        let mut costs = vec![0.0; constraints.columns];
        for (column, cost) in scaled(&forms[objective], &scales, scales[objective]) {
            costs[column as usize] = cost;
        }
        // The objective keeps its place among the variables as an empty row.
        let mut rows = vec![SparseRow::new()];
        for row in constraints.rows() {
            scales.push(power_of_two(Spread::of_row(&forms[row], &scales).0[1]));
            rows.push(scaled(&forms[row], &scales, scales[row]));
        }
        let simplex = Revised::for_program(constraints.columns, rows);
        let costs = [costs.clone(), biased(costs, constraints)];
        let mut relaxation = Relaxation { simplex, scales, forms, objective, costs, is_biased: false };
        relaxation.refresh(false);
        for var in TheoryVar::range(constraints.columns).chain(constraints.rows()) {
            for side in Side::BOTH {
                relaxation.copy_bound(var, side, constraints);
            }
        }
        relaxation
    }

    /// Starts again from this basis, after the rows of the constraints have changed.
    pub fn rebuild(&mut self, constraints: &Constraints, basis: &Basis, cx: &mut Context) {
        let scales = self.scales[..constraints.columns].to_vec();
        *self = Relaxation::with_scales(constraints, float_forms(constraints), scales, cx);
        self.simplex.load(basis);
    }

    /// Has the next solve start from fresh factors, with the biased costs or with the true ones.
    pub fn refresh(&mut self, is_biased: bool) {
        self.is_biased = is_biased;
        self.simplex.set_costs(&self.costs[usize::from(is_biased)]);
    }

    /// Goes back to the biased costs, unless they are in force or have been given up.
    pub fn restore_bias(&mut self) {
        if !self.is_biased && self.costs[0] != self.costs[1] {
            self.refresh(true);
        }
    }

    /// Gives the bias up, since it can make a direction that costs nothing into a ray.
    pub fn drop_bias(&mut self) {
        self.costs[1] = self.costs[0].clone();
    }

    pub fn copy_bound(&mut self, var: TheoryVar, side: Side, constraints: &Constraints) {
        let bound = constraints.bound(var, side).map_or(side.sign() * f64::INFINITY, |bound| bound.real.to_f64());
        self.set_bound(var, side, bound);
    }

    pub fn set_bound(&mut self, var: TheoryVar, side: Side, bound: f64) {
        self.simplex.set_bound(var, side, bound / self.scales[var]);
    }

    #[inline]
    pub fn bounds(&self, var: TheoryVar) -> [f64; 2] {
        self.simplex.bounds(var).map(|bound| bound * self.scales[var])
    }

    /// The value of a variable, moved into its bounds.
    #[inline]
    pub fn value(&self, var: TheoryVar) -> f64 {
        let [lower, upper] = self.simplex.bounds(var);
        self.simplex.value(var).max(lower).min(upper) * self.scales[var]
    }

    pub fn objective(&self) -> f64 {
        self.simplex.objective() * self.scales[self.objective]
    }

    /// The ends of the interval in which floats cannot tell the objective from the cutoff.
    pub fn around(&self, cutoff: Option<&Delta>) -> [f64; 2] {
        let Some(cutoff) = cutoff.map(|cutoff| cutoff.real.to_f64()) else { return [f64::INFINITY; 2] };
        let margin = CUTOFF_MARGIN * (cutoff.abs() + self.scales[self.objective]);
        [cutoff - margin, cutoff + margin]
    }

    pub fn solve(
        &mut self,
        cutoff: Option<&Delta>,
        pivots: usize,
        pause: u64,
        cx: &mut Context,
    ) -> Result<Status, Stop> {
        let cutoff = self.around(cutoff)[Side::Upper] / self.scales[self.objective];
        self.simplex.optimize(Limits { cutoff, pivots, pause }, cx)
    }

    /// The integers whose values are further than this from integral, with those values.
    pub fn fractional(&self, constraints: &Constraints, tolerance: f64, cx: &mut Context) -> Vec<(TheoryVar, f64)> {
        cx.budget.spend(constraints.columns);
        let basic = constraints.integers().filter(|&column| self.simplex.place(column) == Place::Basic);
        let values = basic.map(|column| (column, self.value(column)));
        values.filter(|(_, value)| (value - value.round()).abs() > tolerance).collect()
    }

    /// The change of the objective for each unit of each non-basic variable.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (TheoryVar, f64)> + '_ {
        self.simplex.reduced_costs().map(|(var, cost)| (var, cost * self.scales[self.objective] / self.scales[var]))
    }

    /// Multiples of a basic variable and of the non-basic ones that add up to zero. The first multiplier is one.
    pub fn tableau_row(&mut self, basic: TheoryVar, cx: &mut Context) -> Vec<(TheoryVar, f64)> {
        let rates = self.simplex.tableau_row(basic, cx).into_iter();
        let others = rates.map(|(var, rate)| (var, -rate * self.scales[basic] / self.scales[var]));
        std::iter::once((basic, 1.0)).chain(others).collect()
    }

    /// The multipliers of the objective and the rows that bound the objective. The first is that of the objective.
    pub fn duals(&self) -> Vec<(TheoryVar, f64)> {
        let rows = self.reduced_costs().filter(|&(var, cost)| var > self.objective && cost != 0.0);
        std::iter::once((self.objective, 1.0)).chain(rows.map(|(row, cost)| (row, -cost))).collect()
    }

    /// Multiples of these multipliers that are integers.
    pub fn rounded(&self, multipliers: &[(TheoryVar, f64)]) -> Option<Vec<(TheoryVar, Int)>> {
        let largest =
            multipliers.iter().fold(0.0, |largest, &(var, value)| (value.abs() * self.scales[var]).max(largest));
        let coarsest = multipliers.iter().fold(1.0, |coarsest, &(var, _)| self.scales[var].max(coarsest));
        let factor = power_of_two(coarsest / largest) * 2f64.powi(MULTIPLIER_BITS);
        multipliers.iter().map(|&(var, value)| Some((var, Int::from_f64((value * factor).round())?))).collect()
    }
}
