//! Elimination of equations, which tightens the inequalities that they are substituted into.
//!
//! An equation is solved for a real variable if it has one. Otherwise Euclid's algorithm, as a unimodular
//! change of variables, shrinks its coefficients until one is ±1. Substituting `x = 3y` into `1 ≤ x ≤ 2`
//! gives `1 ≤ 3y ≤ 2`, which rounds to the contradiction `1 ≤ y ≤ 0`.
//!
//! Griggio, "A Practical Approach to SMT(LA(Z))", 2010, algorithm 1; the derivation plays the part of its labels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::system::{Change, Exit, System, combine, form_ticks};
use crate::context::Context;
use crate::num::Int;
use crate::theory::arith::{Side, TheoryVar};

impl System {
    /// Eliminates equations, including those that tightening reveals, shortest first for the least fill-in.
    /// Skips an equation that needs Euclid's algorithm and has more than `longest_hard` terms.
    pub fn eliminate_equations(&mut self, longest_hard: usize, cx: &mut Context) -> Result<(), Exit> {
        let mut queue: BinaryHeap<_> = self
            .live_rows()
            .filter(|(_, row)| row.is_equation())
            .map(|(index, row)| Reverse((row.form.len(), index)))
            .collect();
        while let Some(Reverse((len, row))) = queue.pop() {
            let form = &self.rows[row].form;
            let is_easy =
                || form.iter().any(|(column, coefficient)| coefficient.is_unit() || !self.is_integer[*column]);
            // An entry of another length is stale.
            if form.len() == len && (len <= longest_hard || is_easy()) {
                let column = self.prepare_pivot(row, cx)?;
                for changed in self.eliminate(row, column, cx)? {
                    if self.rows[changed].is_equation() {
                        queue.push(Reverse((self.rows[changed].form.len(), changed)));
                    }
                }
            }
        }
        Ok(())
    }

    /// The column to solve an equation for: a real column, or else one whose coefficient is, or is made, ±1.
    fn prepare_pivot(&mut self, row: usize, cx: &mut Context) -> Result<TheoryVar, Exit> {
        loop {
            let form = &self.rows[row].form;
            let rank = |(column, coefficient): &&(TheoryVar, Int)| {
                (self.is_integer[*column], coefficient.abs(), self.occurrence_count(*column))
            };
            let (column, pivot) = form.iter().min_by_key(rank).expect("an equation has a form").clone();
            if pivot.is_unit() || !self.is_integer[column] {
                return Ok(column);
            }
            let quotients = form
                .iter()
                .filter(|monomial| monomial.0 != column)
                .map(|(other, coefficient)| (*other, coefficient.div_nearest(&pivot)));
            self.shift(column, quotients.collect(), cx)?;
        }
    }

    /// Solves an equation for a column and substitutes. Returns the rows that may have changed.
    fn eliminate(&mut self, index: usize, column: TheoryVar, cx: &mut Context) -> Result<Vec<usize>, Exit> {
        cx.stats.equations_eliminated += 1;
        let equation = std::mem::take(&mut self.rows[index]);
        let pivot = equation.coefficient(column).expect("the equation contains the column");
        let bound = |side: Side| equation.bounds[side].as_ref().expect("an equation has both bounds");
        let scale = pivot.abs();
        // Each row becomes `scale * row + factor * equation`, in which the column cancels.
        let sign = if pivot.is_negative() { Int::ONE } else { Int::MINUS_ONE };
        for row in self.rows_with(column) {
            let factor = self.rows[row].coefficient(column).expect("the row contains the column") * &sign;
            let form = combine(&scale, &self.rows[row].form, &factor, &equation.form);
            self.spend(30 + form_ticks(&form), cx)?;
            self.set_form(row, form);
            for side in Side::BOTH {
                if let Some(own) = &mut self.rows[row].bounds[side] {
                    let used = bound(side.through(&factor));
                    own.value = own.value.times(&scale) + used.value.times(&factor);
                    own.line =
                        self.derivation.combine([(own.line, scale.clone().into()), (used.line, factor.abs().into())]);
                }
            }
        }
        let constant = bound(Side::Lower).value.times(&-&sign).into();
        let form = equation
            .form
            .iter()
            .filter(|monomial| monomial.0 != column)
            .map(|(other, coefficient)| (*other, coefficient * &sign))
            .collect();
        self.changes.push(Change::Solve { column, form, constant, divisor: scale });
        self.normalize_changed(cx)
    }
}
