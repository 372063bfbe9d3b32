//! `distinct` in local search: a single clause, which costs its weight for each collision of operands.
//!
//! With `x = y = 1` and `z = 2`, a critical move would only step `x` off one collision and into the next.
//! So a colliding variable tries values all over its range, as in min-conflicts: Minton et al., "Minimizing
//! Conflicts: A Heuristic Repair Method for Constraint Satisfaction and Scheduling Problems", 1992.
//!
//! Invariant: between steps, the counts match the operands' values.

use rustc_hash::FxHashMap;

use super::{LocalSearch, Move, Sum};
use crate::context::Context;
use crate::literal::Lit;
use crate::theory::arith::{Affine, Atoms, TheoryVar};
use crate::thresholds;

/// `factor * sum + offset`.
#[derive(Clone, Copy)]
pub struct Operand {
    pub clause: u32,
    sum: TheoryVar,
    factor: i64,
    offset: i64,
}

impl Operand {
    #[inline]
    pub fn at(&self, sum: i64) -> i64 {
        self.factor * sum + self.offset
    }
}

#[derive(Default)]
pub struct Distinct {
    /// The operands that are not constants.
    operands: Vec<Operand>,
    /// How many operands have each value.
    counts: FxHashMap<i64, i32>,
}

impl Distinct {
    /// Counts the initial values, and returns the number of collisions.
    pub(super) fn start(&mut self, sums: &[Sum]) -> i32 {
        for operand in &self.operands {
            *self.counts.entry(operand.at(sums[operand.sum.index()].value)).or_default() += 1;
        }
        self.counts.values().map(|count| count - 1).sum()
    }

    /// Moves one operand, and gives the change in the collisions.
    #[inline]
    pub fn shift(&mut self, old: i64, new: i64) -> i32 {
        let left = self.counts.remove(&old).map_or(0, |count| count - 1);
        if left > 0 {
            self.counts.insert(old, left);
        }
        let count = self.counts.entry(new).or_default();
        *count += 1;
        i32::from(*count > 1) - i32::from(left > 0)
    }

    /// Adds moves for a random variable of a colliding operand. They reach just further than there are values in use.
    pub(super) fn moves(&self, sums: &[Sum], step: u64, moves: &mut Vec<Move>, cx: &mut Context) {
        let (before, after) = self.operands.split_at(cx.rng.usize(..=self.operands.len()));
        let collides = |operand: &&Operand| {
            cx.budget.spend(3);
            self.counts[&operand.at(sums[operand.sum.index()].value)] > 1
        };
        let Some(operand) = after.iter().chain(before).find(collides) else { return };
        let form = &sums[operand.sum.index()].form;
        let (variable, _) = form[cx.rng.usize(..form.len())];
        let Sum { value, range, tabu, .. } = &sums[variable.index()];
        let reach = self.counts.len() as i64 + 1;
        let low = (range[0] - value).max(-reach);
        let high = (range[1] - value).min(reach);
        let most_moves = thresholds::most_scored_moves();
        for next in (low..=high).take(most_moves + 1) {
            // A short range is tried in full, and a long range is sampled.
            let change = if high - low <= most_moves as i64 { next } else { cx.rng.i64(low..=high) };
            if change != 0 && tabu[usize::from(change > 0)] <= step {
                moves.push(Move { variable, change });
            }
        }
    }
}

impl LocalSearch {
    /// Adds the clause that `lit` is false or the operands differ. Fails if their numbers are too large.
    pub(super) fn add_distinct(
        &mut self,
        lit: Lit,
        operands: &[Affine],
        atoms: &Atoms,
        cx: &mut Context,
    ) -> Option<()> {
        cx.budget.spend(40 * operands.len());
        let mut distinct = Distinct::default();
        for Affine { theory_var, factor, offset } in operands {
            let offset = offset.to_i64().filter(|offset| offset.abs() < thresholds::largest_local_value())?;
            let Some(sum) = *theory_var else {
                *distinct.counts.entry(offset).or_default() += 1;
                continue;
            };
            let norm: i64 = self.sums[sum].form.iter().map(|monomial| monomial.1.abs()).sum();
            let factor = factor.to_i64().filter(|factor| factor.abs() <= thresholds::largest_local_norm() / norm)?;
            let operand = Operand { clause: self.clauses.len() as u32, sum, factor, offset };
            self.sums[sum].operands.push(operand);
            distinct.operands.push(operand);
        }
        self.push_clause(vec![self.literal(!lit, atoms)?]);
        self.distincts.push(distinct);
        Some(())
    }

    /// Restores the counts after a move that was only simulated.
    pub(super) fn restore_counts(&mut self, Move { variable, change }: Move) {
        for &(sum, coefficient) in &self.sums[variable].uses {
            let Sum { value, operands, .. } = &self.sums[sum];
            for operand in operands {
                self.distincts[operand.clause as usize]
                    .shift(operand.at(value + coefficient * change), operand.at(*value));
            }
        }
    }
}
