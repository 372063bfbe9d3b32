//! The basis in row form: the square matrix of the definitions of the non-basic variables, with one column for each
//! structural variable. If `s = x + 2y` and `y` are non-basic, its rows are `(1 2)` and `(0 1)`, however many other
//! slack variables there are.
//!
//! Invariant: a non-basic variable's position is its row. The pricing weights are those of Devex: Harris, "Pivot
//! Selection Methods of the Devex LP Code", 1973.

use super::dual::DualState;
use super::lu::Factors;
use super::{BASIC, NonBasic, Revised, Singular};
use crate::context::Context;
use crate::theory::arith::TheoryVar;

/// A Devex weight beyond this is no longer a useful estimate, and is reset.
const LARGEST_WEIGHT: f32 = 1e8;

impl Revised {
    /// Factorises the basis and recomputes all basic values, which removes the accumulated rounding errors.
    pub(super) fn factorize_in_row_form(&mut self, cx: &mut Context) -> Result<(), Singular> {
        cx.stats.factorizations += 1;
        self.factors =
            Factors::new(self.non_basics.iter().map(|non_basic| self.forms[non_basic.var].clone()).collect());
        let factors = self.factors.as_mut().ok_or(Singular)?;
        self.shifts.clear();
        for (position, non_basic) in (0..).zip(&self.non_basics) {
            *self.vector.entry(position) = self.states[non_basic.var].value;
        }
        factors.cost += factors.solve(&mut self.vector) + self.forms.iter().map(|form| 3 + form.len()).sum::<usize>();
        cx.budget.spend(factors.cost);
        for var in TheoryVar::range(self.states.len()) {
            if self.states[var].position == BASIC {
                let terms = self.forms[var].iter().map(|&(column, coefficient)| coefficient * self.vector.get(column));
                self.set_basic_value(var, terms.sum())?;
            }
        }
        self.vector.drain(|_, _| {});
        Ok(())
    }

    pub(super) fn row_in_row_form(&mut self, var: TheoryVar, cx: &mut Context) {
        for &(column, coefficient) in &self.forms[var] {
            *self.vector.entry(column) = coefficient;
        }
        let ticks = self.factors.as_mut().expect("the basis is factorised").solve_transposed(&mut self.vector);
        self.vector.drain(|position, value| self.row.push((position, value)));
        cx.budget.spend(20 + ticks + 6 * self.row.len());
    }

    /// Updates the values, the weights and the factors for a pivot on this entry that closes this gap.
    pub(super) fn exchange_in_row_form(&mut self, gap: f64, (position, rate): (u32, f64), cx: &mut Context) {
        let weight = self.row.iter().map(|entry| entry.1 * entry.1).sum::<f64>();
        self.shifts.push((position, gap / rate));
        self.shift_in_row_form(Some(weight / (gap * gap)), cx);
        self.factors.as_mut().expect("the basis is factorised").update(position, &self.row);
        let entering = self.non_basics[position as usize].var;
        self.states[entering].weight = ((weight / (rate * rate)) as f32).clamp(1.0, LARGEST_WEIGHT);
    }

    /// Updates the basic values for the pending changes of non-basic ones (FTRAN). In a pivot, `weight` is given, and
    /// the Devex weight of each basic variable rises to `weight` times the square of its change.
    pub(super) fn shift_in_row_form(&mut self, weight: Option<f64>, cx: &mut Context) {
        for (position, change) in self.shifts.drain(..) {
            *self.vector.entry(position) += change;
        }
        let mut ticks = self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector);
        let DualState { changes, changed, last_changed, .. } = &mut self.dual;
        changes.resize(self.states.len(), 0.0);
        self.vector.drain(|column, change| {
            let structural = self.structurals[column as usize];
            let uses = &self.uses[column as usize];
            ticks += 4 + uses.len() / 2;
            changes[structural] = change;
            changed.push(structural);
            for &(slack, coefficient) in uses {
                if changes[slack] == 0.0 {
                    changed.push(slack);
                }
                changes[slack] += coefficient * change;
            }
        });
        *last_changed = changed.len();
        cx.budget.spend(20 + ticks + 2 * changed.len());
        for var in changed.drain(..) {
            let change = std::mem::take(&mut changes[var]);
            let state = &mut self.states[var];
            if state.position == BASIC {
                state.value += change;
                if let Some(weight) = weight {
                    let estimate = (weight * change * change) as f32;
                    state.weight = if estimate > LARGEST_WEIGHT { 1.0 } else { state.weight.max(estimate) };
                }
                if state.violation().is_some() && !std::mem::replace(&mut self.is_candidate[var], true) {
                    self.candidates.push(var);
                }
            }
        }
    }

    /// Pivots a non-basic slack variable into the basis, in exchange for the structural variable that depends on it
    /// most. If that succeeds, it returns that variable, whose value is then an integer.
    pub(super) fn make_basic(&mut self, slack: TheoryVar, cx: &mut Context) -> Option<TheoryVar> {
        if self.factors.is_none() && self.factorize_in_row_form(cx).is_err() {
            return None;
        }
        self.apply_shifts(cx);
        let position = self.states[slack].position;
        *self.vector.entry(position) = 1.0;
        cx.budget.spend(self.factors.as_mut().expect("the basis is factorised").solve(&mut self.vector));
        let mut best_column = 0;
        let mut best_rate = 0.0;
        self.vector.drain(|column, rate| {
            if rate.abs() > best_rate {
                best_column = column;
                best_rate = rate.abs();
            }
        });
        let leaving = self.structurals[best_column as usize];
        self.compute_row(leaving, cx);
        let state = self.states[leaving];
        // A non-basic variable needs an exact value within its bounds, and the nearest integer there will mostly do.
        let [lower, upper] = state.bounds;
        let target = state.value.round().min(upper.floor()).max(lower.ceil());
        if state.position != BASIC || !(lower..=upper).contains(&target) {
            return None;
        }
        let entry = *self.row.iter().find(|entry| entry.0 == position)?;
        self.exchange(NonBasic::new(leaving), target, entry, cx);
        Some(leaving)
    }
}
