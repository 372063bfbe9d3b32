//! The entering rule for hard checks: the long-step ratio test of the dual simplex method.
//!
//! A feasibility problem has no objective, so nothing keeps sparse pivots from wandering. Here an
//! objective is made up, for which the present vertex is optimal, and each pivot raises its dual
//! bound. A theory variable that would cross its whole range just flips to its other bound. The costs are
//! floats, since they only choose among pivots that are all valid. Koberstein, "The Dual Simplex
//! Method: Techniques for a Fast and Stable Implementation", 2005, chapter 3.

use super::row::Entry;
use super::{Row, Simplex};
use crate::context::Context;
use crate::num::Delta;
use crate::theory::arith::{Side, TheoryVar};

#[derive(Clone, Default)]
pub(super) struct LongStep {
    /// The reduced cost of each non-basic theory variable, valid if it has the current stamp.
    costs: Vec<(u64, f64)>,
    stamp: u64,
    /// Ratio, disturbance and position of each entry that can move.
    candidates: Vec<(f64, u64, usize)>,
}

impl LongStep {
    /// Forgets the objective.
    pub fn restart(&mut self, theory_vars: usize) {
        self.stamp += 1;
        self.costs.resize(theory_vars, (0, 0.0));
    }
}

/// How fast the basic theory variable moves with an entry's.
fn rate(row: &Row, entry: &Entry) -> f64 {
    entry.coefficient.ratio_to_f64(&row.denominator)
}

impl Simplex {
    /// A theory variable gets its cost when it is first met: one that holds it at its bound.
    fn reduced_cost(&mut self, theory_var: TheoryVar, cx: &mut Context) -> f64 {
        if self.long_step.costs[theory_var].0 != self.long_step.stamp {
            let pull = f64::from(self.is_at_bound(theory_var, Side::Lower))
                - f64::from(self.is_at_bound(theory_var, Side::Upper));
            // Dividing by the norm makes the costs independent of how a sum is scaled.
            let norm = self
                .definition(theory_var)
                .iter()
                .map(|monomial| monomial.1.to_f64().powi(2))
                .sum::<f64>()
                .max(1.0)
                .sqrt();
            self.long_step.costs[theory_var] = (self.long_step.stamp, pull * (1.0 + cx.rng.f64()) / norm);
        }
        self.long_step.costs[theory_var].1
    }

    /// Flips theory variables while that leaves the row short of `target`, and returns the position of the
    /// one that must enter.
    pub(super) fn long_step(
        &mut self,
        leaving: TheoryVar,
        row: &mut Row,
        side: Side,
        target: &Delta,
        cx: &mut Context,
    ) -> Option<usize> {
        let mut candidates = std::mem::take(&mut self.long_step.candidates);
        candidates.clear();
        cx.budget.spend(12 * row.entries.len());
        for (position, entry) in row.entries.iter().enumerate() {
            let (cost, towards) =
                (self.reduced_cost(entry.theory_var, cx), side.opposite().through(&entry.coefficient));
            if !self.is_at_bound(entry.theory_var, towards) {
                let ratio = (cost * [-1.0, 1.0][towards]).max(0.0) / rate(row, entry).abs();
                candidates.push((
                    ratio,
                    if ratio == 0.0 { self.disturbance(entry.theory_var, u64::MAX) } else { 0 },
                    position,
                ));
            }
        }
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let goal = target.times(&row.denominator);
        let entering = candidates
            .iter()
            .map(|candidate| candidate.2)
            .find(|&position| !self.try_flip(row, position, side, &goal, cx));
        self.long_step.candidates = candidates;

        let entry = &row.entries[entering?];
        let step = self.long_step.costs[entry.theory_var].1 / rate(row, entry);
        // After a step of zero the leaving theory variable gets a new cost, or all costs would soon be zero.
        self.long_step.costs[leaving].0 = 0;
        if step.is_normal() {
            row.entries.iter().for_each(|entry| self.long_step.costs[entry.theory_var].1 -= step * rate(row, entry));
            self.long_step.costs[leaving] = (self.long_step.stamp, step);
        }
        entering
    }

    /// Moves an entry's theory variable to its bound, if the row's numerator is then still short of `goal`.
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
