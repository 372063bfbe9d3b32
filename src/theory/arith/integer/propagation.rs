//! Bound propagation at the nodes of branch and bound. A row and the bounds on all its other columns
//! bound an integer column: `2x + y ≤ 7` and `y ≥ 2` give `x ≤ 5/2`, which rounds to `x ≤ 2`.
//!
//! Invariant: each new bound has a line in the derivation. Bromberger et al., "SPASS-SATT", CADE 2019, section 2.

use super::system::System;
use crate::context::Context;
use crate::num::{Delta, Int, Rational};
use crate::proof::Inference;
use crate::theory::arith::simplex::{Failure, Simplex};
use crate::theory::arith::{Side, TheoryVar};
use crate::thresholds;

impl System {
    /// Propagates the bounds from position `start` on.
    pub fn propagate_bounds(&mut self, simplex: &mut Simplex, start: usize, cx: &mut Context) -> Result<(), Failure> {
        let end = simplex.bounds().len() + thresholds::most_node_tightenings();
        let mut next = start;
        while next < simplex.bounds().len() && simplex.bounds().len() < end {
            let var = simplex.bounds()[next].theory_var;
            let side = simplex.bounds()[next].side;
            next += 1;
            if simplex.is_slack(var) {
                self.propagate_row(simplex, var, side.opposite(), cx)?;
            }
            for index in 0..simplex.uses(var).len() {
                let usage = simplex.uses(var)[index];
                self.propagate_row(simplex, usage.slack, side.flip_if(usage.negative), cx)?;
            }
        }
        Ok(())
    }

    /// Tightens the columns of a row, from the terms' bounds on `side` and the row's bound on the other side.
    fn propagate_row(
        &mut self,
        simplex: &mut Simplex,
        slack: TheoryVar,
        side: Side,
        cx: &mut Context,
    ) -> Result<(), Failure> {
        let form = simplex.definition(slack);
        cx.budget.spend(2);
        if form.len() > thresholds::longest_propagated_row() {
            return Ok(());
        }
        let Some(row_bound) = simplex.bound(slack, side.opposite()) else { return Ok(()) };
        let bound_of = |(column, coefficient): &(TheoryVar, Int)| simplex.bound(*column, side.through(coefficient));
        cx.budget.spend(2 * form.len());
        let unbounded = form.iter().filter(|monomial| bound_of(monomial).is_none()).count();
        if unbounded > 1 {
            return Ok(());
        }
        let mut room = row_bound.value.clone();
        for monomial in form.iter() {
            if let Some(bound) = bound_of(monomial) {
                room.add_product(&-&monomial.1, &bound.value);
            }
        }
        let mut derived = Vec::new();
        for monomial @ (column, coefficient) in form.iter() {
            let own = bound_of(monomial);
            // If a term is unbounded, no other term can be tightened.
            if !self.is_integer[*column] || (unbounded == 1 && own.is_some()) {
                continue;
            }
            cx.budget.spend(15);
            let mut exact = if coefficient.is_negative() { -&room } else { room.clone() }.over(&coefficient.abs());
            if let Some(own) = own {
                exact += &own.value;
            }
            let new_side = side.opposite().through(coefficient);
            let value = Delta::from(if new_side == Side::Lower { exact.ceil() } else { exact.floor() });
            if simplex.bound(*column, new_side).is_none_or(|old| new_side.excludes(&value, &old.value)) {
                let others = form.iter().filter(|other| other.0 != *column);
                let premises = others.filter_map(|other| Some((bound_of(other)?.reason, other.1.abs().into())));
                let sum = self.derivation.combine(premises.chain([(row_bound.reason, Rational::ONE)]));
                derived.push((*column, new_side, value, self.derivation.push(Inference::Round(sum))));
            }
        }
        cx.stats.propagated_bounds += derived.len() as u64;
        for (column, side, value, line) in derived {
            simplex.assert_bound(column, side, &value, line, cx)?;
        }
        Ok(())
    }
}
