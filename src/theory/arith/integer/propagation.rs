//! Bound propagation at the nodes of branch and bound: a row and the bounds on all but one of its
//! columns bound that one, rounded if it is an integer. SPASS-SATT, section 2.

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
            let (theory_var, side) = (simplex.bounds()[next].theory_var, simplex.bounds()[next].side);
            next += 1;
            if simplex.is_slack(theory_var) {
                self.propagate_row(simplex, theory_var, side.opposite(), cx)?;
            }
            for index in 0..simplex.uses(theory_var).len() {
                let usage = simplex.uses(theory_var)[index];
                self.propagate_row(simplex, usage.slack, side.flip_if(usage.negative), cx)?;
            }
        }
        Ok(())
    }

    /// Sets the terms' bounds on `side` against the row's limit on the other.
    fn propagate_row(
        &mut self,
        simplex: &mut Simplex,
        slack: TheoryVar,
        side: Side,
        cx: &mut Context,
    ) -> Result<(), Failure> {
        let form = simplex.definition(slack);
        cx.budget.spend(2);
        let Some(limit) =
            simplex.bound(slack, side.opposite()).filter(|_| form.len() <= thresholds::longest_propagated_row())
        else {
            return Ok(());
        };
        let bound = |(column, coefficient): &(TheoryVar, Int)| simplex.bound(*column, side.through(coefficient));
        cx.budget.spend(2 * form.len());
        let unbounded = form.iter().filter(|monomial| bound(monomial).is_none()).count();
        if unbounded > 1 {
            return Ok(());
        }
        let mut room = limit.value.clone();
        form.iter().for_each(|monomial| {
            bound(monomial).into_iter().for_each(|bound| room.add_product(&-&monomial.1, &bound.value))
        });
        let mut derived: Vec<(TheoryVar, Side, Delta, u32)> = Vec::new();
        for monomial @ (column, coefficient) in
            form.iter().filter(|monomial| self.is_integer[monomial.0] && (unbounded == 0 || bound(monomial).is_none()))
        {
            cx.budget.spend(15);
            let mut exact = if coefficient.is_negative() { -&room } else { room.clone() }.over(&coefficient.abs());
            bound(monomial).into_iter().for_each(|own| exact += &own.value);
            let new_side = side.opposite().through(coefficient);
            let value = Delta::from(if new_side == Side::Lower { exact.ceil() } else { exact.floor() });
            if simplex.bound(*column, new_side).is_none_or(|old| new_side.excludes(&value, &old.value)) {
                let others = form
                    .iter()
                    .filter(|other| other.0 != *column)
                    .filter_map(|other| Some((bound(other)?.reason, other.1.abs().into())));
                let sum = self.derivation.combine(others.chain([(limit.reason, Rational::ONE)]));
                derived.push((*column, new_side, value, self.derivation.push(Inference::Round(sum))));
            }
        }
        cx.stats.propagated_bounds += derived.len() as u64;
        derived
            .iter()
            .try_for_each(|(column, side, value, line)| simplex.assert_bound(*column, *side, value, *line, cx))
    }
}
