//! The entering rule for hard checks: the long-step (bound-flipping) ratio test of the dual simplex method.
//! Koberstein, "The Dual Simplex Method: Techniques for a Fast and Stable Implementation", 2005, chapter 3.
//!
//! A feasibility problem has no objective, so nothing keeps sparse pivots from wandering. This rule makes up a
//! random objective for which the present basis is dual feasible, and no pivot lowers the dual objective.
//!
//! The candidates are taken by rising ratio. In `s = x + y` with `s ≥ 5`, both at 0 and `x ≤ 1`, the whole range
//! of `x` does not repair `s`. So if `x` comes first, it flips to 1 without a pivot, and `y` enters.
//!
//! Invariant: the costs are floats, but only choose among pivots that are all valid. Flips are exact.

use super::row::Entry;
use super::{Row, Simplex};
use crate::context::Context;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};

#[derive(Clone, Default)]
pub(super) struct LongStep {
    costs: Vec<ReducedCost>,
    /// The number of the present objective.
    objective: u64,
    breakpoints: Vec<Breakpoint>,
}

#[derive(Clone, Copy, Default)]
struct ReducedCost {
    value: f64,
    /// The number of the objective that the value belongs to, or zero.
    objective: u64,
}

/// An entry of the pivot row whose variable can move in the direction that repairs the row.
#[derive(Clone, Copy)]
struct Breakpoint {
    ratio: f64,
    /// The number of bounded dependents, which breaks ties among ratios of zero.
    dependents: u64,
    position: usize,
}

impl LongStep {
    pub fn forget_objective(&mut self) {
        self.objective += 1;
    }

    /// Takes the dual step that brings the reduced cost of the entering variable, at `position`, to zero.
    fn update_costs(&mut self, leaving: TheoryVar, row: &Row, position: usize) {
        let entering = &row.entries[position];
        let step = self.costs[entering.theory_var].value / rate(row, entering);
        if step.is_normal() {
            for entry in &row.entries {
                self.costs[entry.theory_var].value -= step * rate(row, entry);
            }
            self.costs[leaving] = ReducedCost { value: step, objective: self.objective };
        } else {
            // After a degenerate step the leaving variable draws a new cost, or all costs would soon be zero.
            self.costs[leaving].objective = 0;
        }
    }
}

/// The change of the basic variable for each unit of the entry's variable.
fn rate(row: &Row, entry: &Entry) -> f64 {
    entry.coefficient.ratio_to_f64(&row.denominator)
}

impl Simplex {
    /// The reduced cost of a non-basic variable. It is drawn on first use, with the sign that is dual feasible.
    fn reduced_cost(&mut self, var: TheoryVar, cx: &mut Context) -> f64 {
        let objective = self.long_step.objective;
        if self.long_step.costs[var].objective != objective {
            let sign = f64::from(self.is_at_bound(var, Side::Lower)) - f64::from(self.is_at_bound(var, Side::Upper));
            // Dividing by the norm makes the costs independent of how a definition is scaled.
            let squares: f64 = self.definition(var).iter().map(|(_, coefficient)| coefficient.to_f64().powi(2)).sum();
            let value = sign * (1.0 + cx.rng.f64()) / squares.max(1.0).sqrt();
            self.long_step.costs[var] = ReducedCost { value, objective };
        }
        self.long_step.costs[var].value
    }

    /// Flips variables for as long as that leaves the row short of `target`, and returns the position of the
    /// variable that must enter. If all variables flip, the row is a conflict.
    pub(super) fn long_step(
        &mut self,
        leaving: TheoryVar,
        row: &mut Row,
        side: Side,
        target: &Delta,
        cx: &mut Context,
    ) -> Option<usize> {
        // A paused check may be resumed after variables have been added.
        self.long_step.costs.resize(self.states.len(), ReducedCost::default());
        let mut breakpoints = std::mem::take(&mut self.long_step.breakpoints);
        breakpoints.clear();
        cx.budget.spend(12 * row.entries.len());
        for (position, entry) in row.entries.iter().enumerate() {
            let cost = self.reduced_cost(entry.theory_var, cx);
            let towards = side.opposite().through(&entry.coefficient);
            if !self.is_at_bound(entry.theory_var, towards) {
                let ratio = (cost * towards.sign()).max(0.0) / rate(row, entry).abs();
                let dependents = if ratio == 0.0 { self.bounded_dependents(entry.theory_var, u64::MAX) } else { 0 };
                breakpoints.push(Breakpoint { ratio, dependents, position });
            }
        }
        breakpoints.sort_unstable_by(|a, b| a.ratio.total_cmp(&b.ratio).then(a.dependents.cmp(&b.dependents)));
        let goal = target.times(&row.denominator);
        let mut entering = None;
        for &Breakpoint { position, .. } in &breakpoints {
            if !self.try_flip(row, position, side, &goal, cx) {
                self.long_step.update_costs(leaving, row, position);
                entering = Some(position);
                break;
            }
        }
        self.long_step.breakpoints = breakpoints;
        entering
    }

    /// Moves an entry's variable to its bound if the row's numerator is then still short of `goal`, and returns
    /// whether the variable has moved.
    fn try_flip(&mut self, row: &mut Row, position: usize, side: Side, goal: &Delta, cx: &mut Context) -> bool {
        let entry = &row.entries[position];
        let Some(bound) = self.bound(entry.theory_var, side.opposite().through(&entry.coefficient)) else {
            return false;
        };
        let change = &bound.value - &self.values[entry.theory_var];
        let mut reached = row.numerator.clone();
        reached.add_product(&entry.coefficient, &change);
        let is_short = side.excludes(goal, &reached);
        if is_short {
            cx.stats.bound_flips += 1;
            row.numerator = reached;
            self.shift(entry.theory_var, &change, cx);
        }
        is_short
    }
}
