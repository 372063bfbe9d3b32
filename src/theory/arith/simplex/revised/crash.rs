//! A first basis with as many tight rows as stay triangular, so that a chain of any length needs no pivots.
//!
//! Equations go first, and variables without bounds. Bixby, "Implementing the Simplex Method: The
//! Initial Basis", 1992.

use super::{BASIC, Revised, Tight};
use crate::context::Context;
use crate::theory::arith::TheoryVar;
use crate::theory::arith::simplex::Simplex;

/// Only so short a row takes the place of a variable that has bounds.
const LONGEST_LINK: usize = 3;
/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.01;

impl Revised {
    pub(super) fn crash(&mut self, simplex: &Simplex, cx: &mut Context) {
        if self.refactorize(cx).is_err() {
            return;
        }
        let is_equation =
            |revised: &Revised, slack: TheoryVar| revised.states[slack].bounds[0] == revised.states[slack].bounds[1];
        let mut rows: Vec<TheoryVar> = TheoryVar::range(self.states.len())
            .filter(|&slack| {
                simplex.is_slack(slack) && (is_equation(self, slack) || self.states[slack].violation().is_some())
            })
            .collect();
        rows.sort_by_key(|&slack| (!is_equation(self, slack), self.forms[slack].len()));
        // A column is closed once a chosen row holds it; a pivot on an open one keeps the triangle.
        let mut is_closed = vec![false; self.basis.len()];
        for takes_bounded in [false, true] {
            let is_eligible =
                |variable: TheoryVar| !simplex.is_bounded(variable) || takes_bounded && !simplex.is_fixed(variable);
            let mut is_open: Vec<bool> = self
                .variables
                .iter()
                .zip(&is_closed)
                .map(|(&variable, closed)| !closed && is_eligible(variable))
                .collect();
            rows.retain(|&slack| {
                self.states[slack].position == BASIC && (!takes_bounded || self.forms[slack].len() <= LONGEST_LINK)
            });
            let mut open_columns = vec![usize::MAX; self.states.len()];
            for &slack in &rows {
                open_columns[slack] = self.forms[slack].iter().filter(|entry| is_open[entry.0 as usize]).count();
                cx.budget.spend(20 + 4 * self.forms[slack].len());
            }
            let mut ready: Vec<TheoryVar> =
                rows.iter().rev().copied().filter(|&slack| open_columns[slack] == 1).collect();
            let mut seeds = rows.iter().copied();
            while let Some(slack) = ready.pop().or_else(|| seeds.next()) {
                let open =
                    self.forms[slack].iter().filter(|entry| is_open[entry.0 as usize] && entry.1.abs() >= THRESHOLD);
                let Some(&(column, _)) = open.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else { continue };
                self.make_tight(slack, column, simplex);
                for &(column, _) in &self.forms[slack] {
                    is_closed[column as usize] = true;
                    if std::mem::take(&mut is_open[column as usize]) {
                        for &(other, _) in &self.uses[column as usize] {
                            open_columns[other] -= 1;
                            ready.extend((open_columns[other] == 1).then_some(other));
                        }
                    }
                }
            }
        }
        self.factors = None;
    }

    /// Puts a slack variable at its violated bound, in the place of a column's variable.
    fn make_tight(&mut self, slack: TheoryVar, column: u32, simplex: &Simplex) {
        let state = &mut self.states[slack];
        let side = state.violation().map_or(crate::theory::arith::Side::Lower, |violation| violation.0);
        let exact = simplex.bound(slack, side).expect("the row is violated or an equation").value.clone();
        (state.value, state.position) = (state.bounds[side], column);
        self.states[self.variables[column as usize]].position = BASIC;
        self.basis[column as usize] = Tight { theory_var: slack, exact, cost: (0.0, 0) };
    }
}
