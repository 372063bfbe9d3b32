//! A triangular crash basis: as many slack variables as possible start non-basic, so that a chain of constraints of
//! any length needs no pivots. Bixby, "Implementing the Simplex Method: The Initial Basis", 1992.
//!
//! Equations are chosen before violated inequalities, and replace free variables before bounded ones. In
//! `x - y = 1` and `y - z = 1`, the first row may replace `y`. That closes `x` and `y`, so the second replaces `z`.
//!
//! Invariant: each chosen row pivots on an open column, that is, a column that no earlier chosen row contains. So
//! the basis is triangular and cannot be singular.

use super::{BASIC, NonBasic, Revised};
use crate::context::Context;
use crate::theory::arith::simplex::Simplex;
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

/// A pivot is at least this share of the largest entry in its row.
const PIVOT_THRESHOLD: f64 = 0.01;

impl Revised {
    /// Returns the slack variables that have become non-basic, each with the side of the bound that it is at.
    pub(super) fn crash(&mut self, simplex: &Simplex, cx: &mut Context) -> Vec<(TheoryVar, Side)> {
        if self.factorize_in_row_form(cx).is_err() {
            return Vec::new();
        }
        let is_equation =
            |slack: TheoryVar| self.states[slack].bounds[Side::Lower] == self.states[slack].bounds[Side::Upper];
        let mut rows: Vec<TheoryVar> = TheoryVar::range(self.states.len())
            .filter(|&var| simplex.is_slack(var) && (is_equation(var) || self.states[var].violation().is_some()))
            .collect();
        rows.sort_by_key(|&slack| (!is_equation(slack), self.forms[slack].len()));
        let mut is_closed = vec![false; self.non_basics.len()];
        self.crash_pass(&rows, |var| !simplex.is_bounded(var), &mut is_closed, cx);
        rows.retain(|&slack| {
            self.states[slack].position == BASIC && self.forms[slack].len() <= thresholds::longest_crash_row()
        });
        self.crash_pass(&rows, |var| !simplex.is_fixed(var), &mut is_closed, cx);
        self.factors = None;
        std::mem::take(&mut self.dual.placed)
    }

    /// Lets each of these rows replace an eligible structural variable, if the row has one in an open column.
    fn crash_pass(
        &mut self,
        rows: &[TheoryVar],
        is_eligible: impl Fn(TheoryVar) -> bool,
        is_closed: &mut [bool],
        cx: &mut Context,
    ) {
        let mut is_open: Vec<bool> =
            self.structurals.iter().zip(&*is_closed).map(|(&var, closed)| !closed && is_eligible(var)).collect();
        let mut open_counts = vec![usize::MAX; self.states.len()];
        for &slack in rows {
            open_counts[slack] = self.forms[slack].iter().filter(|entry| is_open[entry.0 as usize]).count();
            cx.budget.spend(20 + 4 * self.forms[slack].len());
        }
        // A row with one open column goes first, since it takes no further columns away from the other rows.
        let mut singletons: Vec<TheoryVar> =
            rows.iter().rev().copied().filter(|&slack| open_counts[slack] == 1).collect();
        let mut others = rows.iter().copied();
        while let Some(slack) = singletons.pop().or_else(|| others.next()) {
            let open =
                self.forms[slack].iter().filter(|entry| is_open[entry.0 as usize] && entry.1.abs() >= PIVOT_THRESHOLD);
            let Some(&(column, _)) = open.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else { continue };
            self.make_non_basic(slack, column);
            for &(column, _) in &self.forms[slack] {
                is_closed[column as usize] = true;
                if !std::mem::take(&mut is_open[column as usize]) {
                    continue;
                }
                for &(other, _) in &self.uses[column as usize] {
                    open_counts[other] -= 1;
                    if open_counts[other] == 1 {
                        singletons.push(other);
                    }
                }
            }
        }
    }

    /// Makes a slack variable non-basic at its violated bound, in place of the structural variable of a column.
    fn make_non_basic(&mut self, slack: TheoryVar, column: u32) {
        let state = &mut self.states[slack];
        let side = state.violation().map_or(Side::Lower, |(side, _)| side);
        self.dual.placed.push((slack, side));
        state.value = state.bounds[side];
        state.position = column;
        self.states[self.structurals[column as usize]].position = BASIC;
        self.non_basics[column as usize] = NonBasic::new(slack);
    }
}
