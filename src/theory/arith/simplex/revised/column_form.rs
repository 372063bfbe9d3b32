//! The basis in column form: the square matrix of the columns of the basic variables, in the equations
//! `definition - slack = 0`. It has one row for each slack variable, however many structural variables there are.
//!
//! Invariant: the structural variables come before the slack variables, and none is added later. The pricing weights
//! are the squared norms of the rows of the inverse: Forrest and Goldfarb, "Steepest-Edge Simplex Algorithms for
//! Linear Programming", 1992.

use super::lu::{Factors, SparseRow};
use super::vector::Vector;
use super::{BASIC, Revised, Singular};
use crate::context::Context;
use crate::theory::arith::TheoryVar;

/// Rounding errors must not make a weight vanish.
const SMALLEST_WEIGHT: f64 = 1e-4;

#[derive(Default)]
pub(super) struct ColumnForm {
    /// The basic variables, by their slots in the matrix.
    pub basics: Vec<TheoryVar>,
    /// For each variable, its column.
    columns: Vec<SparseRow>,
    /// A buffer with an entry for each row, which is zero between its uses.
    vector: Vector,
    /// The slot of the leaving variable, and its row of the inverse.
    leaving_slot: u32,
    inverse_row: SparseRow,
    /// The entering variable's column of the tableau, by slot.
    pivot_column: SparseRow,
}

impl ColumnForm {
    fn add_column(&mut self, var: TheoryVar, factor: f64) -> usize {
        for &(row, coefficient) in &self.columns[var] {
            *self.vector.entry(row) += factor * coefficient;
        }
        self.columns[var].len()
    }
}

impl Revised {
    /// Changes to the column form. All slack variables must be basic.
    pub(super) fn use_column_form(&mut self) {
        let first_slack = self.structurals.len() as u32;
        let basics: Vec<TheoryVar> = (first_slack..self.states.len() as u32).map(TheoryVar).collect();
        let by_row =
            |uses: &Vec<(TheoryVar, f64)>| uses.iter().map(|&(slack, value)| (slack.0 - first_slack, value)).collect();
        let mut columns: Vec<SparseRow> = self.uses.iter().map(by_row).collect();
        columns.extend((0..basics.len() as u32).map(|row| vec![(row, -1.0)]));
        let mut vector = Vector::default();
        vector.resize(basics.len());
        self.dual.last_changed = basics.len();
        self.column_form = Some(Box::new(ColumnForm { basics, columns, vector, ..ColumnForm::default() }));
    }

    /// Factorises the basis and recomputes all basic values, which removes the accumulated rounding errors.
    pub(super) fn factorize_in_column_form(&mut self, cx: &mut Context) -> Result<(), Singular> {
        cx.stats.factorizations += 1;
        let form = self.column_form.as_mut().expect("the basis is in column form");
        self.factors = Factors::new(form.basics.iter().map(|&var| form.columns[var].clone()).collect());
        let factors = self.factors.as_mut().ok_or(Singular)?;
        self.shifts.clear();
        for non_basic in &self.non_basics {
            let value = self.states[non_basic.var].value;
            factors.cost += 4 + if value == 0.0 { 0 } else { form.add_column(non_basic.var, -value) };
        }
        factors.cost += factors.solve_transposed(&mut form.vector);
        cx.budget.spend(factors.cost);
        let values: Vec<(TheoryVar, f64)> =
            (0..).zip(&form.basics).map(|(slot, &var)| (var, form.vector.get(slot))).collect();
        form.vector.drain(|_, _| {});
        values.into_iter().try_for_each(|(var, value)| self.set_basic_value(var, value))
    }

    pub(super) fn row_in_column_form(&mut self, var: TheoryVar, cx: &mut Context) {
        let form = self.column_form.as_mut().expect("the basis is in column form");
        form.leaving_slot = form.basics.iter().position(|&basic| basic == var).expect("the variable is basic") as u32;
        *form.vector.entry(form.leaving_slot) = 1.0;
        self.express_in_non_basics(cx);
    }

    /// Puts the sum of these multiples of the basic variables, as a combination of the non-basic ones, into `self.row`.
    pub(super) fn combine_rows(&mut self, multipliers: &[f64], cx: &mut Context) {
        let form = self.column_form.as_mut().expect("the basis is in column form");
        for (slot, var) in (0..).zip(&form.basics).filter(|pair| multipliers[pair.1.index()] != 0.0) {
            *form.vector.entry(slot) = multipliers[var.index()];
        }
        self.row.clear();
        self.express_in_non_basics(cx);
    }

    fn express_in_non_basics(&mut self, cx: &mut Context) {
        let form = self.column_form.as_mut().expect("the basis is in column form");
        let mut ticks = self.factors.as_mut().expect("the basis is factorised").solve(&mut form.vector);
        form.inverse_row.clear();
        form.vector.drain(|row, value| form.inverse_row.push((row, value)));
        for &(row, multiplier) in &form.inverse_row {
            let slack = self.structurals.len() + row as usize;
            ticks += 4 + self.forms[slack].len() / 2;
            self.vector.add_multiple(-multiplier, &self.forms[slack]);
            if self.states[slack].position != BASIC {
                self.row.push((self.states[slack].position, multiplier));
            }
        }
        self.vector.drain(|column, rate| {
            let position = self.states[column as usize].position;
            if position != BASIC {
                self.row.push((position, rate));
            }
        });
        cx.budget.spend(20 + form.basics.len() / 8 + ticks + 6 * self.row.len());
    }

    pub(super) fn shift_in_column_form(&mut self, cx: &mut Context) {
        let form = self.column_form.as_mut().expect("the basis is in column form");
        let mut ticks = 20;
        for (position, change) in self.shifts.drain(..) {
            ticks += form.add_column(self.non_basics[position as usize].var, -change);
        }
        ticks += self.factors.as_mut().expect("the basis is factorised").solve_transposed(&mut form.vector);
        form.vector.drain(|slot, change| {
            let var = form.basics[slot as usize];
            ticks += 3;
            self.states[var].value += change;
            if self.states[var].violation().is_some() && !std::mem::replace(&mut self.is_candidate[var], true) {
                self.candidates.push(var);
            }
        });
        cx.budget.spend(ticks);
    }

    /// Updates the values, the weights and the factors for a pivot in which `entering` changes by this much.
    pub(super) fn exchange_in_column_form(
        &mut self,
        leaving: TheoryVar,
        entering: TheoryVar,
        change: f64,
        cx: &mut Context,
    ) {
        let form = self.column_form.as_mut().expect("the basis is in column form");
        let factors = self.factors.as_mut().expect("the basis is factorised");
        let mut ticks = 40 + form.add_column(entering, 1.0) + factors.solve_transposed(&mut form.vector);
        let pivot = form.vector.get(form.leaving_slot);
        form.pivot_column.clear();
        form.vector.drain(|slot, value| form.pivot_column.push((slot, value)));

        // This solve gives the product of each row of the inverse with the leaving one.
        form.vector.add_multiple(1.0, &form.inverse_row);
        ticks += factors.solve_transposed(&mut form.vector) + 6 * form.pivot_column.len();
        let leaving_weight: f64 = form.inverse_row.iter().map(|entry| entry.1 * entry.1).sum();
        for &(slot, value) in &form.pivot_column {
            let var = form.basics[slot as usize];
            let state = &mut self.states[var];
            let ratio = value / pivot;
            let weight = f64::from(state.weight) + ratio * (ratio * leaving_weight - 2.0 * form.vector.get(slot));
            state.weight = weight.max(SMALLEST_WEIGHT) as f32;
            state.value -= value * change;
            if var != leaving && state.violation().is_some() && !std::mem::replace(&mut self.is_candidate[var], true) {
                self.candidates.push(var);
            }
        }
        form.vector.drain(|_, _| {});
        self.states[entering].weight = (leaving_weight / (pivot * pivot)).max(SMALLEST_WEIGHT) as f32;
        form.basics[form.leaving_slot as usize] = entering;
        if form.pivot_column.iter().any(|entry| entry.0 == form.leaving_slot) {
            factors.update(form.leaving_slot, &form.pivot_column);
        } else {
            self.factors = None;
        }
        cx.budget.spend(ticks);
    }
}
